//! The Python API. Its tests are in Python.

use std::process::Command;

use crate::support::{Finished, Folder, root};

fn unittest(module: &str) {
    let (mut command, data) = (Command::new("python3"), Folder::new());
    command.args(["-B", "-m", "unittest", module]).current_dir(root().join("tests/study"));
    command.env("PYTHONPATH", root().join("adapters/python")).env("PYTHONDONTWRITEBYTECODE", "1");
    command.env("DEVSGATE", env!("CARGO_BIN_EXE_devsgate")).env("DEVSGATE_DATA", data.path(""));
    Finished::of(command.env("MPLBACKEND", "agg")).ok();
}

#[test]
#[ignore = "needs Python with pandas, Matplotlib and xdevs"]
fn runs_and_sweeps() {
    unittest("test_api");
}

#[test]
#[ignore = "needs Python with Dask"]
fn sweeps_on_a_dask_cluster() {
    unittest("test_dask");
}

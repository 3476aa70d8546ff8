//! Models that go wrong in another domain, and gateways that are killed.

use std::process::Stdio;

use crate::support::{Finished, Folder, Process, Signal, devsgate, run, wait_for};
use crate::{python, structure};

const MODEL: &str = r#"
import os, subprocess, time

class Faulty:
    def __init__(self, fault): self.fault, self.sigma = fault, 2.5
    def time_advance(self): return self.sigma
    def output(self): return {"elsewhere" if self.fault == "port" else "out": 1}
    def external(self, elapsed, inputs): pass
    def internal(self):
        if self.fault == "raise": raise ValueError("the pump is dry")
        if self.fault == "exit": os._exit(3)
        if self.fault == "hang":
            helper = subprocess.Popen(["sleep", "600"])
            with open("new", "w") as pids: print(os.getpid(), helper.pid, end="", file=pids)
            os.rename("new", "pids")
            while True: pass
        self.sigma = float(self.fault)
    def finish(self):
        time.sleep(5)
        with open("report", "w") as report: report.write("saved")
"#;

fn faulty(fault: &str, uri: &str, entry: &str) -> (Folder, String) {
    let folder = Folder::new();
    folder.write("faulty.py", MODEL);
    folder.write("devsgate.toml", format!("[models.Faulty]\npython = 'faulty:Faulty'\n{entry}"));
    let model = structure(&[("pump", "Faulty", uri, &[("fault", fault)])], &["pump.out top.out"]);
    let model = folder.write("model.xml", model);
    (folder, model)
}

/// The hung model and the process that it started.
pub(crate) fn wait_for_the_hang(folder: &Folder) -> String {
    wait_for("the model to hang", || Some(folder.read("pids")).filter(|pids| !pids.is_empty()))
}

pub(crate) fn assert_all_end(pids: &str) {
    for pid in pids.split(' ') {
        let is_running = || std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|it| !it.contains(") Z "));
        assert!(std::path::Path::new("/proc/self").exists(), "this test reads /proc");
        wait_for("a model's process to end", || (!is_running()).then_some(()));
    }
}

#[test]
#[ignore = "needs Python"]
fn an_error_names_the_domain_the_model_and_the_time() {
    for (fault, details) in [
        ("raise", &["ValueError: the pump is dry", "Traceback", "faulty.py\", line 10"][..]),
        ("exit", &["exit status: 3"]),
        ("hang", &["longer than the limit of 2s", "faulty.py\", line 16"]),
        ("-1", &["time advance is -1"]),
        ("nan", &["time advance is NaN"]),
        ("port", &["no output port `elsewhere`"]),
    ] {
        let (folder, model) = faulty(fault, "local:well", "timeout = 2");
        let mut failed = run(["run", &model]);
        // What the model printed has passed through already. The error must stand alone.
        failed.stderr.drain(..failed.stderr.find("error: ").unwrap());
        failed.fails_with(&["local:well", "`pump`", "time 2.5"]).fails_with(details);
        if fault == "hang" {
            assert_all_end(&wait_for_the_hang(&folder));
        }
    }
}

#[test]
#[ignore = "needs Python"]
fn no_child_outlives_a_gateway_that_is_stopped_or_killed() {
    for (uri, signal) in
        [("", Signal::INT), ("", Signal::KILL), ("local:well", Signal::TERM), ("local:well", Signal::KILL)]
    {
        let (folder, model) = faulty("hang", uri, "");
        let mut gateway = Process::spawn(devsgate().args(["run", &model]).stdout(Stdio::null()).stderr(Stdio::null()));
        let pids = wait_for_the_hang(&folder);
        gateway.signal(signal);
        assert!(!gateway.wait().success());
        assert_all_end(&pids);
    }
}

#[test]
#[ignore = "needs Python"]
fn a_model_in_another_domain_has_time_to_save_its_results() {
    let (folder, model) = faulty("inf", "local:well", "");
    run(["run", &model]).ok();
    assert_eq!(folder.read("report"), "saved");
}

const XDEVS_MAIN: &str = "
import sys
from devsgate.proxy import Proxy
from xdevs.models import Coupled
from xdevs.sim import Coordinator
top = Coupled()
top.add_component(Proxy('plant', sys.argv[1]))
coordinator = Coordinator(top)
coordinator.initialize()
coordinator.simulate()
";

#[test]
#[ignore = "needs Python with xdevs"]
fn a_failure_behind_the_proxy_is_raised_in_xdevs() {
    let (_folder, model) = faulty("raise", "local:well", "");
    let failed = Finished::of(python().args(["-c", XDEVS_MAIN, &model]));
    failed.fails_with(&["ModelError: plant:", "local:well", "`pump`", "time 2.5", "the pump is dry"]);
}

#[test]
#[ignore = "needs Python with xdevs"]
fn no_child_outlives_xdevs_as_the_main_simulator() {
    for uri in ["", "local:well"] {
        let (folder, model) = faulty("hang", uri, "");
        let xdevs = Process::spawn(python().args(["-c", XDEVS_MAIN, &model]).stderr(Stdio::null()));
        let pids = wait_for_the_hang(&folder);
        xdevs.signal(Signal::KILL);
        assert_all_end(&pids);
    }
}

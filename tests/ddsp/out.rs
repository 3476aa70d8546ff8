//! What `run` leaves in its output, however the run ends, and `--place`.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::support::{Finished, Folder, Process, devsgate, run};

/// An endless clock that feeds a model of this class.
fn model(folder: &Folder, class: &str) -> String {
    let text = format!(
        "[top]\ncomponents : clock@Generator line\nout : out\nLink : out@clock in@line\nLink : out@line out\n\
         [clock]\nperiod : 1\n\
         [line]\ncomponents : work@{class}\nin : in\nout : out\nLink : in in@work\nLink : out@work out\n\
         [work]\ndelay : 0.5\n"
    );
    folder.write("model.ma", text)
}

#[test]
fn a_run_that_never_starts_leaves_its_files_as_they_were() {
    let folder = Folder::new();
    let (model, out, page) =
        (model(&folder, "Dlay"), folder.write("old.csv", "kept"), folder.write("old.html", "kept"));
    run(["run", &model, "--out", &out, "--report", &page]).fails_with(&["Dlay"]);
    run(["run", &model, "--out", &folder.path("new.csv"), "--place", "work=local:b"]).fails_with(&["Dlay"]);
    assert_eq!([folder.read("old.csv"), folder.read("old.html")], ["kept", "kept"]);
    assert!(!std::fs::exists(folder.path("new.csv")).unwrap());
}

#[test]
fn a_shorter_trace_replaces_all_of_a_longer_one() {
    let folder = Folder::new();
    let out = folder.write("trace.csv", "old\n".repeat(100));
    run(["run", &model(&folder, "Delay"), "--until", "0", "--format", "jsonl", "--out", &out]).ok();
    assert_eq!(folder.read("trace.csv"), "");
}

#[test]
fn a_full_file_ends_with_whole_rows_and_the_reason() {
    let folder = Folder::new();
    let mut limited = Command::new("sh");
    limited.args(["-c", "ulimit -f 401; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_devsgate"), "run"]);
    limited.args([&model(&folder, "Delay"), "--out", &folder.path("trace.csv"), "--data", &folder.path("data")]);
    Finished::of(&mut limited).fails_with(&["cannot write the trace"]);
    let trace = folder.read("trace.csv");
    let (rows, reason) = trace.trim_end().rsplit_once('\n').unwrap();
    assert!(reason.starts_with("# failed: "), "{reason}");
    assert!(rows.lines().count() > 1000);
    rows.lines().enumerate().skip(1).for_each(|(job, row)| assert_eq!(row, format!("{job}.5,top,out,{job}")));
}

#[test]
fn a_reader_that_has_enough_ends_the_run_quietly() {
    let folder = Folder::new();
    let mut command = devsgate();
    command.args(["run", &model(&folder, "Delay")]).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut process = Process::spawn(&mut command);
    process.0.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    assert_eq!(process.wait().code(), Some(0));
    assert_eq!(std::io::read_to_string(process.0.stderr.take().unwrap()).unwrap(), "");
}

#[test]
fn a_placed_component_runs_in_its_domain_with_the_same_trace() {
    let folder = Folder::new();
    let (model, results) = (model(&folder, "Delay"), folder.path("results"));
    let trace = run(["run", &model, "--until", "2", "--place", "line.work=local:b", "--results", &results]).ok();
    assert_eq!(trace, "time,model,port,value\n1.5,top,out,1\n");
    assert!(folder.read("results/1-local-b.txt").contains("1.5,work,out,1"));
    assert_eq!(run(["run", &model, "--place", "wrk=local:b"]).status, Some(2));
}

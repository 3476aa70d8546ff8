//! A run's Python processes, past the first few, are forks of one interpreter. They behave like any other.

use std::collections::HashSet;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use crate::failures::{assert_all_end, wait_for_the_hang};
use crate::structure;
use crate::support::{Folder, Process, Signal, devsgate, run};

const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "last"];
const MODEL: &str = r#"
import os, random, sys, time

BUILT = []

class Probe:
    def __init__(self, name, out: str, then: str): self.name, self.out, self.then = name, out, then; BUILT.append(self)
    def time_advance(self): return 1
    def output(self): return {"out": eval(self.out)}
    def external(self, elapsed, inputs): pass
    def internal(self):
        if self.name == "last": eval(self.then)

def crash():
    print("out of memory")
    os._exit(9)

def hang():
    with open("new", "w") as pids: print(os.getpid(), os.getppid(), end="", file=pids)
    os.rename("new", "pids")
    time.sleep(600)
"#;

/// Models that each emit the value of `out` at time 1. The last then evaluates `then`.
fn crowd(folder: &Folder, out: &str, then: &str, entry: &str) -> String {
    folder.write("probe.py", MODEL);
    folder.write("devsgate.toml", format!("[models.Probe]\npython = 'probe:Probe'\n{entry}"));
    let (parameters, links) = ([("out", out), ("then", then)], NAMES.map(|name| format!("{name}.out top.out")));
    let models = NAMES.map(|name| (name, "Probe", "", &parameters[..]));
    folder.write("model.xml", structure(&models, &links.each_ref().map(String::as_str)))
}

fn different_values(out: &str, entry: &str) -> HashSet<String> {
    let folder = Folder::new();
    let trace = run(["run", &crowd(&folder, out, "0", entry), "--until", "1"]).ok();
    assert_eq!(trace.lines().count(), 1 + NAMES.len(), "{trace}");
    trace.lines().skip(1).map(|row| row.trim_start_matches("1,top,out,").to_owned()).collect()
}

#[test]
#[ignore = "needs Python"]
fn each_has_a_process_and_globals_of_its_own() {
    let processes = different_values("os.getpid()", "");
    assert_eq!(processes.len(), NAMES.len());
    processes.iter().for_each(|process| assert_all_end(process));
    assert_eq!(different_values("random.random()", "").len(), NAMES.len());
    assert_eq!(different_values("str((len(BUILT), sys.argv, hash('text'), sys.stdin.read()))", "").len(), 1);
}

#[test]
#[ignore = "needs Python"]
fn the_later_ones_are_forks_unless_a_wrapper_is_in_between() {
    // The gateway, and the warm interpreter.
    assert_eq!(different_values("os.getppid()", "").len(), 2);

    let folder = Folder::new();
    let wrapper = folder.write("python", "#!/bin/sh\npython3 \"$@\"\nexit\n");
    std::fs::set_permissions(&wrapper, PermissionsExt::from_mode(0o755)).unwrap();
    assert_eq!(different_values("os.getppid()", &format!("interpreter = '{wrapper}'")).len(), NAMES.len());
}

#[test]
#[ignore = "needs Python"]
fn a_crash_and_a_hang_are_told_in_full() {
    for (fault, details) in [("crash()", ["exit status: 9", "out of memory"]), ("hang()", ["limit of 2s", "in hang"])] {
        let folder = Folder::new();
        let mut failed = run(["run", &crowd(&folder, "0", fault, "timeout = 2"), "--until", "1"]);
        failed.stderr.drain(..failed.stderr.find("error: ").unwrap());
        failed.fails_with(&["`last`", "time 1"]).fails_with(&details);
    }
}

#[test]
#[ignore = "needs Python"]
fn a_fork_and_its_parent_end_with_the_gateway() {
    for signal in [Signal::INT, Signal::KILL] {
        let folder = Folder::new();
        let arguments = ["run", &crowd(&folder, "0", "hang()", ""), "--until", "1"];
        let gateway = Process::spawn(devsgate().args(arguments).stdout(Stdio::null()).stderr(Stdio::null()));
        let pids = wait_for_the_hang(&folder);
        gateway.signal(signal);
        assert_all_end(&pids);
    }
}

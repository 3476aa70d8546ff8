//! Implementations that share no code with the kit.

use std::process::Command;

use devsgate_conformance::Verdict;

use crate::axis::{self, AxisDomain};
use crate::support::{Server, root, run};
use crate::{ANY_MAIN, conform, with_verdict};

pub(crate) fn python_domain() -> Server {
    // The test support adds `--listen` to a command that has none, and the domain reads only its first argument.
    Server::of(Command::new("python3").arg("-B").arg(root().join("examples/python-domain/domain.py")).arg("0"))
}

#[test]
#[ignore = "needs Python"]
fn the_python_example_passes() {
    let (status, report) = conform(&python_domain().ddsp(), "supportive", &[]);
    assert_eq!(status, Some(0), "{report}");
    assert_eq!(with_verdict(&report, Verdict::Warning), ["soap.dime", "soap.chunked"], "{report}");
    assert_eq!(with_verdict(&report, Verdict::NotRun), ["soap.wsdl"], "{report}");
}

#[test]
#[ignore = "needs Python"]
fn the_python_example_runs_its_model() {
    let domain = python_domain();
    let placement = format!("http://127.0.0.1:18051/ddsp={}", domain.ddsp());
    let trace = run(["run", "examples/python-domain/line.xml", "--until", "10", "--domain", &placement]).ok();
    assert_eq!(trace, "time,model,port,value\n5,line,done,1\n8,line,done,2\n");
}

#[test]
#[ignore = "needs Java and Apache Axis"]
fn the_axis_domain_keeps_every_must_as_supportive() {
    let (status, report) = conform(&AxisDomain::start().url, "supportive", &[]);
    assert_eq!((status, report.summary.not_run), (Some(0), 0), "{report}");
}

#[test]
#[ignore = "needs Java and Apache Axis"]
fn the_axis_domain_keeps_every_must_as_main() {
    let launcher = axis::command();
    // Each run starts a JVM, so the variations in spelling are left out.
    let mut arguments: Vec<_> =
        ["root", "head", "stop-time", "refused", "failure"].iter().flat_map(|run| ["--case", run]).collect();
    arguments.extend(["--", "env", "JDK_JAVA_OPTIONS=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC", "sh"]);
    arguments.extend(launcher.get_args().map(|argument| argument.to_str().unwrap()));
    let (status, report) = conform(ANY_MAIN, "main", &[&arguments[..], &["run", "{model}", "{until}"]].concat());
    assert_eq!((status, report.summary.not_run), (Some(0), 0), "{report}");
}

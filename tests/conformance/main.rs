//! `devsgate conform` and `devsgate tap`, against the gateway and against real peers.

#[path = "../support/axis.rs"]
mod axis;
#[path = "../support/mod.rs"]
mod support;

mod command_line;
mod gateway;
mod manual;
mod peers;
mod tap;

use devsgate_conformance::{Report, Verdict};
use support::{Finished, devsgate};

/// Long, so that a busy machine fails nothing. A right peer never makes the kit wait it out.
const PATIENT: [&str; 2] = ["--timeout", "30"];
/// The gateway ignores the top model's URI, and gives its real address in `Sessions`.
const ANY_MAIN: &str = "http://127.0.0.1/ddsp";

/// The exit status and the report of `conform`.
fn conform(url: &str, role: &str, arguments: &[&str]) -> (Option<i32>, Report) {
    let finished =
        Finished::of(devsgate().args(["conform", url, "--role", role, "--json"]).args(PATIENT).args(arguments));
    let report = serde_json::from_str(&finished.stdout).unwrap_or_else(|error| panic!("{error}: {finished:?}"));
    (finished.status, report)
}

fn with_verdict(report: &Report, verdict: Verdict) -> Vec<&str> {
    report.cases.iter().filter(|case| case.verdict == verdict).map(|case| case.case.id.as_str()).collect()
}

#[track_caller]
fn assert_all_pass((status, report): &(Option<i32>, Report)) {
    assert_eq!((*status, report.summary.pass), (Some(0), report.cases.len()), "{report}");
    assert!(report.notes.is_empty(), "{report}");
}

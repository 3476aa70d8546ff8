//! The kit against small peers of the tests' own: right ones, and ones with a single fault.

mod main_role;
mod peer;
mod reach;
mod reports;
mod supportive;
mod tap;

use std::collections::BTreeSet;

use devsgate_conformance::{Report, Verdict};

/// The rules that a report says were broken.
fn broken(report: &Report) -> BTreeSet<&str> {
    report.cases.iter().flat_map(|case| &case.findings).map(|finding| &*finding.rule.id).collect()
}

fn with_verdict(report: &Report, verdict: Verdict) -> Vec<&str> {
    report.cases.iter().filter(|case| case.verdict == verdict).map(|case| case.case.id.as_str()).collect()
}

//! Times and values.

use super::documents::spelled;
use super::models::timed;
use super::{Spec, case, relay};
use crate::rules;
use crate::spelling::{AWKWARD_DOUBLES, DOUBLE_SPELLINGS, NON_FINITE, OTHER_VALUES, Spelling};
use crate::supportive::session::NEVER;
use crate::supportive::trial::{Step, Trial};

const BITS: &str = "value.bits";

pub(super) fn cases() -> Vec<Spec> {
    let varied = |id, rule, title, script| case(id, rule, title, script).relaying().variation();
    vec![
        varied("time.overflow", rules::TIME_FIELDS, "reads fields that exceed their unit", |trial| {
            spelled(trial, Spelling::OVERFLOWING)
        }),
        varied("time.short-field", rules::TIME_FIELDS, "reads 0:0:720:5 as 720.005 s", |trial| {
            trial.spelling = Spelling::OVERFLOWING;
            at(trial, "2", "720.005", "722.005")
        }),
        varied("time.nanoseconds", rules::NANOSECONDS, "reads and writes a fifth field", |trial| {
            at(trial, "0.000000003", "1.548135281", "1.548135284")
        }),
        varied("time.far", rules::NANOSECONDS, "keeps a nanosecond after a year", |trial| {
            at(trial, "2", "31536000.000000001", "31536002.000000001")
        })
        .after("time.nanoseconds"),
        varied("time.finite-twin", rules::FINITE_TWIN, "tells infinity from the time with its digits", |trial| {
            at(trial, "2", "117964797.999", "117964799.999")
        }),
        varied(BITS, rules::BITS, "keeps every bit of a double", |trial| each(trial, AWKWARD_DOUBLES)),
        varied("value.non-finite", rules::NON_FINITE, "passes on INF, -INF and NaN", |trial| each(trial, NON_FINITE)),
        varied("value.spellings", rules::READ_DOUBLE, "reads doubles as C++ and Java print them", |trial| {
            each(trial, DOUBLE_SPELLINGS)
        })
        .after(BITS),
        varied("value.others", rules::OTHER_VALUES, "passes on ?, a list and text", |trial| each(trial, OTHER_VALUES)),
        varied("value.xml", rules::XML_VALUES, "passes on an XML element", |trial| {
            each(trial, &[r#"<Job xmlns="urn:devsgate:conformance" id="7"><size>2.50</size></Job>"#])
        }),
    ]
}

/// Sends a value at `from` to a model that takes `span`, and collects it at `until`.
fn at(trial: &Trial<'_>, span: &'static str, from: &str, until: &str) -> Step {
    let session = trial.create(timed(trial.relay, span))?.start()?;
    session.init("p", NEVER)?;
    session.input(from, "k", "p.in", &["7"])?;
    session.transition(from, "p", span)?;
    session.collect(until, "p", &[("p", "7")])?;
    session.transition(until, "p", NEVER)
}

/// Sends values through one at a time.
fn each(trial: &Trial<'_>, values: &[&str]) -> Step {
    let session = relay(trial)?;
    session.init("p", NEVER)?;
    for (index, value) in values.iter().enumerate() {
        let (from, until) = ((3 * index + 1).to_string(), (3 * index + 3).to_string());
        session.input(&from, "k", "p.in", &[value])?;
        session.transition(&from, "p", "2")?;
        session.collect(&until, "p", &[("p", value)])?;
        session.transition(&until, "p", NEVER)?;
    }
    Ok(())
}

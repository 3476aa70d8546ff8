//! Holds recorded traffic to the rules. Both roles and the tap share it.
//!
//! It computes no model. It knows the structure and what each party has announced, and from those what may come next.
//! [`form`] looks at one call alone, [`lifecycle`] follows sessions, and [`rounds`] follows messages.

mod form;
mod layout;
mod lifecycle;
mod rounds;
mod routing;
mod rule_results;

use devsgate_engine::Time;

use crate::call::Call;
pub(crate) use rule_results::{RuleResults, finding};

/// How much of the whole the traffic is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum View {
    /// Runs may have failed, or gone on, out of sight. What is missing is then a doubt, not a breach.
    Partial,
    /// The kit was every supportive domain of a run with this stop time, and waited for its end.
    Whole { until: Time },
}

/// Judges `calls`, which are in the order in which they began. Only the conduct of `subject` counts, if one is given.
pub(crate) fn audit<'a>(calls: &'a [Call], subject: Option<&'a str>, view: View) -> RuleResults<'a> {
    let mut rule_results = RuleResults::new(calls, subject);
    let mut runs = lifecycle::Runs::new(view);
    for (index, call) in calls.iter().enumerate() {
        form::judge(&mut rule_results, index, call);
        runs.follow(&mut rule_results, index, call);
    }
    runs.finish(&mut rule_results);
    rule_results
}

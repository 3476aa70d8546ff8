//! From what a case's script and the monitor saw to the one rule that says best what is wrong.

use std::collections::HashSet;

use super::cases::{Judge, Spec};
use super::trial::Mismatch;
use crate::call::{Call, Reply};
use crate::log::PEER;
use crate::message::Violation;
use crate::monitor::{View, audit, finding};
use crate::{CaseResult, Level, rules};

/// `mismatch` is what stopped the script, and at which call. `reported` has the rules that earlier cases found broken.
pub(super) fn judge(
    spec: &Spec,
    calls: &[Call],
    mismatch: Option<(Mismatch, Option<usize>)>,
    reported: &HashSet<String>,
) -> CaseResult {
    let rule_results = audit(calls, Some(PEER), View::Partial);
    let is_must = spec.rule.level == Level::Must;
    let mut findings = rule_results.findings.clone();
    // A case for a SHOULD goes beyond what the peer must take, so nothing else that it provokes is held against it.
    findings.retain(|finding| is_must || finding.rule == *spec.rule);
    // A breach of another rule need be told only once, unless it is why this case stopped.
    findings.retain(|it| {
        it.rule == *spec.rule
            || !reported.contains(&*it.rule.id)
            || (mismatch.is_some() && it.rule.level == Level::Must)
    });
    findings.sort_by_key(|finding| finding.rule.level == Level::Should);

    if let Some((mismatch, at)) = mismatch {
        // The script knows only that something is amiss. The monitor, if it saw a breach, knows what.
        if findings.first().is_none_or(|finding| finding.rule.level != spec.rule.level) {
            if spec.judge == Judge::Watch && !is_must {
                return spec.case().not_run(format!("expected {}; got {}", mismatch.expected, mismatch.actual));
            }
            let rule = mismatch.rule.or(is_mute(calls).then_some(rules::NATIVE_FORM));
            let rule = rule.filter(|_| is_must).unwrap_or(spec.rule);
            findings.insert(0, finding(calls, at, PEER, Violation::new(rule, mismatch.expected, mismatch.actual)));
        }
        if spec.judge == Judge::Variation {
            findings.truncate(1);
            findings[0].rule = spec.rule.clone();
        }
    }
    if spec.judge == Judge::Watch && findings.is_empty() && rule_results.checks(spec.rule) == 0 {
        return spec.case().not_run("the exchange never came to the point that the rule is about");
    }
    spec.case().judged(findings)
}

/// Whether the kit's last call got no HTTP response.
pub(super) fn is_mute(calls: &[Call]) -> bool {
    calls.iter().rfind(|call| call.exchange.to == PEER).is_some_and(|call| matches!(call.reply, Reply::Missing(_)))
}

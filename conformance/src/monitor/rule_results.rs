//! The account of which rules were put to the test, and which were broken.

use std::collections::HashMap;
use std::fmt::Display;

use crate::call::Call;
use crate::message::Violation;
use crate::{Finding, Rule};

/// How many calls before and after a breach its finding shows.
const BEFORE: usize = 11;
const AFTER: usize = 2;

/// The end of judging one run's messages: after a breach, what should come next is anyone's guess.
pub(super) struct OutOfStep;

pub(crate) struct RuleResults<'a> {
    calls: &'a [Call],
    /// The one whose conduct counts. `None` for everyone.
    subject: Option<&'a str>,
    /// The call in hand, and who answers for it.
    at: (usize, &'a str),
    checks: HashMap<&'static str, usize>,
    /// The first breach of each rule by each party.
    pub(crate) findings: Vec<Finding>,
    /// Rules that the traffic neither keeps nor is known to break, and why.
    doubts: HashMap<&'static str, String>,
}

impl<'a> RuleResults<'a> {
    pub(super) fn new(calls: &'a [Call], subject: Option<&'a str>) -> Self {
        Self { calls, subject, at: (0, ""), checks: HashMap::new(), findings: Vec::new(), doubts: HashMap::new() }
    }

    pub(super) fn judge_caller(&mut self, index: usize) {
        self.at = (index, &self.calls[index].exchange.from);
    }

    pub(super) fn judge_callee(&mut self, index: usize) {
        self.at = (index, &self.calls[index].exchange.to);
    }

    /// Whether the kit was the other party, so that no run began before the traffic did.
    pub(super) fn has_subject(&self) -> bool {
        self.subject.is_some()
    }

    /// The calls after the one in hand.
    pub(super) fn later(&self) -> &'a [Call] {
        &self.calls[self.at.0 + 1..]
    }

    /// Records one test of a rule, and gives back `kept`.
    pub(super) fn check(
        &mut self,
        rule: &'static Rule,
        kept: bool,
        expected: impl Display,
        actual: impl Display,
    ) -> bool {
        let (index, by) = self.at;
        if self.subject.is_none_or(|subject| subject == by) {
            *self.checks.entry(&rule.id).or_default() += 1;
            if !kept && !self.findings.iter().any(|finding| finding.rule.id == rule.id && finding.by == by) {
                self.findings.push(finding(self.calls, Some(index), by, Violation::new(rule, expected, actual)));
            }
        }
        kept
    }

    /// [`check`](Self::check), for a rule without which the rest makes no sense.
    pub(super) fn require(
        &mut self,
        rule: &'static Rule,
        kept: bool,
        expected: impl Display,
        actual: impl Display,
    ) -> Result<(), OutOfStep> {
        if self.check(rule, kept, expected, actual) { Ok(()) } else { Err(OutOfStep) }
    }

    pub(super) fn kept(&mut self, rule: &'static Rule) {
        self.check(rule, true, "", "");
    }

    pub(super) fn broken(&mut self, rule: &'static Rule, expected: impl Display, actual: impl Display) -> OutOfStep {
        self.check(rule, false, expected, actual);
        OutOfStep
    }

    pub(super) fn doubt(&mut self, rule: &'static Rule, reason: impl Into<String>) {
        self.doubts.entry(&rule.id).or_insert_with(|| reason.into());
    }

    /// How often a rule was put to the test.
    pub(crate) fn checks(&self, rule: &Rule) -> usize {
        self.checks.get(&*rule.id).copied().unwrap_or_default()
    }

    pub(crate) fn doubt_about(&self, rule: &Rule) -> Option<&str> {
        self.doubts.get(&*rule.id).map(String::as_str)
    }
}

/// A finding about the call at `index`, with the calls round it.
pub(crate) fn finding(calls: &[Call], index: Option<usize>, by: &str, violation: Violation) -> Finding {
    let Violation { rule, expected, actual } = violation;
    let index = index.filter(|&index| index < calls.len());
    let shown = index.map_or(0..0, |index| index.saturating_sub(BEFORE)..calls.len().min(index + AFTER + 1));
    let arrows = shown.map(|at| crate::Arrow { marked: Some(at) == index, ..calls[at].arrow() }).collect();
    let wire = index.map(|index| calls[index].wire()).unwrap_or_default();
    Finding { rule: rule.clone(), by: by.into(), expected, actual, arrows, wire }
}

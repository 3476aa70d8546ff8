//! The cases for a supportive domain. Each builds on the few before it that it names, and adds one thing.

mod addressing;
mod basics;
mod documents;
mod head;
mod lifecycle;
mod models;
mod refusals;
mod soap;
mod spellings;

use super::session::{NEVER, Session, relay_plan};
use super::trial::{Step, Trial};
use crate::plan::Class;
use crate::{Case, Rule};

/// The case on which all others build.
pub(super) const CREATES: &str = "life.create";
/// The case that shows that a value goes in and comes out, on which most others build.
const RELAYS: &str = "message.output";

/// Where a case's verdict comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Judge {
    /// Its script. When that stops, the monitor may know better which rule was broken.
    Script,
    /// The monitor, which must have seen the rule at work.
    Watch,
    /// Its script, which differs from one that passed only in what the rule is about. So any failure is that rule's.
    Variation,
}

pub(super) struct Spec {
    pub(super) id: &'static str,
    title: &'static str,
    pub(super) rule: &'static Rule,
    pub(super) script: fn(&mut Trial<'_>) -> Step,
    pub(super) judge: Judge,
    /// It is not run if one of these stopped short.
    pub(super) after: Vec<&'static str>,
    pub(super) needs: Vec<Class>,
    /// It needs a `Processor` or a `Delay`.
    pub(super) needs_relay: bool,
}

/// A case that needs no model.
fn case(id: &'static str, rule: &'static Rule, title: &'static str, script: fn(&mut Trial<'_>) -> Step) -> Spec {
    let after = vec![CREATES];
    Spec { id, title, rule, script, judge: Judge::Script, after, needs: Vec::new(), needs_relay: false }
}

impl Spec {
    pub(super) fn case(&self) -> Case {
        Case::new(self.id, self.title, self.rule)
    }

    fn after(mut self, id: &'static str) -> Self {
        self.after.push(id);
        self
    }

    fn with_relay(self) -> Self {
        Self { needs_relay: true, ..self }
    }

    /// It builds on a value going in and coming out.
    fn relaying(self) -> Self {
        self.with_relay().after(RELAYS)
    }

    fn needing(mut self, class: Class) -> Self {
        self.needs.push(class);
        // A peer with only a Generator can't relay, and is still tested.
        if class == Class::Generator { self } else { self.after(RELAYS) }
    }

    fn watched(self) -> Self {
        Self { judge: Judge::Watch, ..self }
    }

    fn variation(self) -> Self {
        Self { judge: Judge::Variation, ..self }
    }
}

pub(super) fn all() -> Vec<Spec> {
    let groups = [
        lifecycle::without_models,
        refusals::without_models,
        basics::cases,
        lifecycle::with_models,
        models::cases,
        addressing::cases,
        documents::cases,
        spellings::cases,
        soap::cases,
        head::cases,
        refusals::with_models,
    ];
    groups.into_iter().flat_map(|group| group()).collect()
}

/// A started session of [`relay_plan`].
fn relay<'a>(trial: &'a Trial<'a>) -> Step<Session<'a>> {
    trial.create(relay_plan(trial.relay))?.start()
}

/// Takes `p` of [`relay_plan`] through one value.
fn pass_through(session: &Session<'_>, value: &str) -> Step {
    session.init("p", NEVER)?;
    session.input("1", "k", "p.in", &[value])?;
    session.transition("1", "p", "2")?;
    session.collect("3", "p", &[("p", value)])?;
    session.transition("3", "p", NEVER)
}

/// The plainest whole run.
fn one_value(trial: &mut Trial<'_>) -> Step {
    pass_through(&relay(trial)?, "7")
}

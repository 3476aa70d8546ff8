//! Classic DEVS over several domains.
//!
//! 1. Each domain reports the time of its next event, and that model's rank in the whole structure.
//! 2. The domain with the least of these is selected. It runs that model's output function, and reports the values.
//! 3. It, and each domain that those values reach, make the round's transitions, and report as in step 1.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_engine::{Agenda, Bag, End, Environment, Failure, FailureKind, Priority, Stepper, Structure, Tag, Time};

use super::routing::{Destinations, destinations, from_outside};
use super::top_outputs::TopOutputs;
use super::{Advance, Emission, Report, size};
use crate::{DomainId, MAIN, Placement};

/// The [`LogicalProcess`](super::LogicalProcess)es of all domains, the main one's included.
pub trait Processes: Send {
    /// Gives a domain an advance, and waits for its report.
    fn advance(&mut self, domain: DomainId, advance: Advance) -> Result<Report, Failure>;

    /// A failure, as that of this domain.
    fn blame(&self, domain: DomainId, failure: Failure) -> Failure;
}

/// A Classic structure that is spread over domains, as one [`Stepper`].
#[derive(Debug)]
pub struct Selector<P> {
    processes: P,
    structure: Structure,
    destinations: HashMap<End, Destinations>,
    top_outputs: TopOutputs,
    max_rounds: u32,
    /// By domain: its last report, and this round's inputs.
    domains: Vec<(Report, Vec<Emission>)>,
    selected: Option<DomainId>,
    last: Option<Tag>,
}

impl<P: Processes> Selector<P> {
    /// Of `agenda`, only the limit of rounds applies.
    pub fn new(
        processes: P,
        structure: &Structure,
        placement: &Placement,
        agenda: &Agenda,
        environment: &Environment,
    ) -> Result<Self, Failure> {
        Ok(Self {
            processes,
            structure: structure.clone(),
            destinations: destinations(structure, placement)?,
            top_outputs: TopOutputs::new(structure, environment)?,
            max_rounds: agenda.round_limit(structure),
            domains: vec![Default::default(); placement.uris().len()],
            selected: None,
            last: None,
        })
    }

    fn first(&self) -> (Priority, DomainId) {
        let priorities = self.domains.iter().map(|(report, _)| report.priority.unwrap_or(Priority::NEVER));
        priorities.zip(0..).min().unwrap_or((Priority::NEVER, MAIN))
    }

    fn round(&self, time: Time) -> Tag {
        self.last.map_or(Tag::at(time), |last| last.scheduling(time))
    }

    /// Sends one advance, and routes the values in its report.
    fn advance(
        &mut self,
        domain: DomainId,
        horizon: Tag,
        is_selected: bool,
        inputs: Vec<Emission>,
    ) -> Result<(), Failure> {
        let (sequence, max_rounds) = (self.domains[domain].0.sequence + 1, self.max_rounds);
        let (cycle_lookahead, end) = (Time::INFINITY, Tag::NEVER);
        let advance =
            Advance { sequence, horizon, cycle_lookahead, end, max_rounds, is_selected, inputs, ..Advance::default() };
        let mut report = self.processes.advance(domain, advance)?;
        if let Some(halt) = report.halt.take() {
            let looping = || Failure::zero_delay_loop(halt.tag.time, max_rounds, &self.culprits(halt.tag.time));
            return Err(halt.failure.map_or_else(looping, |failure| self.processes.blame(domain, failure)));
        }
        let is_own = |output: &Emission| self.destinations.get(&output.source).is_some_and(|to| to.from == domain);
        let is_in_turn = |output: &Emission| self.selected == Some(domain) && output.tag == horizon;
        let is_sound = report.outputs.iter().all(|output| is_own(output) && is_in_turn(output));
        if report.sequence != sequence || report.priority.is_none() || !is_sound {
            let refusal = Failure::new("its report is not that of a Classic round").with_kind(FailureKind::Refused);
            return Err(self.processes.blame(domain, refusal));
        }
        std::mem::take(&mut report.outputs).into_iter().for_each(|output| self.route(output));
        self.domains[domain].0 = report;
        Ok(())
    }

    fn route(&mut self, emission: Emission) {
        let Some(to) = self.destinations.get(&emission.source) else { return };
        to.domains.iter().for_each(|&domain| self.domains[domain].1.push(emission.clone()));
        if to.is_traced {
            self.top_outputs.accept(emission);
        }
    }
}

impl<P: Processes> Stepper for Selector<P> {
    fn start(&mut self, time: Time) -> Result<(), Failure> {
        if time != Time::ZERO {
            return Err(Failure::new("a Classic model that is spread over domains can start only at time 0"));
        }
        (0..self.domains.len()).try_for_each(|domain| self.advance(domain, Tag::default(), false, Vec::new()))
    }

    fn next_time(&self) -> Time {
        self.first().0.time
    }

    fn collect(&mut self, time: Time, outputs: &mut Bag) -> Result<(), Failure> {
        let (tag, domain) = (self.round(time), self.first().1);
        self.selected = Some(domain);
        self.advance(domain, tag, true, Vec::new())?;
        // Its clock stays at this round while it has values that did not fit in a report.
        while self.domains[domain].0.clock == tag {
            self.advance(domain, tag, false, Vec::new())?;
        }
        let released = self.top_outputs.release(Tag::NEVER, |_, port, value| outputs.push((port, value)));
        released.map_err(|halt| halt.failure.unwrap_or_else(Failure::stopped))
    }

    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), Failure> {
        let (tag, selected) = (self.round(time), self.selected.take());
        self.last = Some(tag);
        for (port, value) in inputs {
            self.route(from_outside(&self.structure, tag, &port, value)?);
        }
        for domain in 0..self.domains.len() {
            let mut inputs = std::mem::take(&mut self.domains[domain].1);
            let mut takes_part = selected == Some(domain) || !inputs.is_empty();
            while takes_part {
                let rest = inputs.split_off(size::fitting(inputs.iter().map(|input| size::of(&input.value))));
                takes_part = !rest.is_empty();
                let horizon = if takes_part { tag } else { tag.after(Time::ZERO) };
                self.advance(domain, horizon, false, std::mem::replace(&mut inputs, rest))?;
            }
        }
        Ok(())
    }

    fn transitions(&self) -> u64 {
        self.domains.iter().fold(0, |sum, (report, _)| sum.saturating_add(report.transitions))
    }

    fn culprits(&self, _: Time) -> Vec<Arc<str>> {
        let mut models: Vec<_> = self.domains.iter().flat_map(|(report, _)| &report.looping).collect();
        models.sort_unstable();
        models.into_iter().map(|&model| self.structure[model].name().clone()).collect()
    }
}

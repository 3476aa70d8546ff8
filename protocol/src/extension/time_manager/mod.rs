//! The Head of a flattened model: it routes values between parts, and works out how far each may run.

mod domain_state;
mod pause;

use std::collections::{HashMap, VecDeque};

use devsgate_engine::{Agenda, End, Environment, Failure, ModelId, Row, Structure, Tag, Time};

use super::influence::{Lag, least_lags};
use super::routing::{Destinations, destinations, from_outside};
use super::top_outputs::TopOutputs;
use super::{Advance, Cancellations, Emission, Report, RoundError, WINDOW, size};
use crate::{DomainId, MAIN, Placement};
use domain_state::DomainState;

/// Drives the [`LogicalProcess`](super::LogicalProcess)s of all domains, the main one's included.
///
/// Until it [`is_finished`](Self::is_finished): give each domain what [`poll_advance`](Self::poll_advance) has for it,
/// give each report to [`receive`](Self::receive), and take the rows that are final with
/// [`drain_rows`](Self::drain_rows). Domains may be served in any order, and all at once.
#[derive(Debug)]
pub struct TimeManager {
    structure: Structure,
    /// One for each domain, and a last one for the outside events.
    domains: Vec<DomainState>,
    destinations: HashMap<End, Destinations>,
    linked: Vec<Vec<bool>>,
    lags: Vec<Vec<Lag>>,
    events: VecDeque<Emission>,
    top_outputs: TopOutputs,
    rows: Vec<Row>,
    /// The time of the latest round that is known to be in the run.
    last: Time,
    stop_time: Time,
    end: Tag,
    /// No round from this one on is run, until it is moved.
    pause: Tag,
    /// The time of the latest round that any domain has begun.
    begun: Time,
    max_rounds: u32,
    is_optimistic: bool,
    /// The earliest so far. The run goes on up to it, so that the trace is whole and the failure is the first.
    halt: Option<(DomainId, RoundError)>,
}

impl TimeManager {
    /// The time manager of a run.
    pub fn new(
        structure: &Structure,
        placement: &Placement,
        agenda: &Agenda,
        environment: &Environment,
    ) -> Result<Self, Failure> {
        let mut manager = Self::paused(structure, placement, agenda, environment, Time::ZERO)?;
        manager.pause_at(Time::INFINITY);
        Ok(manager)
    }

    /// The same, [paused](Self::pause_at) with every round before `time` done.
    #[doc(hidden)]
    pub fn paused(
        structure: &Structure,
        placement: &Placement,
        agenda: &Agenda,
        environment: &Environment,
        time: Time,
    ) -> Result<Self, Failure> {
        let pause = Tag::at(time);
        let outside = placement.uris().len();
        let mut linked = vec![vec![false; outside + 1]; outside + 1];
        let destinations = destinations(structure, placement)?;
        for Destinations { from, domains, .. } in destinations.values() {
            domains.iter().for_each(|&to| linked[*from][to] = true);
        }
        let events = agenda
            .events()
            .filter(|event| event.time >= time)
            .map(|event| from_outside(structure, Tag::at(event.time), &event.port, event.value.clone()));
        Ok(Self {
            structure: structure.clone(),
            domains: (0..=outside)
                .map(|_| DomainState { clock: pause, earliest_output: pause, ..DomainState::default() })
                .collect(),
            destinations,
            lags: least_lags(&linked, &vec![Time::ZERO; outside + 1]),
            linked,
            events: events.collect::<Result<_, Failure>>()?,
            top_outputs: TopOutputs::new(structure, environment)?,
            rows: Vec::new(),
            last: agenda
                .events()
                .map(|event| event.time)
                .filter(|&time| time <= agenda.stop_time())
                .fold(Time::ZERO, Time::max),
            stop_time: agenda.stop_time(),
            end: Tag::at(agenda.stop_time().saturating_add(Time::from_nanos(1))),
            max_rounds: agenda.max_rounds(),
            pause,
            begun: time,
            is_optimistic: false,
            halt: None,
        })
    }

    /// The same, with each domain optimistic if all its models can be [saved](devsgate_engine::Model::save).
    pub fn optimistic(self) -> Self {
        Self { is_optimistic: true, ..self }
    }

    /// The next advance for a domain, if it has none out and can get anywhere.
    pub fn poll_advance(&mut self, domain: DomainId) -> Option<Advance> {
        let (state, end) = (&self.domains[domain], self.end.min(self.pause));
        let is_last = state.must_commit(end) && self.frontier() >= end;
        if state.busy || (!is_last && (state.clock >= end || self.is_too_far_ahead(state))) {
            return None;
        }
        // Its own future output is left out: the part lowers its horizon by the cycle's lookahead when it emits.
        let others = self.domains.iter().zip(&self.lags).enumerate().filter(|&(other, _)| other != domain);
        let horizon = others.map(|(_, (other, lags))| lags[domain].after(other.earliest_output)).min()?;
        let state =
            self.domains.get_mut(domain).filter(|it| it.clock <= horizon || it.must_be_corrected() || is_last)?;
        (state.busy, state.sequence) = (true, state.sequence + 1);
        let rest = state.queue.split_off(size::fitting(state.queue.iter().map(|input| size::of(&input.value))));
        Some(Advance {
            sequence: state.sequence,
            horizon: rest.iter().map(|input| input.tag).fold(horizon, Tag::min),
            cycle_lookahead: self.lags[domain][domain].time(),
            end,
            max_rounds: self.max_rounds,
            is_selected: false,
            is_optimistic: self.is_optimistic && state.sequence == 1,
            cancellations: std::mem::take(&mut state.cancellations),
            inputs: std::mem::replace(&mut state.queue, rest),
            transfer: None,
        })
    }

    /// Takes a domain's report. One that breaks the domain's earlier promises is an error.
    pub fn receive(&mut self, domain: DomainId, report: Report) -> Result<(), String> {
        self.check(domain, &report)?;
        let state = &mut self.domains[domain];
        (state.busy, state.halted) = (false, report.halt.is_some());
        (state.clock, state.earliest_output) =
            if state.halted { (Tag::NEVER, Tag::NEVER) } else { (report.clock, report.earliest_output) };
        (state.lookahead, state.transitions, state.looping) = (report.lookahead, report.transitions, report.looping);
        state.speculated = report.speculated;
        if let Some(earliest) = state.queue.iter().map(|input| input.tag).chain(state.cancellations.earliest()).min() {
            state.allow_for_input(earliest);
        }
        if report.sequence == 1
            && self.domains[..self.domains.len() - 1].iter().all(|state| state.sequence > u64::from(state.busy))
        {
            self.lags = least_lags(&self.linked, &self.domains.iter().map(|state| state.lookahead).collect::<Vec<_>>());
        }
        let last_output = report.outputs.last().filter(|_| report.speculated.is_none());
        self.last = last_output.map_or(report.last, |output| output.tag.time.max(report.last)).max(self.last);
        // A clock past the first round of its time may mean that the outputs of that time are out.
        self.begun =
            self.begun.max(report.last).max(if report.clock.round > 0 { report.clock.time } else { Time::ZERO });
        self.cancel(&report.cancellations);
        self.route(domain, report.outputs);
        if let Some(halt) = report.halt {
            self.stop_at(domain, halt);
        }
        self.settle();
        Ok(())
    }

    /// Takes the rows that are final, in the order of the trace.
    pub fn drain_rows(&mut self) -> impl Iterator<Item = Row> + use<'_> {
        self.rows.drain(..)
    }

    /// Whether every domain has reached the end of the run, or its first failure.
    pub fn is_finished(&self) -> bool {
        self.frontier() >= self.end && self.domains.iter().all(|state| !state.busy && !state.must_commit(self.end))
    }

    /// Once it is finished: the first failure, and the domain that had it.
    pub fn failure(&self) -> Option<(DomainId, Failure)> {
        let (domain, halt) = self.halt.as_ref()?;
        let failure = halt.failure.clone().unwrap_or_else(|| {
            let mut models: Vec<ModelId> =
                self.domains.iter().flat_map(|state| state.looping.iter().copied()).collect();
            models.sort_unstable();
            let names: Vec<_> = models.into_iter().map(|model| self.structure[model].name()).collect();
            Failure::zero_delay_loop(halt.tag.time, self.max_rounds, &names)
        });
        Some((if halt.failure.is_some() { *domain } else { MAIN }, failure))
    }

    /// The time that every domain has reached, within the run. Infinity once all are passive.
    pub fn time(&self) -> Time {
        match self.frontier().min(self.halt.as_ref().map_or(Tag::NEVER, |(_, halt)| halt.tag)).time {
            Time::INFINITY => Time::INFINITY,
            time => time.min(self.stop_time),
        }
    }

    /// The time of the latest round that every domain has reached. At the end, that of the run's last round.
    pub fn time_reached(&self) -> Time {
        self.time().min(self.last)
    }

    /// How many transitions the domains have reported.
    pub fn transitions(&self) -> u64 {
        self.domains.iter().fold(0, |sum, state| sum.saturating_add(state.transitions))
    }

    /// How often the optimistic domains have gone back.
    pub fn rollbacks(&self) -> u64 {
        self.domains.iter().flat_map(|state| state.speculated).fold(0, |sum, it| sum.saturating_add(it.rollbacks))
    }

    /// The first round in which anything may still be emitted, or cancelled.
    fn frontier(&self) -> Tag {
        self.domains.iter().map(|state| state.clock).min().unwrap_or(Tag::NEVER)
    }

    /// A fast producer waits for the slowest domain, or its values would pile up without bound.
    fn is_too_far_ahead(&self, state: &DomainState) -> bool {
        state.backlog_weight > 2 * WINDOW && state.clock > self.frontier()
    }

    fn check(&self, domain: DomainId, report: &Report) -> Result<(), String> {
        let state = &self.domains[domain];
        if !state.busy || report.sequence != state.sequence {
            return Err(format!("out of phase: report {} answers no advance", report.sequence));
        }
        let may_cancel = self.is_optimistic && report.lookahead == Time::ZERO;
        if report.earliest_output < report.clock
            || (!may_cancel && (report.speculated.is_some() || !report.cancellations.is_empty()))
            || (report.sequence > 1 && report.lookahead != state.lookahead)
        {
            return Err("the report contradicts itself, or an earlier one".to_owned());
        }
        for (source, tag) in report.outputs.iter().map(|it| (it.source, it.tag)).chain(report.cancellations.iter()) {
            let name = || self.structure[source.model].name();
            let to = self.destinations.get(&source).filter(|to| to.from == domain);
            let to = to.ok_or_else(|| format!("it emitted a value for `{}` that is not its to send", name()))?;
            if tag < if to.domains.is_empty() { state.clock } else { state.earliest_output } {
                return Err(format!(
                    "`{}` violated a lookahead: it emitted at {}, sooner than its domain had promised",
                    name(),
                    tag.time
                ));
            }
        }
        Ok(())
    }

    fn cancel(&mut self, cancellations: &Cancellations) {
        if cancellations.is_empty() {
            return;
        }
        for (source, from) in cancellations.iter() {
            for &domain in self.destinations.get(&source).into_iter().flat_map(|to| &to.domains) {
                self.domains[domain].allow_for_input(from);
                self.domains[domain].cancellations.add(source, from);
            }
        }
        for state in &mut self.domains {
            state.queue.retain(|input| cancellations.spares(input.source, input.tag));
        }
        self.top_outputs.cancel(cancellations);
    }

    fn route(&mut self, from: usize, emissions: Vec<Emission>) {
        if let Some(last) = emissions.last() {
            self.begun = self.begun.max(last.tag.time);
            let weight = emissions.iter().map(Emission::weight).sum();
            self.domains[from].backlog.push_back((last.tag, weight));
            self.domains[from].backlog_weight += weight;
        }
        for emission in emissions {
            let Some(to) = self.destinations.get(&emission.source) else { continue };
            for &domain in &to.domains {
                self.domains[domain].allow_for_input(emission.tag);
                self.domains[domain].queue.push(emission.clone());
            }
            if to.is_traced {
                self.top_outputs.accept(emission);
            }
        }
    }

    fn stop_at(&mut self, domain: DomainId, halt: RoundError) {
        if self.halt.as_ref().is_none_or(|(first_domain, first)| (halt.tag, domain) < (first.tag, *first_domain)) {
            self.end = self.end.min(halt.tag);
            self.halt = Some((domain, halt));
        }
    }

    /// Moves on whatever was waiting for the frontier: backlogs, outside events and the trace.
    fn settle(&mut self) {
        let outside = self.domains.len() - 1;
        loop {
            let frontier = self.frontier();
            for state in &mut self.domains {
                while let Some((_, weight)) = state.backlog.pop_front_if(|(last, _)| *last < frontier) {
                    state.backlog_weight -= weight;
                }
            }
            if self.domains[outside].clock >= self.end.min(self.pause) || self.is_too_far_ahead(&self.domains[outside])
            {
                break;
            }
            let mut weight = 0;
            let events: Vec<Emission> = std::iter::from_fn(|| {
                let event = self.events.pop_front_if(|event| weight < WINDOW && event.tag < self.pause)?;
                weight += event.weight();
                Some(event)
            })
            .collect();
            let next = self.events.front().map_or(Tag::NEVER, |event| event.tag);
            (self.domains[outside].clock, self.domains[outside].earliest_output) = (next, next);
            self.route(outside, events);
        }
        let (frontier, top) = (self.frontier().min(self.end), self.structure.top().name());
        let emit = |time, port, value| self.rows.push(Row::new(time, top.clone(), port, value));
        if let Err(halt) = self.top_outputs.release(frontier, emit) {
            self.stop_at(MAIN, halt);
        }
    }
}

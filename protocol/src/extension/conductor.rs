//! The Head of a flattened model: it routes values between parts, and works out how far each may run.

use std::collections::{HashMap, VecDeque};

use devsgate_engine::{Agenda, End, Environment, Failure, ModelId, Row, Simulator, Structure, Tag, Time};

use super::influence::{Lag, least_lags};
use super::outlet::Outlet;
use super::{Advance, Emission, Halt, Report, WINDOW};
use crate::{DomainId, MAIN, Placement};

/// Drives the [`Part`](super::Part)s of all domains, the main one's included.
///
/// Until it [`is_finished`](Self::is_finished): give each domain what [`poll_advance`](Self::poll_advance) has for it,
/// give each report to [`receive`](Self::receive), and take the rows that are final with
/// [`drain_rows`](Self::drain_rows). Domains may be served in any order, and all at once.
#[derive(Debug)]
pub struct Conductor {
    structure: Structure,
    /// One for each domain, and a last one for the outside events.
    parties: Vec<Party>,
    destinations: HashMap<End, Destinations>,
    linked: Vec<Vec<bool>>,
    lags: Vec<Vec<Lag>>,
    events: VecDeque<Emission>,
    outlet: Outlet,
    rows: Vec<Row>,
    stop_time: Time,
    end: Tag,
    max_rounds: u32,
    /// The earliest so far. The run goes on up to it, so that the trace is whole and the failure is the first.
    halt: Option<(DomainId, Halt)>,
}

#[derive(Debug, Default)]
struct Destinations {
    from: DomainId,
    domains: Vec<DomainId>,
    is_traced: bool,
}

/// What is known of one domain. Its bounds allow for the inputs that are queued for it.
#[derive(Debug, Default)]
struct Party {
    clock: Tag,
    promise: Tag,
    lookahead: Time,
    queue: Vec<Emission>,
    sequence: u64,
    busy: bool,
    halted: bool,
    transitions: u64,
    looping: Vec<ModelId>,
    /// The last round and the weight of each report whose values some domain may still hold.
    backlog: VecDeque<(Tag, usize)>,
    backlog_weight: usize,
}

impl Party {
    fn allow_for_input(&mut self, tag: Tag) {
        if !self.halted {
            self.clock = self.clock.min(tag.after(Time::ZERO));
            self.promise = self.promise.min(tag.after(self.lookahead));
        }
    }
}

impl Conductor {
    /// The conductor of a run whose top model has components.
    pub fn new(
        structure: &Structure,
        placement: &Placement,
        agenda: &Agenda,
        environment: &Environment,
    ) -> Result<Self, Failure> {
        let outside = placement.uris().len();
        let mut linked = vec![vec![false; outside + 1]; outside + 1];
        let mut destinations = HashMap::<End, Destinations>::new();
        Simulator::connections(structure, |source, target| {
            let from = if source.model == ModelId::TOP { outside } else { placement.home(source.model) };
            let to = (target != ModelId::TOP).then(|| placement.home(target));
            if to != Some(from) {
                let entry =
                    destinations.entry(source).or_insert_with(|| Destinations { from, ..Destinations::default() });
                entry.is_traced |= to.is_none();
                if let Some(to) = to.filter(|to| !entry.domains.contains(to)) {
                    entry.domains.push(to);
                    linked[from][to] = true;
                }
            }
        })?;
        let events = agenda.events().map(|event| {
            let top = structure.top();
            let unknown = || Failure::of(top.name(), event.time, format!("no input port `{}`", event.port));
            let source = End { model: ModelId::TOP, port: top.input(&event.port).ok_or_else(unknown)? };
            Ok(Emission { tag: Tag::at(event.time), source, value: event.value.clone() })
        });
        let mut conductor = Self {
            structure: structure.clone(),
            parties: (0..=outside).map(|_| Party::default()).collect(),
            destinations,
            lags: least_lags(&linked, &vec![Time::ZERO; outside + 1]),
            linked,
            events: events.collect::<Result<_, Failure>>()?,
            outlet: Outlet::new(structure, environment)?,
            rows: Vec::new(),
            stop_time: agenda.stop_time(),
            end: Tag::at(agenda.stop_time().saturating_add(Time::from_nanos(1))),
            max_rounds: agenda.max_rounds(),
            halt: None,
        };
        conductor.settle();
        Ok(conductor)
    }

    /// The next advance for a domain, if it has none out and can get anywhere.
    pub fn poll_advance(&mut self, domain: DomainId) -> Option<Advance> {
        let party = &self.parties[domain];
        if party.busy || party.clock >= self.end || self.is_too_far_ahead(party) {
            return None;
        }
        // Its own future output is left out: the part lowers its horizon by `echo` when it emits.
        let others = self.parties.iter().zip(&self.lags).enumerate().filter(|&(other, _)| other != domain);
        let horizon = others.map(|(_, (other, lags))| lags[domain].after(other.promise)).min()?;
        let party = self.parties.get_mut(domain).filter(|party| party.clock <= horizon)?;
        (party.busy, party.sequence) = (true, party.sequence + 1);
        let (echo, inputs) = (self.lags[domain][domain].time(), std::mem::take(&mut party.queue));
        Some(Advance { sequence: party.sequence, horizon, echo, end: self.end, max_rounds: self.max_rounds, inputs })
    }

    /// Takes a domain's report. One that breaks the domain's earlier promises is an error.
    pub fn receive(&mut self, domain: DomainId, report: Report) -> Result<(), String> {
        self.check(domain, &report)?;
        let party = &mut self.parties[domain];
        (party.busy, party.halted) = (false, report.halt.is_some());
        (party.clock, party.promise) =
            if party.halted { (Tag::NEVER, Tag::NEVER) } else { (report.clock, report.promise) };
        (party.lookahead, party.transitions, party.looping) = (report.lookahead, report.transitions, report.looping);
        if let Some(earliest) = party.queue.iter().map(|input| input.tag).min() {
            party.allow_for_input(earliest);
        }
        if report.sequence == 1 && self.domains().iter().all(|party| party.sequence > u64::from(party.busy)) {
            self.lags = least_lags(&self.linked, &self.parties.iter().map(|party| party.lookahead).collect::<Vec<_>>());
        }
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
        self.frontier() >= self.end && self.parties.iter().all(|party| !party.busy)
    }

    /// Once it is finished: the first failure, and the domain that had it.
    pub fn failure(&self) -> Option<(DomainId, Failure)> {
        let (domain, halt) = self.halt.as_ref()?;
        let failure = halt.failure.clone().unwrap_or_else(|| {
            let mut models: Vec<ModelId> =
                self.parties.iter().flat_map(|party| party.looping.iter().copied()).collect();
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

    /// How many transitions the domains have reported.
    pub fn transitions(&self) -> u64 {
        self.parties.iter().fold(0, |sum, party| sum.saturating_add(party.transitions))
    }

    fn domains(&self) -> &[Party] {
        &self.parties[..self.parties.len() - 1]
    }

    /// The first round in which anything may still be emitted.
    fn frontier(&self) -> Tag {
        self.parties.iter().map(|party| party.clock).min().unwrap_or(Tag::NEVER)
    }

    /// A fast producer waits for the slowest domain, or its values would pile up without bound.
    fn is_too_far_ahead(&self, party: &Party) -> bool {
        party.backlog_weight > 2 * WINDOW && party.clock > self.frontier()
    }

    fn check(&self, domain: DomainId, report: &Report) -> Result<(), String> {
        let party = &self.parties[domain];
        if !party.busy || report.sequence != party.sequence {
            return Err(format!("out of phase: report {} answers no advance", report.sequence));
        }
        if report.promise < report.clock || (report.sequence > 1 && report.lookahead != party.lookahead) {
            return Err("the report contradicts itself, or an earlier one".to_owned());
        }
        for Emission { tag, source, .. } in &report.outputs {
            let name = || self.structure[source.model].name();
            let to = self.destinations.get(source).filter(|to| to.from == domain);
            let to = to.ok_or_else(|| format!("it emitted a value for `{}` that is not its to send", name()))?;
            if *tag < if to.domains.is_empty() { party.clock } else { party.promise } {
                return Err(format!(
                    "`{}` violated a lookahead: it emitted at {}, sooner than its domain had promised",
                    name(),
                    tag.time
                ));
            }
        }
        Ok(())
    }

    fn route(&mut self, from: usize, emissions: Vec<Emission>) {
        if let Some(last) = emissions.last() {
            let weight = emissions.iter().map(Emission::weight).sum();
            self.parties[from].backlog.push_back((last.tag, weight));
            self.parties[from].backlog_weight += weight;
        }
        for emission in emissions {
            let Some(to) = self.destinations.get(&emission.source) else { continue };
            for &domain in &to.domains {
                self.parties[domain].allow_for_input(emission.tag);
                self.parties[domain].queue.push(emission.clone());
            }
            if to.is_traced {
                self.outlet.accept(emission);
            }
        }
    }

    fn stop_at(&mut self, domain: DomainId, halt: Halt) {
        if self.halt.as_ref().is_none_or(|(first_domain, first)| (halt.tag, domain) < (first.tag, *first_domain)) {
            self.end = self.end.min(halt.tag);
            self.halt = Some((domain, halt));
        }
    }

    /// Moves on whatever was waiting for the frontier: backlogs, outside events and the trace.
    fn settle(&mut self) {
        let outside = self.parties.len() - 1;
        loop {
            let frontier = self.frontier();
            for party in &mut self.parties {
                while let Some((_, weight)) = party.backlog.pop_front_if(|(last, _)| *last < frontier) {
                    party.backlog_weight -= weight;
                }
            }
            if self.parties[outside].clock >= self.end || self.is_too_far_ahead(&self.parties[outside]) {
                break;
            }
            let mut weight = 0;
            let events: Vec<Emission> = std::iter::from_fn(|| {
                let event = self.events.pop_front_if(|_| weight < WINDOW)?;
                weight += event.weight();
                Some(event)
            })
            .collect();
            let next = self.events.front().map_or(Tag::NEVER, |event| event.tag);
            (self.parties[outside].clock, self.parties[outside].promise) = (next, next);
            self.route(outside, events);
        }
        if let Err(halt) = self.outlet.release(self.frontier().min(self.end), &mut self.rows) {
            self.stop_at(MAIN, halt);
        }
    }
}

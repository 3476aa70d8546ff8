//! A member: it answers the time manager's cycles.

use devsgate_engine::{Bag, Event, Failure, Stepper, Tag, Time};

use super::{Address, Cycle, Domain, Federation, Phase, Reply, XEvent};
use crate::Rejection;

#[derive(Debug)]
pub struct Server {
    own: Address,
    domain: Domain,
    /// Whether a gateway has started it, and so sends phases.
    is_extended: bool,
    max_rounds: u32,
    /// The time of the last cycle.
    now: Option<Time>,
    last_round: Option<Tag>,
}

impl Server {
    pub fn new(own: Address, domain: Domain, is_extended: bool, max_rounds: u32) -> Self {
        Self { own, domain, is_extended, max_rounds, now: None, last_round: None }
    }

    /// Its model, whose records are its trace.
    pub fn domain(&mut self) -> &mut Domain {
        &mut self.domain
    }

    pub fn into_domain(self) -> Domain {
        self.domain
    }

    /// The time of the last cycle that it carried out, or began with.
    pub fn now(&self) -> Option<Time> {
        self.now
    }

    /// Carries out a cycle under the present configuration.
    pub fn answer(&mut self, mut cycle: Cycle, federation: &Federation) -> Result<Reply, Rejection> {
        // A time manager may send every domain the same list.
        let is_other = |domain: &Address| *domain != self.own && federation.domains().contains(domain);
        cycle.events.retain(|event| !event.domain.as_ref().is_some_and(is_other));
        federation.check_ports(&self.own, &self.domain).map_err(Failure::new)?;
        let time = cycle.time;
        if self.now.is_none() {
            // A domain that joins starts at the time that the run has reached.
            self.domain.start(time)?;
            self.now = Some(time);
        }
        self.check(&cycle)?;
        self.now = Some(time);
        let (mut events, mut rows) = (Vec::new(), None);
        match cycle.phase {
            None => events = self.run_instant(cycle, federation)?,
            Some(Phase::Initialize) => {}
            Some(Phase::Output { rows: wants_rows }) => {
                events.extend(self.collect(time)?.into_iter().map(|(port, value)| XEvent {
                    time,
                    port,
                    value,
                    domain: None,
                }));
                rows = wants_rows.then(|| std::mem::take(&mut self.domain.rows_as_component));
            }
            Some(Phase::Transition) => {
                self.transition(time, cycle.events.into_iter().map(|event| (event.port, event.value)).collect())?;
            }
        }
        Ok(Reply { events, next: self.domain.next_time(), rows })
    }

    fn check(&self, cycle: &Cycle) -> Result<(), String> {
        let (time, now, next) = (cycle.time, self.now.unwrap_or_default(), self.domain.next_time());
        if cycle.phase.is_some() != self.is_extended {
            return Err("this cycle is not from the time manager that started it".to_owned());
        }
        if time < now || time > next {
            return Err(format!(
                "the time {time} is not between the last cycle's, {now}, and the next event's, {next}"
            ));
        }
        self.domain.model.check(time)?;
        if cycle.events.iter().any(|event| event.time > time) {
            super::check_queue(self.domain.pending.len() + cycle.events.len())?;
        }
        for event in &cycle.events {
            if event.time < time {
                return Err(format!("an event has the time {}, before the cycle's {time}", event.time));
            }
            self.domain.model.input(&event.port)?;
        }
        Ok(())
    }

    /// The published cycle: every round at its time, with its events in the first.
    fn run_instant(&mut self, cycle: Cycle, federation: &Federation) -> Result<Vec<XEvent>, Failure> {
        let (time, mut sent) = (cycle.time, Vec::new());
        self.domain
            .expect(cycle.events.into_iter().map(|event| Event::new(event.time, event.port, event.value)).collect());
        while self.domain.next_time() == time {
            let values = self.collect(time)?;
            sent.extend(federation.route(&self.own, time, &values));
            self.transition(time, Bag::new())?;
        }
        Ok(sent)
    }

    fn collect(&mut self, time: Time) -> Result<Bag, Failure> {
        let mut values = Bag::new();
        self.domain.collect(time, &mut values).map(|()| values)
    }

    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), Failure> {
        let round = self.last_round.insert(self.last_round.map_or(Tag::at(time), |last| last.scheduling(time))).round;
        if round >= self.max_rounds {
            return Err(Failure::zero_delay_loop(time, self.max_rounds, &self.domain.culprits(time)));
        }
        self.domain.transition(time, inputs)
    }
}

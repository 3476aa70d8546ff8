//! Being a member: answering the time manager's cycles.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use devsgate_engine::{Event, Time};
use hyper::Method;

use super::domain::Domain;
use super::message::{Cycle, Phase, Reply};
use super::part::{Order, Verdict, stopped};
use super::{Part, XEvent, XML};
use crate::bridge::{Ask, Bag, Line, Replay, Stepper};
use crate::experiments::Refusal;
use crate::http::{Target, complaint};
use crate::{Gateway, RunOptions};

/// Answers cycles until it is told that the run is over.
pub(super) fn serve(
    gateway: &Gateway,
    part: &Part,
    orders: &Receiver<Order>,
    domain: Domain,
    options: &RunOptions,
) -> Result<(), String> {
    let limits = &gateway.config().limits;
    // A gateway shows all the time that it is there. Any other main domain may be busy with other members.
    let (patience, limit) =
        if part.is_extended { (limits.silence, "silence") } else { (limits.idle_session, "idle_session") };
    let open = || {
        let target = Target::new(gateway.config(), part.main.as_str().trim_end_matches('/'), options.reach)?;
        Line::open(gateway, target, &options.stop, Box::new(|_| {}))
    };
    let mut to_main = part.replies_by_post.then(open).transpose()?;
    let (mut serving, mut replay) = (Serving { part, domain, now: None }, Replay::default());
    while !options.stop.is_raised() {
        match orders.recv_timeout(Duration::from_millis(20)) {
            Ok(Order::Cycle(Cycle { time: Time::INFINITY, .. }, _, answer)) => {
                _ = answer.send(Ok(String::new()));
                return Ok(());
            }
            Ok(Order::Cycle(cycle, sequence, answer)) => {
                let outcome = replay.once(sequence, || serving.answer(cycle));
                let verdict = outcome.unwrap_or_else(|| Ok(Err(Refusal::conflict("this cycle is out of date"))))?;
                match (verdict, &mut to_main) {
                    (Ok(reply), Some(line)) => {
                        _ = answer.send(Ok(String::new()));
                        post(line, reply).map_err(|reason| format!("cannot reply to {}: {reason}", part.main))?;
                    }
                    (verdict, _) => _ = answer.send(verdict),
                }
                *part.heard.lock() = Instant::now();
            }
            Ok(Order::Finish) => return Ok(()),
            _ if part.heard.lock().elapsed() < patience => {}
            // The published time manager ends a run without a word.
            _ if part.is_passive.load(Relaxed) => return Ok(()),
            _ => {
                let main = &part.main;
                return Err(format!(
                    "the main domain {main} has vanished: nothing was heard for {patience:.0?} ({limit})"
                ));
            }
        }
    }
    Err(stopped(options))
}

fn post(line: &mut Line, reply: String) -> Result<(), String> {
    let response = line.call(Ask::new(Method::POST, "/simulation").with_body(XML, reply))?;
    if response.status().is_success() { Ok(()) } else { Err(complaint(&response)) }
}

struct Serving<'a, 'b> {
    part: &'a Part,
    domain: Domain<'b>,
    /// The time of the last cycle.
    now: Option<Time>,
}

impl Serving<'_, '_> {
    /// A refused cycle has no effect. An error ends the run.
    fn answer(&mut self, mut cycle: Cycle) -> Result<Verdict, String> {
        let (time, own) = (cycle.time, &self.part.own);
        // A time manager may send every domain the same list.
        let federation = self.part.federation();
        let is_other = |domain: &_| domain != own && federation.domains().contains(domain);
        cycle.events.retain(|event| !event.domain.as_ref().is_some_and(is_other));
        federation.check_ports(own, &self.domain.model)?;
        if self.now.is_none() {
            // A domain that joins starts at the time that the run has reached.
            self.domain.initialize(time)?;
            self.now = Some(time);
            self.part.has_begun.store(true, Relaxed);
        }
        if let Err(reason) = self.check(&cycle) {
            return Ok(Err(Refusal::invalid(reason)));
        }
        self.now = Some(time);
        let (mut events, mut rows) = (Vec::new(), None);
        match cycle.phase {
            None => events = self.run_instant(cycle)?,
            Some(Phase::Initialize) => {}
            Some(Phase::Output { rows: wants_rows }) => {
                self.domain.wants_rows = wants_rows;
                let emitted = self.domain.output(time)?;
                events.extend(emitted.values.into_iter().map(|(port, value)| XEvent {
                    time,
                    port,
                    value,
                    domain: None,
                }));
                rows = emitted.rows;
            }
            Some(Phase::Transition) => {
                self.domain
                    .transition(time, cycle.events.into_iter().map(|event| (event.port, event.value)).collect())?;
            }
        }
        self.domain.reach(time)?;
        Ok(Ok(Reply { events, next: self.domain.next(), rows }.to_xml(own)))
    }

    fn check(&self, cycle: &Cycle) -> Result<(), String> {
        let (time, now, next) = (cycle.time, self.now.unwrap_or_default(), self.domain.next());
        if cycle.phase.is_some() != self.part.is_extended {
            return Err(format!("this cycle is not from the time manager that started it, {}", self.part.main));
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
        cycle.events.iter().try_for_each(|event| match event.time < time {
            true => Err(format!("an event has the time {}, before the cycle's {time}", event.time)),
            false => self.domain.model.input(&event.port).map(drop),
        })
    }

    /// The published cycle: every round at its time, with its events in the first.
    fn run_instant(&mut self, cycle: Cycle) -> Result<Vec<XEvent>, String> {
        let (federation, time, mut sent) = (self.part.federation(), cycle.time, Vec::new());
        self.domain.expect(cycle.events.into_iter().map(|event| Event::new(event.time, event.port, event.value)));
        while self.domain.next() == time {
            sent.extend(federation.route(&self.part.own, time, &self.domain.output(time)?.values));
            self.domain.transition(time, Bag::new())?;
        }
        self.part.is_passive.store(!self.domain.next().is_finite(), Relaxed);
        Ok(sent)
    }
}

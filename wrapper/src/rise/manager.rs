//! Being the main domain: the conservative time manager.
//!
//! Its rounds are those of a coupled model whose components are the domains, in the order of the configuration.

use std::sync::mpsc::Receiver;
use std::sync::{Arc, OnceLock};

use devsgate_engine::{Agenda, Failure, Round, Time};

use super::domain::Domain;
use super::part::{Order, stopped};
use super::{Address, Federation, Member, Part, XEvent};
use crate::bridge::{Bag, Line, Stepper};
use crate::experiments::Refusal;
use crate::http::Target;
use crate::{Gateway, RunOptions};

struct Manager<'a, 'b> {
    gateway: &'a Gateway,
    part: &'a Part,
    options: &'a RunOptions,
    federation: Arc<Federation>,
    own: Domain<'b>,
    /// In the order of the federation's domains, after the main one.
    members: Vec<Member>,
    /// A modeller's input to any domain, in order of time.
    injected: Vec<XEvent>,
    /// Why a member was taken for dead. That raises the stop flag.
    death: Arc<OnceLock<String>>,
    now: Time,
}

pub(super) fn manage(
    gateway: &Gateway,
    part: &Part,
    orders: &Receiver<Order>,
    own: Domain,
    options: &RunOptions,
) -> Result<(), String> {
    let federation = Arc::new(Federation::alone(part.main.clone()));
    let (members, injected, death, now) = Default::default();
    let mut manager = Manager { gateway, part, options, federation, own, members, injected, death, now };
    let outcome = manager.run(orders).map_err(|reason| match manager.death.get() {
        Some(death) => death.clone(),
        None if options.stop.is_raised() => stopped(options),
        None => reason,
    });
    manager.members.iter_mut().for_each(|member| member.close(outcome.is_ok()));
    outcome
}

impl Manager<'_, '_> {
    fn run(&mut self, orders: &Receiver<Order>) -> Result<(), String> {
        self.own.initialize(Time::ZERO)?;
        let mut agenda = Agenda::until(self.options.until);
        while !self.options.stop.is_raised() {
            // Between instants, so that no domain leaves with an event still on its way.
            if self.members.is_empty() && self.now == Time::ZERO || self.next() > self.now {
                self.reconfigure()?;
            }
            orders.try_iter().for_each(|order| self.take(order));
            let Some(Round { tag, .. }) = agenda.next_round(self.next()) else { return Ok(()) };
            self.now = tag.time;
            self.own.reach(tag.time)?;
            if tag.round >= self.own.max_rounds {
                return Err(self.zero_delay_loop());
            }
            self.round()?;
            self.own.reach(tag.time)?;
        }
        Err(stopped(self.options))
    }

    fn next(&self) -> Time {
        let others = self.members.iter().map(Member::next).chain(self.injected.first().map(|event| event.time));
        others.fold(self.own.next(), Time::min)
    }

    fn stepper(&mut self, domain: usize) -> &mut dyn Stepper {
        match domain.checked_sub(1) {
            Some(member) => &mut self.members[member],
            None => &mut self.own,
        }
    }

    fn round(&mut self) -> Result<(), String> {
        let (federation, time) = (self.federation.clone(), self.now);
        let domains = federation.domains();
        let blame = |domain, reason| if domain == 0 { reason } else { failure(&domains[domain], time, reason) };
        let imminent: Vec<bool> = (0..domains.len()).map(|domain| self.stepper(domain).next() == time).collect();
        let due = self.injected.partition_point(|event| event.time <= time);
        let mut events: Vec<XEvent> = self.injected.drain(..due).collect();
        for domain in (0..domains.len()).filter(|&domain| imminent[domain]) {
            let emitted = self.stepper(domain).output(time).map_err(|reason| blame(domain, reason))?;
            events.extend(federation.route(&domains[domain], time, &emitted.values));
            events.extend(emitted.addressed);
        }
        let mut bags = vec![Bag::new(); domains.len()];
        for XEvent { port, value, domain, .. } in events {
            let address = domain.as_ref().unwrap_or(&self.part.main);
            match domains.iter().position(|domain| domain == address) {
                Some(domain) => bags[domain].push((port, value)),
                None => self.part.warn(format!("events for {address} were dropped, since it was not in the run")),
            }
        }
        for (domain, bag) in bags.into_iter().enumerate().filter(|(domain, bag)| imminent[*domain] || !bag.is_empty()) {
            self.stepper(domain).transition(time, bag).map_err(|reason| blame(domain, reason))?;
        }
        Ok(())
    }

    /// Follows the latest configuration: domains that it no longer has leave, and new ones join at the present time.
    fn reconfigure(&mut self) -> Result<(), String> {
        let wanted = self.part.federation();
        if Arc::ptr_eq(&wanted, &self.federation) {
            return Ok(());
        }
        wanted.check_ports(&self.part.main, &self.own.model)?;
        let mut former: Vec<_> = self.federation.domains()[1..].iter().zip(self.members.drain(..)).collect();
        for address in &wanted.domains()[1..] {
            let member = match former.iter().position(|(known, _)| *known == address) {
                Some(index) => former.remove(index).1,
                None => self.join(address).map_err(|reason| failure(address, self.now, reason))?,
            };
            self.members.push(member);
        }
        former.into_iter().for_each(|(_, mut member)| member.close(true));
        self.federation = wanted;
        Ok(())
    }

    fn join(&self, address: &Address) -> Result<Member, String> {
        let RunOptions { stop, progress, reach, .. } = self.options;
        let (death, raised, progress, named) = (self.death.clone(), stop.clone(), progress.clone(), address.clone());
        let alarm = move |reason: &str| {
            _ = death.set(failure(&named, progress.time(), reason.to_owned()));
            raised.raise();
        };
        let target = Target::new(self.gateway.config(), address.as_str().trim_end_matches('/'), *reach)?;
        let line = Line::open(self.gateway, target, stop, Box::new(alarm))?;
        let mut member = Member::new(self.gateway, line, address.clone(), self.part.main.clone());
        member.start(None)?;
        member.initialize(self.now).map(|()| member)
    }

    /// Input whose time has passed, or that has none, arrives at the present time.
    fn take(&mut self, order: Order) {
        let Order::Events(events, answer) = order else { return };
        let check = |event: &XEvent| match event.domain.as_ref().filter(|&domain| *domain != self.part.main) {
            Some(other) if self.federation.domains().contains(other) => Ok(()),
            Some(other) => Err(format!("{other} is not in the run")),
            None => self.own.model.input(&event.port).map(drop),
        };
        let checked = events.iter().try_for_each(check).and(super::check_queue(self.injected.len() + events.len()));
        if checked.is_ok() {
            self.injected.extend(events.into_iter().map(|event| XEvent { time: event.time.max(self.now), ..event }));
            self.injected.sort_by_key(|event| event.time);
        }
        _ = answer.send(checked.map(|()| String::new()).map_err(Refusal::invalid));
    }

    fn zero_delay_loop(&self) -> String {
        let names: Vec<_> = self.federation.domains().iter().map(Address::as_str).collect();
        Failure::zero_delay_loop(self.now, self.own.max_rounds, &names).to_string()
    }
}

fn failure(domain: &Address, time: Time, reason: String) -> String {
    format!("the RISE domain {domain} failed at simulated time {time}: {reason}")
}

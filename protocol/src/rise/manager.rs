//! The main domain: the conservative time manager.

use std::sync::Arc;

use devsgate_engine::{Bag, Failure, Row, Stepper, Time};

use super::{Address, Client, Domain, Federation, Transport, XEvent};

/// A federation as one [`Stepper`]. Its rounds are those of a coupled model whose components are the domains, in the
/// order of the configuration. It has no ports, and its records are the trace of the main domain's own model.
#[derive(Debug)]
pub struct Manager<T> {
    federation: Arc<Federation>,
    own: Domain,
    /// In the order of the federation's domains, after the main one.
    members: Vec<Client<T>>,
    /// A modeller's input to any domain, in order of time.
    injected: Vec<XEvent>,
    now: Time,
    /// By domain, during a round: `Some` of its input if it takes part.
    bags: Vec<Option<Bag>>,
    /// The domains that were sent events, and are not in the run.
    absent: Vec<Address>,
}

impl<T: Transport> Manager<T> {
    /// The main domain, with no members yet.
    pub fn new(main: Address, own: Domain) -> Self {
        let (members, injected, bags, absent) = Default::default();
        Self { federation: Arc::new(Federation::alone(main)), own, members, injected, now: Time::ZERO, bags, absent }
    }

    /// Follows a configuration, unless an instant is under way: no domain may leave with an event still on its way.
    /// `join` starts a new member, which begins at the present time. Gives those that have left.
    pub fn reconfigure(
        &mut self,
        wanted: &Arc<Federation>,
        mut join: impl FnMut(&Address) -> Result<T, Failure>,
    ) -> Result<Vec<Client<T>>, Failure> {
        let is_starting = self.members.is_empty() && self.now == Time::ZERO;
        if Arc::ptr_eq(wanted, &self.federation) || !(is_starting || self.next_time() > self.now) {
            return Ok(Vec::new());
        }
        wanted.check_ports(self.federation.main(), &self.own).map_err(Failure::new)?;
        let mut former: Vec<_> = self.federation.domains()[1..].iter().zip(self.members.drain(..)).collect();
        for address in &wanted.domains()[1..] {
            let member = match former.iter().position(|(known, _)| *known == address) {
                Some(index) => Ok(former.remove(index).1),
                None => join(address).and_then(|transport| {
                    let mut member = Client::new(transport, address.clone());
                    member.start(self.now).map(|()| member)
                }),
            };
            self.members.push(member.map_err(|failure| failure.in_domain(address.as_str()).at(self.now))?);
        }
        let left = former.into_iter().map(|(_, member)| member).collect();
        self.federation = wanted.clone();
        Ok(left)
    }

    /// Takes a modeller's input. Any whose time has passed arrives at the present time.
    pub fn inject(&mut self, events: Vec<XEvent>) -> Result<(), String> {
        for event in &events {
            match event.domain.as_ref().filter(|&domain| domain != self.federation.main()) {
                Some(other) if !self.federation.domains().contains(other) => {
                    return Err(format!("{other} is not in the run"));
                }
                Some(_) => {}
                None => _ = self.own.model.input(&event.port)?,
            }
        }
        super::check_queue(self.injected.len() + events.len())?;
        self.injected.extend(events.into_iter().map(|event| XEvent { time: event.time.max(self.now), ..event }));
        self.injected.sort_by_key(|event| event.time);
        Ok(())
    }

    /// Takes the addresses whose events have been dropped, since they were not in the run.
    pub fn take_absent(&mut self) -> Vec<Address> {
        std::mem::take(&mut self.absent)
    }

    pub fn into_members(self) -> Vec<Client<T>> {
        self.members
    }

    /// What an imminent domain sends: link by link, and then what it has addressed itself.
    fn events(&mut self, domain: usize, time: Time) -> Result<Vec<XEvent>, Failure> {
        let (sender, mut values, mut addressed) = (&self.federation.domains()[domain], Bag::new(), Vec::new());
        match domain.checked_sub(1) {
            None => self.own.collect(time, &mut values)?,
            Some(member) => {
                for event in self.members[member].events(time).map_err(|failure| failure.in_domain(sender.as_str()))? {
                    if event.domain.is_some() { addressed.push(event) } else { values.push((event.port, event.value)) }
                }
            }
        }
        Ok([self.federation.route(sender, time, &values), addressed].concat())
    }
}

impl<T: Transport> Stepper for Manager<T> {
    fn start(&mut self, time: Time) -> Result<(), Failure> {
        self.own.start(time)
    }

    fn next_time(&self) -> Time {
        let others = self.members.iter().map(Client::next_time).chain(self.injected.first().map(|event| event.time));
        others.fold(self.own.next_time(), Time::min)
    }

    fn collect(&mut self, time: Time, _: &mut Bag) -> Result<(), Failure> {
        let times = std::iter::once(self.own.next_time()).chain(self.members.iter().map(Client::next_time));
        (self.now, self.bags) = (time, times.map(|next| (next == time).then(Bag::new)).collect());
        let due = self.injected.partition_point(|event| event.time <= time);
        let mut events: Vec<XEvent> = self.injected.drain(..due).collect();
        for domain in 0..self.bags.len() {
            if self.bags[domain].is_some() {
                events.extend(self.events(domain, time)?);
            }
        }
        for XEvent { port, value, domain, .. } in events {
            let address = domain.as_ref().unwrap_or(self.federation.main());
            match self.federation.domains().iter().position(|domain| domain == address) {
                Some(domain) => self.bags[domain].get_or_insert_default().push((port, value)),
                None => self.absent.push(address.clone()),
            }
        }
        Ok(())
    }

    fn transition(&mut self, time: Time, _: Bag) -> Result<(), Failure> {
        let mut bags = std::mem::take(&mut self.bags).into_iter();
        bags.next().flatten().map_or(Ok(()), |bag| self.own.transition(time, bag))?;
        for ((member, address), bag) in self.members.iter_mut().zip(&self.federation.domains()[1..]).zip(bags) {
            let outcome = bag.map_or(Ok(()), |bag| member.transition(time, bag));
            outcome.map_err(|failure| failure.in_domain(address.as_str()))?;
        }
        Ok(())
    }

    fn take_records(&mut self, rows: &mut Vec<Row>) {
        self.own.take_records(rows);
    }

    fn transitions(&self) -> u64 {
        self.own.transitions()
    }

    fn culprits(&self, time: Time) -> Vec<Arc<str>> {
        let domains = self.federation.domains().iter().filter(|_| !self.members.is_empty());
        self.own.culprits(time).into_iter().chain(domains.map(|domain| domain.as_str().into())).collect()
    }
}

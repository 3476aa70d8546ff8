//! Several theatres, stepped as one model.

use devsgate_engine::{Bag, Failure, FailureKind, Row, Stepper, Time};

use super::coupling::full_name;
use super::{Boundary, Call, Checks, Returned};

/// The way to the theatres, which are known by their indices.
pub trait Transport: Send {
    fn call(&mut self, theatre: usize, call: Call) -> Result<Returned, Failure>;

    /// Waits until the checks that have come are enough, and gives them.
    fn await_checks(&mut self, are_enough: &dyn Fn(&Checks) -> bool) -> Result<Checks, Failure>;
}

#[derive(Debug)]
pub struct Coordinator<T> {
    transport: T,
    /// Each theatre, as failures name it.
    names: Vec<String>,
    /// With none, it takes no input, and its outputs have the full names of their sources.
    boundary: Option<Boundary>,
    /// `None` unless they are wanted.
    records: Option<Vec<Row>>,
    next: Vec<Time>,
    /// How often each has been told to send.
    rounds: Vec<u64>,
    sent: u64,
    /// As of the last transition.
    checks: Checks,
}

impl<T: Transport> Coordinator<T> {
    /// The theatres have their models and couplings already.
    pub fn new(transport: T, names: Vec<String>, boundary: Option<Boundary>, wants_records: bool) -> Self {
        let (count, records) = (names.len(), wants_records.then(Vec::new));
        let (next, rounds, checks) = (vec![Time::INFINITY; count], vec![0; count], Checks::new(count));
        Self { transport, names, boundary, records, next, rounds, sent: 0, checks }
    }

    pub fn transport(&self) -> &T {
        &self.transport
    }

    fn call(&mut self, theatre: usize, call: Call) -> Result<Returned, Failure> {
        self.transport.call(theatre, call).map_err(|failure| failure.in_domain(&self.names[theatre]))
    }

    fn ask_next(&mut self, theatre: usize, now: Time) -> Result<(), Failure> {
        match self.call(theatre, Call::NextTn)? {
            Returned::Time(next) if next >= now => self.next[theatre] = next,
            _ => return Err(self.refusal(theatre, format!("its next event is before its last, at {now}"))),
        }
        Ok(())
    }

    fn refusal(&self, theatre: usize, reason: String) -> Failure {
        Failure::new(reason).with_kind(FailureKind::Refused).in_domain(&self.names[theatre])
    }

    fn put(&mut self, inputs: Bag) -> Result<(), Failure> {
        let mut bags = vec![Bag::new(); self.names.len()];
        for (port, value) in inputs {
            let theatres = self.boundary.iter().filter_map(|boundary| boundary.inputs.get(&port)).flatten();
            theatres.for_each(|&theatre| bags[theatre].push((full_name(None, &port).into(), value.clone())));
        }
        for (theatre, bag) in bags.into_iter().enumerate().filter(|(_, bag)| !bag.is_empty()) {
            self.sent += bag.len() as u64;
            self.call(theatre, Call::PutContent(bag))?;
        }
        Ok(())
    }
}

impl<T: Transport> Stepper for Coordinator<T> {
    /// A theatre starts at time zero.
    fn start(&mut self, time: Time) -> Result<(), Failure> {
        (0..self.names.len()).try_for_each(|theatre| self.ask_next(theatre, time))
    }

    fn next_time(&self) -> Time {
        self.next.iter().copied().min().unwrap_or(Time::INFINITY)
    }

    fn collect(&mut self, time: Time, outputs: &mut Bag) -> Result<(), Failure> {
        let due: Vec<usize> = (0..self.next.len()).filter(|&theatre| self.next[theatre] == time).collect();
        let (mut placed, is_traced) = (Vec::new(), self.records.is_some());
        for &theatre in &due {
            let Returned::Outputs(bag, mut rows) = self.call(theatre, Call::ComputeInputOutput { time, is_traced })?
            else {
                return Err(self.refusal(theatre, "it gave no outputs".to_owned()));
            };
            self.records.iter_mut().for_each(|records| records.append(&mut rows));
            let Some(boundary) = &self.boundary else {
                outputs.extend(bag);
                continue;
            };
            for (source, value) in bag {
                let ports = boundary.outputs.get(&*source).into_iter().flatten();
                placed.extend(ports.map(|(place, port)| (*place, (port.clone(), value.clone()))));
            }
        }
        placed.sort_by_key(|(place, _)| *place);
        outputs.extend(placed.into_iter().map(|(_, output)| output));
        for theatre in due {
            self.rounds[theatre] += 1;
            self.call(theatre, Call::SendMessages)?;
        }
        Ok(())
    }

    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), Failure> {
        self.put(inputs)?;
        let checks = self.transport.await_checks(&|checks| checks.are_balanced(&self.rounds, self.sent))?;
        let before = std::mem::replace(&mut self.checks, checks);
        for (theatre, before) in before.0.into_iter().enumerate() {
            if self.next[theatre] == time || self.checks.0[theatre].received > before.received {
                self.call(theatre, Call::ApplyDeltFunc(time))?;
                self.ask_next(theatre, time)?;
            }
        }
        Ok(())
    }

    fn take_records(&mut self, rows: &mut Vec<Row>) {
        self.records.iter_mut().for_each(|records| rows.append(records));
    }
}

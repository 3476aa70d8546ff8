//! An object elsewhere, as a simulator steps it.

use std::sync::Arc;

use devsgate_adapters::{Clock, Unit};
use devsgate_engine::{Bag, Failure, FailureKind, Row, Stepper, Time};

use crate::{COARSE, Call, Returned, TA_INFINITY};

/// The way to one object.
pub trait Transport: Send {
    fn call(&mut self, call: Call) -> Result<Returned, Failure>;

    /// Whether the object is a gateway's, and [`Call::Extend`] has been made.
    fn is_extended(&self) -> bool;

    fn warn(&mut self, warning: String);
}

#[derive(Debug)]
pub struct Client<T> {
    transport: T,
    name: Arc<str>,
    /// `None` unless they are wanted.
    records: Option<Vec<Row>>,
    clock: Clock,
    last: Time,
}

impl<T: Transport> Client<T> {
    pub fn new(transport: T, name: Arc<str>, wants_records: bool) -> Self {
        let clock = Clock::new(Unit(Time::from_secs(1)));
        Self { transport, name, records: wants_records.then(Vec::new), clock, last: Time::ZERO }
    }

    /// Makes a call that returns the time advance.
    fn advance(&mut self, call: Call, time: Time) -> Result<(), Failure> {
        let Returned::Advance(seconds) = self.transport.call(call)? else { return Err(refusal("it gave no time")) };
        let seconds = if seconds >= TA_INFINITY { f64::INFINITY } else { seconds };
        if seconds >= COARSE && seconds.fract() > 0.0 {
            self.warn_of_rounding();
        }
        self.last = time;
        self.clock.set_advance(seconds).map_err(refusal)?;
        let next = time.checked_add(self.clock.advance());
        next.map(drop).ok_or_else(|| refusal("its next event is past the largest time, about 584 years"))
    }

    fn warn_of_rounding(&mut self) {
        let name = &self.name;
        self.transport
            .warn(format!("`{name}` has more than 97 days between events, where CORBA's doubles lose nanoseconds"));
    }
}

fn refusal(reason: impl std::fmt::Display) -> Failure {
    Failure::new(reason).with_kind(FailureKind::Refused)
}

impl<T: Transport> Stepper for Client<T> {
    fn start(&mut self, time: Time) -> Result<(), Failure> {
        self.advance(Call::Initialize, time)
    }

    fn next_time(&self) -> Time {
        self.last.saturating_add(self.clock.advance())
    }

    fn collect(&mut self, time: Time, outputs: &mut Bag) -> Result<(), Failure> {
        let Returned::Outputs(bag) = self.transport.call(Call::Output)? else { return Err(refusal("it gave no bag")) };
        if let Some(records) = &mut self.records {
            let rows = bag.iter().map(|(port, value)| Row::new(time, self.name.clone(), port.clone(), value.clone()));
            records.extend(rows);
        }
        outputs.extend(bag);
        Ok(())
    }

    fn transition(&mut self, time: Time, mut inputs: Bag) -> Result<(), Failure> {
        if !self.transport.is_extended() {
            inputs.iter_mut().for_each(|(_, value)| *value = value.plain().clone());
        }
        if time == self.next_time() {
            self.clock.reach_next();
            return self.advance(if inputs.is_empty() { Call::Internal } else { Call::Confluent { inputs } }, time);
        }
        if inputs.is_empty() {
            return Ok(());
        }
        let exact = time.saturating_sub(self.last);
        let (_, elapsed) = self.clock.pass(exact);
        if Time::from_secs_f64(elapsed).ok() != Some(exact) {
            self.warn_of_rounding();
        }
        self.advance(Call::External { elapsed, inputs }, time)
    }

    fn take_records(&mut self, rows: &mut Vec<Row>) {
        self.records.iter_mut().for_each(|records| rows.append(records));
    }
}

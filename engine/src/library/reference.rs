//! The three reference models, whose behaviour other tools must match exactly.

use std::collections::VecDeque;

use devsgate_xml::Element;

use super::observed::{Stateful, Transfer, held, variable};
use crate::{Description, Inputs, Model, ModelResult, Outputs, Ports, Setup, Time, Value};

pub(super) struct Generator {
    period: Time,
    emitted: u64,
}

impl Generator {
    pub(super) fn describe() -> Description {
        Description::new("Emits 1, 2, 3… once a period, until any input stops it", Ports::new(["stop"], ["out"]))
            .with_parameter("period", None)
    }

    pub(super) fn new(setup: &Setup) -> ModelResult<Self> {
        Ok(Self { period: setup.parameter("period")?, emitted: 0 })
    }
}

impl Stateful for Generator {
    fn state(&self) -> Element {
        Element::new("Generator")
            .with_child(variable("emitted", self.emitted))
            .with_child(variable("stopped", !self.period.is_finite()))
    }

    fn transfer(&mut self, transfer: &mut Transfer) -> ModelResult {
        transfer.field(&mut self.period)?;
        transfer.field(&mut self.emitted)
    }
}

impl Model for Generator {
    fn ports(&self) -> Ports {
        Ports::new(["stop"], ["out"])
    }

    fn time_advance(&self) -> Time {
        self.period
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        outputs.emit("out", (self.emitted + 1) as f64)
    }

    fn internal(&mut self) -> ModelResult {
        self.emitted += 1;
        Ok(())
    }

    fn external(&mut self, _: Time, _: &Inputs) -> ModelResult {
        self.period = Time::INFINITY;
        Ok(())
    }

    fn lookahead(&self) -> Time {
        Time::INFINITY
    }
}

pub(super) struct Processor {
    processing_time: Time,
    job: Option<Value>,
    remaining: Time,
}

impl Processor {
    pub(super) fn describe() -> Description {
        Description::new(
            "Works on one value at a time, and discards those that arrive meanwhile",
            Ports::new(["in"], ["out"]),
        )
        .with_parameter("processing_time", None)
    }

    pub(super) fn new(setup: &Setup) -> ModelResult<Self> {
        Ok(Self { processing_time: setup.parameter("processing_time")?, job: None, remaining: Time::INFINITY })
    }
}

impl Stateful for Processor {
    fn state(&self) -> Element {
        let job = self.job.iter().flat_map(|job| [held("job", job), variable("remaining", self.remaining)]);
        job.fold(Element::new("Processor"), Element::with_child)
    }

    fn transfer(&mut self, transfer: &mut Transfer) -> ModelResult {
        transfer.field(&mut self.job)?;
        transfer.field(&mut self.remaining)
    }
}

impl Model for Processor {
    fn ports(&self) -> Ports {
        Ports::new(["in"], ["out"])
    }

    fn time_advance(&self) -> Time {
        self.remaining
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        self.job.iter().try_for_each(|job| outputs.emit("out", job.clone()))
    }

    fn internal(&mut self) -> ModelResult {
        (self.job, self.remaining) = (None, Time::INFINITY);
        Ok(())
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        match self.job {
            Some(_) => self.remaining = self.remaining.saturating_sub(elapsed),
            None => (self.job, self.remaining) = (inputs.on_as_sent("in").next().cloned(), self.processing_time),
        }
        Ok(())
    }

    fn lookahead(&self) -> Time {
        self.processing_time
    }
}

pub(super) struct Delay {
    delay: Time,
    now: Time,
    /// Each value, and when it is due.
    pending: VecDeque<(Time, Value)>,
}

impl Delay {
    pub(super) fn describe() -> Description {
        Description::new("Emits every value a fixed time later, in the order received", Ports::new(["in"], ["out"]))
            .with_parameter("delay", None)
    }

    pub(super) fn new(setup: &Setup) -> ModelResult<Self> {
        Ok(Self { delay: setup.parameter("delay")?, now: Time::ZERO, pending: VecDeque::new() })
    }

    fn next_due(&self) -> Time {
        self.pending.front().map_or(Time::INFINITY, |&(due, _)| due)
    }
}

impl Stateful for Delay {
    fn state(&self) -> Element {
        let pending =
            self.pending.iter().map(|(due, value)| held("pending", value).with_attribute("due", &due.to_string()));
        pending.fold(Element::new("Delay"), Element::with_child)
    }

    fn transfer(&mut self, transfer: &mut Transfer) -> ModelResult {
        transfer.field(&mut self.now)?;
        transfer.field(&mut self.pending)
    }
}

impl Model for Delay {
    fn ports(&self) -> Ports {
        Ports::new(["in"], ["out"])
    }

    fn time_advance(&self) -> Time {
        self.next_due().saturating_sub(self.now)
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        let mut due = self.pending.iter().take_while(|(due, _)| *due == self.next_due());
        due.try_for_each(|(_, value)| outputs.emit("out", value.clone()))
    }

    fn internal(&mut self) -> ModelResult {
        self.now = self.next_due();
        while self.pending.pop_front_if(|(due, _)| *due == self.now).is_some() {}
        Ok(())
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        self.now = self.now.saturating_add(elapsed);
        let due = self.now.checked_add(self.delay).ok_or("its delay overflows the largest time")?;
        self.pending.extend(inputs.on_as_sent("in").map(|value| (due, value.clone())));
        Ok(())
    }

    fn lookahead(&self) -> Time {
        self.delay
    }
}

//! The one way to step a model, wherever it runs.

use std::sync::Arc;

use crate::{Failure, Inputs, Model, ModelResult, Observations, Outputs, Persist, Ports, Row, Time, Value};

/// Values with the names of their ports, in order.
pub type Bag = Vec<(Arc<str>, Value)>;

/// A whole model that is stepped round by round, in absolute time: a [`Simulator`](crate::Simulator), a model at a peer
/// of any protocol, or one that is spread over several domains.
///
/// Call [`start`](Self::start) once. Then, for each round, at a time no later than [`next_time`](Self::next_time):
///
/// 1. [`collect`](Self::collect), if the round is at that very time;
/// 2. [`transition`](Self::transition).
///
/// A [`Runner`](crate::Runner) does this for a whole run. After a failure it must not be stepped again.
pub trait Stepper: Send {
    /// Initializes the model.
    fn start(&mut self, time: Time) -> Result<(), Failure>;

    /// The time of its next internal event.
    fn next_time(&self) -> Time;

    /// Runs the output functions that are due, and appends the values on its own ports.
    fn collect(&mut self, time: Time, outputs: &mut Bag) -> Result<(), Failure>;

    /// Ends the round, with the values for its own ports.
    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), Failure>;

    /// Appends what has been traced inside it since the last call.
    fn take_records(&mut self, _rows: &mut Vec<Row>) {}

    /// How many transitions there have been, as far as it knows.
    fn transitions(&self) -> u64 {
        0
    }

    /// The names of whatever keeps a zero-delay loop at `time` going.
    fn culprits(&self, _time: Time) -> Vec<Arc<str>> {
        Vec::new()
    }

    /// As [`Model::save`].
    fn save_to(&mut self, _state: &mut Vec<u8>) -> ModelResult<bool> {
        Ok(false)
    }

    /// As [`Model::restore`].
    fn restore_from(&mut self, _state: &[u8]) -> ModelResult {
        Err("it can't be restored".into())
    }
}

/// A [`Stepper`] as a [`Model`], so that it can be a component of another. Its records are its rows in a trace.
pub struct Stepped<S> {
    stepper: S,
    ports: Ports,
    last: Time,
    /// The stepper's next time, as of the last transition. It may say another between `collect` and `transition`.
    next: Time,
    has_own_rows: bool,
}

impl<S: Stepper> Stepped<S> {
    /// Values on any other output port are dropped, since a class may have ports that a structure doesn't use.
    pub fn new(stepper: S, ports: Ports) -> Self {
        Self { stepper, ports, last: Time::ZERO, next: Time::INFINITY, has_own_rows: false }
    }

    /// The same, for a stepper that keeps no records: a trace then has the values on its ports.
    pub fn with_own_rows(self) -> Self {
        Self { has_own_rows: true, ..self }
    }

    fn transition(&mut self, time: Time, inputs: Option<&Inputs>) -> ModelResult {
        let inputs = inputs.into_iter().flat_map(Inputs::iter_as_sent);
        self.stepper.transition(time, inputs.map(|(port, value)| (port.into(), value.clone())).collect())?;
        (self.last, self.next) = (time, self.stepper.next_time());
        Ok(())
    }
}

impl<S: Stepper> Model for Stepped<S> {
    fn ports(&self) -> Ports {
        self.ports.clone()
    }

    fn initialize(&mut self) -> ModelResult {
        self.stepper.start(Time::ZERO)?;
        self.next = self.stepper.next_time();
        Ok(())
    }

    fn time_advance(&self) -> Time {
        self.next.saturating_sub(self.last)
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        let (mut values, known) = (Bag::new(), self.ports.outputs());
        self.stepper.collect(self.next, &mut values)?;
        let mut used = values.into_iter().filter_map(|(port, value)| Some((Ports::position(known, &port)?, value)));
        used.try_for_each(|(port, value)| outputs.emit(&known[port], value))
    }

    fn internal(&mut self) -> ModelResult {
        self.transition(self.next, None)
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        self.transition(self.last.saturating_add(elapsed), Some(inputs))
    }

    fn confluent(&mut self, inputs: &Inputs) -> ModelResult {
        self.transition(self.next, Some(inputs))
    }

    fn observe(&mut self, observations: &mut Observations) {
        let mut rows = Vec::new();
        self.stepper.take_records(&mut rows);
        rows.into_iter().for_each(|row| observations.output(row.model, row.port, row.value));
    }

    fn observes_outputs(&self) -> bool {
        !self.has_own_rows
    }

    fn save(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        (self.last, self.next).save(state);
        self.stepper.save_to(state)
    }

    fn restore(&mut self, mut state: &[u8]) -> ModelResult {
        (self.last, self.next) = Persist::load(&mut state)?;
        self.stepper.restore_from(state)
    }
}

impl<S> std::fmt::Debug for Stepped<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Stepped").field("ports", &self.ports).finish_non_exhaustive()
    }
}

//! Driving a simulator: through a whole run, round by round, or as one model of something larger.

use std::sync::Arc;

use super::Simulator;
use crate::runner::Rounds;
use crate::{Agenda, Bag, Failure, Inputs, Model, ModelResult, Outputs, Ports, Row, Stepper, Time, Trace};

impl Stepper for Simulator {
    fn start(&mut self, time: Time) -> Result<(), Failure> {
        self.initialize_at(time)
    }

    #[inline]
    fn next_time(&self) -> Time {
        Simulator::next_time(self)
    }

    #[inline]
    fn collect(&mut self, time: Time, outputs: &mut Bag) -> Result<(), Failure> {
        Simulator::collect(self, time)?;
        if !self.outputs.is_empty() {
            let ports = self.ports().clone();
            outputs.extend(self.drain_outputs().map(|(port, value)| (ports.outputs()[port].clone(), value)));
        }
        Ok(())
    }

    #[inline]
    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), Failure> {
        for (port, value) in &inputs {
            let port = self.ports().input(port);
            let port = port.map_err(|problem| Failure::of(self.structure[self.scope].name(), time, problem))?;
            self.inject(port, value, time)?;
        }
        Simulator::transition(self, time)
    }

    #[inline]
    fn take_records(&mut self, rows: &mut Vec<Row>) {
        if !self.records.is_empty() {
            rows.append(&mut self.records);
        }
    }

    fn transitions(&self) -> u64 {
        self.transitions
    }

    fn culprits(&self, time: Time) -> Vec<Arc<str>> {
        self.looping(time).map(|id| self.structure[id].name().clone()).collect()
    }

    fn save_to(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        self.save(state)
    }

    fn restore_from(&mut self, state: &[u8]) -> ModelResult {
        self.restore(state)
    }
}

impl Simulator {
    /// Initializes the models and runs them to the end. The trace gets the simulated model's outputs, and the records
    /// if they are kept.
    pub fn run(&mut self, mut agenda: Agenda, trace: &mut dyn Trace) -> Result<(), Failure> {
        self.rounds().run(self, &mut agenda, trace, &mut ())
    }

    /// Runs the agenda's next round and gives its time, or `None` if the run is over.
    pub fn run_round(&mut self, agenda: &mut Agenda, trace: &mut dyn Trace) -> Result<Option<Time>, Failure> {
        let mut rounds = self.rounds.take().unwrap_or_else(|| Box::new(self.rounds()));
        let outcome = rounds.next(self, agenda, trace, &mut ());
        self.rounds = Some(rounds);
        outcome
    }

    fn rounds(&self) -> Rounds {
        Rounds::new(self.structure.clone(), self.structure[self.scope].name().clone(), self.stop.clone())
    }

    fn react(&mut self, time: Time, inputs: &Inputs) -> ModelResult {
        for (port, value) in inputs.iter_as_sent() {
            self.inject(self.ports().input(port)?, value, time)?;
        }
        Ok(self.transition(time)?)
    }
}

/// Closure under coupling: a coupled model behaves as an atomic one.
impl Model for Simulator {
    fn ports(&self) -> Ports {
        Ports::clone(&self.wiring.ports)
    }

    fn initialize(&mut self) -> ModelResult {
        Ok(Simulator::initialize(self)?)
    }

    fn time_advance(&self) -> Time {
        self.next_time().saturating_sub(self.now)
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        self.collect(self.next_time())?;
        let ports = self.wiring.ports.clone();
        self.drain_outputs().try_for_each(|(port, value)| outputs.emit(&ports.outputs()[port], value))
    }

    fn internal(&mut self) -> ModelResult {
        Ok(self.transition(self.next_time())?)
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        let time = self.now.saturating_add(elapsed);
        if time < self.next_time() || (time == self.next_time() && self.structure.is_classic()) {
            self.react(time, inputs)
        } else {
            Err(format!("input after {elapsed} is not before the next internal event").into())
        }
    }

    fn confluent(&mut self, inputs: &Inputs) -> ModelResult {
        self.react(self.next_time(), inputs)
    }

    fn save(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        Ok(self.save_state(state)?.is_none())
    }

    fn restore(&mut self, state: &[u8]) -> ModelResult {
        Ok(self.restore_state(state)?)
    }
}

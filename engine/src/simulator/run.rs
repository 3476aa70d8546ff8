//! Driving a simulator: through a whole run, or as one model of something larger.

use super::Simulator;
use crate::{Agenda, Failure, Inputs, Model, ModelResult, Outputs, Ports, Round, Row, Time, Trace};

impl Simulator {
    /// Initializes the models and runs them to the end. The trace gets the simulated model's outputs, and the records
    /// if they are kept.
    pub fn run(&mut self, mut agenda: Agenda, trace: &mut dyn Trace) -> Result<(), Failure> {
        self.initialize()?;
        self.write_round(Time::ZERO, trace)?;
        while self.run_round(&mut agenda, trace)?.is_some() {}
        Ok(())
    }

    /// Runs the agenda's next round and gives its time, or `None` if the run is over.
    pub fn run_round(&mut self, agenda: &mut Agenda, trace: &mut dyn Trace) -> Result<Option<Time>, Failure> {
        let Some(Round { tag, events }) = agenda.next_round(self.next_time()) else { return Ok(None) };
        let time = tag.time;
        if self.stop.is_raised() {
            return Err(Failure { time: Some(time), ..Failure::new("the run was stopped") });
        }
        if tag.round >= agenda.round_limit(&self.structure) {
            let names: Vec<_> = self.looping(time).map(|id| self.structure[id].name()).collect();
            return Err(Failure::zero_delay_loop(time, tag.round, &names));
        }
        self.collect(time)?;
        self.write_round(time, trace)?;
        for event in events {
            let port = self.ports().input(&event.port);
            let port = port.map_err(|problem| Failure::of(self.structure[self.scope].name(), time, problem))?;
            self.inject(port, &event.value, time)?;
        }
        self.transition(time)?;
        self.write_round(time, trace)?;
        Ok(Some(time))
    }

    #[inline]
    fn write_round(&mut self, time: Time, trace: &mut dyn Trace) -> Result<(), Failure> {
        if self.outputs.is_empty() && self.records.is_empty() {
            return Ok(());
        }
        self.write_rows(time, trace).map_err(|error| Failure::new(format!("cannot write the trace: {error}")))
    }

    fn write_rows(&mut self, time: Time, trace: &mut dyn Trace) -> std::io::Result<()> {
        if !self.outputs.is_empty() {
            let (name, ports) = (self.structure[self.scope].name().clone(), self.ports().clone());
            for (port, value) in self.drain_outputs() {
                trace.row(&Row::new(time, name.clone(), ports.outputs()[port].clone(), value))?;
            }
        }
        self.drain_records().try_for_each(|row| trace.row(&row))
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
        match time < self.next_time() || (time == self.next_time() && self.structure.is_classic()) {
            true => self.react(time, inputs),
            false => Err(format!("input after {elapsed} is not before the next internal event").into()),
        }
    }

    fn confluent(&mut self, inputs: &Inputs) -> ModelResult {
        self.react(self.next_time(), inputs)
    }
}

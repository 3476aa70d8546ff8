//! This gateway's own model in a RISE run.

use std::collections::VecDeque;
use std::sync::Arc;

use devsgate_engine::{Bag, Event, Failure, ModelResult, Persist, Row, Stepper, Time, Value};

use crate::Hosted;

/// A model with the input that waits for it. Its records are its whole trace.
#[derive(Debug)]
pub struct Domain {
    pub(super) model: Hosted,
    /// Input for later rounds, in order of time.
    pub(super) pending: VecDeque<Event>,
    traces_all: bool,
    trace: Vec<Row>,
    /// What stands for the last collection in the time manager's trace.
    pub(super) rows_as_component: Vec<Row>,
}

impl Domain {
    pub fn new(model: Hosted, events: Vec<Event>, traces_all: bool) -> Self {
        let (pending, trace, rows_as_component) = Default::default();
        let mut domain = Self { model, pending, traces_all, trace, rows_as_component };
        domain.expect(events);
        domain
    }

    /// Keeps input until its time.
    pub(super) fn expect(&mut self, mut events: Vec<Event>) {
        events.sort_by_key(|event| event.time);
        for event in events {
            self.pending.insert(self.pending.partition_point(|earlier| earlier.time <= event.time), event);
        }
    }

    /// Refuses a link to or from a port that its model doesn't have.
    pub(super) fn check_ports<'a>(
        &self,
        inputs: impl IntoIterator<Item = &'a Arc<str>>,
        outputs: impl IntoIterator<Item = &'a Arc<str>>,
    ) -> Result<(), String> {
        let inputs = inputs.into_iter().map(|port| self.model.input(port));
        let mut ports = inputs.chain(outputs.into_iter().map(|port| self.model.output(port)));
        ports
            .try_for_each(|port| port.map(drop))
            .map_err(|problem| format!("a link of the configuration is wrong: {problem}"))
    }

    fn trace_records(&mut self) -> Vec<Row> {
        let mut records = Vec::new();
        self.model.take_records(&mut records);
        let is_own_output = |row: &Row| row.model == *self.model.name() && *row.port != *Row::STATE;
        self.trace.extend(records.iter().filter(|row| self.traces_all && !is_own_output(row)).cloned());
        records
    }
}

impl Stepper for Domain {
    /// Input from before it joined is past.
    fn start(&mut self, time: Time) -> Result<(), Failure> {
        self.pending.retain(|event| event.time >= time);
        self.model.start(time).map(|()| drop(self.trace_records()))
    }

    fn next_time(&self) -> Time {
        self.pending.front().map_or(Time::INFINITY, |event| event.time).min(self.model.next_time())
    }

    fn collect(&mut self, time: Time, outputs: &mut Bag) -> Result<(), Failure> {
        let mut own = Bag::new();
        self.model.collect(time, &mut own)?;
        self.trace.extend(self.model.rows(time, &own));
        let records = self.trace_records();
        self.rows_as_component = self.model.rows_as_component(time, &own, records);
        outputs.append(&mut own);
        Ok(())
    }

    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), Failure> {
        let due = std::iter::from_fn(|| self.pending.pop_front_if(|event| event.time <= time));
        let inputs = due.map(|event| (event.port, event.value)).chain(inputs).collect();
        self.model.transition(time, inputs).map(|()| drop(self.trace_records()))
    }

    fn take_records(&mut self, rows: &mut Vec<Row>) {
        rows.append(&mut self.trace);
    }

    fn transitions(&self) -> u64 {
        self.model.transitions()
    }

    fn culprits(&self, time: Time) -> Vec<Arc<str>> {
        self.model.culprits(time)
    }

    fn save_to(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        self.pending.len().save(state);
        for Event { time, port, value, .. } in &self.pending {
            ((*time, port.to_string()), value.clone()).save(state);
        }
        self.model.save_to(state)
    }

    fn restore_from(&mut self, mut state: &[u8]) -> ModelResult {
        let pending: Vec<((Time, String), Value)> = Persist::load(&mut state)?;
        self.pending = pending.into_iter().map(|((time, port), value)| Event::new(time, port, value)).collect();
        self.trace.clear();
        self.model.restore_from(state)
    }
}

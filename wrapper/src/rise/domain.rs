//! This gateway's own model in a RISE run, and its trace.

use std::collections::VecDeque;

use devsgate_engine::{Event, Failure, Structure, Tag, Time, Trace};

use crate::bridge::{Bag, Emitted, Hosted, Stepper, to_csv};
use crate::{Gateway, RunOptions};

pub(super) struct Domain<'a> {
    pub(super) model: Hosted,
    options: &'a RunOptions,
    trace: &'a mut dyn Trace,
    /// Input for later rounds, in order of time.
    pub(super) pending: VecDeque<Event>,
    last: Option<Tag>,
    pub(super) max_rounds: u32,
    pub(super) wants_rows: bool,
}

impl<'a> Domain<'a> {
    pub(super) fn new(
        gateway: &Gateway,
        structure: &Structure,
        options: &'a RunOptions,
        trace: &'a mut dyn Trace,
    ) -> Result<Self, String> {
        let model = Hosted::new(gateway, structure, options)?;
        let max_rounds = options.max_rounds.unwrap_or(gateway.config().limits.max_rounds);
        let mut domain =
            Self { model, options, trace, pending: VecDeque::new(), last: None, max_rounds, wants_rows: false };
        domain.expect(options.events.iter().cloned());
        Ok(domain)
    }

    /// Keeps input until its time.
    pub(super) fn expect(&mut self, events: impl Iterator<Item = Event>) {
        let mut events: Vec<Event> = events.collect();
        events.sort_by_key(|event| event.time);
        for event in events {
            self.pending.insert(self.pending.partition_point(|earlier| earlier.time <= event.time), event);
        }
    }

    /// Records how far the run has got, in a round that this domain may have no part in.
    pub(super) fn reach(&mut self, time: Time) -> Result<(), String> {
        self.options.progress.set(time, self.model.transitions());
        self.trace.flush().map_err(unwritable)
    }
}

fn unwritable(error: std::io::Error) -> String {
    format!("cannot write the trace: {error}")
}

fn text(failure: Failure) -> String {
    failure.to_string()
}

impl Stepper for Domain<'_> {
    /// Input from before it joined is past.
    fn initialize(&mut self, time: Time) -> Result<(), String> {
        self.pending.retain(|event| event.time >= time);
        self.model.initialize(time).map_err(text)
    }

    fn next(&self) -> Time {
        self.pending.front().map_or(Time::INFINITY, |event| event.time).min(self.model.next())
    }

    fn output(&mut self, time: Time) -> Result<Emitted, String> {
        let collected = self.model.collect(time).map_err(text)?.unwrap_or_default();
        let inner = collected.records.iter().filter(|_| self.options.trace_all && !self.model.is_atomic());
        collected.outputs.iter().chain(inner).try_for_each(|row| self.trace.row(row)).map_err(unwritable)?;
        let rows = self.wants_rows.then(|| to_csv(&collected.records));
        Ok(Emitted { values: collected.values, rows, ..Emitted::default() })
    }

    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), String> {
        let tag = *self.last.insert(self.last.map_or(Tag::at(time), |last| last.scheduling(time)));
        self.model.check_rounds(tag, self.max_rounds).map_err(text)?;
        let due = std::iter::from_fn(|| self.pending.pop_front_if(|event| event.time <= time));
        let inputs = due.map(|event| (event.port, event.value)).chain(inputs).collect();
        self.model.transition(time, &inputs).map_err(text)
    }
}

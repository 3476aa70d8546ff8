//! Which round comes next.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::{Structure, Time, Value};

/// A value from outside, for an input port of the top model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// When it arrives. It joins the first round at that time.
    pub time: Time,
    /// The top model's input port.
    pub port: Arc<str>,
    /// The value.
    pub value: Value,
}

impl Event {
    /// An event.
    pub fn new(time: Time, port: impl Into<Arc<str>>, value: impl Into<Value>) -> Self {
        Self { time, port: port.into(), value: value.into() }
    }
}

/// A round's place in a run: its time, and how many rounds came before it at that time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tag {
    /// The simulated time.
    pub time: Time,
    /// Zero for the first round at that time.
    pub round: u32,
}

impl Tag {
    /// After every round.
    pub const NEVER: Self = Self::at(Time::INFINITY);

    /// The first round at a time.
    pub const fn at(time: Time) -> Self {
        Self { time, round: 0 }
    }

    /// The round of an event that this round schedules for `time`.
    pub fn scheduling(self, time: Time) -> Self {
        if time == self.time && time.is_finite() {
            Self { time, round: self.round.saturating_add(1) }
        } else {
            Self::at(time)
        }
    }

    /// The earliest round that can follow this one after a time advance of at least `delay`.
    pub fn after(self, delay: Time) -> Self {
        self.scheduling(self.time.saturating_add(delay))
    }
}

/// One round of a run: output from the imminent models, then transitions.
#[derive(Debug)]
#[non_exhaustive]
pub struct Round {
    /// Its place in the run.
    pub tag: Tag,
    /// The outside events that join it.
    pub events: Vec<Event>,
}

/// When a run ends, and what reaches it from outside.
#[derive(Clone, Debug)]
pub struct Agenda {
    until: Time,
    max_rounds: u32,
    events: VecDeque<Event>,
    last: Option<Tag>,
}

impl Agenda {
    /// How many rounds one instant may have, unless [`with_max_rounds`](Self::with_max_rounds) says otherwise.
    pub const DEFAULT_MAX_ROUNDS: u32 = 10_000;

    /// A run up to and including `until`. It also ends when every model is passive and no event is left.
    pub fn until(until: Time) -> Self {
        Self { until, max_rounds: Self::DEFAULT_MAX_ROUNDS, events: VecDeque::new(), last: None }
    }

    /// Sets the outside events. Those at one time keep their order.
    pub fn with_events(self, mut events: Vec<Event>) -> Self {
        events.sort_by_key(|event| event.time);
        Self { events: events.into(), ..self }
    }

    /// Sets how many rounds one instant may have before it is taken for a zero-delay loop.
    pub fn with_max_rounds(self, max_rounds: u32) -> Self {
        Self { max_rounds, ..self }
    }

    /// The last time that the run includes.
    pub fn stop_time(&self) -> Time {
        self.until
    }

    /// How many rounds one instant may have.
    pub fn max_rounds(&self) -> u32 {
        self.max_rounds
    }

    /// How many rounds one instant of this structure may have. In Classic DEVS a round holds one model's event, so
    /// [`max_rounds`](Self::max_rounds) is allowed for each model.
    #[inline]
    pub fn round_limit(&self, structure: &Structure) -> u32 {
        self.max_rounds.saturating_mul(if structure.is_classic() { structure.nodes().len() as u32 } else { 1 })
    }

    /// The outside events that no round has taken yet.
    pub fn events(&self) -> impl Iterator<Item = &Event> {
        self.events.iter()
    }

    /// Adds an outside event, after any others at its time. One whose time has passed joins the next round at the
    /// present time.
    pub fn add(&mut self, mut event: Event) {
        event.time = event.time.max(self.last.map_or(Time::ZERO, |last| last.time));
        self.events.insert(self.events.partition_point(|earlier| earlier.time <= event.time), event);
    }

    /// When the next round is due, given the time of the models' next internal event.
    #[inline]
    pub(crate) fn due(&self, next_internal: Time) -> Time {
        self.events.front().map_or(next_internal, |event| event.time.min(next_internal))
    }

    /// The next round, given the time of the models' next internal event. `None` when the run is over.
    #[inline]
    pub fn next_round(&mut self, next_internal: Time) -> Option<Round> {
        let time = self.due(next_internal);
        if !time.is_finite() || time > self.until {
            return None;
        }
        let tag = *self.last.insert(self.last.map_or(Tag::at(time), |last| last.scheduling(time)));
        let mut events = Vec::new();
        while let Some(event) = self.events.pop_front_if(|event| event.time == time) {
            events.push(event);
        }
        Some(Round { tag, events })
    }
}

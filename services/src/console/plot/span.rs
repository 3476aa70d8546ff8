//! Events that are close in time, as one.

use devsgate_engine::Time;
use serde::{Serialize, Serializer};

/// Times are in nanoseconds. The values are NaN if no event had a finite number.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub(super) start: u64,
    pub(super) end: u64,
    count: u64,
    first: f64,
    low: f64,
    high: f64,
    pub(super) last: f64,
}

impl Span {
    pub(super) fn of(time: Time, value: f64) -> Self {
        let (time, value) = (time.as_nanos(), if value.is_finite() { value } else { f64::NAN });
        Self { start: time, end: time, count: 1, first: value, low: value, high: value, last: value }
    }

    fn absorb(&mut self, later: &Self) {
        self.end = later.end;
        self.count += later.count;
        (self.low, self.high) = (self.low.min(later.low), self.high.max(later.high));
        self.first = if self.first.is_nan() { later.first } else { self.first };
        self.last = if later.last.is_nan() { self.last } else { later.last };
    }
}

/// `[start, end, count, first, low, high, last]`, with times in seconds and `null` for NaN.
impl Serialize for Span {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (seconds(self.start), seconds(self.end), self.count, self.first, self.low, self.high, self.last)
            .serialize(serializer)
    }
}

pub(super) fn seconds(nanos: u64) -> f64 {
    Time::from_nanos(nanos).as_secs_f64()
}

/// Spans in time order, one at most in each cell of 2^`shift` nanoseconds.
#[derive(Clone, Debug, Default)]
pub(super) struct Cells {
    shift: u32,
    spans: Vec<Span>,
}

impl Cells {
    pub(super) fn new(shift: u32) -> Self {
        Self { shift, spans: Vec::new() }
    }

    pub(super) fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// Whether a span lies within one cell, as those given to [`push`](Self::push) must.
    pub(super) fn fits(&self, span: &Span) -> bool {
        span.start >> self.shift == span.end >> self.shift
    }

    pub(super) fn push(&mut self, span: Span) {
        match self.spans.last_mut() {
            Some(latest) if latest.start >> self.shift == span.start >> self.shift => latest.absorb(&span),
            _ => self.spans.push(span),
        }
    }

    /// Widens the cells until no more than `most` are in use. `most` is at least 2.
    pub(super) fn coarsen(&mut self, most: usize) {
        while self.spans.len() > most {
            // Cells narrower than the smallest gap would merge nothing.
            let merges_at = |pair: &[Span]| u64::BITS - (pair[0].start ^ pair[1].start).leading_zeros();
            let shift = self.spans.windows(2).map(merges_at).min().unwrap_or_default();
            let finer = std::mem::replace(self, Self::new(shift));
            finer.spans.into_iter().for_each(|span| self.push(span));
        }
    }
}

//! Results that wait to be published.

use std::collections::BTreeMap;

use devsgate_engine::{ModelResult, Persist, Time};

/// A value for one of a cell's neighbour ports.
#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    pub(super) slot: u32,
    pub(super) port: u32,
    pub(super) value: f64,
}

/// With transport delays, every change waits in the queue. With inertial ones a cell has one timer and one value for
/// each port, and the queue only says when to look at the timer.
#[derive(Debug, Default)]
pub(super) struct Delays {
    queue: BTreeMap<Time, Vec<Change>>,
    queued: usize,
    /// By port and slot. It is the published value while the timer is off.
    pending: Vec<Vec<f64>>,
    timers: Vec<Time>,
    /// An emptied list, kept for its memory.
    spare: Vec<Change>,
}

impl Delays {
    pub(super) fn inertial(published: &[Vec<f64>]) -> Self {
        Self { pending: published.to_vec(), timers: vec![Time::INFINITY; published[0].len()], ..Self::default() }
    }

    pub(super) fn next_time(&self) -> Time {
        self.queue.first_key_value().map_or(Time::INFINITY, |(&time, _)| time)
    }

    pub(super) fn len(&self) -> usize {
        self.queued
    }

    /// What an inertial cell's result is compared with.
    pub(super) fn pending(&self, port: usize) -> Option<&Vec<f64>> {
        self.pending.get(port)
    }

    pub(super) fn add(&mut self, due: Time, changes: impl ExactSizeIterator<Item = Change>) {
        let queue = self.queue.entry(due).or_insert_with(|| std::mem::take(&mut self.spare));
        self.queued -= queue.len();
        if self.timers.is_empty() {
            queue.extend(changes.filter(|_| due.is_finite()));
        } else {
            queue.extend(changes.filter(|change| {
                self.pending[change.port as usize][change.slot as usize] = change.value;
                std::mem::replace(&mut self.timers[change.slot as usize], due) != due && due.is_finite()
            }));
        }
        self.queued += queue.len();
        if !self.timers.is_empty() && self.queued > 2 * self.timers.len() {
            self.drop_restarted_timers();
        }
    }

    fn drop_restarted_timers(&mut self) {
        self.queue.retain(|&due, queue| {
            queue.retain(|change| self.timers[change.slot as usize] == due);
            queue.sort_unstable_by_key(|change| change.slot);
            queue.dedup_by_key(|change| change.slot);
            !queue.is_empty()
        });
        self.queued = self.queue.values().map(Vec::len).sum();
    }

    /// Takes the changes that are due at `now`, in the order queued. Give the list back to [`reuse`](Self::reuse).
    pub(super) fn take(&mut self, now: Time) -> Vec<Change> {
        let due = self.queue.remove(&now).unwrap_or_default();
        self.queued -= due.len();
        if self.timers.is_empty() {
            return due;
        }
        let mut changes = std::mem::take(&mut self.spare);
        for Change { slot, .. } in due {
            if self.timers[slot as usize] == now {
                self.timers[slot as usize] = Time::INFINITY;
                let ports = (0..).zip(&self.pending);
                changes.extend(ports.map(|(port, values)| Change { slot, port, value: values[slot as usize] }));
            }
        }
        changes
    }

    pub(super) fn reuse(&mut self, mut list: Vec<Change>) {
        // A long list would otherwise keep its memory for as long as the few changes that go in it next have to wait.
        if list.capacity() <= 4 * list.len() {
            list.clear();
            self.spare = list;
        }
    }

    pub(super) fn values(&mut self) -> impl Iterator<Item = &mut f64> {
        self.queue.values_mut().flatten().map(|change| &mut change.value).chain(self.pending.iter_mut().flatten())
    }
}

impl Persist for Change {
    fn save(&self, state: &mut Vec<u8>) {
        ((self.slot, self.port), self.value).save(state);
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        Persist::load(state).map(|((slot, port), value)| Self { slot, port, value })
    }
}

impl Persist for Delays {
    fn save(&self, state: &mut Vec<u8>) {
        self.queue.len().save(state);
        for (due, changes) in &self.queue {
            due.save(state);
            changes.save(state);
        }
        self.pending.save(state);
        self.timers.save(state);
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        let queue: BTreeMap<Time, Vec<Change>> = Vec::load(state).map(BTreeMap::from_iter)?;
        let (queued, (pending, timers)) = (queue.values().map(Vec::len).sum(), Persist::load(state)?);
        Ok(Self { queue, queued, pending, timers, spare: Vec::new() })
    }
}

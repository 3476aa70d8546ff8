//! Classic DEVS: one imminent model is selected for each round.
//!
//! 1. The imminent model of the highest priority emits, and makes its internal transition.
//! 2. Each model that got input makes its external transition, even if it is imminent too.
//! 3. The other imminent models wait for a later round at the same time.

use std::collections::BTreeSet;

use super::Simulator;
use super::leaf::Leaf;
use crate::{Failure, Structure, Time};

/// When a model's next event is, and its place among the events at that time. The least goes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Priority {
    /// The time of the event.
    pub time: Time,
    /// The model's rank in its whole structure.
    pub rank: u32,
}

impl Priority {
    /// After every event.
    pub const NEVER: Self = Self { time: Time::INFINITY, rank: 0 };
}

/// The schedule of a Classic run.
pub(super) struct Selection {
    /// By leaf.
    ranks: Vec<u32>,
    queue: BTreeSet<(Priority, u32)>,
    /// The leaf that has emitted in this round.
    selected: Option<u32>,
}

impl Selection {
    pub(super) fn new(structure: &Structure, leaves: &[Leaf]) -> Self {
        let ranks = structure.ranks();
        Self {
            ranks: leaves.iter().map(|leaf| ranks[leaf.id.index()]).collect(),
            queue: BTreeSet::new(),
            selected: None,
        }
    }

    pub(super) fn first(&self) -> Priority {
        self.queue.first().map_or(Priority::NEVER, |&(priority, _)| priority)
    }

    pub(super) fn reschedule(&mut self, slot: u32, old: Time, new: Time) {
        let entry = |time| (Priority { time, rank: self.ranks[slot as usize] }, slot);
        self.queue.remove(&entry(old));
        self.queue.extend(new.is_finite().then(|| entry(new)));
    }
}

impl Simulator {
    /// In a Classic run, the event that goes next. The parts of one structure compare these to know whose turn it is.
    pub fn priority(&self) -> Option<Priority> {
        self.selection.as_ref().map(|selection| selection.first())
    }

    pub(super) fn collect_selected(&mut self, time: Time) -> Result<(), Failure> {
        let Some(selection) = &mut self.selection else { return Ok(()) };
        selection.selected = selection.queue.first().map(|&(_, slot)| slot);
        let Some(slot) = selection.selected else { return Ok(()) };
        let mut values = Vec::new();
        self.leaves[slot as usize].output(&mut values).map_err(|error| self.failure(slot, time, error))?;
        self.send(slot, &mut values, time)
    }

    pub(super) fn transition_selected(&mut self, time: Time) -> Result<(), Failure> {
        let selected = self.selection.as_mut().and_then(|selection| selection.selected.take());
        let receivers = std::mem::take(&mut self.active).into_iter().map(|slot| (slot, false));
        for (slot, is_internal) in selected.map(|slot| (slot, true)).into_iter().chain(receivers) {
            let leaf = &mut self.leaves[slot as usize];
            let old = leaf.next;
            let new = leaf.classic_transition(time, is_internal).map(|()| leaf.next);
            let new = new.map_err(|error| self.failure(slot, time, error))?;
            self.selection.iter_mut().for_each(|selection| selection.reschedule(slot, old, new));
            self.transitions += 1;
            self.observe(slot, time)?;
        }
        Ok(())
    }
}

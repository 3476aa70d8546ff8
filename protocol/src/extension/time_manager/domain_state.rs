//! What the time manager knows of one domain.

use std::collections::VecDeque;

use devsgate_engine::{ModelId, Tag, Time};

use super::super::{Cancellations, Emission, Speculated};

/// Its bounds allow for the inputs that are queued for it.
#[derive(Debug, Default)]
pub(super) struct DomainState {
    pub(super) clock: Tag,
    pub(super) earliest_output: Tag,
    pub(super) lookahead: Time,
    pub(super) queue: Vec<Emission>,
    pub(super) cancellations: Cancellations,
    /// `Some` if it is optimistic.
    pub(super) speculated: Option<Speculated>,
    pub(super) sequence: u64,
    pub(super) busy: bool,
    pub(super) halted: bool,
    pub(super) transitions: u64,
    pub(super) looping: Vec<ModelId>,
    /// The last round and the weight of each report whose values some domain may still hold.
    pub(super) backlog: VecDeque<(Tag, usize)>,
    pub(super) backlog_weight: usize,
}

impl DomainState {
    pub(super) fn allow_for_input(&mut self, tag: Tag) {
        if !self.halted {
            self.clock = self.clock.min(tag.after(Time::ZERO));
            self.earliest_output = self.earliest_output.min(tag.after(self.lookahead));
        }
    }

    /// Whether an optimistic domain has guessed on inputs that have changed since.
    pub(super) fn must_be_corrected(&self) -> bool {
        self.speculated.is_some() && !(self.queue.is_empty() && self.cancellations.is_empty())
    }

    /// Whether an optimistic domain may hold back rows, or a failure, from before this round.
    pub(super) fn must_commit(&self, end: Tag) -> bool {
        !self.halted && self.speculated.is_some_and(|speculated| speculated.committed < end)
    }
}

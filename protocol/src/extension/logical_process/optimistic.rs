//! Optimistic synchronization: Time Warp, with lazy cancellation and a window.
//!
//! 1. A domain runs past its horizon, on the guess that it has all its inputs. It saves its state before the first such
//!    round, and now and then after that. It promises no lookahead, since any input may void what it has sent.
//! 2. The time manager passes its values on at once. A conservative domain holds them until its own horizon has passed.
//! 3. An input or a cancellation for a round that has been run is a **straggler**. The domain restores the last state from
//!    before it, and runs on from there.
//! 4. Where a port then emits something else than it did, the domain cancels all that the port has sent from that round on.
//! 5. No straggler can come before the horizon, so the rounds before it are **committed**. Their rows are released, a
//!    failure among them is reported, and the states that only they needed are dropped.
//! 6. A domain runs only a window of rounds past its horizon, about four times as many as an advance commits. That bounds
//!    memory, and the work that can be lost.

use std::collections::VecDeque;

use devsgate_engine::{Failure, Row, Tag, Time};

use super::super::cancellation::Unconfirmed;
use super::super::{Advance, Emission, RoundError, Speculated, WINDOW};
use super::LogicalProcess;

const LEAST_WINDOW: usize = 16;
/// A state is saved again after a round for each this many of its bytes, so that saving costs about as much as running.
const BYTES_A_ROUND: usize = 128;
const LEAST_ROUNDS_BETWEEN_STATES: usize = 8;

/// What an optimistic domain keeps, in order to go back.
#[derive(Debug, Default)]
pub(super) struct History {
    /// Each with the last round that it includes. The first is from before any round that is not committed.
    states: VecDeque<(Option<Tag>, Vec<u8>)>,
    rounds_until_saving: usize,
    /// The inputs and outputs of the rounds since the first of those.
    pub(super) taken: VecDeque<Emission>,
    sent: VecDeque<Emission>,
    unconfirmed: Unconfirmed,
    /// The rounds that are not committed, and their rows.
    rounds: VecDeque<Tag>,
    rows: VecDeque<(Tag, Row)>,
    pub(super) released: Vec<Row>,
    /// The time of the last round that is.
    pub(super) last: Time,
    /// It has said that nothing before this round will change, unless it gets an input for an earlier one.
    pub(super) promised: Tag,
    window: usize,
    pub(super) told: Speculated,
}

impl History {
    /// Whether there is a state to go back to.
    pub(super) fn is_kept(&self) -> bool {
        !self.states.is_empty()
    }

    /// Takes the rows of a round, unless it is only being run again on the way to a straggler.
    pub(super) fn note_round(&mut self, tag: Tag, rows: impl Iterator<Item = Row>) {
        self.rounds_until_saving = self.rounds_until_saving.saturating_sub(1);
        if tag >= self.told.committed {
            self.rounds.push_back(tag);
            self.rows.extend(rows.map(|row| (tag, row)));
        }
    }

    /// Steps 5 and 6.
    fn commit(&mut self, before: Tag, has_failed: bool) {
        let (before, mut count) = (before.max(self.told.committed), 0);
        self.told.committed = before;
        while let Some(tag) = self.rounds.pop_front_if(|tag| *tag < before) {
            (self.last, count) = (tag.time, count + 1);
        }
        self.released
            .extend(std::iter::from_fn(|| self.rows.pop_front_if(|(tag, _)| *tag < before)).map(|(_, row)| row));
        self.window = ((3 * self.window + 4 * count + LEAST_WINDOW) / 4).clamp(LEAST_WINDOW, WINDOW);
        let is_certain = self.rounds.is_empty() && !has_failed;
        let too_old = self.states.partition_point(|(last, _)| *last < Some(before)).saturating_sub(1);
        self.states.drain(..if is_certain { self.states.len() } else { too_old });
        let first = self.states.front().map_or(Some(Tag::NEVER), |(last, _)| *last);
        for emissions in [&mut self.taken, &mut self.sent] {
            while emissions.pop_front_if(|emission| Some(emission.tag) <= first).is_some() {}
        }
    }
}

impl LogicalProcess {
    /// Once its models are initialized. If one can't be saved it stays conservative, and its report says which.
    pub(super) fn become_optimistic(&mut self) -> Result<(), Failure> {
        self.report.unsaved = self.save()?.err();
        if self.report.unsaved.is_none() {
            let released = self.simulator.drain_records().collect();
            self.history = Some(Box::new(History { released, window: LEAST_WINDOW, ..History::default() }));
            self.report.lookahead = Time::ZERO;
        }
        Ok(())
    }

    /// Step 1: whether it may run a whole round that is not before its horizon.
    pub(super) fn may_speculate(&mut self) -> Result<bool, Failure> {
        let Some(history) = &self.history else { return Ok(false) };
        if history.rounds.len() - history.rounds.partition_point(|tag| *tag < self.horizon) >= history.window {
            return Ok(false);
        }
        if history.is_kept() && history.rounds_until_saving > 0 {
            return Ok(true);
        }
        let state = if self.collected { None } else { self.save()?.ok() };
        let Some((history, state)) = self.history.as_mut().zip(state) else { return Ok(false) };
        history.rounds_until_saving = (state.len() / BYTES_A_ROUND).max(LEAST_ROUNDS_BETWEEN_STATES);
        history.states.push_back((self.last, state));
        Ok(true)
    }

    /// Step 3, for the earliest round whose inputs have changed. Whatever it has run past the end is undone too.
    pub(super) fn roll_back(&mut self, changed: Tag, end: Tag) -> Result<(), Failure> {
        let (target, has_passed) = (changed.min(end), self.has_passed(changed.min(end)));
        let Some(history) = &mut self.history else { return Ok(()) };
        history.promised = history.promised.min(changed.after(Time::ZERO));
        let usable = history.states.partition_point(|(last, _)| *last < Some(target));
        if !has_passed || usable == 0 || target < history.told.committed {
            return Ok(());
        }
        history.states.truncate(usable);
        let (last, state) = history.states[usable - 1].clone();
        let is_undone = |tag: Tag| Some(tag) > last;
        while let Some(input) = history.taken.pop_back_if(|input| is_undone(input.tag)) {
            self.inputs.push_front(input);
        }
        while let Some(output) = history.sent.pop_back_if(|output| is_undone(output.tag)) {
            history.unconfirmed.push_front(output);
        }
        while history.rounds.pop_back_if(|tag| is_undone(*tag)).is_some() {}
        while history.rows.pop_back_if(|(tag, _)| is_undone(*tag)).is_some() {}
        history.rounds_until_saving = (state.len() / BYTES_A_ROUND).max(LEAST_ROUNDS_BETWEEN_STATES);
        (history.told.rollbacks, self.error) = (history.told.rollbacks + 1, None);
        self.restore(&state)
    }

    /// The horizon to start an advance with. A cancellation of its own may come back to it, just as an output may.
    pub(super) fn first_horizon(&self, advance: &Advance) -> Tag {
        let Some(history) = &self.history else { return advance.horizon };
        let echo =
            if history.unconfirmed.is_empty() { Tag::NEVER } else { history.promised.after(advance.cycle_lookahead) };
        advance.horizon.min(echo).max(history.told.committed)
    }

    /// Steps 4 and 5, after the rounds of an advance.
    pub(super) fn settle(&mut self, end: Tag) -> Result<(), Failure> {
        let (clock, next) =
            self.error.as_ref().map_or((self.clock(), self.next_round()), |error| (error.tag, error.tag));
        let Some(history) = &mut self.history else { return Ok(()) };
        history.sent.extend(self.report.outputs.iter().filter(|_| !history.states.is_empty()).cloned());
        let cancellations = history.unconfirmed.reconcile(&mut self.report.outputs, clock.min(end));
        let changes = self.report.outputs.iter().map(|output| (output.source, output.tag)).chain(cancellations.iter());
        if let Some((source, tag)) = changes.filter(|(_, tag)| *tag < history.promised).min_by_key(|(_, tag)| *tag) {
            let reason = "it emitted something else after a rollback, with the same inputs; it or a model that feeds it \
                          keeps state that is not saved, so use --sync conservative";
            return Err(Failure::of(self.structure[source.model].name(), tag.time, reason));
        }
        (self.report.cancellations, history.promised) = (cancellations, history.promised.max(clock));
        history.commit(self.horizon.min(next).min(end), self.error.is_some());
        Ok(())
    }

    /// Whether no straggler can undo an error.
    pub(super) fn is_final(&self, error: &RoundError) -> bool {
        self.history.as_ref().is_none_or(|history| error.tag <= history.told.committed)
    }

    /// A failure that no rollback can undo. The trace is whole only as far as the domain has committed.
    pub(super) fn fatal(&mut self, failure: Failure) -> RoundError {
        self.report.outputs.clear();
        self.unreported.clear();
        RoundError::at(self.history.as_ref().map_or(Tag::default(), |history| history.told.committed))(failure)
    }
}

//! One atomic model or black box, and its clock.

use std::sync::Arc;

use crate::failure::guarded;
use crate::model::sort_bag;
use crate::{Inputs, Model, ModelId, ModelResult, Observations, Outputs, Persist, Ports, Time, Value};

pub(super) struct Leaf {
    model: Box<dyn Model>,
    pub(super) id: ModelId,
    /// Its output ports are the outlets from this one on.
    pub(super) first_outlet: u32,
    pub(super) inbox: Inputs,
    pub(super) lookahead: Time,
    pub(super) last: Time,
    pub(super) next: Time,
    /// How many transitions it has had at `last`, to find the models in a zero-delay loop.
    pub(super) repeats: u32,
}

impl Leaf {
    pub(super) fn new(
        id: ModelId,
        model: Box<dyn Model>,
        ports: Arc<Ports>,
        lookahead: Time,
        first_outlet: u32,
    ) -> Self {
        let inbox = Inputs { ports, bag: Vec::new() };
        Self { model, id, first_outlet, inbox, lookahead, last: Time::ZERO, next: Time::INFINITY, repeats: 0 }
    }

    pub(super) fn model(&self) -> &dyn Model {
        &*self.model
    }

    pub(super) fn ports(&self) -> &Arc<Ports> {
        &self.inbox.ports
    }

    pub(super) fn initialize(&mut self, now: Time) -> ModelResult {
        let advance = guarded(|| self.model.initialize().map(|()| self.model.time_advance()))?;
        (self.last, self.next) = (now, after(now, advance)?);
        Ok(())
    }

    #[inline]
    pub(super) fn output(&mut self, values: &mut Vec<(usize, Value)>) -> ModelResult {
        guarded(|| self.model.output(&mut Outputs { ports: &self.inbox.ports, values }))
    }

    #[inline]
    pub(super) fn transition(&mut self, now: Time) -> ModelResult {
        sort_bag(&mut self.inbox.bag);
        let advance = guarded(|| {
            match (self.next == now, self.inbox.bag.is_empty()) {
                (true, true) => self.model.internal()?,
                (true, false) => self.model.confluent(&self.inbox)?,
                (false, _) => self.model.external(now.saturating_sub(self.last), &self.inbox)?,
            }
            Ok(self.model.time_advance())
        })?;
        self.inbox.bag.clear();
        self.schedule(now, advance)
    }

    /// In Classic DEVS the simulator says which transition it is, and none is confluent.
    pub(super) fn classic_transition(&mut self, now: Time, is_internal: bool) -> ModelResult {
        let advance = guarded(|| {
            if is_internal {
                self.model.internal()?;
            } else {
                sort_bag(&mut self.inbox.bag);
                self.model.external(now.saturating_sub(self.last), &self.inbox)?;
                self.inbox.bag.clear();
            }
            Ok(self.model.time_advance())
        })?;
        self.schedule(now, advance)
    }

    pub(super) fn observe(&mut self, observations: &mut Observations) -> ModelResult {
        guarded(|| {
            self.model.observe(observations);
            Ok(())
        })
    }

    pub(super) fn save(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        ((self.last, self.next), self.repeats).save(state);
        guarded(|| self.model.save(state))
    }

    pub(super) fn restore(&mut self, mut state: &[u8]) -> ModelResult {
        ((self.last, self.next), self.repeats) = Persist::load(&mut state)?;
        self.inbox.bag.clear();
        guarded(|| self.model.restore(state))
    }

    #[inline]
    fn schedule(&mut self, now: Time, advance: Time) -> ModelResult {
        let next = after(now, advance)?;
        if advance < self.lookahead && next < self.next {
            let lookahead = self.lookahead;
            return Err(format!(
                "it violated its lookahead of {lookahead}: input made it schedule an event {advance} later"
            )
            .into());
        }
        self.repeats = if now == self.last { self.repeats.saturating_add(1) } else { 1 };
        (self.last, self.next) = (now, next);
        Ok(())
    }
}

#[inline]
fn after(now: Time, advance: Time) -> Result<Time, String> {
    now.checked_add(advance).ok_or_else(|| format!("its time advance of {advance} overflows the largest time"))
}

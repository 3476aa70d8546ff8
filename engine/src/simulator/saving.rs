//! Saving a simulator between two rounds, and going back to that.

use super::{Schedule, Selection, Simulator};
use crate::persist::load_bytes;
use crate::{Failure, ModelId, Persist, Time};

impl Simulator {
    /// Between two rounds, appends its state with that of every model. If a model [can't be saved](crate::Model::save)
    /// it gives that model, and what it has appended is of no use.
    pub fn save_state(&mut self, state: &mut Vec<u8>) -> Result<Option<ModelId>, Failure> {
        (self.now, self.transitions).save(state);
        for slot in 0..self.leaves.len() {
            let length_at = state.len();
            0u64.save(state);
            let start = state.len();
            if !self.leaves[slot].save(state).map_err(|error| self.failure(slot as u32, self.now, error))? {
                return Ok(Some(self.leaves[slot].id));
            }
            let length = (state.len() - start) as u64;
            state[length_at..start].copy_from_slice(&length.to_le_bytes());
        }
        Ok(None)
    }

    /// Goes back to a state that it, or a simulator that was built alike, has saved. It must have been initialized, and
    /// may be in the middle of a round or have failed. Outputs and records that have not been taken are dropped.
    pub fn restore_state(&mut self, mut state: &[u8]) -> Result<(), Failure> {
        (self.now, self.transitions) = Persist::load(&mut state).map_err(Failure::new)?;
        (self.delivered, self.exports_reach_a_model) = (0, false);
        self.active.clear();
        self.outputs.clear();
        self.exports.clear();
        self.records.clear();
        self.schedule = Schedule::new(self.leaves.len());
        self.selection.iter_mut().for_each(|selection| **selection = Selection::new(&self.structure, &self.leaves));
        for slot in 0..self.leaves.len() as u32 {
            let restored = load_bytes(&mut state).and_then(|own| self.leaves[slot as usize].restore(own));
            restored.map_err(|error| self.failure(slot, self.now, error))?;
            self.schedule_first(slot);
        }
        Ok(())
    }

    /// Schedules a leaf that is not in the schedule.
    pub(super) fn schedule_first(&mut self, slot: u32) {
        let next = self.leaves[slot as usize].next;
        match &mut self.selection {
            Some(selection) => selection.reschedule(slot, Time::INFINITY, next),
            None => self.schedule.set(slot, next),
        }
    }
}

//! Saving a domain's state, and restoring it.

use devsgate_engine::{Failure, ModelId, Persist};

use super::super::transfer::{Transfer, pieces};
use super::LogicalProcess;

impl LogicalProcess {
    /// Between two rounds: its state, or the model that has none to give. Inputs that wait are not part of it.
    pub(super) fn save(&mut self) -> Result<Result<Vec<u8>, ModelId>, Failure> {
        let mut state = Vec::new();
        (self.due, self.last).save(&mut state);
        Ok(self.simulator.save_state(&mut state)?.map_or(Ok(state), Err))
    }

    pub(super) fn restore(&mut self, mut state: &[u8]) -> Result<(), Failure> {
        (self.due, self.last) = Persist::load(&mut state).map_err(Failure::new)?;
        self.collected = false;
        self.simulator.restore_state(state)
    }

    pub(super) fn transfer(&mut self, transfer: Transfer) -> Result<(), Failure> {
        let out_of_phase = || Failure::new("out of phase: its state can't be saved or restored now");
        let mut transfers = self.transfers.take().ok_or_else(out_of_phase)?;
        match transfer {
            Transfer::Save if self.is_initialized && !self.collected && self.inputs.is_empty() => {
                if transfers.outgoing.is_empty() {
                    match self.save()? {
                        Ok(mut state) => {
                            transfers.seal.seal(&mut state).map_err(Failure::new)?;
                            transfers.outgoing.extend(pieces(&state));
                        }
                        Err(model) => self.report.unsaved = Some(model),
                    }
                }
                self.report.state = transfers.outgoing.pop_front();
            }
            Transfer::Restore(mut piece) if !self.is_initialized => {
                transfers.incoming.append(&mut piece.bytes);
                if piece.is_last {
                    let sealed = std::mem::take(&mut transfers.incoming);
                    let state = transfers.seal.open(&sealed).map_err(Failure::new)?;
                    self.initialize().and_then(|()| self.restore(state))?;
                }
            }
            _ => return Err(out_of_phase()),
        }
        self.transfers = Some(transfers);
        Ok(())
    }
}

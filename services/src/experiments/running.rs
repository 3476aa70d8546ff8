//! An experiment's run while it is going, as requests see it.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use devsgate_bridges::rise::Participant;
use devsgate_engine::StopFlag;
use devsgate_net::Refusal;
use devsgate_protocol::rise::Federation;
use devsgate_runtime::Progress;
use parking_lot::Mutex;

use super::record::Outcome;

/// How long a request waits for a run that it has stopped.
pub(super) const STOPPING: Duration = Duration::from_secs(3);

/// Why a run was told to stop.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    Abort,
    Shutdown,
}

/// A run that is going.
pub(super) struct Run {
    pub(super) stop: StopFlag,
    pub(super) progress: Progress,
    pub(super) participant: Option<Arc<Participant>>,
    pub(super) ending: OnceLock<Ending>,
    /// The rows and bytes that have been flushed.
    pub(super) flushed: Mutex<(u64, u64)>,
}

impl Run {
    pub(super) fn report(&self, outcome: &mut Outcome) {
        (outcome.nanoseconds, outcome.transitions) = (self.progress.time().as_nanos(), self.progress.transitions());
        (outcome.rows, outcome.bytes) = *self.flushed.lock();
        outcome.warnings = self.progress.warnings();
    }

    /// A RISE run's domains and links are all that can change while it is going.
    pub(super) fn relink(&self, federation: Option<&Federation>) -> Result<(), Refusal> {
        self.participant.as_ref().zip(federation).ok_or_else(still_running).and_then(|(it, new)| it.relink(new))
    }
}

pub(super) fn still_running() -> Refusal {
    Refusal::conflict("its simulation is running: wait for it, or DELETE …/simulation")
}

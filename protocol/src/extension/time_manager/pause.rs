//! Pausing all domains before one time, for [`Recovery`](super::super::Recovery).

use devsgate_engine::{Tag, Time};

use super::TimeManager;

#[doc(hidden)]
impl TimeManager {
    /// While it is paused: lets the domains run on, up to but not including `time`.
    pub fn pause_at(&mut self, time: Time) {
        self.pause = Tag::at(time);
        self.settle();
    }

    /// While no domain has an advance: pauses as early as those that are ahead allow.
    pub fn pause_soon(&mut self) {
        let last = self.begun.max(self.frontier().time);
        self.pause = self.pause.min(Tag::at(last.saturating_add(Time::from_nanos(1))));
    }

    /// If it is paused: the time of the pause, and that of the next round.
    pub fn paused_at(&self) -> Option<(Time, Time)> {
        let is_paused = self.frontier() >= self.pause && self.domains.iter().all(|state| !state.busy);
        is_paused.then(|| (self.pause.time, self.frontier().time))
    }
}

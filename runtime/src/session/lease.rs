//! How long a session is kept.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::{Session, State};

/// How long a session is kept after its caller was last heard.
#[derive(Clone, Copy, Debug)]
pub enum Lease {
    /// Until the run in this process that has it ends.
    Held,
    /// For `idle_session`, and for as long as a call is at work.
    Idle,
    /// For `silence`, since its caller shows all the time that it is there.
    Watched {
        /// When a probe of the caller last found something listening, but no proof that the run goes on. While such
        /// probes come, the lease is as if idle.
        last_inconclusive_probe: Option<Instant>,
    },
}

impl Lease {
    pub const WATCHED: Self = Self::Watched { last_inconclusive_probe: None };
}

impl Session {
    pub fn set_lease(&self, lease: Lease) {
        *self.lease.lock() = lease;
    }

    /// Carries out its caller's call.
    pub fn serve<T>(&self, work: impl FnOnce() -> T) -> T {
        self.heard.note();
        self.calls_at_work.fetch_add(1, Relaxed);
        let outcome = work();
        self.heard.note();
        self.calls_at_work.fetch_sub(1, Relaxed);
        outcome
    }

    /// Whether it is running or being built, or is between two of the calls that set it up or clean it up.
    pub(super) fn is_in_use(&self) -> bool {
        matches!(*self.lease.lock(), Lease::Held)
            || matches!(self.state(), State::Running)
            || self.calls_at_work.load(Relaxed) > 0
            || self.heard.elapsed() < Duration::from_secs(1)
    }

    /// The name of the limit that it has outlasted, if any.
    pub(super) fn expired(&self) -> Option<&'static str> {
        let (limits, silence, lease) = (&self.context.limits, self.heard.elapsed(), *self.lease.lock());
        match lease {
            Lease::Held => None,
            Lease::Watched { last_inconclusive_probe: probe }
                if !self.state().has_ended() && probe.is_none_or(|at| at.elapsed() > limits.silence) =>
            {
                (silence > limits.silence).then_some("silence")
            }
            _ => (silence > limits.idle_session && self.calls_at_work.load(Relaxed) == 0).then_some("idle_session"),
        }
    }
}

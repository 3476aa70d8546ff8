//! When to try a call again, and when to give up. Every protocol's client goes by this.

use std::time::{Duration, Instant};

use super::{CallError, TransportError};

/// A port that refuses connections for this long has no process behind it.
const REFUSAL_GRACE: Duration = Duration::from_millis(500);
/// After a failure, a peer gets this long for each call that cleans up.
pub const HURRIED: Duration = Duration::from_millis(700);

/// How hard to try.
#[derive(Clone, Copy, Debug)]
pub struct RetryPolicy {
    /// Whether a request that may have arrived can be sent again.
    pub repeatable: bool,
    /// How long to go on without any answer.
    pub(super) timeout: Duration,
    /// The name of that limit.
    limit: &'static str,
    /// How long to go on while connections keep breaking.
    broken: Duration,
    /// How long to go on while no connection can be made.
    unreachable: Duration,
}

impl RetryPolicy {
    pub fn new(repeatable: bool, timeout: Duration) -> Self {
        Self { repeatable, timeout, limit: "silence", broken: timeout, unreachable: REFUSAL_GRACE.min(timeout / 8) }
    }

    /// For a call whose answer may take longer than the network may fail, because something else watches the peer.
    pub fn answered_within(self, timeout: Duration, limit: &'static str) -> Self {
        Self { timeout, limit, ..self }
    }

    /// In place of the short grace that a port gets when it refuses connections.
    pub fn listening_within(self, wait: Duration) -> Self {
        Self { unreachable: wait, ..self }
    }
}

/// The tries of one call.
pub(super) struct Tries {
    policy: RetryPolicy,
    began: Instant,
    /// Counted try by try, since a thread that also computes may not look at a call for minutes.
    waited: Duration,
    /// How long the latest kind of trouble has lasted.
    streak: (TransportError, Duration),
    /// A repeatable call gives up on a connection early, in case only that one is dead.
    per_try: Duration,
    pause: Duration,
}

impl Tries {
    pub(super) fn new(policy: RetryPolicy) -> Self {
        let per_try = if policy.repeatable { policy.broken / 4 } else { policy.timeout };
        let streak = (TransportError::Refused, Duration::ZERO);
        Self { policy, began: Instant::now(), waited: Duration::ZERO, streak, per_try, pause: Duration::ZERO }
    }

    /// How long this try may take.
    pub(super) fn timeout(&self) -> Duration {
        self.per_try.min(self.policy.timeout.saturating_sub(self.waited))
    }

    /// Waits for the next try, or gives the error if there is to be none.
    pub(super) async fn after(&mut self, error: CallError) -> Result<(), CallError> {
        let RetryPolicy { repeatable, timeout, limit, broken, unreachable } = self.policy;
        let (kind, spent) = (error.kind, self.began.elapsed().min(self.timeout()) + self.pause);
        self.streak = (kind, spent + if self.streak.0 == kind { self.streak.1 } else { Duration::ZERO });
        if kind != TransportError::Unreachable {
            self.waited += spent;
        }
        match kind {
            TransportError::Unreachable if self.streak.1 <= unreachable => {}
            TransportError::Lost if !repeatable => {
                let message = format!("{error}; the call may have arrived, so it is not sent again");
                return Err(CallError::new(kind, message));
            }
            TransportError::Lost if self.streak.1 < broken && self.waited < timeout => {}
            TransportError::Silent if repeatable && self.waited < timeout => {
                self.per_try = self.per_try.saturating_mul(2)
            }
            TransportError::Silent => return Err(CallError::silent(timeout, limit)),
            _ => return Err(error),
        }
        tokio::time::sleep(self.pause).await;
        self.pause = (self.pause * 2).clamp(Duration::from_millis(1), Duration::from_millis(50));
        self.began = Instant::now();
        Ok(())
    }
}

//! When to try a call again, and when to give up. Every protocol's client goes by this.

use std::time::{Duration, Instant};

use super::{CallError, Trouble};

/// A port that refuses connections for this long has no process behind it.
const REFUSAL_GRACE: Duration = Duration::from_millis(500);
/// After a failure, a peer gets this long for each call that cleans up.
pub(crate) const HURRIED: Duration = Duration::from_millis(700);

/// How hard to try.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// Whether a request that may have arrived can be sent again.
    pub(crate) repeatable: bool,
    /// How long to go on without any answer.
    patience: Duration,
    /// How long to go on while connections keep breaking.
    broken: Duration,
    /// How long to go on while no connection can be made.
    unreachable: Duration,
}

impl Effort {
    pub(crate) fn new(repeatable: bool, patience: Duration) -> Self {
        Self { repeatable, patience, broken: patience, unreachable: REFUSAL_GRACE.min(patience / 8) }
    }

    /// For a call whose answer may take longer than the network may fail, because something else watches the peer.
    pub(crate) fn answered_within(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// In place of the short grace that a port gets when it refuses connections.
    pub(crate) fn listening_within(self, wait: Duration) -> Self {
        Self { unreachable: wait, ..self }
    }
}

/// The tries of one call.
pub(crate) struct Tries {
    effort: Effort,
    began: Instant,
    /// Counted try by try, since a thread that also computes may not look at a call for minutes.
    waited: Duration,
    /// How long the latest kind of trouble has lasted.
    streak: (Trouble, Duration),
    /// A repeatable call gives up on a connection early, in case only that one is dead.
    per_try: Duration,
    pause: Duration,
}

impl Tries {
    pub(crate) fn new(effort: Effort) -> Self {
        let per_try = if effort.repeatable { effort.broken / 4 } else { effort.patience };
        let streak = (Trouble::Final, Duration::ZERO);
        Self { effort, began: Instant::now(), waited: Duration::ZERO, streak, per_try, pause: Duration::ZERO }
    }

    /// How long this try may take.
    pub(crate) fn patience(&self) -> Duration {
        self.per_try.min(self.effort.patience.saturating_sub(self.waited))
    }

    /// Waits for the next try, or gives the error if there is to be none.
    pub(crate) async fn after(&mut self, error: CallError) -> Result<(), CallError> {
        let Effort { repeatable, patience, broken, unreachable } = self.effort;
        let (trouble, spent) = (error.trouble, self.began.elapsed().min(self.patience()) + self.pause);
        self.streak = (trouble, spent + if self.streak.0 == trouble { self.streak.1 } else { Duration::ZERO });
        if trouble != Trouble::Unreachable {
            self.waited += spent;
        }
        match trouble {
            Trouble::Unreachable if self.streak.1 <= unreachable => {}
            Trouble::Lost if !repeatable => {
                let message = format!("{error}; the call may have arrived, so it is not sent again");
                return Err(CallError::new(trouble, message));
            }
            Trouble::Lost if self.streak.1 < broken && self.waited < patience => {}
            Trouble::Silent if repeatable && self.waited < patience => self.per_try = self.per_try.saturating_mul(2),
            Trouble::Silent => return Err(CallError::new(trouble, format!("it has not answered for {patience:.1?}"))),
            _ => return Err(error),
        }
        tokio::time::sleep(self.pause).await;
        self.pause = (self.pause * 2).clamp(Duration::from_millis(1), Duration::from_millis(50));
        self.began = Instant::now();
        Ok(())
    }
}

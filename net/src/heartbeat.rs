//! Telling a slow peer from a dead one.

use std::time::Duration;

use crate::{CallError, LastHeard, TransportError};

/// Says when to probe a peer, and what the outcome means. Each protocol has its own probe:
///
/// ```text
/// loop { heartbeat.quiet().await; heartbeat.judge(probe().await)?; }
/// ```
#[derive(Debug)]
pub struct Heartbeat {
    heard: LastHeard,
    interval: Duration,
    silence: Duration,
}

impl Heartbeat {
    /// For a peer that is taken for dead after `silence`.
    pub fn new(heard: &LastHeard, silence: Duration) -> Self {
        Self { heard: heard.clone(), interval: Duration::from_millis(400).min(silence / 8), silence }
    }

    /// The same, with this long between probes.
    pub fn every(self, interval: Duration) -> Self {
        Self { interval, ..self }
    }

    /// Resolves once an interval has passed with no sign of the peer.
    pub async fn quiet(&self) {
        tokio::time::sleep(self.interval).await;
        while let Some(left) = self.interval.checked_sub(self.heard.elapsed()) {
            tokio::time::sleep(left).await;
        }
    }

    /// A probe's answer, `None` if it proves nothing, or why the peer is taken for dead.
    pub fn judge<T>(&self, outcome: Result<T, CallError>) -> Result<Option<T>, CallError> {
        match outcome {
            Ok(answer) => Ok(Some(answer)),
            Err(error) if error.kind == TransportError::Unreachable => Err(error),
            Err(_) if self.heard.elapsed() >= self.silence => Err(CallError::silent(self.silence, "silence")),
            Err(_) => Ok(None),
        }
    }
}

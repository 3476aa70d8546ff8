//! The limits on the size and speed of what a client sends, in any protocol.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use hyper::StatusCode;
use tokio::time::{Instant, timeout_at};

use super::Shared;
use crate::{HttpLimits, Refusal};

/// A body must arrive at least this fast, after a first allowance of `slow_client`.
const MIN_BYTES_A_SECOND: f64 = 16_384.0;

/// One body as it arrives. Its share of the memory for bodies is given back when this is dropped.
pub(super) struct Intake {
    limits: HttpLimits,
    started: Instant,
    bytes: usize,
    queued_bytes: Arc<AtomicUsize>,
}

impl Intake {
    pub(super) fn new(shared: &Shared) -> Self {
        Self {
            limits: shared.network.limits,
            started: Instant::now(),
            bytes: 0,
            queued_bytes: shared.queued_bytes.clone(),
        }
    }

    /// Refuses a body that is too large with this much more.
    pub(super) fn expect(&self, more: u64) -> Result<(), Refusal> {
        if more.saturating_add(self.bytes as u64) > self.limits.body_bytes() as u64 {
            let reason = format!("the body is over the limit of {} MiB (body_mib)", self.limits.body_mib);
            return Err(Refusal(StatusCode::PAYLOAD_TOO_LARGE, reason));
        }
        Ok(())
    }

    /// Waits for more of it.
    pub(super) async fn in_time<T>(&self, read: impl Future<Output = T>) -> Result<T, Refusal> {
        let slow_client = self.limits.slow_client;
        let earned = self.started + Duration::from_secs_f64(self.bytes as f64 / MIN_BYTES_A_SECOND);
        timeout_at(earned.min(Instant::now()) + slow_client, read).await.map_err(|_| {
            let reason = format!("the body came too slowly: the limit is {slow_client:?} (slow_client)");
            Refusal(StatusCode::REQUEST_TIMEOUT, reason)
        })
    }

    pub(super) fn add(&mut self, bytes: usize) -> Result<(), Refusal> {
        let HttpLimits { body_mib, queued_mib, .. } = self.limits;
        self.bytes += bytes;
        let queued = self.queued_bytes.fetch_add(bytes, Relaxed) + bytes;
        // Small messages always pass, so that large uploads can't stop the runs that are going.
        if queued >> 20 >= queued_mib.max(body_mib + 1) && self.bytes > 16 << 10 {
            let reason = format!("more is being sent at once than the limit of {queued_mib} MiB (queued_mib)");
            return Err(Refusal(StatusCode::SERVICE_UNAVAILABLE, reason));
        }
        Ok(())
    }
}

impl Drop for Intake {
    fn drop(&mut self) {
        self.queued_bytes.fetch_sub(self.bytes, Relaxed);
    }
}

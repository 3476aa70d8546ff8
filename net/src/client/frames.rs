//! Calls to one peer of a framed protocol.

use std::sync::Arc;

use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::time::timeout;
use url::Url;

use super::connection::connect;
use super::{CallError, RetryPolicy, TransportError, Tries};
use crate::framing::Frames;
use crate::{Framing, LastHeard, Network};

/// One peer, and one kept connection to it.
#[derive(Debug)]
pub struct FrameClient {
    url: Url,
    framing: Framing,
    network: Arc<Network>,
    heard: LastHeard,
    stream: Option<TcpStream>,
}

/// The same peer, with no connection yet.
impl Clone for FrameClient {
    fn clone(&self) -> Self {
        let Self { url, framing, network, heard, .. } = self;
        Self { url: url.clone(), framing: *framing, network: network.clone(), heard: heard.clone(), stream: None }
    }
}

impl FrameClient {
    /// Only the URL's host and port count.
    pub fn new(url: Url, framing: Framing, network: &Arc<Network>) -> Self {
        Self { url, framing, network: network.clone(), heard: LastHeard::default(), stream: None }
    }

    /// When the peer last answered this client, or a clone of it.
    pub fn last_heard(&self) -> &LastHeard {
        &self.heard
    }

    /// Sends a message, again and again as far as the policy allows, and gives the one that comes back.
    pub async fn call(&mut self, message: &[u8], policy: RetryPolicy) -> Result<Vec<u8>, CallError> {
        self.network.counters.calls_made.count();
        let mut tries = Tries::new(policy);
        loop {
            let wait = tries.timeout();
            let outcome = timeout(wait, self.send(message)).await;
            match outcome.unwrap_or_else(|_| Err(CallError::silent(wait, "silence"))) {
                Ok(answer) => return Ok(answer),
                Err(error) => tries.after(error).await?,
            }
            self.network.counters.retries.count();
        }
    }

    async fn send(&mut self, message: &[u8]) -> Result<Vec<u8>, CallError> {
        // Whatever a peer says between calls, it is closing the connection.
        let is_open =
            |it: &TcpStream| it.try_read(&mut [0]).is_err_and(|it| it.kind() == std::io::ErrorKind::WouldBlock);
        let mut stream = match self.stream.take().filter(is_open) {
            Some(stream) => stream,
            None => connect(&self.url).await?,
        };
        let (log, limits) = (self.network.wire_log.as_ref(), self.network.limits);
        let lost = |error| CallError::new(TransportError::Lost, format!("the connection broke: {error}"));
        log.inspect(|log| log.record_bytes(format_args!("sent to {}", self.url), message));
        stream.write_all(message).await.map_err(lost)?;
        let mut frames = Frames::new(self.framing);
        while let missing @ 1.. =
            frames.missing().map_err(|reason| CallError::refused(format!("its answer is unreadable: {reason}")))?
        {
            if frames.bytes.len().saturating_add(missing) > limits.body_bytes() {
                return Err(CallError::too_large(limits));
            }
            frames.read(&mut stream).await.map_err(lost)?;
        }
        log.inspect(|log| log.record_bytes(format_args!("received from {}", self.url), &frames.bytes));
        self.stream = Some(stream);
        self.heard.note();
        Ok(frames.bytes)
    }
}

//! Calls to one peer. Every protocol's client is this one.

mod connection;
mod frames;
mod retry;
mod self_wake;
mod target;

use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use devsgate_engine::{Failure, FailureKind};
use hyper::header::{CONNECTION, CONTENT_ENCODING, CONTENT_TYPE, HeaderName, HeaderValue, RETRY_AFTER};
use hyper::{HeaderMap, Method, Response};

use crate::{HttpLimits, LastHeard, Network, header};
use connection::{Connection, Endpoint};
pub use frames::FrameClient;
use retry::Tries;
pub use retry::{HURRIED, RetryPolicy};
pub use target::{CREDENTIALS_IN_URI, Target, is_loopback, parse_url};

/// How often a peer may hang up on a first GET before it is taken to have none.
const HANG_UPS: u32 = 8;

/// What went wrong with a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TransportError {
    /// No connection could be made, so nothing arrived.
    Unreachable,
    /// The connection broke. The request may have arrived.
    Lost,
    /// Nothing came in time. The request may have arrived.
    Silent,
    /// Trying again would end the same way.
    Refused,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct CallError {
    pub kind: TransportError,
    pub message: String,
}

impl CallError {
    pub(crate) fn new(kind: TransportError, message: impl ToString) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub fn refused(reason: impl ToString) -> Self {
        Self::new(TransportError::Refused, reason)
    }

    fn too_large(limits: HttpLimits) -> Self {
        Self::refused(format!("its answer is over the limit of {} MiB (body_mib)", limits.body_mib))
    }

    pub fn silent(timeout: Duration, limit: &str) -> Self {
        Self::new(TransportError::Silent, format!("it has not answered for {timeout:.1?} ({limit})"))
    }
}

impl From<CallError> for Failure {
    fn from(error: CallError) -> Self {
        let kind = if error.kind == TransportError::Refused { FailureKind::Refused } else { FailureKind::Unreachable };
        Self::new(error).with_kind(kind)
    }
}

/// A request to a peer's URL.
#[derive(Clone, Debug)]
pub struct Call {
    pub(crate) method: Method,
    /// A path below the URL, or a query.
    pub(crate) suffix: String,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Bytes,
}

impl Call {
    pub fn new(method: Method, suffix: &str) -> Self {
        Self { method, suffix: suffix.to_owned(), headers: HeaderMap::new(), body: Bytes::new() }
    }

    /// Empty text adds no header.
    pub fn with_header(mut self, name: HeaderName, text: &str) -> Self {
        let value = HeaderValue::try_from(text).ok().filter(|value| !value.is_empty());
        self.headers.extend(value.map(|value| (name, value)));
        self
    }

    pub fn with_body(self, content_type: &str, body: impl Into<Bytes>) -> Self {
        Self { body: body.into(), ..self.with_header(CONTENT_TYPE, content_type) }
    }
}

/// One peer, and one kept connection to it.
pub struct Client {
    endpoint: Arc<Endpoint>,
    heard: LastHeard,
    connection: Option<Connection>,
}

/// The same peer, with no connection yet: a connection belongs to the runtime that made it.
impl Clone for Client {
    fn clone(&self) -> Self {
        Self { endpoint: self.endpoint.clone(), heard: self.heard.clone(), connection: None }
    }
}

impl Client {
    pub fn new(target: Target, network: &Arc<Network>) -> Self {
        Self {
            endpoint: Arc::new(Endpoint::new(target, network.clone())),
            heard: LastHeard::default(),
            connection: None,
        }
    }

    pub fn network(&self) -> &Arc<Network> {
        &self.endpoint.network
    }

    /// When the peer last answered this client, or a clone of it.
    pub fn last_heard(&self) -> &LastHeard {
        &self.heard
    }

    pub fn is_connected(&self) -> bool {
        self.connection.is_some()
    }

    pub fn disconnect(&mut self) {
        self.connection = None;
    }

    /// Drops the connection if the peer has closed it.
    pub async fn drop_if_closed(&mut self) {
        let Some(connection) = &mut self.connection else { return };
        if connection.is_closed().await {
            self.disconnect();
        }
    }

    /// Makes a call, again and again as far as the policy allows.
    pub async fn call(&mut self, call: &Call, policy: RetryPolicy) -> Result<Response<Bytes>, CallError> {
        self.network().counters.calls_made.count();
        let mut tries = Tries::new(policy);
        loop {
            match self.send(call, tries.timeout()).await {
                Ok(response) => return Ok(response),
                Err(error) => tries.after(error).await?,
            }
            self.network().counters.retries.count();
        }
    }

    /// A first GET, to learn what the peer is. It waits up to `startup_wait` for the peer to listen, asks again while
    /// that is busy, and decompresses the answer. `None` if it always hangs up, as a server with no GET may.
    pub async fn discover(
        &mut self,
        call: &Call,
        timeout: Duration,
        startup_wait: Option<Duration>,
    ) -> Result<Option<Response<Bytes>>, CallError> {
        let policy = RetryPolicy::new(true, timeout);
        let mut tries = Tries::new(startup_wait.map_or(policy, |wait| policy.listening_within(wait)));
        let (mut hang_ups, mut busy_since, mut pause) = (0, None, Duration::from_millis(50));
        while hang_ups < HANG_UPS {
            match self.send(call, tries.timeout()).await {
                Ok(response) => {
                    let left = (timeout / 2).saturating_sub(busy_since.get_or_insert_with(Instant::now).elapsed());
                    match retry_after(&response, pause).filter(|&wait| wait < left) {
                        Some(wait) => tokio::time::sleep(wait).await,
                        None => return Ok(Some(self.decompressed(response))),
                    }
                    pause *= 2;
                }
                Err(error) => {
                    hang_ups += u32::from(error.kind == TransportError::Lost);
                    tries.after(error).await.map_err(|error| match (error.kind, startup_wait) {
                        (TransportError::Unreachable, Some(wait)) => CallError::new(
                            error.kind,
                            format!("{error}, for {wait:.1?} (startup_wait): is it running?"),
                        ),
                        _ => error,
                    })?;
                }
            }
        }
        Ok(None)
    }

    /// One try.
    pub async fn send(&mut self, call: &Call, timeout: Duration) -> Result<Response<Bytes>, CallError> {
        // Taken out, so that a call that fails or is abandoned half-way leaves no connection behind.
        let (response, connection) = self.endpoint.exchange(self.connection.take(), call, timeout).await?;
        self.connection = connection.filter(|_| !call.headers.contains_key(CONNECTION));
        self.heard.note();
        Ok(response)
    }

    /// A body that can't be decompressed is left as it is, for its reader to refuse.
    fn decompressed(&self, mut response: Response<Bytes>) -> Response<Bytes> {
        let (encoding, limit) = (header(response.headers(), CONTENT_ENCODING), self.network().limits.body_bytes());
        if let Ok(std::borrow::Cow::Owned(plain)) = devsgate_wsdl::decompress(encoding, response.body(), limit) {
            *response.body_mut() = plain.into();
        }
        response
    }
}

/// How long to wait before asking again, if the answer is one that may pass.
fn retry_after(response: &Response<Bytes>, pause: Duration) -> Option<Duration> {
    match response.status().as_u16() {
        408 | 429 | 502..=504 => {
            Some(header(response.headers(), RETRY_AFTER).parse().map_or(pause, Duration::from_secs).max(pause))
        }
        // Some servers answer every GET so.
        500 => Some(pause).filter(|pause| pause.as_millis() <= 100),
        _ => None,
    }
}

//! Getting one SOAP call through to a peer: when to try again, and when to give up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use bytes::Bytes;
use devsgate_wsdl::{Envelope, Payload};
use hyper::StatusCode;
use hyper::header::{CONTENT_ENCODING, CONTENT_TYPE};

use crate::Gateway;
use crate::http::{CallError, Client, Target, Trouble, header};

/// A port that refuses connections for this long has no process behind it.
const REFUSAL_GRACE: Duration = Duration::from_millis(500);
/// How long a peer gets to show that it closes connections without saying so.
const CLOSE_GRACE: Duration = Duration::from_millis(20);
/// Servers close idle connections after seconds, and one that is closed just as a request goes out is a lost request.
const FRESH: Duration = Duration::from_millis(500);

/// How hard to try.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    /// Whether a request that may have arrived can be sent again.
    pub(super) repeatable: bool,
    /// How long to go on without any answer.
    pub(super) patience: Duration,
    /// How long to go on while no connection can be made.
    pub(super) unreachable: Duration,
}

impl Effort {
    pub(super) fn new(repeatable: bool, patience: Duration) -> Self {
        Self { repeatable, patience, unreachable: REFUSAL_GRACE.min(patience / 8) }
    }
}

#[derive(Clone)]
pub(super) struct Line {
    gateway: Gateway,
    client: Client,
    last_used: Instant,
    /// Whether the peer has been seen to keep a connection open, or to close one unannounced.
    keeps: Arc<[AtomicBool; 2]>,
}

impl Line {
    pub(super) fn new(gateway: &Gateway, target: Target) -> Self {
        let client = Client::new(target, gateway.config().limits.body_bytes(), gateway.wire_log().cloned());
        Self { gateway: gateway.clone(), client, last_used: Instant::now(), keeps: Arc::default() }
    }

    pub(super) fn disconnect(&mut self) {
        self.client.disconnect();
    }

    /// `None` if the peer hangs up on the request again and again, as a server with no WSDL may.
    pub(super) async fn get_wsdl(&mut self, effort: Effort) -> Result<Option<hyper::Response<Bytes>>, CallError> {
        let (mut tries, mut hang_ups) = (Tries::new(effort), 0);
        while hang_ups < 5 {
            match self.client.get_wsdl(tries.patience()).await {
                Ok(response) => {
                    self.last_used = Instant::now();
                    return Ok(Some(response));
                }
                Err(error) => {
                    hang_ups += u32::from(error.trouble == Trouble::Lost);
                    tries.after(error).await?;
                }
            }
        }
        Ok(None)
    }

    pub(super) async fn call(&mut self, mut payload: Payload, effort: Effort) -> Result<Envelope, CallError> {
        let body = Bytes::from(std::mem::take(&mut payload.body));
        if !effort.repeatable {
            self.drop_doubtful_connection().await;
        }
        self.gateway.metrics().calls_made.count();
        let mut tries = Tries::new(effort);
        let response = loop {
            match self.client.post(&payload, &body, tries.patience()).await {
                Ok(response) => break response,
                Err(error) => tries.after(error).await?,
            }
            self.gateway.metrics().retries.count();
        };
        self.last_used = Instant::now();
        self.open(&response).map_err(|reason| CallError::new(Trouble::Final, reason))
    }

    /// Makes sure that a request that can't be repeated doesn't go out on a connection that the peer is closing.
    async fn drop_doubtful_connection(&mut self) {
        let [seen_to_keep, seen_to_close] = &*self.keeps;
        if self.last_used.elapsed() > FRESH || seen_to_close.load(Relaxed) {
            self.client.disconnect();
        }
        if !self.client.is_connected() {
            return;
        }
        if !seen_to_keep.load(Relaxed) {
            tokio::time::sleep(CLOSE_GRACE.saturating_sub(self.last_used.elapsed())).await;
        }
        self.client.drop_if_closed().await;
        if self.client.is_connected() { seen_to_keep } else { seen_to_close }.store(true, Relaxed);
    }

    fn open(&self, response: &hyper::Response<Bytes>) -> Result<Envelope, String> {
        let (status, headers) = (response.status(), response.headers());
        let limit = self.gateway.config().limits.body_bytes();
        match Envelope::decode(header(headers, CONTENT_TYPE), header(headers, CONTENT_ENCODING), response.body(), limit)
        {
            _ if status.is_redirection() => Err(format!("it answered {status}, and no redirect is followed")),
            Ok(envelope) => Ok(envelope),
            Err(_) if status == StatusCode::UNAUTHORIZED => {
                Err(format!("it answered {status}: give its credentials under [peers] in devsgate.toml"))
            }
            Err(_) if !status.is_success() && header(headers, CONTENT_TYPE).starts_with("text/plain") => {
                Err(format!("it answered {status}: {}", first_line(response.body())))
            }
            Err(error) => Err(format!("it answered {status}: {error}")),
        }
    }
}

fn first_line(body: &[u8]) -> String {
    let text = String::from_utf8_lossy(&body[..body.len().min(300)]);
    devsgate_xml::printable(text.lines().next().unwrap_or_default()).into_owned()
}

/// The tries of one call.
struct Tries {
    effort: Effort,
    began: Instant,
    /// Counted try by try, since a thread that also computes may not look at a call for minutes.
    waited: Duration,
    unreachable: Duration,
    timeouts: u32,
    pause: Duration,
}

impl Tries {
    fn new(effort: Effort) -> Self {
        Self {
            effort,
            began: Instant::now(),
            waited: Duration::ZERO,
            unreachable: Duration::ZERO,
            timeouts: 0,
            pause: Duration::ZERO,
        }
    }

    /// How long this try may take. A repeatable call gives up on a connection early, in case only that one is dead.
    fn patience(&self) -> Duration {
        let left = self.effort.patience.saturating_sub(self.waited);
        if self.effort.repeatable { left.min(self.effort.patience / 4 * (1 + self.timeouts)) } else { left }
    }

    /// Waits for the next try, or gives the error if there is to be none.
    async fn after(&mut self, error: CallError) -> Result<(), CallError> {
        let spent = self.began.elapsed().min(self.patience()) + self.pause;
        match error.trouble {
            Trouble::Final => return Err(error),
            Trouble::Unreachable => self.unreachable += spent,
            Trouble::Lost if !self.effort.repeatable => {
                return Err(CallError::new(
                    error.trouble,
                    format!("{error}; the call may have arrived, so it is not sent again"),
                ));
            }
            Trouble::Lost | Trouble::Silent => (self.waited, self.unreachable) = (self.waited + spent, Duration::ZERO),
        }
        self.timeouts += u32::from(error.trouble == Trouble::Silent);
        if error.trouble == Trouble::Silent && (!self.effort.repeatable || self.waited >= self.effort.patience) {
            return Err(CallError::new(error.trouble, format!("it has not answered for {:.1?}", self.effort.patience)));
        }
        if self.unreachable > self.effort.unreachable || self.waited >= self.effort.patience {
            return Err(error);
        }
        tokio::time::sleep(self.pause).await;
        self.pause = (self.pause * 2).clamp(Duration::from_millis(1), Duration::from_millis(50));
        self.began = Instant::now();
        Ok(())
    }
}

//! Getting one SOAP call through to a peer, on a connection that can be trusted with it.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use bytes::Bytes;
use devsgate_wsdl::{Envelope, Payload};
use hyper::StatusCode;

use crate::Gateway;
use crate::http::{CallError, Client, Effort, Target, Tries, Trouble, complaint, read_envelope};

/// Servers close idle connections after seconds, and one that is closed just as a request goes out is a lost request.
const FRESH: Duration = Duration::from_millis(500);

#[derive(Clone)]
pub(super) struct Line {
    gateway: Gateway,
    client: Client,
    last_used: Instant,
    /// Whether the peer really keeps a connection open after a call, once that is known.
    keeps: Arc<OnceLock<bool>>,
    has_called: bool,
}

impl Line {
    pub(super) fn new(gateway: &Gateway, target: Target) -> Self {
        let client = Client::new(target, gateway.config().limits.body_bytes(), gateway.wire_log().cloned());
        Self { gateway: gateway.clone(), client, last_used: Instant::now(), keeps: Arc::default(), has_called: false }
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
            self.drop_doubtful_connection(effort).await;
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
        (self.last_used, self.has_called) = (Instant::now(), true);
        self.open(&response).map_err(|reason| CallError::new(Trouble::Final, reason))
    }

    /// Makes sure that a request that can't be repeated doesn't go out on a connection that the peer is closing.
    async fn drop_doubtful_connection(&mut self, effort: Effort) {
        if self.last_used.elapsed() > FRESH || !self.has_called || self.keeps.get() == Some(&false) {
            self.client.disconnect();
        }
        if self.client.is_connected() && self.keeps.get().is_none() {
            // Some servers close after every answer without saying so. A request that does no harm finds them out.
            _ = self.keeps.set(self.client.get_wsdl(Tries::new(effort).patience().min(FRESH * 4)).await.is_ok());
        }
        self.client.drop_if_closed().await;
    }

    fn open(&self, response: &hyper::Response<Bytes>) -> Result<Envelope, String> {
        let status = response.status();
        match read_envelope(response.headers(), response.body(), &self.gateway) {
            Ok(envelope) if !status.is_redirection() => Ok(envelope),
            // An HTML error page or a broken fault is best described by the SOAP reader.
            Err(error) if status.is_success() || status == StatusCode::INTERNAL_SERVER_ERROR => {
                Err(format!("it answered {status}: {error}"))
            }
            _ => Err(complaint(response)),
        }
    }
}

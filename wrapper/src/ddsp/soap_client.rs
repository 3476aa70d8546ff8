//! Getting one SOAP call through to a peer, on a connection that can be trusted with it.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use devsgate_net::{Call, CallError, Client, RetryPolicy, complaint};
use devsgate_wsdl::{Envelope, Payload};
use hyper::{Method, StatusCode};

/// Servers close idle connections after seconds, and one that is closed just as a request goes out is a lost request.
const FRESH: Duration = Duration::from_millis(500);

#[derive(Clone)]
pub(super) struct SoapClient {
    pub(super) http: Client,
    last_call: Option<Instant>,
    /// Whether the peer really keeps a connection open after a call, once that is known.
    keeps: Arc<OnceLock<bool>>,
}

impl SoapClient {
    pub(super) fn new(http: Client) -> Self {
        Self { http, last_call: None, keeps: Arc::default() }
    }

    pub(super) async fn call(&mut self, payload: Payload, policy: RetryPolicy) -> Result<Envelope, CallError> {
        if !policy.repeatable {
            self.drop_doubtful_connection().await;
        }
        let response = self.http.call(&Call::soap(payload)?, policy).await?;
        self.last_call = Some(Instant::now());
        let status = response.status();
        match self.http.network().read_response(response.headers(), response.body()) {
            Ok(envelope) if !status.is_redirection() => Ok(envelope),
            // An HTML error page or a broken fault is best described by the SOAP reader.
            Err(error) if status.is_success() || status == StatusCode::INTERNAL_SERVER_ERROR => {
                Err(CallError::refused(format!("it answered {status}: {error}")))
            }
            _ => Err(CallError::refused(complaint(&response))),
        }
    }

    /// Makes sure that a request that can't be repeated doesn't go out on a connection that the peer is closing.
    async fn drop_doubtful_connection(&mut self) {
        if self.last_call.is_none_or(|at| at.elapsed() > FRESH) || self.keeps.get() == Some(&false) {
            self.http.disconnect();
        }
        if self.http.is_connected() && self.keeps.get().is_none() {
            // Some servers close after every answer without saying so. A request that does no harm finds them out.
            let timeout = self.http.network().limits.silence.min(FRESH * 4);
            _ = self.keeps.set(self.http.send(&Call::new(Method::GET, "?wsdl"), timeout).await.is_ok());
        }
        self.http.drop_if_closed().await;
    }
}

//! HTTP calls to one peer from blocking code, which may take as long as the peer shows life.

use std::sync::Arc;

use bytes::Bytes;
use devsgate_engine::{Failure, FailureKind};
use devsgate_net::{Call, CallError, Client, RetryPolicy, complaint};
use devsgate_runtime::{Reach, Resources, Session};
use devsgate_wsdl::Envelope;
use hyper::header::CONNECTION;
use hyper::{Method, Response};

use crate::extensions::{SEQUENCE, STEPS, VERSION, failure_of, is_extended};
use crate::watch::Watch;

/// A clone has a connection of its own.
#[derive(Clone)]
pub struct Link {
    pub(crate) host: Arc<Resources>,
    client: Client,
    watch: Watch,
    is_extended: bool,
    sequence: u64,
}

impl Link {
    pub fn new(
        host: &Arc<Resources>,
        url: &str,
        reach: Reach,
        session: Option<&Arc<Session>>,
    ) -> Result<Self, Failure> {
        let client = Client::new(host.settings.target(url, reach)?, &host.network);
        Ok(Self { host: host.clone(), client, watch: Watch::new(host, url, session), is_extended: false, sequence: 0 })
    }

    /// The same, for a peer that the run knows by another URL.
    pub(crate) fn known_as(self, domain: &str) -> Self {
        Self { watch: self.watch.known_as(domain), ..self }
    }

    /// Whether the peer is a gateway, and both use the extensions.
    pub fn is_extended(&self) -> bool {
        self.is_extended
    }

    /// The first call, a GET, which waits for the peer to listen. `None` if it always hangs up, as one with no GET may.
    pub fn greet(&mut self, suffix: &str) -> Result<Option<Response<Bytes>>, Failure> {
        let (mut client, call) = (self.client.clone(), self.dressed(Call::new(Method::GET, suffix)));
        let (silence, startup_wait) = (self.host.network.limits.silence, self.host.settings.limits.startup_wait);
        let greeting = async move { client.discover(&call, silence, Some(startup_wait)).await };
        let response = self.host.network.background.wait_for(greeting, || self.check())??;
        self.is_extended = response.as_ref().is_some_and(|response| is_extended(&self.host, response.headers()));
        Ok(response)
    }

    /// From now on, sends `probe` whenever the peer has been quiet. With `must_succeed`, a refusal is its death.
    pub fn watch(&self, probe: Call, must_succeed: bool) -> Result<(), Failure> {
        let probe = if must_succeed { self.dressed(probe) } else { probe.with_header(CONNECTION, "close") };
        let heard = self.client.last_heard().clone();
        self.watch.start(&heard, self.client.clone(), move |mut client, policy| {
            let probe = probe.clone();
            async move {
                let outcome = client.call(&probe, policy).await;
                let is_refusal = |response: &Response<Bytes>| must_succeed && response.status().is_client_error();
                (client, outcome.map(|response| is_refusal(&response).then(|| refused("", &response))))
            }
        })
    }

    /// Makes a call. A gateway gets it again if it is lost.
    pub fn call(&mut self, call: Call) -> Result<Response<Bytes>, Failure> {
        let policy = self.watch.policy(self.is_extended, self.is_extended);
        self.sequence += 1;
        let call = if self.is_extended { call.with_header(SEQUENCE, &self.sequence.to_string()) } else { call };
        self.send(call, policy, Watch::check)
    }

    /// As [`call`](Self::call), where any answer but success is the peer's refusal of `what`.
    pub fn require(&mut self, what: &str, call: Call) -> Result<Response<Bytes>, Failure> {
        let response = self.call(call)?;
        if response.status().is_success() { Ok(response) } else { Err(refused(what, &response)) }
    }

    /// The envelope of a SOAP answer, if it has one. A fault is a failure.
    pub(crate) fn read_soap(&self, operation: &str, response: &Response<Bytes>) -> Result<Option<Envelope>, Failure> {
        let is_success = response.status().is_success();
        // Axis2 answers an operation that returns nothing with no envelope.
        if is_success && response.body().trim_ascii().is_empty() {
            return Ok(None);
        }
        match self.host.network.read_response(response.headers(), response.body()).map(|it| (it.fault(), it)) {
            Ok((Some(fault), _)) => {
                Err(model_failure(response).unwrap_or_else(|| refusal(format!("{operation} failed: {}", fault.reason))))
            }
            _ if !is_success => Err(refused(operation, response)),
            Ok((None, envelope)) => Ok(Some(envelope)),
            Err(error) => Err(unreadable(operation, error)),
        }
    }

    /// A call that cleans up, and so is made even though the run has ended.
    pub fn clean_up(&mut self, call: Call, is_hurried: bool) -> Result<Response<Bytes>, Failure> {
        let timeout = self.watch.stop(is_hurried);
        self.send(call, RetryPolicy::new(self.is_extended, timeout), Watch::check_life)
    }

    /// Why there is no point in waiting for the peer, if there isn't.
    pub(crate) fn check(&self) -> Result<(), Failure> {
        self.watch.check()
    }

    /// Any other peer gets a connection for each call, so that a stale one can't lose a call.
    fn dressed(&self, call: Call) -> Call {
        if self.is_extended { call.with_header(STEPS, VERSION) } else { call.with_header(CONNECTION, "close") }
    }

    fn send(
        &mut self,
        call: Call,
        policy: RetryPolicy,
        check: fn(&Watch) -> Result<(), Failure>,
    ) -> Result<Response<Bytes>, Failure> {
        let (call, unconnected) = (self.dressed(call), self.client.clone());
        let mut client = std::mem::replace(&mut self.client, unconnected);
        let task = async move { (client.call(&call, policy).await, client) };
        let (response, client) = self.host.network.background.wait_for(task, || check(&self.watch))?;
        self.client = client;
        Ok(response?)
    }
}

/// A peer's breach of its protocol.
pub fn refusal(reason: impl ToString) -> Failure {
    CallError::refused(reason).into()
}

pub(crate) fn unreadable(operation: &str, error: impl std::fmt::Display) -> Failure {
    refusal(format!("its answer to {operation} is unreadable: {error}"))
}

/// A gateway says why its model has failed. Of any other refusal, there is only the text.
pub(crate) fn refused(what: &str, response: &Response<Bytes>) -> Failure {
    let what = if what.is_empty() { String::new() } else { format!("it refused {what}: ") };
    model_failure(response).unwrap_or_else(|| refusal(what + &complaint(response)))
}

pub(crate) fn model_failure(response: &Response<Bytes>) -> Option<Failure> {
    failure_of(response.headers()).filter(|failure| failure.kind == FailureKind::Model)
}

impl std::fmt::Debug for Link {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Link").field(&self.watch.domain()).finish()
    }
}

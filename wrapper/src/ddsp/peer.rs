//! Another domain, as the operations that can be called on it.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use devsgate_engine::{Failure, FailureKind};
use devsgate_net::{Call, CallError, Client, Error, LastHeard, RetryPolicy, TransportError};
use devsgate_protocol::extension::NAMESPACE;
use devsgate_protocol::{DomainId, MAIN};
use devsgate_runtime::{PeerConfig, Reach, Resources};
use devsgate_wsdl::ddsp::{Answer, Binding, Request, Response};
use devsgate_wsdl::{AttachmentForm, Payload, Version};
use devsgate_xml::Element;
use hyper::Method;
use tokio::sync::MutexGuard;

use super::contract::Contract;
use super::extensions::Extensions;
use super::soap_client::SoapClient;

/// Larger documents go to a gateway as attachments, which are a quarter smaller than base64.
const LARGE_DOCUMENT: usize = 1 << 20;

/// One session of another domain. A clone shares what is known of it, and has a connection of its own.
#[derive(Clone)]
pub(super) struct Peer {
    shared: Arc<Shared>,
    client: SoapClient,
    /// How long to wait for an answer.
    timeout: Duration,
    is_hurried: bool,
    /// Whether a call has found it unreachable or silent.
    pub(super) is_gone: bool,
}

struct Shared {
    uri: String,
    baseline: bool,
    config: Option<PeerConfig>,
    contract: OnceLock<Contract>,
    /// Its session number, and its level if extensions are agreed.
    session: OnceLock<(i32, Option<u32>)>,
    /// A baseline peer gets one call at a time, from all threads together.
    turn: tokio::sync::Mutex<()>,
    has_understood: AtomicBool,
    was_running: AtomicBool,
}

pub(super) enum Liveness {
    Certain,
    /// Something listens there. A main domain need not call its own session running, or even offer the operation.
    Possible,
    None,
}

type Reply = (Response, Option<Extensions>);

impl Peer {
    pub(super) fn new(host: &Resources, uri: &str, reach: Reach) -> Result<Self, Error> {
        Self::at(host, uri, uri, reach)
    }

    /// The domain that the run knows as `uri`, which now listens at `url`.
    pub(super) fn at(host: &Resources, uri: &str, url: &str, reach: Reach) -> Result<Self, Error> {
        let (settings, target) = (&host.settings, host.settings.target(url, reach)?);
        let (config, (contract, session, turn, has_understood, was_running)) =
            (settings.peer(&target.url).cloned(), Default::default());
        let shared = Shared {
            uri: uri.to_owned(),
            baseline: settings.baseline,
            config,
            contract,
            session,
            turn,
            has_understood,
            was_running,
        };
        let client = SoapClient::new(Client::new(target, &host.network));
        Ok(Self {
            shared: Arc::new(shared),
            client,
            timeout: settings.limits.silence,
            is_hurried: false,
            is_gone: false,
        })
    }

    /// The same peer, given only this long to answer, and no time to start listening again.
    pub(super) fn hurried(&self, timeout: Duration) -> Self {
        Self { timeout: timeout.min(self.timeout), is_hurried: true, ..self.clone() }
    }

    pub(super) fn uri(&self) -> &str {
        &self.shared.uri
    }

    pub(super) fn timeout(&self) -> Duration {
        self.timeout
    }

    /// Sets its session, and its level if extensions are agreed.
    pub(super) fn bind(&self, number: i32, level: Option<u32>) {
        _ = self.shared.session.set((number, level));
    }

    /// Its session number, once it has one.
    pub(super) fn number(&self) -> Option<i32> {
        self.shared.session.get().map(|&(number, _)| number)
    }

    pub(super) fn level(&self) -> Option<u32> {
        self.shared.session.get()?.1
    }

    pub(super) fn is_extended(&self) -> bool {
        self.level().is_some()
    }

    pub(super) fn last_heard(&self) -> &LastHeard {
        self.client.http.last_heard()
    }

    /// Closes the connection to a peer that may serve only one at a time.
    pub(super) fn release_connection(&mut self) {
        if !self.is_extended() {
            self.client.http.disconnect();
        }
    }

    /// A failed call, as this domain's failure.
    pub(super) fn blame(&mut self, error: CallError) -> Failure {
        self.is_gone |= matches!(error.kind, TransportError::Unreachable | TransportError::Silent);
        let is_in_doubt = !self.is_gone && !self.shared.has_understood.load(Relaxed);
        let advice = self.shared.contract.get().filter(|_| is_in_doubt).and_then(|contract| contract.advice.as_deref());
        let mut failure = Failure::from(error).in_domain(self.uri());
        failure.message += advice.unwrap_or_default();
        failure
    }
}

/// The seven operations. A `false` is a failure, with the peer's reason.
impl Peer {
    /// Waits up to `startup_wait` for the peer to listen. It leaves nothing there to clean up.
    pub(super) async fn discover(&mut self, startup_wait: Option<Duration>) -> Result<(), Failure> {
        self.read_wsdl(startup_wait).await.map_err(|error| self.blame(error))
    }

    /// Call [`discover`](Self::discover) first.
    pub(super) async fn create_session(&mut self, main_session: i32) -> Result<(), Failure> {
        let extends = !self.shared.baseline && self.shared.contract.get().is_some_and(|it| it.announces_extensions);
        let request = Request::CreateSupportiveSession { main_session };
        match self
            .call(&request, extends.then(Extensions::default), self.timeout)
            .await
            .map_err(|error| self.blame(error))?
        {
            (Response { answer: Answer::Session(number @ 0..), .. }, agreed) => {
                self.bind(number, agreed.map(|it| it.level))
            }
            reply => return Err(self.refused(&request, reply)),
        }
        Ok(())
    }

    pub(super) async fn send_document(&mut self, label: &str, file: Bytes) -> Result<(), Failure> {
        let request = Request::SetDevsXml { session: self.session(), filename: label.to_owned(), file };
        self.require(&request, Extensions::default(), self.timeout).await
    }

    /// A peer that is not a gateway gets `build_wait` to answer.
    pub(super) async fn start(&mut self, extensions: Extensions, build_wait: Duration) -> Result<(), Failure> {
        let timeout = if self.is_extended() { self.timeout } else { build_wait };
        self.require(&Request::StartSimulation { session: self.session() }, extensions, timeout).await
    }

    /// `None` if it is running, or else why it is not.
    pub(super) async fn why_not_running(&mut self) -> Result<Option<Failure>, CallError> {
        let (request, extensions) =
            (Request::IsSimRunning { session: self.session() }, self.is_extended().then(Extensions::default));
        let reply = self.call(&request, extensions, self.timeout).await;
        self.release_connection();
        let (response, extensions) = reply?;
        let as_text = || Failure::new(response.reason.clone().unwrap_or_default()).with_kind(FailureKind::Abandoned);
        let failure = || extensions.and_then(|it| it.failure).unwrap_or_else(as_text).in_domain(self.uri());
        Ok((response.answer != Answer::Boolean(true)).then(failure))
    }

    /// A gateway that has been restarted, or is shutting down, refuses a call. That counts as its loss.
    pub(super) async fn lost_if_not_running<T>(&mut self, outcome: Result<T, Failure>) -> Result<T, Failure> {
        match outcome {
            Err(failure) if failure.kind == FailureKind::Refused => {
                let is_running = matches!(Box::pin(self.why_not_running()).await, Ok(None));
                Err(if is_running { failure } else { failure.with_kind(FailureKind::Unreachable) })
            }
            outcome => outcome,
        }
    }

    /// Whether a main domain is still there.
    pub(super) async fn liveness(&mut self) -> Liveness {
        let answer = self.why_not_running().await;
        let never_said_yes =
            !self.is_extended() && !self.shared.was_running.fetch_or(matches!(answer, Ok(None)), Relaxed);
        match answer {
            Ok(None) => Liveness::Certain,
            Ok(_) | Err(CallError { kind: TransportError::Refused | TransportError::Lost, .. }) if never_said_yes => {
                Liveness::Possible
            }
            _ => Liveness::None,
        }
    }

    /// On the main domain's session, with a failure, this says that the caller has given up.
    pub(super) async fn stop(&mut self, failure: Option<Failure>) -> Result<(), Failure> {
        let extensions = Extensions { failure, ..Extensions::default() };
        self.require(&Request::StopSimulation { session: self.session() }, extensions, self.timeout).await
    }

    /// Copies its result file, which may have up to `limit_mib`. Only a gateway can start at an offset above zero.
    pub(super) async fn retrieve(
        &mut self,
        mut offset: u64,
        file: &mut impl Write,
        limit_mib: Option<u64>,
    ) -> Result<(), Failure> {
        loop {
            let (bytes, is_last) = self.piece(offset).await?;
            offset += bytes.len() as u64;
            let written = match limit_mib.filter(|&limit| offset >> 20 > limit) {
                Some(limit) => Err(std::io::Error::other(format!("it is over the limit of {limit} MiB (trace_mib)"))),
                None => file.write_all(&bytes),
            };
            written
                .map_err(|error| self.blame(CallError::refused(format!("cannot write its result file: {error}"))))?;
            if is_last {
                return Ok(());
            }
        }
    }

    async fn piece(&mut self, offset: u64) -> Result<(Bytes, bool), Failure> {
        if !self.is_extended() {
            let reply = self.call(&Request::RetrieveResultFile { session: self.session() }, None, self.timeout).await;
            let answer = reply.map_err(|error| self.blame(error))?.0.answer;
            return Ok((if let Answer::File(Some(bytes)) = answer { bytes } else { Bytes::new() }, true));
        }
        let piece = self.exchange(MAIN, |out| out.push_str(&format!("<results offset=\"{offset}\"/>"))).await?;
        let bytes = BASE64_STANDARD.decode(&*piece.text()).map_err(|error| self.blame(CallError::refused(error)))?;
        let is_last = bytes.is_empty() || piece.attribute("last").is_some();
        Ok((bytes.into(), is_last))
    }

    pub(super) async fn delete(&mut self) -> Result<(), Failure> {
        match self
            .require(&Request::DeleteSession { session: self.session() }, Extensions::default(), self.timeout)
            .await
        {
            // A gateway refuses only if the session is gone: the answer to a first try was lost.
            Err(failure) if self.is_extended() && failure.kind == FailureKind::Refused => Ok(()),
            deleted => deleted,
        }
    }

    /// The extensions' operation. `write` appends its content, and the answer's content comes back.
    pub(super) async fn exchange(&mut self, from: DomainId, write: impl Fn(&mut String)) -> Result<Element, Failure> {
        loop {
            let payload = Payload::envelope(Version::Soap11, &[], |out| {
                use std::fmt::Write;
                _ = write!(out, r#"<x:exchange xmlns:x="{NAMESPACE}" session="{}" from="{from}">"#, self.session());
                write(out);
                out.push_str("</x:exchange>");
            });
            let content = self.client.call(payload, RetryPolicy::new(true, self.timeout)).await.and_then(|envelope| {
                envelope.fault().map_or(Ok(()), |fault| Err(CallError::refused(fault.reason)))?;
                envelope
                    .into_body()
                    .into_children()
                    .next()
                    .ok_or_else(|| CallError::refused("its answer to an exchange is empty"))
            });
            if !content.as_ref().is_ok_and(|content| content.is("busy")) {
                return content.map_err(|error| self.blame(error));
            }
        }
    }
}

impl Peer {
    fn session(&self) -> i32 {
        self.number().unwrap_or(-1)
    }

    /// Makes a call that must give true. A gateway is asked again for as long as an earlier copy is at work.
    async fn require(&mut self, request: &Request, extensions: Extensions, timeout: Duration) -> Result<(), Failure> {
        loop {
            match self
                .call(request, self.is_extended().then(|| extensions.clone()), timeout)
                .await
                .map_err(|error| self.blame(error))?
            {
                (_, Some(Extensions { busy: true, .. })) => {}
                (Response { answer: Answer::Boolean(true), .. }, _) => return Ok(()),
                reply => return Err(self.refused(request, reply)),
            }
        }
    }

    fn refused(&mut self, request: &Request, (response, extensions): Reply) -> Failure {
        let (operation, reason) =
            (request.operation().name(), response.reason.as_deref().unwrap_or("it gave no reason"));
        match extensions.and_then(|extensions| extensions.failure) {
            Some(failure) => failure.in_domain(self.uri()),
            None => self.blame(CallError::refused(format!("it refused {operation}: {reason}"))),
        }
    }

    async fn call(
        &mut self,
        request: &Request,
        extensions: Option<Extensions>,
        timeout: Duration,
    ) -> Result<Reply, CallError> {
        let (shared, operation) = (self.shared.clone(), request.operation());
        let _turn = if extensions.is_none() { Some(self.take_turn(&shared, timeout).await?) } else { None };
        self.read_wsdl(None).await?;
        let binding = &shared.contract.get().ok_or_else(|| CallError::refused("its WSDL was not read"))?.binding;
        let headers = extensions.as_ref().map(Extensions::to_block);
        let payload = match request {
            Request::SetDevsXml { file, .. } if extensions.is_some() && file.len() > LARGE_DOCUMENT => {
                Binding::new(binding.form.clone().with_attachments(AttachmentForm::Mtom))
                    .write(request, headers.as_slice())
            }
            _ => binding.write(request, headers.as_slice()),
        };
        let policy = RetryPolicy::new(extensions.is_some() || matches!(request, Request::IsSimRunning { .. }), timeout);
        let envelope = self
            .client
            .call(payload, if self.is_hurried { policy.listening_within(Duration::ZERO) } else { policy })
            .await?;
        let response = Response::read(operation, &envelope);
        let response = response.map_err(|error| CallError::refused(format!("{} failed: {error}", operation.name())))?;
        shared.has_understood.store(true, Relaxed);
        Ok((response, extensions.and(Extensions::of(&envelope))))
    }

    async fn take_turn<'a>(&mut self, shared: &'a Shared, timeout: Duration) -> Result<MutexGuard<'a, ()>, CallError> {
        if let Ok(turn) = shared.turn.try_lock() {
            return Ok(turn);
        }
        // A peer that serves one connection at a time could not take the other call while this one's stayed open.
        self.client.http.disconnect();
        tokio::time::timeout(timeout, shared.turn.lock()).await.map_err(|_| CallError::silent(timeout, "silence"))
    }

    /// Learns how to call the peer, unless that is known.
    async fn read_wsdl(&mut self, startup_wait: Option<Duration>) -> Result<(), CallError> {
        if self.shared.contract.get().is_none() {
            let wsdl = self.client.http.discover(&Call::new(Method::GET, "?wsdl"), self.timeout, startup_wait).await?;
            _ = self
                .shared
                .contract
                .set(Contract::read(self.uri(), wsdl, self.shared.config.as_ref()).map_err(CallError::refused)?);
        }
        Ok(())
    }
}

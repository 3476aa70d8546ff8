//! Another domain, as the operations that can be called on it.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use devsgate_protocol::{DomainId, MAIN};
use devsgate_wsdl::AttachmentForm;
use devsgate_wsdl::ddsp::{Answer, Binding, Request, Response};
use devsgate_xml::Element;
use parking_lot::Mutex;
use tokio::sync::MutexGuard;

use super::line::Line;
use super::{Terms, announcement, exchange};
use crate::config::PeerConfig;
use crate::http::{CallError, Effort, Reach, Target, Trouble, header};
use crate::{Gateway, Limits};

/// Larger documents go to a gateway as attachments, which are a quarter smaller than base64.
const LARGE_DOCUMENT: usize = 1 << 20;

/// One session of another domain. A clone shares what is known of it, and has a connection of its own.
#[derive(Clone)]
pub(crate) struct Peer {
    shared: Arc<Shared>,
    line: Line,
    /// How long to wait for an answer.
    patience: Duration,
    is_hurried: bool,
}

struct Shared {
    uri: String,
    limits: Limits,
    baseline: bool,
    config: Option<PeerConfig>,
    contract: OnceLock<Contract>,
    /// Its session number, and whether extensions are agreed.
    session: OnceLock<(i32, bool)>,
    /// A baseline peer gets one call at a time, from all threads together.
    turn: tokio::sync::Mutex<()>,
    heard: Mutex<Instant>,
    was_running: AtomicBool,
}

pub(crate) enum Life {
    Certain,
    /// Something listens there. A main domain need not call its own session running, or even offer the operation.
    Possible,
    None,
}

/// What its WSDL says.
struct Contract {
    binding: Binding,
    announces_extensions: bool,
}

fn refusal(reason: impl ToString) -> CallError {
    CallError::new(Trouble::Final, reason)
}

impl Peer {
    pub(crate) fn new(gateway: &Gateway, uri: &str, reach: Reach) -> Result<Self, String> {
        let config = gateway.config();
        let target = Target::new(config, uri, reach)?;
        let shared = Shared {
            uri: uri.to_owned(),
            limits: config.limits.clone(),
            baseline: config.baseline,
            config: config.peer(&target.url).cloned(),
            contract: OnceLock::new(),
            session: OnceLock::new(),
            turn: tokio::sync::Mutex::default(),
            heard: Mutex::new(Instant::now()),
            was_running: AtomicBool::new(false),
        };
        Ok(Self {
            shared: Arc::new(shared),
            line: Line::new(gateway, target),
            patience: config.limits.silence,
            is_hurried: false,
        })
    }

    /// The same peer, given only this long to answer, and no time to start listening again.
    pub(crate) fn hurried(&self, patience: Duration) -> Self {
        Self { patience: patience.min(self.patience), is_hurried: true, ..self.clone() }
    }

    pub(crate) fn uri(&self) -> &str {
        &self.shared.uri
    }

    /// Sets its session, for a peer that another domain has made it on.
    pub(crate) fn bind(&self, number: i32, is_extended: bool) {
        _ = self.shared.session.set((number, is_extended));
    }

    /// Its session number, once it has one.
    pub(crate) fn number(&self) -> Option<i32> {
        self.shared.session.get().map(|&(number, _)| number)
    }

    pub(crate) fn is_extended(&self) -> bool {
        self.shared.session.get().is_some_and(|&(_, is_extended)| is_extended)
    }

    /// How long ago it last answered.
    pub(crate) fn silence(&self) -> Duration {
        self.shared.heard.lock().elapsed()
    }

    /// Closes the connection to a peer that may serve only one at a time.
    pub(crate) fn release_connection(&mut self) {
        if !self.is_extended() {
            self.line.disconnect();
        }
    }
}

/// The seven operations. A `false` is an error, with the peer's reason.
impl Peer {
    /// Waits for the peer to listen, for as long as the configuration allows. It leaves nothing there to clean up.
    pub(crate) async fn discover(&mut self) -> Result<(), CallError> {
        let wait = self.shared.limits.startup_wait;
        self.read_wsdl(Some(wait)).await.map_err(|error| match error.trouble {
            Trouble::Unreachable => {
                CallError::new(error.trouble, format!("{error}, for {wait:.1?} (startup_wait): is it running?"))
            }
            _ => error,
        })
    }

    /// Call [`discover`](Self::discover) first.
    pub(crate) async fn create_session(&mut self, main_session: i32) -> Result<(), CallError> {
        let terms =
            self.shared.contract.get().is_some_and(|contract| contract.announces_extensions).then(Terms::default);
        match self.call_on_terms(&Request::CreateSupportiveSession { main_session }, terms, self.patience).await? {
            (Response { answer: Answer::Session(number @ 0..), .. }, terms) => self.bind(number, terms.is_some()),
            (response, _) => return Err(refused("createSupportiveSession", response)),
        }
        Ok(())
    }

    pub(crate) async fn send_document(&mut self, label: &str, file: Bytes) -> Result<(), CallError> {
        self.require(|session| Request::SetDevsXml { session, filename: label.to_owned(), file }).await
    }

    /// `gateways` are the domains of the run that have agreed on extensions.
    pub(crate) async fn start(&mut self, gateways: &[DomainId], flat: bool) -> Result<(), CallError> {
        let terms = self.is_extended().then(|| Terms { gateways: gateways.to_vec(), flat, ..Terms::default() });
        let patience = if self.is_extended() { self.patience } else { self.shared.limits.build_wait };
        self.require_when_done(&Request::StartSimulation { session: self.session() }, terms, patience).await
    }

    /// `Err` with the peer's reason, if any, where it is not running.
    pub(crate) async fn is_running(&mut self) -> Result<Result<(), Option<String>>, CallError> {
        let response = self.call(&Request::IsSimRunning { session: self.session() }).await;
        self.release_connection();
        response.map(|response| if response.answer == Answer::Boolean(true) { Ok(()) } else { Err(response.reason) })
    }

    /// Whether a main domain is still there.
    pub(crate) async fn sign_of_life(&mut self) -> Life {
        let answer = self.is_running().await;
        let never_said_yes =
            !self.is_extended() && !self.shared.was_running.fetch_or(matches!(answer, Ok(Ok(()))), Relaxed);
        match answer {
            Ok(Ok(())) => Life::Certain,
            Ok(Err(_)) | Err(CallError { trouble: Trouble::Final | Trouble::Lost, .. }) if never_said_yes => {
                Life::Possible
            }
            _ => Life::None,
        }
    }

    pub(crate) async fn stop(&mut self) -> Result<(), CallError> {
        let (request, terms) =
            (Request::StopSimulation { session: self.session() }, self.is_extended().then(Terms::default));
        self.require_when_done(&request, terms, self.patience).await
    }

    /// Tells the main domain that this one has given up. If it can't be told, it finds out by asking.
    pub(crate) async fn report_failure(&mut self, reason: &str) {
        let terms = self.is_extended().then(|| Terms { failure: Some(reason.to_owned()), ..Terms::default() });
        _ = self.call_on_terms(&Request::StopSimulation { session: self.session() }, terms, self.patience).await;
    }

    pub(crate) async fn retrieve(&mut self, file: &mut impl Write) -> Result<(), CallError> {
        let unwritable = |error| refusal(format!("cannot write its result file: {error}"));
        if !self.is_extended() {
            let Answer::File(Some(bytes)) =
                self.call(&Request::RetrieveResultFile { session: self.session() }).await?.answer
            else {
                return Ok(());
            };
            return file.write_all(&bytes).map_err(unwritable);
        }
        let mut offset = 0;
        loop {
            let piece = self.exchange(MAIN, |out| out.push_str(&format!("<results offset=\"{offset}\"/>"))).await?;
            let bytes = BASE64_STANDARD.decode(&*piece.text()).map_err(refusal)?;
            file.write_all(&bytes).map_err(unwritable)?;
            if bytes.is_empty() || piece.attribute("last").is_some() {
                return Ok(());
            }
            offset += bytes.len();
        }
    }

    pub(crate) async fn delete(&mut self) -> Result<(), CallError> {
        match self.require(|session| Request::DeleteSession { session }).await {
            // The answer to the first try was lost.
            Err(error) if self.is_extended() && error.message.contains("unknown session") => Ok(()),
            deleted => deleted,
        }
    }

    /// The extensions' operation. `write` appends its content, and the answer's content comes back.
    pub(crate) async fn exchange(&mut self, from: DomainId, write: impl Fn(&mut String)) -> Result<Element, CallError> {
        loop {
            let envelope = self
                .line
                .call(exchange::request(self.session(), from, &write), Effort::new(true, self.patience))
                .await?;
            *self.shared.heard.lock() = Instant::now();
            if let Some(fault) = envelope.fault() {
                return Err(refusal(fault.reason));
            }
            match envelope.into_body().into_children().next() {
                Some(content) if content.is("busy") => {}
                content => return content.ok_or_else(|| refusal("its answer to an exchange is empty")),
            }
        }
    }
}

impl Peer {
    fn session(&self) -> i32 {
        self.number().unwrap_or(-1)
    }

    async fn require(&mut self, request: impl FnOnce(i32) -> Request) -> Result<(), CallError> {
        let request = request(self.session());
        match self.call(&request).await? {
            Response { answer: Answer::Boolean(true), .. } => Ok(()),
            response => Err(refused(request.operation().name(), response)),
        }
    }

    /// Asks again for as long as an earlier copy of the call is at work.
    async fn require_when_done(
        &mut self,
        request: &Request,
        terms: Option<Terms>,
        patience: Duration,
    ) -> Result<(), CallError> {
        loop {
            match self.call_on_terms(request, terms.clone(), patience).await? {
                (_, Some(Terms { busy: true, .. })) => {}
                (Response { answer: Answer::Boolean(true), .. }, _) => return Ok(()),
                (response, _) => return Err(refused(request.operation().name(), response)),
            }
        }
    }

    async fn call(&mut self, request: &Request) -> Result<Response, CallError> {
        Ok(self.call_on_terms(request, self.is_extended().then(Terms::default), self.patience).await?.0)
    }

    async fn call_on_terms(
        &mut self,
        request: &Request,
        terms: Option<Terms>,
        patience: Duration,
    ) -> Result<(Response, Option<Terms>), CallError> {
        let shared = self.shared.clone();
        let _turn = if terms.is_none() { Some(self.take_turn(&shared, patience).await?) } else { None };
        self.read_wsdl(None).await?;
        let binding = &shared.contract.get().ok_or_else(|| refusal("its WSDL was not read"))?.binding;
        let headers = terms.as_ref().map(Terms::to_block);
        let payload = match request {
            Request::SetDevsXml { file, .. } if terms.is_some() && file.len() > LARGE_DOCUMENT => {
                Binding::new(binding.form.clone().with_attachments(AttachmentForm::Mtom))
                    .write(request, headers.as_slice())
            }
            _ => binding.write(request, headers.as_slice()),
        };
        let repeatable = terms.is_some() || matches!(request, Request::IsSimRunning { .. });
        let effort = Effort::new(repeatable, patience);
        let envelope = self
            .line
            .call(payload, if self.is_hurried { effort.listening_within(Duration::ZERO) } else { effort })
            .await?;
        *shared.heard.lock() = Instant::now();
        let response = Response::read(request.operation(), &envelope);
        Ok((
            response.map_err(|error| refusal(format!("{} failed: {error}", request.operation().name())))?,
            terms.and(Terms::of(&envelope)),
        ))
    }

    async fn take_turn<'a>(&mut self, shared: &'a Shared, patience: Duration) -> Result<MutexGuard<'a, ()>, CallError> {
        if let Ok(turn) = shared.turn.try_lock() {
            return Ok(turn);
        }
        // A peer that serves one connection at a time could not take the other call while this one's stayed open.
        self.line.disconnect();
        let silent = |_| CallError::new(Trouble::Silent, format!("it has not answered for {patience:.1?}"));
        tokio::time::timeout(patience, shared.turn.lock()).await.map_err(silent)
    }

    /// Learns how to call the peer, unless that is known. With no WSDL it is rpc/encoded with MIME attachments.
    async fn read_wsdl(&mut self, startup_wait: Option<Duration>) -> Result<(), CallError> {
        if self.shared.contract.get().is_some() {
            return Ok(());
        }
        let effort = Effort::new(true, self.patience);
        let response = self.line.get_wsdl(startup_wait.map_or(effort, |wait| effort.listening_within(wait))).await?;
        let response = response.filter(|response| response.status().is_success());
        let wsdl = response.as_ref().map(|response| &response.body()[..]).unwrap_or_default();
        let mut binding = Binding::from_wsdl(wsdl).unwrap_or_else(|error| {
            // Any other page is just a server's way of having no WSDL.
            if wsdl.windows(11).any(|word| word == b"definitions") {
                tracing::warn!("calling {} in rpc/encoded with MIME attachments, since {error}", self.uri());
            }
            Binding::default()
        });
        if binding.is_guessed() && self.shared.config.is_none() {
            tracing::warn!(
                "the WSDL of {} keeps its parameter names in an import, which is never fetched: trying arg0, arg1…",
                self.uri()
            );
        }
        self.shared.config.iter().try_for_each(|config| config.override_binding(&mut binding)).map_err(refusal)?;
        let versions = response.as_ref().map_or("", |response| header(response.headers(), announcement::HTTP_HEADER));
        let announces_extensions =
            !self.shared.baseline && versions.split(',').any(|version| version.trim() == announcement::VERSION);
        _ = self.shared.contract.set(Contract { binding, announces_extensions });
        Ok(())
    }
}

fn refused(operation: &str, response: Response) -> CallError {
    refusal(format!("it refused {operation}: {}", response.reason.as_deref().unwrap_or("it gave no reason")))
}

//! One run's share of a gateway, as the main domain or as a supportive one.

mod courier;
mod keeper;
mod snapshot;
mod station;
mod table;
mod traffic;

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant, SystemTime};

use devsgate_engine::{Failure, Row, StopFlag, Structure};
use devsgate_protocol::extension::Part;
use devsgate_protocol::{DomainId, Sessions};
use devsgate_wsdl::AttachmentForm;
use parking_lot::Mutex;
use tokio::sync::Notify;

use crate::access::Caller;
use crate::config::parse_url;
use crate::ddsp::Peer;
use crate::metrics::Metrics;
use crate::results::{self, ResultFile};
use crate::{Config, Error};
pub(crate) use keeper::keep;
pub(crate) use snapshot::Snapshot;
pub(crate) use station::Station;
pub(crate) use table::Table;
pub(crate) use traffic::{Direction, Note, Traffic};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Main,
    Supportive { main_session: i32 },
}

#[derive(Clone, Debug)]
pub(crate) enum State {
    Preparing,
    Running,
    Stopped,
    Failed(Fault),
}

impl State {
    pub(crate) const NAMES: [&str; 4] = ["preparing", "running", "stopped", "failed"];

    pub(crate) fn name(&self) -> &'static str {
        Self::NAMES[match self {
            Self::Preparing => 0,
            Self::Running => 1,
            Self::Stopped => 2,
            Self::Failed(_) => 3,
        }]
    }

    pub(crate) fn has_ended(&self) -> bool {
        matches!(self, Self::Stopped | Self::Failed(_))
    }
}

/// Why a session failed.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Fault {
    /// A simulator said so, in this domain or, where one is given, in that one.
    #[error("{1}")]
    Model(Option<DomainId>, Failure),
    /// A call to a domain failed, or was refused.
    #[error("calling {uri} failed: {reason}")]
    Peer { domain: DomainId, uri: String, reason: String },
    /// A supportive domain has given up. Who and why may have to be asked for.
    #[error("a supportive domain stopped the run")]
    Abandoned { domain: Option<DomainId>, reason: Option<String> },
    #[error("the run was stopped")]
    Interrupted,
    #[error("{0}")]
    Other(String),
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        Self::Model(None, failure)
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Other(error.0)
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::Other(format!("the system is out of threads or files: {error}"))
    }
}

/// What runs a session's models.
#[derive(Clone)]
pub(crate) enum Engine {
    HeadProxy(Arc<Station>),
    /// A supportive domain's share of a flattened model.
    Flat(Arc<(Structure, Mutex<Part>)>),
}

/// What a supportive session is sent before it starts.
#[derive(Default)]
pub(crate) struct Documents {
    pub(crate) sessions: Option<Sessions>,
    pub(crate) structure: Option<Structure>,
}

pub(crate) struct Session {
    pub(crate) number: i32,
    /// Counts from 1. Unlike the number, it gives no power over the session.
    serial: u64,
    pub(crate) role: Role,
    pub(crate) owner: Option<String>,
    pub(crate) created: SystemTime,
    /// Raised once it has ended, for its models.
    pub(crate) stop: StopFlag,
    /// Also held while the models are built.
    pub(crate) documents: Mutex<Documents>,
    /// The URI of each domain of the run, once they are known.
    pub(crate) domains: OnceLock<Vec<String>>,
    /// The top model's name, once it is known.
    pub(crate) model: OnceLock<Arc<str>>,
    /// The way to ask whether the main domain is still there, if this gateway may.
    pub(crate) main: Mutex<Option<Peer>>,
    /// When that domain last gave a sign that it may be there, though not that it is.
    excused: Mutex<Option<Instant>>,
    /// Whether its run has private ports, whose callers may therefore reach it.
    pub(crate) has_private_ports: AtomicBool,
    /// The form in which its caller last sent a file.
    pub(crate) attachments: Mutex<Option<AttachmentForm>>,
    /// A failure that has been reported to the main domain, which will end the session when it has heard from all.
    pub(crate) reported_failure: OnceLock<Failure>,
    pub(crate) traffic: Traffic,
    state: Mutex<State>,
    ended: Notify,
    engine: Mutex<Option<Engine>>,
    results: Mutex<Option<(PathBuf, ResultFile)>>,
    heard: Mutex<Instant>,
    metrics: Arc<Metrics>,
}

impl Session {
    fn new(number: i32, serial: u64, role: Role, owner: Option<String>, metrics: Arc<Metrics>) -> Self {
        Self {
            number,
            serial,
            role,
            owner,
            created: SystemTime::now(),
            stop: StopFlag::default(),
            documents: Mutex::default(),
            domains: OnceLock::new(),
            model: OnceLock::new(),
            main: Mutex::default(),
            excused: Mutex::default(),
            has_private_ports: AtomicBool::new(false),
            attachments: Mutex::default(),
            reported_failure: OnceLock::new(),
            traffic: Traffic::default(),
            state: Mutex::new(State::Preparing),
            ended: Notify::new(),
            engine: Mutex::default(),
            results: Mutex::default(),
            heard: Mutex::new(Instant::now()),
            metrics,
        }
    }

    pub(crate) fn admits(&self, caller: &Caller, config: &Config) -> bool {
        (caller.is_private() && self.has_private_ports.load(Ordering::Relaxed))
            || admits(self.owner.as_deref(), self.domains.get().map_or(&[], Vec::as_slice), caller, config)
    }

    pub(crate) fn state(&self) -> State {
        self.state.lock().clone()
    }

    pub(crate) fn fault(&self) -> Option<Fault> {
        if let State::Failed(fault) = &*self.state.lock() { Some(fault.clone()) } else { None }
    }

    /// Its engine, or why it takes no message.
    pub(crate) fn engine(&self) -> Result<Engine, String> {
        let engine = self.engine.lock().clone();
        engine.ok_or_else(|| match self.state() {
            State::Preparing => "out of phase: startSimulation must come before any message".to_owned(),
            State::Running => "out of phase: this session takes no messages".to_owned(),
            State::Stopped => "out of phase: the simulation has been stopped".to_owned(),
            State::Failed(fault) => format!("the simulation has failed: {fault}"),
        })
    }

    pub(crate) fn hear(&self) {
        *self.heard.lock() = Instant::now();
    }

    /// How long ago another domain last showed that it still wants this session.
    pub(crate) fn silence(&self) -> Duration {
        self.heard.lock().elapsed()
    }

    /// Starts running, unless it has been ended meanwhile.
    pub(crate) fn begin(&self, engine: Option<Engine>) -> Result<(), Fault> {
        let mut state = self.state.lock();
        if state.has_ended() {
            return Err(Fault::Interrupted);
        }
        (*state, *self.engine.lock()) = (State::Running, engine);
        Ok(())
    }

    /// Starts its result file.
    pub(crate) fn record_to(&self, path: PathBuf) -> Result<(), Error> {
        *self.results.lock() = Some((path.clone(), ResultFile::create(path)?));
        Ok(())
    }

    pub(crate) fn record(&self, rows: impl IntoIterator<Item = Row>) -> Result<(), Error> {
        self.results.lock().as_mut().map_or(Ok(()), |(_, file)| file.write(rows))
    }

    pub(crate) fn flush_results(&self) -> Result<(), Error> {
        self.results.lock().as_mut().map_or(Ok(()), |(_, file)| file.flush())
    }

    /// Resolves once it has ended.
    pub(crate) async fn ended(&self) {
        let notified = self.ended.notified();
        if !self.state().has_ended() {
            notified.await;
        }
    }

    pub(crate) fn fail(&self, fault: impl Into<Fault>) {
        self.end(Some(fault.into()));
    }

    /// Ends it, the first time: finishes its result file, and frees its models and their processes.
    pub(crate) fn end(&self, fault: Option<Fault>) {
        let engine = {
            // Held while the file is finished, so that whoever sees the session ended finds the file whole.
            let mut state = self.state.lock();
            if state.has_ended() {
                return;
            }
            let fault = self.reported_failure.get().cloned().map(Fault::from).or(fault);
            let unwritten = self.finish_results(fault.as_ref()).err();
            *state = fault.or(unwritten.map(Fault::from)).map_or(State::Stopped, State::Failed);
            self.log_end(&state);
            self.engine.lock().take()
        };
        self.ended.notify_waiters();
        // Idle models are dropped first, so that they can finish in peace. The flag is for those that are computing.
        match engine {
            Some(Engine::HeadProxy(station)) => station.close(),
            flat => drop(flat),
        }
        self.stop.raise();
    }

    fn finish_results(&self, fault: Option<&Fault>) -> Result<(), Error> {
        let Some((path, file)) = self.results.lock().take() else { return Ok(()) };
        file.finish(fault.map(Fault::to_string).as_deref())?;
        if self.role == Role::Main { Ok(()) } else { results::mark_finished(&path, self.owner.as_deref()) }
    }

    fn log_end(&self, state: &State) {
        match state {
            State::Failed(fault) => {
                self.metrics.failures.count();
                tracing::info!(session = self.number, reason = fault.to_string(), "session failed");
            }
            _ => tracing::info!(session = self.number, "session stopped"),
        }
    }
}

/// A session belongs to whoever made it, and to the peers of its run: a user is the peer of the same name.
fn admits(owner: Option<&str>, domains: &[String], caller: &Caller, config: &Config) -> bool {
    caller.owns(owner)
        || caller
            .name()
            .and_then(|name| config.peers.get(name))
            .is_some_and(|peer| domains.iter().any(|uri| parse_url(uri).is_ok_and(|url| peer.covers(&url).is_some())))
}

impl std::fmt::Debug for Session {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Session").field("role", &self.role).finish_non_exhaustive()
    }
}

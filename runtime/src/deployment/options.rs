//! What the caller of a run says, and what it gets back.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use devsgate_engine::{Agenda, Detail, Event, Failure, FailureKind, Hooks, Node, StopFlag, Structure, Time};
use devsgate_xml::{Diagnostic, excerpt, printable};
use parking_lot::Mutex;

use crate::uri::has_credentials;
use crate::{Limits, Pace, Reach};

/// How to run a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOptions {
    /// The last time that the run includes.
    pub until: Time,
    /// Outside input to the top model.
    pub events: Vec<Event>,
    /// In place of the configuration's `max_rounds`.
    pub max_rounds: Option<u32>,
    /// Ignores all URIs, and runs in this process.
    pub local: bool,
    /// Puts the models of one URI at another.
    pub domains: Vec<(String, String)>,
    /// Traces every atomic model and black box as well as the top model. Rows of one time are then in the order of the
    /// structure, and a distributed run gives them only at its end.
    pub trace_all: bool,
    /// As `trace_all`, with each model's state too.
    pub trace_states: bool,
    /// Where to keep the peers' result files, in place of a new folder under the data folder.
    pub results: Option<PathBuf>,
    /// The program and arguments that serve each `local:NAME` domain. It must print `listening on URL` first, and exit
    /// when its input ends. If empty, this gateway serves those domains itself, on ports of their own.
    pub child_command: Vec<OsString>,
    /// Raise it to end the run early. Remote sessions and child gateways are still cleaned up.
    pub stop: StopFlag,
    /// Keep a clone, to watch the run from another thread.
    pub progress: Progress,
    /// Follows the wall clock. No domain then runs ahead of another.
    pub pace: Option<Pace>,
    /// Restarts a supportive gateway or a model's process that dies, and goes on.
    pub recover: bool,
    /// A folder in which to keep checkpoints.
    pub checkpoint: Option<PathBuf>,
    /// Goes on from the last checkpoint in that folder. The trace still gets every row from the start.
    pub resume: bool,
    /// Lets domains run ahead on a guess, and roll back when it was wrong.
    pub optimistic: bool,
    #[doc(hidden)]
    pub submitter: Option<Submitter>,
}

/// Says that a run is for a caller over the network, and so is held to this gateway's limits and peers.
#[derive(Clone, Debug)]
pub struct Submitter {
    /// `None` on a gateway that has no users.
    pub name: Option<String>,
}

impl RunOptions {
    /// A run up to and including `until`, with the models where the structure puts them.
    pub fn until(until: Time) -> Self {
        Self {
            until,
            events: Vec::new(),
            max_rounds: None,
            local: false,
            domains: Vec::new(),
            trace_all: false,
            trace_states: false,
            results: None,
            child_command: Vec::new(),
            stop: StopFlag::default(),
            progress: Progress::default(),
            pace: None,
            recover: false,
            checkpoint: None,
            resume: false,
            optimistic: false,
            submitter: None,
        }
    }

    /// Refuses an entry of [`domains`](Self::domains) that would move nothing, since that is most likely a slip.
    pub fn check_domains(&self, structure: &Structure) -> Result<(), Diagnostic> {
        let known: BTreeSet<&str> = structure.nodes().iter().map(Node::uri).collect();
        let Some((unused, _)) = self.domains.iter().find(|(from, _)| !self.local && !known.contains(from.as_str()))
        else {
            return Ok(());
        };
        let shown = known.into_iter().filter(|uri| !uri.is_empty() && !has_credentials(uri));
        Err(Diagnostic::new(format!("no model has the URI `{}`", excerpt(unused))).suggesting(unused, shown))
    }
}

#[doc(hidden)]
impl RunOptions {
    pub fn detail(&self) -> Detail {
        match (self.trace_all, self.trace_states) {
            (_, true) => Detail::States,
            (true, false) => Detail::All,
            (false, false) => Detail::Top,
        }
    }

    /// Whether each domain's inputs are logged, to recover or resume it.
    pub fn is_logged(&self) -> bool {
        self.recover || self.checkpoint.is_some()
    }

    /// The option, if any, that needs every domain to be a current gateway that runs ahead.
    pub fn mode(&self) -> Option<&'static str> {
        let modes = [
            ("--resume", self.resume),
            ("--checkpoint", self.checkpoint.is_some()),
            ("--recover", self.recover),
            ("--sync optimistic", self.optimistic),
        ];
        modes.into_iter().find_map(|(name, is_set)| is_set.then_some(name))
    }

    pub fn reach(&self) -> Reach {
        if self.submitter.is_some() { Reach::Configured } else { Reach::Anywhere }
    }

    pub fn owner(&self) -> Option<&str> {
        self.submitter.as_ref()?.name.as_deref()
    }

    /// Moves its events to an agenda.
    pub fn take_agenda(&mut self, limits: &Limits) -> Agenda {
        let agenda = Agenda::until(self.until).with_events(std::mem::take(&mut self.events));
        agenda.with_max_rounds(self.max_rounds.unwrap_or(limits.max_rounds))
    }
}

/// How far a run has got. Clones share the same figures.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Figures>);

#[derive(Debug, Default)]
struct Figures {
    nanoseconds: AtomicU64,
    transitions: AtomicU64,
    warnings: Mutex<Vec<String>>,
}

impl Progress {
    /// The simulated time that every domain has reached.
    pub fn time(&self) -> Time {
        Time::from_nanos(self.0.nanoseconds.load(Relaxed))
    }

    /// How many transitions there have been. With a peer that is not a gateway, only the main domain's are known.
    pub fn transitions(&self) -> u64 {
        self.0.transitions.load(Relaxed)
    }

    /// What the run has warned of so far, about its types and its domains. These are logged too.
    pub fn warnings(&self) -> Vec<String> {
        self.0.warnings.lock().clone()
    }

    /// Gives a warning, once.
    #[doc(hidden)]
    pub fn warn(&self, warning: impl ToString) {
        const KEPT: usize = 200;
        let (mut warnings, warning) = (self.0.warnings.lock(), printable(&warning.to_string()).into_owned());
        if warnings.len() < KEPT && !warnings.contains(&warning) {
            tracing::warn!("{warning}");
            warnings.push(warning);
        }
    }
}

impl Hooks for Progress {
    #[inline]
    fn after_round(&mut self, time: Time, transitions: u64) -> Result<(), Failure> {
        self.0.nanoseconds.store(time.as_nanos(), Relaxed);
        self.0.transitions.store(transitions, Relaxed);
        Ok(())
    }
}

/// A run that reached its end.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// How many domains took part, the main one included.
    pub domains: usize,
    /// How many messages, or advances, went from the main domain to the others.
    pub messages_sent: u64,
    /// The folder with the peers' result files, as they came. `None` for a run in one domain.
    pub results: Option<PathBuf>,
}

/// Why a run did not reach its end. Its trace is whole up to that point.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct RunError {
    /// The cause, with the domain, models and simulated time where they are known. It has several lines if it includes
    /// a traceback, and no other control character.
    pub message: String,
    /// Whether [`RunOptions::stop`] ended it.
    pub interrupted: bool,
    /// The same cause, with the domain, model, time and place as fields.
    pub failure: Box<Failure>,
}

#[doc(hidden)]
impl RunError {
    pub fn new(failure: Failure, message: &str) -> Self {
        let message = message.lines().map(printable).collect::<Vec<_>>().join("\n");
        Self { message, interrupted: failure.kind == FailureKind::Stopped, failure: Box::new(failure) }
    }
}

impl From<Failure> for RunError {
    fn from(failure: Failure) -> Self {
        let message = failure.to_string();
        Self::new(failure, &message)
    }
}

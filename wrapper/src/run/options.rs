//! What a caller of [`Gateway::run`](crate::Gateway::run) says, and what it gets back.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use devsgate_engine::{Event, Node, StopFlag, Structure, Time};
use devsgate_xml::{Diagnostic, excerpt};

use crate::http::Reach;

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
    /// Where to keep the peers' result files, in place of a new folder under the data folder.
    pub results: Option<PathBuf>,
    /// The program and arguments that serve each `local:NAME` domain. It must print `listening on URL` first, and exit
    /// when its input ends. If empty, this gateway serves those domains itself, on ports of their own.
    pub child_command: Vec<OsString>,
    /// Raise it to end the run early. Remote sessions and child gateways are still cleaned up.
    pub stop: StopFlag,
    /// Keep a clone, to watch the run from another thread.
    pub progress: Progress,
    pub(crate) reach: Reach,
    pub(crate) owner: Option<String>,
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
            results: None,
            child_command: Vec::new(),
            stop: StopFlag::default(),
            progress: Progress::default(),
            reach: Reach::Anywhere,
            owner: None,
        }
    }

    /// Refuses an entry of [`domains`](Self::domains) that would move nothing, since that is most likely a slip.
    pub fn check_domains(&self, structure: &Structure) -> Result<(), Diagnostic> {
        let known: BTreeSet<&str> = structure.nodes().iter().map(Node::uri).collect();
        let Some((unused, _)) = self.domains.iter().find(|(from, _)| !self.local && !known.contains(from.as_str()))
        else {
            return Ok(());
        };
        // A URI with `@` may hold a password.
        let shown = known.into_iter().filter(|uri| !uri.is_empty() && !uri.contains('@'));
        Err(Diagnostic::new(format!("no model has the URI `{}`", excerpt(unused))).suggesting(unused, shown))
    }
}

/// How far a run has got. Clones share the same figures.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<[AtomicU64; 2]>);

impl Progress {
    /// The simulated time that every domain has reached.
    pub fn time(&self) -> Time {
        Time::from_nanos(self.0[0].load(Relaxed))
    }

    /// How many transitions there have been. With a peer that is not a gateway, only the main domain's are known.
    pub fn transitions(&self) -> u64 {
        self.0[1].load(Relaxed)
    }

    pub(crate) fn set(&self, time: Time, transitions: u64) {
        if time.is_finite() {
            self.0[0].store(time.as_nanos(), Relaxed);
        }
        self.0[1].store(transitions, Relaxed);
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
}

impl RunError {
    pub(crate) fn new(message: impl ToString) -> Self {
        let message = message.to_string();
        Self {
            message: message.lines().map(devsgate_xml::printable).collect::<Vec<_>>().join("\n"),
            interrupted: false,
        }
    }
}

//! One run's share of a gateway, in any protocol and in either role.

mod lease;
mod recording;
mod registry;
mod snapshot;
mod traffic;

use std::any::Any;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};

use devsgate_engine::{Failure, StopFlag};
use devsgate_net::{Caller, Error, LastHeard};
use parking_lot::Mutex;
use tokio::sync::Notify;
use tokio::task::AbortHandle;

use crate::Settings;
pub use lease::Lease;
use recording::Recording;
use registry::Context;
pub use registry::{Registration, Sessions};
pub use snapshot::Snapshot;
use traffic::Traffic;
pub use traffic::{Direction, Note};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Main,
    Supportive,
}

#[derive(Clone, Debug)]
pub enum State {
    Preparing,
    Running,
    Stopped,
    Failed(Failure),
}

impl State {
    pub const NAMES: [&str; 4] = ["preparing", "running", "stopped", "failed"];

    pub fn name(&self) -> &'static str {
        Self::NAMES[match self {
            Self::Preparing => 0,
            Self::Running => 1,
            Self::Stopped => 2,
            Self::Failed(_) => 3,
        }]
    }

    pub fn has_ended(&self) -> bool {
        matches!(self, Self::Stopped | Self::Failed(_))
    }
}

/// What a protocol keeps in a session.
pub trait Attachment: Any + Default + Send + Sync {
    /// The session has ended: frees the models that are idle, so that they can finish in peace. Those that are
    /// computing get the stop flag next.
    fn close(&self) {}
}

/// An attachment, and its `close`.
type Attached = (Arc<dyn Any + Send + Sync>, Box<dyn FnOnce() + Send>);

pub struct Session {
    /// Unpredictable, and positive.
    pub number: i32,
    /// Counts from 1. Unlike the number, it gives no power over the session.
    serial: u64,
    pub role: Role,
    pub owner: Option<String>,
    pub created: SystemTime,
    /// Raised once it has ended, for its models.
    pub stop: StopFlag,
    /// The URI of each domain of the run, once they are known.
    pub domains: OnceLock<Vec<String>>,
    /// The top model's name, once it is known.
    pub model: OnceLock<Arc<str>>,
    /// A failure that has been reported to the main domain, which will end the session when it has heard from all.
    pub reported_failure: OnceLock<Failure>,
    pub traffic: Traffic,
    /// When its caller last showed that it still wants it.
    pub heard: LastHeard,
    /// Whether its run has private ports, whose callers may therefore reach it.
    pub(crate) has_private_ports: AtomicBool,
    lease: Mutex<Lease>,
    calls_at_work: AtomicUsize,
    has_begun: AtomicBool,
    state: Mutex<State>,
    ended: Notify,
    attachments: Mutex<Vec<Attached>>,
    recording: Mutex<Option<Recording>>,
    context: Arc<Context>,
}

impl Session {
    fn new(number: i32, role: Role, owner: Option<&str>, lease: Lease, context: &Arc<Context>) -> Self {
        Self {
            number,
            serial: context.created.count(),
            role,
            owner: owner.map(str::to_owned),
            created: SystemTime::now(),
            stop: StopFlag::default(),
            domains: OnceLock::new(),
            model: OnceLock::new(),
            reported_failure: OnceLock::new(),
            traffic: Traffic::default(),
            heard: LastHeard::default(),
            has_private_ports: false.into(),
            lease: lease.into(),
            calls_at_work: 0.into(),
            has_begun: false.into(),
            state: State::Preparing.into(),
            ended: Notify::new(),
            attachments: Mutex::default(),
            recording: None.into(),
            context: context.clone(),
        }
    }

    /// A session belongs to whoever made it, and to the peers of its run.
    pub fn admits(&self, caller: &Caller, settings: &Settings) -> bool {
        caller.owns(self.owner.as_deref())
            || (caller.name() == Some(Caller::PRIVATE) && self.has_private_ports.load(Relaxed))
            || settings.is_among(caller, self.domains.get().map_or(&[], Vec::as_slice))
    }

    /// Its attachment of this type, if it has one.
    pub fn attached<T: Attachment>(&self) -> Option<Arc<T>> {
        self.attachments.lock().iter().find_map(|(attached, _)| attached.clone().downcast().ok())
    }

    /// Its attachment of this type, which is made if need be.
    pub fn attach<T: Attachment>(&self) -> Arc<T> {
        let mut attachments = self.attachments.lock();
        attachments.iter().find_map(|(attached, _)| attached.clone().downcast().ok()).unwrap_or_else(|| {
            let new = Arc::<T>::default();
            let closed = new.clone();
            attachments.push((new.clone(), Box::new(move || closed.close())));
            new
        })
    }

    pub fn state(&self) -> State {
        self.state.lock().clone()
    }

    pub fn failure(&self) -> Option<Failure> {
        if let State::Failed(failure) = &*self.state.lock() { Some(failure.clone()) } else { None }
    }

    /// Whether it has been running, whatever it is now.
    pub fn has_begun(&self) -> bool {
        self.has_begun.load(Relaxed)
    }

    /// Starts running, unless it has been ended meanwhile.
    pub fn begin(&self) -> Result<(), Failure> {
        let mut state = self.state.lock();
        if state.has_ended() {
            return Err(Failure::stopped());
        }
        self.has_begun.store(true, Relaxed);
        *state = State::Running;
        Ok(())
    }

    /// Resolves once it has ended.
    pub async fn ended(&self) {
        let notified = self.ended.notified();
        if !self.state().has_ended() {
            notified.await;
        }
    }

    /// Runs a task in the background for as long as the session lasts. If the task ends first, it fails the session.
    pub fn watch(self: &Arc<Self>, task: impl Future<Output = Failure> + Send + 'static) -> Result<AbortHandle, Error> {
        let session = self.clone();
        self.context.network.background.spawn(async move {
            tokio::select! {
                () = session.ended() => {}
                failure = task => session.fail_in_background(failure),
            }
        })
    }

    /// Makes it end when its caller's flag is raised.
    pub fn follow(self: &Arc<Self>, stop: &StopFlag) -> Result<(), Error> {
        let stop = stop.clone();
        let raised = async move {
            while !stop.is_raised() {
                tokio::time::sleep(Duration::from_millis(25)).await;
            }
            Failure::stopped()
        };
        self.watch(raised).map(drop)
    }

    /// Models may take their time to finish, and other sessions must not wait for that.
    fn fail_in_background(self: &Arc<Self>, failure: Failure) {
        let session = self.clone();
        tokio::task::spawn_blocking(move || session.fail(failure));
    }

    pub fn fail(&self, failure: impl Into<Failure>) {
        self.end(Some(failure.into()));
    }

    /// Ends it, the first time: finishes its result file, and frees its models and their processes.
    pub fn end(&self, failure: Option<Failure>) {
        {
            // Held while the file is finished, so that whoever sees the session ended finds the file whole.
            let mut state = self.state.lock();
            if state.has_ended() {
                return;
            }
            let failure = self.reported_failure.get().cloned().or(failure);
            let unwritten = self.finish_recording(failure.as_ref()).err();
            *state = failure.or(unwritten.map(Failure::from)).map_or(State::Stopped, State::Failed);
            if let State::Failed(failure) = &*state {
                self.context.failures.count();
                tracing::info!(session = self.number, reason = failure.to_string(), "session failed");
            } else {
                tracing::info!(session = self.number, "session stopped");
            }
        }
        self.ended.notify_waiters();
        let take = |(_, close): &mut Attached| std::mem::replace(close, Box::new(|| ()));
        let closers: Vec<_> = self.attachments.lock().iter_mut().map(take).collect();
        closers.into_iter().for_each(|close| close());
        self.stop.raise();
    }
}

impl std::fmt::Debug for Session {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Session").field("role", &self.role).finish_non_exhaustive()
    }
}

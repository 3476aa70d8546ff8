//! The sessions of a gateway, by number.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use dashmap::{DashMap, Entry};
use parking_lot::Mutex;

use super::{Fault, Role, Session, Snapshot, State};
use crate::Limits;
use crate::access::random_bytes;
use crate::metrics::Metrics;

/// How many sessions are remembered after they have been removed.
const REMEMBERED: usize = 50;

#[derive(Debug)]
pub(crate) struct Table {
    sessions: DashMap<i32, Arc<Session>>,
    created: AtomicU64,
    removed: Mutex<VecDeque<Snapshot>>,
    draining: AtomicBool,
    limits: Limits,
    metrics: Arc<Metrics>,
}

impl Table {
    pub(crate) fn new(limits: Limits, metrics: Arc<Metrics>) -> Self {
        let (created, removed) = (AtomicU64::new(0), Mutex::default());
        Self { sessions: DashMap::new(), created, removed, draining: AtomicBool::new(false), limits, metrics }
    }

    /// A session with a fresh, unpredictable, positive number.
    pub(crate) fn create(&self, role: Role, owner: Option<&str>) -> Result<Arc<Session>, String> {
        if self.is_draining() {
            return Err("this gateway is shutting down".to_owned());
        }
        if self.sessions.len() >= self.limits.sessions {
            return Err(format!(
                "this gateway has as many sessions as its limit of {} (sessions)",
                self.limits.sessions
            ));
        }
        loop {
            let number = (i32::from_ne_bytes(random_bytes()) & i32::MAX).max(1);
            if let Entry::Vacant(entry) = self.sessions.entry(number) {
                let serial = self.created.fetch_add(1, Ordering::Relaxed) + 1;
                let session = Session::new(number, serial, role, owner.map(str::to_owned), self.metrics.clone());
                tracing::info!(session = number, user = owner, main = role == Role::Main, "session created");
                return Ok(entry.insert(Arc::new(session)).clone());
            }
        }
    }

    pub(crate) fn get(&self, number: i32) -> Option<Arc<Session>> {
        self.sessions.get(&number).map(|session| session.clone())
    }

    pub(crate) fn all(&self) -> Vec<Arc<Session>> {
        self.sessions.iter().map(|session| session.clone()).collect()
    }

    pub(crate) fn remove(&self, number: i32) {
        let mut removed = self.removed.lock();
        let Some((_, session)) = self.sessions.remove(&number) else { return };
        let mut snapshot = Snapshot::of(&session);
        if !snapshot.state.has_ended() {
            snapshot.state = match session.role {
                Role::Main => State::Stopped,
                Role::Supportive { .. } => State::Failed(Fault::Other("the main domain has vanished".to_owned())),
            };
        }
        removed.push_front(snapshot);
        removed.truncate(REMEMBERED);
    }

    /// The sessions that there are and the last to be removed, newest first.
    pub(crate) fn snapshots(&self) -> Vec<Snapshot> {
        let removed = self.removed.lock();
        let (mut snapshots, sessions) = (Vec::from(removed.clone()), self.all());
        drop(removed);
        snapshots.extend(sessions.iter().map(|session| Snapshot::of(session)));
        snapshots.sort_by_key(|snapshot| std::cmp::Reverse(snapshot.serial));
        snapshots
    }

    pub(crate) fn begin_draining(&self) {
        self.draining.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_draining(&self) -> bool {
        self.draining.load(Ordering::Relaxed)
    }

    /// Whether a session is running, or is between two of the calls that set it up or clean it up.
    pub(crate) fn any_in_use(&self) -> bool {
        self.all()
            .iter()
            .any(|session| matches!(session.state(), State::Running) || session.silence() < Duration::from_secs(1))
    }

    /// Ends every session, since no other domain can reach them any more.
    pub(crate) fn end_all(&self) {
        for session in self.all() {
            session.fail(Fault::Other("the gateway was shut down".to_owned()));
            self.remove(session.number);
        }
        self.draining.store(false, Ordering::Relaxed);
    }
}

//! The sessions of a gateway, of every protocol.

use std::collections::VecDeque;
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::time::Duration;

use dashmap::{DashMap, Entry};
use devsgate_engine::{Failure, FailureKind};
use devsgate_net::{Caller, Counter, Network, random_bytes};
use parking_lot::Mutex;

use super::{Lease, Role, Session, Snapshot, State};
use crate::Limits;

/// How many sessions are remembered after they have been removed.
const REMEMBERED: usize = 50;

/// What all sessions share.
#[derive(Debug)]
pub(super) struct Context {
    pub(super) limits: Limits,
    pub(super) network: Arc<Network>,
    pub(super) created: Counter,
    pub(super) failures: Counter,
}

#[derive(Debug)]
pub struct Sessions {
    sessions: DashMap<i32, Arc<Session>>,
    /// For the protocols that know a session by something other than its number.
    names: DashMap<String, Arc<Session>>,
    removed: Mutex<VecDeque<Snapshot>>,
    has_reaper: Mutex<bool>,
    is_draining: AtomicBool,
    serves_parent: AtomicBool,
    context: Arc<Context>,
}

/// A session that is ended and removed when this is dropped.
#[derive(Debug)]
pub struct Registration(Arc<Sessions>, Arc<Session>);

impl Deref for Registration {
    type Target = Arc<Session>;

    fn deref(&self) -> &Arc<Session> {
        &self.1
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        self.0.free(self);
    }
}

impl Sessions {
    pub(crate) fn new(limits: &Limits, network: &Arc<Network>) -> Arc<Self> {
        let (sessions, names, removed, has_reaper, is_draining, serves_parent, created, failures) = Default::default();
        let context = Arc::new(Context { limits: limits.clone(), network: network.clone(), created, failures });
        Arc::new(Self { sessions, names, removed, has_reaper, is_draining, serves_parent, context })
    }

    /// A new session, if the limit allows one.
    pub fn create(self: &Arc<Self>, role: Role, owner: Option<&str>, lease: Lease) -> Result<Arc<Session>, Failure> {
        // A run that is allowed to finish may still need its own domains.
        if self.is_draining() && owner != Some(Caller::PRIVATE) {
            return Err(Failure::new("this gateway is shutting down"));
        }
        let Limits { sessions: limit, silence, .. } = self.context.limits;
        if self.sessions.len() >= limit {
            return Err(Failure::new(format!("this gateway has as many sessions as its limit of {limit} (sessions)")));
        }
        let mut has_reaper = self.has_reaper.lock();
        if !*has_reaper && !matches!(lease, Lease::Held) && !self.serves_parent() {
            let interval = (silence / 20).clamp(Duration::from_millis(10), Duration::from_millis(250));
            self.context.network.background.spawn(reap_expired(Arc::downgrade(self), interval))?;
            *has_reaper = true;
        }
        loop {
            let number = (i32::from_ne_bytes(random_bytes()) & i32::MAX).max(1);
            if let Entry::Vacant(entry) = self.sessions.entry(number) {
                tracing::info!(session = number, user = owner, main = role == Role::Main, "session created");
                return Ok(entry.insert(Arc::new(Session::new(number, role, owner, lease, &self.context))).clone());
            }
        }
    }

    /// As [`create`](Self::create), for a run in this process.
    pub fn register(self: &Arc<Self>, role: Role, owner: Option<&str>, lease: Lease) -> Result<Registration, Failure> {
        Ok(Registration(self.clone(), self.create(role, owner, lease)?))
    }

    pub fn get(&self, number: i32) -> Option<Arc<Session>> {
        self.sessions.get(&number).map(|session| session.clone())
    }

    pub fn named(&self, name: &str) -> Option<Arc<Session>> {
        self.names.get(name).map(|session| session.clone())
    }

    /// The sessions whose names start with this.
    pub fn named_from(&self, start: &str) -> Vec<Arc<Session>> {
        self.names.iter().filter(|entry| entry.key().starts_with(start)).map(|entry| entry.value().clone()).collect()
    }

    /// The session of this name, which `create` gives if there is none.
    pub fn name(
        &self,
        name: String,
        create: impl FnOnce() -> Result<Arc<Session>, Failure>,
    ) -> Result<Arc<Session>, Failure> {
        Ok(self.names.entry(name).or_try_insert_with(create)?.clone())
    }

    pub fn all(&self) -> Vec<Arc<Session>> {
        self.sessions.iter().map(|session| session.clone()).collect()
    }

    /// Ends a session, which frees its models and their processes, and removes it.
    pub fn free(&self, session: &Session) {
        session.end(None);
        self.remove(session.number);
    }

    pub fn remove(&self, number: i32) {
        self.remove_as(number, State::Stopped);
    }

    /// `state` is what is remembered of a session that has not ended yet.
    fn remove_as(&self, number: i32, state: State) {
        self.names.retain(|_, session| session.number != number);
        let mut removed = self.removed.lock();
        let Some((_, session)) = self.sessions.remove(&number) else { return };
        let snapshot = Snapshot::of(&session);
        removed.push_front(if snapshot.state.has_ended() { snapshot } else { Snapshot { state, ..snapshot } });
        removed.truncate(REMEMBERED);
    }

    /// What is remembered of a session that has been removed.
    pub fn removed(&self, number: i32) -> Option<Snapshot> {
        self.removed.lock().iter().find(|snapshot| snapshot.number == number).cloned()
    }

    /// The sessions that there are and the last to be removed, newest first.
    pub fn snapshots(&self) -> Vec<Snapshot> {
        let removed = self.removed.lock();
        let (mut snapshots, sessions) = (Vec::from(removed.clone()), self.all());
        drop(removed);
        snapshots.extend(sessions.iter().map(|session| Snapshot::of(session)));
        snapshots.sort_by_key(|snapshot| std::cmp::Reverse(snapshot.serial));
        snapshots
    }

    /// How many sessions have ended in a failure.
    pub fn failures(&self) -> u64 {
        self.context.failures.get()
    }

    /// Says that every session is for the process that started this one, and ends with it. So none expires, even
    /// while that process is suspended, and its files have no limit.
    pub fn serve_parent(&self) {
        self.serves_parent.store(true, Relaxed);
    }

    pub(crate) fn serves_parent(&self) -> bool {
        self.serves_parent.load(Relaxed)
    }

    pub fn begin_draining(&self) {
        self.is_draining.store(true, Relaxed);
    }

    pub fn is_draining(&self) -> bool {
        self.is_draining.load(Relaxed)
    }

    pub fn any_in_use(&self) -> bool {
        self.all().iter().any(|session| session.is_in_use())
    }

    /// Ends every session, since no other domain can reach them any more.
    pub fn end_all(&self) {
        for session in self.all() {
            session.fail(Failure::new("the gateway was shut down"));
            self.remove(session.number);
        }
        self.is_draining.store(false, Relaxed);
    }
}

/// Runs for as long as there is a registry. A session's result file stays.
async fn reap_expired(registry: Weak<Sessions>, interval: Duration) {
    while let Some(sessions) = registry.upgrade() {
        for session in sessions.all() {
            let Some(limit) = session.expired() else { continue };
            let silence = session.heard.elapsed();
            let reason = format!("the main domain has vanished: nothing was heard of it for {silence:.0?} ({limit})");
            let failure = Failure::new(reason).with_kind(FailureKind::Unreachable);
            sessions.remove_as(session.number, State::Failed(failure.clone()));
            session.fail_in_background(failure);
        }
        drop(sessions);
        tokio::time::sleep(interval).await;
    }
}

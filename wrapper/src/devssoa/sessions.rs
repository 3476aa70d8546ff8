//! Which model a call is for. The published operations have no session, so a cookie names it, or else its circumstances.

use std::collections::HashMap;
use std::sync::Arc;
use std::thread::ThreadId;
use std::time::Instant;

use parking_lot::Mutex;

use super::endpoint::{Kind, State};
use crate::Gateway;
use crate::session::{Role, Session};

/// One client's model.
pub(super) struct Slot {
    pub(super) kind: Kind,
    pub(super) token: String,
    /// Counts against the limit of sessions, and has the owner and the models' stop flag.
    pub(super) session: Arc<Session>,
    pub(super) state: Mutex<State>,
    pub(super) signs: Mutex<Signs>,
}

/// What tells whose a model is, where a call has no cookie.
#[derive(Clone, Copy)]
pub(super) struct Signs {
    /// Its client has named it, and so always will.
    pub(super) is_named: bool,
    /// Its client is a gateway, which shows all the time that it is there.
    pub(super) is_watched: bool,
    /// When it was given its model.
    pub(super) set: Option<Instant>,
    pub(super) is_initialized: bool,
    /// Each connection has a thread of its own. This is that of the last call.
    pub(super) connection: ThreadId,
}

type Key = (Option<String>, Kind, String);

#[derive(Default)]
pub(crate) struct Sessions(Mutex<HashMap<Key, Arc<Slot>>>);

impl Sessions {
    pub(super) fn named(&self, owner: Option<&str>, kind: Kind, token: &str) -> Option<Arc<Slot>> {
        let slot = self.0.lock().get(&(owner.map(str::to_owned), kind, token.to_owned())).cloned()?;
        slot.signs.lock().is_named = true;
        Some(slot)
    }

    /// The model for a call that names none: among the caller's that have never been named, the last that was set on
    /// this connection, or else the last of all. One that is not initialized can only be meant by `initialize`, since
    /// it may be another client's whose next call will have the cookie.
    pub(super) fn unnamed(&self, owner: Option<&str>, kind: Kind, initializes: bool) -> Option<Arc<Slot>> {
        let (table, connection) = (self.0.lock(), std::thread::current().id());
        let own = table.values().filter(|slot| slot.kind == kind && slot.session.owner.as_deref() == owner);
        let unnamed = own.map(|slot| (slot, *slot.signs.lock())).filter(|(_, it)| !it.is_named && it.set.is_some());
        let likeliest =
            unnamed.max_by_key(|(_, it)| (it.connection == connection, it.is_initialized || initializes, it.set));
        likeliest.map(|(slot, _)| slot.clone())
    }

    /// The slot for `setModel`. A client may choose the name, since one cookie jar may serve several gateways.
    pub(super) fn open(
        &self,
        gateway: &Gateway,
        owner: Option<&str>,
        kind: Kind,
        name: Option<&str>,
    ) -> Result<Arc<Slot>, String> {
        let token = name.map_or_else(crate::experiments::random_name, str::to_owned);
        let (mut table, key) = (self.0.lock(), (owner.map(str::to_owned), kind, token.clone()));
        if let Some(slot) = table.get(&key) {
            slot.signs.lock().is_named = true;
            return Ok(slot.clone());
        }
        let (session, connection) = (gateway.sessions().create(Role::Main, owner)?, std::thread::current().id());
        let signs = Signs { is_named: name.is_some(), is_watched: false, set: None, is_initialized: false, connection };
        let slot = Slot { kind, token, session, state: Mutex::default(), signs: Mutex::new(signs) };
        Ok(table.entry(key).or_insert(Arc::new(slot)).clone())
    }

    /// Frees a model and its processes.
    pub(super) fn free(&self, gateway: &Gateway, slot: &Slot) {
        self.0.lock().remove(&(slot.session.owner.clone(), slot.kind, slot.token.clone()));
        // An idle model is dropped first, so that it can finish in peace. The flag is for one that is computing.
        drop(slot.state.try_lock().map(|mut state| std::mem::take(&mut *state)));
        slot.session.end(None);
        gateway.sessions().remove(slot.session.number);
    }

    /// Frees the models whose clients have gone, or all of them once the gateway has stopped listening.
    pub(crate) fn free_abandoned(&self, gateway: &Gateway) {
        let (limits, has_closed) = (&gateway.config().limits, gateway.url().is_none());
        let is_abandoned = |slot: &Slot| match slot.signs.lock().is_watched {
            true => slot.session.silence() > limits.silence,
            false => slot.session.silence() > limits.idle_session && !slot.state.is_locked(),
        };
        let abandoned: Vec<_> = self.0.lock().extract_if(|_, slot| has_closed || is_abandoned(slot)).collect();
        let (is_needed, gateway) = (!abandoned.is_empty(), gateway.clone());
        let free = move || abandoned.iter().for_each(|(_, slot)| gateway.devssoa().free(&gateway, slot));
        // Models may take their time to finish, and other sessions must not wait for that.
        match has_closed {
            true => free(),
            false if is_needed => _ = std::thread::Builder::new().spawn(free),
            false => {}
        }
    }
}

impl std::fmt::Debug for Sessions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Sessions").finish_non_exhaustive()
    }
}

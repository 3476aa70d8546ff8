//! Which session a call is for. The published operations name none, so a cookie does, or else the call's circumstances.

use std::sync::Arc;
use std::thread::ThreadId;
use std::time::Instant;

use devsgate_engine::Failure;
use devsgate_net::random_name;
use devsgate_protocol::Replay;
use devsgate_protocol::devssoa::Server;
use devsgate_runtime::{Attachment, Host, Lease, Role, Session};
use devsgate_wsdl::Payload;
use parking_lot::Mutex;

use super::coordinator::Coordinator;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Service {
    Simulator,
    Coordinator,
}

pub(super) enum Model {
    Simulator(Server),
    Coordinator(Coordinator),
}

/// The answer to a call, and the failure that it reports, if any.
type Answer = (Payload, Option<Failure>);

/// What a session of either service holds.
#[derive(Default)]
pub(super) struct Slot {
    pub(super) model: Mutex<(Option<Model>, Replay<Answer>)>,
    /// `None` until it has a model, and once its client has named it, as it then always will.
    pub(super) unnamed: Mutex<Option<Circumstances>>,
}

impl Attachment for Slot {
    fn close(&self) {
        drop(self.model.try_lock().map(|mut model| model.0.take()));
    }
}

/// What tells whose a model is, where a call has no cookie.
#[derive(Clone, Copy)]
pub(super) struct Circumstances {
    pub(super) service: Service,
    /// When it was given its model.
    pub(super) set: Instant,
    pub(super) is_initialized: bool,
    /// Each connection has a thread of its own. This is that of the last call.
    pub(super) connection: ThreadId,
}

/// One user's sessions of one service.
pub(super) struct Own<'a> {
    pub(super) host: &'a Host,
    pub(super) owner: Option<&'a str>,
    pub(super) service: Service,
}

impl Own<'_> {
    fn key(&self, token: &str) -> String {
        format!("DEVS/SOA {:?} {:?} {token}", self.service, self.owner)
    }

    pub(super) fn named(&self, token: &str) -> Option<Arc<Session>> {
        self.host.sessions.named(&self.key(token)).inspect(|session| *session.attach::<Slot>().unnamed.lock() = None)
    }

    /// The session for a call that names none: among those that have never been named, the last that was set on this
    /// connection, or else the last of all. One that is not initialized can only be meant by `initialize`, since it may
    /// be another client's whose next call will have the cookie.
    pub(super) fn unnamed(&self, initializes: bool) -> Option<Arc<Session>> {
        let connection = std::thread::current().id();
        let own = self.host.sessions.all().into_iter().filter(|session| session.owner.as_deref() == self.owner);
        let unnamed = own.filter_map(|session| Some(((*session.attached::<Slot>()?.unnamed.lock())?, session)));
        let unnamed = unnamed.filter(|(it, _)| it.service == self.service);
        let likeliest =
            unnamed.max_by_key(|(it, _)| (it.connection == connection, it.is_initialized || initializes, it.set));
        likeliest.map(|(_, session)| session)
    }

    /// The session for `setModel`, and its token. A client may choose that, since one cookie jar may serve several
    /// gateways.
    pub(super) fn open(&self, token: Option<&str>) -> Result<(Arc<Session>, String), Failure> {
        let (sessions, token) = (&self.host.sessions, token.map_or_else(random_name, str::to_owned));
        let role = if self.service == Service::Simulator { Role::Supportive } else { Role::Main };
        let session = sessions.name(self.key(&token), || sessions.create(role, self.owner, Lease::Idle))?;
        *session.attach::<Slot>().unnamed.lock() = None;
        Ok((session, token))
    }
}

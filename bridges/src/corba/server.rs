//! A model as an object. The published operations name no session, so each client is forwarded to an object of its own.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use devsgate_corba::{
    Answer, Call, Connection, Exception, Objects, Reference, Returned, Servant, close_connection, message_error,
};
use devsgate_engine::{Failure, Structure, Time};
use devsgate_net::{Conversation, Error, FrameSite, Listener, random_name};
use devsgate_protocol::Rejection;
use devsgate_runtime::{Attachment, Host, Lease, Role, RunOptions, Session};
use parking_lot::Mutex;

use super::GIOP;

/// The key that is given out. A client's own object has this, a slash and a name.
const KEY: &str = "DEVS";

/// A model that is served as a CORBA object. Dropping it closes its port, and frees its clients' models.
#[derive(Debug)]
pub struct CorbaServer {
    served: Arc<Served>,
    uris: [String; 2],
    _listener: Listener,
}

#[derive(Debug)]
struct Served {
    host: Host,
    structure: Structure,
    options: RunOptions,
    /// What the names of its sessions start with.
    name: String,
}

impl CorbaServer {
    #[doc(hidden)]
    pub fn start(host: &Host, address: &str, structure: &Structure, options: &RunOptions) -> Result<Self, Error> {
        let mut options = options.clone();
        (options.trace_all, options.trace_states) = (false, false);
        let name = format!("CORBA {}", random_name());
        let served = Arc::new(Served { host: host.clone(), structure: structure.clone(), options, name });
        let shared = served.clone();
        let accept = move |local| -> Conversation {
            let (mut connection, endpoint) = (Connection::default(), Endpoint { served: shared.clone(), local });
            Box::new(move |message| connection.answer(message, &endpoint).map_err(|error| error.to_string()))
        };
        let site = FrameSite {
            framing: GIOP,
            accept: Box::new(accept),
            farewell: close_connection(),
            refusal: message_error(),
        };
        let listener = host.listen_unprotected("CORBA", address, site)?;
        let uris = reference(listener.address(), KEY).uris().map_err(Error::new)?;
        Ok(Self { served, uris, _listener: listener })
    }

    /// The object's `corbaloc:` URI.
    pub fn corbaloc(&self) -> &str {
        &self.uris[0]
    }

    /// The object's `IOR:` URI.
    pub fn ior(&self) -> &str {
        &self.uris[1]
    }
}

impl Drop for CorbaServer {
    fn drop(&mut self) {
        let Served { host, name, .. } = &*self.served;
        host.sessions.named_from(name).iter().for_each(|session| host.sessions.free(session));
    }
}

fn reference(address: SocketAddr, key: &str) -> Reference {
    Reference::own(&address.ip().to_canonical().to_string(), address.port(), key.as_bytes())
}

/// What a session holds.
#[derive(Default)]
struct Slot {
    servant: Mutex<Option<Servant>>,
    is_extended: AtomicBool,
}

impl Attachment for Slot {
    fn close(&self) {
        drop(self.servant.try_lock().map(|mut servant| servant.take()));
    }
}

/// The objects, as one connection reaches them.
struct Endpoint {
    served: Arc<Served>,
    local: SocketAddr,
}

impl Endpoint {
    /// The name of the session for the key of a client's own object.
    fn session_name(&self, key: &[u8]) -> Option<String> {
        let own = str::from_utf8(key).ok()?.strip_prefix(KEY)?.strip_prefix('/')?;
        (own.len() <= 200).then(|| format!("{} {own}", self.served.name))
    }

    fn perform(&self, session: &Session, call: Call) -> Result<Returned, Exception> {
        let (Served { host, structure, options, .. }, slot) = (&*self.served, session.attach::<Slot>());
        let mut servant = slot.servant.lock();
        match call {
            Call::Extend if host.settings.baseline => return Ok(Returned::Nothing),
            Call::Extend => {
                slot.is_extended.store(true, Relaxed);
                session.set_lease(Lease::WATCHED);
                return Ok(Returned::Nothing);
            }
            Call::Initialize => {
                *servant = None;
                _ = session.model.set(structure.top().name().clone());
                let mut options = options.clone();
                options.stop = session.stop.clone();
                let model = host.open(structure, &options).map_err(Failure::new);
                let started = model.and_then(Servant::new).and_then(|started| session.begin().map(|()| started));
                *servant = Some(started.map_err(Rejection::Failed)?);
            }
            _ => {}
        }
        let servant = servant.as_mut().ok_or_else(|| self.uninitialized())?;
        let mut returned = servant.answer(call)?;
        if let (Returned::Outputs(outputs), false) = (&mut returned, slot.is_extended.load(Relaxed)) {
            outputs.iter_mut().for_each(|(_, value)| *value = value.plain().clone());
        }
        let advance = servant.time_advance();
        if Time::from_secs_f64(advance.as_secs_f64()).ok() != Some(advance) {
            options
                .progress
                .warn("the model has more than 97 days between events, where CORBA's doubles lose nanoseconds");
        }
        Ok(returned)
    }

    fn uninitialized(&self) -> Exception {
        let idle = self.served.host.settings.limits.idle_session;
        let reason = format!("doInitialize must come first, and a model is freed after {idle:.0?} with no call");
        Exception::new("BAD_INV_ORDER", reason)
    }
}

impl Objects for Endpoint {
    /// Any sign of a client renews its session's lease.
    fn has(&self, key: &[u8]) -> bool {
        let Some(name) = self.session_name(key) else { return key == KEY.as_bytes() };
        self.served.host.sessions.named(&name).inspect(|session| session.heard.note());
        true
    }

    fn invoke(&self, key: &[u8], call: Call) -> Result<Answer, Exception> {
        let (sessions, begins) = (&self.served.host.sessions, matches!(call, Call::Initialize | Call::Extend));
        let session = match self.session_name(key) {
            None if begins => return Ok(Answer::Forward(reference(self.local, &format!("{KEY}/{}", random_name())))),
            Some(name) if begins => {
                let session = sessions.name(name, || sessions.create(Role::Supportive, None, Lease::Idle));
                session.map(Some).map_err(|failure| Exception::new("NO_RESOURCES", failure))
            }
            name => Ok(name.and_then(|name| sessions.named(&name))),
        };
        let outcome = session.and_then(|session| match session {
            session if call == Call::Release => {
                session.inspect(|session| sessions.free(session));
                Ok(Returned::Nothing)
            }
            Some(session) => session.serve(|| self.perform(&session, call)),
            None => Err(self.uninitialized()),
        });
        outcome.map(Answer::Returned)
    }

    /// Most ORBs show their users only an exception's name.
    fn raised(&self, exception: &Exception) {
        tracing::warn!(reason = exception.to_string(), "a call failed");
    }
}

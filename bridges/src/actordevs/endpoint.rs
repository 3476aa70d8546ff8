//! From an HTTP request to a session of either service.

use std::collections::HashMap;
use std::sync::Arc;

use axum::Router;
use axum::extract::{Extension, State};
use axum::routing::any;
use bytes::Bytes;
use devsgate_engine::Failure;
use devsgate_net::{BaseUrl, Caller, Response, only, plain, respond, soap};
use devsgate_protocol::{Rejection, Replay};
use devsgate_runtime::{Attachment, Host, Lease, Role, Session};
use devsgate_wsdl::{Envelope, Payload, Service, Value};
use hyper::http::request::Parts;
use hyper::{Method, StatusCode};
use parking_lot::Mutex;

use super::coordinator::Slot;
use super::federation::{Inboxes, run_key};
use super::simulator::Simulator;
use super::wire::{self, COORDINATOR, SIMULATOR, SIMULATOR_INFO};
use super::{COORDINATOR_PATH, SIMULATOR_PATH};
use crate::extensions::{fault, sequence_of};
use crate::{announce, is_extended, with_failure};

/// Each takes a connection at every other.
const MAX_SIMULATORS: usize = 1024;
/// The operations that may begin a session.
const SETTERS: [&str; 4] = ["setSimulators", "setCoordinator", "addModel", "addCoupling"];

pub fn routes() -> Router<Host> {
    route(SIMULATOR_PATH, SIMULATOR).merge(private_routes())
}

/// A run's own port takes checks, and begins no session.
pub fn private_routes() -> Router<Host> {
    route(COORDINATOR_PATH, COORDINATOR)
}

fn route(path: &str, service: Service) -> Router<Host> {
    let handle =
        async move |State(host): State<Host>, Extension(caller): Extension<Caller>, head: Parts, body: Bytes| {
            announce(&host, Request { host: &host, caller: &caller, service, head: &head, body: &body }.answer())
        };
    Router::new().route(path, any(handle))
}

/// The last answer to each caller, by the name of the simulator that it is. The coordinator's name is empty.
#[derive(Default)]
struct Replays(Mutex<HashMap<String, Arc<Mutex<Replay<Answer>>>>>);

/// With the failure that it reports, if any.
type Answer = (Payload, Option<Failure>);

impl Attachment for Replays {}

struct Request<'a> {
    host: &'a Host,
    caller: &'a Caller,
    service: Service,
    head: &'a Parts,
    body: &'a [u8],
}

impl Request<'_> {
    fn query(&self) -> impl Iterator<Item = &str> {
        self.head.uri.query().unwrap_or_default().split('&')
    }

    fn token(&self) -> Option<&str> {
        self.query().find_map(|pair| pair.strip_prefix("session=")).filter(|token| (1..=200).contains(&token.len()))
    }

    fn key(&self) -> Option<String> {
        self.token().map(|token| format!("ActorDEVS {} {token}", self.service.name))
    }

    /// Another user's session looks like none.
    fn session(&self) -> Option<Arc<Session>> {
        self.host.sessions.named(&self.key()?).filter(|session| session.admits(self.caller, &self.host.settings))
    }

    fn is_simulator(&self) -> bool {
        self.service.name == SIMULATOR.name
    }

    fn answer(&self) -> Response {
        let Self { host, head, .. } = *self;
        match head.method {
            Method::POST => match host.network.read_request(&head.headers, self.body) {
                Ok(envelope) => {
                    let (payload, failure) =
                        self.call(&envelope).unwrap_or_else(|rejection| fault(rejection, &envelope));
                    with_failure(soap(payload), failure.as_ref().filter(|_| is_extended(host, &head.headers)))
                }
                Err(rejection) => soap(rejection.respond()),
            },
            Method::GET | Method::HEAD
                if self.token().is_none() || self.query().any(|it| it.eq_ignore_ascii_case("wsdl")) =>
            {
                let base = head.extensions.get::<BaseUrl>().map_or("", BaseUrl::public);
                let query = self.token().map(|token| format!("?session={token}")).unwrap_or_default();
                respond(
                    StatusCode::OK,
                    "text/xml; charset=utf-8",
                    self.service.wsdl(&format!("{base}{}{query}", head.uri.path())),
                )
            }
            // A coordinator shows that it still wants the session.
            Method::GET | Method::HEAD => match self.session().inspect(|session| session.heard.note()) {
                Some(_) => plain(StatusCode::OK, "ok"),
                None => plain(StatusCode::GONE, "the session has ended"),
            },
            Method::DELETE => {
                self.session().inspect(|session| host.sessions.free(session));
                plain(StatusCode::OK, "freed")
            }
            _ => only("GET, HEAD, POST, DELETE", "POST SOAP to this service, or GET ?wsdl"),
        }
    }

    fn call(&self, envelope: &Envelope) -> Result<Answer, Rejection> {
        let operation = envelope.operation();
        if self.service.names().all(|name| name != operation) {
            return Err(envelope.unknown_operation(self.service.names()).to_string().into());
        }
        let (Some(token), Some(key)) = (self.token(), self.key()) else {
            return Err("the URL must name a session: add ?session=NAME".to_owned().into());
        };
        let sessions = &self.host.sessions;
        if operation == "sendMessagesEnd" {
            // A run's token is random, and only its simulators have been told it.
            let session = sessions.named(&run_key(token)).or_else(|| self.session());
            let inbox = session.and_then(|session| session.attached::<Inboxes>()?.0.lock().get(token).cloned());
            let (simulator, check) = wire::read_check(envelope).map_err(|error| error.to_string())?;
            inbox.ok_or_else(|| self.no_session())?.deliver(&simulator, check)?;
            return Ok((nothing(envelope), None));
        }
        if SETTERS.contains(&operation) && self.caller.name() != Some(Caller::PRIVATE) {
            let role = if self.is_simulator() { Role::Supportive } else { Role::Main };
            sessions.name(key, || sessions.create(role, self.caller.name(), Lease::Idle))?;
        }
        let session = self.session().ok_or_else(|| self.no_session())?;
        let sender = self.sender(&session, envelope)?;
        if sender.is_empty()
            && self.is_simulator()
            && operation == "nextTN"
            && is_extended(self.host, &self.head.headers)
        {
            session.set_lease(Lease::WATCHED);
        }
        let replay = session.attach::<Replays>().0.lock().entry(sender).or_default().clone();
        let perform =
            || self.perform(&session, token, envelope).map_or_else(|it| fault(it, envelope), |payload| (payload, None));
        let answer = session.serve(|| replay.lock().once(sequence_of(&self.head.headers), perform));
        Ok(answer.ok_or_else(|| "this call is out of date".to_owned())?)
    }

    fn no_session(&self) -> String {
        let idle = self.host.settings.limits.idle_session;
        format!("you have no such session: it must be set up first, and is freed after {idle:.0?} with no call")
    }

    /// The simulator that makes a call, if one does.
    fn sender(&self, session: &Session, envelope: &Envelope) -> Result<String, String> {
        if envelope.operation() != "putContentOnSimulator" {
            return Ok(String::new());
        }
        let sender = envelope.parameters(["content", "simulator"]).and_then(|[_, name]| wire::read_optional(&name));
        let sender = Some(sender.map_err(|error| error.to_string())?);
        let known = sender.filter(|name| name.is_empty() || session.attach::<Simulator>().knows(name));
        known.ok_or_else(|| "setSimulators has not given the sender".to_owned())
    }

    fn perform(&self, session: &Arc<Session>, token: &str, envelope: &Envelope) -> Result<Payload, Rejection> {
        match envelope.operation() {
            "setSimulators" => self.set_simulators(session, token, envelope).map(|()| nothing(envelope)),
            "simulate" => {
                let seconds = envelope.parameters(["simulationTime"]).and_then(|[seconds]| seconds.long());
                let csv = session.attach::<Slot>().simulate(
                    self.host,
                    session,
                    seconds.map_err(|error| error.to_string())?,
                )?;
                Ok(envelope.form().respond("simulate", Value::Text(&csv), &[]))
            }
            _ => session.attach::<Simulator>().perform(self.host, session, envelope, self.body.len()),
        }
    }

    fn set_simulators(&self, session: &Arc<Session>, token: &str, envelope: &Envelope) -> Result<(), Rejection> {
        let simulators = envelope.parameters(["si"]).and_then(|[list]| wire::read_pairs(SIMULATOR_INFO, &list));
        let simulators = simulators.map_err(|error| error.to_string())?;
        let is_new = |index: usize| simulators[..index].iter().all(|(name, _)| *name != simulators[index].0);
        if simulators.len() > MAX_SIMULATORS
            || !(0..simulators.len()).all(|it| is_new(it) && !simulators[it].0.is_empty())
        {
            return Err(format!("there may be {MAX_SIMULATORS} simulators, each with a name of its own").into());
        }
        if session.domains.get().is_some() {
            return Err("a session has one setSimulators: begin another, or DELETE this".to_owned().into());
        }
        let urls = simulators.iter().map(|(_, url)| url.clone()).collect();
        if self.is_simulator() {
            session.attach::<Simulator>().set_simulators(self.host, simulators)?;
        } else {
            session.attach::<Slot>().set_simulators(self.host, session, token, &simulators)?;
        }
        _ = session.domains.set(urls);
        Ok(())
    }
}

fn nothing(envelope: &Envelope) -> Payload {
    envelope.form().respond(envelope.operation(), Value::Absent, &[])
}

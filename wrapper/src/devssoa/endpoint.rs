//! From an HTTP request to a session's model, and from the outcome to a response.

use std::time::Instant;

use axum::Router;
use axum::extract::State as Shared;
use axum::routing::any;
use bytes::Bytes;
use devsgate_engine::{Structure, Time};
use devsgate_formats::ModelFile;
use devsgate_wsdl::{Envelope, Fault, Payload, Service, Value, Version};
use devsgate_xml::Source;
use hyper::header::{ALLOW, COOKIE, HeaderValue, SET_COOKIE};
use hyper::http::request::Parts;
use hyper::{Method, StatusCode};

use super::coordinator::{self, Coordinator};
use super::sessions::Slot;
use super::simulator::{self, Simulator};
use super::{COOKIE_NAME, NEXT, TIME};
use crate::access::Caller;
use crate::bridge::{Replay, announce, is_extended, sequence_of};
use crate::http::{self, BaseUrl, Reach, Response, header, plain};
use crate::{Gateway, RunOptions};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Simulator,
    Coordinator,
}

#[derive(Default)]
pub(super) struct State {
    model: Option<Held>,
    replay: Replay<Payload>,
}

enum Held {
    Simulator(Simulator),
    Coordinator(Coordinator),
}

/// Why a call gets a fault.
pub(super) enum Trouble {
    /// It was wrong, and has changed nothing.
    Call(String),
    /// The model has failed.
    Model(String),
}

impl From<devsgate_wsdl::Error> for Trouble {
    fn from(error: devsgate_wsdl::Error) -> Self {
        Self::Call(error.to_string())
    }
}

impl From<devsgate_engine::Failure> for Trouble {
    fn from(failure: devsgate_engine::Failure) -> Self {
        Self::Model(failure.to_string())
    }
}

impl Trouble {
    fn write(self, version: Version) -> Payload {
        match self {
            Self::Call(reason) => Fault::client(reason),
            Self::Model(reason) => Fault::server(reason),
        }
        .write(version)
    }
}

pub(crate) fn routes() -> Router<Gateway> {
    [Kind::Simulator, Kind::Coordinator].into_iter().fold(Router::new(), |router, kind| {
        let handle = async move |Shared(gateway): Shared<Gateway>, head: Parts, body: Bytes| {
            let caller = head.extensions.get::<Caller>().cloned().unwrap_or_default();
            announce(&gateway, Call { gateway: &gateway, owner: caller.name(), kind, head: &head }.answer(&body))
        };
        router.route(&format!("/devssoa/{kind:?}"), any(handle))
    })
}

struct Call<'a> {
    gateway: &'a Gateway,
    owner: Option<&'a str>,
    kind: Kind,
    head: &'a Parts,
}

impl Call<'_> {
    fn service(&self) -> Service {
        if self.kind == Kind::Simulator { simulator::SERVICE } else { coordinator::SERVICE }
    }

    fn name_in_url(&self) -> Option<&str> {
        self.head.uri.query()?.split('&').find_map(|pair| pair.strip_prefix("session="))
    }

    /// The session that the URL or a cookie names.
    fn name(&self) -> Option<&str> {
        let cookies = self.head.headers.get_all(COOKIE).into_iter().filter_map(|value| value.to_str().ok());
        let pairs = cookies.flat_map(|cookies| cookies.split([';', ','])).filter_map(|pair| pair.split_once('='));
        let mut cookie = pairs.filter(|(name, _)| name.trim() == COOKIE_NAME).map(|(_, token)| token.trim_matches('"'));
        self.name_in_url().or_else(|| cookie.next()).filter(|name| (1..=200).contains(&name.len()))
    }

    fn answer(&self, body: &[u8]) -> Response {
        let sessions = self.gateway.devssoa();
        let named = || sessions.named(self.owner, self.kind, self.name()?);
        match self.head.method {
            Method::POST => self.call(body),
            // A gateway shows that it still wants its model.
            Method::GET if is_extended(self.gateway, &self.head.headers) => match named() {
                Some(slot) => {
                    slot.session.hear();
                    plain(StatusCode::OK, "ok")
                }
                None => plain(StatusCode::GONE, "the session has ended"),
            },
            Method::GET | Method::HEAD => self.wsdl(),
            Method::DELETE => {
                named().inspect(|slot| sessions.free(self.gateway, slot));
                plain(StatusCode::OK, "freed")
            }
            _ => {
                let mut response = plain(StatusCode::METHOD_NOT_ALLOWED, "POST SOAP to this service, or GET ?wsdl");
                response.headers_mut().insert(ALLOW, HeaderValue::from_static("GET, POST, DELETE"));
                response
            }
        }
    }

    fn wsdl(&self) -> Response {
        let known = self.head.extensions.get::<BaseUrl>().map(|base| base.0.clone());
        let base = self.gateway.config().advertise.as_ref().and_then(|_| self.gateway.url()).or(known);
        let query = self.name_in_url().map(|name| format!("?session={name}")).unwrap_or_default();
        let address = format!("{}{}{query}", base.unwrap_or_default(), self.head.uri.path());
        http::respond(StatusCode::OK, "text/xml; charset=utf-8", self.service().wsdl(&address))
    }

    fn call(&self, body: &[u8]) -> Response {
        let envelope = match http::read_envelope(&self.head.headers, body, self.gateway) {
            Ok(envelope) => envelope,
            Err(error) => return http::unreadable(&self.head.headers, error),
        };
        // The paper's own client calls `setCoupledModel`.
        let called = if envelope.operation() == "setCoupledModel" { "setModel" } else { envelope.operation() };
        let outcome = match self.service().names().find(|name| name.eq_ignore_ascii_case(called)) {
            Some(operation) => self.slot(operation).map(|slot| self.perform(&slot, operation, &envelope)),
            None => Err(envelope.unknown_operation(self.service().names()).into()),
        };
        outcome.unwrap_or_else(|trouble| http::soap(trouble.write(envelope.version())))
    }

    fn slot(&self, operation: &str) -> Result<std::sync::Arc<Slot>, Trouble> {
        let (sessions, idle) = (self.gateway.devssoa(), self.gateway.config().limits.idle_session);
        let found = match self.name() {
            name if operation == "setModel" => {
                return sessions.open(self.gateway, self.owner, self.kind, name).map_err(Trouble::Model);
            }
            Some(name) => sessions.named(self.owner, self.kind, name),
            None => sessions.unnamed(self.owner, self.kind, operation == "initialize"),
        };
        found.ok_or_else(|| Trouble::Call(format!("{NO_MODEL}, and a model is freed after {idle:.0?} with no call")))
    }

    fn perform(&self, slot: &Slot, operation: &str, envelope: &Envelope) -> Response {
        let is_extended = is_extended(self.gateway, &self.head.headers);
        slot.session.hear();
        slot.signs.lock().is_watched = is_extended;
        let mut state = slot.state.lock();
        let State { model, replay } = &mut *state;
        let exact = header(&self.head.headers, TIME).parse().ok().filter(|_| is_extended);
        let payload = replay.once(sequence_of(&self.head.headers), || {
            let outcome = match model {
                _ if operation == "setModel" => self.set_model(slot, envelope).map(|held| {
                    (*model, slot.signs.lock().set) = (Some(held), Some(Instant::now()));
                    envelope.form().respond(envelope.operation(), Value::Absent, &[])
                }),
                Some(Held::Simulator(simulator)) => simulator.perform(operation, envelope, exact),
                Some(Held::Coordinator(coordinator)) => coordinator.simulate(envelope, self.gateway),
                None => Err(Trouble::Call(NO_MODEL.to_owned())),
            };
            outcome.unwrap_or_else(|trouble| trouble.write(envelope.version()))
        });
        let out_of_date = || Trouble::Call("this call is out of date".to_owned()).write(envelope.version());
        let mut response = http::soap(payload.unwrap_or_else(out_of_date));
        if model.is_none() {
            drop(state);
            self.gateway.devssoa().free(self.gateway, slot);
            return response;
        }
        let next = if let Some(Held::Simulator(simulator)) = model { simulator.next() } else { None };
        let mut signs = slot.signs.lock();
        (signs.is_initialized, signs.connection) = (next.is_some(), std::thread::current().id());
        slot.session.hear();

        let cookie = format!("{COOKIE_NAME}={}; Path={}; HttpOnly", slot.token, self.head.uri.path());
        let cookie = (operation == "setModel" && self.name().is_none()).then_some((SET_COOKIE, cookie));
        let next = next.filter(|_| is_extended).map(|next| (NEXT, next.to_string()));
        let headers = cookie.into_iter().chain(next);
        response.headers_mut().extend(headers.filter_map(|(name, text)| Some((name, text.try_into().ok()?))));
        response
    }

    fn set_model(&self, slot: &Slot, envelope: &Envelope) -> Result<Held, Trouble> {
        let [document] = envelope.parameters(["XmlModel"])?;
        let structure = read_model(&document.string()?).map_err(Trouble::Call)?;
        self.gateway.config().limits.admit(&structure).map_err(Trouble::Call)?;
        let mut options = RunOptions::until(Time::INFINITY);
        (options.reach, options.owner) = (Reach::Configured, self.owner.map(str::to_owned));
        options.stop = slot.session.stop.clone();
        match self.kind {
            Kind::Simulator => Simulator::new(self.gateway, structure, options).map(Held::Simulator),
            Kind::Coordinator => Coordinator::new(self.gateway, &structure, &options).map(Held::Coordinator),
        }
        .map_err(Trouble::Call)
    }
}

const NO_MODEL: &str = "there is no model: setModel must come first";

fn read_model(document: &str) -> Result<Structure, String> {
    let file = ModelFile::parse(&Source::new("XmlModel", document)).map_err(|errors| errors.to_string())?;
    file.runnable().cloned().map_err(|errors| errors.to_string())
}

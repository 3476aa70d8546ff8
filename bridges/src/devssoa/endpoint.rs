//! From an HTTP request to a session's model, and from the outcome to a response.

use std::time::Instant;

use axum::Router;
use axum::extract::{Extension, State};
use axum::routing::any;
use bytes::Bytes;
use devsgate_engine::Time;
use devsgate_formats::ModelFile;
use devsgate_net::{BaseUrl, Caller, Response, header, only, plain, respond, soap};
use devsgate_protocol::Rejection;
use devsgate_protocol::devssoa::Server;
use devsgate_runtime::{Host, Lease, RunOptions, Session, Submitter};
use devsgate_wsdl::{Envelope, Value};
use devsgate_xml::Source;
use hyper::header::{COOKIE, SET_COOKIE};
use hyper::http::request::Parts;
use hyper::{Method, StatusCode};

use super::coordinator::{self, Coordinator};
use super::sessions::{Circumstances, Model, Own, Service, Slot};
use super::{COOKIE_NAME, NEXT, TIME, simulator};
use crate::extensions::{fault, sequence_of};
use crate::{announce, is_extended, with_failure};

const NO_MODEL: &str = "there is no model: setModel must come first";

pub fn routes() -> Router<Host> {
    let paths =
        [Service::Simulator, Service::Coordinator].map(|it| ["", "/"].map(|end| (it, format!("/devssoa/{it:?}{end}"))));
    paths.into_iter().flatten().fold(Router::new(), |router, (service, path)| {
        let handle =
            async move |State(host): State<Host>, Extension(caller): Extension<Caller>, head: Parts, body: Bytes| {
                let request = Request { own: Own { host: &host, owner: caller.name(), service }, head: &head };
                announce(&host, request.answer(&body))
            };
        router.route(&path, any(handle))
    })
}

struct Request<'a> {
    own: Own<'a>,
    head: &'a Parts,
}

impl Request<'_> {
    fn description(&self) -> devsgate_wsdl::Service {
        if self.own.service == Service::Simulator { simulator::SERVICE } else { coordinator::SERVICE }
    }

    fn token_in_url(&self) -> Option<&str> {
        self.head.uri.query()?.split('&').find_map(|pair| pair.strip_prefix("session="))
    }

    /// The session that the URL or a cookie names.
    fn token(&self) -> Option<&str> {
        let cookies = self.head.headers.get_all(COOKIE).into_iter().filter_map(|value| value.to_str().ok());
        let pairs = cookies.flat_map(|cookies| cookies.split([';', ','])).filter_map(|pair| pair.split_once('='));
        let mut cookie = pairs.filter(|(name, _)| name.trim() == COOKIE_NAME).map(|(_, token)| token.trim_matches('"'));
        self.token_in_url().or_else(|| cookie.next()).filter(|token| (1..=200).contains(&token.len()))
    }

    fn is_extended(&self) -> bool {
        is_extended(self.own.host, &self.head.headers)
    }

    fn answer(&self, body: &[u8]) -> Response {
        let named = || self.own.named(self.token()?);
        match self.head.method {
            Method::POST => match self.own.host.network.read_request(&self.head.headers, body) {
                Ok(envelope) => self.call(&envelope).unwrap_or_else(|rejection| soap(fault(rejection, &envelope).0)),
                Err(rejection) => soap(rejection.respond()),
            },
            // A gateway shows that it still wants its model. Until that is built, it asks for the WSDL.
            Method::GET | Method::HEAD => match named().inspect(|session| session.heard.note()) {
                _ if !self.is_extended() || self.token().is_none() => self.wsdl(),
                Some(_) => plain(StatusCode::OK, "ok"),
                None => plain(StatusCode::GONE, "the session has ended"),
            },
            Method::DELETE => {
                named().inspect(|session| self.own.host.sessions.free(session));
                plain(StatusCode::OK, "freed")
            }
            _ => only("GET, HEAD, POST, DELETE", "POST SOAP to this service, or GET ?wsdl"),
        }
    }

    fn wsdl(&self) -> Response {
        let base = self.head.extensions.get::<BaseUrl>().map_or("", BaseUrl::public);
        let query = self.token_in_url().map(|token| format!("?session={token}")).unwrap_or_default();
        let address = format!("{base}{}{query}", self.head.uri.path());
        respond(StatusCode::OK, "text/xml; charset=utf-8", self.description().wsdl(&address))
    }

    fn call(&self, envelope: &Envelope) -> Result<Response, Rejection> {
        // The paper's own client calls `setCoupledModel`.
        let called = if envelope.operation() == "setCoupledModel" { "setModel" } else { envelope.operation() };
        let operation = self.description().names().find(|name| name.eq_ignore_ascii_case(called));
        let operation = operation.ok_or_else(|| envelope.unknown_operation(self.description().names()).to_string())?;
        let (session, new_token) = match self.token() {
            token if operation == "setModel" => {
                self.own.open(token).map(|(session, new)| (Some(session), token.is_none().then_some(new)))?
            }
            Some(token) => (self.own.named(token), None),
            None => (self.own.unnamed(operation == "initialize"), None),
        };
        let idle = self.own.host.settings.limits.idle_session;
        let session =
            session.ok_or_else(|| format!("{NO_MODEL}, and a model is freed after {idle:.0?} with no call"))?;
        session.set_lease(if self.is_extended() { Lease::WATCHED } else { Lease::Idle });
        Ok(session.serve(|| self.perform(&session, operation, envelope, new_token)))
    }

    fn perform(&self, session: &Session, operation: &str, envelope: &Envelope, new_token: Option<String>) -> Response {
        let slot = session.attach::<Slot>();
        let mut locked = slot.model.lock();
        let (model, replay) = &mut *locked;
        let exact = header(&self.head.headers, TIME).parse().ok().filter(|_| self.is_extended());
        let answer = replay.once(sequence_of(&self.head.headers), || {
            let outcome = match model {
                _ if operation == "setModel" => self.build(session, envelope).map(|built| {
                    *model = Some(built);
                    envelope.form().respond(envelope.operation(), Value::Absent, &[])
                }),
                Some(Model::Simulator(server)) => simulator::perform(server, operation, envelope, exact),
                Some(Model::Coordinator(coordinator)) => coordinator.simulate(envelope),
                None => Err(NO_MODEL.to_owned().into()),
            };
            outcome.map_or_else(|rejection| fault(rejection, envelope), |payload| (payload, None))
        });
        let (payload, failure) =
            answer.unwrap_or_else(|| fault("this call is out of date".to_owned().into(), envelope));
        let mut response = with_failure(soap(payload), failure.as_ref().filter(|_| self.is_extended()));
        let next = if let Some(Model::Simulator(server)) = model { server.next_time() } else { None };
        if model.is_none() || session.begin().is_err() {
            *model = None;
            drop(locked);
            self.own.host.sessions.free(session);
            return response;
        }
        let mut unnamed = slot.unnamed.lock();
        let set = unnamed.map(|it| it.set).or(new_token.as_ref().map(|_| Instant::now()));
        let (service, is_initialized, connection) = (self.own.service, next.is_some(), std::thread::current().id());
        *unnamed = set.map(|set| Circumstances { service, set, is_initialized, connection });

        let cookie = new_token.map(|token| format!("{COOKIE_NAME}={token}; {}HttpOnly", self.cookie_path()));
        let next = next.filter(|_| self.is_extended()).map(|next| next.to_string());
        let headers = [(SET_COOKIE, cookie), (NEXT, next)].into_iter();
        response.headers_mut().extend(headers.filter_map(|(name, text)| Some((name, text?.try_into().ok()?))));
        response
    }

    /// Behind a proxy the client sees another path, so there it is left to work the cookie's out for itself.
    fn cookie_path(&self) -> String {
        let is_direct = self.own.host.settings.server.advertise.is_none();
        if is_direct { format!("Path={}; ", self.head.uri.path()) } else { String::new() }
    }

    fn build(&self, session: &Session, envelope: &Envelope) -> Result<Model, Rejection> {
        let (host, document) = (self.own.host.clone(), envelope.parameters(["XmlModel"]).and_then(|[it]| it.string()));
        let file = ModelFile::parse(&Source::new("XmlModel", document.map_err(|error| error.to_string())?));
        let mut structure = file.and_then(|file| file.runnable().cloned()).map_err(|errors| errors.to_string())?;
        host.settings.admit(&structure)?;
        if self.is_extended() {
            structure = structure.without_places();
        }
        _ = session.model.set(structure.top().name().clone());
        let mut options = RunOptions::until(Time::INFINITY);
        (options.submitter, options.stop) = (Some(Submitter { name: session.owner.clone() }), session.stop.clone());
        let built = if self.own.service == Service::Coordinator {
            Coordinator::new(&host, &structure, options).map(Model::Coordinator)
        } else {
            // The whole model runs here, since the hosts in its document are the coordinator's business.
            (options.local, options.trace_all) = (true, true);
            let max_bytes = host.network.limits.body_bytes();
            let build = move || host.open(&structure, &options).map_err(|error| *error.failure);
            Server::new(Box::new(build), max_bytes).map(Model::Simulator)
        };
        // A model that can't be built is the caller's mistake.
        built.map_err(|failure| failure.to_string().into())
    }
}

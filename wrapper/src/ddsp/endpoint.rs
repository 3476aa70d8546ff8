//! From an HTTP request to an operation, and from its outcome to a response.

use std::sync::Arc;

use devsgate_net::{BaseUrl, Caller, Request, Response, only, respond, soap};
use devsgate_protocol::extension::NAMESPACE;
use devsgate_runtime::Host;
use devsgate_wsdl::ddsp::{self, literal_wsdl, rpc_wsdl};
use devsgate_wsdl::{Envelope, Fault, Payload};
use hyper::header::HeaderValue;
use hyper::{Method, StatusCode, Uri};

use super::call::{Call, Refusal};
use super::extensions::{self, Extensions};
use super::state::DdspState;
use super::{Metrics, exchange, operations};

pub(crate) fn asks_for_wsdl(uri: &Uri) -> bool {
    uri.query().and_then(|query| query.get(..4)).is_some_and(|start| start.eq_ignore_ascii_case("wsdl"))
}

pub(crate) struct Endpoint {
    pub(crate) host: Host,
    pub(crate) metrics: Arc<Metrics>,
}

impl Endpoint {
    pub(crate) fn handle(&self, caller: &Caller, request: &Request) -> Response {
        let unknown = BaseUrl::default();
        let base = request.extensions().get::<BaseUrl>().unwrap_or(&unknown);
        match *request.method() {
            Method::POST => soap(match self.host.network.read_request(request.headers(), request.body()) {
                Ok(envelope) => self.answer(Call { host: &self.host, caller, base, extensions: None }, &envelope),
                Err(rejection) => {
                    self.note_refusal(None, None, &rejection.error().to_string());
                    rejection.respond()
                }
            }),
            Method::GET | Method::HEAD if asks_for_wsdl(request.uri()) => self.wsdl(base, request.uri()),
            _ => {
                let methods = if asks_for_wsdl(request.uri()) { "GET, HEAD, POST" } else { "POST" };
                only(methods, "this is a DDSP endpoint: POST SOAP to it, or GET ?wsdl or ?wsdl=rpc")
            }
        }
    }

    fn wsdl(&self, base: &BaseUrl, uri: &Uri) -> Response {
        let write = if uri.query().is_some_and(|query| query.eq_ignore_ascii_case("wsdl=rpc")) {
            rpc_wsdl
        } else {
            literal_wsdl
        };
        let mut response =
            respond(StatusCode::OK, "text/xml; charset=utf-8", write(&format!("{}/ddsp", base.public())));
        if !self.host.settings.baseline {
            response.headers_mut().insert(extensions::HTTP_HEADER, HeaderValue::from_static(extensions::VERSION));
        }
        response
    }

    fn note_refusal(&self, session: Option<i32>, operation: Option<&str>, reason: &str) {
        self.metrics.refusals.count();
        tracing::warn!(session, operation, reason, "refused a call");
    }

    fn answer(&self, mut call: Call<'_>, envelope: &Envelope) -> Payload {
        let extends = !self.host.settings.baseline;
        if extends && envelope.operation() == "exchange" && envelope.body().namespace() == NAMESPACE {
            self.metrics.count_call(None);
            return exchange::answer(&call, envelope).unwrap_or_else(|reason| {
                self.note_refusal(None, Some("exchange"), &reason);
                Fault::client(reason).write(envelope.version())
            });
        }
        let (request, attachments) = match ddsp::Request::read(envelope) {
            Ok(read) => read,
            Err(error) => {
                self.note_refusal(None, None, &error.to_string());
                return Fault::from(error).write(envelope.version());
            }
        };
        let (operation, number) = (request.operation(), request.session());
        self.metrics.count_call(Some(operation));
        call.extensions = Extensions::of(envelope).filter(|_| extends);

        // The answer has its file in the form that this session's caller last used.
        let (mut form, session) = (envelope.form(), call.session(number).ok());
        if let Some(state) = session.as_ref().map(|session| session.attach::<DdspState>()) {
            let mut last = state.attachments.lock();
            *last = attachments.or(*last);
            form.attachments = last.unwrap_or(form.attachments);
        }
        let outcome = operations::perform(&call, request);
        let header = call.extensions.map(|_| Extensions {
            busy: matches!(outcome, Err(Refusal::Busy)),
            failure: session.filter(|_| outcome.is_err()).and_then(|session| session.failure()),
            level: extensions::LEVEL,
            ..Extensions::default()
        });
        let response = match outcome {
            Ok(answer) => answer.into(),
            Err(Refusal::Busy) => ddsp::Response::refusal(operation, "an earlier call is still at work"),
            Err(Refusal::Plain(reason)) => ddsp::Response::refusal(operation, reason),
            Err(Refusal::Because(reason)) => {
                self.note_refusal(Some(number), Some(operation.name()), &reason);
                ddsp::Response::refusal(operation, reason)
            }
        };
        response.write(operation, &form, header.map(|header| header.to_block()).as_slice())
    }
}

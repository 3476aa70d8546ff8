//! From an HTTP request to an operation, and from its outcome to a response.

use devsgate_protocol::extension::NAMESPACE;
use devsgate_wsdl::ddsp::{self, literal_wsdl, rpc_wsdl};
use devsgate_wsdl::{Envelope, Fault, Payload};
use hyper::header::{ALLOW, HeaderValue};
use hyper::{Method, StatusCode, Uri};

use super::operations::{Call, Refusal};
use super::{Terms, announcement, exchange};
use crate::Gateway;
use crate::access::Caller;
use crate::http::{self, BaseUrl, Request, Response};

pub(crate) fn asks_for_wsdl(uri: &Uri) -> bool {
    uri.query().and_then(|query| query.get(..4)).is_some_and(|start| start.eq_ignore_ascii_case("wsdl"))
}

pub(crate) fn handle(gateway: &Gateway, caller: &Caller, request: &Request) -> Response {
    let base = request.extensions().get::<BaseUrl>().map_or("", |base| &base.0);
    if request.method() == Method::POST {
        return match http::read_envelope(request.headers(), request.body(), gateway) {
            Ok(envelope) => http::soap(
                answer(gateway, caller, base, &envelope)
                    .unwrap_or_else(|error| Fault::from(noted(gateway, error)).write(envelope.version())),
            ),
            Err(error) => http::unreadable(request.headers(), noted(gateway, error)),
        };
    }
    if asks_for_wsdl(request.uri()) && matches!(*request.method(), Method::GET | Method::HEAD) {
        return wsdl(gateway, base, request.uri());
    }
    let mut response = http::plain(
        StatusCode::METHOD_NOT_ALLOWED,
        "this is a DDSP endpoint: POST SOAP to it, or GET ?wsdl or ?wsdl=rpc",
    );
    response.headers_mut().insert(ALLOW, HeaderValue::from_static("GET, POST"));
    response
}

fn wsdl(gateway: &Gateway, base: &str, uri: &Uri) -> Response {
    let base = gateway.config().advertise.as_ref().and_then(|_| gateway.url()).unwrap_or_else(|| base.to_owned());
    let write =
        if uri.query().is_some_and(|query| query.eq_ignore_ascii_case("wsdl=rpc")) { rpc_wsdl } else { literal_wsdl };
    let mut response = http::respond(StatusCode::OK, "text/xml; charset=utf-8", write(&format!("{base}/ddsp")));
    if !gateway.config().baseline {
        response.headers_mut().insert(announcement::HTTP_HEADER, HeaderValue::from_static(announcement::VERSION));
    }
    response
}

fn noted(gateway: &Gateway, error: devsgate_wsdl::Error) -> devsgate_wsdl::Error {
    gateway.metrics().refusals.count();
    tracing::warn!(reason = error.to_string(), "refused an envelope");
    error
}

fn answer(
    gateway: &Gateway,
    caller: &Caller,
    base: &str,
    envelope: &Envelope,
) -> Result<Payload, devsgate_wsdl::Error> {
    let extends = !gateway.config().baseline;
    if extends && envelope.operation() == "exchange" && envelope.body().namespace() == NAMESPACE {
        gateway.metrics().count_call(None);
        return Ok(exchange::answer(&Call { gateway, caller, base, terms: None }, envelope));
    }
    let (request, attachments) = ddsp::Request::read(envelope)?;
    let (operation, number) = (request.operation(), request.session());
    gateway.metrics().count_call(Some(operation));
    let call = Call { gateway, caller, base, terms: Terms::of(envelope).filter(|_| extends) };

    // The answer has its file in the form that this session's caller last used.
    let mut form = envelope.form();
    if let Ok(session) = call.session(number) {
        let mut last = session.attachments.lock();
        *last = attachments.or(*last);
        form.attachments = last.unwrap_or(form.attachments);
    }
    let outcome = call.perform(request);
    let terms = call.terms.map(|_| Terms { busy: matches!(outcome, Err(Refusal::Busy)), ..Terms::default() });
    let response = match outcome {
        Ok(answer) => answer.into(),
        Err(Refusal::Busy) => ddsp::Response::refusal(operation, "an earlier call is still at work"),
        Err(Refusal::Plain(reason)) => ddsp::Response::refusal(operation, reason),
        Err(Refusal::Because(reason)) => {
            gateway.metrics().refusals.count();
            tracing::warn!(session = number, operation = operation.name(), reason, "refused a call");
            ddsp::Response::refusal(operation, reason)
        }
    };
    Ok(response.write(operation, &form, terms.map(|terms| terms.to_block()).as_slice()))
}

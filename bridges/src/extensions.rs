//! The HTTP headers that gateways add to these protocols.

use devsgate_engine::Failure;
use devsgate_net::{Response, header};
use devsgate_protocol::{Rejection, read_failure, write_failure};
use devsgate_runtime::Resources;
use devsgate_wsdl::{Envelope, Fault, Payload};
use hyper::HeaderMap;
use hyper::header::{HeaderName, HeaderValue};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

/// On a request or an answer: the sender is a gateway, and offers the extensions.
pub(crate) const STEPS: HeaderName = HeaderName::from_static("devsgate-steps");
pub(crate) const VERSION: &str = "1";
/// Numbers a gateway's calls, so that one can be sent again.
pub(crate) const SEQUENCE: HeaderName = HeaderName::from_static("devsgate-sequence");
/// On an answer: why the model has failed, as a percent-encoded `failure` element.
const FAILURE: HeaderName = HeaderName::from_static("devsgate-failure");

/// Whether both the sender of these headers and this gateway use the extensions.
pub fn is_extended(host: &Resources, headers: &HeaderMap) -> bool {
    !host.settings.baseline && header(headers, STEPS) == VERSION
}

/// Offers the extensions in an answer, unless this gateway keeps to the baseline.
pub fn announce(host: &Resources, mut response: Response) -> Response {
    response.headers_mut().extend((!host.settings.baseline).then_some((STEPS, HeaderValue::from_static(VERSION))));
    response
}

pub(crate) fn sequence_of(headers: &HeaderMap) -> Option<u64> {
    header(headers, SEQUENCE).parse().ok()
}

/// Adds a failure to an answer for a gateway. One that is too long for a proxy stays only in the body, as text.
pub fn with_failure(mut response: Response, failure: Option<&Failure>) -> Response {
    const ESCAPED: &AsciiSet = &CONTROLS.add(b'%');
    let text = failure.map(|failure| utf8_percent_encode(&write_failure(failure).to_string(), ESCAPED).to_string());
    let value = text.filter(|text| text.len() < 4000).and_then(|text| HeaderValue::try_from(text).ok());
    response.headers_mut().extend(value.map(|value| (FAILURE, value)));
    response
}

pub fn failure_of(headers: &HeaderMap) -> Option<Failure> {
    let xml = percent_decode_str(header(headers, FAILURE)).decode_utf8().ok()?;
    Some(read_failure(&devsgate_xml::parse(&xml).ok()?))
}

/// The answer to a call that was not carried out, and the model's failure if that is why.
pub(crate) fn fault(rejection: Rejection, envelope: &Envelope) -> (Payload, Option<Failure>) {
    match rejection {
        Rejection::Failed(failure) => (Fault::server(failure.to_string()).write(envelope.version()), Some(failure)),
        refusal => (Fault::client(refusal.to_string()).write(envelope.version()), None),
    }
}

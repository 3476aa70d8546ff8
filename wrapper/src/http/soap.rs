//! SOAP in HTTP bodies.

use devsgate_wsdl::{Envelope, Error, Fault, Payload, Version};
use hyper::header::{CONTENT_ENCODING, CONTENT_TYPE};
use hyper::{HeaderMap, StatusCode};
use parking_lot::Mutex;

use super::{Response, header, header_value};
use crate::Gateway;

/// Reads the envelope of a request or a response.
pub(crate) fn read_envelope(headers: &HeaderMap, body: &[u8], gateway: &Gateway) -> Result<Envelope, Error> {
    // A small compressed body can unpack to the full limit, so `queued_mib` alone wouldn't bound memory.
    static UNPACKING: Mutex<()> = Mutex::new(());
    let encoding = header(headers, CONTENT_ENCODING);
    let _turn = (!encoding.is_empty()).then(|| UNPACKING.lock());
    Envelope::decode(header(headers, CONTENT_TYPE), encoding, body, gateway.config().limits.body_bytes())
}

/// The fault for a request whose envelope could not be read.
pub(crate) fn unreadable(headers: &HeaderMap, error: Error) -> Response {
    soap(Fault::from(error).write(Version::of_content_type(header(headers, CONTENT_TYPE))))
}

/// A SOAP answer or fault.
pub(crate) fn soap(payload: Payload) -> Response {
    let status = StatusCode::from_u16(payload.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let mut response = Response::new(payload.body.into());
    *response.status_mut() = status;
    response.headers_mut().extend(header_value(payload.content_type).map(|value| (CONTENT_TYPE, value)));
    response
}

//! SOAP in HTTP bodies.

use devsgate_wsdl::{Envelope, Error, Payload, Rejection};
use hyper::header::{CONTENT_ENCODING, CONTENT_TYPE, HeaderName};
use hyper::{HeaderMap, Method, StatusCode};
use parking_lot::Mutex;

use crate::message::header_value;
use crate::{Call, CallError, Network, Response, header};

impl Network {
    pub fn read_request(&self, headers: &HeaderMap, body: &[u8]) -> Result<Envelope, Rejection> {
        self.read(headers, body, Envelope::read_request)
    }

    pub fn read_response(&self, headers: &HeaderMap, body: &[u8]) -> Result<Envelope, Error> {
        self.read(headers, body, Envelope::decode)
    }

    fn read<T>(&self, headers: &HeaderMap, body: &[u8], read: fn(&str, &str, &[u8], usize) -> T) -> T {
        // A small compressed body can unpack to the full limit, so `queued_mib` alone wouldn't bound memory.
        static UNPACKING: Mutex<()> = Mutex::new(());
        let encoding = header(headers, CONTENT_ENCODING);
        let _turn = (!encoding.is_empty()).then(|| UNPACKING.lock());
        read(header(headers, CONTENT_TYPE), encoding, body, self.limits.body_bytes())
    }
}

impl Call {
    /// A SOAP call.
    pub fn soap(payload: Payload) -> Result<Self, CallError> {
        let mut call = Self { body: payload.body.into(), ..Self::new(Method::POST, "") };
        for (name, text) in
            [(CONTENT_TYPE, payload.content_type), (HeaderName::from_static("soapaction"), payload.action)]
        {
            let value = header_value(text).ok_or_else(|| CallError::refused(format!("its {name} cannot be sent")))?;
            call.headers.insert(name, value);
        }
        Ok(call)
    }
}

/// A SOAP answer or fault.
pub fn soap(payload: Payload) -> Response {
    let status = StatusCode::from_u16(payload.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let mut response = Response::new(payload.body.into());
    *response.status_mut() = status;
    response.headers_mut().extend(header_value(payload.content_type).map(|value| (CONTENT_TYPE, value)));
    response
}

//! The crate through its public interface.

mod attachments;
mod contracts;
mod envelopes;
mod parameters;
mod rejections;
mod round_trips;

use devsgate_wsdl::{Envelope, Error, Payload};

const LIMIT: usize = 1 << 24;

/// A SOAP 1.1 envelope with the prefixes that stacks usually declare.
fn envelope_text(header: &str, body: &str) -> String {
    format!(
        r#"<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/" xmlns:m="urn:peer"
            xmlns:enc="http://schemas.xmlsoap.org/soap/encoding/" xmlns:xsd="http://www.w3.org/2001/XMLSchema"
            xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">{header}<e:Body>{body}</e:Body></e:Envelope>"#
    )
}

fn decode(content_type: &str, body: impl AsRef<[u8]>) -> Result<Envelope, Error> {
    Envelope::decode(content_type, "", body.as_ref(), LIMIT)
}

fn plain(body: &str) -> Envelope {
    decode("text/xml", envelope_text("", body)).unwrap()
}

fn received(payload: &Payload) -> Envelope {
    decode(&payload.content_type, &payload.body).unwrap()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "`{message}` doesn't name `{cause}`");
}

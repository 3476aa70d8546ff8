//! A message that is ready to send.

use std::borrow::Cow;

use devsgate_xml::Element;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::Version;

/// An HTTP body with its headers. Send it whole, with `Content-Length` and uncompressed: Axis reads nothing else.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Payload {
    /// The value of `Content-Type`.
    pub content_type: Cow<'static, str>,
    /// For a request, the value of `SOAPAction`, with its quotes. Always send it.
    pub action: Cow<'static, str>,
    /// For a response, the HTTP status.
    pub status: u16,
    /// The body.
    pub body: Vec<u8>,
}

impl Payload {
    /// A plain envelope, whose content `write_body` appends in place. That content must be well-formed XML.
    pub fn envelope(version: Version, headers: &[Element], write_body: impl FnOnce(&mut String)) -> Self {
        let mut out = String::with_capacity(1024);
        out.push_str("<?xml version=\"1.0\" encoding=\"UTF-8\"?><soap:Envelope xmlns:soap=\"");
        out.push_str(version.namespace());
        out.push_str("\">");
        if !headers.is_empty() {
            out.push_str("<soap:Header>");
            headers.iter().for_each(|block| block.write(&mut out));
            out.push_str("</soap:Header>");
        }
        out.push_str("<soap:Body>");
        write_body(&mut out);
        out.push_str("</soap:Body></soap:Envelope>");
        Self::new(version.pick("text/xml; charset=utf-8", "application/soap+xml; charset=utf-8"), out.into_bytes())
    }

    /// Sets the action, which SOAP 1.2 also carries in `Content-Type`. What a header can't hold is percent-encoded.
    pub fn with_action(mut self, action: &str) -> Self {
        const UNSAFE: &AsciiSet = &CONTROLS.add(b'"').add(b'\\');
        if !action.is_empty() {
            self.action = format!("\"{}\"", utf8_percent_encode(action, UNSAFE)).into();
            if Version::of_content_type(&self.content_type) == Version::Soap12 {
                self.content_type = format!("{}; action={}", self.content_type, self.action).into();
            }
        }
        self
    }

    pub(crate) fn new(content_type: impl Into<Cow<'static, str>>, body: Vec<u8>) -> Self {
        Self { content_type: content_type.into(), action: Cow::Borrowed("\"\""), status: 200, body }
    }
}

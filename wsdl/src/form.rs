//! The ways in which SOAP stacks differ when they write the same call.

use crate::media_type::MediaType;
use crate::names::{ENCODING_11, ENCODING_12, ENVELOPE_11, ENVELOPE_12};

/// A version of SOAP.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Version {
    /// SOAP 1.1.
    #[default]
    Soap11,
    /// SOAP 1.2.
    Soap12,
}

impl Version {
    /// The version that a `Content-Type` implies: the one to answer in when the envelope can't be read.
    pub fn of_content_type(content_type: &str) -> Self {
        let media = MediaType::parse(content_type);
        let is_12 = |text: &str| MediaType::parse(text).is(Self::Soap12.media_type());
        let inner = ["type", "start-info"].into_iter().filter_map(|name| media.parameter(name)).any(|it| is_12(&it));
        if inner || is_12(content_type) { Self::Soap12 } else { Self::Soap11 }
    }

    pub(crate) fn namespace(self) -> &'static str {
        self.pick(ENVELOPE_11, ENVELOPE_12)
    }

    pub(crate) fn encoding(self) -> &'static str {
        self.pick(ENCODING_11, ENCODING_12)
    }

    pub(crate) fn media_type(self) -> &'static str {
        self.pick("text/xml", "application/soap+xml")
    }

    pub(crate) fn pick<T>(self, soap_11: T, soap_12: T) -> T {
        match self {
            Self::Soap11 => soap_11,
            Self::Soap12 => soap_12,
        }
    }
}

/// How parameters are written inside the operation's element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// rpc/encoded: in no namespace, each with its `xsi:type`.
    Encoded,
    /// Wrapped document/literal, in the operation's namespace.
    Literal,
    /// Literal, in no namespace: rpc/literal, and JAX-WS's default for document/literal.
    LiteralUnqualified,
}

/// How a file travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AttachmentForm {
    /// Inside the envelope, as base64.
    Inline,
    /// Inside the envelope, as escaped text. A file that XML can't hold is written as base64.
    Text,
    /// A MIME part named by `href` (SOAP with Attachments), which is what Axis's `DataHandler` needs.
    Mime,
    /// A MIME part named by the parameter's text (WS-I's `swaRef`).
    SwaRef,
    /// A MIME part named by `xop:Include`.
    Mtom,
    /// A DIME record.
    Dime,
}

/// Everything that decides how a call or a response is written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Form {
    /// The version of SOAP.
    pub version: Version,
    /// The namespace of the operation's element, which may be empty.
    pub namespace: String,
    /// How parameters are written.
    pub style: Style,
    /// How files travel. A message without a file is always plain XML.
    pub attachments: AttachmentForm,
}

impl Form {
    /// SOAP 1.1 with the attachment form that is usual for `style`: MIME for rpc/encoded, else inline.
    pub fn new(namespace: impl Into<String>, style: Style) -> Self {
        let attachments = if style == Style::Encoded { AttachmentForm::Mime } else { AttachmentForm::Inline };
        Self { version: Version::Soap11, namespace: namespace.into(), style, attachments }
    }

    /// This form with another way of sending files.
    pub fn with_attachments(self, attachments: AttachmentForm) -> Self {
        Self { attachments, ..self }
    }

    /// This form in another version of SOAP.
    pub fn with_version(self, version: Version) -> Self {
        Self { version, ..self }
    }
}

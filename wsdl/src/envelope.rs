//! An HTTP body, read as a SOAP message.

use std::borrow::Cow;
use std::io::Read;

use devsgate_xml::{Element, did_you_mean, excerpt, parse_bytes, trim};
use flate2::read::{MultiGzDecoder, ZlibDecoder};

use crate::attachment::Part;
use crate::media_type::MediaType;
use crate::names::{ENCODING_11, ENCODING_12, ENVELOPE_11, ENVELOPE_12, HEADER_NAMESPACE, RPC_12};
use crate::parameter::{self, Parameter};
use crate::reference::References;
use crate::{AttachmentForm, Error, Fault, Form, Style, Version, dime, multipart};

/// A request or response that was received.
#[derive(Clone, Debug)]
pub struct Envelope {
    version: Version,
    header: Option<Element>,
    body: Element,
    /// The other children of `Body`, which are `multiRef`s.
    pub(crate) others: Vec<Element>,
    encoded: bool,
    /// `Mime`, `Mtom` or `Dime`, unless the body was plain XML.
    pub(crate) packaging: Option<AttachmentForm>,
    pub(crate) parts: Vec<Part>,
    pub(crate) max_bytes: usize,
}

impl Envelope {
    /// Reads a body, given its `Content-Type` and `Content-Encoding` (empty if absent).
    ///
    /// `max_bytes` bounds the body after decompression, and the text that its references stand for. A header block
    /// with `mustUnderstand` is an error, unless it is in [`HEADER_NAMESPACE`] or meant for another node.
    pub fn decode(content_type: &str, content_encoding: &str, body: &[u8], max_bytes: usize) -> Result<Self, Error> {
        let body = decompressed(content_encoding, body, max_bytes)?;
        // The commonest type by far needs no parsing.
        if content_type == "text/xml; charset=utf-8" {
            return Self::open(read_document(&body, Some("utf-8"))?, max_bytes);
        }
        let media = MediaType::parse(content_type);
        let ((root, parts), packaging) = if media.is("multipart/related") {
            let mtom = media.parameter("type").is_some_and(|inner| MediaType::parse(&inner).is("application/xop+xml"));
            (multipart::read(media, &body)?, if mtom { AttachmentForm::Mtom } else { AttachmentForm::Mime })
        } else if media.is(dime::MEDIA_TYPE) {
            (dime::read(&body)?, AttachmentForm::Dime)
        } else {
            return Self::open(read_document(&body, media.parameter("charset").as_deref())?, max_bytes);
        };
        let charset = MediaType::parse(&root.content_type).parameter("charset").or_else(|| media.parameter("charset"));
        let envelope = Self::open(read_document(&root.data, charset.as_deref())?, max_bytes)?;
        Ok(Self { packaging: Some(packaging), parts, ..envelope })
    }

    fn open(root: Element, max_bytes: usize) -> Result<Self, Error> {
        let version = match (root.local_name(), root.namespace()) {
            ("Envelope", ENVELOPE_11) => Version::Soap11,
            ("Envelope", ENVELOPE_12) => Version::Soap12,
            ("Envelope", other) => return Err(Error::Version(excerpt(other))),
            (other, _) => return Err(malformed(&format!("the root is `{}`, not a SOAP `Envelope`", excerpt(other)))),
        };
        let says_encoded = |element: &Element| {
            let style = element.attribute_in(version.namespace(), "encodingStyle");
            style.is_some_and(|style| style.contains(ENCODING_11) || style.contains(ENCODING_12))
        };
        let mut encoded = says_encoded(&root);
        let (mut header, mut body) = (None, None);
        for child in root.into_children() {
            let slot = match child.local_name() {
                "Header" => &mut header,
                "Body" => &mut body,
                _ => continue,
            };
            if let Some(twice) = slot.replace(child) {
                return Err(malformed(&format!("the envelope has more than one `{}`", twice.local_name())));
            }
        }
        if let Some(block) = header.iter().flat_map(Element::children).find(|block| is_mandatory(version, block)) {
            return Err(Error::MustUnderstand(excerpt(&block.name().to_string())));
        }

        let container = body.ok_or_else(|| malformed("the envelope has no `Body`"))?;
        encoded |= says_encoded(&container);
        let (mut body, mut others) = (None, Vec::new());
        for child in container.into_children() {
            match body.is_none() && !is_independent(&child) {
                true => body = Some(child),
                false => others.push(child),
            }
        }
        let body = body.ok_or_else(|| malformed("the envelope's `Body` names no operation"))?;
        encoded |= says_encoded(&body);
        Ok(Self { version, header, body, others, encoded, packaging: None, parts: Vec::new(), max_bytes })
    }

    /// Its version of SOAP.
    pub fn version(&self) -> Version {
        self.version
    }

    /// Its header blocks.
    pub fn headers(&self) -> impl Iterator<Item = &Element> {
        self.header.iter().flat_map(Element::children)
    }

    /// Its first header block of this name.
    pub fn header(&self, namespace: &str, local: &str) -> Option<&Element> {
        self.headers().find(|block| block.local_name() == local && block.namespace() == namespace)
    }

    /// The element in `Body`: the operation, its response, or a fault.
    pub fn body(&self) -> &Element {
        &self.body
    }

    /// [`body`](Self::body), without a copy.
    pub fn into_body(self) -> Element {
        self.body
    }

    /// The local name of [`body`](Self::body), on which a server dispatches.
    pub fn operation(&self) -> &str {
        self.body.local_name()
    }

    /// The error for a call of none of the `known` operations.
    pub fn unknown_operation<'a>(&self, known: impl IntoIterator<Item = &'a str>) -> Error {
        Error::UnknownOperation { name: excerpt(self.operation()), help: did_you_mean(self.operation(), known) }
    }

    /// The form to answer in: the sender's version, namespace and style, and the packaging of its body if it had one.
    pub fn form(&self) -> Form {
        let style = match self.arguments().next() {
            Some(first) if !first.namespace().is_empty() => Style::Literal,
            _ if self.encoded => Style::Encoded,
            Some(_) => Style::LiteralUnqualified,
            None => Style::Literal,
        };
        let usual = Form::new(self.body.namespace(), style);
        Form { version: self.version, attachments: self.packaging.unwrap_or(usual.attachments), ..usual }
    }

    /// How the sender sent a file, if this message shows that: by its packaging, or by its parameter `file`.
    pub(crate) fn attachment_form(&self, file: Option<&Parameter<'_>>) -> Option<AttachmentForm> {
        match file.and_then(Parameter::attachment_form) {
            // MTOM leaves a small file inline.
            Some(AttachmentForm::Inline) | None if self.packaging == Some(AttachmentForm::Mtom) => self.packaging,
            form => form.or(self.packaging),
        }
    }

    /// The parameters of a call, given their names in order.
    ///
    /// Each is found by its name (in any namespace and letter case), else as Axis's `in0` or JAX-WS's `arg0`, else by
    /// its position. One that isn't there is nil.
    pub fn parameters<'a, const N: usize>(&'a self, names: [&'a str; N]) -> Result<[Parameter<'a>; N], Error> {
        parameter::bind(self, &References::index(self)?, &self.body, names)
    }

    /// The value in a response, which is nil if there is none. A fault gives [`Error::Fault`].
    pub fn returned(&self) -> Result<Parameter<'_>, Error> {
        if let Some(fault) = self.fault() {
            return Err(Error::Fault(fault));
        }
        let name = self.arguments().next().map_or("return", Element::local_name);
        self.parameters([name]).map(|[value]| value)
    }

    /// The fault that it holds, if it is one.
    pub fn fault(&self) -> Option<Fault> {
        let is_fault = self.operation() == "Fault" && self.body.namespace() == self.version.namespace();
        is_fault.then(|| Fault::read(&self.body))
    }

    fn arguments(&self) -> impl Iterator<Item = &Element> {
        self.body.children().filter(|child| child.namespace() != RPC_12)
    }
}

fn decompressed<'a>(encoding: &str, body: &'a [u8], max_bytes: usize) -> Result<Cow<'a, [u8]>, Error> {
    let inflate = |reader: &mut dyn Read| {
        let mut plain = Vec::new();
        match reader.take((max_bytes as u64).saturating_add(1)).read_to_end(&mut plain) {
            Ok(_) => Ok(Cow::Owned(plain)),
            Err(error) => Err(malformed(&format!("the body is not valid {}: {error}", excerpt(encoding)))),
        }
    };
    let plain = match encoding.trim_ascii().to_ascii_lowercase().as_str() {
        "" | "identity" => Cow::Borrowed(body),
        "gzip" | "x-gzip" => inflate(&mut MultiGzDecoder::new(body))?,
        "deflate" => inflate(&mut ZlibDecoder::new(body))?,
        other => return Err(malformed(&format!("the Content-Encoding `{}` is not gzip or deflate", excerpt(other)))),
    };
    if plain.len() > max_bytes { Err(Error::Limit { what: "bytes", limit: max_bytes }) } else { Ok(plain) }
}

/// Parses XML, telling a web page apart whether or not it is well-formed.
pub(crate) fn read_document(bytes: &[u8], charset: Option<&str>) -> Result<Element, Error> {
    match parse_bytes(bytes, charset) {
        Ok(root) if !root.is("html") => Ok(root),
        Ok(_) => Err(Error::HtmlPage(page_title(bytes).unwrap_or_default())),
        Err(_) if bytes.trim_ascii().is_empty() => Err(malformed("the body is empty")),
        Err(error) => Err(page_title(bytes).map_or_else(|| error.into(), Error::HtmlPage)),
    }
}

/// The title or first heading of a web page. `None` if `bytes` aren't one.
fn page_title(bytes: &[u8]) -> Option<String> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(8192)]);
    let lower = start.to_ascii_lowercase();
    let first_tag = lower.split('<').skip(1).find(|tag| !tag.starts_with('?') && !tag.starts_with("!--"))?;
    if !["!doctype html", "html", "head>", "body>", "title>", "h1>", "h2>"].iter().any(|tag| first_tag.starts_with(tag))
    {
        return None;
    }
    let opened = ["<title>", "<h1>", "<h2>"].iter().find_map(|tag| Some(lower.find(tag)? + tag.len()));
    let title = opened.and_then(|at| start[at..].split('<').next()).unwrap_or("it has no title");
    Some(excerpt(trim(title)))
}

/// Whether a header block is meant for this node, must be understood, and isn't.
fn is_mandatory(version: Version, block: &Element) -> bool {
    let attribute = |name| block.attribute_in(version.namespace(), name).map(trim);
    let target = attribute(version.pick("actor", "role")).unwrap_or_default();
    let for_us = target.is_empty()
        || target == "http://schemas.xmlsoap.org/soap/actor/next"
        || matches!(target.strip_prefix(ENVELOPE_12), Some("/role/next" | "/role/ultimateReceiver"));
    for_us && matches!(attribute("mustUnderstand"), Some("1" | "true")) && block.namespace() != HEADER_NAMESPACE
}

/// Whether a child of `Body` is only there to be referred to.
fn is_independent(element: &Element) -> bool {
    element.local_name() == "multiRef" || matches!(element.attribute_in(ENCODING_11, "root"), Some("0" | "false"))
}

fn malformed(problem: &str) -> Error {
    Error::Malformed(problem.to_owned())
}

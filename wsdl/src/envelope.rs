//! An HTTP body, read as a SOAP message.

use std::borrow::Cow;
use std::io::Read;

use devsgate_xml::{Element, decode, did_you_mean, excerpt, has_doctype, parse_bytes, trim};
use flate2::read::{MultiGzDecoder, ZlibDecoder};

use crate::attachment::Part;
use crate::layout::Layout;
use crate::media_type::MediaType;
use crate::names::RPC_12;
use crate::parameter::{self, Parameter};
use crate::reference::References;
use crate::{AttachmentForm, Error, Fault, Form, Rejection, Style, Version, dime, multipart};

/// A request or response that was received.
#[derive(Clone, Debug)]
pub struct Envelope {
    pub(crate) layout: Layout,
    /// `Mime`, `Mtom` or `Dime`, unless the body was plain XML.
    pub(crate) packaging: Option<AttachmentForm>,
    pub(crate) parts: Vec<Part>,
    pub(crate) max_bytes: usize,
}

impl Envelope {
    /// Reads a body, given its `Content-Type` and `Content-Encoding` (empty if absent).
    ///
    /// `max_bytes` bounds the body after decompression, and the text that its references stand for. An unknown header
    /// block with `mustUnderstand` is an error, unless it is meant for another node.
    pub fn decode(content_type: &str, content_encoding: &str, body: &[u8], max_bytes: usize) -> Result<Self, Error> {
        Self::read(content_type, content_encoding, body, max_bytes).map_err(Rejection::into_error)
    }

    /// [`decode`](Self::decode) for a server. It also refuses a media type that is not SOAP's, and a second call.
    pub fn read_request(
        content_type: &str,
        content_encoding: &str,
        body: &[u8],
        max_bytes: usize,
    ) -> Result<Self, Rejection> {
        let envelope = if MediaType::parse(content_type).may_be_soap() {
            Self::read(content_type, content_encoding, body, max_bytes)
        } else {
            let problem = format!("the Content-Type `{}` is not SOAP's: send `text/xml`", excerpt(content_type));
            Err(Error::Unsupported(problem).into())
        };
        let envelope = envelope.map_err(|rejection| rejection.in_version(Version::of_content_type(content_type)))?;
        envelope.layout.check_one_call().map(|()| envelope)
    }

    fn read(content_type: &str, content_encoding: &str, body: &[u8], max_bytes: usize) -> Result<Self, Rejection> {
        let body = decompress(content_encoding, body, max_bytes)?;
        // The commonest type by far needs no parsing.
        if content_type == "text/xml; charset=utf-8" {
            return Self::open(&body, Some("utf-8"), max_bytes);
        }
        let media = MediaType::parse(content_type);
        let ((root, parts), packaging) = if media.is("multipart/related") {
            let mtom = media.parameter("type").is_some_and(|inner| MediaType::parse(&inner).is("application/xop+xml"));
            (multipart::read(media, &body)?, if mtom { AttachmentForm::Mtom } else { AttachmentForm::Mime })
        } else if media.is(dime::MEDIA_TYPE) {
            (dime::read(&body)?, AttachmentForm::Dime)
        } else {
            return Self::open(&body, media.parameter("charset").as_deref(), max_bytes);
        };
        let charset = MediaType::parse(&root.content_type).parameter("charset").or_else(|| media.parameter("charset"));
        let envelope = Self::open(&root.data, charset.as_deref(), max_bytes)?;
        Ok(Self { packaging: Some(packaging), parts, ..envelope })
    }

    fn open(xml: &[u8], charset: Option<&str>, max_bytes: usize) -> Result<Self, Rejection> {
        let root = read_document(xml, charset).map_err(Rejection::of_syntax)?;
        // Hardly any envelope has a `!` before its root. UTF-16 takes two bytes for each byte of the offset, at most.
        let may_have_doctype = xml[..xml.len().min(2 * root.offset() + 2)].contains(&b'!');
        let layout = Layout::of(root)?;
        if may_have_doctype && decode(xml, charset).is_ok_and(|text| has_doctype(&text)) {
            let error = malformed("the envelope has a DOCTYPE, which SOAP forbids");
            return Err(Rejection::from(error).in_version(layout.version));
        }
        Ok(Self { layout, packaging: None, parts: Vec::new(), max_bytes })
    }

    /// Its version of SOAP.
    pub fn version(&self) -> Version {
        self.layout.version
    }

    /// Its header blocks.
    pub fn headers(&self) -> impl Iterator<Item = &Element> {
        self.layout.header.iter().flat_map(Element::children)
    }

    /// Its first header block of this name.
    pub fn header(&self, namespace: &str, local: &str) -> Option<&Element> {
        self.headers().find(|block| block.local_name() == local && block.namespace() == namespace)
    }

    /// The element in `Body`: the operation, its response, or a fault.
    pub fn body(&self) -> &Element {
        &self.layout.body
    }

    /// [`body`](Self::body), without a copy.
    pub fn into_body(self) -> Element {
        self.layout.body
    }

    /// The local name of [`body`](Self::body), on which a server dispatches.
    pub fn operation(&self) -> &str {
        self.layout.body.local_name()
    }

    /// The error for a call of none of the `known` operations.
    pub fn unknown_operation<'a>(&self, known: impl IntoIterator<Item = &'a str>) -> Error {
        Error::UnknownOperation { name: excerpt(self.operation()), help: did_you_mean(self.operation(), known) }
    }

    /// The form to answer in: the sender's version, namespace and style, and the packaging of its body if it had one.
    pub fn form(&self) -> Form {
        let style = match self.arguments().next() {
            Some(first) if !first.namespace().is_empty() => Style::Literal,
            _ if self.layout.encoded => Style::Encoded,
            Some(_) => Style::LiteralUnqualified,
            None => Style::Literal,
        };
        let usual = Form::new(self.layout.body.namespace(), style);
        Form { version: self.layout.version, attachments: self.packaging.unwrap_or(usual.attachments), ..usual }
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
        parameter::bind(self, &References::index(self)?, &self.layout.body, names)
    }

    /// The value in a response, which is nil if there is none. A fault gives [`Error::Fault`].
    pub fn returned(&self) -> Result<Parameter<'_>, Error> {
        if let Some(fault) = self.fault() {
            return Err(Error::Fault(fault));
        }
        let name = self.arguments().next().map(Element::local_name);
        let name = name.or_else(|| self.parts.iter().find_map(Part::parameter)).unwrap_or("return");
        self.parameters([name]).map(|[value]| value)
    }

    /// The fault that it holds, if it is one.
    pub fn fault(&self) -> Option<Fault> {
        let is_fault = self.operation() == "Fault" && self.layout.body.namespace() == self.layout.version.namespace();
        is_fault.then(|| Fault::read(&self.layout.body))
    }

    fn arguments(&self) -> impl Iterator<Item = &Element> {
        self.layout.body.children().filter(|child| child.namespace() != RPC_12)
    }
}

/// Undoes a `Content-Encoding`: `gzip`, `deflate`, or none if it is empty. The result may have up to `max_bytes`.
pub fn decompress<'a>(encoding: &str, body: &'a [u8], max_bytes: usize) -> Result<Cow<'a, [u8]>, Error> {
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
        other => {
            return Err(Error::Unsupported(format!(
                "the Content-Encoding `{}` is not gzip or deflate",
                excerpt(other)
            )));
        }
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

fn malformed(problem: &str) -> Error {
    Error::Malformed(problem.to_owned())
}

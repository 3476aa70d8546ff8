//! Reading parameters and returned values.

use std::borrow::Cow;
use std::str::FromStr;

use bytes::Bytes;
use devsgate_xml::{Element, XSI, decode, excerpt, trim};

use crate::attachment::{self, Part, decode_base64, strip_cid};
use crate::names::{ENCODING_11, ENCODING_12, RPC_12, XOP};
use crate::reference::References;
use crate::{AttachmentForm, Envelope, Error};

/// A parameter, a returned value, or an item or field of one, with any reference followed.
///
/// Reading a nil one as a value is an error: ask [`optional`](Self::optional) first where nil is allowed.
#[derive(Clone, Debug)]
pub struct Parameter<'a> {
    envelope: &'a Envelope,
    references: References<'a>,
    name: &'a str,
    /// Its parent and its name there, for finding the others of a repeated element.
    origin: Option<(&'a Element, &'a str)>,
    element: Option<&'a Element>,
    /// The MIME part that it is, if the envelope has no element for it.
    part: Option<&'a Part>,
}

/// Where a file's bytes are.
enum Located<'a> {
    Part(AttachmentForm, Cow<'a, str>),
    Base64,
    Text,
}

/// Finds each of `names` among the children of `parent`.
pub(crate) fn bind<'a, const N: usize>(
    envelope: &'a Envelope,
    references: &References<'a>,
    parent: &'a Element,
    names: [&'a str; N],
) -> Result<[Parameter<'a>; N], Error> {
    let children = parent.children().filter(|child| child.namespace() != RPC_12);
    let mut found: [Option<&Element>; N] = [None; N];
    let mut by_position = [None; N];
    // With more children than names, a run of one name is a list, which has one position.
    let has_lists = children.clone().nth(N).is_some();
    let (mut position, mut previous) = (0, "");
    for child in children {
        if std::mem::replace(&mut previous, child.local_name()) == child.local_name() && has_lists {
            continue;
        }
        let numbered = || ["in", "arg"].iter().find_map(|stem| child.local_name().strip_prefix(stem)?.parse().ok());
        match names.iter().position(|name| child.is(name)).or_else(|| numbered().filter(|&index| index < N)) {
            Some(index) => found[index] = found[index].or(Some(child)),
            None if position < N => by_position[position] = Some(child),
            None => {}
        }
        position += 1;
    }

    let mut parameters = names.map(|name| Parameter {
        envelope,
        references: references.clone(),
        name,
        origin: None,
        element: None,
        part: None,
    });
    for (index, parameter) in parameters.iter_mut().enumerate() {
        if let Some(child) = found[index].or(by_position[index]) {
            parameter.origin = Some((parent, child.local_name()));
            parameter.element = Some(references.resolve(child)?);
        } else if std::ptr::eq(parent, envelope.body()) {
            let is_named = |part: &&Part| part.parameter().is_some_and(|it| it.eq_ignore_ascii_case(parameter.name));
            parameter.part = envelope.parts.iter().find(is_named);
        }
    }
    Ok(parameters)
}

impl<'a> Parameter<'a> {
    /// Whether a child of the operation gave it, by name or by position.
    pub fn is_written_as(&self, child: &Element) -> bool {
        self.origin.is_some_and(|(_, name)| name == child.local_name())
    }

    /// Whether it is absent or has `xsi:nil`.
    pub fn is_nil(&self) -> bool {
        let says_nil = |element: &Element| matches!(element.attribute_in(XSI, "nil").map(trim), Some("true" | "1"));
        self.element.map_or(self.part.is_none(), says_nil)
    }

    /// Itself, unless it is nil.
    pub fn optional(&self) -> Option<&Self> {
        (!self.is_nil()).then_some(self)
    }

    /// Its element.
    pub fn element(&self) -> Result<&'a Element, Error> {
        match self.element {
            None if self.part.is_some() => Err(self.error("is an attachment, and must be in the envelope")),
            None => Err(self.error("is missing")),
            Some(_) if self.is_nil() => Err(self.error("is nil, and must have a value")),
            Some(element) => Ok(element),
        }
    }

    /// Its text, exactly.
    pub fn string(&self) -> Result<Cow<'a, str>, Error> {
        let element = self.element()?;
        match (element.children().next(), outside_reference(element)) {
            (Some(child), _) => {
                Err(self.error(format!("holds `<{}>`, and must hold text", excerpt(child.local_name()))))
            }
            (None, Some(href)) => Err(self.error(format!("refers to `{}`, and must hold text", excerpt(href)))),
            (None, None) => Ok(element.text()),
        }
    }

    /// An `xsd:int`.
    pub fn int(&self) -> Result<i32, Error> {
        self.parse("a 32-bit integer")
    }

    /// An `xsd:long`.
    pub fn long(&self) -> Result<i64, Error> {
        self.parse("a 64-bit integer")
    }

    /// An `xsd:double`, including `INF`, `-INF` and `NaN`.
    pub fn double(&self) -> Result<f64, Error> {
        self.parse("a number")
    }

    /// An `xsd:boolean`, in any letter case.
    pub fn boolean(&self) -> Result<bool, Error> {
        match trim(&self.string()?) {
            text if text == "1" || text.eq_ignore_ascii_case("true") => Ok(true),
            text if text == "0" || text.eq_ignore_ascii_case("false") => Ok(false),
            text => Err(self.error(format!("is `{}`, and must be true or false", excerpt(text)))),
        }
    }

    /// A file, in any [`AttachmentForm`]. A reference that names no attachment is an error, and is never fetched.
    pub fn binary(&self) -> Result<Bytes, Error> {
        self.file().map(|(bytes, _)| bytes)
    }

    /// A file of text. It is as [`binary`](Self::binary) gives it, unless its attachment names a `charset` other than
    /// UTF-8: then it is converted to UTF-8, since the bytes alone would not tell how to read them.
    pub fn document(&self) -> Result<Bytes, Error> {
        let (bytes, part) = self.file()?;
        let Some(charset) = part.and_then(Part::other_charset) else { return Ok(bytes) };
        match decode(&bytes, Some(&charset)) {
            Ok(text) => Ok(as_utf8_file(text.into_owned()).into()),
            Err(error) => Err(self.error(format!("is unreadable: {error}"))),
        }
    }

    /// Its bytes, and the attachment that they came in.
    fn file(&self) -> Result<(Bytes, Option<&'a Part>), Error> {
        let attached = |part: &'a Part| Ok((part.data.clone(), Some(part)));
        if let Some(part) = self.part {
            return attached(part);
        }
        match self.locate(self.element()?) {
            Located::Part(_, reference) => match attachment::find(&self.envelope.parts, &reference) {
                Ok(index) => attached(&self.envelope.parts[index]),
                Err(found) => Err(self.error(format!("refers to `{}`, which names {found}", excerpt(&reference)))),
            },
            Located::Base64 => match decode_base64(self.string()?.as_bytes()) {
                Ok(bytes) => Ok((bytes.into(), None)),
                Err(error) => Err(self.error(format!("is not valid base64: {error}"))),
            },
            Located::Text => Ok((as_utf8_file(self.string()?.into_owned()).into(), None)),
        }
    }

    /// How it travelled, taken as a file. `None` if it is nil.
    pub fn attachment_form(&self) -> Option<AttachmentForm> {
        if self.part.is_some() {
            return Some(AttachmentForm::Mime);
        }
        Some(match self.locate(self.element.filter(|_| !self.is_nil())?) {
            Located::Part(form, _) => form,
            Located::Base64 => AttachmentForm::Inline,
            Located::Text => AttachmentForm::Text,
        })
    }

    /// The items of a list: an encoded array, a repeated element, or one element round simple items that share a
    /// name. Nil is an empty list, and so is one empty element, unless its `xsi:type` says that it is a simple value.
    pub fn items(&self) -> Result<Vec<Parameter<'a>>, Error> {
        let (Some(element), Some((parent, local))) = (self.element, self.origin) else { return self.members() };
        let repeated = parent.children().filter(|child| child.local_name() == local);
        let wraps = || {
            let first = element.children().next().filter(|first| first.namespace() != XOP);
            first.is_some_and(|first| element.children().all(|child| child.name() == first.name()))
        };
        if repeated.clone().nth(1).is_none() && (self.is_nil() || is_array(element) || is_void(element) || wraps()) {
            self.members()
        } else {
            repeated.map(|child| self.item(child)).collect()
        }
    }

    /// The fields of a record, found as [`Envelope::parameters`] finds parameters.
    pub fn fields<const N: usize>(&self, names: [&'a str; N]) -> Result<[Parameter<'a>; N], Error> {
        bind(self.envelope, &self.references, self.element()?, names)
    }

    fn members(&self) -> Result<Vec<Parameter<'a>>, Error> {
        self.element.into_iter().flat_map(Element::children).map(|child| self.item(child)).collect()
    }

    fn item(&self, element: &'a Element) -> Result<Parameter<'a>, Error> {
        Ok(Self { origin: None, element: Some(self.references.resolve(element)?), ..self.clone() })
    }

    fn locate(&self, element: &'a Element) -> Located<'a> {
        if let Some(include) = element.children().find(|child| child.namespace() == XOP) {
            return Located::Part(AttachmentForm::Mtom, include.attribute("href").unwrap_or_default().into());
        }
        if let Some(href) = outside_reference(element) {
            let dime = self.envelope.packaging == Some(AttachmentForm::Dime);
            return Located::Part(if dime { AttachmentForm::Dime } else { AttachmentForm::Mime }, href.into());
        }
        let text = element.trimmed_text();
        match xsi_type(element) {
            Some("string") => Located::Text,
            _ if strip_cid(&text).is_some() => Located::Part(AttachmentForm::SwaRef, text),
            Some("base64Binary" | "base64") => Located::Base64,
            // No document is made of base64's characters alone.
            _ if text.bytes().fold(true, |all, byte| all & is_base64(byte)) => Located::Base64,
            _ => Located::Text,
        }
    }

    fn parse<T: FromStr>(&self, expected: &str) -> Result<T, Error> {
        let text = self.string()?;
        trim(&text).parse().map_err(|_| self.error(format!("is `{}`, and must be {expected}", excerpt(trim(&text)))))
    }

    fn error(&self, problem: impl Into<String>) -> Error {
        Error::Parameter { name: excerpt(self.name), problem: problem.into() }
    }
}

/// What an element refers to outside the envelope. In SOAP 1.2, Axis calls the attribute `ref`.
fn outside_reference(element: &Element) -> Option<&str> {
    element.attribute("href").or_else(|| element.attribute("ref"))
}

fn is_base64(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() | (byte == b'+') | (byte == b'/') | (byte == b'=') | (byte <= b' ')
}

fn xsi_type(element: &Element) -> Option<&str> {
    trim(element.attribute_in(XSI, "type")?).rsplit(':').next()
}

fn is_array(element: &Element) -> bool {
    let encoded = |namespace| matches!(namespace, ENCODING_11 | ENCODING_12);
    let mut names = element.attributes().iter().map(|attribute| attribute.name());
    xsi_type(element) == Some("Array")
        || names.any(|name| encoded(name.namespace()) && matches!(name.local(), "arrayType" | "itemType" | "arraySize"))
}

/// Whether nothing in an element makes it a value. .NET writes an empty `ArrayOfString` so.
fn is_void(element: &Element) -> bool {
    element.children().next().is_none()
        && element.trimmed_text().is_empty()
        && outside_reference(element).is_none()
        && !matches!(xsi_type(element), Some("string" | "base64Binary"))
}

/// Escaped text is UTF-8 by now, whatever its XML declaration says. A byte-order mark outranks the declaration.
fn as_utf8_file(mut text: String) -> String {
    let declaration = trim(&text).strip_prefix("<?xml").and_then(|rest| rest.split_once("?>"));
    let declaration = declaration.map(|(declaration, _)| declaration.to_ascii_lowercase()).unwrap_or_default();
    if declaration.contains("encoding") && !declaration.contains("utf-8") && !text.is_ascii() {
        text.insert(0, '\u{FEFF}');
    }
    text
}

//! What SOAP demands of an envelope's layout and of its header blocks.

use devsgate_xml::{Element, Name, excerpt, trim};

use crate::names::{ENCODING_11, ENCODING_12, ENVELOPE_11, ENVELOPE_12, UNDERSTOOD_HEADERS};
use crate::{Error, Rejection, Version};

/// The parts of an envelope.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) version: Version,
    pub(crate) header: Option<Element>,
    /// The operation, its response, or a fault.
    pub(crate) body: Element,
    /// The other children of `Body`, such as `multiRef`s.
    pub(crate) others: Vec<Element>,
    pub(crate) encoded: bool,
}

impl Layout {
    pub(crate) fn of(root: Element) -> Result<Self, Rejection> {
        let version = match root.namespace() {
            ENVELOPE_11 => Some(Version::Soap11),
            ENVELOPE_12 => Some(Version::Soap12),
            _ => None,
        };
        match (root.local_name(), version) {
            ("Envelope", Some(version)) => Self::in_version(root, version).map_err(|it| it.in_version(version)),
            ("Envelope", None) => Err(Error::Version(excerpt(root.namespace())).into()),
            (other, _) => Err(Rejection::not_an_envelope(other, version)),
        }
    }

    fn in_version(root: Element, version: Version) -> Result<Self, Rejection> {
        let says_encoded = |element: &Element| {
            let style = element.attribute_in(version.namespace(), "encodingStyle");
            style.is_some_and(|style| style.contains(ENCODING_11) || style.contains(ENCODING_12))
        };
        let mut encoded = says_encoded(&root);
        let (header, container) = header_and_body(root, version)?;
        check_header(header.as_ref(), version)?;

        encoded |= says_encoded(&container);
        let (mut body, mut others) = (None, Vec::new());
        for child in container.into_children() {
            if version == Version::Soap12 {
                check_encoding(&child)?;
            }
            if body.is_none() && !is_independent(&child) { body = Some(child) } else { others.push(child) }
        }
        let body = body.ok_or_else(|| Rejection::of_body("the envelope's `Body` names no operation"))?;
        encoded |= says_encoded(&body);
        Ok(Self { version, header, body, others, encoded })
    }

    /// Refuses a child of `Body` that nothing can refer to, since it is a call that would never be made.
    pub(crate) fn check_one_call(&self) -> Result<(), Rejection> {
        let has_id = |element: &Element| element.attributes().iter().any(|it| it.name().local() == "id");
        let Some(second) = self.others.iter().find(|it| !is_independent(it) && !has_id(it)) else { return Ok(()) };
        let problem = format!("the envelope's `Body` has a second call, `{}`", excerpt(second.local_name()));
        Err(Rejection::of_body(problem).in_version(self.version))
    }
}

fn header_and_body(root: Element, version: Version) -> Result<(Option<Element>, Element), Error> {
    let (mut header, mut body) = (None, None);
    for child in root.into_children() {
        let (name, is_soap) = (child.local_name(), child.namespace() == version.namespace());
        let problem = match name {
            "Header" if is_soap && header.is_none() && body.is_none() => {
                header = Some(child);
                continue;
            }
            "Body" if is_soap && body.is_none() => {
                body = Some(child);
                continue;
            }
            "Header" if is_soap && header.is_none() => "has its `Header` after its `Body`".to_owned(),
            "Header" | "Body" if is_soap => format!("has more than one `{name}`"),
            "Header" | "Body" => format!("has a `{name}` that is not in the envelope's namespace"),
            // Only SOAP 1.1 allows these.
            _ if version == Version::Soap11 && body.is_some() && !child.namespace().is_empty() => continue,
            _ => format!("has `{}`, which may not be beside its `Body`", excerpt(name)),
        };
        return Err(Error::Malformed(format!("the envelope {problem}")));
    }
    Ok((header, body.ok_or_else(|| Error::Malformed("the envelope has no `Body`".to_owned()))?))
}

/// Refuses the blocks that are meant for this node, must be understood, and aren't.
fn check_header(header: Option<&Element>, version: Version) -> Result<(), Rejection> {
    let mut unknown: Vec<Name> = Vec::new();
    for block in header.into_iter().flat_map(Element::children) {
        let attribute = |name| block.attribute_in(version.namespace(), name).map(trim);
        let is_mandatory = match attribute("mustUnderstand") {
            None | Some("0" | "false") => false,
            Some("1" | "true") => true,
            Some(other) => {
                let (value, name) = (excerpt(other), excerpt(block.local_name()));
                return Err(Error::Malformed(format!("mustUnderstand is `{value}` on `{name}`, not 1 or 0")).into());
            }
        };
        let target = attribute(version.pick("actor", "role")).unwrap_or_default();
        let is_for_us = target.is_empty()
            || target == "http://schemas.xmlsoap.org/soap/actor/next"
            || matches!(target.strip_prefix(ENVELOPE_12), Some("/role/next" | "/role/ultimateReceiver"));
        if is_mandatory && is_for_us && !UNDERSTOOD_HEADERS.contains(&(block.namespace(), block.local_name())) {
            unknown.push(block.name().clone());
        }
    }
    Rejection::not_understood(unknown).map_or(Ok(()), Err)
}

/// SOAP 1.2 forbids reading what is in an unknown encoding.
fn check_encoding(element: &Element) -> Result<(), Error> {
    let style = element.attribute_in(ENVELOPE_12, "encodingStyle").map_or("", trim);
    if matches!(style, "" | ENCODING_11 | ENCODING_12) || style.strip_prefix(ENVELOPE_12) == Some("/encoding/none") {
        element.children().try_for_each(check_encoding)
    } else {
        Err(Error::EncodingStyle(excerpt(style)))
    }
}

/// Whether a child of `Body` is only there to be referred to.
fn is_independent(element: &Element) -> bool {
    element.local_name() == "multiRef" || matches!(element.attribute_in(ENCODING_11, "root"), Some("0" | "false"))
}

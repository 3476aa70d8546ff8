//! The answer to a request that can't be read.

use devsgate_xml::{Element, Name, excerpt};

use crate::names::ENVELOPE_12;
use crate::{Error, Fault, FaultCode, Payload, Version};

/// How many header blocks a fault names.
const MAX_NOT_UNDERSTOOD: usize = 16;

/// Why [`Envelope::read_request`](crate::Envelope::read_request) refused a request, with all that the answer needs.
#[derive(Clone, Debug)]
pub struct Rejection {
    error: Error,
    /// The envelope's, or else the one that the `Content-Type` implies.
    version: Option<Version>,
    place: Place,
}

/// Where the error is.
#[derive(Clone, Debug)]
enum Place {
    /// There is no XML document that could be an envelope.
    Syntax,
    Root,
    HeaderBlocks(Vec<Name>),
    Body,
    Elsewhere,
}

impl Rejection {
    /// What is wrong.
    pub fn error(&self) -> &Error {
        &self.error
    }

    /// The response: a fault in the request's version of SOAP. Its status is 400 for a body that is not XML, 415 for a
    /// media type or a compression that isn't known, and otherwise the one that SOAP prescribes.
    pub fn respond(&self) -> Payload {
        let (version, mut fault) = (self.version.unwrap_or_default(), Fault::from(self.error.clone()));
        let mut blocks = Vec::new();
        match (&self.place, version) {
            (Place::Root, Version::Soap12) => fault.code = FaultCode::VersionMismatch,
            (Place::HeaderBlocks(names), Version::Soap12) => blocks.extend(names.iter().map(not_understood)),
            _ => {}
        }
        let payload = fault.write_with(version, blocks, matches!(self.place, Place::Body));
        match (&self.place, &self.error) {
            (Place::Syntax, _) => Payload { status: 400, ..payload },
            (_, Error::Unsupported(_)) => Payload { status: 415, ..payload },
            _ => payload,
        }
    }

    pub(crate) fn into_error(self) -> Error {
        self.error
    }

    pub(crate) fn of_syntax(error: Error) -> Self {
        Self { error, version: None, place: Place::Syntax }
    }

    pub(crate) fn not_an_envelope(root: &str, version: Option<Version>) -> Self {
        let error = Error::Malformed(format!("the root is `{}`, not a SOAP `Envelope`", excerpt(root)));
        Self { error, version, place: Place::Root }
    }

    /// `None` if there are no such blocks.
    pub(crate) fn not_understood(mut blocks: Vec<Name>) -> Option<Self> {
        let error = Error::MustUnderstand(excerpt(&blocks.first()?.to_string()));
        blocks.truncate(MAX_NOT_UNDERSTOOD);
        Some(Self { error, version: None, place: Place::HeaderBlocks(blocks) })
    }

    pub(crate) fn of_body(problem: impl Into<String>) -> Self {
        Self { error: Error::Malformed(problem.into()), version: None, place: Place::Body }
    }

    /// Gives it a version, unless it has one.
    pub(crate) fn in_version(self, version: Version) -> Self {
        Self { version: self.version.or(Some(version)), ..self }
    }
}

impl From<Error> for Rejection {
    fn from(error: Error) -> Self {
        Self { error, version: None, place: Place::Elsewhere }
    }
}

fn not_understood(block: &Name) -> Element {
    naming("NotUnderstood", block)
}

/// The header block that lists the versions that are spoken, the preferred one first.
pub(crate) fn upgrade() -> Element {
    let supported = |version: Version| naming("SupportedEnvelope", &Name::new(version.namespace(), "Envelope"));
    let upgrade = Element::new(Name::new(ENVELOPE_12, "Upgrade"));
    upgrade.with_child(supported(Version::Soap12)).with_child(supported(Version::Soap11))
}

/// An element of SOAP 1.2 whose `qname` attribute is `name`.
fn naming(local: &str, name: &Name) -> Element {
    // With a prefix of its own, it leaves a name that has none in no namespace.
    let mut scope = Element::new("scope");
    scope.declare("env", ENVELOPE_12);
    let mut element = Element::new(scope.resolve(&format!("env:{local}")).unwrap_or_else(|| local.into()));
    let prefix = match name.namespace() {
        "" => "",
        devsgate_xml::XML => "xml:",
        namespace => {
            element.declare("q", namespace);
            "q:"
        }
    };
    element.with_attribute("qname", &format!("{prefix}{}", name.local()))
}

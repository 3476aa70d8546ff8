//! One schema document: what it declares, and what it needs from others.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use devsgate_xml::{Diagnostic, Element, Node, Source, XML, XSI};
use sha2::{Digest, Sha256};

use super::tidy::tidy;
use super::{XSD, without_doctype};
use crate::json::to_xml_schema;

/// The kinds of global component, each with names of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Space {
    Element,
    Type,
    Attribute,
    Group,
    AttributeGroup,
}

impl Space {
    pub(super) fn of(tag: &str) -> Option<Self> {
        match tag {
            "element" => Some(Self::Element),
            "complexType" | "simpleType" => Some(Self::Type),
            "attribute" => Some(Self::Attribute),
            "group" => Some(Self::Group),
            "attributeGroup" => Some(Self::AttributeGroup),
            _ => None,
        }
    }

    /// Also the stored form.
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Element => "element",
            Self::Type => "type",
            Self::Attribute => "attribute",
            Self::Group => "group",
            Self::AttributeGroup => "attribute group",
        }
    }
}

/// The name of a global component.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Component {
    pub(crate) space: Space,
    pub(crate) namespace: String,
    pub(crate) local: String,
}

impl fmt::Display for Component {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the {} `{}`", self.space.label(), devsgate_xml::Name::new(&self.namespace, &self.local))
    }
}

/// An `import`, `include` or `redefine`.
#[derive(Clone, Debug)]
pub(crate) struct Directive {
    pub(crate) is_import: bool,
    pub(crate) namespace: String,
    pub(crate) location: Option<String>,
    pub(crate) offset: usize,
}

#[derive(Debug)]
pub(crate) struct Document {
    pub(crate) source: Source,
    pub(crate) root: Element,
    pub(crate) namespace: String,
    pub(crate) digest: String,
    pub(crate) directives: Vec<Directive>,
    pub(crate) declared: Vec<Component>,
    /// What it refers to and doesn't declare, with the offset of the first reference.
    pub(crate) needed: BTreeMap<Component, usize>,
    pub(crate) origin: Origin,
}

/// How a document's text came from the user's file. Only the first has that file's lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    AsWritten,
    Tidied,
    JsonSchema,
}

impl Document {
    pub(crate) fn read(source: &Source) -> Result<Self, Diagnostic> {
        let source = without_doctype(source)?;
        let root = source.parse_xml()?;
        Self::new(source, root)
    }

    pub(crate) fn new(mut source: Source, mut root: Element) -> Result<Self, Diagnostic> {
        if !root.is("schema") || root.namespace() != XSD {
            let message = format!("this is neither an XML Schema nor a mapping: its root is `{}`", root.name());
            return Err(source
                .error(root.offset(), message)
                .with_help(format!("expected `{{{XSD}}}schema` or `Mapping`")));
        }
        let tidied = tidy(&root);
        if let Some(tidied) = &tidied {
            source = Source::new(source.name(), tidied.to_document());
            root = source.parse_xml()?;
        }
        let namespace = root.attribute("targetNamespace").unwrap_or_default().to_owned();
        let directives = root.children().filter_map(|child| directive(child, &namespace)).collect();
        let declared: Vec<_> = root.children().filter_map(|child| declaration(child, &namespace)).collect();
        let mut needed = BTreeMap::new();
        references(&root, &mut needed);
        for component in &declared {
            needed.remove(component);
        }
        let digest = content_digest(&root);
        let origin = if tidied.is_some() { Origin::Tidied } else { Origin::AsWritten };
        Ok(Self { source, root, namespace, digest, directives, declared, needed, origin })
    }

    pub(crate) fn of_json_schema(source: &Source) -> Result<Self, Diagnostic> {
        let converted = Self::read(&Source::new(source.name(), to_xml_schema(source)?))?;
        Ok(Self { origin: Origin::JsonSchema, ..converted })
    }

    /// A problem at an offset, with its line only if that is the user's.
    pub(crate) fn error(&self, offset: usize, message: impl Into<String>) -> Diagnostic {
        match self.origin {
            Origin::AsWritten => self.source.error(offset, message),
            _ => Diagnostic::new(message).in_file(self.source.name()),
        }
    }
}

fn directive(element: &Element, own_namespace: &str) -> Option<Directive> {
    let is_import = element.local_name() == "import";
    let namespace = if is_import { element.attribute("namespace").unwrap_or_default() } else { own_namespace };
    let is_directive = is_import || matches!(element.local_name(), "include" | "redefine");
    (is_directive && !is_built_in(namespace)).then(|| Directive {
        is_import,
        namespace: namespace.to_owned(),
        location: element.attribute("schemaLocation").map(str::to_owned),
        offset: element.offset(),
    })
}

fn is_built_in(namespace: &str) -> bool {
    [XSD, XML, XSI].contains(&namespace)
}

pub(super) fn declaration(element: &Element, namespace: &str) -> Option<Component> {
    let (space, local) = (Space::of(element.local_name())?, element.attribute("name")?);
    Some(Component { space, namespace: namespace.to_owned(), local: local.to_owned() })
}

fn references(element: &Element, found: &mut BTreeMap<Component, usize>) {
    for attribute in element.attributes().iter().filter(|attribute| attribute.name().namespace().is_empty()) {
        let space = match attribute.name().local() {
            "type" | "base" | "itemType" | "memberTypes" => Some(Space::Type),
            "substitutionGroup" => Some(Space::Element),
            "ref" => Space::of(element.local_name()),
            _ => None,
        };
        let Some(space) = space else { continue };
        for name in attribute.value().split_ascii_whitespace().filter_map(|name| element.resolve(name)) {
            if !is_built_in(name.namespace()) {
                let component = Component { space, namespace: name.namespace().into(), local: name.local().into() };
                found.entry(component).or_insert(element.offset());
            }
        }
    }
    for child in element.children().filter(|child| child.local_name() != "annotation") {
        references(child, found);
    }
}

/// A digest that ignores encoding, layout, comments and the order of attributes. It is stored and exchanged, so it must
/// never change.
pub(crate) fn content_digest(root: &Element) -> String {
    fn feed<'a>(element: &'a Element, inherited: usize, words: &mut Vec<&'a str>) {
        let mut bindings: Vec<_> = element.namespaces().collect();
        let in_scope = bindings.len();
        bindings.truncate(in_scope.saturating_sub(inherited));
        bindings.sort_unstable();
        let attributes = element.attributes().iter();
        let mut attributes: Vec<_> =
            attributes.map(|it| ["@", it.name().namespace(), it.name().local(), it.value()]).collect();
        attributes.sort_unstable();
        words.extend(["<", element.namespace(), element.local_name()]);
        words.extend(bindings.into_iter().flat_map(|(prefix, namespace)| [":", prefix, namespace]));
        words.extend(attributes.into_iter().flatten());
        for node in element.nodes() {
            match node {
                Node::Element(child) => feed(child, in_scope, words),
                Node::Text(text) => words.extend(text.split_ascii_whitespace().flat_map(|word| ["'", word])),
            }
        }
        words.push(">");
    }
    let mut words = Vec::new();
    feed(root, 0, &mut words);
    digest(&words.join("\0"))
}

pub(super) fn digest(text: &str) -> String {
    Sha256::digest(text).iter().fold(String::from("sha256:"), |mut hex, byte| {
        let _ = write!(hex, "{byte:02x}");
        hex
    })
}

//! The element tree.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use compact_str::CompactString;

use crate::{XML, trim};

/// The name of an element or attribute. Names are equal when their namespace and local part are.
#[derive(Clone, Debug, Eq)]
pub struct Name {
    pub(crate) namespace: Option<Arc<str>>,
    pub(crate) prefix: CompactString,
    pub(crate) local: CompactString,
}

impl Name {
    /// A name in a namespace, or in none if that is empty. `local` must pass [`is_name`](crate::is_name).
    pub fn new(namespace: &str, local: &str) -> Self {
        let namespace = (!namespace.is_empty()).then(|| namespace.into());
        Self { namespace, prefix: CompactString::default(), local: local.into() }
    }

    /// A name as it was written, before its prefix is looked up.
    #[inline]
    pub(crate) fn unresolved(prefix: &str, local: &str) -> Self {
        Self { namespace: None, prefix: prefix.into(), local: local.into() }
    }

    /// The namespace, or the empty string.
    pub fn namespace(&self) -> &str {
        self.namespace.as_deref().unwrap_or_default()
    }

    /// The part after the prefix.
    pub fn local(&self) -> &str {
        &self.local
    }
}

impl From<&str> for Name {
    fn from(local: &str) -> Self {
        Self::new("", local)
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        self.local == other.local && self.namespace == other.namespace
    }
}

/// `{namespace}local`, or just `local`.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.namespace {
            Some(namespace) => write!(f, "{{{namespace}}}{}", self.local),
            None => f.write_str(&self.local),
        }
    }
}

/// An attribute other than a namespace declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attribute {
    pub(crate) name: Name,
    pub(crate) value: CompactString,
}

impl Attribute {
    /// Its name.
    pub fn name(&self) -> &Name {
        &self.name
    }

    /// Its value, with references resolved.
    pub fn value(&self) -> &str {
        &self.value
    }
}

/// A piece of an element's content. Comments and processing instructions are dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node<'a> {
    /// A child element.
    Element(&'a Element),
    /// Text, with references and CDATA sections resolved.
    Text(&'a str),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Element(Element),
    Text(CompactString),
}

/// One namespace declaration, and those in scope before it.
#[derive(Debug)]
pub(crate) struct Binding {
    pub(crate) prefix: CompactString,
    pub(crate) namespace: Option<Arc<str>>,
    pub(crate) outer: Option<Arc<Binding>>,
}

/// An XML element that owns its content. It displays as a self-contained document, which reads back as an equal element.
///
/// White space is text like any other, except for indentation, which is dropped. An element is indented if its content
/// starts on a new line, and each piece of its text is white space with a line break. Nothing is indentation inside an
/// element that has other text or `xml:space="preserve"`.
#[derive(Clone)]
pub struct Element {
    pub(crate) name: Name,
    pub(crate) attributes: Vec<Attribute>,
    pub(crate) content: Vec<Content>,
    pub(crate) scope: Option<Arc<Binding>>,
    /// How many bindings at the front of `scope` this element declares itself.
    pub(crate) declared: u32,
    pub(crate) offset: u32,
}

impl Element {
    /// An empty element.
    pub fn new(name: impl Into<Name>) -> Self {
        Self { name: name.into(), attributes: Vec::new(), content: Vec::new(), scope: None, declared: 0, offset: 0 }
    }

    /// Its name.
    pub fn name(&self) -> &Name {
        &self.name
    }

    /// The local part of its name.
    pub fn local_name(&self) -> &str {
        &self.name.local
    }

    /// Its namespace, or the empty string.
    pub fn namespace(&self) -> &str {
        self.name.namespace()
    }

    /// The byte offset of its start tag in the text that it was read from.
    pub fn offset(&self) -> usize {
        self.offset as usize
    }

    /// Its attributes, in order.
    pub fn attributes(&self) -> &[Attribute] {
        &self.attributes
    }

    /// The attribute of exactly this name, in no namespace.
    pub fn attribute(&self, local: &str) -> Option<&str> {
        self.attribute_in("", local)
    }

    /// The attribute of exactly this name and namespace.
    pub fn attribute_in(&self, namespace: &str, local: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|it| it.name.local == local && it.name.namespace() == namespace);
        found.map(Attribute::value)
    }

    /// Its child elements and text, in order.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> + Clone {
        self.content.iter().map(|content| match content {
            Content::Element(element) => Node::Element(element),
            Content::Text(text) => Node::Text(text),
        })
    }

    /// Its child elements, in order.
    pub fn children(&self) -> impl Iterator<Item = &Element> + Clone {
        self.nodes().filter_map(|node| if let Node::Element(element) = node { Some(element) } else { None })
    }

    /// Its child elements, without copying them.
    pub fn into_children(self) -> impl Iterator<Item = Element> {
        self.content.into_iter().filter_map(|content| if let Content::Element(it) = content { Some(it) } else { None })
    }

    /// Its own text, exactly, without that of its children.
    pub fn text(&self) -> Cow<'_, str> {
        match self.content.as_slice() {
            [Content::Text(text)] => Cow::Borrowed(text),
            _ => self.nodes().filter_map(|node| if let Node::Text(text) = node { Some(text) } else { None }).collect(),
        }
    }

    /// Its own text, without the white space round it.
    pub fn trimmed_text(&self) -> Cow<'_, str> {
        match self.text() {
            Cow::Borrowed(text) => Cow::Borrowed(trim(text)),
            Cow::Owned(text) => Cow::Owned(trim(&text).to_owned()),
        }
    }

    /// Whether it has `xml:space="preserve"`.
    pub fn preserves_space(&self) -> bool {
        self.attribute_in(XML, "space") == Some("preserve")
    }

    /// Resolves a `prefix:local` in an attribute value or in text. `None` if the prefix isn't declared.
    pub fn resolve(&self, qualified: &str) -> Option<Name> {
        let (prefix, local) = trim(qualified).split_once(':').unwrap_or(("", trim(qualified)));
        Some(Name { namespace: self.namespace_of(prefix)?, prefix: prefix.into(), local: local.into() })
    }

    /// The declarations in scope, innermost first, as prefix and namespace. The default namespace has an empty prefix.
    pub fn namespaces(&self) -> impl Iterator<Item = (&str, &str)> {
        self.bindings().map(|binding| (binding.prefix.as_str(), binding.namespace.as_deref().unwrap_or_default()))
    }

    pub(crate) fn bindings(&self) -> impl Iterator<Item = &Binding> {
        std::iter::successors(self.scope.as_deref(), |binding| binding.outer.as_deref())
    }

    pub(crate) fn namespace_of(&self, prefix: &str) -> Option<Option<Arc<str>>> {
        match self.bindings().find(|binding| binding.prefix == prefix) {
            Some(binding) => Some(binding.namespace.clone()),
            None if prefix == "xml" => Some(Some(XML.into())),
            None => prefix.is_empty().then_some(None),
        }
    }
}

/// Look-ups for files that people type: they ignore namespaces and letter case.
impl Element {
    /// Whether it has this local name.
    pub fn is(&self, local: &str) -> bool {
        self.name.local.eq_ignore_ascii_case(local)
    }

    /// Its first child with this local name.
    pub fn find(&self, local: &str) -> Option<&Element> {
        self.children().find(|child| child.is(local))
    }

    /// Its children with this local name.
    pub fn find_all<'a>(&'a self, local: &'a str) -> impl Iterator<Item = &'a Element> + Clone {
        self.children().filter(move |child| child.is(local))
    }

    /// The trimmed value of its unprefixed attribute with this name.
    pub fn find_attribute(&self, local: &str) -> Option<&str> {
        let found =
            self.attributes.iter().find(|it| it.name.namespace.is_none() && it.name.local.eq_ignore_ascii_case(local));
        found.map(|attribute| trim(&attribute.value))
    }
}

/// Building.
impl Element {
    /// Sets an attribute, replacing one of the same name.
    pub fn set_attribute(&mut self, name: impl Into<Name>, value: &str) {
        let attribute = Attribute { name: name.into(), value: value.into() };
        match self.attributes.iter_mut().find(|known| known.name == attribute.name) {
            Some(known) => *known = attribute,
            None => self.attributes.push(attribute),
        }
    }

    /// Declares a prefix, for use in attribute values or text. Names get the declarations that they need by themselves.
    pub fn declare(&mut self, prefix: &str, namespace: &str) {
        let namespace = (!namespace.is_empty()).then(|| namespace.into());
        self.scope = Some(Arc::new(Binding { prefix: prefix.into(), namespace, outer: self.scope.take() }));
        self.declared += 1;
    }

    /// Appends a child element.
    pub fn push(&mut self, child: Element) {
        self.content.push(Content::Element(child));
    }

    /// Appends text.
    pub fn push_text(&mut self, text: &str) {
        match self.content.last_mut() {
            _ if text.is_empty() => {}
            Some(Content::Text(last)) => last.push_str(text),
            Some(_) => self.content.push(Content::Text(text.into())),
            // Most elements with text hold nothing else, and a first push would reserve room for four.
            None => self.content = vec![Content::Text(text.into())],
        }
    }

    /// [`set_attribute`](Self::set_attribute), for chaining.
    pub fn with_attribute(mut self, name: impl Into<Name>, value: &str) -> Self {
        self.set_attribute(name, value);
        self
    }

    /// [`push`](Self::push), for chaining.
    pub fn with_child(mut self, child: Element) -> Self {
        self.push(child);
        self
    }

    /// [`push_text`](Self::push_text), for chaining.
    pub fn with_text(mut self, text: &str) -> Self {
        self.push_text(text);
        self
    }

    /// Drops its indentation, and that of the elements in it.
    pub(crate) fn drop_indentation(&mut self) {
        if self.is_prose() {
            return;
        }
        if self.is_indented() {
            self.content.retain(|content| matches!(content, Content::Element(_)));
            self.content.shrink_to_fit();
        }
        for content in &mut self.content {
            if let Content::Element(child) = content {
                child.drop_indentation();
            }
        }
    }

    /// Whether all white space in it is text, at any depth.
    pub(crate) fn is_prose(&self) -> bool {
        self.nodes().any(|node| matches!(node, Node::Text(text) if !trim(text).is_empty())) || self.preserves_space()
    }

    /// Whether its text, which must be only white space, is indentation.
    pub(crate) fn is_indented(&self) -> bool {
        matches!(self.content[..], [Content::Text(_), _, ..])
            && self.nodes().all(|node| !matches!(node, Node::Text(text) if !text.contains('\n')))
    }
}

impl PartialEq for Element {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.attributes == other.attributes && self.content == other.content
    }
}

impl Eq for Element {}

impl fmt::Debug for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

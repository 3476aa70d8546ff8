//! An element tree to text.

use std::borrow::Cow;
use std::fmt;

use crate::element::Content;
use crate::{Element, Name, Node, XML, XSI, escape_attribute, escape_text};

impl Element {
    /// Appends the element to `out`, with every namespace declaration that it needs. The place where it is put must
    /// have no default namespace.
    pub fn write(&self, out: &mut String) {
        Writer { out, scope: Vec::new(), indent: None, in_prose: false }.element(self);
    }

    /// The element as a document for people to read: declared as UTF-8, and indented where that changes no text.
    pub fn to_document(&self) -> String {
        let mut out = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        Writer { out: &mut out, scope: Vec::new(), indent: Some(0), in_prose: false }.element(self);
        out.push('\n');
        out
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = String::new();
        self.write(&mut out);
        f.write_str(&out)
    }
}

struct Writer<'a, 'out> {
    out: &'out mut String,
    /// The prefixes declared so far, and their namespaces.
    scope: Vec<(Cow<'a, str>, &'a str)>,
    indent: Option<usize>,
    /// Whether a reader would keep all white space here.
    in_prose: bool,
}

impl<'a> Writer<'a, '_> {
    fn element(&mut self, element: &'a Element) {
        let outer = self.scope.len();
        self.start_tag(element, outer);
        if element.content.is_empty() {
            self.out.push_str("/>");
        } else {
            self.out.push('>');
            self.content(element);
            self.out.push_str("</");
            self.name(&element.name.prefix, &element.name.local);
            self.out.push('>');
        }
        self.scope.truncate(outer);
    }

    fn start_tag(&mut self, element: &'a Element, outer: usize) {
        for (prefix, namespace) in element.namespaces().take(element.declared as usize) {
            let clashes = prefix == element.name.prefix && namespace != element.namespace();
            if !clashes && !self.scope[outer..].iter().any(|(declared, _)| declared == prefix) {
                self.scope.insert(outer, (prefix.into(), namespace));
            }
        }
        self.require(&element.name.prefix, element.namespace());
        for (prefix, namespace) in element.namespaces_in_text() {
            if prefix != element.name.prefix {
                self.require(prefix, namespace);
            }
        }
        let qualified = element.attributes.iter().filter(|attribute| attribute.name.namespace.is_some());
        let mut prefixes = qualified.map(|it| self.attribute_prefix(&it.name)).collect::<Vec<_>>().into_iter();

        self.out.push('<');
        self.name(&element.name.prefix, &element.name.local);
        for (prefix, namespace) in &self.scope[outer..] {
            self.out.push_str(if prefix.is_empty() { " xmlns" } else { " xmlns:" });
            self.out.push_str(prefix);
            quoted(namespace, self.out);
        }
        for attribute in &element.attributes {
            let prefix = attribute.name.namespace.as_ref().and_then(|_| prefixes.next());
            self.out.push(' ');
            self.name(prefix.as_deref().unwrap_or_default(), &attribute.name.local);
            quoted(&attribute.value, self.out);
        }
    }

    fn content(&mut self, element: &'a Element) {
        if let [Content::Text(text)] = &element.content[..] {
            return escape_text(text, self.out);
        }
        let (outer, was_in_prose) = (self.indent, self.in_prose);
        self.in_prose |= element.is_prose();
        let element_only =
            !self.in_prose && (element.is_indented() || element.children().count() == element.content.len());
        self.indent = outer.filter(|_| element_only).map(|depth| depth + 1);
        for node in element.nodes() {
            match node {
                Node::Element(child) => {
                    self.new_line(self.indent);
                    self.element(child);
                }
                // A reader would drop it, and writing must give the same text before and after reading.
                Node::Text(_) if element_only => {}
                Node::Text(text) => escape_text(text, self.out),
            }
        }
        self.new_line(self.indent.and(outer));
        (self.indent, self.in_prose) = (outer, was_in_prose);
    }

    fn new_line(&mut self, indent: Option<usize>) {
        if let Some(depth) = indent {
            self.out.push('\n');
            self.out.extend(std::iter::repeat_n("  ", depth));
        }
    }

    fn name(&mut self, prefix: &str, local: &str) {
        if !prefix.is_empty() {
            self.out.push_str(prefix);
            self.out.push(':');
        }
        self.out.push_str(local);
    }

    fn bound(&self, prefix: &str) -> &'a str {
        let declared = self.scope.iter().rev().find(|(declared, _)| declared == prefix);
        declared.map_or(if prefix == "xml" { XML } else { "" }, |(_, namespace)| namespace)
    }

    fn require(&mut self, prefix: &'a str, namespace: &'a str) {
        if self.bound(prefix) != namespace {
            self.scope.push((prefix.into(), namespace));
        }
    }

    /// An attribute in a namespace always needs a prefix: its own, or else the first that is free.
    fn attribute_prefix(&mut self, name: &'a Name) -> Cow<'a, str> {
        let namespace = name.namespace();
        let mut prefix = Cow::Borrowed(match namespace {
            _ if !name.prefix.is_empty() => name.prefix.as_str(),
            XML => "xml",
            XSI => "xsi",
            _ => "ns",
        });
        for number in 1.. {
            match self.bound(&prefix) {
                bound if bound == namespace => break,
                "" => self.scope.push((prefix.clone(), namespace)),
                _ => prefix = Cow::Owned(format!("ns{number}")),
            }
        }
        prefix
    }
}

fn quoted(value: &str, out: &mut String) {
    out.push_str("=\"");
    escape_attribute(value, out);
    out.push('"');
}

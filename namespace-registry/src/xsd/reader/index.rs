//! Finding the global components of a bundle, through includes and redefinitions.

use std::collections::{HashMap, HashSet};

use devsgate_xml::Element;

use crate::xsd::document::declaration;
use crate::xsd::{Component, Document, Linked, Methods, Space};

/// An element of a schema document, with what gives its references their meaning.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub(super) element: &'a Element,
    pub(super) document: &'a Document,
    /// The document's own namespace, or that of its includer if it has none.
    pub(super) namespace: &'a str,
    /// The global component that it is, or is within.
    global: &'a Element,
}

impl<'a> Site<'a> {
    pub(super) fn tag(self) -> &'a str {
        self.element.local_name()
    }

    pub(super) fn attribute(self, name: &str) -> Option<&'a str> {
        self.element.attribute(name)
    }

    pub(super) fn flag(self, name: &str) -> bool {
        matches!(self.attribute(name), Some("true" | "1"))
    }

    pub(super) fn is_global(self) -> bool {
        std::ptr::eq(self.element, self.global)
    }

    pub(super) fn children(self) -> impl Iterator<Item = Site<'a>> {
        self.element.children().map(move |element| Site { element, ..self })
    }

    pub(super) fn child(self, tags: &[&str]) -> Option<Site<'a>> {
        self.children().find(|child| tags.contains(&child.tag()))
    }

    pub(super) fn key(self) -> (*const Element, &'a str) {
        (self.element, self.namespace)
    }

    /// What a `prefix:name` written here refers to.
    pub(super) fn refer(self, space: Space, written: &str) -> Option<Component> {
        let name = self.element.resolve(written)?;
        let adopted = name.namespace().is_empty() && self.document.namespace.is_empty();
        let namespace = if adopted { self.namespace } else { name.namespace() };
        Some(Component { space, namespace: namespace.to_owned(), local: name.local().to_owned() })
    }
}

#[derive(Default)]
pub(super) struct Index<'a> {
    /// Each component's definition, followed by its redefinitions.
    definitions: HashMap<Component, Vec<Site<'a>>>,
    /// Every component, in document order.
    pub(super) components: Vec<Component>,
    /// Those that the first document declares, or adopts from a document with no namespace.
    pub(super) own: Vec<Component>,
    /// The elements that name each element as the head of their substitution group.
    substitutes: HashMap<Component, Vec<Site<'a>>>,
    loaded: HashSet<(usize, &'a str)>,
}

impl<'a> Index<'a> {
    pub(super) fn new(linked: &'a Linked) -> Self {
        let mut index = Self::default();
        for root in linked.roots() {
            index.load(linked, root, &linked.0[root].0.namespace, root == 0);
        }
        index
    }

    fn load(&mut self, linked: &'a Linked, member: usize, namespace: &'a str, is_own: bool) {
        if !self.loaded.insert((member, namespace)) {
            return;
        }
        for (_, included) in linked.included(member) {
            self.load(linked, included, namespace, is_own && linked.0[included].0.namespace != namespace);
        }
        let document = &*linked.0[member].0;
        let redefinitions = document.root.children().filter(|child| child.local_name() == "redefine");
        for element in document.root.children().chain(redefinitions.flat_map(Element::children)) {
            let Some(component) = declaration(element, namespace) else { continue };
            let site = Site { element, document, namespace, global: element };
            if let Some(head) = site.attribute("substitutionGroup").and_then(|head| site.refer(Space::Element, head)) {
                self.substitutes.entry(head).or_default().push(site);
            }
            if is_own && !self.own.contains(&component) {
                self.own.push(component.clone());
            }
            let definitions = self.definitions.entry(component.clone()).or_default();
            if definitions.is_empty() {
                self.components.push(component);
            }
            definitions.push(site);
        }
    }

    pub(super) fn get(&self, component: &Component) -> Option<Site<'a>> {
        self.definitions.get(component)?.last().copied()
    }

    /// The components of one kind, each as it is last defined.
    pub(super) fn all(&self, space: Space) -> impl Iterator<Item = Site<'a>> {
        self.components.iter().filter(move |it| it.space == space).filter_map(|it| self.get(it))
    }

    /// Whether a name leads to this site, which is not so once it is redefined.
    pub(super) fn is_named(&self, site: Site<'a>) -> bool {
        declaration(site.element, site.namespace).and_then(|it| self.get(&it)).is_some_and(|it| it.key() == site.key())
    }

    /// The `key` or `unique` that a `keyref` refers to.
    pub(super) fn key(&self, keyref: Site<'_>, written: &str) -> Option<Site<'a>> {
        fn within<'a>(site: Site<'a>, name: &str) -> Option<Site<'a>> {
            match site.tag() {
                "key" | "unique" => Some(site).filter(|_| site.attribute("name") == Some(name)),
                "annotation" => None,
                _ => site.children().find_map(|child| within(child, name)),
            }
        }
        let name = keyref.refer(Space::Element, written)?;
        let neighbours = self.components.iter().filter(|it| it.namespace == name.namespace);
        neighbours.flat_map(|it| &self.definitions[it]).find_map(|&site| within(site, &name.local))
    }

    /// As [`get`](Self::get), except that a redefinition which names itself means what it redefines.
    pub(super) fn get_from(&self, site: Site<'a>, component: &Component) -> Option<Site<'a>> {
        let definitions = self.definitions.get(component)?;
        let own = definitions.iter().position(|it| std::ptr::eq(it.element, site.global)).filter(|&own| own > 0);
        definitions[..own.unwrap_or(definitions.len())].last().copied()
    }

    /// A global element and all that may stand in for it.
    pub(super) fn with_substitutes(&self, head: Site<'a>) -> Vec<Site<'a>> {
        let mut group = vec![head];
        let mut next = 0;
        while let Some(&site) = group.get(next).filter(|_| !blocks(head, "substitution")) {
            let members = declaration(site.element, site.namespace).and_then(|name| self.substitutes.get(&name));
            group.extend(members.into_iter().flatten().filter(|member| member.key() != head.key()));
            next += 1;
        }
        group
    }
}

pub(super) fn blocked_methods(site: Site<'_>) -> Methods {
    Methods { extension: blocks(site, "extension"), restriction: blocks(site, "restriction") }
}

/// Whether a declaration forbids this way of standing in for it.
fn blocks(site: Site<'_>, way: &str) -> bool {
    let blocked = site.attribute("block").or(site.document.root.attribute("blockDefault")).unwrap_or_default();
    blocked.split_ascii_whitespace().any(|word| word == way || word == "#all")
}

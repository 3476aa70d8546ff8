//! An element as JSON: its attributes and children are the members of an object.

use std::collections::HashSet;

use super::{Json, Kind};
use crate::{Element, Name, Node, XSI, trim};

/// The key of the text of an element that has attributes.
pub const TEXT: &str = "#text";
/// The key of an array of text and children, for content whose order an object would lose.
pub const CONTENT: &str = "#content";
pub const TYPE: &str = "@xsi:type";
pub const NIL: &str = "@xsi:nil";

/// What a schema says of an element or attribute, and XML alone does not. The provided methods know nothing.
pub trait Shape: Sized {
    /// An attribute or a child, if it is declared.
    fn member(&self, _name: &Name, _is_attribute: bool) -> Option<Member<Self>> {
        None
    }

    /// The shape for the type that an element names with `xsi:type`.
    fn retyped(self, _name: &Name) -> Self {
        self
    }

    /// What its text stands for. `None` if it has fields in place of text.
    fn scalar(&self, text: &str) -> Option<Kind> {
        let boolean = || text.parse().ok().map(Kind::Boolean);
        Some(Kind::number(text).or_else(boolean).unwrap_or_else(|| Kind::String(text.to_owned())))
    }

    /// Whether it is an object even with no attribute and no child.
    fn is_object(&self) -> bool {
        false
    }

    /// Whether it is just the array of its children.
    fn is_array(&self) -> bool {
        false
    }

    /// The keys of the arrays that are written even when they are empty.
    fn arrays(&self) -> Vec<String> {
        Vec::new()
    }
}

pub struct Member<S> {
    /// Without the `@` of an attribute.
    pub key: String,
    pub repeats: bool,
    pub shape: S,
}

/// For an element with no schema: text that JSON would read as a number or a boolean is one.
pub struct Untyped;

impl Shape for Untyped {}

/// The element as JSON. Its own name is not part of that.
pub fn of_element(element: &Element, shape: impl Shape) -> Json {
    let named = element.attribute_in(XSI, "type").and_then(|name| element.resolve(trim(name)));
    let shape = match &named {
        Some(name) => shape.retyped(name),
        None => shape,
    };
    let mut members = attributes(element, &shape);
    let is_nil = matches!(element.attribute_in(XSI, "nil").map(trim), Some("true" | "1"));
    let text = element.text();
    let scalar = if element.children().next().is_none() { shape.scalar(&text) } else { None };
    // A scalar shows its type well enough.
    if members.is_empty() && (is_nil || (scalar.is_some() && !shape.is_object())) {
        return scalar.filter(|_| !is_nil).unwrap_or(Kind::Null).into();
    }
    members.extend(named.map(|name| (TYPE.to_owned(), Kind::String(name.to_string()).into())));
    match scalar {
        _ if is_nil => members.push((NIL.to_owned(), Kind::Boolean(true).into())),
        Some(scalar) => members.extend((!text.is_empty()).then(|| (TEXT.to_owned(), scalar.into()))),
        None if shape.is_array() && members.is_empty() => {
            return Kind::Array(element.children().map(|it| child(it, element, &shape).2).collect()).into();
        }
        None => members.extend(content(element, &shape)),
    }
    Kind::Object(members).into()
}

/// A name has its namespace only where that is not the one to expect.
fn key(name: &Name, expected: &str) -> String {
    if name.namespace() == expected { name.local().to_owned() } else { name.to_string() }
}

fn attributes(element: &Element, shape: &impl Shape) -> Vec<(String, Json)> {
    let attributes = element.attributes().iter().filter(|it| it.name().namespace() != XSI).map(|attribute| {
        let (key, value) = match shape.member(attribute.name(), true) {
            Some(member) => (member.key, member.shape.scalar(attribute.value())),
            None => (key(attribute.name(), ""), Untyped.scalar(attribute.value())),
        };
        (format!("@{key}"), value.unwrap_or_else(|| Kind::String(attribute.value().to_owned())).into())
    });
    attributes.collect()
}

/// A child's key, whether it may repeat, and its value.
fn child(element: &Element, parent: &Element, shape: &impl Shape) -> (String, bool, Json) {
    match shape.member(element.name(), false) {
        Some(Member { key, repeats, shape }) => (key, repeats, of_element(element, shape)),
        None => (key(element.name(), parent.namespace()), false, of_element(element, Untyped)),
    }
}

fn content(element: &Element, shape: &impl Shape) -> Vec<(String, Json)> {
    let children: Vec<_> = element.children().map(|it| child(it, element, shape)).collect();
    let mut keys = HashSet::new();
    let is_grouped = children.chunk_by(|left, right| left.0 == right.0).all(|run| keys.insert(run[0].0.clone()));
    let mut children = children.into_iter().peekable();
    if !is_grouped || !trim(&element.text()).is_empty() {
        let nodes = element.nodes().filter_map(|node| match node {
            Node::Text(text) => Some(Kind::String(text.to_owned()).into()),
            Node::Element(_) => children.next().map(|(key, _, value)| Kind::Object(vec![(key, value)]).into()),
        });
        return vec![(CONTENT.to_owned(), Kind::Array(nodes.collect()).into())];
    }
    let mut members = Vec::new();
    while let Some((key, repeats, value)) = children.next() {
        let mut items = vec![value];
        items.extend(std::iter::from_fn(|| children.next_if(|next| next.0 == key)).map(|next| next.2));
        members.push((key, if repeats || items.len() > 1 { Kind::Array(items).into() } else { items.remove(0) }));
    }
    let empty = shape.arrays().into_iter().filter(|key| !keys.contains(key));
    members.extend(empty.map(|key| (key, Kind::Array(Vec::new()).into())));
    members
}

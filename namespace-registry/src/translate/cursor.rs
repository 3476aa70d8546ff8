//! Walking through a source value.

use std::borrow::Cow;

use devsgate_xml::{Element, Node};

use super::markup::is_nil;
use super::program::Route;
use crate::error::Refusal;
use crate::xsd::{Field, FieldKind};

/// A place in the source value.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub(super) element: &'a Element,
    /// The value of an attribute of `element`, or its text.
    pub(super) text: Option<&'a str>,
    /// Whether it marks a field that one row of a list lacks.
    pub(super) is_gap: bool,
    pub(super) depth: usize,
    field: &'a Field,
    /// Among its namesakes, from 1.
    number: usize,
    /// Among all of its parent's content.
    order: usize,
    parent: Option<&'a Cursor<'a>>,
}

type Visit<'v> = &'v mut dyn FnMut(&Cursor<'_>) -> Result<(), Refusal>;

impl<'a> Cursor<'a> {
    pub(super) fn root(element: &'a Element, field: &'a Field) -> Self {
        Self { element, text: None, is_gap: false, depth: 0, field, number: 1, order: 0, parent: None }
    }

    /// Visits each value that a route leads to, and each gap in a list of them.
    pub(super) fn follow(&self, route: &Route, visit: Visit<'_>) -> Result<(), Refusal> {
        self.ancestor(route.up).descend(&route.down, route.within_row().len(), visit)
    }

    /// Whether a route leads to any value but nil.
    pub(super) fn has(&self, route: &Route) -> bool {
        let mut found = false;
        _ = self.follow(route, &mut |source| {
            found |= !source.is_gap && !source.is_nil();
            Ok(())
        });
        found
    }

    pub(super) fn ancestor(&self, up: usize) -> &Cursor<'_> {
        self.lineage().nth(up).unwrap_or(self)
    }

    fn lineage(&self) -> impl Iterator<Item = &Cursor<'_>> {
        std::iter::successors(Some(self), |cursor| cursor.parent)
    }

    /// The last `within_row` fields of `down` lie within one row.
    fn descend(&self, down: &[Field], within_row: usize, visit: Visit<'_>) -> Result<(), Refusal> {
        let Some((field, rest)) = down.split_first() else { return visit(self) };
        let mut below = Cursor { field, number: 1, depth: self.depth + 1, parent: Some(self), ..*self };
        match field.kind {
            FieldKind::Text if self.is_nil() => {}
            FieldKind::Text => return Cursor { text: Some(&self.value()), ..below }.descend(rest, within_row, visit),
            FieldKind::Attribute => {
                below.text =
                    self.element.attribute_in(field.name.namespace(), field.name.local()).or(field.default.as_deref());
                if below.text.is_some() {
                    return below.descend(rest, within_row, visit);
                }
            }
            FieldKind::Element => {
                for (order, node) in self.element.nodes().enumerate() {
                    if let Node::Element(element) = node
                        && *element.name() == field.name
                    {
                        Cursor { element, order, ..below }.descend(rest, within_row, visit)?;
                        below.number += 1;
                    }
                }
            }
        }
        if below.number == 1 && down.len() <= within_row { visit(&Cursor { is_gap: true, ..below }) } else { Ok(()) }
    }

    pub(super) fn is_nil(&self) -> bool {
        self.text.is_none() && is_nil(self.element)
    }

    /// Its text, or for an empty element its default.
    pub(super) fn value(&self) -> Cow<'_, str> {
        let text = self.text.map_or_else(|| self.element.text(), Cow::Borrowed);
        let default =
            self.field.default.as_deref().filter(|_| text.is_empty() && self.field.kind == FieldKind::Element);
        default.map_or(text, Cow::Borrowed)
    }

    /// The innermost item of a list that it lies in, below `depth`; or else itself.
    pub(super) fn row(&self, depth: usize) -> &Cursor<'_> {
        let mut below = self.lineage().take_while(|cursor| cursor.depth > depth);
        below.find(|cursor| cursor.field.max > 1).unwrap_or(self)
    }

    /// A key that sorts places in the order of the document.
    pub(super) fn position(&self) -> Vec<usize> {
        let mut position: Vec<_> = self.lineage().map(|cursor| cursor.order).collect();
        position.reverse();
        position
    }

    /// With `numbered`, it says which item of each list is meant.
    pub(super) fn path(&self, numbered: bool) -> String {
        let Some(parent) = self.parent else { return self.element.local_name().to_owned() };
        match self.field.kind {
            FieldKind::Text => parent.path(numbered),
            _ if numbered && self.number > 1 => {
                format!("{}/{}[{}]", parent.path(true), self.field.label(), self.number)
            }
            _ => format!("{}/{}", parent.path(numbered), self.field.label()),
        }
    }

    pub(super) fn refuse(&self, message: impl Into<String>) -> Refusal {
        Refusal { path: self.path(true), message: message.into(), offset: Some(self.element.offset()) }
    }
}

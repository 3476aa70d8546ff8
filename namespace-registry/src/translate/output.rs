//! A target element while it is made.

use devsgate_xml::{Element, Name, Node};

use super::cursor::Cursor;
use super::markup::{keep_prefixes, own_attributes};
use super::program::{Extras, Step};
use crate::error::Refusal;
use crate::xsd::FieldKind;

pub(super) struct Output {
    pub(super) element: Element,
    /// Whether any of it came from the source.
    pub(super) has_source: bool,
    /// The first required field that had no value. It is no fault if the whole element is left out.
    pub(super) missing: Option<Refusal>,
    /// Content that waits to be sorted, if the record interleaves.
    waiting: Option<Vec<(SortKey, Piece)>>,
}

/// The slot in the target, then the position in the source.
type SortKey = (usize, Vec<usize>);

enum Piece {
    Element(Element),
    Text(String),
}

impl Output {
    pub(super) fn new(element: Element, interleaves: bool) -> Self {
        Self { element, has_source: false, missing: None, waiting: interleaves.then(Vec::new) }
    }

    /// Adds a child, which comes from the `row` of the source.
    pub(super) fn add(&mut self, step: &Step, row: Option<&Cursor<'_>>, child: Element) {
        self.place(|| (step.slot, row.map(Cursor::position).unwrap_or_default()), Piece::Element(child));
    }

    /// Gives a step's target this text.
    pub(super) fn write(&mut self, step: &Step, row: Option<&Cursor<'_>>, text: &str) {
        let name = step.target.name.clone();
        match step.target.kind {
            FieldKind::Element => self.add(step, row, Element::new(name).with_text(text)),
            FieldKind::Attribute => self.element.set_attribute(name, text),
            FieldKind::Text => self.element.push_text(text),
        }
    }

    /// Adds what the source's type doesn't declare.
    pub(super) fn add_extras(&mut self, extras: &Extras, source: &Cursor<'_>) -> Result<(), Refusal> {
        let is_declared =
            |name: &Name, kind| extras.declared.iter().any(|field| field.kind == kind && field.name == *name);
        for (name, value) in own_attributes(source.element) {
            let has_room = extras.attributes.as_ref().is_some_and(|wildcard| wildcard.allows(name.namespace()));
            if !has_room || is_declared(name, FieldKind::Attribute) {
                continue;
            }
            if self.element.attribute_in(name.namespace(), name.local()).is_some() {
                return Err(source.refuse(format!("its `@{}` would replace the target's own", name.local())));
            }
            keep_prefixes(source.element, value, &mut self.element).map_err(|prefix| clash(source, prefix))?;
            self.element.set_attribute(name.clone(), value);
        }
        for (order, node) in source.element.nodes().enumerate() {
            let key = |slot| move || (slot, [source.position(), vec![order]].concat());
            match node {
                Node::Text(text) if extras.text => {
                    keep_prefixes(source.element, text, &mut self.element).map_err(|prefix| clash(source, prefix))?;
                    self.place(key(0), Piece::Text(text.to_owned()));
                }
                Node::Element(child) if !is_declared(child.name(), FieldKind::Element) => {
                    if let Some((_, slot)) = extras.elements.iter().find(|(it, _)| it.allows(child.namespace())) {
                        self.place(key(*slot), Piece::Element(child.clone()));
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn place(&mut self, key: impl FnOnce() -> SortKey, piece: Piece) {
        match (&mut self.waiting, piece) {
            (Some(waiting), piece) => waiting.push((key(), piece)),
            (None, Piece::Element(element)) => self.element.push(element),
            (None, Piece::Text(text)) => self.element.push_text(&text),
        }
    }

    /// Puts the content that has waited in its order.
    pub(super) fn sort(&mut self) {
        let mut waiting = self.waiting.take().unwrap_or_default();
        waiting.sort_by(|(one, _), (other, _)| one.cmp(other));
        waiting.into_iter().for_each(|(key, piece)| self.place(|| key, piece));
    }

    pub(super) fn finish(self) -> Result<Element, Refusal> {
        self.missing.map_or(Ok(self.element), Err)
    }
}

pub(super) fn clash(source: &Cursor<'_>, prefix: &str) -> Refusal {
    source.refuse(format!("it uses the prefix `{prefix}`, which has another meaning in the target"))
}

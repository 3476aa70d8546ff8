//! Running a compiled translation on a value.

use std::borrow::Cow;

use devsgate_xml::{Element, Name, Node, XSI, excerpt, trim};

use super::program::{Action, Extras, MOST_DEPTH, Program, Record, Route, Step, Variant};
use super::scalar::Conversion;
use crate::error::Refusal;
use crate::xsd::{Field, FieldKind};

pub(super) fn run(program: &Program, value: &Element) -> Result<Element, Refusal> {
    let root = Cursor { element: value, text: None, field: None, number: 1, order: 0, depth: 0, parent: None };
    let mut holder = Output::new(Element::new("holder"), false);
    holder.step(program, &program.root, &root)?;
    holder.finish()?.into_children().next().ok_or_else(|| root.refuse("it has no value"))
}

pub(crate) fn is_nil(element: &Element) -> bool {
    matches!(element.attribute_in(XSI, "nil").map(trim), Some("true" | "1"))
}

pub(crate) fn nil(name: &Name) -> Element {
    Element::new(name.clone()).with_attribute(Name::new(XSI, "nil"), "true")
}

/// A place in the source value.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    element: &'a Element,
    /// The value of an attribute of `element`.
    text: Option<&'a str>,
    field: Option<&'a Field>,
    /// Among its namesakes, from 1.
    number: usize,
    /// Among all of its parent's content.
    order: usize,
    depth: usize,
    parent: Option<&'a Cursor<'a>>,
}

type Visit<'v> = &'v mut dyn FnMut(&Cursor<'_>) -> Result<(), Refusal>;

impl Cursor<'_> {
    fn follow(&self, route: &Route, visit: Visit<'_>) -> Result<(), Refusal> {
        self.ancestor(route.up).descend(&route.down, visit)
    }

    fn ancestor(&self, up: usize) -> &Cursor<'_> {
        std::iter::successors(Some(self), |cursor| cursor.parent).nth(up).unwrap_or(self)
    }

    fn descend(&self, down: &[Field], visit: Visit<'_>) -> Result<(), Refusal> {
        let Some((field, rest)) = down.split_first() else { return visit(self) };
        let mut below = Cursor { field: Some(field), number: 1, depth: self.depth + 1, parent: Some(self), ..*self };
        match field.kind {
            FieldKind::Text if self.is_nil() => Ok(()),
            FieldKind::Text => Cursor { text: Some(&self.value()), ..below }.descend(rest, visit),
            FieldKind::Attribute => {
                below.text =
                    self.element.attribute_in(field.name.namespace(), field.name.local()).or(field.default.as_deref());
                if below.text.is_some() { below.descend(rest, visit) } else { Ok(()) }
            }
            FieldKind::Element => {
                for (order, node) in self.element.nodes().enumerate() {
                    if let Node::Element(element) = node
                        && *element.name() == field.name
                    {
                        Cursor { element, order, ..below }.descend(rest, visit)?;
                        below.number += 1;
                    }
                }
                Ok(())
            }
        }
    }

    fn is_nil(&self) -> bool {
        self.text.is_none() && is_nil(self.element)
    }

    fn value(&self) -> Cow<'_, str> {
        let text = self.text.map_or_else(|| self.element.text(), Cow::Borrowed);
        let default = self
            .field
            .filter(|field| text.is_empty() && field.kind == FieldKind::Element)
            .and_then(|it| it.default.as_deref());
        default.map_or(text, Cow::Borrowed)
    }

    fn path(&self) -> String {
        match (self.parent, self.field) {
            (Some(parent), Some(field)) if field.kind == FieldKind::Text => parent.path(),
            (Some(parent), Some(field)) if self.number > 1 => {
                format!("{}/{}[{}]", parent.path(), field.label(), self.number)
            }
            (Some(parent), Some(field)) => format!("{}/{}", parent.path(), field.label()),
            _ => self.element.local_name().to_owned(),
        }
    }

    fn refuse(&self, message: impl Into<String>) -> Refusal {
        Refusal { path: self.path(), message: message.into(), offset: Some(self.element.offset()) }
    }
}

enum Piece {
    Element(Element),
    Text(String),
}

/// A target element while it is made.
struct Output {
    element: Element,
    /// Content that waits to be sorted by slot and source order, if the record interleaves.
    waiting: Option<Vec<((usize, usize), Piece)>>,
    /// Whether any of it came from the source.
    has_source: bool,
    /// The first required field that had no value. It is no fault if the whole element is left out.
    missing: Option<Refusal>,
}

impl Output {
    fn new(element: Element, interleaves: bool) -> Self {
        Self { element, waiting: interleaves.then(Vec::new), has_source: false, missing: None }
    }

    fn finish(self) -> Result<Element, Refusal> {
        self.missing.map_or(Ok(self.element), Err)
    }

    fn record(program: &Program, record: &Record, blank: Element, source: &Cursor<'_>) -> Result<Self, Refusal> {
        let mut output = Self::new(blank, record.interleaves);
        record.steps.iter().try_for_each(|step| output.step(program, step, source))?;
        if let Some(extras) = &record.extras {
            output.extras(extras, source.element);
        }
        let mut waiting = output.waiting.take().unwrap_or_default();
        waiting.sort_by_key(|&(key, _)| key);
        for (_, piece) in waiting {
            output.add((0, 0), piece);
        }
        Ok(output)
    }

    fn add(&mut self, key: (usize, usize), piece: Piece) {
        match (&mut self.waiting, piece) {
            (Some(waiting), piece) => waiting.push((key, piece)),
            (None, Piece::Element(element)) => self.element.push(element),
            (None, Piece::Text(text)) => self.element.push_text(&text),
        }
    }

    fn step(&mut self, program: &Program, step: &Step, scope: &Cursor<'_>) -> Result<(), Refusal> {
        let (target, mut count) = (&step.target, 0);
        match &step.action {
            Action::Nothing => {}
            Action::Gather(record) => {
                let gathered =
                    Self::record(program, &program.records[*record], Element::new(target.name.clone()), scope)?;
                if gathered.has_source || target.min > 0 || !reads_source(program, *record) {
                    self.has_source |= gathered.has_source;
                    self.missing = self.missing.take().or(gathered.missing);
                    self.add((step.slot, 0), Piece::Element(gathered.element));
                }
            }
            Action::Convert(route, _) | Action::Copy(route) | Action::Build(route, _) => {
                scope.follow(route, &mut |source| {
                    if source.is_nil() && !(target.nillable && step.fallback.is_none()) {
                        return Ok(());
                    }
                    count += 1;
                    if count > target.max {
                        return Err(source.refuse(format!("`{}` has room for only {}", target.label(), target.max)));
                    }
                    self.has_source = true;
                    self.translate(program, step, source)
                })?
            }
        }
        if let Some(fallback) = step.fallback.as_ref().filter(|_| count == 0) {
            self.write(step, 0, fallback, None);
        } else if let Some(route) = step.action.route().filter(|_| count < target.min && self.missing.is_none()) {
            let message = match count {
                0 => format!("it has no value, and `{}` needs one", target.label()),
                _ => format!("it has {count} values, and `{}` needs {}", target.label(), target.min),
            };
            let below = route.down.iter().filter(|it| it.kind != FieldKind::Text).map(|it| format!("/{}", it.label()));
            let mut refusal = scope.ancestor(route.up).refuse(message);
            refusal.path.extend(below);
            self.missing = Some(refusal);
        }
        Ok(())
    }

    fn translate(&mut self, program: &Program, step: &Step, source: &Cursor<'_>) -> Result<(), Refusal> {
        let element = match &step.action {
            Action::Build(_, variants) => build(program, variants, source)?,
            _ if source.is_nil() => nil(&step.target.name),
            Action::Convert(_, conversion) => return self.convert(step, conversion, source),
            _ => copy(source.element, &step.target.name),
        };
        self.add((step.slot, source.order), Piece::Element(element));
        Ok(())
    }

    fn convert(&mut self, step: &Step, conversion: &Conversion, source: &Cursor<'_>) -> Result<(), Refusal> {
        if source.text.is_none() && source.element.children().next().is_some() {
            return Err(source.refuse(format!("it has child elements, and `{}` holds one value", step.target.label())));
        }
        let text = source.value();
        let refuse =
            |why| source.refuse(format!("`{}` cannot go to `{}`: it {why}", excerpt(&text), step.target.label()));
        match conversion.is_of_qualified_names().then(|| source.element.resolve(&text)).flatten() {
            Some(name) if !name.namespace().is_empty() => {
                let prefix = format!("q{}", self.element.attributes().len());
                self.write(
                    step,
                    source.order,
                    &format!("{prefix}:{}", name.local()),
                    Some((&prefix, name.namespace())),
                );
            }
            _ => self.write(step, source.order, &conversion.convert(&text).map_err(refuse)?, None),
        }
        Ok(())
    }

    fn write(&mut self, step: &Step, order: usize, text: &str, binding: Option<(&str, &str)>) {
        let name = step.target.name.clone();
        let declare =
            |element: &mut Element| binding.iter().for_each(|(prefix, namespace)| element.declare(prefix, namespace));
        match step.target.kind {
            FieldKind::Element => {
                let mut element = Element::new(name).with_text(text);
                declare(&mut element);
                return self.add((step.slot, order), Piece::Element(element));
            }
            FieldKind::Attribute => self.element.set_attribute(name, text),
            FieldKind::Text => self.element.push_text(text),
        }
        declare(&mut self.element);
    }

    fn extras(&mut self, extras: &Extras, source: &Element) {
        let is_declared =
            |name: &Name, kind| extras.declared.iter().any(|field| field.kind == kind && field.name == *name);
        for attribute in source.attributes().iter().filter(|it| !is_declared(it.name(), FieldKind::Attribute)) {
            let namespace = attribute.name().namespace();
            if namespace != XSI && extras.attributes.as_ref().is_some_and(|it| it.allows(namespace)) {
                self.element.set_attribute(attribute.name().clone(), attribute.value());
            }
        }
        for (order, node) in source.nodes().enumerate() {
            match node {
                Node::Text(text) if extras.text => self.add((0, order), Piece::Text(text.to_owned())),
                Node::Element(child) if !is_declared(child.name(), FieldKind::Element) => {
                    if let Some((_, slot)) = extras.elements.iter().find(|(it, _)| it.allows(child.namespace())) {
                        self.add((*slot, order), Piece::Element(child.clone()));
                    }
                }
                _ => {}
            }
        }
    }
}

fn build(program: &Program, variants: &[Variant], source: &Cursor<'_>) -> Result<Element, Refusal> {
    if source.depth > MOST_DEPTH {
        return Err(source.refuse(format!("it is nested deeper than the limit of {MOST_DEPTH} for a translation")));
    }
    let written = source.element.attribute_in(XSI, "type").filter(|_| source.text.is_none());
    let selector = written.and_then(|name| source.element.resolve(name));
    let variant =
        variants.iter().find(|it| it.selector == selector).or(variants.iter().find(|it| it.selector.is_none()));
    let variant = variant.ok_or_else(|| source.refuse("its type has no counterpart"))?;
    let record = &program.records[variant.record];
    if !source.is_nil() {
        return Output::record(program, record, variant.blank.clone(), source)?.finish();
    }
    let mut output = Output::new(variant.blank.clone().with_attribute(Name::new(XSI, "nil"), "true"), false);
    let mut attributes = record.steps.iter().filter(|step| step.target.kind == FieldKind::Attribute);
    attributes.try_for_each(|step| output.step(program, step, source))?;
    output.finish()
}

fn reads_source(program: &Program, record: usize) -> bool {
    program.records[record].steps.iter().any(|step| match step.action {
        Action::Nothing => false,
        Action::Gather(inner) => reads_source(program, inner),
        _ => true,
    })
}

/// The content under another name. An `xsi:type` is left out: the target's schema may not know the type.
pub(super) fn copy(source: &Element, name: &Name) -> Element {
    let mut element = Element::new(name.clone());
    for attribute in source.attributes().iter().filter(|it| it.name().namespace() != XSI) {
        element.set_attribute(attribute.name().clone(), attribute.value());
    }
    for node in source.nodes() {
        match node {
            Node::Element(child) => element.push(child.clone()),
            Node::Text(text) => element.push_text(text),
        }
    }
    element
}

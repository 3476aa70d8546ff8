//! Comparing two declarations of an element or attribute: nil, text, and the types that may stand in.

use std::borrow::Cow;

use super::judge::Judge;
use super::{Comparison, Side, simple};
use crate::units;
use crate::xsd::{Field, Simple, TypeId, XSD};

/// A declaration, with the type that one of its values has.
#[derive(Clone, Copy)]
struct Typed<'a> {
    field: &'a Field,
    ty: TypeId,
}

impl<'a> From<&'a Field> for Typed<'a> {
    fn from(field: &'a Field) -> Self {
        Self { field, ty: field.ty }
    }
}

impl Side<'_> {
    /// The texts that a value may have, if any.
    fn text(&self, Typed { field, ty }: Typed<'_>) -> Option<Cow<'_, Simple>> {
        let is_free = self.ty(ty).is_mixed;
        let text = self.model.text_of(ty).map(Cow::Borrowed).or_else(|| is_free.then(|| Cow::Owned(simple::any())))?;
        Some(match field.default.as_ref().filter(|_| field.is_fixed) {
            Some(fixed) => {
                let qnames = if text.has_qnames() { field.default_qnames.clone() } else { Vec::new() };
                Cow::Owned(Simple {
                    enumeration: vec![text.normalize(fixed).into_owned()],
                    qnames,
                    ..text.into_owned()
                })
            }
            None => text,
        })
    }

    /// Whether the element may be empty, as far as its text goes.
    fn takes_empty(&self, element: Typed<'_>) -> Option<bool> {
        let Some(text) = self.model.text_of(element.ty) else { return Some(true) };
        match &element.field.default {
            Some(_) if element.ty == element.field.ty => Some(true),
            default => Judge::new(text).accepts(default.as_deref().unwrap_or_default()),
        }
    }
}

impl Comparison<'_> {
    pub(super) fn elements(&mut self, path: &str, written: &Field, read: &Field) {
        if written.is_abstract {
            return;
        }
        if read.is_abstract {
            return self.report(path, format!("it is abstract in {}, so no value can have it", self.reader.name));
        }
        if written.nillable && (!read.nillable || (read.is_fixed && !written.is_fixed)) {
            self.excess(path, "`xsi:nil`");
        }
        self.constraints(path, written, read);
        self.json_members(path, written, read);
        match (self.writer.ty(written.ty).is_abstract, self.reader.ty(read.ty).is_abstract) {
            (true, _) => {}
            (false, true) => self.excess(path, "a value with no `xsi:type`"),
            (false, false) if self.writer.model.types[written.ty].is_any && !self.reader.ty(read.ty).is_mixed => {
                return self.excess(path, "any content");
            }
            (false, false) => self.values(path, written.into(), read.into()),
        }
        let key = [written, read].map(|it| (it.ty, it.blocked));
        let is_retyped = match self.seen_stand_ins.get(&key) {
            _ if written.default.is_some() || read.default.is_some() => self.stand_ins(path, written, read),
            Some(&known) => known,
            None => {
                let is_retyped = self.stand_ins(path, written, read);
                *self.seen_stand_ins.entry(key).or_insert(is_retyped)
            }
        };
        self.retyped.extend(is_retyped.then(|| path.to_owned()));
    }

    /// Compares each type that `xsi:type` may name. Returns whether the reader refuses one that is needless: the
    /// declared type itself, or a simple type that only narrows a built-in one.
    pub(super) fn stand_ins(&mut self, path: &str, written: &Field, read: &Field) -> bool {
        let (writer, reader) = (self.writer.model, self.reader.model);
        let declared = &writer.types[written.ty];
        let mut is_retyped = false;
        for &(ref name, ty) in writer.named.iter().filter(|(_, ty)| writer.may_stand_in(*ty, written)) {
            let only_narrows = writer.types[ty].simple.is_some()
                && declared.simple.is_some()
                && (declared.name.is_none() || name.namespace() == XSD);
            let (path, reported) = (format!("{path}({})", name.local()), self.breaks.len());
            match self.reader.type_named(name) {
                Some(other) if (ty, other) == (written.ty, read.ty) => {}
                Some(other) if reader.may_stand_in(other, read) => {
                    self.values(&path, Typed { field: written, ty }, Typed { field: read, ty: other });
                }
                Some(other) if ty != written.ty && reader.descends(other, read.ty) => {
                    self.excess(&path, "this `xsi:type`");
                    // One is enough to show a new `block`.
                    return is_retyped;
                }
                Some(_) => self.excess(&path, "this `xsi:type`"),
                None => self.missing(&path),
            }
            if ty == written.ty || only_narrows {
                is_retyped |= self.breaks.len() > reported;
                self.breaks.truncate(reported);
            }
        }
        is_retyped
    }

    /// An attribute that a wildcard doesn't validate comes with `xs:anyType`, for any text.
    pub(super) fn attribute_values(&mut self, path: &str, written: &Field, read: &Field) {
        if let Some((own, other)) = self.writer.text(written.into()).zip(self.reader.text(read.into())) {
            self.texts(path, (written, &own), (read, &other));
        }
    }

    fn texts(&mut self, path: &str, written: (&Field, &Simple), read: (&Field, &Simple)) {
        match simple::excess(written.1, read.1) {
            Some(excess) if excess.is_certain => self.excess(path, &excess.what),
            Some(excess) => self.possible_excess(path, &excess.what),
            None => {}
        }
        self.identities.note(path, written, read);
        // The same number would still be valid, and would mean something else.
        if let Some((own, other)) = self.writer.model.unit_of(written.0).zip(self.reader.model.unit_of(read.0))
            && !matches!(units::conversion(own, other), Ok(None))
        {
            let (writer, reader) = (self.writer.name, self.reader.name);
            self.report(path, format!("its unit is `{own}` in {writer}, and `{other}` in {reader}"));
        }
    }

    /// Compares the text now, and the children and attributes later, since types may contain themselves.
    fn values(&mut self, path: &str, written: Typed<'_>, read: Typed<'_>) {
        let (writer, reader) = (self.writer, self.reader);
        let has_children = !writer.ty(written.ty).content.leaves().is_empty();
        let (own, other) = (writer.text(written), reader.text(read));
        match (&own, &other) {
            (Some(_), None) if has_children => self.excess(path, "text between elements"),
            (Some(_), None) => return self.excess(path, "text"),
            (Some(own), Some(other)) => self.texts(path, (written.field, own), (read.field, other)),
            (None, Some(_)) if has_children && (read.field.is_fixed || reader.model.text_of(read.ty).is_some()) => {
                return self.excess(path, "content that is not a value");
            }
            (None, _) => {}
        }
        // With no default on either side, the empty text has been compared like any other.
        let has_default = written.field.default.is_some() || read.field.default.is_some();
        if own.is_none() || has_default {
            let what =
                if written.field.default.is_some() { "an empty element, by its default" } else { "an empty element" };
            match (writer.takes_empty(written), reader.takes_empty(read)) {
                (Some(false), _) | (_, Some(true)) => {}
                (Some(true), Some(false)) => self.excess(path, what),
                _ if own == other && written.field.default == read.field.default => {}
                _ => self.possible_excess(path, what),
            }
        }
        if self.seen.insert((written.ty, read.ty)) {
            self.waiting.push_back((path.to_owned(), written.ty, read.ty));
        }
    }
}

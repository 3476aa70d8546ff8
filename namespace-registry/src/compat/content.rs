//! Comparing the child elements of two types.

use super::order::{self, Inclusion, Leaf};
use super::{Comparison, TooComplex};
use crate::names::listed;
use crate::xsd::{Field, FieldKind, Type, UNBOUNDED};

impl<'a> Comparison<'a> {
    pub(super) fn children(&mut self, path: &str, written: &'a Type, read: &'a Type) {
        let elements = |ty: &'a Type| ty.fields.iter().filter(|field| field.kind == FieldKind::Element);
        let reported = self.breaks.len();
        // The counts prove nothing, but where they differ they say best what is wrong.
        for field in elements(written).chain(elements(read).filter(|field| written.namesake(field).is_none())) {
            let is_open = read.content.wildcards().any(|wildcard| wildcard.allows(field.name.namespace()));
            self.counts(path, field, (written, read), is_open);
        }
        if self.breaks.len() == reported {
            match order::compare((self.writer.model, written), (self.reader.model, read)) {
                Ok(Inclusion::Holds(pairs)) => return pairs.into_iter().for_each(|pair| self.leaves(path, pair)),
                Ok(Inclusion::Fails(names)) if names.is_empty() => self.excess(path, "no child elements at all"),
                Ok(Inclusion::Fails(names)) => self.excess(path, &format!("the element order {}", listed(names))),
                Err(TooComplex) => self.undecided(path, "the content changed, and is too complex to compare".into()),
            }
        }
        for (own, other) in elements(written).filter_map(|own| Some((own, read.namesake(own)?))) {
            self.leaves(path, (Leaf::Declared(own), Leaf::Declared(other)));
        }
    }

    /// Compares how often an element or attribute may occur. `is_open` if a wildcard of the reader may take it.
    pub(super) fn counts(&mut self, parent: &str, field: &Field, (written, read): (&Type, &Type), is_open: bool) {
        let (writer, reader) = (self.writer.name, self.reader.name);
        let path = &format!("{parent}/{}", field.label());
        let has_moved = |from: &Type, to: &Type| {
            to.fields
                .iter()
                .any(|it| it.label() == field.label() && it.kind == field.kind && from.namesake(it).is_none())
        };
        match (written.namesake(field), read.namesake(field)) {
            (Some(own), Some(other)) => {
                if own.min == 0 && other.min > 0 {
                    self.report(path, format!("it is optional in {writer}, and required in {reader}"));
                } else if own.min < other.min {
                    self.excess(path, &format!("fewer than {} of it", other.min));
                }
                if own.max > other.max && other.max != UNBOUNDED && !is_open {
                    self.excess(path, &format!("more than {} of it", other.max));
                }
            }
            (Some(_), None) if is_open => {}
            (Some(_), None) if has_moved(written, read) => {
                self.report(path, format!("it is in another namespace in {reader}"));
            }
            (Some(_), None) => self.missing(path),
            // One that has moved is reported under its old name, unless a wildcard takes that.
            _ if field.min > 0 && (self.breaks.iter().all(|it| it.path != *path)) => {
                self.report(path, format!("{reader} requires it, and {writer} does not have it"));
            }
            _ => self.new_json_member(path, written, field),
        }
    }
}

//! Comparing the attributes of two types.

use devsgate_xml::XML;

use super::Comparison;
use super::order::Leaf;
use crate::xsd::{Field, FieldKind, Type};

impl<'a> Comparison<'a> {
    pub(super) fn attributes(&mut self, path: &str, written: &'a Type, read: &'a Type) {
        let declared = |ty: &'a Type| ty.fields.iter().filter(|field| field.kind == FieldKind::Attribute);
        for field in declared(written).chain(declared(read).filter(|field| written.namesake(field).is_none())) {
            let (own, other) = (taker(written, field), taker(read, field));
            self.counts(path, field, (written, read), other.is_some());
            match own.zip(other) {
                // The types of `xml:lang` and its like are built into the validator, and are not in the model.
                Some((Leaf::Any(any), _)) if field.name.namespace() == XML && any.skips() => {
                    self.excess(&format!("{path}/{}", field.label()), "any text, by a wildcard");
                }
                Some(pair) => self.leaves(path, pair),
                None => {}
            }
            if written.namesake(field).is_none() && field.default.is_some() {
                self.identities.note_change(&format!("{path}/{}", field.label()), field);
            }
        }
        match (&written.any_attribute, &read.any_attribute) {
            (Some(own), Some(other)) if other.has_namespaces_of(own) => {
                self.wildcards(path, FieldKind::Attribute, own, other);
            }
            (Some(_), _) => self.excess(path, "undeclared attributes"),
            (None, _) => {}
        }
    }
}

/// What validates an attribute of this name in a type.
fn taker<'a>(ty: &'a Type, field: &Field) -> Option<Leaf<'a>> {
    let wildcard = ty.any_attribute.as_ref().filter(|wildcard| wildcard.allows(field.name.namespace()));
    ty.namesake(field).map(Leaf::Declared).or(wildcard.map(Leaf::Any))
}

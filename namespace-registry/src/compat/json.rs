//! What makes a JSON value invalid, though its XML is valid, where types were made from JSON Schemas.

use super::Comparison;
use crate::json::Form;
use crate::xsd::{Class, Field, Model, Simple, Type};

impl Comparison<'_> {
    pub(super) fn json_members(&mut self, path: &str, written: &Field, read: &Field) {
        let Some(other) = read.json else { return };
        let Some(own) = written.json else {
            return self.undecided(path, format!("only {} was made from a JSON Schema", self.reader.name));
        };
        let kinds = |model: &Model, field: &Field| {
            let ty = &model.types[field.ty];
            let is_array = ty.fields.first().and_then(|it| it.json).is_some_and(|it| it.form == Form::Items);
            ty.simple.as_ref().map_or(vec![if is_array { "an array" } else { "an object" }], scalar_kinds)
        };
        let taken = kinds(self.reader.model, read);
        let lost = kinds(self.writer.model, written).into_iter().find(|kind| !other.is_any && !taken.contains(kind));
        let excesses = [
            (own.form != other.form).then_some(if own.form == Form::Value { "a single value" } else { "an array" }),
            (own.is_any && !other.is_any).then_some("any JSON value").or(lost),
            (!own.is_required && other.is_required).then_some("an object without it"),
            (own.is_nullable && !other.is_nullable).then_some("null"),
            (!own.is_nonempty && other.is_nonempty).then_some("an empty array"),
            (!own.is_unique && other.is_unique).then_some("repeated items"),
        ];
        excesses.into_iter().flatten().for_each(|what| self.excess(path, what));
    }

    /// A member that only the reader lists.
    pub(super) fn new_json_member(&mut self, path: &str, written: &Type, read: &Field) {
        let Some(member) = read.json else { return };
        if member.is_required {
            self.excess(path, "an object without it");
        } else if written.takes_other_members() && !(member.is_any && member.form == Form::Value) {
            self.excess(path, "any value under this key, by `additionalProperties`");
        }
    }
}

fn scalar_kinds(simple: &Simple) -> Vec<&'static str> {
    match &simple.class {
        Class::Union(members) => members.iter().flat_map(scalar_kinds).collect(),
        Class::Boolean => vec!["a boolean"],
        _ => vec![if simple.is_numeric() { "a number" } else { "a string" }],
    }
}

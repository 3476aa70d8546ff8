//! Keys, references and IDs, which hold between values and so can't be compared at one place.

use super::Comparison;
use crate::xsd::{Class, Field, Simple};

/// What a comparison has met on its way. Each is listed with its path.
#[derive(Default)]
pub(super) struct Identities {
    /// The constraints that both versions have, with the local name of their element.
    kept: Vec<(String, String, String)>,
    /// The local names of the fields in which two texts may be one value for only one of the versions.
    changed: Vec<(String, String)>,
    /// What is an ID only for the writer, or may hold one.
    lost_ids: Vec<String>,
    unvalidated: Vec<String>,
}

impl Identities {
    pub(super) fn note(&mut self, path: &str, (written, own): (&Field, &Simple), (read, other): (&Field, &Simple)) {
        let is_id = |it: &Simple| it.has_class(&|class| class.name_kind() == Some("ID"));
        if is_id(own) && (!is_id(other) || (own != other && other.class.name_kind().is_none())) {
            self.lost_ids.push(path.to_owned());
        }
        let has_same_values = own.white_space == other.white_space
            && match (&own.class, &other.class) {
                (Class::Text | Class::Name(_), Class::Text | Class::Name(_)) => true,
                (Class::Integer | Class::Decimal, Class::Integer | Class::Decimal) => true,
                (own, other) => own == other,
            };
        if !has_same_values || written.default != read.default || written.nillable != read.nillable {
            self.note_change(path, read);
        }
    }

    pub(super) fn note_change(&mut self, path: &str, field: &Field) {
        self.changed.push((path.to_owned(), field.name.local().to_owned()));
    }

    pub(super) fn note_unvalidated(&mut self, path: &str) {
        self.unvalidated.push(path.to_owned());
    }
}

impl Comparison<'_> {
    pub(super) fn constraints(&mut self, path: &str, written: &Field, read: &Field) {
        for constraint in &read.constraints {
            let as_key = constraint.strip_prefix("unique ").map(|paths| format!("key {paths}"));
            if written.constraints.iter().any(|own| own == constraint || Some(own) == as_key.as_ref()) {
                self.identities.kept.push((path.to_owned(), read.name.local().to_owned(), constraint.clone()));
            } else {
                self.undecided(path, format!("only {} has the constraint `{constraint}`", self.reader.name));
            }
        }
    }

    /// Once all else is compared: a constraint that is kept may still not hold of values that are read differently.
    pub(super) fn identity_constraints(&mut self) {
        let Identities { kept, changed, lost_ids, unvalidated } = std::mem::take(&mut self.identities);
        for (path, element, constraint) in &kept {
            let steps: Vec<_> = constraint.split([' ', '/', '|', '@', '}']).chain([element.as_str()]).collect();
            let involved = changed.iter().filter(|(_, name)| steps.contains(&name.as_str()) || steps.contains(&"*"));
            if let Some(place) = involved.map(|(place, _)| place).chain(&unvalidated).next() {
                self.undecided(
                    path,
                    format!("whether `{constraint}` still holds, since `{place}` is read differently"),
                );
            }
        }
        let reader = self.reader.model;
        let fields = reader.types.iter().filter(|ty| ty.simple.is_none()).flat_map(|ty| &ty.fields);
        let mut texts = fields.chain(&reader.declarations).filter_map(|field| reader.text_of(field.ty));
        if texts.any(|text| text.has_class(&|class| class.name_kind() == Some("IDREF"))) {
            for path in lost_ids.iter().chain(&unvalidated) {
                self.undecided(path, format!("an IDREF may need an ID here, and {} sees none", self.reader.name));
            }
        }
    }
}

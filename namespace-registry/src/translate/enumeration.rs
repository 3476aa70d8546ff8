//! Finding a value's counterpart in an enumeration.

use crate::names::{alike, listed, only};
use crate::units::are_different_units;
use crate::xsd::{Class, Simple};

#[derive(Clone, Debug)]
pub(super) struct Choice {
    /// The target's values.
    values: Vec<String>,
    /// The source's values that differ from another of its own only in letter case or `_`, which then has a meaning.
    exact_only: Vec<String>,
}

impl Choice {
    /// `None` unless the target is an enumeration.
    pub(super) fn new(source: &Simple, target: &Simple) -> Option<Self> {
        let own = enumerated(source);
        let exact_only = own.iter().filter(|&value| own.iter().any(|other| other != value && alike(other, value)));
        let exact_only = exact_only.map(|&value| value.clone()).collect();
        (!target.enumeration.is_empty()).then(|| Self { values: target.enumeration.clone(), exact_only })
    }

    /// The counterpart, or the rest of a sentence that starts with the value.
    pub(super) fn choose(&self, text: &str) -> Result<&str, String> {
        let respelt = || {
            only(self.values.iter().filter(|value| alike(value, text)))
                .filter(|value| !self.exact_only.iter().any(|own| own == text) && !are_different_units(text, value))
        };
        let found = self.values.iter().find(|value| *value == text).or_else(respelt);
        found.map(String::as_str).ok_or_else(|| format!("is none of {}", listed(&self.values)))
    }
}

fn enumerated(simple: &Simple) -> Vec<&String> {
    match &simple.class {
        Class::Union(members) if simple.enumeration.is_empty() => members.iter().flat_map(enumerated).collect(),
        Class::List(item) if simple.enumeration.is_empty() => enumerated(item),
        _ => simple.enumeration.iter().collect(),
    }
}

//! Finding a value's counterpart in an enumeration.

use crate::names::{alike, listed, only};
use crate::units::{Unit, differ_in_size};
use crate::xsd::{Class, Simple};

#[derive(Clone, Debug)]
pub(super) struct Choice {
    /// The target's values, each with whether it is the name of a unit.
    values: Vec<(String, bool)>,
    /// The source's values that differ from another of its own only in letter case or `_`, which then has a meaning.
    exact_only: Vec<String>,
}

impl Choice {
    /// `None` unless the target is an enumeration.
    pub(super) fn new(source: &Simple, target: &Simple) -> Option<Self> {
        let own = enumerated(source);
        let exact_only = own.iter().filter(|&value| own.iter().any(|other| other != value && alike(other, value)));
        let values = target.enumeration.iter().map(|value| (value.clone(), Unit::parse(value).is_ok()));
        let choice = Self { values: values.collect(), exact_only: exact_only.map(|&value| value.clone()).collect() };
        (!choice.values.is_empty()).then_some(choice)
    }

    /// The counterpart, or the rest of a sentence that starts with the value.
    pub(super) fn choose(&self, text: &str) -> Result<&str, String> {
        let exact = self.values.iter().find(|(value, _)| value == text);
        let respelt = || {
            only(self.values.iter().filter(|(value, _)| alike(value, text))).filter(|(value, is_unit)| {
                !(self.exact_only.iter().any(|own| own == text) || (*is_unit && differ_in_size(text, value)))
            })
        };
        let found = exact.or_else(respelt).map(|(value, _)| value.as_str());
        found.ok_or_else(|| format!("is none of {}", listed(self.values.iter().map(|(value, _)| value))))
    }
}

fn enumerated(simple: &Simple) -> Vec<&String> {
    match &simple.class {
        Class::Union(members) if simple.enumeration.is_empty() => members.iter().flat_map(enumerated).collect(),
        Class::List(item) if simple.enumeration.is_empty() => enumerated(item),
        _ => simple.enumeration.iter().collect(),
    }
}

//! Whether a simple type accepts one text. Each answer is `None` where that is not sure.

use std::cmp::Ordering;

use super::automaton::Automaton;
use crate::decimal::Decimal;
use crate::xsd::{Bound, Class, Simple, is_spelling_of};

pub(super) struct Judge<'a> {
    simple: &'a Simple,
    patterns: Vec<Option<Automaton>>,
    /// For the item of a list, or the members of a union.
    parts: Vec<Judge<'a>>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(simple: &'a Simple) -> Self {
        let patterns = simple.patterns.iter().map(|it| Automaton::new(it, simple.white_space).ok()).collect();
        let parts = match &simple.class {
            Class::List(item) => vec![Self::new(item)],
            Class::Union(members) => members.iter().map(Self::new).collect(),
            _ => Vec::new(),
        };
        Self { simple, patterns, parts }
    }

    pub(super) fn accepts(&mut self, text: &str) -> Option<bool> {
        let normalized = &*self.simple.normalize(text);
        let has_form = match &self.simple.class {
            Class::Text => Some(true),
            Class::List(_) => all(normalized.split_ascii_whitespace().map(|word| self.parts[0].accepts(word))),
            Class::Union(_) => all(self.parts.iter_mut().map(|it| it.accepts(text).map(|yes| !yes))).map(|none| !none),
            // Validators agree only on the plainest URIs.
            Class::Other("anyURI") if !is_plain_uri(normalized) => None,
            _ if normalized.is_empty() => Some(matches!(&*self.simple.label, "anyURI" | "hexBinary" | "base64Binary")),
            _ => is_spelling_of(&self.simple.label, normalized),
        };
        // A union's patterns see the text as the member that takes it has normalized it.
        let is_known = !matches!(self.simple.class, Class::Union(_)) || !text.contains([' ', '\t', '\r', '\n']);
        let patterns = self.patterns.iter_mut().map(|it| it.as_mut().filter(|_| is_known)?.matches(text).ok());
        all(patterns.chain([has_form, meets_facets(self.simple, normalized)]))
    }
}

fn is_plain_uri(text: &str) -> bool {
    let path = ["http://", "https://", "urn:"].iter().find_map(|scheme| text.strip_prefix(scheme)).unwrap_or(text);
    path.chars().all(|it| it.is_ascii_alphanumeric() || "._-/".contains(it) || (it == ':' && text.starts_with("urn:")))
}

fn all(answers: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let answers: Vec<_> = answers.into_iter().collect();
    if answers.contains(&Some(false)) { Some(false) } else { (!answers.contains(&None)).then_some(true) }
}

/// Whether a value meets the facets that are about values, and not about spellings.
pub(super) fn meets_facets(simple: &Simple, value: &str) -> Option<bool> {
    let within = |bound: &Option<Bound>, inward: Ordering| {
        let Some(bound) = bound else { return Some(true) };
        simple.order(value, &bound.value).map(|order| order == inward || (order.is_eq() && bound.inclusive))
    };
    let has_length = match (simple.min_length, simple.max_length) {
        (0, None) => Some(true),
        (min, max) => length(simple, value).map(|it| (min as usize..=max.unwrap_or(u32::MAX) as usize).contains(&it)),
    };
    let has_digits = match (simple.total_digits, simple.fraction_digits) {
        (None, None) => Some(true),
        (total, fraction) => digits(value).map(|(whole, places)| {
            total.is_none_or(|most| whole + places <= most) && fraction.is_none_or(|most| places <= most)
        }),
    };
    let bounds = [within(&simple.min, Ordering::Greater), within(&simple.max, Ordering::Less)];
    all([is_enumerated(simple, value), has_length, has_digits].into_iter().chain(bounds))
}

fn is_enumerated(simple: &Simple, value: &str) -> Option<bool> {
    let is_equal = |it: &String| simple.same(it, value) || simple.order(it, value) == Some(Ordering::Equal);
    if simple.enumeration.is_empty() || simple.enumeration.iter().any(is_equal) {
        return Some(true);
    }
    let is_ordered = simple.enumeration.iter().all(|it| simple.order(it, value).is_some());
    (simple.is_text() || simple.is_numeric() || simple.class == Class::Boolean || is_ordered).then_some(false)
}

fn length(simple: &Simple, value: &str) -> Option<usize> {
    match simple.class {
        Class::List(_) => Some(value.split_ascii_whitespace().count()),
        Class::Other("hexBinary") => Some(value.len() / 2),
        Class::Other("base64Binary") => Some(value.chars().filter(|it| !matches!(it, ' ' | '=')).count() * 3 / 4),
        _ => simple.is_text().then(|| value.chars().count()),
    }
}

/// How many digits of a number count, before its point and after it.
pub(super) fn digits(number: &str) -> Option<(u32, u32)> {
    let plain = Decimal::parse(number)?.to_string();
    let plain = plain.trim_start_matches(['-', '0']);
    let (whole, fraction) = plain.split_once('.').unwrap_or((plain, ""));
    Some((whole.len() as u32, fraction.len() as u32))
}

//! The order of simple values, and what one simple type allows beyond another.

use std::cmp::Ordering;

use super::{Bound, Class, Simple};
use crate::decimal::compare;
use crate::names::listed;
use crate::times::read_duration;

impl Simple {
    /// The order of two values, where it is sure.
    pub(crate) fn order(&self, left: &str, right: &str) -> Option<Ordering> {
        match self.class {
            _ if left == right => Some(Ordering::Equal),
            Class::Float => left.parse::<f32>().ok()?.partial_cmp(&right.parse().ok()?),
            Class::Double => left.parse::<f64>().ok()?.partial_cmp(&right.parse().ok()?),
            Class::Integer | Class::Decimal => compare(left, right),
            Class::Other("duration") => order_of_durations(left, right),
            Class::Other("dateTime" | "time" | "date" | "gYearMonth" | "gYear" | "gMonthDay" | "gDay" | "gMonth") => {
                order_of_times(left, right)
            }
            _ => None,
        }
    }

    /// Whether `inner` is on the `inward` side of `outer`.
    pub(crate) fn within(&self, inner: &Option<Bound>, outer: &Option<Bound>, inward: Ordering) -> bool {
        let (Some(inner), Some(outer)) = (inner, outer) else { return outer.is_none() };
        let order = self.order(&inner.value, &outer.value);
        order == Some(inward) || (order == Some(Ordering::Equal) && (outer.inclusive || !inner.inclusive))
    }

    /// The values of this type that `reader` may refuse once they are converted, as a noun phrase.
    pub(crate) fn excess_over(&self, reader: &Self) -> Option<String> {
        if self == reader || (reader.class == Class::Text && reader.facets().is_empty()) {
            return None;
        }
        if let Class::Union(members) = &self.class
            && self.enumeration.is_empty()
        {
            return members.iter().find_map(|member| member.excess_over(reader));
        }
        let by_value = !self.enumeration.is_empty() && (reader.class == Class::Text || reader.is_numeric());
        let form = match (&self.class, &reader.class) {
            (own, Class::Union(members)) if *own != reader.class => {
                members.iter().any(|it| self.excess_over(it).is_none())
            }
            (Class::List(own), Class::List(other)) => own.excess_over(other).is_none(),
            (Class::Name(own), Class::Name(other)) => own == other || (own > other && *other < 3),
            (Class::Integer, Class::Decimal) | (Class::Integer | Class::Decimal, Class::Float | Class::Double) => true,
            (Class::Float, Class::Double) | (Class::Name(_), Class::Text) => true,
            (own, other) => own == other || by_value,
        };
        if !form {
            return Some(format!("any {} that is not a valid {}", self.label, reader.label));
        }
        if let Some(pattern) = reader.patterns.iter().find(|pattern| !self.patterns.contains(pattern)) {
            return Some(format!("text that may not match the pattern `{pattern}`"));
        }
        if reader.white_space < self.white_space
            && (reader.max_length.is_some() || !reader.enumeration.is_empty() || !reader.patterns.is_empty())
        {
            return Some("white space round the value".to_owned());
        }
        if by_value || (!self.enumeration.is_empty() && !reader.enumeration.is_empty()) {
            let lost: Vec<_> = self.enumeration.iter().filter(|value| !reader.may_accept(value)).collect();
            return (!lost.is_empty())
                .then(|| format!("the value{} {}", if lost.len() > 1 { "s" } else { "" }, listed(lost)));
        }
        self.excess_of_facets(reader)
    }

    /// What the bounds, lengths and digits of this type allow, and those of `reader` don't.
    pub(crate) fn excess_of_facets(&self, reader: &Self) -> Option<String> {
        let over = |own: Option<u32>, limit: Option<u32>| limit.filter(|&limit| own.is_none_or(|own| own > limit));
        let beyond = |side: &str, bound: &Bound| {
            format!("values {}{side} {}", if bound.inclusive { "" } else { "at or " }, bound.value)
        };
        let fraction_digits = if self.class == Class::Integer { Some(0) } else { self.fraction_digits };
        if !reader.enumeration.is_empty() {
            Some(format!("values other than {}", listed(&reader.enumeration)))
        } else if !reader.within(&self.max, &reader.max, Ordering::Less) {
            reader.max.as_ref().map(|bound| beyond("above", bound))
        } else if !reader.within(&self.min, &reader.min, Ordering::Greater) {
            reader.min.as_ref().map(|bound| beyond("below", bound))
        } else if self.min_length < reader.min_length {
            Some(format!("a length under {}", reader.min_length))
        } else {
            (over(self.max_length, reader.max_length).map(|limit| format!("a length over {limit}")))
                .or(over(self.total_digits, reader.total_digits).map(|limit| format!("more than {limit} digits")))
                .or(over(fraction_digits, reader.fraction_digits)
                    .map(|limit| format!("more than {limit} decimal places")))
        }
    }

    /// Whether every value is an integer of at most this many bits.
    pub(crate) fn fits_in_bits(&self, bits: u32) -> bool {
        let fits = |bound: &Bound| bound.value.parse::<i128>().is_ok_and(|value| value.unsigned_abs() <= 1 << bits);
        self.class == Class::Integer && self.min.as_ref().is_some_and(fits) && self.max.as_ref().is_some_and(fits)
    }

    /// Whether it would change the white space of a value of `source`.
    pub(crate) fn alters_space_of(&self, source: &Self) -> bool {
        self.white_space > source.white_space && source.enumeration.is_empty()
    }
}

fn without_digits(text: &str) -> String {
    text.replace(|it: char| it.is_ascii_digit(), "")
}

/// Times of one layout and one zone sort as their texts do.
fn order_of_times(left: &str, right: &str) -> Option<Ordering> {
    fn offset(time: &str) -> Option<&str> {
        let end = time.get(time.len().checked_sub(6)?..)?;
        (end.starts_with(['+', '-']) && end.as_bytes()[3] == b':').then_some(end)
    }
    let is_plain = |time: &str| !time.contains("24:00:00") && (time.starts_with("--") || !time.starts_with('-'));
    let layout = |time: &str| time.replace(|it: char| it.is_ascii_digit(), "0");
    (layout(left) == layout(right) && offset(left) == offset(right) && is_plain(left) && is_plain(right))
        .then(|| left.cmp(right))
}

/// With years or months, of two durations in the same units one is longer if no part of it is shorter.
fn order_of_durations(left: &str, right: &str) -> Option<Ordering> {
    if let (Ok(left), Ok(right)) = (read_duration(left), read_duration(right)) {
        return Some(left.cmp(&right));
    }
    if left.starts_with('-') || without_digits(left).replace('.', "") != without_digits(right).replace('.', "") {
        return None;
    }
    let parts = left.split(char::is_alphabetic).zip(right.split(char::is_alphabetic));
    parts.filter(|(left, _)| !left.is_empty()).try_fold(Ordering::Equal, |all, (left, right)| {
        let one = compare(left, right)?;
        (all.then(one) == one.then(all)).then(|| all.then(one))
    })
}

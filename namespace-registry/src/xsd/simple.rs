//! Simple types and their facets.

use std::borrow::Cow;
use std::cmp::Ordering;

use devsgate_xml::{Element, Name, trim};

use crate::decimal::{Decimal, compare};
use crate::names::listed;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Class {
    #[default]
    Text,
    /// A kind of XML name, by its index in `NAMES`.
    Name(usize),
    Boolean,
    Integer,
    Decimal,
    Float,
    Double,
    /// A primitive type that is carried as written, such as a date.
    Other(&'static str),
    List(Box<Simple>),
    Union(Vec<Simple>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum WhiteSpace {
    #[default]
    Preserve,
    Replace,
    Collapse,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bound {
    pub(crate) value: String,
    pub(crate) inclusive: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Simple {
    /// The built-in type that it comes from.
    pub(crate) label: String,
    pub(crate) class: Class,
    pub(crate) enumeration: Vec<String>,
    /// What the values of the enumeration mean, if they are QNames.
    pub(crate) qnames: Vec<Name>,
    pub(crate) fraction_digits: Option<u32>,
    pub(crate) total_digits: Option<u32>,
    pub(crate) white_space: WhiteSpace,
    pub(crate) min: Option<Bound>,
    pub(crate) max: Option<Bound>,
    pub(crate) min_length: u32,
    pub(crate) max_length: Option<u32>,
    /// All must match.
    pub(crate) patterns: Vec<String>,
}

impl Simple {
    pub(super) fn list(item: Self) -> Self {
        let label = format!("list of {}", item.label);
        Self { label, class: Class::List(Box::new(item)), white_space: WhiteSpace::Collapse, ..Self::default() }
    }

    pub(super) fn union(members: Vec<Self>) -> Self {
        let label = members.iter().take(8).map(|member| member.label.as_str()).collect::<Vec<_>>().join(" or ");
        Self { label, class: Class::Union(members), ..Self::default() }
    }

    /// Applies the facets of a `restriction` element.
    pub(super) fn restricted(mut self, restriction: &Element) -> Self {
        let (mut enumeration, mut patterns) = (Vec::new(), Vec::new());
        for facet in restriction.children() {
            let Some(value) = facet.attribute("value") else { continue };
            let count = trim(value).parse().ok();
            match facet.local_name() {
                "enumeration" => enumeration.push(self.normalize(value).into_owned()),
                "pattern" => patterns.push(value),
                "minInclusive" => self.min = Some(Bound { value: trim(value).into(), inclusive: true }),
                "maxInclusive" => self.max = Some(Bound { value: trim(value).into(), inclusive: true }),
                "minExclusive" => self.min = Some(self.exclusive(trim(value), Decimal::ONE)),
                "maxExclusive" => self.max = Some(self.exclusive(trim(value), Decimal::ONE.negated())),
                "length" => (self.min_length, self.max_length) = (count.unwrap_or(0), count),
                "minLength" => self.min_length = count.unwrap_or(0),
                "maxLength" => self.max_length = count,
                "totalDigits" => self.total_digits = count,
                "fractionDigits" => self.fraction_digits = count,
                "whiteSpace" if trim(value) == "collapse" => self.white_space = WhiteSpace::Collapse,
                "whiteSpace" if trim(value) == "replace" => self.white_space = WhiteSpace::Replace,
                _ => {}
            }
        }
        if !enumeration.is_empty() {
            if self.has_qnames() {
                let facets = restriction.find_all("enumeration");
                self.qnames = facets.flat_map(|it| qnames(it, it.attribute("value").unwrap_or_default())).collect();
            }
            self.enumeration = enumeration;
        }
        if !patterns.is_empty() {
            patterns.sort_unstable();
            self.patterns.push(patterns.join("|"));
        }
        self
    }

    /// Among integers, `< 100` is `<= 99`.
    fn exclusive(&self, value: &str, inward: Decimal) -> Bound {
        match Decimal::parse(value).and_then(|value| value.plus(inward)).filter(|_| self.class == Class::Integer) {
            Some(next) => Bound { value: next.to_string(), inclusive: true },
            None => Bound { value: value.to_owned(), inclusive: false },
        }
    }

    pub(crate) fn is_numeric(&self) -> bool {
        matches!(self.class, Class::Integer | Class::Decimal | Class::Float | Class::Double)
    }

    /// Whether its values are strings, so that two spellings are two values.
    pub(crate) fn is_text(&self) -> bool {
        matches!(self.class, Class::Text | Class::Name(_) | Class::Other("anyURI"))
    }

    /// Whether it, its items or one of its members is of such a class.
    pub(crate) fn has_class(&self, test: &dyn Fn(&Class) -> bool) -> bool {
        match &self.class {
            Class::List(item) => item.has_class(test),
            Class::Union(members) => members.iter().any(|member| member.has_class(test)),
            class => test(class),
        }
    }

    pub(crate) fn has_qnames(&self) -> bool {
        self.has_class(&|class| matches!(class, Class::Other("QName" | "NOTATION")))
    }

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

    /// The value that a text stands for, as far as white space goes.
    pub(crate) fn normalize<'a>(&self, text: &'a str) -> Cow<'a, str> {
        match self.white_space {
            _ if !text.contains([' ', '\t', '\r', '\n']) => text.into(),
            WhiteSpace::Preserve => text.into(),
            WhiteSpace::Replace => text.replace(['\t', '\r', '\n'], " ").into(),
            WhiteSpace::Collapse => text.split_ascii_whitespace().collect::<Vec<_>>().join(" ").into(),
        }
    }

    /// Whether two normalized texts are the same value.
    pub(crate) fn same(&self, left: &str, right: &str) -> bool {
        left == right
            || (self.is_numeric() && compare(left, right) == Some(Ordering::Equal))
            || (self.class == Class::Boolean
                && matches!((left, right), ("1", "true") | ("true", "1") | ("0", "false") | ("false", "0")))
    }

    /// Whether nothing but a pattern or the syntax of a date or name could make `text` invalid.
    pub(crate) fn may_accept(&self, text: &str) -> bool {
        let text = &*self.normalize(text);
        let has_form = match &self.class {
            Class::Boolean => matches!(text, "true" | "false" | "1" | "0"),
            Class::Integer => Decimal::parse(text).is_some() && !text.contains(['.', 'e', 'E']),
            Class::Decimal => Decimal::parse(text).is_some() && !text.contains(['e', 'E']),
            Class::Float | Class::Double => Decimal::parse(text).is_some() || matches!(text, "INF" | "-INF" | "NaN"),
            Class::Text => {
                (self.min_length..=self.max_length.unwrap_or(u32::MAX)).contains(&(text.chars().count() as u32))
            }
            Class::List(item) => text.split_ascii_whitespace().all(|word| item.may_accept(word)),
            Class::Union(members) => members.iter().any(|member| member.may_accept(text)),
            Class::Name(_) | Class::Other(_) => true,
        };
        let point = Some(Bound { value: text.to_owned(), inclusive: true });
        has_form
            && (self.enumeration.is_empty() || self.enumeration.iter().any(|value| self.same(value, text)))
            && (!self.is_numeric()
                || (self.within(&point, &self.min, Ordering::Greater)
                    && self.within(&point, &self.max, Ordering::Less)))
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

    /// What it adds to its built-in type, in words.
    pub(crate) fn facets(&self) -> Vec<String> {
        let base = Self::built_in(&self.label);
        let bound = |own: &Option<Bound>, base: Option<Bound>, sign: &str| {
            let own = own.as_ref().filter(|&own| Some(own) != base.as_ref())?;
            Some(format!("{sign}{} {}", if own.inclusive { "=" } else { "" }, own.value))
        };
        let facets = [
            (!self.enumeration.is_empty()).then(|| format!("one of {}", self.enumeration.join(", "))),
            bound(&self.min, base.min, ">"),
            bound(&self.max, base.max, "<"),
            (self.min_length > 0).then(|| format!("length >= {}", self.min_length)),
            self.max_length.map(|limit| format!("length <= {limit}")),
            self.total_digits.map(|limit| format!("digits <= {limit}")),
            self.fraction_digits.map(|limit| format!("decimal places <= {limit}")),
        ];
        facets.into_iter().flatten().chain(self.patterns.iter().map(|pattern| format!("pattern {pattern}"))).collect()
    }
}

/// The names that the words of a text stand for at an element.
pub(super) fn qnames(scope: &Element, text: &str) -> Vec<Name> {
    text.split_ascii_whitespace().filter_map(|word| scope.resolve(word)).collect()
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

/// Of two durations in the same units, one is longer if no part of it is shorter.
fn order_of_durations(left: &str, right: &str) -> Option<Ordering> {
    if left.starts_with('-') || without_digits(left).replace('.', "") != without_digits(right).replace('.', "") {
        return None;
    }
    let parts = left.split(char::is_alphabetic).zip(right.split(char::is_alphabetic));
    parts.filter(|(left, _)| !left.is_empty()).try_fold(Ordering::Equal, |all, (left, right)| {
        let one = compare(left, right)?;
        (all.then(one) == one.then(all)).then(|| all.then(one))
    })
}

/// A pattern that matches just this character.
pub(crate) fn literal(character: char) -> String {
    r"\|.-^?*+{}()[]".contains(character).then_some('\\').into_iter().chain([character]).collect()
}

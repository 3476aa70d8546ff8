//! Simple types: their facets, and whether one accepts all that another does.

use std::borrow::Cow;
use std::cmp::Ordering;

use devsgate_xml::{Element, trim};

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
enum WhiteSpace {
    #[default]
    Preserve,
    Replace,
    Collapse,
}

#[derive(Clone, Debug, PartialEq)]
struct Bound {
    value: String,
    inclusive: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Simple {
    /// The built-in type that it comes from.
    pub(crate) label: String,
    pub(crate) class: Class,
    pub(crate) enumeration: Vec<String>,
    pub(crate) fraction_digits: Option<u32>,
    total_digits: Option<u32>,
    white_space: WhiteSpace,
    min: Option<Bound>,
    max: Option<Bound>,
    min_length: u32,
    max_length: Option<u32>,
    /// All must match.
    patterns: Vec<String>,
}

const INTEGERS: [(&str, Option<i128>, Option<i128>); 13] = [
    ("integer", None, None),
    ("long", Some(i64::MIN as i128), Some(i64::MAX as i128)),
    ("int", Some(i32::MIN as i128), Some(i32::MAX as i128)),
    ("short", Some(i16::MIN as i128), Some(i16::MAX as i128)),
    ("byte", Some(i8::MIN as i128), Some(i8::MAX as i128)),
    ("unsignedLong", Some(0), Some(u64::MAX as i128)),
    ("unsignedInt", Some(0), Some(u32::MAX as i128)),
    ("unsignedShort", Some(0), Some(u16::MAX as i128)),
    ("unsignedByte", Some(0), Some(u8::MAX as i128)),
    ("nonNegativeInteger", Some(0), None),
    ("positiveInteger", Some(1), None),
    ("nonPositiveInteger", None, Some(0)),
    ("negativeInteger", None, Some(-1)),
];
/// Each of the first three accepts all that come after it.
const NAMES: [&str; 7] = ["NMTOKEN", "Name", "NCName", "language", "ID", "IDREF", "ENTITY"];
const OTHERS: &str = "string normalizedString token anySimpleType boolean decimal float double duration dateTime time \
    date gYearMonth gYear gMonthDay gDay gMonth hexBinary base64Binary anyURI QName NOTATION NMTOKENS IDREFS ENTITIES";

impl Simple {
    /// The built-in type that has this name in any letter case.
    pub(crate) fn built_in_name(name: &str) -> Option<&'static str> {
        let mut known = OTHERS.split(' ').chain(INTEGERS.iter().map(|integer| integer.0)).chain(NAMES);
        known.find(|known| known.eq_ignore_ascii_case(name))
    }

    pub(crate) fn built_in(name: &str) -> Self {
        let name = Self::built_in_name(name).unwrap_or("anySimpleType");
        let plain = |class, white_space| Self { label: name.to_owned(), class, white_space, ..Self::default() };
        if let Some(&(_, min, max)) = INTEGERS.iter().find(|integer| integer.0 == name) {
            let bound = |value: i128| Bound { value: value.to_string(), inclusive: true };
            return Self { min: min.map(bound), max: max.map(bound), ..plain(Class::Integer, WhiteSpace::Collapse) };
        }
        let class = match name {
            "string" | "anySimpleType" => return plain(Class::Text, WhiteSpace::Preserve),
            "normalizedString" => return plain(Class::Text, WhiteSpace::Replace),
            "NMTOKENS" | "IDREFS" => {
                return Self { min_length: 1, ..Self::list(Self::built_in(&name[..name.len() - 1])) };
            }
            "token" => Class::Text,
            "boolean" => Class::Boolean,
            "decimal" => Class::Decimal,
            "float" => Class::Float,
            "double" => Class::Double,
            _ => NAMES.iter().position(|known| *known == name).map_or(Class::Other(name), Class::Name),
        };
        plain(class, WhiteSpace::Collapse)
    }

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
    fn within(&self, inner: &Option<Bound>, outer: &Option<Bound>, inward: Ordering) -> bool {
        let (Some(inner), Some(outer)) = (inner, outer) else { return outer.is_none() };
        let order = match self.is_numeric() {
            true => compare(&inner.value, &outer.value),
            false => (inner.value == outer.value).then_some(Ordering::Equal),
        };
        order == Some(inward) || (order == Some(Ordering::Equal) && (outer.inclusive || !inner.inclusive))
    }

    /// What this type allows that `reader` may refuse, as a noun phrase. `None` if `reader` surely accepts it all.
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

    fn excess_of_facets(&self, reader: &Self) -> Option<String> {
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

//! Simple types and their facets.

use std::borrow::Cow;
use std::cmp::Ordering;

use devsgate_xml::{Element, Name, trim};

use crate::decimal::{Decimal, compare};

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

/// A pattern that matches just this character.
pub(crate) fn literal(character: char) -> String {
    r"\|.-^?*+{}()[]".contains(character).then_some('\\').into_iter().chain([character]).collect()
}

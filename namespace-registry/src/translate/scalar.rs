//! From one simple type to another.

use std::borrow::Cow;

use devsgate_xml::{excerpt, trim};

use super::mapping::Values;
use super::number::NumberConversion;
use crate::names::{closest, listed};
use crate::xsd::{Class, Simple};

const NO_CASE: &str = "has no `Case`";

#[derive(Clone, Debug)]
pub(super) struct Conversion {
    source: Simple,
    cases: Vec<(String, String)>,
    operation: Operation,
}

#[derive(Clone, Debug)]
enum Operation {
    Copy,
    /// To the one of these that has the same name.
    Choose(Vec<String>),
    Number(Box<NumberConversion>),
    Each(Box<Conversion>),
    /// To this, whatever the value.
    Replace(String),
    /// Only the cases apply.
    Refuse,
}

/// What a conversion means for the values that go through it.
#[derive(Default)]
pub(super) struct Effect {
    pub(super) description: String,
    /// The values that will be refused.
    pub(super) refuses: Option<String>,
    pub(super) alters: bool,
}

impl Conversion {
    pub(super) fn new(source: &Simple, target: &Simple, values: &Values) -> Result<(Self, Effect), String> {
        let mut cases = Vec::new();
        for (from, to) in &values.cases {
            if !source.may_accept(from) {
                return Err(format!("the `Case` from `{}` is not a value of the source", excerpt(from)));
            }
            cases.push((source.normalize(from).into_owned(), literal(to, target)?));
        }
        let (operation, mut effect) = match Self::operation(source, target, values) {
            Err(_) if !cases.is_empty() && values.arithmetic.is_none() => {
                (Operation::Refuse, Effect { refuses: Some("values with no `Case`".into()), ..Effect::default() })
            }
            Ok((operation, mut effect)) if !cases.is_empty() => {
                effect.refuses = effect.refuses.map(|what| what + ", unless the value has a `Case`");
                (operation, effect)
            }
            outcome => outcome?,
        };
        let conversion = Self { source: source.clone(), cases, operation };
        let booleans = ["true", "false"].map(String::from);
        let every_value = if source.class == Class::Boolean { &booleans[..] } else { &source.enumeration };
        if !every_value.is_empty() {
            let arrives = |value: &&String| conversion.convert(value).is_ok_and(|it| target.may_accept(&it));
            let (kept, lost): (Vec<_>, Vec<_>) = every_value.iter().partition(arrives);
            if kept.is_empty() {
                return Err(format!(
                    "none of the values {} has a counterpart; give each a `Case` in a mapping",
                    listed(lost)
                ));
            }
            let is_patterned = effect.refuses.as_ref().is_some_and(|what| what.contains("pattern"));
            effect.refuses = (!lost.is_empty()).then(|| listed(lost)).or(effect.refuses.filter(|_| is_patterned));
        }
        let rows = values.cases.len() + usize::from(values.otherwise.is_some());
        let steps = [
            Some(if source.label == target.label {
                source.label.clone()
            } else {
                format!("{} to {}", source.label, target.label)
            }),
            (rows > 0).then(|| format!("by a table of {rows}")),
            values.arithmetic.map(|arithmetic| arithmetic.to_string()),
            values.round.then(|| "rounded".to_owned()),
        ];
        effect.description = steps.into_iter().flatten().collect::<Vec<_>>().join(", ");
        effect.alters |= rows > 0 || values.arithmetic.is_some() || values.round;
        Ok((conversion, effect))
    }

    fn operation(source: &Simple, target: &Simple, values: &Values) -> Result<(Operation, Effect), String> {
        if let Some(otherwise) = &values.otherwise {
            return Ok((Operation::Replace(literal(otherwise, target)?), Effect::default()));
        }
        let is_text =
            |it: &Simple| matches!(it.class, Class::Text | Class::Name(_) | Class::Union(_) | Class::Other("anyURI"));
        let computes = values.arithmetic.is_some() || values.round;
        let mut effect = Effect { refuses: source.excess_over(target), ..Effect::default() };
        let operation = match (&source.class, &target.class) {
            (Class::List(from), Class::List(to)) => {
                let (each, effect) = Self::new(from, to, &Values { cases: Vec::new(), ..values.clone() })?;
                return Ok((Operation::Each(Box::new(each)), effect));
            }
            (from, to)
                if (target.is_numeric() && (source.is_numeric() || is_text(source) || *from == Class::Boolean))
                    || (source.is_numeric() && *to == Class::Boolean) =>
            {
                let bits = if *to == Class::Float { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS };
                let is_binary = matches!(to, Class::Float | Class::Double);
                let has_more_digits = matches!(from, Class::Integer | Class::Decimal) && !source.fits_in_bits(bits);
                if is_binary && has_more_digits && !computes {
                    effect
                        .refuses
                        .get_or_insert_with(|| format!("values with more digits than a {} holds", target.label));
                } else if values.arithmetic.is_some() && !is_binary {
                    effect.refuses = Some(format!("a result that is not a valid {}", target.label));
                }
                effect.alters = is_text(source);
                let Values { arithmetic, round, .. } = *values;
                Operation::Number(Box::new(NumberConversion {
                    from: from.clone(),
                    to: target.clone(),
                    arithmetic,
                    round,
                }))
            }
            _ if computes => {
                return Err(format!(
                    "`Scale`, `Offset` and `Round` need numbers, not {} to {}",
                    source.label, target.label
                ));
            }
            _ if is_text(target) && !target.enumeration.is_empty() => {
                effect.alters = source.enumeration.is_empty();
                Operation::Choose(target.enumeration.clone())
            }
            (from, to) if from == to || is_text(source) || is_text(target) => {
                effect.alters = target.alters_space_of(source);
                Operation::Copy
            }
            _ => return Err(format!("{} cannot become {}", source.label, target.label)),
        };
        Ok((operation, effect))
    }

    pub(super) fn is_of_qualified_names(&self) -> bool {
        self.source.class == Class::Other("QName")
    }

    /// The new text, or the rest of a sentence that starts with the value.
    pub(super) fn convert<'a>(&'a self, text: &'a str) -> Result<Cow<'a, str>, String> {
        match self.source.normalize(text) {
            Cow::Borrowed(text) => self.convert_normalized(text),
            Cow::Owned(text) => Ok(self.convert_normalized(&text)?.into_owned().into()),
        }
    }

    fn convert_normalized<'a>(&'a self, text: &'a str) -> Result<Cow<'a, str>, String> {
        if let Some((_, to)) = self.cases.iter().find(|(from, _)| self.source.same(from, text)) {
            return Ok(to.into());
        }
        self.operate(text).map_err(|why| {
            let cases = listed(self.cases.iter().map(|(from, _)| from));
            match self.operation {
                _ if self.cases.is_empty() => why,
                Operation::Refuse => format!("{why} (the mapping has {cases})"),
                _ => format!("{NO_CASE} (the mapping has {cases}), and {why}"),
            }
        })
    }

    fn operate<'a>(&'a self, text: &'a str) -> Result<Cow<'a, str>, String> {
        match &self.operation {
            Operation::Replace(value) => Ok(value.into()),
            Operation::Copy => Ok(text.into()),
            Operation::Choose(values) => match closest(text, values, String::as_str) {
                Some(value) => Ok(value.into()),
                None => Err(format!("is none of {}", listed(values))),
            },
            Operation::Number(number) => number.convert(trim(text)),
            Operation::Each(each) => {
                let items = text
                    .split_ascii_whitespace()
                    .map(|item| each.convert(item).map_err(|why| format!("has an item that {why}")));
                Ok(items.collect::<Result<Vec<_>, _>>()?.join(" ").into())
            }
            Operation::Refuse => Err(NO_CASE.into()),
        }
    }
}

/// A value that a mapping gives for a field.
pub(super) fn literal(text: &str, target: &Simple) -> Result<String, String> {
    if target.may_accept(text) {
        return Ok(target.normalize(text).into_owned());
    }
    let expected = [vec![target.label.clone()], target.facets()].concat();
    Err(format!("`{}` is not a value of the target ({})", excerpt(text), excerpt(&expected.join(", "))))
}

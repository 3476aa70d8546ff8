//! From one simple type to another.

use std::borrow::Cow;

use devsgate_xml::{excerpt, trim};

use super::enumeration::Choice;
use super::mapping::Values;
use super::number::NumberConversion;
use super::time::TimeConversion;
use crate::names::listed;
use crate::rational::Affine;
use crate::units;
use crate::xsd::{Class, Simple};

const NO_CASE: &str = "has no `Case`";

#[derive(Clone, Debug)]
pub(super) struct Conversion {
    source: Simple,
    cases: Vec<(String, String)>,
    operation: Operation,
    /// Whether either type may hold qualified names, whose prefixes must stay declared.
    pub(super) uses_prefixes: bool,
}

#[derive(Clone, Debug)]
enum Operation {
    Copy,
    Choose(Choice),
    Number(Box<NumberConversion>),
    Time(Box<TimeConversion>),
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
    /// Whether it converts between units, or a time and a number.
    pub(super) converts_units: bool,
    /// Whether a result whose digits never end is cut short.
    pub(super) cuts_digits: bool,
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
            Err(_) if !cases.is_empty() && values.arithmetic.is_none() && values.units().is_none() => {
                (Operation::Refuse, Effect { refuses: Some("values with no `Case`".into()), ..Effect::default() })
            }
            Ok((operation, mut effect)) if !cases.is_empty() => {
                effect.refuses = effect.refuses.map(|what| what + ", unless the value has a `Case`");
                (operation, effect)
            }
            outcome => outcome?,
        };
        let uses_prefixes = source.has_qnames() || target.has_qnames();
        let conversion = Self { source: source.clone(), cases, operation, uses_prefixes };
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
        effect.description = describe(source, target, values);
        effect.alters |= values.has_table() || values.arithmetic.is_some() || values.round || effect.converts_units;
        Ok((conversion, effect))
    }

    fn operation(source: &Simple, target: &Simple, values: &Values) -> Result<(Operation, Effect), String> {
        if let Some(otherwise) = &values.otherwise {
            return Ok((Operation::Replace(literal(otherwise, target)?), Effect::default()));
        }
        if let (Class::List(from), Class::List(to)) = (&source.class, &target.class) {
            let is_item = |text: &str| text.split_ascii_whitespace().count() == 1;
            let cases = values.cases.iter().filter(|(from, to)| is_item(from) && is_item(to)).cloned().collect();
            let (each, effect) = Self::new(from, to, &Values { cases, ..values.clone() })?;
            return Ok((Operation::Each(Box::new(each)), effect));
        }
        if values.arithmetic.is_none()
            && let Some(time) = TimeConversion::new(source, target, values)?
        {
            let cuts_digits = time.number().is_some_and(NumberConversion::may_cut_digits);
            let effect = Effect { refuses: time.refuses(), converts_units: true, cuts_digits, ..Effect::default() };
            return Ok((Operation::Time(Box::new(time)), effect));
        }
        if values.zone.is_some() {
            return Err(format!("`Zone` is for a date and a number, not {} to {}", source.label, target.label));
        }
        let by_units = values.units().map(|(from, to)| units::conversion(from, to)).transpose()?.flatten();
        let mut effect =
            Effect { refuses: source.excess_over(target), converts_units: by_units.is_some(), ..Effect::default() };
        let arithmetic = values.arithmetic.clone().or(by_units);
        let is_number = source.is_numeric() || is_text(source) || source.class == Class::Boolean;
        if (is_number && target.is_numeric()) || (source.is_numeric() && target.class == Class::Boolean) {
            return Ok(Self::number(source, target, arithmetic, values.round, effect));
        }
        if arithmetic.is_some() || values.round {
            let what = if effect.converts_units { "units" } else { "`Scale`, `Offset` and `Round`" };
            return Err(format!("{what} need numbers, not {} to {}", source.label, target.label));
        }
        if let Some(choice) = Choice::new(source, target).filter(|_| is_text(target)) {
            effect.alters = source.enumeration.is_empty();
            return Ok((Operation::Choose(choice), effect));
        }
        if source.class == target.class || is_text(source) || is_text(target) {
            effect.alters = target.alters_space_of(source);
            return Ok((Operation::Copy, effect));
        }
        Err(format!("{} cannot become {}", source.label, target.label))
    }

    fn number(
        source: &Simple,
        target: &Simple,
        arithmetic: Option<Affine>,
        round: bool,
        mut effect: Effect,
    ) -> (Operation, Effect) {
        let bits = if target.class == Class::Float { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS };
        let is_binary = matches!(target.class, Class::Float | Class::Double);
        let has_more_digits = matches!(source.class, Class::Integer | Class::Decimal) && !source.fits_in_bits(bits);
        if arithmetic.is_some() && !(is_binary && target.facets().is_empty()) {
            effect.refuses = Some(format!("a result that is not a valid {}", target.label));
        } else if is_binary && has_more_digits && arithmetic.is_none() && !round {
            effect.refuses.get_or_insert_with(|| format!("values with more digits than a {} holds", target.label));
        }
        let number = NumberConversion { from: source.class.clone(), to: target.clone(), arithmetic, round };
        (effect.alters, effect.cuts_digits) = (is_text(source), number.may_cut_digits());
        (Operation::Number(Box::new(number)), effect)
    }

    /// Whether each word of this value is a qualified name that goes to the target as it is.
    pub(super) fn copies_names_in(&self, text: &str) -> bool {
        let item = if let Class::List(item) = &self.source.class { item } else { &self.source };
        let has_case = self.cases.iter().any(|(from, _)| from == trim(text));
        item.class == Class::Other("QName")
            && !has_case
            && matches!(self.operation, Operation::Copy | Operation::Each(_))
    }

    /// Whether a computed result for this value lacks digits that the value itself has.
    pub(super) fn rounds_own_digits(&self, text: &str) -> bool {
        match &self.operation {
            Operation::Number(number) => number.rounds_own_digits(trim(text)),
            Operation::Each(each) => text.split_ascii_whitespace().any(|item| each.rounds_own_digits(item)),
            _ => false,
        }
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
                Operation::Each(_) => why,
                Operation::Refuse => format!("{why} (the mapping has {cases})"),
                _ => format!("{NO_CASE} (the mapping has {cases}), and {why}"),
            }
        })
    }

    fn operate<'a>(&'a self, text: &'a str) -> Result<Cow<'a, str>, String> {
        match &self.operation {
            Operation::Replace(value) => Ok(value.into()),
            Operation::Copy => Ok(text.into()),
            Operation::Choose(choice) => choice.choose(text).map(Cow::Borrowed),
            Operation::Number(number) => number.convert(trim(text)),
            Operation::Time(time) => time.convert(trim(text)).map(Cow::Owned),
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

fn is_text(simple: &Simple) -> bool {
    matches!(simple.class, Class::Text | Class::Name(_) | Class::Union(_) | Class::Other("anyURI"))
}

fn describe(source: &Simple, target: &Simple, values: &Values) -> String {
    let side = |simple: &Simple, unit: &Option<String>| match unit {
        Some(unit) => format!("{} in {}", simple.label, units::name(unit)),
        None => simple.label.clone(),
    };
    let (from, to) = (side(source, &values.from_unit), side(target, &values.to_unit));
    let rows = values.cases.len() + usize::from(values.otherwise.is_some());
    let by_units = || values.units().and_then(|(from, to)| units::conversion(from, to).ok()?);
    let steps = [
        Some(if from == to { from } else { format!("{from} to {to}") }),
        (rows > 0).then(|| format!("by a table of {rows}")),
        values.arithmetic.clone().or_else(by_units).map(|arithmetic| arithmetic.to_string()),
        values.round.then(|| "rounded".to_owned()),
    ];
    steps.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// A value that a mapping gives for a field.
pub(super) fn literal(text: &str, target: &Simple) -> Result<String, String> {
    if target.may_accept(text) {
        return Ok(target.normalize(text).into_owned());
    }
    let expected = [vec![target.label.clone()], target.facets()].concat();
    Err(format!("`{}` is not a value of the target ({})", excerpt(text), excerpt(&expected.join(", "))))
}

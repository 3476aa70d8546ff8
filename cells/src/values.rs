//! A cell's value, in one double.
//!
//! A number is finite, and `?` is the plain NaN. A tuple is a NaN whose spare bits say where its elements are kept, so
//! spaces that have no tuples pay nothing for them.

use std::collections::HashMap;

use devsgate_engine::Value;
use devsgate_xml::excerpt;

const UNDEFINED_BITS: u64 = 0x7FF8 << 48;
pub(crate) const UNDEFINED: f64 = f64::from_bits(UNDEFINED_BITS);

/// The result of arithmetic as a value: an overflow is the largest double, and any NaN is `?`.
#[inline]
pub(crate) fn bounded(number: f64) -> f64 {
    // Adding zero turns -0 into 0.
    if number.is_nan() { UNDEFINED } else { number.clamp(f64::MIN, f64::MAX) + 0.0 }
}

#[inline]
pub(crate) fn is_undefined(value: f64) -> bool {
    value.to_bits() == UNDEFINED_BITS
}

/// A condition's value is 1, 0 or `?`.
#[inline]
pub(crate) fn truth(holds: bool) -> f64 {
    f64::from(u8::from(holds))
}

/// False unless both are numbers.
#[inline]
fn are_close(a: f64, b: f64, tolerance: f64) -> bool {
    (a >= b - tolerance) & (a <= b + tolerance)
}

/// The elements of tuples, each tuple after its length.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tuples(pub(crate) Vec<f64>);

impl Tuples {
    /// A new tuple. Tuples don't nest, so one among the elements becomes `?`.
    pub(crate) fn add(&mut self, elements: impl ExactSizeIterator<Item = f64>) -> f64 {
        self.0.push(elements.len() as f64);
        let tuple = f64::from_bits(UNDEFINED_BITS | self.0.len() as u64);
        self.0.extend(elements.map(bounded));
        tuple
    }

    /// `None` for a number or `?`.
    #[inline]
    pub(crate) fn elements(&self, value: f64) -> Option<&[f64]> {
        let start = usize::try_from(value.to_bits() ^ UNDEFINED_BITS).ok().filter(|_| value.is_nan())?;
        let length = *self.0.get(start.checked_sub(1)?)? as usize;
        self.0.get(start..)?.get(..length)
    }

    /// What counting sees of a value.
    #[inline]
    pub(crate) fn first(&self, value: f64) -> f64 {
        self.elements(value).map_or(value, |elements| elements.first().copied().unwrap_or(UNDEFINED))
    }

    /// Whether two values are equal, where `?` equals only itself.
    #[inline]
    pub(crate) fn are_equal(&self, a: f64, b: f64, tolerance: f64) -> bool {
        are_close(a, b, tolerance) | (a.is_nan() & b.is_nan() && self.have_equal_elements(a, b, tolerance))
    }

    fn have_equal_elements(&self, a: f64, b: f64, tolerance: f64) -> bool {
        let are_equal = |(&a, &b): (&f64, &f64)| are_close(a, b, tolerance) || a.is_nan() && b.is_nan();
        match (self.elements(a), self.elements(b)) {
            (Some(a), Some(b)) => a.len() == b.len() && a.iter().zip(b).all(are_equal),
            (a, b) => a.is_none() && b.is_none(),
        }
    }

    /// Applies a function to a number, or to each element of a tuple.
    pub(crate) fn map(&mut self, value: f64, function: impl Fn(f64) -> f64) -> f64 {
        match self.elements(value).map(<[f64]>::to_vec) {
            Some(elements) => self.add(elements.into_iter().map(function)),
            None => bounded(function(value)),
        }
    }

    /// Drops all tuples but those among `values`, which it moves.
    pub(crate) fn keep_only<'a>(&mut self, values: impl Iterator<Item = &'a mut f64>) {
        let (old, mut moved) = (std::mem::take(self), HashMap::new());
        for value in values {
            if let Some(elements) = old.elements(*value) {
                *value = *moved.entry(value.to_bits()).or_insert_with(|| self.add(elements.iter().copied()));
            }
        }
    }

    pub(crate) fn export(&self, value: f64) -> Value {
        match self.elements(value) {
            Some(elements) => elements.to_vec().into(),
            None if value.is_nan() => Value::Undefined,
            None => value.into(),
        }
    }

    pub(crate) fn import(&mut self, value: &Value) -> Result<f64, String> {
        match value {
            Value::Number(number) => Ok(bounded(*number)),
            Value::Undefined => Ok(UNDEFINED),
            Value::List(elements) => Ok(self.add(elements.iter().copied())),
            _ => Err(format!("a cell takes a number, `?` or a list of numbers, not `{}`", excerpt(&value.to_string()))),
        }
    }
}

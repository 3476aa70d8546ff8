//! Arithmetic, comparison and three-valued logic, on many values at a time.

use crate::values::{Tuples, UNDEFINED, bounded, is_undefined, truth};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Multiply,
    Divide,
    Add,
    Subtract,
    Equal,
    Unequal,
    Less,
    Greater,
    AtMost,
    AtLeast,
    And,
    Or,
    Xor,
    Implies,
    Equivalent,
}

impl Operator {
    /// The value on the left that settles the answer, so that the right is not evaluated.
    pub(crate) fn settled_by(self) -> Option<f64> {
        match self {
            Self::And | Self::Implies => Some(0.0),
            Self::Or => Some(1.0),
            _ => None,
        }
    }

    /// Replaces each value on the left by its result with the one on the right.
    pub(crate) fn apply(self, left: &mut [f64], right: &[f64], tuples: &Tuples, tolerance: f64) {
        let are_equal = |a, b| tuples.are_equal(a, b, tolerance);
        match self {
            Self::Multiply => combine(left, right, |a, b| bounded(a * b)),
            Self::Divide => combine(left, right, |a, b| if b.abs() <= tolerance { UNDEFINED } else { bounded(a / b) }),
            Self::Add => combine(left, right, |a, b| bounded(a + b)),
            Self::Subtract => combine(left, right, |a, b| bounded(a - b)),
            Self::Equal => combine(left, right, |a, b| truth(are_equal(a, b))),
            Self::Unequal => combine(left, right, |a, b| truth(!are_equal(a, b))),
            Self::Less => combine(left, right, |a, b| ordered(a, b, a < b)),
            Self::Greater => combine(left, right, |a, b| ordered(a, b, a > b)),
            Self::AtMost => combine(left, right, |a, b| ordered(a, b, (a < b) | are_equal(a, b))),
            Self::AtLeast => combine(left, right, |a, b| ordered(a, b, (a > b) | are_equal(a, b))),
            Self::And => combine(left, right, |a, b| if (a == 0.0) | (b == 0.0) { 0.0 } else { a * b }),
            Self::Or => combine(left, right, or),
            Self::Xor => combine(left, right, |a, b| (a - b).abs()),
            Self::Implies => combine(left, right, |a, b| or(1.0 - a, b)),
            Self::Equivalent => combine(left, right, |a, b| truth((a == b) | (a.is_nan() & b.is_nan()))),
        }
    }
}

#[inline]
pub(crate) fn combine(left: &mut [f64], right: &[f64], operation: impl Fn(f64, f64) -> f64) {
    left.iter_mut().zip(right).for_each(|(a, &b)| *a = operation(*a, b));
}

/// Two numbers have an order, and so do two `?`. Nothing else does.
#[inline]
fn ordered(a: f64, b: f64, holds: bool) -> f64 {
    if (a.is_nan() | b.is_nan()) & !(is_undefined(a) & is_undefined(b)) { UNDEFINED } else { truth(holds) }
}

#[inline]
fn or(a: f64, b: f64) -> f64 {
    if (a == 1.0) | (b == 1.0) { 1.0 } else { a + b }
}

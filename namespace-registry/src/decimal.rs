//! Numbers as a schema writes them, for comparing values and bounds exactly.

use std::cmp::Ordering;
use std::fmt;

/// `digits` × 10^`exponent`, with no trailing zero in `digits`. An operation that overflows gives `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Decimal {
    digits: i128,
    exponent: i32,
}

/// Past the range of a double, and small enough to write out.
const LARGEST_EXPONENT: u32 = 1000;

impl Decimal {
    pub(crate) const ZERO: Self = Self { digits: 0, exponent: 0 };
    pub(crate) const ONE: Self = Self { digits: 1, exponent: 0 };

    fn new(mut digits: i128, mut exponent: i32) -> Option<Self> {
        if digits == 0 {
            return Some(Self::ZERO);
        }
        while digits % 10 == 0 {
            digits /= 10;
            exponent = exponent.checked_add(1)?;
        }
        (exponent.unsigned_abs() <= LARGEST_EXPONENT).then_some(Self { digits, exponent })
    }

    /// Reads `-12.5` or `1.25E1`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (number, exponent) = match text.split_once(['e', 'E']) {
            Some((number, exponent)) => (number, exponent.parse::<i32>().ok()?),
            None => (text, 0),
        };
        let unsigned = number.strip_prefix(['-', '+']).unwrap_or(number);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        let fraction = fraction.trim_end_matches('0');
        let significant = if fraction.is_empty() { whole.trim_end_matches('0') } else { whole };
        let digits = significant
            .chars()
            .chain(fraction.chars())
            .try_fold(0_i128, |digits, digit| digits.checked_mul(10)?.checked_add(digit.to_digit(10)?.into()))?;
        let shift = i32::try_from(whole.len() - significant.len()).ok()? - i32::try_from(fraction.len()).ok()?;
        Self::new(if number.starts_with('-') { -digits } else { digits }, exponent.checked_add(shift)?)
    }

    pub(crate) fn is_integer(self) -> bool {
        self.exponent >= 0
    }

    pub(crate) fn plus(self, other: Self) -> Option<Self> {
        if self == Self::ZERO || other == Self::ZERO {
            return Some(if self == Self::ZERO { other } else { self });
        }
        let exponent = self.exponent.min(other.exponent);
        let aligned = |it: Self| it.digits.checked_mul(10_i128.checked_pow(it.exponent.abs_diff(exponent))?);
        Self::new(aligned(self)?.checked_add(aligned(other)?)?, exponent)
    }

    pub(crate) fn negated(self) -> Self {
        Self { digits: -self.digits, ..self }
    }
}

/// With no exponent, as `xs:decimal` needs.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shift = self.exponent.unsigned_abs() as usize;
        if self.is_integer() {
            return write!(f, "{}{:0<shift$}", self.digits, "");
        }
        let digits = format!("{:0>width$}", self.digits.unsigned_abs(), width = shift + 1);
        let (whole, fraction) = digits.split_at(digits.len() - shift);
        write!(f, "{}{whole}.{fraction}", if self.digits < 0 { "-" } else { "" })
    }
}

/// Orders two numbers as written, exactly where their digits allow.
pub(crate) fn compare(left: &str, right: &str) -> Option<Ordering> {
    let exact = || Some(Decimal::parse(left)?.plus(Decimal::parse(right)?.negated())?.digits.cmp(&0));
    exact().or_else(|| left.parse::<f64>().ok()?.partial_cmp(&right.parse().ok()?))
}

/// A double as XML Schema spells it, in the fewest digits that read back to the same bits.
pub(crate) fn double_text(number: f64) -> String {
    match number {
        f64::INFINITY => "INF".to_owned(),
        f64::NEG_INFINITY => "-INF".to_owned(),
        _ if number == 0.0 || (1e-7..1e16).contains(&number.abs()) => number.to_string(),
        _ => format!("{number:E}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Decimal {
        Decimal::parse(text).unwrap()
    }

    #[test]
    fn reads_and_writes_every_spelling() {
        for (text, plain) in [("1.50", "1.5"), ("-.05", "-0.05"), ("+12E2", "1200"), ("1200.", "1200"), ("-0.0", "0")] {
            assert_eq!(number(text).to_string(), plain);
        }
        for text in ["", ".", "-", "1,5", "INF", "1e", "--1", "1e99999", "0x0"] {
            assert_eq!(Decimal::parse(text), None, "{text}");
        }
    }

    #[test]
    fn arithmetic_is_exact() {
        assert_eq!(number("0.1").plus(number("0.2")), Some(number("0.3")));
        assert_eq!(compare("9007199254740993", "9007199254740992"), Some(Ordering::Greater));
    }
}

//! Exact arithmetic, so that 0.007 s is 7 ms and not 7.000000000000001.

use std::fmt;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

/// What is computed for each value is left unreduced, since reducing costs more than all the rest.
pub(crate) type Rational = num_rational::BigRational;

/// Limits both the digits and the exponent of a number. It is past the range of a double.
const MOST_DIGITS: usize = 1100;

pub(crate) fn integer(value: i64) -> Rational {
    Rational::from_integer(value.into())
}

fn power_of_ten(exponent: u32) -> BigInt {
    10_u64.checked_pow(exponent).map_or_else(|| BigInt::from(10).pow(exponent), BigInt::from)
}

/// Reads `-12.5` or `1.25E1`.
pub(crate) fn parse(text: &str) -> Option<Rational> {
    let (number, exponent) = match text.split_once(['e', 'E']) {
        Some((number, exponent)) => (number, exponent.parse::<i32>().ok()?),
        None => (text, 0),
    };
    let unsigned = number.strip_prefix(['-', '+']).unwrap_or(number);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    if !(1..=MOST_DIGITS).contains(&(whole.len() + fraction.len())) || exponent.unsigned_abs() as usize > MOST_DIGITS {
        return None;
    }
    let mut digits = whole.chars().chain(fraction.chars());
    let digits = digits.try_fold(BigInt::ZERO, |all, digit| Some(all * 10_u32 + digit.to_digit(10)?))?;
    let digits = if number.starts_with('-') { -digits } else { digits };
    let shift = exponent - fraction.len() as i32;
    let power = power_of_ten(shift.unsigned_abs());
    Some(if shift < 0 { Rational::new_raw(digits, power) } else { Rational::from_integer(digits * power) })
}

/// A double stands for its shortest digits, as 0.1 does; a large one is an integer, and stands for just that.
pub(crate) fn of_double(number: f64) -> Option<Rational> {
    let is_large = number.abs() >= (1_u64 << f64::MANTISSA_DIGITS) as f64;
    if is_large { Rational::from_float(number) } else { parse(&format!("{number:e}")) }
}

/// Reads a decimal, or a fraction of two such as `5/9`.
pub(crate) fn parse_fraction(text: &str) -> Option<Rational> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    Some(parse(above.trim())? / parse(below.trim()).filter(|below| !below.is_zero())?)
}

/// The fewest decimal places that hold a number. `None` if its digits never end.
pub(crate) fn places(number: &Rational) -> Option<u32> {
    if (number.numer() % number.denom()).is_zero() {
        return Some(0);
    }
    let denominator = number.reduced().into_raw().1;
    let twos = denominator.trailing_zeros()?;
    let (mut rest, mut fives) = (denominator >> twos, 0);
    while (&rest % 5_u32).is_zero() {
        rest /= 5_u32;
        fives += 1;
    }
    rest.is_one().then_some(twos.max(fives) as u32)
}

/// A number as `xs:decimal` spells it, rounded to so many places with a half going away from zero.
pub(crate) fn decimal_text(number: &Rational, places: u32) -> String {
    let places = places.min(2 * MOST_DIGITS as u32);
    let doubled = number.numer().abs() * power_of_ten(places) * 2_u32;
    let units = (doubled + number.denom()) / (number.denom() * 2_u32);
    let sign = if number.is_negative() && !units.is_zero() { "-" } else { "" };
    let digits = format!("{units:0>width$}", width = places as usize + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places as usize);
    match fraction.trim_end_matches('0') {
        "" => format!("{sign}{whole}"),
        fraction => format!("{sign}{whole}.{fraction}"),
    }
}

/// A number in decimal: whole if its digits end, and otherwise cut short with `…`.
pub(crate) fn text(number: &Rational) -> String {
    match places(number) {
        Some(places) => decimal_text(number, places),
        None => decimal_text(number, ample_places(number)) + "…",
    }
}

/// Enough places for 18 significant digits, and at least 9: what a number whose digits never end is cut to.
pub(crate) fn ample_places(number: &Rational) -> u32 {
    let length = |part: &BigInt| part.magnitude().to_string().len() as u32;
    (18 + length(number.denom())).saturating_sub(length(number.numer())).max(9)
}

/// `value × scale + offset`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Affine {
    pub(crate) scale: Rational,
    pub(crate) offset: Rational,
}

impl Affine {
    pub(crate) fn scaling(scale: Rational) -> Self {
        Self { scale, offset: Rational::zero() }
    }

    pub(crate) fn is_identity(&self) -> bool {
        self.scale.is_one() && self.offset.is_zero()
    }

    pub(crate) fn apply(&self, value: &Rational) -> Rational {
        let Self { scale, offset } = self;
        let (above, below) = (value.numer() * scale.numer(), value.denom() * scale.denom());
        if offset.is_zero() {
            return Rational::new_raw(above, below);
        }
        Rational::new_raw(above * offset.denom() + offset.numer() * &below, below * offset.denom())
    }

    /// This, and then `next`.
    pub(crate) fn then(&self, next: &Self) -> Self {
        Self { scale: &self.scale * &next.scale, offset: next.apply(&self.offset).reduced() }
    }

    /// `None` if the scale is zero.
    pub(crate) fn inverse(&self) -> Option<Self> {
        (!self.scale.is_zero()).then(|| Self { scale: self.scale.recip(), offset: -&self.offset / &self.scale })
    }

    /// Whether it turns every decimal into one whose digits end.
    pub(crate) fn keeps_decimals(&self) -> bool {
        places(&self.scale).and(places(&self.offset)).is_some()
    }
}

impl fmt::Display for Affine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |number: &Rational| {
            if places(number).is_none() && number.denom().bits() <= 32 { number.to_string() } else { text(number) }
        };
        write!(f, "times {}", text(&self.scale))?;
        if self.offset.is_zero() { Ok(()) } else { write!(f, " plus {}", text(&self.offset)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_spelling_of_a_decimal() {
        for (text, plain) in [("1.50", "1.5"), ("-.05", "-0.05"), ("+12E2", "1200"), ("1200.", "1200"), ("-0.0", "0")] {
            let number = parse(text).unwrap();
            assert_eq!(super::text(&number), plain);
        }
        for text in ["", ".", "-", "1,5", "INF", "1e", "--1", "1e99999", "0x0", "1_0"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn halves_round_away_from_zero() {
        for (text, places, rounded) in [("2.5", 0, "3"), ("-2.5", 0, "-3"), ("2.449", 1, "2.4"), ("-1e-300", 0, "0")] {
            assert_eq!(decimal_text(&parse(text).unwrap(), places), rounded);
        }
    }

    #[test]
    fn knows_whose_digits_end() {
        for (text, expected) in [("1/8", Some(3)), ("3/250", Some(3)), ("9/3", Some(0)), ("1/3", None), ("7/60", None)]
        {
            assert_eq!(places(&parse_fraction(text).unwrap()), expected, "{text}");
        }
    }
}

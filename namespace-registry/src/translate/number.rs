//! From one kind of number to another, without a silent loss.

use std::borrow::Cow;
use std::fmt;

use num_traits::{Signed, ToPrimitive};

use crate::decimal::double_text;
use crate::rational::{self, Affine, Rational, integer};
use crate::xsd::{Class, Simple};

#[derive(Clone, Debug)]
pub(super) struct NumberConversion {
    pub(super) from: Class,
    pub(super) to: Simple,
    pub(super) arithmetic: Option<Affine>,
    pub(super) round: bool,
}

enum Number {
    Exact(Rational),
    Binary(f64),
}

impl NumberConversion {
    /// Whether a result whose digits never end may be cut short, since the target sets no limit on its places.
    pub(super) fn may_cut_digits(&self) -> bool {
        let is_open = self.to.class == Class::Decimal && self.to.fraction_digits.is_none();
        is_open && !self.round && self.arithmetic.as_ref().is_some_and(|it| !it.keeps_decimals())
    }

    pub(super) fn convert<'a>(&self, text: &'a str) -> Result<Cow<'a, str>, String> {
        let is_widening =
            self.from == self.to.class || (self.from == Class::Integer && self.to.class == Class::Decimal);
        if is_widening && self.arithmetic.is_none() && !self.round {
            return Ok(text.into());
        }
        let number = self.read(text).ok_or("is not a number that can be converted")?;
        let Some(arithmetic) = &self.arithmetic else { return self.write(&number, self.round).map(Cow::Owned) };
        let is_binary = matches!(self.to.class, Class::Float | Class::Double);
        let result = match number.to_exact() {
            Some(exact) => Number::Exact(arithmetic.apply(&exact)),
            None => Number::Binary(number.to_f64() * arithmetic.scale.signum().to_f64().unwrap_or(f64::NAN)),
        };
        // A computed value is as close as floating point allows, which is all that anyone expects of it.
        self.write(&result, self.round || is_binary).map(Cow::Owned).map_err(|why| {
            if result.to_f64().is_infinite() && number.to_f64().is_finite() {
                format!("is too large when multiplied ({arithmetic})")
            } else {
                format!("becomes {result}, which {why}")
            }
        })
    }

    /// Whether neither a value nor its result fits the target's `float` or `double`, and no rule says to round.
    pub(super) fn rounds_own_digits(&self, text: &str) -> bool {
        let held = match (&self.from, &self.to.class) {
            (Class::Float | Class::Double, _) => return false,
            (_, Class::Float) => f32::DIGITS,
            (_, Class::Double) => f64::DIGITS,
            _ => return false,
        };
        let arithmetic = self.arithmetic.as_ref().filter(|_| !self.round && text.len() > held as usize);
        arithmetic.and_then(|arithmetic| Some((arithmetic, rational::parse(text)?))).is_some_and(
            |(arithmetic, exact)| {
                [arithmetic.apply(&exact), exact].into_iter().all(|it| self.write(&Number::Exact(it), false).is_err())
            },
        )
    }

    fn read(&self, text: &str) -> Option<Number> {
        let binary = || text.parse().ok().map(Number::Binary);
        let exact = || rational::parse(text).map(Number::Exact);
        match self.from {
            Class::Boolean => Some(Number::Exact(integer(matches!(text, "true" | "1").into()))),
            // Arithmetic starts from the digits that were written.
            Class::Double | Class::Float if self.arithmetic.is_some() => exact().or_else(binary),
            Class::Double => binary(),
            Class::Float if self.to.class == Class::Double => {
                text.parse::<f32>().ok().map(|it| Number::Binary(it.into()))
            }
            Class::Float => exact().or_else(binary),
            _ if matches!(text, "INF" | "-INF" | "NaN") => binary(),
            _ => exact(),
        }
    }

    fn write(&self, number: &Number, round: bool) -> Result<String, String> {
        if !matches!(self.to.class, Class::Float | Class::Double) {
            return self.write_decimal(number.to_exact().ok_or_else(|| self.out_of_range())?.as_ref(), round);
        }
        let nearest = number.to_f64();
        let written = if self.to.class == Class::Double || f64::from(nearest as f32) == nearest {
            nearest
        } else {
            (nearest as f32).to_string().parse().unwrap_or(f64::NAN)
        };
        let is_kept = || match number {
            Number::Exact(exact) => Number::Binary(written).to_exact().as_deref() == Some(exact),
            Number::Binary(binary) => written == *binary || binary.is_nan(),
        };
        if (round && written.is_finite()) || is_kept() {
            Ok(double_text(written))
        } else if written.is_infinite() {
            Err(self.out_of_range())
        } else {
            Err(self.lossy("would lose digits as"))
        }
    }

    fn write_decimal(&self, exact: &Rational, round: bool) -> Result<String, String> {
        let limit = if self.to.class == Class::Decimal { self.to.fraction_digits } else { Some(0) };
        let places = match (rational::places(exact), limit) {
            (Some(needed), _) if limit.is_none_or(|limit| needed <= limit) => needed,
            (_, None) => rational::ample_places(exact),
            (_, Some(limit)) if round => limit,
            (_, Some(_)) => return Err(self.lossy("would be rounded as")),
        };
        Ok(rational::decimal_text(exact, places))
    }

    fn out_of_range(&self) -> String {
        format!("is out of the range of {}", self.to.label)
    }

    fn lossy(&self, how: &str) -> String {
        format!("{how} {}; `Round=\"true\"` in a mapping allows that", self.to.label)
    }
}

impl Number {
    fn to_f64(&self) -> f64 {
        match self {
            Self::Exact(exact) => exact.to_f64().unwrap_or(f64::NAN),
            Self::Binary(binary) => *binary,
        }
    }

    fn to_exact(&self) -> Option<Cow<'_, Rational>> {
        match self {
            Self::Exact(exact) => Some(Cow::Borrowed(exact)),
            Self::Binary(binary) => rational::of_double(*binary).map(Cow::Owned),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(exact) => f.write_str(&rational::text(exact)),
            Self::Binary(binary) => f.write_str(&double_text(*binary)),
        }
    }
}

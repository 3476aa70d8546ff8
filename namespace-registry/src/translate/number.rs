//! From one kind of number to another, without a silent loss.

use std::borrow::Cow;
use std::fmt;

use crate::decimal::{Decimal, double_text};
use crate::xsd::{Class, Simple};

/// Up to here, a double holds every integer.
const EXACT_INTEGERS: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

type Fraction = (Decimal, Decimal);

/// `value × scale + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Arithmetic {
    scale: Fraction,
    offset: Fraction,
}

impl Arithmetic {
    pub(super) fn new(scale: Option<Fraction>, offset: Option<Fraction>) -> Self {
        Self {
            scale: scale.unwrap_or((Decimal::ONE, Decimal::ONE)),
            offset: offset.unwrap_or((Decimal::ZERO, Decimal::ONE)),
        }
    }

    fn exact(&self, value: Decimal) -> Option<Decimal> {
        let Self { scale: (a, b), offset: (c, d) } = *self;
        value.times(a)?.times(d)?.plus(c.times(b)?)?.over(b.times(d)?)
    }

    fn approximate(&self, value: f64) -> f64 {
        let Self { scale: (a, b), offset: (c, d) } = *self;
        value * a.to_f64() / b.to_f64() + c.to_f64() / d.to_f64()
    }
}

impl fmt::Display for Arithmetic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |(above, below): Fraction| {
            if below == Decimal::ONE { above.to_string() } else { format!("{above}/{below}") }
        };
        write!(f, "times {}", text(self.scale))?;
        if self.offset.0 == Decimal::ZERO { Ok(()) } else { write!(f, " plus {}", text(self.offset)) }
    }
}

#[derive(Clone, Debug)]
pub(super) struct NumberConversion {
    pub(super) from: Class,
    pub(super) to: Simple,
    pub(super) arithmetic: Option<Arithmetic>,
    pub(super) round: bool,
}

#[derive(Clone, Copy)]
enum Number {
    Exact(Decimal),
    Binary(f64),
}

impl NumberConversion {
    pub(super) fn convert<'a>(&self, text: &'a str) -> Result<Cow<'a, str>, String> {
        let is_widening =
            self.from == self.to.class || (self.from == Class::Integer && self.to.class == Class::Decimal);
        if is_widening && self.arithmetic.is_none() && !self.round {
            return Ok(text.into());
        }
        let number = self.read(text).ok_or("is not a number that can be converted")?;
        let Some(arithmetic) = &self.arithmetic else { return self.write(number, self.round).map(Cow::Owned) };
        let exact = Decimal::parse(text).and_then(|value| arithmetic.exact(value));
        let result = exact.map_or_else(|| Number::Binary(arithmetic.approximate(number.to_f64())), Number::Exact);
        if number.to_f64().is_finite() && !result.to_f64().is_finite() {
            return Err(format!("is too large when multiplied ({arithmetic})"));
        }
        // A computed value is as close as floating point allows, which is all that anyone expects of it.
        let round = self.round || matches!(self.to.class, Class::Float | Class::Double);
        self.write(result, round).map(Cow::Owned).map_err(|why| format!("becomes {result}, which {why}"))
    }

    fn read(&self, text: &str) -> Option<Number> {
        let binary = || text.parse().ok().map(Number::Binary);
        match self.from {
            Class::Boolean => {
                Some(Number::Exact(if matches!(text, "true" | "1") { Decimal::ONE } else { Decimal::ZERO }))
            }
            Class::Double => binary(),
            Class::Float if self.to.class == Class::Double => {
                text.parse::<f32>().ok().map(|it| Number::Binary(it.into()))
            }
            Class::Float => Decimal::parse(text).map(Number::Exact).or_else(binary),
            Class::Integer | Class::Decimal => {
                Decimal::parse(text).map(Number::Exact).or_else(|| binary().filter(|_| self.round))
            }
            _ if matches!(text, "INF" | "-INF" | "NaN") => binary(),
            _ => Decimal::parse(text).map(Number::Exact),
        }
    }

    fn write(&self, number: Number, round: bool) -> Result<String, String> {
        let label = &self.to.label;
        let lossy = |how: &str| format!("{how} {label}; `Round=\"true\"` in a mapping allows that");
        let nearest = number.to_f64();
        let written = match self.to.class {
            Class::Double => Number::Binary(nearest),
            Class::Float if f64::from(nearest as f32) == nearest => Number::Binary(nearest),
            Class::Float => Number::Binary((nearest as f32).to_string().parse().unwrap_or(f64::NAN)),
            _ => {
                let exact = number.to_decimal().ok_or_else(|| format!("is out of the range of {label}"))?;
                let places = if self.to.class == Class::Decimal { self.to.fraction_digits } else { Some(0) };
                let rounded = places.map_or(exact, |places| exact.rounded(places));
                return if round || rounded == exact {
                    Ok(rounded.to_string())
                } else {
                    Err(lossy("would be rounded as"))
                };
            }
        };
        let is_kept = match number {
            Number::Exact(exact) => written.to_decimal() == Some(exact),
            Number::Binary(binary) => written.to_f64() == binary || binary.is_nan(),
        };
        match written.to_f64() {
            _ if is_kept => Ok(written.to_string()),
            rounded if rounded.is_infinite() => Err(format!("is out of the range of {label}")),
            _ if round => Ok(written.to_string()),
            _ => Err(lossy("would lose digits as")),
        }
    }
}

impl Number {
    fn to_f64(self) -> f64 {
        match self {
            Self::Exact(exact) => exact.to_f64(),
            Self::Binary(binary) => binary,
        }
    }

    /// A double stands for its shortest digits, as 0.1 does; a large one is an integer, and stands for just that.
    fn to_decimal(self) -> Option<Decimal> {
        match self {
            Self::Exact(exact) => Some(exact),
            Self::Binary(binary) if binary.abs() >= EXACT_INTEGERS => Decimal::parse(&format!("{binary:.0}")),
            Self::Binary(binary) => Decimal::parse(&format!("{binary:e}")),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Exact(exact) => exact.fmt(f),
            Self::Binary(binary) => f.write_str(&double_text(binary)),
        }
    }
}

//! Reading a unit: `kg.m/s2`, `W/(m^2*K)`, `ms since 2000-01-01`, `furlong = 201.168 m`.

use devsgate_xml::{did_you_mean, excerpt};
use num_traits::{Signed, Zero};

use super::table::{self, Meaning};
use super::{Dimension, Kind, Unit};
use crate::rational::{self, Affine, Rational, integer};
use crate::times::{DateTime, Zone};

const MOST_BYTES: usize = 200;
const MOST_POWER: u32 = 24;
const MOST_BITS: u64 = 4096;
const TOO_LARGE: &str = "a factor or a power is too large";

pub(super) fn unit(text: &str) -> Result<Unit, String> {
    if text.len() > MOST_BYTES {
        return Err(format!("it is longer than the limit of {MOST_BYTES} bytes"));
    }
    if let Some((name, definition)) = text.split_once('=') {
        // A definition in an FMU has rounded factors. Where it agrees with the table, the table's are the exact ones.
        let defined = with_offset(definition)?;
        return Ok(with_offset(name).ok().filter(|known| agree(known, &defined)).unwrap_or(defined));
    }
    let Some((step, epoch)) = text.split_once(" since ") else { return with_offset(text) };
    let mut unit = with_offset(step)?;
    if unit.seconds().is_none() {
        return Err("`since` needs a unit of time before it".to_owned());
    }
    let start = DateTime::parse(epoch.trim()).map_err(|why| format!("`{}` {why}", excerpt(epoch)))?;
    (unit.to_base.offset, unit.kind) = (start.to_epoch(Zone::UTC), Kind::Instant);
    Ok(unit)
}

fn agree(known: &Unit, defined: &Unit) -> bool {
    let is_close = |exact: &Rational, given: &Rational| (exact - given).abs() * integer(100_000) <= exact.abs();
    // Tools differ on whether a torque or a frequency has an angle in it.
    let [one, other] = [known, defined].map(|unit| unit.dimension.iter().filter(|(base, _)| *base != "rad"));
    one.eq(other)
        && is_close(&known.to_base.scale, &defined.to_base.scale)
        && is_close(&known.to_base.offset, &defined.to_base.offset)
}

/// A product, which may be followed by ` + OFFSET` in base units.
fn with_offset(text: &str) -> Result<Unit, String> {
    let (product, offset) = text.split_once(" + ").unwrap_or((text, "0"));
    let plain = plain_powers(product);
    let mut parser = Parser { rest: &plain };
    let mut unit = parser.product()?;
    if !parser.rest.is_empty() {
        return Err(parser.unexpected());
    }
    unit.to_base.offset += rational::parse_fraction(offset).ok_or("its offset is not a number")?;
    Ok(unit)
}

fn plain_powers(text: &str) -> String {
    let plain = |letter| "⁻⁰¹²³⁴⁵⁶⁷⁸⁹".chars().zip("-0123456789".chars()).find(|pair| pair.0 == letter);
    text.replace("**", "^").chars().map(|letter| plain(letter).map_or(letter, |pair| pair.1)).collect()
}

struct Parser<'a> {
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn product(&mut self) -> Result<Unit, String> {
        let (mut product, mut has_divided) = (self.power()?, false);
        loop {
            self.rest = self.rest.trim_start();
            if self.rest.is_empty() || self.rest.starts_with(')') {
                return Ok(product);
            }
            let divides = self.take(&['/']);
            if !divides && has_divided {
                return Err("what follows a `/` needs brackets, as in `W/(m.K)`".to_owned());
            }
            if !divides {
                self.take(&['.', '*', '·', '⋅']);
            }
            has_divided |= divides;
            product = times(product, &self.power()?, if divides { -1 } else { 1 })?;
        }
    }

    /// A number, or a name or a bracket with its power.
    fn power(&mut self) -> Result<Unit, String> {
        self.rest = self.rest.trim_start();
        let base = if self.rest.starts_with(|letter: char| letter.is_ascii_digit()) {
            self.number()?
        } else if self.take(&['(']) {
            let inner = self.product()?;
            self.take(&[')']).then_some(inner).ok_or("a `(` is not closed")?
        } else if let Some(end) = self.rest.find('}').filter(|_| self.rest.starts_with('{')) {
            base(self.advance(end + 1))
        } else {
            match self.take_while(|letter| letter.is_alphabetic() || "_°℃℉%".contains(letter)) {
                "" => return Err(self.unexpected()),
                word => named(word)?,
            }
        };
        let is_marked = self.take(&['^']);
        match self.integer() {
            "" if is_marked => Err("a `^` has no whole number after it".to_owned()),
            "" => Ok(base),
            _ if self.has_decimal_point() => Err("a power must be a whole number".to_owned()),
            power => times(pure(integer(1)), &base, power.parse().map_err(|_| TOO_LARGE)?),
        }
    }

    fn number(&mut self) -> Result<Unit, String> {
        let start = self.rest;
        self.integer();
        if self.has_decimal_point() {
            self.advance(1);
            self.integer();
        }
        let mut exponent = Parser { rest: self.rest };
        if exponent.take(&['e', 'E']) && !exponent.integer().is_empty() {
            self.rest = exponent.rest;
        }
        let number = rational::parse(&start[..start.len() - self.rest.len()]).ok_or(TOO_LARGE)?;
        if number.is_zero() { Err("a factor is zero".to_owned()) } else { Ok(pure(number.reduced())) }
    }

    fn has_decimal_point(&self) -> bool {
        matches!(self.rest.as_bytes(), [b'.', b'0'..=b'9', ..])
    }

    /// Digits, with their sign. Empty if there are none.
    fn integer(&mut self) -> &'a str {
        let unsigned = self.rest.strip_prefix(['-', '+']).unwrap_or(self.rest);
        let after = unsigned.trim_start_matches(|letter: char| letter.is_ascii_digit());
        self.advance(if after.len() == unsigned.len() { 0 } else { self.rest.len() - after.len() })
    }

    fn take(&mut self, any_of: &[char]) -> bool {
        self.rest.strip_prefix(any_of).map(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        self.advance(self.rest.len() - self.rest.trim_start_matches(belongs).len())
    }

    fn advance(&mut self, bytes: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(bytes);
        taken
    }

    fn unexpected(&self) -> String {
        match self.rest {
            "" => "a name is missing".to_owned(),
            rest => format!("`{}` is out of place", excerpt(rest)),
        }
    }
}

fn pure(scale: Rational) -> Unit {
    Unit { to_base: Affine::scaling(scale), dimension: Dimension::new(), kind: Kind::Quantity }
}

fn base(symbol: &str) -> Unit {
    Unit { dimension: [(symbol.to_owned(), 1)].into(), ..pure(integer(1)) }
}

fn named(word: &str) -> Result<Unit, String> {
    let difference = word.strip_prefix("delta_");
    let Some((meaning, prefix)) = table::look_up(difference.unwrap_or(word)) else {
        let advice = did_you_mean(word, table::words()).map(|advice| format!(" ({advice})")).unwrap_or_default();
        return Err(format!("`{word}` is not known{advice}; a thing that is counted goes in braces, as `{{{word}}}`"));
    };
    let mut unit = match meaning {
        Meaning::Base(symbol) => base(symbol),
        Meaning::Defined(definition) => with_offset(definition)?,
    };
    unit.to_base.scale *= integer(10).pow(prefix);
    if difference.is_some() {
        (unit.to_base.offset, unit.kind) = (Rational::zero(), Kind::Difference);
    }
    Ok(unit)
}

/// `left` × `right` ^ `power`. Within a product, a degree is a difference, so offsets fall away.
fn times(left: Unit, right: &Unit, power: i32) -> Result<Unit, String> {
    if power.unsigned_abs() > MOST_POWER {
        return Err(TOO_LARGE.to_owned());
    }
    let mut product = Unit { dimension: left.dimension, ..pure(left.to_base.scale * right.to_base.scale.pow(power)) };
    for (base, own) in &right.dimension {
        *product.dimension.entry(base.clone()).or_default() += own * power;
    }
    product.dimension.retain(|_, power| *power != 0);
    let scale = &product.to_base.scale;
    let is_bounded = scale.numer().bits().max(scale.denom().bits()) <= MOST_BITS
        && product.dimension.values().all(|power| power.unsigned_abs() <= MOST_POWER);
    if is_bounded { Ok(product) } else { Err(TOO_LARGE.to_owned()) }
}

//! Simulated time, and its spellings.

use std::fmt;
use std::str::FromStr;

use devsgate_xml::excerpt;

const MILLISECOND: u64 = 1_000_000;
const SECOND: u64 = 1000 * MILLISECOND;
const MINUTE: u64 = 60 * SECOND;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;
/// CD++ holds infinity as 32767:59:59:999.
const CLOCK_INFINITY: u64 = 32768 * HOUR - MILLISECOND;

/// An instant or a span of simulated time: a whole number of nanoseconds up to about 584 years, or infinity.
///
/// It displays as decimal seconds, and parses from seconds (`0.5`), a number with a unit (`2h`), or `00:01:40:000`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u64);

/// Text or a number that is not a [`Time`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` is not a time: {reason}")]
pub struct TimeError {
    text: String,
    reason: &'static str,
}

const TOO_LARGE: &str = "it overflows the largest time, about 584 years";
const NEGATIVE: &str = "it is negative";
const SPELLINGS: &str =
    "write seconds (`0.5`), a number with ns, us, ms, s, min, h, d, w or y (`2h`), or `00:01:40:000`";

impl Time {
    /// The start of every run.
    pub const ZERO: Self = Self(0);
    /// Never: the time advance of a passive model.
    pub const INFINITY: Self = Self(u64::MAX);

    /// A number of nanoseconds. `u64::MAX` is infinity.
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    /// A number of whole seconds.
    pub const fn from_secs(seconds: u32) -> Self {
        Self(seconds as u64 * SECOND)
    }

    /// The nearest time to a number of seconds. Negative numbers, NaN and overflow are errors.
    pub fn from_secs_f64(seconds: f64) -> Result<Self, TimeError> {
        // Going through the shortest decimal keeps 1e9 + 0.1 exact, which multiplying would not.
        let nanos = match seconds {
            f64::INFINITY => Ok(u64::MAX),
            _ if seconds.is_nan() => Err("it is not a number"),
            _ if seconds < 0.0 => Err(NEGATIVE),
            _ => scale(&format!("{:e}", seconds.abs()), SECOND),
        };
        nanos.map(Self).map_err(|reason| TimeError { text: seconds.to_string(), reason })
    }

    /// Its nanoseconds. Infinity is `u64::MAX`.
    pub const fn as_nanos(self) -> u64 {
        self.0
    }

    /// Its seconds, to the precision of a double.
    pub fn as_secs_f64(self) -> f64 {
        match self {
            Self::INFINITY => f64::INFINITY,
            _ if self.0 < 1 << 53 => self.0 as f64 / SECOND as f64,
            _ => (self.0 / SECOND) as f64 + (self.0 % SECOND) as f64 / SECOND as f64,
        }
    }

    /// Whether it is not infinity.
    pub const fn is_finite(self) -> bool {
        self.0 != u64::MAX
    }

    /// The sum, or `None` if finite times overflow.
    #[inline]
    pub fn checked_add(self, other: Self) -> Option<Self> {
        let sum = self.saturating_add(other);
        (sum.is_finite() || !self.is_finite() || !other.is_finite()).then_some(sum)
    }

    /// The sum, or infinity if that overflows.
    #[inline]
    pub const fn saturating_add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    /// The difference, or zero if `other` is later. Infinity stays infinity.
    #[inline]
    pub const fn saturating_sub(self, other: Self) -> Self {
        if self.is_finite() { Self(self.0.saturating_sub(other.0)) } else { self }
    }

    /// Reads the form of DDSP and CD++: `hours:minutes:seconds:milliseconds`, with an optional fifth field that is a
    /// fraction of a millisecond. Infinity is `32767:59:59:999`, `...`, `inf`, `infinity` or `-1`.
    pub fn from_clock(text: &str) -> Result<Self, TimeError> {
        let text = text.trim();
        if text == "..." || text == "-1" || is_infinity(text) {
            return Ok(Self::INFINITY);
        }
        read_clock(text).map(Self).map_err(|reason| TimeError { text: excerpt(text), reason })
    }

    /// Writes the form that [`from_clock`](Self::from_clock) reads.
    pub fn to_clock(self) -> String {
        let nanos = if self.is_finite() { self.0 } else { CLOCK_INFINITY };
        let (hours, minutes, seconds) = (nanos / HOUR, nanos % HOUR / MINUTE, nanos % MINUTE / SECOND);
        let fields = format!("{hours:02}:{minutes:02}:{seconds:02}:{:03}", nanos % SECOND / MILLISECOND);
        match nanos % MILLISECOND {
            0 if self.0 == CLOCK_INFINITY => fields + ":0",
            0 => fields,
            fraction => format!("{fields}:0.{}", format!("{fraction:06}").trim_end_matches('0')),
        }
    }
}

impl FromStr for Time {
    type Err = TimeError;

    fn from_str(text: &str) -> Result<Self, TimeError> {
        let text = text.trim();
        if text.contains(':') || is_infinity(text) {
            return Self::from_clock(text);
        }
        read_with_unit(text).map(Self).map_err(|reason| TimeError { text: excerpt(text), reason })
    }
}

fn is_infinity(text: &str) -> bool {
    text.eq_ignore_ascii_case("inf") || text.eq_ignore_ascii_case("infinity")
}

fn read_with_unit(text: &str) -> Result<u64, &'static str> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match text[number.len()..].to_lowercase().as_str() {
        "ns" => 1,
        "us" | "µs" | "μs" => 1000,
        "ms" => MILLISECOND,
        "" | "s" | "sec" | "second" | "seconds" => SECOND,
        "m" | "min" | "minute" | "minutes" => MINUTE,
        "h" | "hr" | "hour" | "hours" => HOUR,
        "d" | "day" | "days" => DAY,
        "w" | "week" | "weeks" => 7 * DAY,
        "y" | "yr" | "year" | "years" => 365 * DAY + DAY / 4,
        _ => return Err(SPELLINGS),
    };
    let number = number.trim_end();
    let nanos = scale(number, unit)?;
    if nanos == 0 && number.parse::<f64>() != Ok(0.0) {
        Err("it is shorter than the smallest step, one nanosecond")
    } else {
        Ok(nanos)
    }
}

fn read_clock(text: &str) -> Result<u64, &'static str> {
    const FORM: &str = "write hours:minutes:seconds:milliseconds, such as `00:01:40:000`";
    let mut fields = text.splitn(5, ':').map(str::trim);
    let mut nanos = 0u128;
    for unit in [HOUR, MINUTE, SECOND, MILLISECOND] {
        let field = fields.next().filter(|field| !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_digit()));
        nanos += u128::from(field.ok_or(FORM)?.parse::<u64>().map_err(|_| TOO_LARGE)?) * u128::from(unit);
    }
    match fields.next() {
        Some(fraction) => finite(nanos + u128::from(scale(fraction, MILLISECOND).map_err(|_| FORM)?)),
        None if nanos == u128::from(CLOCK_INFINITY) => Ok(u64::MAX),
        None => finite(nanos),
    }
}

/// A decimal number times `unit`, in exact arithmetic, rounded half up.
fn scale(number: &str, unit: u64) -> Result<u64, &'static str> {
    // 21 digits times the largest unit fit in 128 bits; later ones are worth less than a tenth of a nanosecond.
    const KEPT: u128 = 10u128.pow(20);
    if number.contains(',') {
        return Err("a comma could be a decimal mark or a thousands mark; write a point, as in `0.1`, or no mark");
    }
    if number.starts_with('-') {
        return Err(NEGATIVE);
    }
    let (mantissa, exponent) =
        number.trim_start_matches('+').split_once(['e', 'E']).unwrap_or((number.trim_start_matches('+'), "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let mut exponent = i64::from(exponent.parse::<i32>().map_err(|_| SPELLINGS)?) - fraction.len() as i64;
    let mut digits = 0u128;
    if whole.is_empty() && fraction.is_empty() {
        return Err(SPELLINGS);
    }
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = digit.to_digit(10).ok_or(SPELLINGS)?;
        if digits < KEPT { digits = digits * 10 + u128::from(digit) } else { exponent += 1 }
    }
    let nanos = digits * u128::from(unit);
    let power = u32::try_from(exponent.unsigned_abs()).ok().and_then(|exponent| 10u128.checked_pow(exponent));
    match power {
        _ if nanos == 0 => Ok(0),
        Some(power) if exponent < 0 => finite((nanos + power / 2) / power),
        None if exponent < 0 => Ok(0),
        _ => finite(power.and_then(|power| nanos.checked_mul(power)).ok_or(TOO_LARGE)?),
    }
}

fn finite(nanos: u128) -> Result<u64, &'static str> {
    u64::try_from(nanos).ok().filter(|&nanos| nanos != u64::MAX).ok_or(TOO_LARGE)
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (seconds, mut fraction, mut width) = (self.0 / SECOND, self.0 % SECOND, 9);
        if !self.is_finite() {
            return f.write_str("inf");
        }
        if fraction == 0 {
            return write!(f, "{seconds}");
        }
        while fraction % 10 == 0 {
            (fraction, width) = (fraction / 10, width - 1);
        }
        write!(f, "{seconds}.{fraction:0width$}")
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}s")
    }
}

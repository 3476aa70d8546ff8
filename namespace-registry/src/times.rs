//! XML Schema's durations, dates and times, as exact seconds.
//!
//! Every day has 86,400 seconds, as in Unix time. An error is the rest of a sentence that starts with the value.

use chrono::{Datelike, NaiveDate};
use num_traits::{Signed, ToPrimitive, Zero};

use crate::rational::{self, Rational, integer};

const DAY: i64 = 86_400;
/// 1970-01-01, counted from 0001-01-01 as day 1.
const EPOCH_DAY: i32 = 719_163;
const OUT_OF_RANGE: &str = "is not within the years 1 to 9999";

/// The seconds of a duration such as `-P1DT2H3.5S`.
pub(crate) fn read_duration(text: &str) -> Result<Rational, &'static str> {
    const INVALID: &str = "is not a duration";
    let body = text.strip_prefix('-').unwrap_or(text).strip_prefix('P').ok_or(INVALID)?;
    let (days, clock) = body.split_once('T').unwrap_or((body, ""));
    let mut seconds = Rational::zero();
    for (part, is_clock) in [(days, false), (clock, true)] {
        for item in part.split_inclusive(|letter: char| letter.is_ascii_uppercase()) {
            let (count, letter) = item.split_at_checked(item.len() - 1).ok_or(INVALID)?;
            let count = rational::parse(count).ok_or(INVALID)?;
            let length = match (letter, is_clock) {
                ("Y" | "M", false) if count.is_zero() => 0,
                ("Y" | "M", false) => return Err("has years or months, whose length is not fixed"),
                ("D", false) => DAY,
                ("H", true) => 3600,
                ("M", true) => 60,
                ("S", true) => 1,
                _ => return Err(INVALID),
            };
            seconds += count * integer(length);
        }
    }
    Ok(if text.starts_with('-') { -seconds } else { seconds })
}

/// A duration in hours, minutes and seconds. The seconds' digits must end.
pub(crate) fn write_duration(seconds: &Rational) -> String {
    let (hours, minutes, rest) = split_clock(&seconds.abs());
    let mut text = String::from(if seconds.is_negative() { "-PT" } else { "PT" });
    for (count, letter) in [(hours, 'H'), (minutes, 'M'), (rest, 'S')] {
        if !count.is_zero() || (letter == 'S' && seconds.is_zero()) {
            text += &rational::text(&count);
            text.push(letter);
        }
    }
    text
}

fn split_clock(seconds: &Rational) -> (Rational, Rational, Rational) {
    ((seconds / integer(3600)).floor(), (seconds % integer(3600) / integer(60)).floor(), seconds % integer(60))
}

/// A time zone, as its minutes ahead of UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Zone(i64);

impl Zone {
    pub(crate) const UTC: Self = Self(0);

    /// Reads `Z` or `+01:30`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        if text == "Z" {
            return Some(Self::UTC);
        }
        let (hours, minutes) = text.strip_prefix(['+', '-'])?.split_once(':')?;
        let ahead = two_digits(hours, 14)? * 60 + two_digits(minutes, 59)?;
        (ahead <= 14 * 60).then_some(Self(if text.starts_with('-') { -ahead } else { ahead }))
    }

    fn text(self) -> String {
        match self.0 {
            0 => "Z".to_owned(),
            ahead => format!("{}{:02}:{:02}", if ahead < 0 { '-' } else { '+' }, ahead.abs() / 60, ahead.abs() % 60),
        }
    }
}

fn two_digits(text: &str, most: u8) -> Option<i64> {
    let is_plain = text.len() == 2 && text.bytes().all(|digit| digit.is_ascii_digit());
    text.parse::<u8>().ok().filter(|&number| is_plain && number <= most).map(i64::from)
}

/// A `dateTime`, or the midnight that starts a `date`.
#[derive(Clone, Debug)]
pub(crate) struct DateTime {
    /// The seconds since 1970-01-01T00:00:00 on its own clock.
    local: Rational,
    pub(crate) zone: Option<Zone>,
}

impl DateTime {
    /// Reads `2024-02-29`, or that and `T12:00:00.5`, with or without a zone.
    pub(crate) fn parse(text: &str) -> Result<Self, &'static str> {
        const INVALID: &str = "is not a date";
        let zoned = |length: usize| {
            let (body, zone) = text.split_at_checked(text.len().checked_sub(length)?)?;
            Some((body, Some(Zone::parse(zone)?)))
        };
        let (body, zone) = zoned("Z".len()).or_else(|| zoned("+01:30".len())).unwrap_or((text, None));
        let (date, clock) = body.split_once(['T', ' ']).unwrap_or((body, "00:00:00"));
        if date.len() > "9999-12-31".len() {
            return Err(OUT_OF_RANGE);
        }
        let day = date.parse::<NaiveDate>().map_err(|_| INVALID)?.num_days_from_ce() - EPOCH_DAY;
        let seconds = || {
            let [hours, minutes, seconds] = clock.split(':').collect::<Vec<_>>().try_into().ok()?;
            let whole = i64::from(day) * DAY + two_digits(hours, 24)? * 3600 + two_digits(minutes, 59)? * 60;
            two_digits(seconds.get(..2)?, 59).and(rational::parse(seconds)).map(|seconds| integer(whole) + seconds)
        };
        Ok(Self { local: seconds().ok_or(INVALID)?, zone })
    }

    /// The time in a zone, so many seconds after the Unix epoch.
    pub(crate) fn from_epoch(seconds: &Rational, zone: Zone) -> Self {
        Self { local: seconds + integer(zone.0 * 60), zone: Some(zone) }
    }

    /// The seconds since the Unix epoch, if it is in the zone `assumed` where it names none.
    pub(crate) fn to_epoch(&self, assumed: Zone) -> Rational {
        &self.local - integer(self.zone.unwrap_or(assumed).0 * 60)
    }

    pub(crate) fn is_midnight(&self) -> bool {
        (&self.local / integer(DAY)).is_integer()
    }

    /// As an `xs:dateTime`. The seconds' digits must end.
    pub(crate) fn text(&self) -> Result<String, &'static str> {
        let (hours, minutes, seconds) = split_clock(&(&self.local - self.day() * integer(DAY)));
        let [hours, minutes, seconds] = [hours, minutes, seconds]
            .map(|it| format!("{}{}", if it < integer(10) { "0" } else { "" }, rational::text(&it)));
        self.spelled(&format!("T{hours}:{minutes}:{seconds}"))
    }

    /// The day that it is in, as an `xs:date`.
    pub(crate) fn date_text(&self) -> Result<String, &'static str> {
        self.spelled("")
    }

    fn day(&self) -> Rational {
        (&self.local / integer(DAY)).floor()
    }

    fn spelled(&self, clock: &str) -> Result<String, &'static str> {
        let day = self.day().to_i32().and_then(|day| day.checked_add(EPOCH_DAY));
        let date = day.and_then(NaiveDate::from_num_days_from_ce_opt).filter(|date| (1..=9999).contains(&date.year()));
        Ok(format!("{}{clock}{}", date.ok_or(OUT_OF_RANGE)?, self.zone.map(Zone::text).unwrap_or_default()))
    }
}

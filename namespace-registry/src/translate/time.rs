//! Between durations, dates and numbers.

use devsgate_xml::excerpt;

use super::mapping::Values;
use super::number::NumberConversion;
use crate::rational;
use crate::times::{DateTime, Zone, read_duration, write_duration};
use crate::units::{self, Unit};
use crate::xsd::{Class, Simple};

/// `Round` takes a time to whole nanoseconds.
const ROUNDED_PLACES: u32 = 9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Temporal {
    Duration,
    Date,
    DateTime,
}

impl Temporal {
    fn of(simple: &Simple) -> Option<Self> {
        match simple.class {
            Class::Other("duration") => Some(Self::Duration),
            Class::Other("date") => Some(Self::Date),
            Class::Other("dateTime") => Some(Self::DateTime),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct TimeConversion {
    direction: Direction,
    /// For a source that names no zone, and for a time that is made from a number.
    zone: Option<Zone>,
    round: bool,
}

#[derive(Clone, Debug)]
enum Direction {
    /// The number is made from the seconds.
    ToNumber(Temporal, NumberConversion),
    /// The number is made into seconds.
    FromNumber(NumberConversion, Temporal),
    DateToDateTime,
    DateTimeToDate,
}

impl TimeConversion {
    /// `None` unless one type is a time, and the other a number or another kind of time that it can become.
    pub(super) fn new(source: &Simple, target: &Simple, values: &Values) -> Result<Option<Self>, String> {
        let Values { zone, round, .. } = *values;
        let seconds = |time, unit: &Option<String>| {
            let cannot = format!("{} cannot become {}", source.label, target.label);
            let text = unit.as_deref().ok_or_else(|| format!("{cannot} unless the number has a unit, such as `s`"))?;
            let unit = Unit::parse(text)?;
            let seconds = unit.seconds().filter(|_| time != Temporal::Duration || !unit.is_instant());
            seconds.cloned().ok_or_else(|| format!("{cannot}: `{}` is no length of time", excerpt(units::name(text))))
        };
        let direction = match (Temporal::of(source), Temporal::of(target)) {
            (Some(time), None) if target.is_numeric() => {
                let arithmetic = seconds(time, &values.to_unit)?.inverse();
                let number = NumberConversion { from: Class::Decimal, to: target.clone(), arithmetic, round };
                Direction::ToNumber(time, number)
            }
            (None, Some(time)) if source.is_numeric() => {
                let arithmetic = Some(seconds(time, &values.from_unit)?);
                let mut to = Simple::built_in("decimal");
                to.fraction_digits = round.then_some(ROUNDED_PLACES);
                Direction::FromNumber(NumberConversion { from: source.class.clone(), to, arithmetic, round }, time)
            }
            (Some(Temporal::Date), Some(Temporal::DateTime)) => Direction::DateToDateTime,
            (Some(Temporal::DateTime), Some(Temporal::Date)) => Direction::DateTimeToDate,
            _ => return Ok(None),
        };
        Ok(Some(Self { direction, zone, round }))
    }

    pub(super) fn number(&self) -> Option<&NumberConversion> {
        match &self.direction {
            Direction::ToNumber(_, number) | Direction::FromNumber(number, _) => Some(number),
            Direction::DateToDateTime | Direction::DateTimeToDate => None,
        }
    }

    /// The values that it will refuse, besides those that are out of all range.
    pub(super) fn refuses(&self) -> Option<String> {
        let (time, number) = match &self.direction {
            Direction::ToNumber(time, number) => (time, number),
            Direction::DateTimeToDate | Direction::FromNumber(_, Temporal::Date) if !self.round => {
                return Some("a time other than midnight".to_owned());
            }
            _ => return None,
        };
        let is_checked = !matches!(number.to.class, Class::Float | Class::Double);
        let kinds = [
            (*time == Temporal::Duration).then(|| "a duration with years or months".to_owned()),
            (*time == Temporal::DateTime && self.zone.is_none()).then(|| "a time with no zone".to_owned()),
            is_checked.then(|| format!("a result that is not a valid {}", number.to.label)),
        ];
        kinds.into_iter().flatten().reduce(|all, one| format!("{all}, and {one}"))
    }

    /// The new text, or the rest of a sentence that starts with the value.
    pub(super) fn convert(&self, text: &str) -> Result<String, String> {
        let zone = self.zone.unwrap_or(Zone::UTC);
        match &self.direction {
            Direction::ToNumber(Temporal::Duration, number) => {
                Ok(number.convert(&rational::text(&read_duration(text)?))?.into_owned())
            }
            Direction::ToNumber(kind, number) => {
                let time = DateTime::parse(text)?;
                if *kind == Temporal::DateTime && time.zone.or(self.zone).is_none() {
                    return Err("has no time zone; `Zone=\"Z\"` in a mapping takes it as UTC".to_owned());
                }
                Ok(number.convert(&rational::text(&time.to_epoch(zone)))?.into_owned())
            }
            Direction::FromNumber(number, kind) => {
                let seconds = rational::parse(&number.convert(text)?).ok_or("has too many digits for a time")?;
                let mut time = DateTime::from_epoch(&seconds, zone);
                match kind {
                    Temporal::Duration => Ok(write_duration(&seconds)),
                    Temporal::DateTime => Ok(time.text()?),
                    Temporal::Date => {
                        time.zone = self.zone;
                        self.date(&time)
                    }
                }
            }
            Direction::DateToDateTime => {
                let mut time = DateTime::parse(text)?;
                time.zone = time.zone.or(self.zone);
                Ok(time.text()?)
            }
            Direction::DateTimeToDate => self.date(&DateTime::parse(text)?),
        }
    }

    fn date(&self, time: &DateTime) -> Result<String, String> {
        if self.round || time.is_midnight() {
            return Ok(time.date_text()?);
        }
        Err("is not a midnight; `Round=\"true\"` in a mapping drops the time of day".to_owned())
    }
}

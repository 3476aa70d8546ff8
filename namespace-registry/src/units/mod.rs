//! Units of measure by name, and the exact conversion between two.

mod parse;
mod table;

use std::collections::BTreeMap;

use devsgate_xml::excerpt;
use num_traits::Zero;

use crate::rational::Affine;

/// The exponent of each base unit that has one.
type Dimension = BTreeMap<String, i32>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Unit {
    /// From a value in this unit to one in base units. A point in time is in seconds since the Unix epoch.
    to_base: Affine,
    dimension: Dimension,
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Quantity,
    /// A difference of two temperatures, such as `delta_degC`.
    Difference,
    /// A point in time, such as `d since 2000-01-01`.
    Instant,
}

impl Unit {
    /// Reads `km/h`, `s since 2000-01-01`, or a definition such as `furlong = 201.168 m`.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        parse::unit(text).map_err(|why| format!("cannot read the unit `{}`: {why}", excerpt(text)))
    }

    /// From a value in this unit to seconds, if it is a unit of time.
    pub(crate) fn seconds(&self) -> Option<&Affine> {
        self.dimension.iter().map(|(base, &power)| (base.as_str(), power)).eq([("s", 1)]).then_some(&self.to_base)
    }

    pub(crate) fn is_instant(&self) -> bool {
        self.kind == Kind::Instant
    }

    /// What it measures, in words.
    fn measure(&self) -> String {
        let power = |(base, &power): (&String, &i32)| if power == 1 { base.clone() } else { format!("{base}{power}") };
        match self.kind {
            Kind::Instant => "a point in time".to_owned(),
            Kind::Difference => "a difference of temperatures".to_owned(),
            Kind::Quantity if self.dimension.is_empty() => "a pure number".to_owned(),
            Kind::Quantity => self.dimension.iter().map(power).collect::<Vec<_>>().join("."),
        }
    }

    fn fits(&self, other: &Self) -> bool {
        // A kelvin serves for both a temperature and a difference. A degree Celsius does not.
        let is_difference_for = |one: &Self, other: &Self| {
            (one.kind, other.kind) == (Kind::Difference, Kind::Quantity) && other.to_base.offset.is_zero()
        };
        self.dimension == other.dimension
            && (self.kind == other.kind || is_difference_for(self, other) || is_difference_for(other, self))
    }
}

/// The name that a unit goes by, without its definition.
pub(crate) fn name(text: &str) -> &str {
    text.split_once('=').map_or(text, |(name, _)| name).trim()
}

/// From values in one unit to values in another. `None` if they are the same, as any unit is with itself.
pub(crate) fn conversion(from: &str, to: &str) -> Result<Option<Affine>, String> {
    if from == to {
        return Ok(None);
    }
    let (source, target) = (Unit::parse(from)?, Unit::parse(to)?);
    let Some(from_base) = target.to_base.inverse().filter(|_| source.fits(&target)) else {
        let [from, to] = [from, to].map(|unit| excerpt(name(unit)));
        let [one, other] = [source, target].map(|unit| unit.measure());
        return Err(format!("`{from}` cannot become `{to}`: their dimensions differ ({one}, and {other})"));
    };
    Ok(Some(source.to_base.then(&from_base)).filter(|conversion| !conversion.is_identity()))
}

/// Whether two names are those of different units, as `mW` and `MW` are, or `ms` and `mS`.
///
/// A single letter, such as `S` for south, more often means something else.
pub(crate) fn are_different_units(one: &str, other: &str) -> bool {
    // `Mb` is not read as a unit, since `b` is also the barn and the bar. It is no `MB` in any case.
    let unit = |name: &str| Unit::parse(&name.strip_suffix('b').map_or(name.to_owned(), |it| format!("{it}bit")));
    one != other && one.len() > 1 && unit(one).is_ok_and(|one| unit(other).is_ok_and(|other| one != other))
}

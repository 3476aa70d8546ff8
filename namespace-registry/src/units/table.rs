//! The units that are known by name. Each is exactly as the SI Brochure or NIST's Special Publication 811 defines it.

/// Which prefixes a unit takes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Prefixes {
    None,
    All,
    /// From kilo up, so that `dB` is not a tenth of a byte.
    Large,
}

/// Its symbols, its names, the prefixes that it takes, and its definition. A base unit has no definition.
type Row = (&'static str, &'static str, Prefixes, &'static str);

const UNITS: &[Row] = &[
    ("m", "metre meter", Prefixes::All, ""),
    ("kg", "", Prefixes::None, ""),
    ("s", "second sec", Prefixes::All, ""),
    ("A", "ampere amp", Prefixes::All, ""),
    ("K degK", "kelvin", Prefixes::All, ""),
    ("mol", "mole", Prefixes::All, ""),
    ("cd", "candela", Prefixes::All, ""),
    // An angle is a dimension, as in FMI, so that a rate in `rad/s` never passes for one in `Hz`.
    ("rad", "radian", Prefixes::All, ""),
    ("bit", "bit", Prefixes::Large, ""),
    ("g", "gram", Prefixes::All, "0.001 kg"),
    ("sr", "steradian", Prefixes::None, "rad2"),
    ("Hz", "hertz", Prefixes::All, "1/s"),
    ("N", "newton", Prefixes::All, "kg.m/s2"),
    ("Nm", "", Prefixes::All, "N.m"),
    ("Pa", "pascal", Prefixes::All, "N/m2"),
    ("J", "joule", Prefixes::All, "N.m"),
    ("W", "watt", Prefixes::All, "J/s"),
    ("VA var VAr", "", Prefixes::All, "W"),
    ("C", "coulomb", Prefixes::All, "A.s"),
    ("V", "volt", Prefixes::All, "W/A"),
    ("F", "farad", Prefixes::All, "C/V"),
    ("Ohm ohm \u{3A9} \u{2126}", "ohm", Prefixes::All, "V/A"),
    ("S", "siemens", Prefixes::All, "A/V"),
    ("Wb", "weber", Prefixes::All, "V.s"),
    ("T", "tesla", Prefixes::All, "Wb/m2"),
    ("H", "henry", Prefixes::All, "Wb/A"),
    ("lm", "lumen", Prefixes::All, "cd.sr"),
    ("lx", "lux", Prefixes::All, "lm/m2"),
    ("min", "minute min", Prefixes::None, "60 s"),
    ("h", "hour hr", Prefixes::None, "60 min"),
    ("d", "day", Prefixes::None, "24 h"),
    ("wk", "week", Prefixes::None, "7 d"),
    // The fraction is 2π to 37 digits. Its own digits never end, so no angle is taken for exact that is not.
    ("rev r", "revolution turn", Prefixes::None, "5293386250278608690 rad/842468587426513207"),
    ("deg °", "degree", Prefixes::None, "rev/360"),
    ("arcmin", "arcminute", Prefixes::None, "deg/60"),
    ("arcsec", "arcsecond", Prefixes::None, "deg/3600"),
    ("rpm", "", Prefixes::None, "rev/min"),
    ("degC °C ºC ℃ Cel", "celsius Celsius", Prefixes::None, "K + 273.15"),
    ("degR °R", "rankine", Prefixes::None, "5 K/9"),
    ("degF °F ºF ℉", "fahrenheit Fahrenheit", Prefixes::None, "degR + 45967/180"),
    ("L l", "litre liter", Prefixes::All, "dm3"),
    ("ha", "hectare", Prefixes::None, "hm2"),
    ("t", "tonne", Prefixes::None, "Mg"),
    ("bar", "bar", Prefixes::All, "100 kPa"),
    ("atm", "atmosphere", Prefixes::None, "101325 Pa"),
    ("Torr", "torr", Prefixes::None, "atm/760"),
    ("mmHg", "", Prefixes::None, "133.322387415 Pa"),
    ("Wh", "", Prefixes::All, "W.h"),
    ("Ah", "", Prefixes::All, "A.h"),
    ("eV", "electronvolt", Prefixes::All, "1.602176634e-19 J"),
    ("cal", "calorie", Prefixes::All, "4.184 J"),
    ("Btu BTU", "", Prefixes::None, "1055.05585262 J"),
    ("in", "inch inches", Prefixes::None, "25.4 mm"),
    ("ft", "foot feet", Prefixes::None, "12 in"),
    ("yd", "yard", Prefixes::None, "3 ft"),
    ("mi", "mile", Prefixes::None, "5280 ft"),
    ("nmi", "", Prefixes::None, "1852 m"),
    ("mph", "", Prefixes::None, "mi/h"),
    ("kph", "", Prefixes::None, "km/h"),
    ("kn", "knot", Prefixes::None, "nmi/h"),
    ("lb", "pound lb", Prefixes::None, "0.45359237 kg"),
    ("oz", "ounce", Prefixes::None, "lb/16"),
    ("lbf", "", Prefixes::None, "9.80665 lb.m/s2"),
    ("psi", "", Prefixes::None, "lbf/in2"),
    ("hp", "horsepower", Prefixes::None, "550 ft.lbf/s"),
    ("gal_us", "", Prefixes::None, "231 in3"),
    ("B", "byte", Prefixes::Large, "8 bit"),
    ("%", "percent", Prefixes::None, "0.01"),
    ("ppm", "", Prefixes::None, "1e-6"),
];

/// The symbol, the name, and the power of ten.
const PREFIXES: &[(&str, &str, i32)] = &[
    ("E", "exa", 18),
    ("P", "peta", 15),
    ("T", "tera", 12),
    ("G", "giga", 9),
    ("M", "mega", 6),
    ("k", "kilo", 3),
    ("h", "hecto", 2),
    ("da", "deca", 1),
    ("d", "deci", -1),
    ("c", "centi", -2),
    ("m", "milli", -3),
    ("u", "micro", -6),
    ("\u{B5}", "micro", -6),
    ("\u{3BC}", "micro", -6),
    ("n", "nano", -9),
    ("p", "pico", -12),
    ("f", "femto", -15),
];

pub(super) enum Meaning {
    /// The base unit with this symbol.
    Base(&'static str),
    Defined(&'static str),
}

/// What a word means, and the power of ten of its prefix. A whole word wins: `min` is no milli-inch.
pub(super) fn look_up(word: &str) -> Option<(Meaning, i32)> {
    let is_in = |words: &str, word: &str| words.split_whitespace().any(|known| known == word);
    let is_named =
        |names: &str, word: &str| is_in(names, word) || word.strip_suffix('s').is_some_and(|it| is_in(names, it));
    let mut prefixes = [("", "", 0)].iter().chain(PREFIXES);
    prefixes.find_map(|&(symbol, name, power)| {
        let &(symbols, _, _, definition) = UNITS.iter().find(|&&(symbols, names, prefixes, _)| {
            let is_allowed = power == 0 || prefixes == Prefixes::All || (prefixes == Prefixes::Large && power >= 3);
            is_allowed
                && (word.strip_prefix(symbol).is_some_and(|rest| is_in(symbols, rest))
                    || word.strip_prefix(name).is_some_and(|rest| is_named(names, rest)))
        })?;
        let base = symbols.split(' ').next()?;
        Some((if definition.is_empty() { Meaning::Base(base) } else { Meaning::Defined(definition) }, power))
    })
}

/// Every symbol and name, for suggestions.
pub(super) fn words() -> impl Iterator<Item = &'static str> {
    UNITS.iter().flat_map(|(symbols, names, ..)| symbols.split_whitespace().chain(names.split_whitespace()))
}

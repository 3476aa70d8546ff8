//! Numbers as spreadsheets write them in other languages.

use std::borrow::Cow;

use devsgate_engine::{Time, Value};
use devsgate_xml::excerpt;

/// Which character starts the fraction of a number in one file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    /// Some number can only have a decimal comma, as `0,5` does.
    Comma,
    /// Semicolons separate the cells, and no number says otherwise.
    LikelyComma,
    Point,
}

impl DecimalMark {
    pub(crate) fn of<'a>(cells: impl Iterator<Item = &'a str> + Clone, separator: Option<char>) -> Self {
        let is_proven = |mark| cells.clone().any(|cell| is_decimal(cell, mark) && !could_be_thousands(cell, mark));
        match separator {
            _ if is_proven(',') => Self::Comma,
            Some(';') if !is_proven('.') => Self::LikelyComma,
            _ => Self::Point,
        }
    }

    /// Reads a finite time. A bare number is in `unit`, or in seconds if that is empty.
    pub(crate) fn time(self, text: &str, unit: &str) -> Result<Time, String> {
        if text.is_empty() {
            return Err("the time is missing".to_owned());
        }
        let number = self.plain(text)?;
        let unit = if number.parse::<f64>().is_ok() { unit } else { "" };
        match format!("{number}{unit}").parse::<Time>() {
            Ok(Time::INFINITY) => Err("an event's time can't be infinite".to_owned()),
            time => time.map_err(|error| error.to_string()),
        }
    }

    /// A number with a point and an ASCII minus sign. Any other text stays as it is.
    pub(crate) fn plain(self, text: &str) -> Result<Cow<'_, str>, String> {
        let is_numeric =
            |character: char| character.is_ascii_digit() || ".,+-−eE".contains(character) || is_group_mark(character);
        if !text.trim_start_matches(['+', '-', '−']).starts_with(|first: char| first.is_ascii_digit())
            || !text.chars().all(is_numeric)
        {
            return Ok(text.into());
        }
        let number = if text.contains('−') { text.replace('−', "-").into() } else { Cow::Borrowed(text) };
        let ambiguous = |mark: char, name: &str| {
            let (small, large) =
                (number.replace(mark, if self == Self::Comma { "," } else { "." }), number.replace(mark, ""));
            Err(format!(
                "the {name} in `{number}` could be a decimal mark or a thousands mark; write `{small}0` or `{large}`"
            ))
        };
        match self {
            Self::Point if could_be_thousands(&number, ',') => ambiguous(',', "comma"),
            Self::Comma if could_be_thousands(&number, '.') => ambiguous('.', "point"),
            _ if is_decimal(&number, ',') => Ok(number.replace(',', ".").into()),
            _ if is_grouped(&number) => Err(format!(
                "`{}` has thousands marks; write the number without them, or start text with an apostrophe",
                excerpt(text)
            )),
            _ if number.parse::<f64>().is_ok() => Ok(number),
            _ => Ok(text.into()),
        }
    }
}

/// Whether `text` is a number with digits that a model would not get, since they don't fit a double.
///
/// A fraction may also be a double printed at length, as `0.10000000000000001` is.
pub(crate) fn is_rounded(text: &str) -> bool {
    // A double holds any 15 digits.
    if text.len() <= 15 && !text.contains(['e', 'E']) {
        return false;
    }
    let Value::Number(number) = Value::parse(text) else { return false };
    let digits = |text: &str| {
        let mantissa = text.split(['e', 'E']).next().unwrap_or_default();
        mantissa.replace(['+', '-', '.'], "").trim_matches('0').to_owned()
    };
    let written = digits(text);
    let is_printed = || digits(&format!("{number:.*e}", written.len().clamp(1, 800) - 1)) == written;
    digits(&format!("{number:e}")) != written && !(text.contains('.') && is_printed())
}

/// Such as `0,5`.
pub(crate) fn has_decimal_comma(text: &str) -> bool {
    text.ends_with(|last: char| last.is_ascii_digit()) && is_decimal(text, ',')
}

fn is_group_mark(character: char) -> bool {
    matches!(character, ' ' | '\u{A0}' | '\u{202F}' | '\'' | '’')
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_decimal(text: &str, mark: char) -> bool {
    text.contains(mark) && !text.ends_with(mark) && text.replacen(mark, ".", 1).parse::<f64>().is_ok()
}

fn leads_groups(text: &str) -> bool {
    let digits = text.trim_start_matches(['+', '-']);
    (1..=3).contains(&digits.len()) && is_digits(digits) && !digits.starts_with('0')
}

/// Such as `1,500`.
fn could_be_thousands(text: &str, mark: char) -> bool {
    text.split_once(mark).is_some_and(|(whole, rest)| leads_groups(whole) && rest.len() == 3 && is_digits(rest))
}

/// Such as `1,234.5`, `1.234.567` or `1 234`, but not an address or a date.
fn is_grouped(text: &str) -> bool {
    let Some(mark) = text.chars().find(|&character| ".,".contains(character) || is_group_mark(character)) else {
        return false;
    };
    let whole = text.split(|character| character != mark && ".,".contains(character)).next().unwrap_or(text);
    let mut groups = whole.split(mark);
    text.parse::<f64>().is_err()
        && text.parse::<std::net::Ipv4Addr>().is_err()
        && groups.next().is_some_and(leads_groups)
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

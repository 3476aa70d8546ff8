//! CD++'s `.pal` files.

use devsgate_engine::Parameter;
use devsgate_xml::Diagnostic;

use crate::cursor::Cursor;

/// The colour of a range of values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shade {
    /// The least value.
    pub low: f64,
    /// The greatest, which belongs to another shade if that starts there.
    pub high: f64,
    /// Red, green and blue.
    pub color: [u8; 3],
}

/// A line has a range and its colour, or one of the two. Lone ranges and colours are paired in order.
pub fn read_palette(parameter: &Parameter) -> Result<Vec<Shade>, Diagnostic> {
    let (mut text, mut ranges, mut colors) = (Cursor::new(parameter, false), Vec::new(), Vec::new());
    text.eat_word("VALIDSAVEDFILE");
    while !text.is_at_end() {
        let start = text;
        let misfit = || start.error("a line of a palette is `[low;high] red green blue`, with colours up to 255");
        let line = text.take_line().split('%').next().unwrap_or_default();
        let words = line.split(|it: char| it.is_whitespace() || "[;,]".contains(it)).filter(|word| !word.is_empty());
        let number = |word: &str| word.parse().ok().filter(|number: &f64| number.is_finite());
        let numbers: Vec<f64> = words.map(number).collect::<Option<_>>().ok_or_else(misfit)?;
        let (range, color) = match numbers[..] {
            [low, high, red, green, blue] => (Some((low, high)), Some([red, green, blue])),
            [low, high] => (Some((low, high)), None),
            [red, green, blue] => (None, Some([red, green, blue])),
            _ => return Err(misfit()),
        };
        if color.iter().flatten().any(|part| !(0.0..=255.0).contains(part)) {
            return Err(misfit());
        }
        ranges.extend(range);
        colors.extend(color.map(|parts| parts.map(|part| part as u8)));
    }
    if ranges.len() != colors.len() {
        return Err(text.error(format!("the palette has {} colours for {} ranges", colors.len(), ranges.len())));
    }
    let shade = |((a, b), color): ((f64, f64), _)| Shade { low: a.min(b), high: a.max(b), color };
    Ok(ranges.into_iter().zip(colors).map(shade).collect())
}

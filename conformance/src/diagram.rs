//! Sequence diagrams.

use std::fmt;

use devsgate_xml::escape;
use serde::{Deserialize, Serialize};

use crate::report::inert;

const MARGIN: usize = 16;
const HEAD: usize = 44;
const ROW: usize = 28;
/// A little over the width of a 12-pixel monospace character.
const CHARACTER: usize = 8;
const LONGEST_LABEL: usize = 72;
const MARK: &str = "#d33";

/// One call in a sequence diagram.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Arrow {
    /// The caller.
    pub from: String,
    /// The one called.
    pub to: String,
    /// What was said.
    pub label: String,
    /// Whether it stands out, as the call at fault does.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub marked: bool,
}

impl Arrow {
    /// An unmarked arrow. Its text may come from anywhere.
    pub fn new(from: impl Into<String>, to: impl Into<String>, label: impl Into<String>) -> Self {
        Self { from: from.into(), to: to.into(), label: label.into(), marked: false }
    }
}

/// `from -> to: label`, safe for a terminal.
impl fmt::Display for Arrow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -> {}: {}", inert(&self.from), inert(&self.to), inert(&self.label))
    }
}

/// Draws arrows from top to bottom as an `<svg>` element, with a lifeline for each party in order of appearance.
///
/// The result can be a file of its own or stand in a page, where it takes the colour of the text round it. It has no
/// script, style sheet or `id`, and all text is escaped.
///
/// ```
/// use devsgate_conformance::{Arrow, sequence_diagram};
///
/// let svg = sequence_diagram(&[Arrow::new("main", "farm", "I at 0"), Arrow::new("farm", "main", "D <at> 0")]);
/// assert!(svg.starts_with("<svg") && svg.contains("D &lt;at&gt; 0"));
/// ```
pub fn sequence_diagram(arrows: &[Arrow]) -> String {
    let mut parties: Vec<&str> = Vec::new();
    let mut column = |name| {
        parties.iter().position(|known| *known == name).unwrap_or_else(|| {
            parties.push(name);
            parties.len() - 1
        })
    };
    let ends: Vec<_> = arrows.iter().map(|arrow| (column(arrow.from.as_str()), column(arrow.to.as_str()))).collect();
    let widest = |texts: &mut dyn Iterator<Item = &str>| {
        texts.map(|text| shortened(text).chars().count() * CHARACTER).max().unwrap_or_default()
    };
    let name_width = widest(&mut parties.iter().copied());
    let gap = widest(&mut arrows.iter().map(|arrow| arrow.label.as_str())).max(name_width) + 2 * MARGIN;
    let x = |column: usize| MARGIN + name_width / 2 + column * gap;
    // A call to oneself has its label on the right of the lifeline.
    let last = ends.iter().map(|&(from, to)| if from == to { to + 1 } else { from.max(to) }).max().unwrap_or_default();
    let (width, height) = (x(last) + name_width / 2 + MARGIN, HEAD + arrows.len() * ROW + MARGIN);

    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" aria-label="Sequence diagram of {} calls" font-family="monospace" font-size="12" fill="currentColor">"#,
        arrows.len()
    );
    for (column, party) in parties.iter().enumerate() {
        let x = x(column);
        svg +=
            &format!("\n<text x=\"{x}\" y=\"20\" text-anchor=\"middle\" font-weight=\"bold\">{}</text>", label(party));
        svg += &format!(r#"<path d="M{x} 28V{height}" stroke="currentColor" stroke-opacity=".3"/>"#);
    }
    for (row, (arrow, &(from, to))) in arrows.iter().zip(&ends).enumerate() {
        svg += &draw(arrow, x(from), x(to), HEAD + row * ROW + ROW / 2);
    }
    svg + "\n</svg>\n"
}

fn draw(arrow: &Arrow, from: usize, to: usize, y: usize) -> String {
    let colour = if arrow.marked { MARK } else { "currentColor" };
    let line = if from == to { format!("M{from} {}h10v8h-10", y - 8) } else { format!("M{from} {y}H{to}") };
    let back = if from < to { -8 } else { 8 };
    format!(
        "\n<g fill=\"{colour}\"><path d=\"{line}\" fill=\"none\" stroke=\"{colour}\"/><path d=\"M{to} {y}l{back} -4v8z\"/>\
         <text x=\"{}\" y=\"{}\">{}</text></g>",
        from.min(to) + MARGIN,
        y - 5,
        label(&arrow.label)
    )
}

fn shortened(text: &str) -> String {
    let text = inert(text);
    match text.char_indices().nth(LONGEST_LABEL) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

/// Escaped text, with the whole of it as a tooltip if it had to be cut.
fn label(text: &str) -> String {
    let (short, whole) = (shortened(text), inert(text));
    if short == whole { escape(&short) } else { format!("<title>{}</title>{}", escape(&whole), escape(&short)) }
}

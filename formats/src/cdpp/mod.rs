//! CD++'s files: `.ma` models, and the lines of `.ev` and `.out` files.

mod cells;
mod read;
mod sections;
mod tokens;
mod write;

use std::fmt::Write;

use devsgate_engine::{Time, Value};
use devsgate_xml::printable;

pub(crate) use read::read;
pub(crate) use tokens::{Include, has_top_section, looks_like_model};
pub(crate) use write::write;

/// CD++ always calls the top model this.
const TOP: &str = "top";
/// A comment that keeps the top model's real name, which is in every row of its trace.
const NAME_COMMENT: &str = "% devsgate: the top model is named ";

/// Appends `time port value`, as a line of an `.ev` or `.out` file.
pub(crate) fn write_line(time: Time, port: &str, value: &Value, out: &mut String) {
    out.push_str(&time.to_clock());
    out.push(' ');
    out.extend(port.chars().map(|character| if character.is_whitespace() { '_' } else { character }));
    out.push(' ');
    match value {
        Value::Text(text) => {
            out.extend((!crate::events::is_plain_word(text)).then_some('\''));
            out.push_str(&printable(text));
        }
        Value::Xml(element) => out.push_str(&element.to_string().replace('\n', "&#10;")),
        _ => write!(out, "{value}").unwrap_or_default(),
    }
    out.push('\n');
}

//! A trace as JSON Lines. Numbers are spelled as in CSV, so a time keeps every digit.

use std::fmt::{self, Write};

use devsgate_engine::{Row, Value};
use devsgate_xml::{Element, json};

pub(super) fn write(row: &Row, out: &mut String) {
    write_row(row, out, |element, out| {
        write_string(&element.to_string(), out);
        out.push_str(",\"kind\":\"xml\"");
    });
}

type WriteJson = dyn FnMut(&Element) -> Option<String> + Send + Sync;

/// Writes rows as [`write`] does, but with a structured value as JSON, and the name of its element beside it.
#[derive(Default)]
pub(super) struct Objects {
    /// For the elements whose types are known.
    pub(super) typed: Option<Box<WriteJson>>,
}

impl Objects {
    pub(super) fn write(&mut self, row: &Row, out: &mut String) {
        write_row(row, out, |element, out| {
            let typed = self.typed.as_mut().and_then(|write| write(element));
            out.push_str(&typed.unwrap_or_else(|| json::of_element(element, json::Untyped).to_string()));
            out.push_str(",\"type\":");
            write_string(&element.name().to_string(), out);
        });
    }
}

impl fmt::Debug for Objects {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Objects").finish_non_exhaustive()
    }
}

fn write_row(row: &Row, out: &mut String, write_element: impl FnOnce(&Element, &mut String)) {
    write!(out, "{{\"time\":{},\"model\":", row.time).unwrap_or_default();
    write_string(&row.model, out);
    out.push_str(",\"port\":");
    write_string(&row.port, out);
    out.push_str(",\"value\":");
    match &row.value {
        Value::Number(number) => {
            write_number(*number, out);
            out.push_str(if number.is_finite() { "" } else { ",\"kind\":\"number\"" });
        }
        Value::Undefined => out.push_str("null"),
        Value::List(numbers) => {
            out.push('[');
            for (index, &number) in numbers.iter().enumerate() {
                out.extend((index > 0).then_some(','));
                write_number(number, out);
            }
            out.push(']');
        }
        Value::Xml(element) => write_element(element, out),
        text => write_string(&text.to_string(), out),
    }
    out.push_str("}\n");
}

pub(super) fn write_failure(reason: &str, out: &mut String) {
    out.push_str("{\"failed\":");
    write_string(reason, out);
    out.push_str("}\n");
}

/// JSON has no infinity or NaN, so those are strings.
fn write_number(number: f64, out: &mut String) {
    let quote = if number.is_finite() { "" } else { "\"" };
    write!(out, "{quote}{}{quote}", Value::Number(number)).unwrap_or_default();
}

fn write_string(text: &str, out: &mut String) {
    if text.bytes().any(|byte| matches!(byte, ..b' ' | b'"' | b'\\')) {
        write!(out, "{}", serde_json::Value::from(text)).unwrap_or_default()
    } else {
        out.extend(["\"", text, "\""])
    }
}

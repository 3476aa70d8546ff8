//! Names and values as the cells of a CSV file, safe to open in a spreadsheet.
//!
//! A leading apostrophe means "this is text", as it does in spreadsheets, and is dropped on reading.

use std::borrow::Cow;
use std::fmt::Write;

use devsgate_engine::Value;
use devsgate_xml::{excerpt, first_illegal_char};

/// What makes a spreadsheet evaluate a cell. Some also take the full-width forms.
pub(crate) const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// Appends a model's or a port's name.
pub(crate) fn write_name(name: &str, out: &mut String) {
    write_cell(needs_mark(name), name, false, out);
}

/// Appends a value. Text that reads as a number or as `?` is put in quotes, so that other programs see just the text.
pub(crate) fn write_value(value: &Value, out: &mut String) {
    match value {
        Value::Number(_) | Value::Undefined => write!(out, "{value}").unwrap_or_default(),
        Value::Text(text) if needs_mark(text) || text.starts_with('<') => write_cell(true, text, false, out),
        Value::Text(text) => match Value::parse(text) {
            Value::List(_) => write_cell(true, text, false, out),
            read => write_cell(false, text, text.is_empty() || !matches!(read, Value::Text(_)), out),
        },
        _ => write_cell(false, &value.to_string(), false, out),
    }
}

/// The reverse of [`write_value`].
pub(crate) fn read_value(cell: &Cell) -> Result<Value, String> {
    match read_marked(&cell.text)? {
        Value::Number(_) | Value::Undefined if cell.quoted => Ok(Value::text(&*cell.text)),
        value => Ok(value),
    }
}

/// Reads a value where only the apostrophe marks text.
pub(crate) fn read_marked(text: &str) -> Result<Value, String> {
    if let Some((_, character)) = first_illegal_char(text) {
        return Err(format!("the value has the control character U+{:04X}", u32::from(character)));
    }
    match text.strip_prefix('\'') {
        Some(text) => Ok(Value::text(text)),
        None if text.starts_with('<') => devsgate_xml::parse(text).map(Value::from).map_err(|error| {
            format!(
                "the value `{}` is not XML, nor marked as text by a leading apostrophe: {}",
                excerpt(text),
                error.message
            )
        }),
        None => Ok(Value::parse(text)),
    }
}

/// The reverse of [`write_name`].
pub(crate) fn read_name(text: &str) -> &str {
    text.strip_prefix('\'').unwrap_or(text)
}

fn needs_mark(text: &str) -> bool {
    text.starts_with(['\'', '\t', '\r', '\n']) || text.trim_start().starts_with(FORMULA_STARTS)
}

pub(crate) fn needs_quotes(text: &str) -> bool {
    let is_special = |byte: u8| matches!(byte, b',' | b';' | b'"' | b'\t' | b'\r' | b'\n');
    text.starts_with(char::is_whitespace) || text.ends_with(char::is_whitespace) || text.bytes().any(is_special)
}

pub(crate) fn write_cell(marked: bool, text: &str, always_quoted: bool, out: &mut String) {
    let quoted = always_quoted || needs_quotes(text);
    out.extend(quoted.then_some('"'));
    out.extend(marked.then_some('\''));
    if quoted {
        out.push_str(&text.replace('"', "\"\""));
        out.push('"');
    } else {
        out.push_str(text);
    }
}

/// One cell of a row, without its quotes or the white space round it.
pub(crate) struct Cell<'a> {
    pub(crate) text: Cow<'a, str>,
    pub(crate) quoted: bool,
    pub(crate) offset: usize,
}

/// Splits the row at `text[start..]` into `cells`, and gives the offset of the next row, or of a fault.
///
/// Written by hand because the `csv` crate doesn't say whether a cell was quoted, and takes a quote that is never
/// closed to run to the end of the file.
pub(crate) fn split_row<'a>(
    text: &'a str,
    start: usize,
    separator: char,
    cells: &mut Vec<Cell<'a>>,
) -> Result<usize, (usize, &'static str)> {
    let ends_cell = |character: char| character == separator || character == '\n' || character == '\r';
    let is_padding = |character: char| character.is_whitespace() && !ends_cell(character);
    cells.clear();
    let mut rest = &text[start..];
    loop {
        rest = rest.trim_start_matches(is_padding);
        let offset = text.len() - rest.len();
        if let Some(inside) = rest.strip_prefix('"') {
            let length = quoted_length(inside).ok_or((offset, "this quote is never closed"))?;
            cells.push(Cell { text: inside[..length].replace("\"\"", "\"").into(), quoted: true, offset });
            rest = inside[length + 1..].trim_start_matches(is_padding);
            if !rest.is_empty() && !rest.starts_with(ends_cell) {
                return Err((offset, "this cell goes on after its closing quote; write a quote inside it twice"));
            }
        } else {
            let length = rest.find(ends_cell).unwrap_or(rest.len());
            cells.push(Cell { text: rest[..length].trim_end().into(), quoted: false, offset });
            rest = &rest[length..];
        }
        match rest.strip_prefix(separator) {
            Some(next) => rest = next,
            None => return Ok(text.len() - rest.trim_start_matches(['\r', '\n']).len()),
        }
    }
}

fn quoted_length(text: &str) -> Option<usize> {
    let mut length = 0;
    loop {
        length += text[length..].find('"')?;
        if !text[length + 1..].starts_with('"') {
            return Some(length);
        }
        length += 2;
    }
}

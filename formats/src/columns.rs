//! Columns of text that a sweep reads, and adds to a trace.

use devsgate_xml::{Diagnostic, Source};

use crate::cell::{self, Cell};
use crate::numbers::DecimalMark;

/// The cells of one row of CSV.
pub fn split_cells(text: &str) -> Result<Vec<String>, &'static str> {
    let mut cells = Vec::new();
    if cell::split_row(text, 0, ',', &mut cells).map_err(|(_, problem)| problem)? < text.len() {
        return Err("a value with a line end must be in quotes");
    }
    Ok(cells.iter().map(|cell| cell.text.to_string()).collect())
}

/// The rows of a CSV file, its header first. Each has as many cells as that, and its numbers have a decimal point.
pub fn read_rows(source: &Source) -> Result<Vec<Vec<String>>, Diagnostic> {
    source.encoding_error().map_or(Ok(()), Err)?;
    let (separator, rows) = split_rows(source)?;
    let mark = DecimalMark::of(rows.iter().flatten().map(|cell| &*cell.text), Some(separator));
    let read_cell = |cell: &Cell| {
        if is_empty(cell) {
            return Err(source.error(cell.offset, "the cell is empty").with_help("for empty text, write `\"\"`"));
        }
        let plain = mark.plain(&cell.text).map_err(|problem| source.error(cell.offset, problem))?;
        Ok(cell::read_name(&plain).to_owned())
    };
    let read_row = |row: &Vec<Cell>| {
        if row.len() != rows[0].len() {
            let (own, width) = (row.len(), rows[0].len());
            return Err(source.error(row[0].offset, format!("the row has {own} cells, and the header {width}")));
        }
        row.iter().map(read_cell).collect()
    };
    rows.iter().map(read_row).collect()
}

/// The separator, and the rows that have anything, each without the empty cells at its end.
fn split_rows(source: &Source) -> Result<(char, Vec<Vec<Cell<'_>>>), Diagnostic> {
    let (text, mut rows) = (source.text(), Vec::new());
    let mut rest = text.trim_start_matches(['\u{FEFF}', '\r', '\n']);
    let first = rest.lines().next().unwrap_or_default();
    let separator = first.chars().find(|it| [',', ';', '\t'].contains(it)).unwrap_or(',');
    // Excel's way to name the separator.
    if first.strip_prefix("sep=").is_some_and(|named| named.len() == 1) {
        rest = &rest[first.len()..];
    }
    let mut offset = text.len() - rest.len();
    while offset < text.len() {
        let mut cells = Vec::new();
        offset = cell::split_row(text, offset, separator, &mut cells).map_err(|(at, why)| source.error(at, why))?;
        while cells.pop_if(|cell| is_empty(cell)).is_some() {}
        rows.extend(Some(cells).filter(|cells| !cells.is_empty()));
    }
    Ok((separator, rows))
}

fn is_empty(cell: &Cell) -> bool {
    cell.text.is_empty() && !cell.quoted
}

/// A row of CSV with no line end. A number stays as it is spelled, and no cell is a formula.
pub fn csv_cells<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    let written = texts.into_iter().map(|text| {
        let mut out = String::new();
        if text.parse().is_ok_and(f64::is_finite) {
            out.push_str(text)
        } else {
            cell::write_name(text, &mut out)
        }
        out
    });
    written.collect::<Vec<_>>().join(",")
}

/// The members of a JSON object, without its braces. Text that is a number in JSON is written as one.
pub fn json_members<'a>(members: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let written = members.into_iter().map(|(name, text)| {
        let (name, is_number) = (serde_json::Value::from(name), text.parse::<serde_json::Number>().is_ok());
        if is_number { format!("{name}:{text}") } else { format!("{name}:{}", serde_json::Value::from(text)) }
    });
    written.collect::<Vec<_>>().join(",")
}

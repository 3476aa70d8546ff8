//! Columns of text that a sweep reads, and adds to a trace.

use devsgate_xml::{Diagnostic, Source};

use crate::cell;

/// The cells of one row of CSV.
pub fn split_cells(text: &str) -> Result<Vec<String>, &'static str> {
    let mut cells = Vec::new();
    if cell::split_row(text, 0, ',', &mut cells).map_err(|(_, problem)| problem)? < text.len() {
        return Err("a value with a line end must be in quotes");
    }
    Ok(cells.iter().map(|cell| cell.text.to_string()).collect())
}

/// The rows of a CSV file, its header first. Each has as many cells as that, and none of them empty.
pub fn read_rows(source: &Source) -> Result<Vec<Vec<String>>, Diagnostic> {
    source.encoding_error().map_or(Ok(()), Err)?;
    let text = source.text();
    let mut offset = text.len() - text.trim_start_matches(['\u{FEFF}', '\r', '\n']).len();
    let header = text[offset..].lines().next().unwrap_or_default();
    let separator = header.chars().find(|it| [',', ';', '\t'].contains(it)).unwrap_or(',');
    let (mut rows, mut cells) = (Vec::<Vec<String>>::new(), Vec::new());
    while offset < text.len() {
        let start = offset;
        offset =
            cell::split_row(text, start, separator, &mut cells).map_err(|(at, problem)| source.error(at, problem))?;
        let is_empty = |cell: &cell::Cell| cell.text.is_empty() && !cell.quoted;
        if cells.iter().all(is_empty) {
            continue;
        }
        if let Some(width) = rows.first().map(Vec::len).filter(|&width| width != cells.len()) {
            return Err(source.error(start, format!("the row has {} cells, and the header {width}", cells.len())));
        }
        if let Some(empty) = cells.iter().find(|cell| is_empty(cell)) {
            return Err(source.error(empty.offset, "the cell is empty").with_help("for empty text, write `\"\"`"));
        }
        rows.push(cells.iter().map(|cell| cell::read_name(&cell.text).to_owned()).collect());
    }
    Ok(rows)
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

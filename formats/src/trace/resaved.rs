//! A CSV trace that a spreadsheet or a statistics tool has saved again. It is read whole, as an event file is.

use devsgate_engine::{Row, Time, Value};
use devsgate_xml::{Diagnostic, Source};

use super::failure;
use crate::cell::{self, Cell};
use crate::lines::{before_end_mark, is_comment};
use crate::numbers::{DecimalMark, is_rounded};
use crate::table::{Table, TableRow};

const COLUMNS: [&str; 4] = ["time", "model", "port", "value"];

#[derive(Debug)]
pub(super) struct Resaved {
    pub(super) rows: Vec<Row>,
    pub(super) failure: Option<String>,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) has_decimal_commas: bool,
}

/// Whether the first bytes of a file, in any encoding, hold a trace's header.
pub(super) fn has_header(start: &[u8]) -> bool {
    let ascii = start.iter().filter(|byte| matches!(byte, 1..=127)).map(|&byte| char::from(byte));
    Table::with_header(&ascii.collect::<String>(), COLUMNS).is_some()
}

/// Reads rows, which may be no earlier than `latest`.
pub(super) fn read(source: &Source, mut latest: Time) -> Result<Resaved, Diagnostic> {
    let mut warnings = Vec::from_iter(source.encoding_warning());
    let text = before_end_mark(source, &mut warnings);
    let table = Table::with_header(text, COLUMNS).ok_or_else(|| source.error(0, "the trace has no header"))?;
    let (mut cells, mut comments) = table.rows(source, text)?;
    // A tool that numbers its rows moves a comment into the time column.
    comments
        .extend(cells.extract_if(.., |row| is_comment(&row.cells[0].text)).map(|row| row.cells[0].text.to_string()));

    let mark = decimal_mark(&cells, table.separator);
    let mut rows = Vec::with_capacity(cells.len());
    for TableRow { cells: [time, model, port, value], is_whole } in &cells {
        if !is_whole {
            return Err(source.error(time.offset, "this row is cut short"));
        }
        let at = mark.time(&time.text, &table.time_unit).and_then(|at| in_order(at, &mut latest));
        let at = at.map_err(|problem| source.error(time.offset, problem))?;
        let quotes_all = time.quoted && !time.text.contains(',') || port.quoted && !cell::needs_quotes(&port.text);
        let read = read_value(value, mark, quotes_all).map_err(|problem| source.error(value.offset, problem))?;
        rows.push(Row::new(at, cell::read_name(&model.text), cell::read_name(&port.text), read));
    }
    let failure = comments.iter().rev().find_map(|line| failure::read(line));
    Ok(Resaved { rows, failure, warnings, has_decimal_commas: mark != DecimalMark::Point })
}

/// Moves `latest` on to `time`.
pub(super) fn in_order(time: Time, latest: &mut Time) -> Result<Time, String> {
    if time < *latest {
        return Err(format!("the time {time} is before that of the row above"));
    }
    *latest = time;
    Ok(time)
}

/// The times decide it where they can, since a value such as `1,5` may be text.
fn decimal_mark(rows: &[TableRow<'_, 4>], separator: char) -> DecimalMark {
    let column = |index: usize| rows.iter().map(move |row| &*row.cells[index].text);
    match column(0).find_map(|time| time.chars().find(|it| ",.".contains(*it))) {
        Some('.') => DecimalMark::Point,
        None if separator == ',' => DecimalMark::Point,
        _ => DecimalMark::of(column(0).chain(column(3)), Some(separator)),
    }
}

/// Quotes mark a number as text, unless the tool quotes cells that don't need it.
fn read_value(cell: &Cell, mark: DecimalMark, quotes_all: bool) -> Result<Value, String> {
    let text = if mark == DecimalMark::Point { (&*cell.text).into() } else { mark.plain(&cell.text)? };
    let quoted = cell.quoted && !quotes_all && text == cell.text;
    exact_value(&Cell { text, quoted, offset: cell.offset })
}

/// A whole number that a double would round can only be text that has lost its quotes.
pub(super) fn exact_value(cell: &Cell) -> Result<Value, String> {
    match cell::read_value(cell)? {
        Value::Number(_) if is_rounded(&cell.text) && !cell.text.contains(['.', 'e', 'E']) => {
            Ok(Value::text(&*cell.text))
        }
        value => Ok(value),
    }
}

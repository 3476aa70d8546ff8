//! Event files: outside input to the top model.

mod ev;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use devsgate_engine::{Event, Node, Time, Value};
use devsgate_xml::{Diagnostic, Source, excerpt};

use crate::cdpp;
use crate::cell::{self, Cell};
use crate::format::{Converted, Losses};
use crate::lines::{before_end_mark, is_comment, is_spreadsheet_error, lines};
use crate::numbers::{DecimalMark, is_rounded};
use crate::table::Table;

const COLUMNS: [&str; 3] = ["time", "port", "value"];

/// The events of a CD++ `.ev` file, or of a CSV file with the columns `time`, `port` and `value`.
/// The format is recognised from the content.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EventFile {
    /// In time order. Those of one time are in the order of the file.
    pub events: Vec<Event>,
    /// What is in the file but has no effect, and what may not be read as it was meant.
    pub warnings: Vec<Diagnostic>,
}

/// The three cells of one event, as text.
struct Entry<'a> {
    time: Cell<'a>,
    port: Cell<'a>,
    value: Cell<'a>,
}

impl<'a> Entry<'a> {
    /// Padding inside quotes is dropped too, unless an apostrophe marks the cell as text.
    fn of(cells: [Cell<'a>; 3]) -> Self {
        let [time, port, value] = cells.map(|cell| {
            if cell.quoted && !cell.text.starts_with('\'') {
                Cell { text: cell.text.trim().to_owned().into(), ..cell }
            } else {
                cell
            }
        });
        Self { time, port, value }
    }
}

impl EventFile {
    /// Reads a file. See [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>, top: Option<&Node>) -> Result<Self, Diagnostic> {
        Self::parse(&Source::read(path)?, top)
    }

    /// Reads a text. Given the top model, each port must be one of its inputs, in any letter case.
    pub fn parse(source: &Source, top: Option<&Node>) -> Result<Self, Diagnostic> {
        let mut warnings = Vec::from_iter(source.encoding_warning());
        let text = before_end_mark(source, &mut warnings);
        let table = Table::with_header(text, COLUMNS).or_else(|| Table::without_header(text, COLUMNS));
        let entries = match &table {
            Some(table) => table.rows(source, text)?.0.into_iter().map(|row| Entry::of(row.cells)).collect(),
            None => ev::entries(source, text, &mut warnings)?,
        };
        let cells = entries.iter().flat_map(|entry| [&*entry.time.text, &*entry.value.text]);
        let mark = DecimalMark::of(cells, table.as_ref().map(|table| table.separator));
        let unit = table.as_ref().map_or("", |table| &table.time_unit);
        // A lone model that declares no ports has those of its class, which the run checks.
        let top = top.filter(|top| top.declares_ports() || !top.is_leaf());

        let mut ports: HashMap<&str, Arc<str>> = HashMap::new();
        let mut events = Vec::with_capacity(entries.len());
        for Entry { time, port, value } in &entries {
            let at = mark.time(&time.text, unit).map_err(|problem| source.error(time.offset, problem))?;
            let name = cell::read_name(&port.text);
            if !ports.contains_key(name) {
                ports.insert(name, input_port(name, top, |problem| source.error(port.offset, problem))?);
            }
            let value = read_value(&value.text, mark).map_err(|problem| source.error(value.offset, problem))?;
            events.push(Event::new(at, ports[name].clone(), value));
        }
        warnings.extend(rounding(source, &entries, mark).into_iter().chain(leading_zeros(source, &entries)));
        if events.is_empty() {
            warnings.push(Diagnostic::new("the file has no events").in_file(source.name()));
        }
        events.sort_by_key(|event| event.time);
        Ok(Self { events, warnings })
    }

    /// The events as a CD++ `.ev` file.
    pub fn to_ev(&self) -> Converted {
        let (mut text, mut losses) = (String::new(), Losses::default());
        for event in &self.events {
            cdpp::write_line(event.time, &event.port, &event.value, &mut text);
            let changes = |text: &str| text.contains(char::is_control) || text.ends_with(char::is_whitespace);
            for (applies, loss) in [
                (
                    event.port.contains(char::is_whitespace),
                    "CD++ names are single words, so `_` stands for a space in the port at",
                ),
                (
                    matches!(event.value, Value::Text(_) | Value::Xml(_)),
                    "CD++ has no text or XML, so only devsgate will read the value at",
                ),
                (
                    matches!(&event.value, Value::Text(text) if changes(text)),
                    "a value in an .ev file is one trimmed line, which changes the text at",
                ),
            ] {
                if applies {
                    losses.note(loss, || format!("time {}", event.time));
                }
            }
        }
        losses.into_converted(text)
    }

    /// The events as CSV.
    pub fn to_csv(&self) -> Converted {
        let rows = self.events.iter().map(Self::csv_row);
        Converted::lossless(std::iter::once(Self::CSV_HEADER.to_owned()).chain(rows).collect())
    }

    #[doc(hidden)]
    pub const CSV_HEADER: &str = "time,port,value\n";

    /// One event as a row of CSV, with its line end.
    #[doc(hidden)]
    pub fn csv_row(event: &Event) -> String {
        let mut out = format!("{},", event.time);
        cell::write_name(&event.port, &mut out);
        out.push(',');
        match &event.value {
            // Spreadsheets add and drop quotes as they please, so here only the apostrophe marks text.
            Value::Text(text) => cell::write_cell(!is_plain_word(text), text, false, &mut out),
            value => cell::write_value(value, &mut out),
        }
        out + "\n"
    }
}

/// Whether text is one word that reads back as that text from any event file, with no apostrophe before it.
pub(crate) fn is_plain_word(text: &str) -> bool {
    text.starts_with(char::is_alphabetic)
        && !text.contains(char::is_whitespace)
        && matches!(Value::parse(text), Value::Text(_))
}

pub(crate) fn looks_like_events(text: &str) -> bool {
    let is_event = |line: &str| {
        line.split_whitespace().next().is_some_and(|word| word.contains(':') && Time::from_clock(word).is_ok())
    };
    let first = lines(text).find(|(_, line)| !is_comment(line));
    // With a `model` column it is a trace.
    Table::with_header(text, COLUMNS).is_some_and(|table| !table.has_heading("model"))
        || first.is_some_and(|(_, line)| is_event(line))
}

/// One warning for all the numbers that have more digits than a double.
fn rounding(source: &Source, entries: &[Entry], mark: DecimalMark) -> Option<Diagnostic> {
    let mut rounded = entries.iter().filter_map(|Entry { value, .. }| {
        let plain = mark.plain(&value.text).ok()?;
        let number = match plain.strip_prefix('[') {
            Some(list) => list.split([',', ']']).map(str::trim).find(|item| is_rounded(item)),
            None => Some(&*plain).filter(|number| is_rounded(number)),
        };
        Some((value.offset, number?.to_owned()))
    });
    let (offset, number) = rounded.next()?;
    let others = match rounded.count() {
        0 => String::new(),
        count => format!("; the same goes for {count} more"),
    };
    let message =
        format!("`{}` doesn't fit a double, and is rounded to {}{others}", excerpt(&number), Value::parse(&number));
    Some(source.error(offset, message).with_help("to keep every digit, send it as text or in an XML value"))
}

/// A warning for the first value that looks like a code, such as `007`, and is read as a number.
fn leading_zeros(source: &Source, entries: &[Entry]) -> Option<Diagnostic> {
    let is_code = |text: &str| text.len() > 1 && text.starts_with('0') && text.bytes().all(|it| it.is_ascii_digit());
    let value = entries.iter().map(|entry| &entry.value).find(|value| is_code(&value.text))?;
    let message = format!("`{}` is read as the number {}", excerpt(&value.text), Value::parse(&value.text));
    Some(source.error(value.offset, message).with_help("to keep leading zeros, start the value with an apostrophe"))
}

fn read_value(text: &str, mark: DecimalMark) -> Result<Value, String> {
    if text.is_empty() {
        return Err("the value is missing; write `?` for an event that has none".to_owned());
    }
    if is_spreadsheet_error(text) {
        return Err(format!("the value is the spreadsheet error `{}`", excerpt(text)));
    }
    match cell::read_marked(&mark.plain(text)?)? {
        Value::Text(_) if text.starts_with('[') => Err(format!(
            "`{}` is not a list of numbers, such as `[1, 2.5]`, nor marked as text by a leading apostrophe",
            excerpt(text)
        )),
        value => Ok(value),
    }
}

fn input_port(name: &str, top: Option<&Node>, error: impl Fn(String) -> Diagnostic) -> Result<Arc<str>, Diagnostic> {
    if name.is_empty() {
        return Err(error("the port is missing".to_owned()));
    }
    let Some(top) = top else { return Ok(name.into()) };
    let in_other_case = || {
        let mut matching = top.inputs().iter().filter(|port| port.name.to_lowercase() == name.to_lowercase());
        matching.next().filter(|_| matching.next().is_none())
    };
    let port = top.input(name).map(|index| &top.inputs()[index]).or_else(in_other_case);
    port.map(|port| port.name.clone()).ok_or_else(|| {
        let unknown = error(format!("the top model `{}` has no input port `{}`", excerpt(top.name()), excerpt(name)));
        match top.inputs() {
            _ if top.output(name).is_some() => unknown.with_help("that is an output port"),
            [] => unknown.with_help("it has no input ports at all"),
            ports => unknown.suggesting(name, ports.iter().map(|port| &*port.name)),
        }
    })
}

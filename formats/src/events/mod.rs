//! Event files: outside input to the top model.

mod ev;
mod numbers;
mod table;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use devsgate_engine::{Event, Node, Time, Value};
use devsgate_xml::{Diagnostic, Source, excerpt};

use crate::cdpp;
use crate::cell::{self, Cell};
use crate::format::{Converted, Losses};
use crate::lines::{before_end_mark, lines};
use numbers::DecimalMark;

/// The events of a CD++ `.ev` file, or of a CSV file with the columns `time`, `port` and `value`.
/// The format is recognised from the content.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EventFile {
    /// In time order. Those of one time are in the order of the file.
    pub events: Vec<Event>,
    /// What is in the file, but has no effect.
    pub warnings: Vec<Diagnostic>,
}

/// The three cells of one event, as text.
struct Entry<'a> {
    time: Cell<'a>,
    port: Cell<'a>,
    value: Cell<'a>,
}

impl EventFile {
    /// Reads a file. See [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>, top: Option<&Node>) -> Result<Self, Diagnostic> {
        Self::parse(&Source::read(path)?, top)
    }

    /// Reads a text. Given the top model, each port must be one of its inputs, in any letter case.
    pub fn parse(source: &Source, top: Option<&Node>) -> Result<Self, Diagnostic> {
        let mut warnings = Vec::new();
        let text = before_end_mark(source, &mut warnings);
        let table = table::Table::recognise(text);
        let entries = match &table {
            Some(table) => table.entries(source, text)?,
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
            let at = read_time(&time.text, unit, mark).map_err(|problem| source.error(time.offset, problem))?;
            let name = cell::read_name(&port.text);
            if !ports.contains_key(name) {
                ports.insert(name, input_port(name, top, |problem| source.error(port.offset, problem))?);
            }
            let value = read_value(&value.text, mark).map_err(|problem| source.error(value.offset, problem))?;
            events.push(Event::new(at, ports[name].clone(), value));
        }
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
        let mut out = String::from("time,port,value\n");
        for event in &self.events {
            out.extend([&event.time.to_string(), ","]);
            cell::write_name(&event.port, &mut out);
            out.push(',');
            match &event.value {
                // Spreadsheets add and drop quotes as they please, so here only the apostrophe marks text.
                Value::Text(text) => cell::write_cell(!is_plain_word(text), text, false, &mut out),
                value => cell::write_value(value, &mut out),
            }
            out.push('\n');
        }
        Converted::lossless(out)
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
    table::Table::recognise(text).is_some_and(|table| table.is_event_table())
        || first.is_some_and(|(_, line)| is_event(line))
}

fn is_comment(text: &str) -> bool {
    text.starts_with(['#', '%']) && !text.split([',', ';', '\t', '|', ' ']).next().is_some_and(is_spreadsheet_error)
}

/// Such as `#DIV/0!`, `#NAME?` or `#N/A`.
pub(crate) fn is_spreadsheet_error(text: &str) -> bool {
    let is_code = |code: &str| code.starts_with(char::is_uppercase) && !code.contains(char::is_lowercase);
    text.strip_prefix('#')
        .is_some_and(|code| is_code(code) && (code.ends_with(['!', '?']) || ["N/A", "NV", "N/D"].contains(&code)))
}

fn read_time(text: &str, unit: &str, mark: DecimalMark) -> Result<Time, String> {
    if text.is_empty() {
        return Err("the time is missing".to_owned());
    }
    let number = mark.plain(text)?;
    let unit = if number.parse::<f64>().is_ok() { unit } else { "" };
    match format!("{number}{unit}").parse::<Time>() {
        Ok(Time::INFINITY) => Err("an event's time can't be infinite".to_owned()),
        time => time.map_err(|error| error.to_string()),
    }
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

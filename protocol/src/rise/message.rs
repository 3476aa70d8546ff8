//! The messages between the time manager and a domain.

use std::sync::Arc;

use devsgate_engine::{Event, Row, Time, Value};
use devsgate_xml::{Diagnostic, Element, Source, escape, escape_text, excerpt};

use super::address::Address;
use crate::{read_value, write_value};

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

/// A value on its way to a port.
#[derive(Clone, Debug)]
pub struct XEvent {
    pub time: Time,
    pub port: Arc<str>,
    pub value: Value,
    /// The domain that has the port. `None` for an output port of the sender, whose links are yet to be followed.
    pub domain: Option<Address>,
}

impl From<&Event> for XEvent {
    fn from(event: &Event) -> Self {
        Self { time: event.time, port: event.port.clone(), value: event.value.clone(), domain: None }
    }
}

/// Reads an `<XEvents>`. An event with no time of its own has the list's, or else `time`.
pub fn read_events(source: &Source, list: &Element, time: Option<Time>) -> Result<Vec<XEvent>, Diagnostic> {
    let read = |event: &Element| {
        let at = |problem| source.error(event.offset(), problem);
        let own = event.find("Time").or(list.find("Time")).map(|time| read_time(source, time)).transpose()?;
        let time = own.or(time).filter(|time| time.is_finite());
        Ok(XEvent {
            time: time.ok_or_else(|| at("an `<XEvent>` needs a finite `<Time>`".to_owned()))?,
            port: required_text(source, event, "Port")?.into(),
            value: read_value(child(source, event, "Value")?).map_err(at)?,
            domain: event.find("URI").map(|uri| Address::parse(&uri.trimmed_text())).transpose().map_err(at)?,
        })
    };
    let events = list.find_all("XEvent").map(read).collect::<Result<Vec<_>, Diagnostic>>()?;
    match list.find("MessagesCount").filter(|count| count.trimmed_text().parse() != Ok(events.len())) {
        Some(count) => Err(source.error(
            count.offset(),
            format!("`<MessagesCount>` is `{}`, but there are {}", excerpt(&count.trimmed_text()), events.len()),
        )),
        None => Ok(events),
    }
}

/// The clock form, `-1` for infinity, or plain seconds.
fn read_time(source: &Source, element: &Element) -> Result<Time, Diagnostic> {
    let text = element.trimmed_text();
    Time::from_clock(&text)
        .or_else(|_| text.parse::<Time>())
        .map_err(|error| source.error(element.offset(), error.to_string()))
}

pub(super) fn check_version(source: &Source, rise: &Element) -> Result<(), Diagnostic> {
    match rise.find_attribute("Version").filter(|version| version.split('.').next() != Some("1")) {
        Some(other) => Err(source.error(rise.offset(), format!("the Version is `{}`, not `1.0`", excerpt(other)))),
        None => Ok(()),
    }
}

pub(super) fn child<'a>(source: &Source, parent: &'a Element, name: &str) -> Result<&'a Element, Diagnostic> {
    let lack = || source.error(parent.offset(), format!("`<{}>` needs a `<{name}>`", excerpt(parent.local_name())));
    parent.find(name).ok_or_else(lack)
}

pub(super) fn required_text(source: &Source, parent: &Element, name: &str) -> Result<String, Diagnostic> {
    let element = child(source, parent, name)?;
    let text = Some(element.trimmed_text().into_owned()).filter(|text| !text.is_empty());
    text.ok_or_else(|| source.error(element.offset(), format!("`<{name}>` is empty")))
}

/// What a gateway asks of another in a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Initialize,
    /// With `rows`, the reply also has the outputs of the atomic models.
    Output {
        rows: bool,
    },
    Transition,
}

impl Phase {
    const NAMES: [(Self, &str); 4] = [
        (Self::Initialize, "initialize"),
        (Self::Output { rows: false }, "output"),
        (Self::Output { rows: true }, "output-rows"),
        (Self::Transition, "transition"),
    ];
}

/// The time manager's message.
#[derive(Debug)]
pub struct Cycle {
    pub time: Time,
    pub events: Vec<XEvent>,
    pub phase: Option<Phase>,
}

/// A domain's answer to it.
#[derive(Debug)]
pub struct Reply {
    pub events: Vec<XEvent>,
    pub next: Time,
    /// Between gateways: what its atomic models have emitted.
    pub rows: Option<Vec<Row>>,
}

/// What can be POSTed to a simulation.
#[derive(Debug)]
pub enum Posted {
    Cycle(Cycle),
    /// Read by whoever sent the cycle, and knows its time.
    Reply(Source, Element),
    /// A modeller's input to a run that is going.
    Events(Vec<XEvent>),
    /// For a [`Part`](super::Part).
    Optimistic(Element),
}

impl Posted {
    pub fn read(body: &[u8]) -> Result<Self, Diagnostic> {
        let source = Source::decode("message", body)?;
        let root = source.parse_xml()?;
        if !root.is("RISE") {
            let wrong = format!("a message is a `<RISE>`, not a `<{}>`", excerpt(root.local_name()));
            return Err(source.error(root.offset(), wrong));
        }
        check_version(&source, &root)?;
        if root.find("Structure").or(root.find("advance")).is_some() {
            return Ok(Self::Optimistic(root));
        }
        if root.find("Next").is_some() || root.find("URI").is_some() && root.find("Time").is_none() {
            return Ok(Self::Reply(source, root));
        }
        let Some(time) = root.find("Time").map(|time| read_time(&source, time)).transpose()? else {
            child(&source, &root, "XEvents").map_err(|error| error.with_help("a cycle has a `<Time>`"))?;
            return Ok(Self::Events(all_events(&source, &root, Time::ZERO)?));
        };
        let phase = root.attribute("Phase").map(|name| {
            let phase = Phase::NAMES.into_iter().find(|(_, known)| *known == name).map(|(phase, _)| phase);
            phase.ok_or_else(|| source.error(root.offset(), format!("unknown Phase `{}`", excerpt(name))))
        });
        Ok(Self::Cycle(Cycle { time, events: all_events(&source, &root, time)?, phase: phase.transpose()? }))
    }
}

fn all_events(source: &Source, root: &Element, time: Time) -> Result<Vec<XEvent>, Diagnostic> {
    let lists = root.find_all("XEvents").map(|list| read_events(source, list, Some(time)));
    Ok(lists.collect::<Result<Vec<_>, _>>()?.concat())
}

impl Cycle {
    pub fn to_xml(&self) -> String {
        let phase = Phase::NAMES.into_iter().find(|(phase, _)| Some(*phase) == self.phase);
        let phase = phase.map(|(_, name)| format!(" Phase=\"{name}\"")).unwrap_or_default();
        let mut out = format!("{DECLARATION}<RISE Version=\"1.0\"{phase}><Time>{}</Time>", clock(self.time));
        write_events(&self.events, false, &mut out);
        out + "</RISE>\n"
    }
}

impl Reply {
    /// Reads the reply to a cycle at `time`. Its rows are a CSV trace, which `read_rows` reads.
    pub fn read(
        source: &Source,
        root: &Element,
        time: Time,
        read_rows: fn(&str) -> Result<Vec<Row>, Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let (next, events) = (read_time(source, child(source, root, "Next")?)?, all_events(source, root, time)?);
        if let Some(past) = events.iter().map(|event| event.time).chain([next]).find(|&stamp| stamp < time) {
            return Err(source.error(root.offset(), format!("it has the time {past}, before the cycle's {time}")));
        }
        Ok(Self { events, next, rows: root.find("Rows").map(|rows| read_rows(&rows.text())).transpose()? })
    }

    pub fn to_xml(&self, sender: &Address, write_rows: fn(&[Row]) -> String) -> String {
        let mut out = format!("{DECLARATION}<RISE Version=\"1.0\"><URI>{}</URI>", escape(sender.as_str()));
        write_events(&self.events, true, &mut out);
        out.extend(["<Next>", &clock(self.next), "</Next>"]);
        if let Some(rows) = &self.rows {
            out.push_str("<Rows>");
            escape_text(&write_rows(rows), &mut out);
            out.push_str("</Rows>");
        }
        out + "</RISE>\n"
    }
}

/// Appends an `<XEvents>`. In a reply, it ends with the earliest time in it.
pub fn write_events(events: &[XEvent], is_reply: bool, out: &mut String) {
    out.extend(["<XEvents><MessagesCount>", &events.len().to_string(), "</MessagesCount>"]);
    for XEvent { time, port, value, domain } in events {
        out.extend(["<XEvent><Time>", &clock(*time), "</Time><Port>", &escape(port), "</Port>"]);
        write_value("Value", value, out);
        if let Some(domain) = domain {
            out.extend(["<URI>", &escape(domain.as_str()), "</URI>"]);
        }
        out.push_str("</XEvent>");
    }
    if let Some(earliest) = events.iter().map(|event| event.time).min().filter(|_| is_reply) {
        out.extend(["<Time>", &clock(earliest), "</Time>"]);
    }
    out.push_str("</XEvents>");
}

fn clock(time: Time) -> String {
    if time.is_finite() { time.to_clock() } else { "-1".to_owned() }
}

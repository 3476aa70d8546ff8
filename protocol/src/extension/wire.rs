//! The XML of advances, reports and batches: each is the one child of an `exchange` call or of its response.

use std::fmt::Write;
use std::str::FromStr;

use base64::prelude::{BASE64_STANDARD, Engine};
use devsgate_engine::{End, ModelId, Priority, Structure, Tag, Time};
use devsgate_xml::{Element, escape_attribute, excerpt};

use super::{Advance, Batch, Cancellations, Emission, Piece, Report, RoundError, Speculated, Transfer};
use crate::Message;
use crate::document::{finish_value, read_failure, read_value, write_failure};

/// The namespace of the extensions' header block and operation.
pub const NAMESPACE: &str = "urn:devsgate:extensions:1";

impl Advance {
    /// Appends an `advance` element.
    pub fn write(&self, structure: &Structure, out: &mut String) {
        let Self {
            sequence,
            horizon,
            cycle_lookahead,
            end,
            max_rounds,
            is_selected,
            is_optimistic,
            cancellations,
            inputs,
            transfer,
        } = self;
        out.push_str("<advance");
        write_number("sequence", *sequence, out);
        write_tag("horizon", *horizon, out);
        write_tag("echo", Tag::at(*cycle_lookahead), out);
        write_tag("end", *end, out);
        write_number("rounds", (*max_rounds).into(), out);
        if *is_selected {
            write_attribute("selected", "true", out);
        }
        if *is_optimistic {
            write_attribute("optimistic", "true", out);
        }
        out.push('>');
        write_cancellations(cancellations, structure, out);
        write_emissions(inputs, structure, out);
        match transfer {
            Some(Transfer::Save) => out.push_str("<save/>"),
            Some(Transfer::Restore(piece)) => piece.write(out),
            None => {}
        }
        out.push_str("</advance>");
    }

    /// Reads an `advance` element.
    pub fn read(element: &Element, structure: &Structure) -> Result<Self, String> {
        Ok(Self {
            sequence: attribute(element, "sequence")?,
            horizon: tag(element, "horizon")?,
            cycle_lookahead: tag(element, "echo")?.time,
            end: tag(element, "end")?,
            max_rounds: attribute(element, "rounds")?,
            is_selected: element.attribute("selected") == Some("true"),
            is_optimistic: element.attribute("optimistic") == Some("true"),
            cancellations: read_cancellations(element, structure)?,
            inputs: read_emissions(element, structure)?,
            transfer: Piece::find(element)?.map(Transfer::Restore).or(element.find("save").map(|_| Transfer::Save)),
        })
    }
}

impl Report {
    /// Appends a `report` element.
    pub fn write(&self, structure: &Structure, out: &mut String) {
        let Self {
            sequence,
            clock,
            earliest_output,
            lookahead,
            transitions,
            last,
            priority,
            speculated,
            cancellations,
            outputs,
            halt,
            looping,
            state,
            unsaved,
        } = self;
        out.push_str("<report");
        write_number("sequence", *sequence, out);
        write_tag("clock", *clock, out);
        write_tag("promise", *earliest_output, out);
        write_tag("lookahead", Tag::at(*lookahead), out);
        write_number("transitions", *transitions, out);
        write_number("last", last.as_nanos(), out);
        if let Some(Priority { time, rank }) = priority {
            write_tag("next", Tag::at(*time), out);
            write_number("rank", (*rank).into(), out);
        }
        if let Some(Speculated { committed, rollbacks }) = speculated {
            write_tag("committed", *committed, out);
            write_number("rollbacks", *rollbacks, out);
        }
        out.push('>');
        write_cancellations(cancellations, structure, out);
        write_emissions(outputs, structure, out);
        if let Some(halt) = halt {
            halt.write(out);
        }
        looping.iter().for_each(|&model| write_model("looping", model, structure, out));
        state.iter().for_each(|piece| piece.write(out));
        unsaved.iter().for_each(|&model| write_model("unsaved", model, structure, out));
        out.push_str("</report>");
    }

    /// Reads a `report` element.
    pub fn read(element: &Element, structure: &Structure) -> Result<Self, String> {
        let priority =
            || Ok::<_, String>(Priority { time: tag(element, "next")?.time, rank: attribute(element, "rank")? });
        let speculated = || {
            Ok::<_, String>(Speculated {
                committed: tag(element, "committed")?,
                rollbacks: attribute(element, "rollbacks")?,
            })
        };
        Ok(Self {
            sequence: attribute(element, "sequence")?,
            clock: tag(element, "clock")?,
            earliest_output: tag(element, "promise")?,
            lookahead: tag(element, "lookahead")?.time,
            transitions: attribute(element, "transitions")?,
            last: element.attribute("last").and_then(|nanos| nanos.parse().ok()).map_or(Time::ZERO, Time::from_nanos),
            priority: element.attribute("rank").map(|_| priority()).transpose()?,
            speculated: element.attribute("committed").map(|_| speculated()).transpose()?,
            cancellations: read_cancellations(element, structure)?,
            outputs: read_emissions(element, structure)?,
            halt: element.find("halt").map(RoundError::read).transpose()?,
            looping: element.find_all("looping").map(|looping| model(looping, structure)).collect::<Result<_, _>>()?,
            state: Piece::find(element)?,
            unsaved: element.find("unsaved").map(|unsaved| model(unsaved, structure)).transpose()?,
        })
    }
}

impl Piece {
    fn write(&self, out: &mut String) {
        out.push_str(if self.is_last { "<state last=\"true\">" } else { "<state>" });
        BASE64_STANDARD.encode_string(&self.bytes, out);
        out.push_str("</state>");
    }

    fn find(parent: &Element) -> Result<Option<Self>, String> {
        let Some(element) = parent.find("state") else { return Ok(None) };
        let bytes =
            BASE64_STANDARD.decode(&*element.text()).map_err(|error| format!("`<state>` is not base64: {error}"))?;
        Ok(Some(Self { bytes, is_last: element.attribute("last") == Some("true") }))
    }
}

impl RoundError {
    fn write(&self, out: &mut String) {
        out.push_str("<halt");
        write_tag("at", self.tag, out);
        out.push('>');
        self.failure.iter().for_each(|failure| write_failure(failure).write(out));
        out.push_str("</halt>");
    }

    fn read(element: &Element) -> Result<Self, String> {
        Ok(Self { tag: tag(element, "at")?, failure: element.find("failure").map(read_failure) })
    }
}

impl Batch {
    /// Appends a `batch` element.
    pub fn write(&self, out: &mut String) {
        _ = write!(out, r#"<batch first="{}" received="{}">"#, self.first, self.received);
        self.messages.iter().for_each(|message| message.write(out));
        out.push_str("</batch>");
    }

    /// Reads a `batch` element.
    pub fn read(element: &Element) -> Result<Self, String> {
        let messages = element.children().map(|message| Message::from_element(message).map_err(|(_, problem)| problem));
        Ok(Self {
            first: attribute(element, "first")?,
            received: attribute(element, "received")?,
            messages: messages.collect::<Result<_, _>>()?,
        })
    }
}

fn write_emissions(emissions: &[Emission], structure: &Structure, out: &mut String) {
    for Emission { tag, source, value } in emissions {
        out.push_str("<value");
        write_origin(*source, *tag, structure, out);
        finish_value("value", value, out);
    }
}

fn read_emissions(parent: &Element, structure: &Structure) -> Result<Vec<Emission>, String> {
    let read = |element: &Element| {
        Ok(Emission { source: source(element, structure)?, tag: tag(element, "at")?, value: read_value(element)? })
    };
    parent.find_all("value").map(read).collect()
}

fn write_cancellations(cancellations: &Cancellations, structure: &Structure, out: &mut String) {
    for (source, from) in cancellations.iter() {
        out.push_str("<cancel");
        write_origin(source, from, structure, out);
        out.push_str("/>");
    }
}

fn read_cancellations(parent: &Element, structure: &Structure) -> Result<Cancellations, String> {
    let mut cancellations = Cancellations::default();
    for element in parent.find_all("cancel") {
        cancellations.add(source(element, structure)?, tag(element, "at")?);
    }
    Ok(cancellations)
}

fn write_origin(source: End, tag: Tag, structure: &Structure, out: &mut String) {
    let node = &structure[source.model];
    let ports = if source.model == ModelId::TOP { node.inputs() } else { node.outputs() };
    write_tag("at", tag, out);
    write_attribute("model", node.name(), out);
    write_attribute("port", &ports[source.port].name, out);
}

fn source(element: &Element, structure: &Structure) -> Result<End, String> {
    let (model, name) = (model(element, structure)?, element.attribute("port").unwrap_or_default());
    let port = if model == ModelId::TOP { structure[model].input(name) } else { structure[model].output(name) };
    let unknown = || format!("`{}` has no port `{}` to send from", structure[model].name(), excerpt(name));
    Ok(End { model, port: port.ok_or_else(unknown)? })
}

fn write_model(name: &str, model: ModelId, structure: &Structure, out: &mut String) {
    out.extend(["<", name]);
    write_attribute("model", structure[model].name(), out);
    out.push_str("/>");
}

fn write_attribute(name: &str, value: &str, out: &mut String) {
    write_quoted(name, out, |out| escape_attribute(value, out));
}

fn write_number(name: &str, number: u64, out: &mut String) {
    write_quoted(name, out, |out| out.push_str(itoa::Buffer::new().format(number)));
}

/// Nanoseconds, with `+round` unless that is zero, or `never`.
fn write_tag(name: &str, tag: Tag, out: &mut String) {
    write_quoted(name, out, |out| match tag {
        Tag { time: Time::INFINITY, .. } => out.push_str("never"),
        Tag { time, round: 0 } => out.push_str(itoa::Buffer::new().format(time.as_nanos())),
        Tag { time, round } => _ = write!(out, "{}+{round}", time.as_nanos()),
    });
}

#[inline]
fn write_quoted(name: &str, out: &mut String, write_value: impl FnOnce(&mut String)) {
    out.push(' ');
    out.push_str(name);
    out.push_str("=\"");
    write_value(out);
    out.push('"');
}

fn model(element: &Element, structure: &Structure) -> Result<ModelId, String> {
    let name = element.attribute("model").unwrap_or_default();
    structure.find(name).ok_or_else(|| format!("unknown model `{}`", excerpt(name)))
}

fn attribute<T: FromStr>(element: &Element, name: &str) -> Result<T, String> {
    let parsed = element.attribute(name).and_then(|value| value.parse().ok());
    parsed.ok_or_else(|| format!("`<{}>` has no valid `{name}`", excerpt(element.local_name())))
}

fn tag(element: &Element, name: &str) -> Result<Tag, String> {
    attribute(element, name).map(|Spelt(tag)| tag)
}

/// A tag as [`write_tag`] spells it.
struct Spelt(Tag);

impl FromStr for Spelt {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "never" {
            return Ok(Self(Tag::NEVER));
        }
        Ok(Self(match text.bytes().position(|byte| byte == b'+') {
            Some(plus) => Tag { time: Time::from_nanos(text[..plus].parse()?), round: text[plus + 1..].parse()? },
            None => Tag::at(Time::from_nanos(text.parse()?)),
        }))
    }
}

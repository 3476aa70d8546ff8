//! The messages between the time manager and a domain.

use std::sync::Arc;

use devsgate_engine::{Time, Value};
use devsgate_protocol::read_value;
use devsgate_xml::{Diagnostic, Element, Source, excerpt};

use super::address::Address;

/// A value on its way to a port.
#[derive(Clone, Debug)]
pub(crate) struct XEvent {
    pub(crate) time: Time,
    pub(crate) port: Arc<str>,
    pub(crate) value: Value,
    /// The domain that has the port. `None` for an output port of the sender, whose links are yet to be followed.
    pub(super) domain: Option<Address>,
}

/// Reads an `<XEvents>`. An event with no time of its own has the list's, or else `time`.
pub(crate) fn read_events(source: &Source, list: &Element, time: Option<Time>) -> Result<Vec<XEvent>, Diagnostic> {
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

//! A failure as gateways tell each other of it.

use devsgate_engine::{Failure, FailureKind, Location, Time};
use devsgate_xml::{Element, first_illegal_char};

const KINDS: [(FailureKind, &str); 6] = [
    (FailureKind::Model, "model"),
    (FailureKind::UnknownType, "unknown-type"),
    (FailureKind::Stopped, "stopped"),
    (FailureKind::Unreachable, "unreachable"),
    (FailureKind::Refused, "refused"),
    (FailureKind::Abandoned, "abandoned"),
];

/// A `failure` element, with the message as its text and each other field as an attribute.
pub fn write_failure(failure: &Failure) -> Element {
    let mut element = Element::new("failure").with_text(&legal(&failure.message));
    let place = failure.place.as_deref();
    let attributes = [
        ("kind", KINDS.iter().find(|(kind, _)| *kind == failure.kind).map(|&(_, name)| name.to_owned())),
        ("crash", failure.is_crash.then(|| "true".to_owned())),
        ("domain", failure.domain.clone()),
        ("model", failure.model.clone()),
        ("time", failure.time.map(|time| time.as_nanos().to_string())),
        ("file", place.map(|place| place.file.clone())),
        ("line", place.map(|place| place.line.to_string())),
        ("column", place.map(|place| place.column.to_string())),
    ];
    for (name, value) in attributes {
        value.inspect(|value| element.set_attribute(name, &legal(value)));
    }
    element
}

/// Reads what [`write_failure`] wrote. A field that is missing or not understood is left empty.
pub fn read_failure(element: &Element) -> Failure {
    let mut failure = Failure::new(element.text());
    let number = |name| element.attribute(name)?.parse::<u32>().ok();
    failure.is_crash = element.attribute("crash") == Some("true");
    failure.domain = element.attribute("domain").map(str::to_owned);
    failure.model = element.attribute("model").map(str::to_owned);
    failure.time = element.attribute("time").and_then(|nanos| nanos.parse().ok()).map(Time::from_nanos);
    if let (Some(file), Some(line), Some(column)) = (element.attribute("file"), number("line"), number("column")) {
        failure.place = Some(Box::new(Location::new(file, line, column)));
    }
    let kind = KINDS.iter().find(|(_, name)| Some(*name) == element.attribute("kind")).map(|&(kind, _)| kind);
    failure.kind = kind.or(failure.model.as_ref().map(|_| FailureKind::Model)).unwrap_or(FailureKind::Other);
    failure
}

/// A model's error may hold characters that XML can't.
fn legal(text: &str) -> String {
    let is_legal = |letter: char| first_illegal_char(letter.encode_utf8(&mut [0; 4])).is_none();
    text.chars().map(|letter| if is_legal(letter) { letter } else { char::REPLACEMENT_CHARACTER }).collect()
}

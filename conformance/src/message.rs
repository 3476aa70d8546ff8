//! A `Message` as the kit sees it. The gateway's reader forgives what a judge must notice, so this one is apart.

use std::fmt;

use devsgate_engine::{Time, Value};
use devsgate_protocol::read_value;
use devsgate_xml::{Element, escape, excerpt};

use crate::{Rule, rules};

pub(crate) const ROOT: &str = "Root";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Init,
    Collect,
    Transition,
    Done,
    Input,
    Output,
}

impl Kind {
    const ALL: [Self; 6] = [Self::Init, Self::Collect, Self::Transition, Self::Done, Self::Input, Self::Output];

    fn symbol(self) -> &'static str {
        ["I", "@", "*", "D", "X", "Y"][self as usize]
    }

    /// Whether it goes up to a Head or the Root.
    pub(crate) fn is_answer(self) -> bool {
        matches!(self, Self::Done | Self::Output)
    }

    pub(crate) fn has_value(self) -> bool {
        matches!(self, Self::Input | Self::Output)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.symbol())
    }
}

/// A field that the kind doesn't need has its default.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Message {
    pub(crate) kind: Kind,
    pub(crate) time: Time,
    pub(crate) source: String,
    pub(crate) destination: String,
    pub(crate) port: String,
    pub(crate) value: Value,
    pub(crate) next_change: Time,
    pub(crate) from_proxy: bool,
    /// `Time` and `NextChange` as a peer wrote them.
    pub(crate) written_times: Vec<String>,
}

/// Why a document can't be read.
#[derive(Clone, Debug)]
pub(crate) struct Violation {
    pub(crate) rule: &'static Rule,
    pub(crate) expected: String,
    pub(crate) actual: String,
}

impl Violation {
    pub(crate) fn new(rule: &'static Rule, expected: impl ToString, actual: impl ToString) -> Self {
        Self { rule, expected: expected.to_string(), actual: actual.to_string() }
    }
}

/// The names and XML content of a message's elements.
pub(crate) type Fields = Vec<(&'static str, String)>;

impl Message {
    pub(crate) fn new(kind: Kind, time: Time, source: &str, destination: &str) -> Self {
        Self {
            kind,
            time,
            source: source.into(),
            destination: destination.into(),
            port: String::new(),
            value: Value::Undefined,
            next_change: Time::ZERO,
            from_proxy: false,
            written_times: Vec::new(),
        }
    }

    /// Adds a value that is written exactly as given: as XML if it starts with `<`, else as text.
    pub(crate) fn carrying(self, port: &str, value: &str) -> Self {
        let value = if value.starts_with('<') { literal(value) } else { Value::text(value) };
        Self { port: port.into(), value, ..self }
    }

    pub(crate) fn read(root: &Element) -> Result<Self, Violation> {
        let field = |name: &str| {
            let missing = || Violation::new(rules::FIELDS, format!("the field {name}"), "a message without it");
            root.children().find(|child| child.local_name() == name).ok_or_else(missing)
        };
        let text = |name| field(name).map(|element| element.trimmed_text().into_owned());
        let wrong =
            |expected: &str, text: &str| Violation::new(rules::FIELDS, expected, format!("`{}`", excerpt(text)));
        let mut written_times = Vec::new();
        let mut time = |name| {
            let text = text(name)?;
            let time = Time::from_clock(&text);
            let violation = |_| {
                Violation::new(
                    rules::TIME_FORM,
                    format!("a {name} such as 00:00:01:500"),
                    format!("`{}`", excerpt(&text)),
                )
            };
            let time = time.map_err(violation)?;
            written_times.push(text);
            Ok(time)
        };

        let symbol = text("MessageType")?;
        let kind = Kind::ALL.into_iter().find(|kind| kind.symbol() == symbol);
        let kind = kind.ok_or_else(|| wrong("a MessageType of I, @, *, D, X or Y", &symbol))?;
        let mut message = Self::new(kind, time("Time")?, &text("SrcModel")?, &text("DestModel")?);
        if kind.has_value() {
            message.port = text("Port")?;
            message.value =
                read_value(field("Value")?).map_err(|problem| Violation::new(rules::FIELDS, "one value", problem))?;
        } else if kind == Kind::Done {
            message.next_change = time("NextChange")?;
            message.from_proxy = match text("IsFromProxy")?.to_ascii_lowercase().as_str() {
                "true" | "1" => true,
                "false" | "0" => false,
                other => return Err(wrong("true or false in IsFromProxy", other)),
            };
        }
        Ok(Self { written_times, ..message })
    }

    pub(crate) fn fields(&self) -> Fields {
        let mut fields = vec![
            ("MessageType", self.kind.to_string()),
            ("Time", self.time.to_clock()),
            ("SrcModel", escape(&self.source)),
            ("DestModel", escape(&self.destination)),
        ];
        if self.kind.has_value() {
            let value = self.value.to_string();
            let value = if matches!(self.value, Value::Xml(_)) { value } else { escape(&value) };
            fields.extend([("Port", escape(&self.port)), ("Value", value)]);
        } else if self.kind == Kind::Done {
            fields.extend([("NextChange", self.next_change.to_clock()), ("IsFromProxy", self.from_proxy.to_string())]);
        }
        fields
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {} from {} to {}", self.kind, self.time, excerpt(&self.source), excerpt(&self.destination))?;
        match self.kind {
            Kind::Input | Kind::Output => write!(f, ", {} = {}", excerpt(&self.port), excerpt(&self.value.to_string())),
            Kind::Done => write!(f, ", next {}{}", self.next_change, if self.from_proxy { ", Proxy" } else { "" }),
            _ => Ok(()),
        }
    }
}

/// A time that a case gives in seconds.
pub(crate) fn seconds(text: &str) -> Time {
    text.parse().expect("the kit's own times are valid")
}

/// A value that a case gives.
pub(crate) fn literal(text: &str) -> Value {
    if text.starts_with('<') {
        devsgate_xml::parse(text).expect("the kit's own XML is well-formed").into()
    } else {
        Value::parse(text)
    }
}

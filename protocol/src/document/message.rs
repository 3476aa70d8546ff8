//! The `Message` document.

use std::fmt;
use std::sync::Arc;

use devsgate_engine::{Time, Value};
use devsgate_xml::{Element, escape_text, excerpt};

use super::{read_value, write_value};

/// One simulation message.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Message {
    /// The simulated time.
    pub time: Time,
    /// `SrcModel`.
    pub source: Arc<str>,
    /// `DestModel`.
    pub destination: Arc<str>,
    /// Its type, with the fields that the type needs.
    pub body: Body,
}

/// The six types of [`Message`].
#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    /// `I`
    Initialize,
    /// `@`
    Collect,
    /// `*`
    Transition,
    /// `D`
    Done {
        /// The next internal event, relative to the message's time.
        next_change: Time,
        /// Whether a Proxy answers for several components.
        from_proxy: bool,
    },
    /// `X`
    Input {
        /// The destination's input port.
        port: Arc<str>,
        /// The value.
        value: Value,
    },
    /// `Y`
    Output {
        /// The source's output port.
        port: Arc<str>,
        /// The value.
        value: Value,
    },
}

impl Body {
    /// Its `MessageType`.
    pub fn symbol(&self) -> &'static str {
        match self {
            Self::Initialize => "I",
            Self::Collect => "@",
            Self::Transition => "*",
            Self::Done { .. } => "D",
            Self::Input { .. } => "X",
            Self::Output { .. } => "Y",
        }
    }
}

/// A byte offset into a document, and what is wrong there.
pub(crate) type Problem = (usize, String);

impl Message {
    /// A message.
    pub fn new(time: Time, source: impl Into<Arc<str>>, destination: impl Into<Arc<str>>, body: Body) -> Self {
        Self { time, source: source.into(), destination: destination.into(), body }
    }

    /// The document.
    pub fn to_xml(&self) -> String {
        let mut out = String::with_capacity(256);
        self.write(&mut out);
        out
    }

    pub(crate) fn write(&self, out: &mut String) {
        out.push_str("<Message ver=\"1.0\">");
        write_field("MessageType", self.body.symbol(), out);
        write_field("Time", &self.time.to_clock(), out);
        write_field("SrcModel", &self.source, out);
        write_field("DestModel", &self.destination, out);
        match &self.body {
            Body::Initialize | Body::Collect | Body::Transition => {}
            Body::Input { port, value } | Body::Output { port, value } => {
                write_field("Port", port, out);
                write_value("Value", value, out);
            }
            Body::Done { next_change, from_proxy } => {
                write_field("NextChange", &next_change.to_clock(), out);
                write_field("IsFromProxy", if *from_proxy { "true" } else { "false" }, out);
            }
        }
        out.push_str("</Message>");
    }

    pub(crate) fn from_element(root: &Element) -> Result<Self, Problem> {
        let name = |field_name| field(root, field_name).map(|field| Arc::from(field.trimmed_text()));
        let value =
            || field(root, "Value").and_then(|value| read_value(value).map_err(|problem| (value.offset(), problem)));
        let kind = field(root, "MessageType")?;
        let body = match &*kind.trimmed_text() {
            "I" | "i" => Body::Initialize,
            "@" => Body::Collect,
            "*" => Body::Transition,
            "D" | "d" => Body::Done { next_change: time(root, "NextChange")?, from_proxy: is_from_proxy(root)? },
            "X" | "x" => Body::Input { port: name("Port")?, value: value()? },
            "Y" | "y" => Body::Output { port: name("Port")?, value: value()? },
            other => {
                return Err((
                    kind.offset(),
                    format!("the MessageType `{}` is not one of I, @, *, D, X and Y", excerpt(other)),
                ));
            }
        };
        match time(root, "Time")? {
            Time::INFINITY => Err((field(root, "Time")?.offset(), "the Time of a message must be finite".to_owned())),
            time => Ok(Self { time, source: name("SrcModel")?, destination: name("DestModel")?, body }),
        }
    }
}

fn write_field(name: &str, text: &str, out: &mut String) {
    out.extend(["<", name, ">"]);
    escape_text(text, out);
    out.extend(["</", name, ">"]);
}

fn field<'a>(root: &'a Element, name: &'a str) -> Result<&'a Element, Problem> {
    let mut fields = super::fields(root, name);
    match (fields.next(), fields.next()) {
        (Some(field), None) => Ok(field),
        (None, _) => Err((root.offset(), format!("the message has no `<{name}>`"))),
        (_, Some(second)) => Err((second.offset(), format!("the message has a second `<{name}>`"))),
    }
}

fn time(root: &Element, name: &str) -> Result<Time, Problem> {
    let field = field(root, name)?;
    Time::from_clock(&field.text()).map_err(|error| (field.offset(), format!("in `<{name}>`, {error}")))
}

fn is_from_proxy(root: &Element) -> Result<bool, Problem> {
    let Some(field) = super::fields(root, "IsFromProxy").next() else { return Ok(false) };
    match field.trimmed_text().to_ascii_lowercase().as_str() {
        "true" | "1" => Ok(true),
        "false" | "0" | "" => Ok(false),
        other => Err((field.offset(), format!("IsFromProxy is `{}`, not true or false", excerpt(other)))),
    }
}

/// One line, such as ``` `@` at time 5 from `top` to `p` ```.
impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (source, destination) = (excerpt(&self.source), excerpt(&self.destination));
        write!(f, "`{}` at time {} from `{source}` to `{destination}`", self.body.symbol(), self.time)
    }
}

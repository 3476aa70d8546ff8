//! One HTTP exchange, and what it says in DDSP.

use std::fmt;

use devsgate_engine::{Draft, Structure};
use devsgate_protocol::read_structure;
use devsgate_wsdl::ddsp::{Answer, Request, Response};
use devsgate_wsdl::{Error, Form};
use devsgate_xml::{Diagnostics, Element, Source, excerpt};
use serde::{Deserialize, Serialize};

use crate::http::{Packet, normal};
use crate::message::{Message, Violation};
use crate::{Arrow, rules};

/// How much of one body a finding shows.
const SHOWN_BYTES: usize = 4000;

/// A request and its response, as a recording holds them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Exchange {
    /// Ticks of one counter: before the request was passed on, and before the response was.
    pub(crate) began: u64,
    pub(crate) ended: u64,
    pub(crate) from: String,
    pub(crate) to: String,
    /// The receiver's URI.
    pub(crate) url: String,
    pub(crate) request: Packet,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) response: Option<Packet>,
    /// Why there is no response.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) error: Option<String>,
}

pub(crate) struct Call {
    pub(crate) exchange: Exchange,
    pub(crate) request: Result<Request, Error>,
    pub(crate) form: Option<Form>,
    /// What `setDEVSXML` carried.
    pub(crate) document: Option<Result<Document, Violation>>,
    pub(crate) reply: Reply,
    pub(crate) reply_form: Option<Form>,
}

#[derive(Clone, Debug)]
pub(crate) enum Reply {
    Answer(Response),
    Fault(String),
    /// Not SOAP, or not of the operation's type.
    Unreadable(String),
    /// No HTTP response came.
    Missing(String),
}

pub(crate) enum Document {
    Sessions(Vec<Entry>),
    Structure(Structure),
    Message(Message),
}

/// A `Session` element.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Entry {
    pub(crate) is_main: bool,
    pub(crate) number: i32,
    pub(crate) uri: String,
}

impl Call {
    pub(crate) fn read(exchange: Exchange) -> Self {
        let envelope = exchange.request.envelope();
        let form = envelope.as_ref().ok().map(|envelope| envelope.form());
        let request = envelope.and_then(|envelope| Request::read(&envelope)).map(|(request, _)| request);
        let document = match &request {
            Ok(Request::SetDevsXml { file, .. }) => Some(Document::read(file)),
            _ => None,
        };
        let (reply, reply_form) = match &exchange.response {
            Some(response) => Reply::read(response, request.as_ref().ok()),
            None => (Reply::Missing(exchange.error.clone().unwrap_or_else(|| "no answer".into())), None),
        };
        Self { exchange, request, form, document, reply, reply_form }
    }

    pub(crate) fn message(&self) -> Option<&Message> {
        if let Some(Ok(Document::Message(message))) = &self.document { Some(message) } else { None }
    }

    /// What was asked, in a few words.
    pub(crate) fn question(&self) -> String {
        match (&self.request, &self.document) {
            (_, Some(Ok(Document::Message(message)))) => message.to_string(),
            (Ok(request), Some(document)) => {
                let kind = match document {
                    Ok(Document::Sessions(_)) => "Sessions",
                    Ok(_) => "MODEL_STRUCTURE",
                    Err(_) => "an unreadable document",
                };
                format!("setDEVSXML({}, {kind})", request.session())
            }
            (Ok(request), None) => format!("{}({})", request.operation(), request.session()),
            (Err(Error::UnknownOperation { name, .. }), _) => name.clone(),
            (Err(_), _) => "an unreadable call".into(),
        }
    }

    pub(crate) fn arrow(&self) -> Arrow {
        let is_plain = self.message().is_some() && self.reply.is(true);
        let label = if is_plain { self.question() } else { format!("{} = {}", self.question(), self.reply) };
        Arrow::new(&self.exchange.from, &self.exchange.to, label)
    }

    /// The request and the response, nearly as they travelled.
    pub(crate) fn wire(&self) -> String {
        let shown = |first_line: String, packet: &Packet| {
            let headers: String = packet.headers.iter().map(|(name, value)| format!("{name}: {value}\n")).collect();
            format!("{first_line}\n{}\n{}\n", cut(headers.as_bytes()), cut(&packet.body))
        };
        let mut out = shown(format!("POST {}", self.exchange.url), &self.exchange.request);
        if let Ok(Request::SetDevsXml { file, .. }) = &self.request
            && !String::from_utf8_lossy(&self.exchange.request.body).contains(&*String::from_utf8_lossy(file))
        {
            out += &format!("\nThe file, decoded:\n{}\n", cut(file));
        }
        match &self.exchange.response {
            Some(response) => out + "\n" + &shown(format!("HTTP {}", response.status.unwrap_or_default()), response),
            None => format!("{out}\n{}\n", self.reply),
        }
    }
}

fn cut(bytes: &[u8]) -> String {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(SHOWN_BYTES)]);
    if bytes.len() > SHOWN_BYTES { format!("{start}… ({} bytes in all)", bytes.len()) } else { start.into() }
}

impl Reply {
    fn read(response: &Packet, request: Option<&Request>) -> (Self, Option<Form>) {
        let status = response.status.unwrap_or_default();
        let unreadable = |problem: &dyn fmt::Display| match status {
            401 | 403 => Self::Unreadable(format!("HTTP {status}: the peer wants other credentials")),
            300..=399 => Self::Unreadable(format!("HTTP {status}, a redirect, which is not followed")),
            _ => Self::Unreadable(format!("HTTP {status}: {problem}")),
        };
        let envelope = match response.envelope() {
            Ok(envelope) => envelope,
            Err(error) => return (unreadable(&error), None),
        };
        let reply = match (envelope.fault(), request) {
            (Some(fault), _) => Self::Fault(fault.reason),
            (None, Some(request)) if status == 200 => {
                Response::read(request.operation(), &envelope).map_or_else(|error| unreadable(&error), Self::Answer)
            }
            (None, _) => unreadable(&format_args!("a response `{}`", excerpt(envelope.operation()))),
        };
        (reply, Some(envelope.form()))
    }

    pub(crate) fn answer(&self) -> Option<&Answer> {
        if let Self::Answer(response) = self { Some(&response.answer) } else { None }
    }

    pub(crate) fn is(&self, truth: bool) -> bool {
        self.answer() == Some(&Answer::Boolean(truth))
    }

    /// Whether the peer said no, one way or the other.
    pub(crate) fn is_refusal(&self) -> bool {
        self.is(false) || matches!(self, Self::Fault(_))
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Answer(response) => {
                match &response.answer {
                    Answer::Session(number) => write!(f, "{number}"),
                    Answer::Boolean(truth) => write!(f, "{truth}"),
                    Answer::File(Some(file)) => write!(f, "a file of {} bytes", file.len()),
                    Answer::File(None) => f.write_str("nil"),
                }?;
                response.reason.iter().try_for_each(|reason| write!(f, " ({})", cut(reason.as_bytes())))
            }
            Self::Fault(reason) => write!(f, "a fault ({})", cut(reason.as_bytes())),
            Self::Unreadable(problem) | Self::Missing(problem) => f.write_str(problem),
        }
    }
}

impl Document {
    pub(crate) fn read(file: &[u8]) -> Result<Self, Violation> {
        let malformed = |problem| Violation::new(rules::WELL_FORMED, "well-formed XML", problem);
        let source = Source::decode("document", file).map_err(malformed)?;
        let root = source.parse_xml().map_err(malformed)?;
        match root.local_name() {
            "Message" => Message::read(&root).map(Self::Message),
            "Sessions" => root.find_all("Session").map(Entry::read).collect::<Result<_, _>>().map(Self::Sessions),
            "MODEL_STRUCTURE" => {
                let structure = read_structure(&source, &root).map_err(Diagnostics::from).and_then(Draft::check);
                structure
                    .map(Self::Structure)
                    .map_err(|error| Violation::new(rules::STRUCTURE, "a valid structure", error))
            }
            other => {
                let expected = "the root Sessions, MODEL_STRUCTURE or Message";
                Err(Violation::new(rules::WELL_FORMED, expected, format!("`{}`", excerpt(other))))
            }
        }
    }
}

impl Entry {
    fn read(element: &Element) -> Result<Self, Violation> {
        let entry = || {
            let is_main = match element.attribute("Type")? {
                "Main" => true,
                "Supportive" => false,
                _ => return None,
            };
            let number = element.find("Number")?.trimmed_text().parse().ok()?;
            Some(Self { is_main, number, uri: normal(&element.find("URI")?.trimmed_text()) })
        };
        let expected = "a Session with a Type of Main or Supportive, a Number and a URI";
        entry().ok_or_else(|| Violation::new(rules::SESSIONS, expected, excerpt(&element.to_string())))
    }
}

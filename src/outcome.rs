//! How a command ends, and how it prints.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use devsgate_xml::printable;
use serde_json::{Value as Json, json};

use crate::parent;

pub(crate) type Outcome<T = ()> = Result<T, Failed>;

/// A command's failure. Any error converts to one with exit status 1.
pub(crate) struct Failed {
    message: String,
    status: u8,
    /// What a [parent](crate::parent) is told besides the message.
    fields: Option<Box<Json>>,
}

impl Failed {
    /// Wrong usage: exit status 2.
    pub(crate) fn usage(message: impl Display) -> Self {
        Self { message: message.to_string(), status: 2, fields: None }
    }

    /// Exit status 1, with the fields of a typed failure.
    pub(crate) fn with_fields(message: impl Display, fields: Json) -> Self {
        Self { message: message.to_string(), status: 1, fields: Some(fields.into()) }
    }

    /// Exit status 1, where the command's output has said why.
    pub(crate) fn silently() -> Self {
        Self { message: String::new(), status: 1, fields: None }
    }

    /// A failure to write a result. If the reader has gone, as `head` does when it has enough, the command just ends.
    pub(crate) fn unwritable(what: &str, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self { message: String::new(), status: 0, fields: None },
            _ => format!("cannot write {what}: {error}").into(),
        }
    }

    pub(crate) fn message(&self) -> &str {
        &self.message
    }
}

impl<E: Display> From<E> for Failed {
    fn from(error: E) -> Self {
        Self { message: error.to_string(), status: 1, fields: None }
    }
}

pub(crate) fn exit_code(outcome: Outcome) -> ExitCode {
    let Err(Failed { message, status, fields }) = outcome else { return ExitCode::SUCCESS };
    if !message.is_empty() && !parent::tell(&json!({"error": message, "fields": fields})) {
        report("error", &message);
    }
    ExitCode::from(status)
}

/// Writes a result and a line end to standard output. Unlike `println!`, it doesn't panic at a closed pipe.
pub(crate) fn print(text: impl Display) -> Outcome {
    writeln!(std::io::stdout(), "{text}").map_err(|error| Failed::unwritable("to standard output", &error))
}

pub(crate) fn warn(message: impl Display) {
    report("warning", &message.to_string());
}

/// Later lines are indented, so that text from a peer can't pass for a message of its own.
fn report(kind: &str, message: &str) {
    let lines: Vec<_> = message.lines().map(printable).collect();
    _ = writeln!(std::io::stderr(), "{kind}: {}", lines.join("\n  "));
}

//! The DEVS-Wrapper's answer to a call.

use bytes::Bytes;
use devsgate_xml::{Element, Name};

use super::Operation;
use crate::names::REASON;
use crate::{Envelope, Error, Fault, Form, HEADER_NAMESPACE, Parameter, Payload, Value};

/// What an operation returns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// From `createSupportiveSession`: the new session, or -1.
    Session(i32),
    /// From `retrieveResultFile`: the results, or nil.
    File(Option<Bytes>),
    /// From the other five.
    Boolean(bool),
}

/// An answer, and the reason if it is a refusal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Response {
    /// The returned value.
    pub answer: Answer,
    /// Why the answer is false or -1. It travels in an optional header block, `Reason`.
    pub reason: Option<String>,
}

impl From<Answer> for Response {
    fn from(answer: Answer) -> Self {
        Self { answer, reason: None }
    }
}

impl Response {
    /// The answer to an operation that failed: false or -1. That to `retrieveResultFile` is written as a fault.
    pub fn refusal(operation: Operation, reason: impl Into<String>) -> Self {
        let answer = match operation {
            Operation::CreateSupportiveSession => Answer::Session(-1),
            Operation::RetrieveResultFile => Answer::File(None),
            _ => Answer::Boolean(false),
        };
        Self { answer, reason: Some(reason.into()) }
    }

    /// Reads the response to `operation`, in any form. A fault gives [`Error::Fault`].
    pub fn read(operation: Operation, envelope: &Envelope) -> Result<Self, Error> {
        let value = envelope.returned()?;
        // SOAP leaves the name of a response free, but an echo or another operation's response is a mistake.
        let name = envelope.operation();
        let answered = name.strip_suffix("Response").and_then(Operation::from_name);
        if answered.is_some_and(|answered| answered != operation) || Operation::from_name(name).is_some() {
            return Err(Error::Malformed(format!("the response to `{operation}` is `{name}`")));
        }
        let answer = match operation {
            Operation::CreateSupportiveSession => Answer::Session(value.int()?),
            Operation::RetrieveResultFile => Answer::File(value.optional().map(Parameter::document).transpose()?),
            _ => Answer::Boolean(value.boolean()?),
        };
        let reason = envelope.headers().find(|block| block.is(REASON)).map(|block| block.trimmed_text().into_owned());
        Ok(Self { answer, reason })
    }

    /// Writes the response to `operation`, with further optional header blocks. `form` is the request's
    /// [`Envelope::form`], with the attachment form that the caller last used.
    pub fn write(&self, operation: Operation, form: &Form, headers: &[Element]) -> Payload {
        let value = match (&self.answer, &self.reason) {
            (Answer::Session(number), _) => Value::Int(*number),
            (Answer::Boolean(truth), _) => Value::Boolean(*truth),
            (Answer::File(Some(file)), _) => Value::Binary(file),
            (Answer::File(None), Some(reason)) => return Fault::client(reason).write(form.version),
            (Answer::File(None), None) => Value::Nil,
        };
        let Some(reason) = &self.reason else { return form.respond(operation.name(), value, headers) };
        let block = Element::new(Name::new(HEADER_NAMESPACE, REASON)).with_text(reason);
        form.respond(operation.name(), value, &[headers, &[block]].concat())
    }
}

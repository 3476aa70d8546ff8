//! A call of the DEVS-Wrapper.

use bytes::Bytes;

use super::Operation;
use crate::{AttachmentForm, Envelope, Error, Parameter};

/// A call, with its parameters. [`Binding::write`](super::Binding::write) writes one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    /// Opens a session.
    CreateSupportiveSession {
        /// The caller's own session.
        main_session: i32,
    },
    /// Hands over a document.
    SetDevsXml {
        /// The receiver's session.
        session: i32,
        /// A label, never a path. Nil reads as empty.
        filename: String,
        /// The document. Nil reads as empty.
        file: Bytes,
    },
    /// Builds the models.
    StartSimulation {
        /// The receiver's session.
        session: i32,
    },
    /// Asks whether the run goes on.
    IsSimRunning {
        /// The receiver's session.
        session: i32,
    },
    /// Ends the run.
    StopSimulation {
        /// The receiver's session.
        session: i32,
    },
    /// Asks for the results.
    RetrieveResultFile {
        /// The receiver's session.
        session: i32,
    },
    /// Releases the session.
    DeleteSession {
        /// The receiver's session.
        session: i32,
    },
}

impl Request {
    /// Reads a call in any form. If the call shows how the caller sends files, that comes too: keep the last one for
    /// the answer to `retrieveResultFile`.
    pub fn read(envelope: &Envelope) -> Result<(Self, Option<AttachmentForm>), Error> {
        let operation = Operation::from_name(envelope.operation())
            .ok_or_else(|| envelope.unknown_operation(Operation::ALL.map(Operation::name)))?;
        let session = || envelope.parameters([operation.signature().parameters[0].0]).and_then(|[it]| it.int());
        let request = match operation {
            Operation::SetDevsXml => return Self::read_document(envelope),
            Operation::CreateSupportiveSession => Self::CreateSupportiveSession { main_session: session()? },
            Operation::StartSimulation => Self::StartSimulation { session: session()? },
            Operation::IsSimRunning => Self::IsSimRunning { session: session()? },
            Operation::StopSimulation => Self::StopSimulation { session: session()? },
            Operation::RetrieveResultFile => Self::RetrieveResultFile { session: session()? },
            Operation::DeleteSession => Self::DeleteSession { session: session()? },
        };
        Ok((request, envelope.attachment_form(None)))
    }

    fn read_document(envelope: &Envelope) -> Result<(Self, Option<AttachmentForm>), Error> {
        let [session, filename, file] = envelope.parameters(["session", "filename", "file"])?;
        let request = Self::SetDevsXml {
            session: session.int()?,
            filename: filename.optional().map(Parameter::string).transpose()?.unwrap_or_default().into_owned(),
            file: file.optional().map(Parameter::document).transpose()?.unwrap_or_default(),
        };
        Ok((request, envelope.attachment_form(Some(&file))))
    }

    /// Its operation.
    pub fn operation(&self) -> Operation {
        match self {
            Self::CreateSupportiveSession { .. } => Operation::CreateSupportiveSession,
            Self::SetDevsXml { .. } => Operation::SetDevsXml,
            Self::StartSimulation { .. } => Operation::StartSimulation,
            Self::IsSimRunning { .. } => Operation::IsSimRunning,
            Self::StopSimulation { .. } => Operation::StopSimulation,
            Self::RetrieveResultFile { .. } => Operation::RetrieveResultFile,
            Self::DeleteSession { .. } => Operation::DeleteSession,
        }
    }

    /// The session that it names: the receiver's, or for `createSupportiveSession` the caller's.
    pub fn session(&self) -> i32 {
        match *self {
            Self::CreateSupportiveSession { main_session: session }
            | Self::SetDevsXml { session, .. }
            | Self::StartSimulation { session }
            | Self::IsSimRunning { session }
            | Self::StopSimulation { session }
            | Self::RetrieveResultFile { session }
            | Self::DeleteSession { session } => session,
        }
    }
}

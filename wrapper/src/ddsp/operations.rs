//! The seven operations.

use std::path::PathBuf;
use std::sync::Arc;

use devsgate_protocol::{Document, Sessions};
use devsgate_wsdl::ddsp::{Answer, Request};
use devsgate_xml::{Source, excerpt};

use super::{Terms, start};
use crate::access::Caller;
use crate::results::{self, ResultFile};
use crate::session::{Engine, Fault, Role, Session, State};
use crate::{Error, Gateway};

/// Who is calling, and on what terms.
pub(super) struct Call<'a> {
    pub(super) gateway: &'a Gateway,
    pub(super) caller: &'a Caller,
    /// This gateway's URL as the caller knows it.
    pub(super) base: &'a str,
    /// `Some` if the caller is a gateway. It may then repeat a call whose answer it lost.
    pub(super) terms: Option<Terms>,
}

/// Why an operation answers false.
pub(super) enum Refusal {
    /// The call was wrong, or could not be carried out.
    Because(String),
    /// False is simply the answer.
    Plain(String),
    /// An earlier copy of the call is still at work.
    Busy,
}

impl From<String> for Refusal {
    fn from(reason: String) -> Self {
        Self::Because(reason)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Because(error.0)
    }
}

impl Call<'_> {
    pub(super) fn perform(&self, request: Request) -> Result<Answer, Refusal> {
        match request {
            Request::CreateSupportiveSession { main_session } => {
                let session = self.gateway.sessions().create(Role::Supportive { main_session }, self.caller.name())?;
                return Ok(Answer::Session(session.number));
            }
            Request::RetrieveResultFile { session } => {
                let path = self.result_file(session)?;
                let file = std::fs::read(&path).map_err(|error| Error::file("read the result file", &path, error))?;
                return Ok(Answer::File(Some(file.into())));
            }
            Request::SetDevsXml { session, filename, file } => {
                self.set_document(&*self.session(session)?, &filename, &file)?
            }
            Request::StartSimulation { session } => start::start(self, &self.supportive(session)?)?,
            Request::IsSimRunning { session } => self.check_running(session)?,
            Request::StopSimulation { session } => self.stop(&*self.session(session)?)?,
            Request::DeleteSession { session } => self.delete(session)?,
        }
        Ok(Answer::Boolean(true))
    }

    /// Another's session looks just like one that doesn't exist.
    pub(super) fn session(&self, number: i32) -> Result<Arc<Session>, String> {
        let session =
            self.gateway.sessions().get(number).filter(|session| session.admits(self.caller, self.gateway.config()));
        session.inspect(|session| session.hear()).ok_or_else(|| format!("unknown session {number}"))
    }

    fn supportive(&self, number: i32) -> Result<Arc<Session>, String> {
        Some(self.session(number)?)
            .filter(|session| session.role != Role::Main)
            .ok_or_else(|| format!("session {number} is a main session"))
    }

    /// The path of a session's result file, with all its rows so far. It outlives the session, unless that is deleted.
    pub(super) fn result_file(&self, number: i32) -> Result<PathBuf, Refusal> {
        let path = results::session_file(self.gateway.data(), number);
        match self.supportive(number) {
            Ok(session) if path.exists() => session.flush_results()?,
            Ok(session) => {
                ResultFile::create(path.clone())?.finish(session.fault().map(|fault| fault.to_string()).as_deref())?
            }
            Err(unknown) if !self.owns_finished(&path) => return Err(unknown.into()),
            Err(_) => {}
        }
        Ok(path)
    }

    fn owns_finished(&self, file: &std::path::Path) -> bool {
        results::finished_owner(file).is_some_and(|owner| self.caller.owns(owner.as_deref()))
    }

    fn set_document(&self, session: &Session, label: &str, file: &[u8]) -> Result<(), Refusal> {
        let source = Source::decode(excerpt(label), file).map_err(|error| error.to_string());
        let document = source.and_then(|source| Document::read(&source).map_err(|errors| errors.to_string()));
        let taken = document.and_then(|document| match document {
            Document::Message(message) => match session.engine()? {
                Engine::HeadProxy(station) => station.receive(&message),
                Engine::Flat(_) => {
                    Err("out of phase: this session was started with extensions, and takes only `exchange`".to_owned())
                }
            },
            document => self.prepare(session, document),
        });
        // The main domain would wait for ever for whatever that document should have said.
        if let (Err(reason), Role::Main) = (&taken, session.role) {
            session.fail(Fault::Other(format!("a supportive domain broke the protocol: {reason}")));
        }
        Ok(taken?)
    }

    fn prepare(&self, session: &Session, document: Document) -> Result<(), String> {
        let documents = session.documents.try_lock_for(start::PATIENCE);
        let is_preparing = session.role != Role::Main && matches!(session.state(), State::Preparing);
        let mut documents =
            documents.filter(|_| is_preparing).ok_or("out of phase: this document must come before startSimulation")?;
        let limit = self.gateway.config().limits.models;
        match document {
            Document::Sessions(sessions) => documents.sessions = Some(check_sessions(sessions, session)?),
            Document::Structure(structure) if structure.nodes().len() <= limit => documents.structure = Some(structure),
            _ => return Err(format!("the structure has more models than the limit of {limit} (models)")),
        }
        Ok(())
    }

    fn check_running(&self, number: i32) -> Result<(), Refusal> {
        let session = self.session(number).map_err(Refusal::Plain)?;
        match session.state() {
            State::Running => Ok(()),
            // A supportive domain must not take a main one that is waiting for others for gone.
            State::Preparing if session.role == Role::Main => Ok(()),
            State::Preparing => Err(Refusal::Plain("the simulation has not been started".to_owned())),
            State::Stopped => Err(Refusal::Plain("the simulation has been stopped".to_owned())),
            State::Failed(fault) => Err(Refusal::Plain(fault.to_string())),
        }
    }

    fn stop(&self, session: &Session) -> Result<(), Refusal> {
        let reason = self.terms.as_ref().and_then(|terms| terms.failure.clone());
        let was_healthy = session.fault().is_none() && session.reported_failure.get().is_none();
        session.end((session.role == Role::Main).then_some(Fault::Abandoned { domain: None, reason }));
        // The flag is raised once the models have finished. Until then the caller mustn't end this gateway.
        if self.terms.is_some() && session.role != Role::Main && !session.stop.is_raised() {
            std::thread::sleep(start::PATIENCE);
            return Err(Refusal::Busy);
        }
        // Only the result file can fail at this point.
        match session.fault().filter(|_| was_healthy && session.role != Role::Main) {
            Some(fault) => Err(fault.to_string().into()),
            None => Ok(()),
        }
    }

    fn delete(&self, number: i32) -> Result<(), Refusal> {
        let path = results::session_file(self.gateway.data(), number);
        match self.supportive(number) {
            Ok(session) => {
                session.end(None);
                self.gateway.sessions().remove(number);
            }
            Err(unknown) if !self.owns_finished(&path) => return Err(unknown.into()),
            Err(_) => {}
        }
        results::remove(&path);
        tracing::info!(session = number, "session deleted");
        Ok(())
    }
}

fn check_sessions(sessions: Sessions, session: &Session) -> Result<Sessions, String> {
    match sessions.supportive.iter().any(|entry| entry.number == session.number) {
        true => Ok(sessions),
        false => {
            Err(format!("the Sessions document has no supportive session with this one's number, {}", session.number))
        }
    }
}

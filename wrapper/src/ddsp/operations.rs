//! The seven operations.

use std::path::PathBuf;

use devsgate_engine::{Failure, FailureKind};
use devsgate_net::Error;
use devsgate_protocol::Document;
use devsgate_runtime::{Lease, ResultFile, Role, Session, State};
use devsgate_wsdl::ddsp::{Answer, Request};
use devsgate_xml::{Source, excerpt};

use super::call::{BUSY_WAIT, Call, Refusal};
use super::start::start;
use super::state::{DdspState, Engine};

pub(super) fn perform(call: &Call<'_>, request: Request) -> Result<Answer, Refusal> {
    match request {
        Request::CreateSupportiveSession { .. } => {
            let session = call.host.sessions.create(Role::Supportive, call.caller.name(), Lease::Idle);
            let session = session.map_err(|failure| failure.message)?;
            session.attach::<DdspState>();
            return Ok(Answer::Session(session.number));
        }
        Request::RetrieveResultFile { session } => {
            let read =
                |path: PathBuf| std::fs::read(&path).map_err(|error| Error::file("read the result file", &path, error));
            let file = call.result_file(session)?.map(read).transpose()?;
            return Ok(Answer::File(Some(file.map_or(ResultFile::HEADER.into(), Into::into))));
        }
        Request::SetDevsXml { session, filename, file } => {
            set_document(call, &*call.session(session)?, &filename, &file)?
        }
        Request::StartSimulation { session } => start(call, &call.supportive(session)?)?,
        Request::IsSimRunning { session } => check_running(call, session).map_err(Refusal::Plain)?,
        Request::StopSimulation { session } => stop(call, &*call.session(session)?)?,
        Request::DeleteSession { session: number } => {
            call.session_or_file(number)?.inspect(|session| session.end(None));
            call.host.sessions.remove(number);
            call.host.results.remove(number);
            tracing::info!(session = number, "session deleted");
        }
    }
    Ok(Answer::Boolean(true))
}

fn set_document(call: &Call<'_>, session: &Session, label: &str, file: &[u8]) -> Result<(), String> {
    let source = Source::decode(excerpt(label), file).map_err(|error| error.to_string());
    let document = source.and_then(|source| Document::read(&source).map_err(|errors| errors.to_string()));
    let taken = document.and_then(|document| match document {
        Document::Message(message) => match Engine::of(session)? {
            Engine::HeadProxy(runtime) => runtime.receive(&message),
            Engine::Flat(_) => {
                Err("out of phase: this session was started with extensions, and takes only `exchange`".to_owned())
            }
        },
        document => prepare(call, session, document),
    });
    // The main domain would wait for ever for whatever that document should have said.
    if let (Err(reason), Role::Main) = (&taken, session.role) {
        session.fail(Failure::new(format!("a supportive domain broke the protocol: {reason}")));
    }
    taken
}

fn prepare(call: &Call<'_>, session: &Session, document: Document) -> Result<(), String> {
    let state = session.attach::<DdspState>();
    let documents = state.documents.try_lock_for(BUSY_WAIT);
    let is_preparing = session.role != Role::Main && matches!(session.state(), State::Preparing);
    let mut documents =
        documents.filter(|_| is_preparing).ok_or("out of phase: this document must come before startSimulation")?;
    match document {
        Document::Sessions(sessions) if sessions.supportive.iter().any(|entry| entry.number == session.number) => {
            documents.0 = Some(sessions);
        }
        Document::Structure(structure) => {
            call.host.settings.admit(&structure)?;
            documents.1 = Some(structure.without_places());
        }
        _ => {
            return Err(format!(
                "the Sessions document has no supportive session with this one's number, {}",
                session.number
            ));
        }
    }
    Ok(())
}

fn check_running(call: &Call<'_>, number: i32) -> Result<(), String> {
    let session = call.session(number)?;
    match session.state() {
        State::Running => Ok(()),
        // A supportive domain must not take a main one that is waiting for others for gone.
        State::Preparing if session.role == Role::Main => Ok(()),
        State::Preparing => Err("the simulation has not been started".to_owned()),
        State::Stopped => Err("the simulation has been stopped".to_owned()),
        State::Failed(failure) => Err(failure.to_string()),
    }
}

fn stop(call: &Call<'_>, session: &Session) -> Result<(), Refusal> {
    if session.role == Role::Main {
        let told = call.extensions.as_ref().and_then(|extensions| extensions.failure.clone());
        session.fail(told.unwrap_or_else(|| Failure::new("").with_kind(FailureKind::Abandoned)));
        return Ok(());
    }
    let was_healthy = session.failure().is_none() && session.reported_failure.get().is_none();
    session.end(None);
    // The flag is raised once the models have finished. Until then the caller mustn't end this gateway.
    if call.extensions.is_some() && !session.stop.is_raised() {
        std::thread::sleep(BUSY_WAIT);
        return Err(Refusal::Busy);
    }
    // Only the result file can fail at this point.
    session.failure().filter(|_| was_healthy).map_or(Ok(()), |failure| Err(failure.to_string().into()))
}

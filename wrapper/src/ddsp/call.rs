//! One incoming call, and what its caller may reach.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use devsgate_net::{BaseUrl, Caller, Error};
use devsgate_runtime::{Host, Role, Session, State};

use super::extensions::Extensions;
use super::state::DdspState;

/// How long a repeated call waits for the first to finish before it is told to ask again.
pub(super) const BUSY_WAIT: Duration = Duration::from_millis(100);

pub(super) struct Call<'a> {
    pub(super) host: &'a Host,
    pub(super) caller: &'a Caller,
    pub(super) base: &'a BaseUrl,
    /// `Some` if the caller is a gateway. It may then repeat a call whose answer it lost.
    pub(super) extensions: Option<Extensions>,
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
        Self::Because(error.to_string())
    }
}

impl Call<'_> {
    /// Another's session looks just like one that doesn't exist.
    pub(super) fn session(&self, number: i32) -> Result<Arc<Session>, String> {
        let (sessions, settings) = (&self.host.sessions, &self.host.settings);
        let session =
            sessions.get(number).filter(|it| it.attached::<DdspState>().is_some() && it.admits(self.caller, settings));
        session.inspect(|session| session.heard.note()).ok_or_else(|| {
            match sessions.removed(number).filter(|removed| removed.admits(self.caller, settings)).map(|it| it.state) {
                Some(State::Failed(failure)) => format!("unknown session {number}: it has ended: {failure}"),
                _ => format!("unknown session {number}"),
            }
        })
    }

    pub(super) fn supportive(&self, number: i32) -> Result<Arc<Session>, String> {
        let session = Some(self.session(number)?).filter(|session| session.role != Role::Main);
        session.ok_or_else(|| format!("session {number} is a main session"))
    }

    /// A supportive session, or `None` if there is only its result file, which outlives it unless it is deleted.
    pub(super) fn session_or_file(&self, number: i32) -> Result<Option<Arc<Session>>, String> {
        let owns_file = || self.host.results.owner(number).is_some_and(|owner| self.caller.owns(owner.as_deref()));
        self.supportive(number).map(Some).or_else(|unknown| if owns_file() { Ok(None) } else { Err(unknown) })
    }

    /// The path of a session's result file, with all its rows so far. `None` if it has not started.
    pub(super) fn result_file(&self, number: i32) -> Result<Option<PathBuf>, Refusal> {
        self.session_or_file(number)?.map(|session| session.flush_recording()).transpose()?;
        Ok(Some(self.host.results.session_file(number)).filter(|path| path.exists()))
    }
}

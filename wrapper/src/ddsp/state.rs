//! What DDSP keeps in a session.

use std::sync::Arc;

use devsgate_engine::{Failure, Structure};
use devsgate_protocol::Sessions;
use devsgate_protocol::extension::LogicalProcess;
use devsgate_runtime::{Attachment, Session, State};
use devsgate_wsdl::AttachmentForm;
use parking_lot::Mutex;

use super::head_proxy::HeadProxyRuntime;

#[derive(Default)]
pub(super) struct DdspState {
    /// What a supportive session is sent before it starts. It is also held while the models are built.
    pub(super) documents: Mutex<(Option<Sessions>, Option<Structure>)>,
    /// The form in which its caller last sent a file.
    pub(super) attachments: Mutex<Option<AttachmentForm>>,
    engine: Mutex<Option<Engine>>,
}

/// What runs a session's models.
#[derive(Clone)]
pub(super) enum Engine {
    HeadProxy(Arc<HeadProxyRuntime>),
    /// A supportive domain's share of a flattened model.
    Flat(Arc<(Structure, Mutex<LogicalProcess>)>),
}

impl Attachment for DdspState {
    fn close(&self) {
        let engine = self.engine.lock().take();
        if let Some(Engine::HeadProxy(runtime)) = engine {
            runtime.close();
        }
    }
}

impl Engine {
    /// Starts a session running with this, unless it has been ended meanwhile.
    pub(super) fn begin(self, session: &Session) -> Result<(), Failure> {
        let state = session.attach::<DdspState>();
        *state.engine.lock() = Some(self);
        session.begin().inspect_err(|_| state.close())
    }

    /// A session's, or why it takes no message.
    pub(super) fn of(session: &Session) -> Result<Self, String> {
        session.attach::<DdspState>().engine.lock().clone().ok_or_else(|| match session.state() {
            State::Preparing => "out of phase: startSimulation must come before any message".to_owned(),
            State::Running => "out of phase: this session takes no messages".to_owned(),
            State::Stopped => "out of phase: the simulation has been stopped".to_owned(),
            State::Failed(failure) => format!("the simulation has failed: {failure}"),
        })
    }
}

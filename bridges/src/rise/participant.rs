//! An experiment as a domain of a RISE run: what requests and the run's thread share.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, SyncSender, TrySendError, sync_channel};
use std::sync::{Arc, OnceLock};

use devsgate_net::{Refusal, Response, header, respond};
use devsgate_protocol::rise::{Address, Cycle, Federation, Posted, XEvent};
use devsgate_runtime::Session;
use devsgate_xml::Element;
use hyper::{HeaderMap, StatusCode};
use parking_lot::Mutex;

use super::{MAIN, OUTCOME, XML};
use crate::extensions::sequence_of;

const MAX_WAITING: usize = 256;

/// The body of the answer, or why a message is refused.
pub(super) type Answer = Result<String, Refusal>;

pub(super) enum Command {
    Cycle(Cycle, Option<u64>, SyncSender<Answer>),
    Events(Vec<XEvent>, SyncSender<Answer>),
    Optimistic(Element, SyncSender<Answer>),
    /// The run has reached its end.
    Finish,
}

impl Command {
    pub(super) fn refuse(self, reason: &str) {
        if let Self::Cycle(.., answer) | Self::Events(_, answer) | Self::Optimistic(_, answer) = self {
            _ = answer.send(Err(Refusal::conflict(reason)));
        }
    }
}

#[derive(Debug)]
pub struct Participant {
    /// This domain.
    pub(super) own: Address,
    pub(super) main: Address,
    /// Whether a gateway has started it as a member.
    pub(super) is_extended: bool,
    pub(super) replies_by_post: bool,
    pub(super) federation: Mutex<Arc<Federation>>,
    commands: SyncSender<Command>,
    /// Taken by the run, whose end then answers everyone who waits.
    pub(super) receiver: Mutex<Option<Receiver<Command>>>,
    pub(super) session: OnceLock<Arc<Session>>,
    pub(super) has_had_a_cycle: AtomicBool,
    /// As a member, it has told the time manager that it has no event left.
    pub(super) is_passive: AtomicBool,
}

impl Participant {
    /// The experiment that has these URIs, or `None` if it runs alone. `extended` has the headers of a gateway that
    /// starts it, which needs no configuration here since it follows the links itself.
    pub fn new(
        federation: Option<Federation>,
        uris: &[String],
        extended: Option<&HeaderMap>,
        replies_by_post: bool,
    ) -> Result<Option<Self>, Refusal> {
        let names =
            uris.iter().map(|uri| Address::parse(uri)).collect::<Result<Vec<_>, _>>().map_err(Refusal::invalid)?;
        let starter = extended.map(|headers| Address::parse(header(headers, MAIN))).transpose();
        let starter = starter.map_err(Refusal::invalid)?;
        let Some(federation) = federation.or_else(|| starter.clone().map(Federation::alone)) else { return Ok(None) };
        let main = federation.main().clone();
        if starter.as_ref().is_some_and(|starter| *starter != main || names.contains(starter)) {
            return Err(Refusal::conflict(format!("its configuration has another main domain, {main}")));
        }
        let listed = federation.domains().iter().find(|domain| names.contains(domain));
        let own = listed.or(starter.as_ref().and(names.first())).cloned().ok_or_else(|| {
            let own = uris.first().map_or("", String::as_str);
            Refusal::conflict(format!("its configuration has {own} neither as `<Main>` nor in a link"))
        })?;
        let (commands, receiver) = sync_channel(MAX_WAITING);
        Ok(Some(Self {
            own,
            main,
            is_extended: starter.is_some(),
            replies_by_post: replies_by_post && starter.is_none(),
            federation: Mutex::new(Arc::new(federation)),
            commands,
            receiver: Mutex::new(Some(receiver)),
            session: OnceLock::new(),
            has_had_a_cycle: false.into(),
            is_passive: false.into(),
        }))
    }

    /// Whether a gateway's request is that of a time manager, and not of a modeller.
    pub fn is_called_by_main(headers: &HeaderMap) -> bool {
        headers.contains_key(MAIN)
    }

    pub(super) fn is_main(&self) -> bool {
        self.own == self.main
    }

    /// Whether it is a member that has had no cycle yet, and can be started again to no effect.
    pub fn is_waiting(&self) -> bool {
        !self.is_main() && !self.has_had_a_cycle.load(Relaxed)
    }

    /// Notes a gateway's call, which must belong to this run.
    pub fn hear(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        if Address::parse(header(headers, MAIN)).as_ref() != Ok(&self.main) {
            return Err(Refusal::conflict("it is in another run"));
        }
        self.session.get().inspect(|session| session.heard.note());
        Ok(())
    }

    /// The run follows the new configuration from its next instant on.
    pub fn relink(&self, federation: &Federation) -> Result<(), Refusal> {
        if *federation.main() != self.main {
            return Err(Refusal::conflict("it is running, and a run can't change its main domain"));
        }
        let mut current = self.federation.lock();
        if current.is_optimistic() || federation.is_optimistic() {
            return Err(Refusal::conflict("it is running, and a run of Type=\"O\" can't change its configuration"));
        }
        *current = Arc::new(federation.clone());
        Ok(())
    }

    /// Ends a member's run as complete, if that is what a DELETE with these headers means.
    pub fn finish(&self, headers: &HeaderMap) -> bool {
        let is_over = if self.is_extended { header(headers, OUTCOME) == "done" } else { self.is_passive.load(Relaxed) };
        is_over && self.commands.try_send(Command::Finish).is_ok()
    }

    /// Hands a message to the run, and waits for its answer. `None` if the run has ended.
    pub fn post(&self, posted: Posted, headers: &HeaderMap) -> Option<Result<Response, Refusal>> {
        let (answer, answered) = sync_channel(1);
        let command = match posted {
            Posted::Cycle(cycle) if !self.is_main() => Command::Cycle(cycle, sequence_of(headers), answer),
            Posted::Optimistic(message) if self.is_extended => Command::Optimistic(message, answer),
            Posted::Events(events) if self.is_main() => Command::Events(events, answer),
            _ if self.is_main() => {
                return Some(Err(Refusal::conflict("this is the main domain, which sends the cycles")));
            }
            _ => {
                return Some(Err(Refusal::conflict(format!("this is a member, and its main domain is {}", self.main))));
            }
        };
        if let Err(TrySendError::Full(_)) = self.commands.try_send(command) {
            let reason = format!("more messages are waiting than the limit of {MAX_WAITING}");
            return Some(Err(Refusal(StatusCode::SERVICE_UNAVAILABLE, reason)));
        }
        let status = |body: &str| if body.is_empty() { StatusCode::ACCEPTED } else { StatusCode::OK };
        Some(answered.recv().ok()?.map(|body| respond(status(&body), XML, body)))
    }
}

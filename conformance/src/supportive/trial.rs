//! One case in progress: its calls, and the sessions that it must delete.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use devsgate_wsdl::ddsp::{Answer, Binding, Request};

use super::Kit;
use super::callbacks::{KIT, MAIN_PATH, Manner, Scene};
use super::session::{Session, relay_plan};
use crate::call::{Call, Reply};
use crate::http::Packet;
use crate::log::fresh_number;
use crate::plan::{Class, Plan};
use crate::spelling::Spelling;
use crate::{Rule, rules};

/// How long after a mismatch the kit listens for a late message that would explain it.
const AFTERMATH: Duration = Duration::from_millis(400);

/// Why a case stops early.
pub(super) enum CaseError {
    Mismatch(Mismatch),
    NotRun(String),
}

pub(super) struct Mismatch {
    /// The rule, if it is plainly not the case's own.
    pub(super) rule: Option<&'static Rule>,
    pub(super) expected: String,
    pub(super) actual: String,
}

pub(super) type Step<T = ()> = Result<T, CaseError>;

pub(super) fn mismatch(expected: impl Display, actual: impl Display) -> CaseError {
    CaseError::Mismatch(Mismatch { rule: None, expected: expected.to_string(), actual: actual.to_string() })
}

pub(super) fn ensure(kept: bool, expected: impl Display, actual: impl Display) -> Step {
    if kept { Ok(()) } else { Err(mismatch(expected, actual)) }
}

impl CaseError {
    pub(super) fn under(self, rule: &'static Rule) -> Self {
        match self {
            Self::Mismatch(mismatch) => Self::Mismatch(Mismatch { rule: Some(rule), ..mismatch }),
            other => other,
        }
    }
}

/// The public fields are what a case may vary. Sessions are always made and deleted in the peer's own form.
pub(super) struct Trial<'a> {
    pub(super) kit: &'a Kit<'a>,
    pub(super) scene: Arc<Scene>,
    /// A class that passes a value on after a time.
    pub(super) relay: Class,
    /// How long to wait for one answer.
    pub(super) timeout: Duration,
    pub(super) binding: Binding,
    /// Changes each request on its way out.
    pub(super) tamper: fn(&mut Packet),
    pub(super) spelling: Spelling,
    pub(super) filename: Option<&'static str>,
    pub(super) structure_first: bool,
    pub(super) main_path: &'static str,
    /// The peer's sessions that are not yet deleted, and whether each may be running.
    live: RefCell<Vec<(i32, bool)>>,
    created: Cell<usize>,
}

impl<'a> Trial<'a> {
    pub(super) fn new(kit: &'a Kit<'a>, relay: Class) -> Self {
        Self {
            kit,
            scene: kit.callbacks.next_scene(),
            relay,
            timeout: kit.options.timeout,
            binding: kit.binding.clone(),
            tamper: |_| {},
            spelling: Spelling::PLAIN,
            filename: None,
            structure_first: false,
            main_path: MAIN_PATH,
            live: RefCell::default(),
            created: Cell::new(0),
        }
    }

    /// Why the peer can't be asked for a class, if it refuses it. Any other trouble is left for a case to report.
    pub(super) fn probe(kit: &'a Kit<'a>, class: Class, notes: &mut Vec<String>) -> Option<String> {
        if kit.options.classes.contains_key(class.name()) {
            return None;
        }
        let mut refusal = |structure_first| {
            let trial = Self::new(kit, class);
            let reply = trial.refusal_of_set_up(structure_first);
            trial.end(false, notes);
            reply
        };
        let reply = refusal(false).filter(|_| refusal(true).is_some());
        reply.map(|reply| format!("the peer refused a model of the class {}: {reply}", class.name()))
    }

    /// A refusal that could be for want of the class. One of `Sessions`, before the structure has come, can't be.
    fn refusal_of_set_up(&self, structure_first: bool) -> Option<Reply> {
        let session = self.create(relay_plan(self.relay)).ok()?;
        let [sessions, structure] = session.documents();
        let start = Request::StartSimulation { session: session.number };
        let requests = if structure_first { [structure, sessions, start] } else { [sessions, structure, start] };
        let mut replies = requests.iter().map(|request| self.call(request).ok()).enumerate();
        let (index, reply) = replies.find(|(_, reply)| !reply.as_ref().is_some_and(|reply| reply.is(true)))?;
        reply.filter(|reply| reply.is_refusal() && (structure_first || index > 0))
    }

    /// Makes a session for a plan.
    pub(super) fn create(&self, plan: Plan) -> Step<Session<'_>> {
        let main_session = fresh_number();
        let packet = Packet::request(self.kit.binding.write(&Request::CreateSupportiveSession { main_session }, &[]));
        // Never cut short: a session whose number is lost could not be deleted.
        let reply = self.post_within(packet, self.kit.options.timeout)?;
        if reply.answer() == Some(&Answer::Session(-1)) && !self.live.borrow().is_empty() {
            return Err(CaseError::NotRun(format!("the peer has no room for another session: {reply}")));
        }
        let wrong = || mismatch("a new session's positive number", &reply).under(rules::CREATE);
        let Some(&Answer::Session(number)) = reply.answer().filter(|&answer| *answer != Answer::Session(-1)) else {
            return Err(wrong());
        };
        if self.live.borrow().iter().any(|&(known, _)| known == number) {
            return Err(mismatch("a number that is not in use", format_args!("{number} again")).under(rules::CREATE));
        }
        self.live.borrow_mut().push((number, false));
        if number <= 0 {
            return Err(wrong());
        }
        Ok(Session::new(self, self.created.replace(self.created.get() + 1), [main_session, number], plan))
    }

    pub(super) fn call(&self, request: &Request) -> Step<Reply> {
        let mut packet = Packet::request(self.binding.write(request, &[]));
        (self.tamper)(&mut packet);
        let reply = self.post(packet);
        let mut live = self.live.borrow_mut();
        match (request, live.iter().position(|&(number, _)| number == request.session())) {
            (Request::StartSimulation { .. }, Some(index)) => live[index].1 = true,
            (Request::DeleteSession { .. }, Some(index)) if reply.as_ref().is_ok_and(|it| it.is(true)) => {
                live.remove(index);
            }
            _ => {}
        }
        reply
    }

    /// Makes a call that must return `truth`.
    pub(super) fn expect(&self, request: &Request, truth: bool) -> Step {
        let reply = self.call(request)?;
        ensure(reply.is(truth), format_args!("{truth} from {}", request.operation()), reply)
    }

    pub(super) fn post(&self, packet: Packet) -> Step<Reply> {
        match (self.post_within(packet, self.timeout.min(self.kit.wait_limit()))?, self.kit.cut_short()) {
            (Reply::Missing(_), Some(reason)) => Err(CaseError::NotRun(reason)),
            (reply, _) => Ok(reply),
        }
    }

    fn post_within(&self, packet: Packet, limit: Duration) -> Step<Reply> {
        self.go_on()?;
        let reply = self.scene.log.post(&self.kit.client, KIT, &self.kit.options.url, packet, limit);
        self.kit.client.obstacle().map_or(Ok(reply), |reason| Err(CaseError::NotRun(reason)))
    }

    /// How long a domain gets to show that it has failed.
    pub(super) fn grace(&self) -> Duration {
        self.kit.options.timeout / 10
    }

    pub(super) fn go_on(&self) -> Step {
        self.kit.cut_short().map_or(Ok(()), |reason| Err(CaseError::NotRun(reason)))
    }

    pub(super) fn set_manner(&self, manner: Manner) {
        self.scene.change(|tray| tray.manner = manner);
    }

    /// Deletes the case's sessions. Gives its calls, and the index of the last one before it stopped. `linger` is for
    /// a mismatch that a late message may explain.
    pub(super) fn end(self, linger: bool, notes: &mut Vec<String>) -> (Vec<Call>, Option<usize>) {
        let halted_at = self.scene.log.begun().checked_sub(1);
        self.set_manner(Manner::Prompt);
        if linger {
            std::thread::sleep(AFTERMATH.min(self.kit.wait_limit()));
            self.kit.lose(AFTERMATH);
        }
        self.scene.log.settle(self.kit.wait_limit());
        let calls = self.scene.log.take();
        let Kit { client, options, binding, .. } = self.kit;
        let post = |request| {
            let packet = Packet::request(binding.write(&request, &[]));
            self.scene.log.post(client, KIT, &options.url, packet, self.kit.clean_up_timeout())
        };
        for (session, may_run) in self.live.take() {
            if may_run {
                post(Request::StopSimulation { session });
            }
            let reply = post(Request::DeleteSession { session });
            if !reply.is(true) {
                notes.push(format!("session {session} may be left at the peer; deleteSession got {reply}"));
            }
        }
        (calls, halted_at)
    }
}

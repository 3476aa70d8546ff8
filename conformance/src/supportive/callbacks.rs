//! Where the peer's call-backs arrive.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

use devsgate_wsdl::ddsp::{Answer, Request, Response};
use hyper::Method;
use parking_lot::{Condvar, Mutex};

use crate::call::Document;
use crate::http::{Incoming, Packet};
use crate::log::{self, Log};
use crate::message::Message;

pub(super) const KIT: &str = "kit";
/// The kit's main domain, the same with no WSDL, and a supportive domain of its own.
pub(super) const MAIN_PATH: &str = "/ddsp";
pub(super) const BARE_PATH: &str = "/bare";
pub(super) const OTHER_PATH: &str = "/other";

pub(super) enum Arrival {
    Message(Message),
    Stop,
    /// A call that is no use to a case; the monitor says why.
    Stray(&'static str),
}

/// How the kit treats messages.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Manner {
    #[default]
    Prompt,
    /// It takes this long to answer.
    Slow(Duration),
    /// It answers when the manner changes.
    Holding,
    Refusing,
}

#[derive(Default)]
pub(super) struct Tray {
    /// The path and number of each of the kit's sessions, and the peer's session that it goes with.
    pub(super) sessions: Vec<(&'static str, i32, usize)>,
    pub(super) manner: Manner,
    /// With the peer's session that each concerns, where that is known.
    arrivals: VecDeque<(Option<usize>, Arrival)>,
}

/// The call-backs of one case.
#[derive(Default)]
pub(super) struct Scene {
    pub(super) log: Log,
    tray: Mutex<Tray>,
    changed: Condvar,
}

pub(super) struct Callbacks {
    pub(super) base: String,
    scene: Mutex<Arc<Scene>>,
    /// The numbers of earlier cases, whose late calls must not be held against this one.
    retired: Mutex<HashSet<i32>>,
}

impl Callbacks {
    pub(super) fn new(base: &str) -> Self {
        Self { base: base.into(), scene: Mutex::default(), retired: Mutex::default() }
    }

    pub(super) fn next_scene(&self) -> Arc<Scene> {
        let scene = Arc::<Scene>::default();
        let old = std::mem::replace(&mut *self.scene.lock(), scene.clone());
        self.retired.lock().extend(old.tray.lock().sessions.iter().map(|&(_, number, _)| number));
        scene
    }

    pub(super) fn handle(&self, incoming: Incoming) -> Packet {
        let url = format!("{}{}", self.base, incoming.path);
        if incoming.method != Method::POST {
            return if incoming.path == BARE_PATH {
                Packet::text(404, "no WSDL")
            } else {
                log::describe(&incoming, &url)
            };
        }
        let scene = self.scene.lock().clone();
        let request = incoming.packet.envelope().and_then(|envelope| Request::read(&envelope));
        let is_own = |number| scene.tray.lock().sessions.iter().any(|&(_, own, _)| own == number);
        if request.as_ref().is_ok_and(|(it, _)| self.retired.lock().contains(&it.session()) && !is_own(it.session())) {
            return log::answer(&incoming.packet, |request| {
                Response::refusal(request.operation(), "that case is over")
            });
        }
        let name = if incoming.path == OTHER_PATH { "kit (other)" } else { KIT };
        let response = scene.log.serve(name, &url, incoming.packet, |request| scene.take(&incoming.path, request));
        if request.is_err() {
            scene.arrive(None, Arrival::Stray("a call that the kit can't read"));
        }
        response
    }
}

impl Scene {
    pub(super) fn change(&self, change: impl FnOnce(&mut Tray)) {
        change(&mut self.tray.lock());
        self.changed.notify_all();
    }

    fn arrive(&self, session: Option<usize>, arrival: Arrival) {
        if !self.log.is_full() {
            self.change(|tray| tray.arrivals.push_back((session, arrival)));
        }
    }

    fn take(&self, path: &str, request: Request) -> Response {
        let refusal = |reason| Response::refusal(request.operation(), reason);
        let found =
            self.tray.lock().sessions.iter().find(|it| (it.0, it.1) == (path, request.session())).map(|it| it.2);
        match (&request, found) {
            (Request::SetDevsXml { .. } | Request::StopSimulation { .. }, None) => {
                self.arrive(None, Arrival::Stray("a call with a session number that the kit doesn't have"));
                refusal("there is no such session here")
            }
            (Request::SetDevsXml { file, .. }, session) => {
                let Ok(Document::Message(message)) = Document::read(file) else {
                    self.arrive(session, Arrival::Stray("a document that is not a readable Message"));
                    return refusal("that is not a readable Message");
                };
                let manner = self.tray.lock().manner;
                self.arrive(session, Arrival::Message(message));
                match manner {
                    Manner::Prompt => {}
                    Manner::Slow(delay) => std::thread::sleep(delay),
                    Manner::Holding => {
                        self.changed.wait_while(&mut self.tray.lock(), |tray| tray.manner == Manner::Holding)
                    }
                    Manner::Refusing => return refusal("the kit refuses this message, to see what the sender does"),
                }
                Answer::Boolean(true).into()
            }
            (Request::StopSimulation { .. }, session) => {
                self.arrive(session, Arrival::Stop);
                Answer::Boolean(true).into()
            }
            (Request::IsSimRunning { .. }, Some(_)) => Answer::Boolean(true).into(),
            _ => refusal("the kit is the main domain"),
        }
    }

    /// The next call-back for one of the peer's sessions, if it comes in time.
    pub(super) fn next(&self, session: usize, limit: Duration) -> Option<Arrival> {
        let (end, mut tray) = (Instant::now() + limit, self.tray.lock());
        loop {
            if let Some(index) = tray.arrivals.iter().position(|(it, _)| it.is_none_or(|it| it == session)) {
                return tray.arrivals.remove(index).map(|(_, arrival)| arrival);
            }
            if Instant::now() >= end {
                return None;
            }
            self.changed.wait_until(&mut tray, end);
        }
    }
}

//! Another domain, as the time manager steps it.

use std::time::{Duration, Instant};

use bytes::Bytes;
use devsgate_engine::{Kind, Structure, Time};
use devsgate_protocol::write_structure;
use hyper::{Method, Response, StatusCode};

use super::mailbox::{Letter, Mailbox};
use super::message::{Cycle, Phase, Reply};
use super::{Address, Federation, MAIN, OUTCOME, Posted, XEvent, XML};
use crate::Gateway;
use crate::bridge::{Ask, Bag, Emitted, Line, Stepper, without_unknown_types};
use crate::experiments::zip_of;
use crate::http::complaint;

const SIMULATION: &str = "/simulation";

pub(crate) struct Member {
    line: Line,
    address: Address,
    main: Address,
    mailbox: Mailbox,
    /// Asks a gateway for the outputs of its atomic models.
    pub(crate) wants_rows: bool,
    /// Its framework is deleted at the end.
    pub(crate) is_temporary: bool,
    is_started: bool,
    /// As it last said.
    next: Time,
    /// Events that it has sent, and that wait for the next round at their time. In order of time.
    held: Vec<XEvent>,
}

impl Member {
    pub(crate) fn new(gateway: &Gateway, line: Line, address: Address, main: Address) -> Self {
        let mailbox = Mailbox::new(gateway, &main, &address);
        let (next, held) = (Time::INFINITY, Vec::new());
        Self { line, address, main, mailbox, wants_rows: false, is_temporary: false, is_started: false, next, held }
    }

    /// Starts its simulation. Given a model, it first does the modeller's part, and sets the framework up.
    pub(crate) fn start(&mut self, model: Option<&Structure>) -> Result<(), String> {
        let existed = self.line.greet("")?.is_some_and(|response| response.status().is_success());
        if !self.line.is_extended() {
            self.line.watch(Ask::new(Method::GET, ""));
        }
        if let Some(model) = model {
            let configuration = Federation::around(&self.main, &self.address, model.top()).to_xml();
            self.require("its configuration", Ask::new(Method::PUT, "").with_body(XML, configuration))?;
            let top = model.top();
            let is_bare = top.is_leaf() && top.kind() == Kind::Coupled && top.class().is_none();
            // A bare black box is whatever model the framework has.
            if !(existed && is_bare && top.parameters().is_empty()) {
                self.submit(model)?;
            }
        }
        self.require("to start", self.ask(Method::PUT))?;
        self.is_started = true;
        if self.line.is_extended() {
            self.line.watch(self.ask(Method::GET));
        }
        Ok(())
    }

    fn submit(&mut self, model: &Structure) -> Result<(), String> {
        let model = if self.line.is_extended() { without_unknown_types(model)? } else { model.clone() };
        let document = write_structure(&model.relocated(|_| "".into()));
        let zip = zip_of([("model.xml", document.as_bytes())])?;
        let response = self.line.call(Ask::new(Method::POST, "").with_body("application/zip", zip))?;
        match response.status() {
            // It has a model of its own, and takes no other.
            StatusCode::METHOD_NOT_ALLOWED | StatusCode::NOT_IMPLEMENTED => Ok(()),
            status if status.is_success() => Ok(()),
            _ => Err(format!("it refused the model: {}", complaint(&response))),
        }
    }

    fn ask(&self, method: Method) -> Ask {
        Ask::new(method, SIMULATION).with_header(MAIN, if self.line.is_extended() { self.main.as_str() } else { "" })
    }

    fn require(&mut self, what: &str, ask: Ask) -> Result<Response<Bytes>, String> {
        let response = self.line.call(ask)?;
        match response.status().is_success() {
            true => Ok(response),
            false => Err(format!("it refused {what}: {}", complaint(&response))),
        }
    }

    /// Sends a cycle, and takes note of the reply. Gives its rows.
    fn cycle(&mut self, time: Time, phase: Phase, inputs: Bag) -> Result<Option<String>, String> {
        let event = |(port, value)| XEvent { time, port, value, domain: Some(self.address.clone()) };
        let phase = self.line.is_extended().then_some(phase);
        let cycle = Cycle { time, events: inputs.into_iter().map(event).collect(), phase };
        // A member may send its reply both ways.
        self.mailbox.letters.try_iter().for_each(drop);
        let response = self.require("a cycle", self.ask(Method::POST).with_body(XML, cycle.to_xml()))?;
        let body = response.body();
        let (source, root) = match Posted::read(body) {
            Ok(Posted::Reply(source, root)) => (source, root),
            Err(error) if body.windows(8).any(|text| text == b"<XEvents") => return Err(faulty(error)),
            _ => self.await_letter()?,
        };
        let reply = Reply::read(&source, &root, time).map_err(faulty)?;
        self.next = reply.next;
        self.held.extend(reply.events);
        self.held.sort_by_key(|event| event.time);
        super::check_queue(self.held.len()).map(|()| reply.rows)
    }

    fn await_letter(&self) -> Result<Letter, String> {
        let (began, limit) = (Instant::now(), self.line.gateway().config().limits.step_wait);
        while began.elapsed() < limit {
            if let Ok(letter) = self.mailbox.letters.recv_timeout(Duration::from_millis(20)) {
                return Ok(letter);
            }
            self.line.check()?;
        }
        Err(format!("it has sent no reply to {}{SIMULATION} in {limit:.1?} (step_wait)", self.main))
    }
}

fn faulty(error: impl std::fmt::Display) -> String {
    format!("its reply is faulty: {error}")
}

/// A member that is not a gateway has done its internal transition by the time it replies. It hears nothing more in
/// that round unless it has input, and what that makes it send waits for the next round.
impl Stepper for Member {
    fn initialize(&mut self, time: Time) -> Result<(), String> {
        self.cycle(time, Phase::Initialize, Bag::new()).map(drop)
    }

    fn next(&self) -> Time {
        self.held.first().map_or(self.next, |event| event.time.min(self.next))
    }

    fn output(&mut self, time: Time) -> Result<Emitted, String> {
        let mut emitted = Emitted::default();
        if self.next == time {
            emitted.rows = self.cycle(time, Phase::Output { rows: self.wants_rows }, Bag::new())?;
        }
        for event in self.held.drain(..self.held.partition_point(|event| event.time <= time)) {
            match event.domain {
                Some(_) => emitted.addressed.push(event),
                None => emitted.values.push((event.port, event.value)),
            }
        }
        Ok(emitted)
    }

    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), String> {
        if self.line.is_extended() || !inputs.is_empty() {
            self.cycle(time, Phase::Transition, inputs)?;
        }
        Ok(())
    }

    fn close(&mut self, succeeded: bool) {
        if !std::mem::take(&mut self.is_started) {
            return;
        }
        let outcome = if succeeded && self.line.is_extended() { "done" } else { "" };
        let ask = self.ask(Method::DELETE).with_header(OUTCOME, outcome);
        let mut told = self.line.take_leave(ask, !succeeded);
        if self.is_temporary && told.is_ok() {
            told = self.line.take_leave(Ask::new(Method::DELETE, ""), !succeeded);
        }
        if let (true, Err(reason)) = (succeeded, told) {
            tracing::warn!("the run is complete, but the RISE domain {} was not told: {reason}", self.address);
        }
    }
}

impl Drop for Member {
    fn drop(&mut self) {
        self.close(false);
    }
}

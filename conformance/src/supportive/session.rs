//! One session at the peer, and the words that cases are written in. Times are in seconds.

use std::cell::RefCell;
use std::time::Duration;

use devsgate_engine::{Time, Value};
use devsgate_protocol::Sessions;
use devsgate_wsdl::ddsp::{Answer, Request};
use devsgate_xml::excerpt;

use super::callbacks::{Arrival, OTHER_PATH};
use super::trial::{CaseError, Step, Trial, ensure, mismatch};
use crate::log::{PEER, fresh_number};
use crate::message::{Kind, Message, literal, seconds};
use crate::plan::{Class, MAIN, Plan, TOP, end};
use crate::player::Player;
use crate::rules;

/// The place of the kit's own supportive domain.
pub(super) const OTHER: &str = "other";
/// As an addressee, the peer's Proxy of the top model.
pub(super) const PROXY: &str = "Proxy";
pub(super) const NEVER: &str = "inf";
/// As an expected next change, any at all.
pub(super) const ANY: &str = "any";
/// How long silence must last to count as silence.
const QUIET: Duration = Duration::from_millis(120);

/// The kit's `k` and the peer's `p`, which takes two seconds, linked both ways. The Head is the kit's.
pub(super) fn relay_plan(class: Class) -> Plan {
    let input = if class == Class::Generator { "k.out>p.stop" } else { "k.out>p.in" };
    Plan::new().played("k", MAIN).model("p", PEER, class, "2").links(input).links("p.out>k.in")
}

pub(super) struct Session<'a> {
    trial: &'a Trial<'a>,
    index: usize,
    pub(super) number: i32,
    pub(super) main_number: i32,
    pub(super) other_number: i32,
    /// What the documents call the peer.
    pub(super) peer_uri: String,
    plan: Plan,
    /// The kit's models, for when the Head is the peer's.
    pub(super) player: RefCell<Player>,
}

impl<'a> Session<'a> {
    pub(super) fn new(trial: &'a Trial<'a>, index: usize, [main_number, number]: [i32; 2], plan: Plan) -> Self {
        let place = if plan.supportive_places().contains(OTHER) { OTHER } else { MAIN };
        let (peer_uri, player) = (trial.kit.options.url.clone(), Player::new(&plan, place).into());
        Self { trial, index, number, main_number, other_number: fresh_number(), peer_uri, plan, player }
    }

    /// The calls that carry `Sessions` and `MODEL_STRUCTURE`.
    pub(super) fn documents(&self) -> [Request; 2] {
        let Trial { kit, scene, main_path, spelling, .. } = self.trial;
        scene.change(|tray| {
            tray.sessions
                .extend([(*main_path, self.main_number, self.index), (OTHER_PATH, self.other_number, self.index)]);
        });
        let uri_of = |place: &str| match place {
            PEER => self.peer_uri.clone(),
            OTHER => format!("{}{OTHER_PATH}", kit.callbacks.base),
            _ => format!("{}{main_path}", kit.callbacks.base),
        };
        let entry = |place| {
            let number = if place == PEER { self.number } else { self.other_number };
            devsgate_protocol::Session::new(number, uri_of(place))
        };
        let main = devsgate_protocol::Session::new(self.main_number, uri_of(MAIN));
        let sessions = Sessions::new(main, self.plan.supportive_places().into_iter().map(entry).collect()).to_xml();
        let sessions = sessions[sessions.find("<Sessions").unwrap_or_default()..].to_owned();
        let structure = self.plan.document(kit.options, uri_of);
        [("sessions.xml", sessions), ("structure.xml", structure)]
            .map(|(name, text)| self.carrying(name, (spelling.document)(text)))
    }

    pub(super) fn carrying(&self, name: &str, file: impl Into<Vec<u8>>) -> Request {
        let filename = self.trial.filename.unwrap_or(name).into();
        Request::SetDevsXml { session: self.number, filename, file: file.into().into() }
    }

    /// The call that carries a message.
    pub(super) fn request(&self, message: &Message) -> Request {
        self.carrying("message.xml", self.trial.spelling.write(message))
    }

    /// Sends both documents, and starts the session.
    pub(super) fn start(self) -> Step<Self> {
        let mut documents = self.documents();
        if self.trial.structure_first {
            documents.reverse();
        }
        documents.iter().try_for_each(|request| self.trial.expect(request, true))?;
        self.trial.expect(&Request::StartSimulation { session: self.number }, true)?;
        Ok(self)
    }

    pub(super) fn send(&self, message: &Message) -> Step {
        let reply = self.trial.call(&self.request(message))?;
        ensure(reply.is(true), format_args!("true for {message}"), reply)
    }

    /// An `I`, `@` or `*` for a model or [`PROXY`].
    pub(super) fn question(&self, kind: Kind, time: &str, to: &str) -> Message {
        let (source, destination) = if to == PROXY { (TOP, TOP) } else { (self.plan.parent(to), to) };
        Message::new(kind, seconds(time), source, destination)
    }

    pub(super) fn init(&self, to: &str, next: &str) -> Step {
        self.change(&self.question(Kind::Init, "0", to), next)
    }

    /// Sends values from a model to `model.port`.
    pub(super) fn input(&self, time: &str, from: &str, to: &str, values: &[&str]) -> Step {
        let (model, port) = end(to);
        values.iter().try_for_each(|value| {
            self.send(&Message::new(Kind::Input, seconds(time), from, &model).carrying(&port, value))
        })
    }

    pub(super) fn transition(&self, time: &str, to: &str, next: &str) -> Step {
        self.change(&self.question(Kind::Transition, time, to), next)
    }

    /// Sends `@`, and expects the values of each model in order. The models may answer in any order.
    pub(super) fn collect(&self, time: &str, to: &str, expected: &[(&str, &str)]) -> Step {
        let question = self.question(Kind::Collect, time, to);
        self.send(&question)?;
        let (outputs, _) = self.answers(&question)?;
        let mut actual: Vec<_> = outputs.into_iter().map(|it| (it.source, it.value)).collect();
        let mut expected: Vec<_> =
            expected.iter().map(|&(source, value)| (source.to_owned(), literal(value))).collect();
        for outputs in [&mut actual, &mut expected] {
            outputs.sort_by(|a, b| a.0.cmp(&b.0));
        }
        // Among many values, only those from the first that differs are worth showing.
        let same = expected.iter().zip(&actual).take_while(|(a, b)| a == b).count();
        let from = if expected.len() > 4 && expected.len() == actual.len() { same } else { 0 };
        ensure(actual == expected, format_args!("at {time}, {}", listed(&expected[from..])), listed(&actual[from..]))
    }

    fn change(&self, question: &Message, next: &str) -> Step {
        self.send(question)?;
        let (outputs, done) = self.answers(question)?;
        ensure(outputs.is_empty(), format_args!("only a D for {question}"), "a Y too")?;
        if next == ANY || done.next_change == seconds(next) {
            return Ok(());
        }
        let wrong = mismatch(format_args!("a NextChange of {next} for {question}"), done.next_change);
        let is_absolute =
            question.time != Time::ZERO && done.next_change == question.time.saturating_add(seconds(next));
        Err(if is_absolute { wrong.under(rules::RELATIVE) } else { wrong })
    }

    /// The `Y`s and the `D` for a question. Meanwhile the kit's models answer the peer's Head.
    pub(super) fn answers(&self, question: &Message) -> Step<(Vec<Message>, Message)> {
        let mut outputs = Vec::new();
        loop {
            let expected = format_args!("a D for {question}");
            let message = match self.next(self.trial.timeout)? {
                Some(Arrival::Message(message)) => message,
                Some(Arrival::Stop) => {
                    return Err(mismatch(
                        expected,
                        format_args!("StopSimulation; its result file ends: {}", self.last_words()?),
                    ));
                }
                Some(Arrival::Stray(what)) => return Err(mismatch(expected, what)),
                None => {
                    let actual = format_args!("none within {:.1} s", self.trial.timeout.as_secs_f64());
                    return Err(mismatch(expected, actual).under(rules::ONE_DONE));
                }
            };
            if !message.kind.is_answer() {
                let answers = self.player.borrow_mut().answer(&message);
                answers.iter().try_for_each(|answer| self.send(answer))?;
                continue;
            }
            let is_from_addressee = question.source == question.destination || message.source == question.destination;
            let fits = is_from_addressee && message.destination == question.source && message.time == question.time;
            ensure(fits, format_args!("the answers to {question}"), &message)?;
            if message.kind == Kind::Done {
                return Ok((outputs, message));
            }
            outputs.push(message);
        }
    }

    pub(super) fn next(&self, limit: Duration) -> Step<Option<Arrival>> {
        let limit = limit.min(self.trial.kit.wait_limit());
        let arrival = self.trial.scene.next(self.index, limit);
        if arrival.is_none() {
            self.trial.kit.lose(limit);
        }
        self.trial.go_on()?;
        if self.trial.scene.log.is_full() {
            return Err(mismatch("a few messages", "thousands of them").under(rules::ONE_DONE));
        }
        Ok(arrival)
    }

    /// Expects no call-back for a while.
    pub(super) fn quiet(&self) -> Step {
        match self.next(QUIET)? {
            None => Ok(()),
            Some(Arrival::Message(message)) => Err(mismatch("no message", message)),
            Some(Arrival::Stop) => Err(mismatch("no call", "StopSimulation")),
            Some(Arrival::Stray(what)) => Err(mismatch("no call", what)),
        }
    }

    pub(super) fn result(&self) -> Step<Vec<u8>> {
        let reply = self.trial.call(&Request::RetrieveResultFile { session: self.number })?;
        match reply.answer() {
            Some(Answer::File(Some(file))) => Ok(file.to_vec()),
            _ => Err(mismatch("a result file", reply)),
        }
    }

    fn last_words(&self) -> Step<String> {
        match self.result() {
            Ok(file) => Ok(String::from_utf8_lossy(&file[file.len().saturating_sub(300)..]).trim().into()),
            Err(CaseError::Mismatch(mismatch)) => Ok(mismatch.actual),
            Err(other) => Err(other),
        }
    }
}

fn listed(outputs: &[(String, Value)]) -> String {
    let shown = outputs
        .iter()
        .take(8)
        .map(|(source, value)| format!("{} from {}", excerpt(&value.to_string()), excerpt(source)));
    match outputs.len() {
        0 => "no Y".into(),
        count => {
            format!("Y of {}{}", shown.collect::<Vec<_>>().join(", then "), if count > 8 { ", and more" } else { "" })
        }
    }
}

//! The rules of the session life cycle.

use std::collections::HashMap;

use devsgate_engine::Structure;
use devsgate_wsdl::ddsp::{Answer, Operation};

use super::layout::{Domain, Layout};
use super::rounds::Rounds;
use super::{RuleResults, View};
use crate::call::{Call, Document, Entry};
use crate::message::Message;
use crate::rules;

/// A supportive session whose creation is in the traffic.
#[derive(Default)]
struct Session {
    url: String,
    number: i32,
    domain: Option<Domain>,
    has_sessions: bool,
    has_structure: bool,
    /// When `startSimulation` returned true.
    started: Option<u64>,
    stopped: bool,
    retrieved: bool,
    deleted: bool,
}

#[derive(Default)]
struct Run {
    main_number: i32,
    sessions: Vec<Session>,
    entries: Vec<Entry>,
    structure: Option<Structure>,
    rounds: Option<Rounds>,
    failed: bool,
    /// Its messages can no longer be followed.
    derailed: bool,
    /// The main domain's latest call.
    latest: usize,
    /// When the latest message from one party to one domain was answered.
    answered: HashMap<(Domain, Domain), u64>,
}

#[derive(Clone, Copy)]
enum Receiver {
    Session(usize),
    Other(Domain),
}

pub(super) struct Runs {
    view: View,
    runs: Vec<Run>,
    /// By URI and session number.
    receivers: HashMap<(String, i32), (usize, Receiver)>,
}

impl Runs {
    pub(super) fn new(view: View) -> Self {
        Self { view, runs: Vec::new(), receivers: HashMap::new() }
    }

    pub(super) fn follow(&mut self, rule_results: &mut RuleResults<'_>, index: usize, call: &Call) {
        let Ok(request) = &call.request else { return };
        let (url, number) = (&call.exchange.url, request.session());
        if request.operation() == Operation::CreateSupportiveSession {
            return self.create(rule_results, index, call, number);
        }
        rule_results.judge_caller(index);
        let Some(&(run_index, receiver)) = self.receivers.get(&(url.clone(), number)) else {
            return self.stray(rule_results, call, number);
        };
        let run = &mut self.runs[run_index];
        match (&call.document, receiver) {
            (Some(Ok(Document::Message(message))), _) => run.message(rule_results, call, message, receiver),
            (Some(Err(_)), _) => run.derailed = true,
            (_, Receiver::Other(_)) => run.failed |= request.operation() == Operation::StopSimulation,
            (Some(Ok(Document::Sessions(entries))), Receiver::Session(session)) => {
                run.bind(rule_results, session, entries);
                for (domain, entry) in run.entries.iter().enumerate() {
                    if !run.sessions.iter().any(|session| session.domain == Some(domain)) {
                        self.receivers.insert((entry.uri.clone(), entry.number), (run_index, Receiver::Other(domain)));
                    }
                }
            }
            (Some(Ok(Document::Structure(structure))), Receiver::Session(session)) => {
                rule_results.kept(rules::STRUCTURE);
                run.sessions[session].has_structure = true;
                run.structure = Some(structure.clone());
            }
            (None, Receiver::Session(session)) => {
                run.operation(rule_results, self.view, (index, call), request.operation(), session)
            }
        }
        if matches!(receiver, Receiver::Session(_)) {
            run.latest = index;
        }
        run.failed |= call.document.is_some() && !call.reply.is(true);
    }

    fn create(&mut self, rule_results: &mut RuleResults<'_>, index: usize, call: &Call, main_number: i32) {
        let url = &call.exchange.url;
        let is_forming = |run: &Run| {
            run.main_number == main_number
                && run.entries.is_empty()
                && run.sessions.iter().all(|it| it.url != *url && !it.deleted)
        };
        let run_index = self.runs.iter().rposition(is_forming).unwrap_or_else(|| {
            self.runs.push(Run { main_number, ..Run::default() });
            self.runs.len() - 1
        });
        self.runs[run_index].latest = index;
        rule_results.judge_callee(index);
        let number = match call.reply.answer() {
            Some(&Answer::Session(number)) if number != -1 => number,
            _ => return self.runs[run_index].failed = true,
        };
        let is_taken = match self.receivers.get(&(url.clone(), number)) {
            Some(&(run, Receiver::Session(session))) => !self.runs[run].sessions[session].deleted,
            _ => false,
        };
        rule_results.check(rules::CREATE, number > 0, "a positive number, or -1", number);
        if is_taken && self.view == View::Partial {
            // The domain may have let an abandoned session expire.
            rule_results
                .doubt(rules::CREATE, format!("the number {number} was given again, with no deleteSession between"));
        }
        let sessions = &mut self.runs[run_index].sessions;
        self.receivers.insert((url.clone(), number), (run_index, Receiver::Session(sessions.len())));
        sessions.push(Session { url: url.clone(), number, ..Session::default() });
    }

    /// A call with a number that its receiver doesn't have. In a recording, it may belong to a run from before the start.
    fn stray(&mut self, rule_results: &mut RuleResults<'_>, call: &Call, number: i32) {
        let url = &call.exchange.url;
        let may_be_its =
            |run: &&mut Run| rule_results.has_subject() || run.entries.iter().any(|entry| entry.number == number);
        let Some(run) = self.runs.iter_mut().rev().find(may_be_its) else { return };
        if call.message().is_some() {
            let at_url = run
                .sessions
                .iter()
                .map(|it| (&it.url, it.number))
                .chain(run.entries.iter().map(|it| (&it.uri, it.number)));
            let right = at_url.filter(|(uri, _)| *uri == url).map(|(_, number)| format!("session {number}")).next();
            let expected = right.unwrap_or_else(|| "a URI and number from Sessions".into());
            rule_results.broken(rules::RECEIVER_NUMBER, expected, format_args!("session {number} at {url}"));
            run.derailed = true;
        }
    }

    pub(super) fn finish(self, rule_results: &mut RuleResults<'_>) {
        for run in self.runs {
            rule_results.judge_caller(run.latest);
            if let Some(rounds) = run.rounds.filter(|_| !run.failed && !run.derailed) {
                rounds.finish(rule_results, self.view);
            }
            for session in run.sessions.iter().filter(|session| !session.deleted) {
                let rule = if run.failed { rules::CLEAN_UP_FAILURE } else { rules::CLEAN_UP };
                let call = format!("deleteSession({})", session.number);
                match self.view {
                    View::Partial => rule_results.doubt(rule, format!("the recording ends before {call}")),
                    // The breach that derailed the run is the finding; a main that hangs after it is the same fault.
                    View::Whole { .. } if run.derailed => {}
                    View::Whole { .. } => {
                        rule_results.broken(rule, format_args!("{call} at {}", session.url), "no such call");
                    }
                }
            }
        }
    }
}

impl Run {
    /// Finds each session's entry in a `Sessions` document.
    fn bind(&mut self, rule_results: &mut RuleResults<'_>, receiver: usize, entries: &[Entry]) {
        self.sessions[receiver].has_sessions = true;
        let mains: Vec<_> = entries.iter().filter(|entry| entry.is_main).map(|entry| entry.number).collect();
        let expected = format_args!("one Main entry, with the number {}", self.main_number);
        let actual = format_args!("Main entries with the numbers {mains:?}");
        self.derailed |= !rule_results.check(rules::SESSIONS, mains == [self.main_number], expected, actual);
        if self.entries.is_empty() {
            self.entries = entries.to_vec();
        }
        for session in &mut self.sessions {
            let find = |entries: &[Entry]| {
                let own = |entry: &Entry| !entry.is_main && entry.number == session.number;
                entries
                    .iter()
                    .position(|entry| own(entry) && entry.uri == session.url)
                    .or_else(|| entries.iter().position(own))
            };
            let expected = format_args!("a Supportive entry with the number {}", session.number);
            self.derailed |= !rule_results.check(rules::SESSIONS, find(entries).is_some(), expected, "none");
            session.domain = find(&self.entries);
        }
    }

    fn operation(
        &mut self,
        rule_results: &mut RuleResults<'_>,
        view: View,
        (index, call): (usize, &Call),
        operation: Operation,
        at: usize,
    ) {
        let session = &mut self.sessions[at];
        let was_sound = session.started.is_some() && !session.deleted && !self.failed && !self.derailed;
        match operation {
            Operation::StartSimulation => {
                let missing = if session.has_sessions { "no MODEL_STRUCTURE" } else { "no Sessions" };
                let is_ready = session.has_sessions && session.has_structure;
                self.derailed |=
                    !rule_results.check(rules::SET_UP, is_ready || self.derailed, "both documents first", missing);
                session.started = session.started.or(call.reply.is(true).then_some(call.exchange.ended));
                self.failed |= !call.reply.is(true);
            }
            Operation::IsSimRunning if session.stopped => {
                rule_results.judge_callee(index);
                rule_results.check(rules::RUNNING, !call.reply.is(true), "false after StopSimulation", &call.reply);
            }
            Operation::IsSimRunning => self.failed |= was_sound && !call.reply.is(true),
            Operation::StopSimulation => {
                rule_results.judge_callee(index);
                if was_sound && !session.stopped && call.reply.answer().is_some() {
                    rule_results.check(rules::RUNNING, call.reply.is(true), "true from StopSimulation", &call.reply);
                }
                session.stopped = true;
            }
            Operation::RetrieveResultFile => {
                session.retrieved |= session.stopped;
                rule_results.judge_callee(index);
                if was_sound && session.stopped && call.exchange.response.is_some() {
                    rule_results.check(
                        rules::RESULT,
                        matches!(call.reply.answer(), Some(Answer::File(Some(_)))),
                        "a file",
                        &call.reply,
                    );
                }
            }
            Operation::DeleteSession if !session.deleted => {
                let missing =
                    if session.stopped { "retrieveResultFile after StopSimulation" } else { "StopSimulation" };
                if self.failed {
                    rule_results.kept(rules::CLEAN_UP_FAILURE);
                } else if was_sound && !session.retrieved && view == View::Partial {
                    rule_results.doubt(
                        rules::CLEAN_UP,
                        format!("a session was deleted with no {missing}; its run may have failed"),
                    );
                } else if was_sound {
                    rule_results.check(rules::CLEAN_UP, session.retrieved, missing, "deleteSession without it");
                }
                session.deleted = true;
                rule_results.judge_callee(index);
                if was_sound && call.reply.answer().is_some() {
                    rule_results.check(rules::DELETE, call.reply.is(true), "true from deleteSession", &call.reply);
                }
            }
            _ => {}
        }
    }

    fn message(&mut self, rule_results: &mut RuleResults<'_>, call: &Call, message: &Message, receiver: Receiver) {
        rule_results.kept(rules::RECEIVER_NUMBER);
        if self.failed || self.derailed {
            return;
        }
        let domain = match receiver {
            Receiver::Other(domain) => Some(domain),
            Receiver::Session(at) => {
                let session = &self.sessions[at];
                let has_started = session.started.is_some_and(|ended| ended < call.exchange.began);
                session
                    .domain
                    .filter(|_| rule_results.check(rules::START_FIRST, has_started, "startSimulation first", message))
            }
        };
        if self.rounds.is_none() {
            self.rounds = self.lay_out(rule_results).map(Rounds::new);
        }
        let (Some(domain), Some(rounds)) = (domain, &mut self.rounds) else {
            rule_results.check(
                rules::START_FIRST,
                self.sessions.iter().any(|it| it.started.is_some()),
                "startSimulation first",
                message,
            );
            return self.derailed = true;
        };
        if let Some(sender) = rounds.sender(message) {
            let previous = self.answered.insert((sender, domain), call.exchange.ended);
            let waited = previous.is_none_or(|ended| ended < call.exchange.began);
            let actual = format_args!("{message}, while the call before it was unanswered");
            // Overlapping calls may have been taken in either order.
            self.derailed |= !rule_results.check(rules::ONE_CALL, waited, "one call at a time", actual);
        }
        self.derailed = self.derailed || rounds.follow(rule_results, message, domain).is_err();
    }

    fn lay_out(&self, rule_results: &mut RuleResults<'_>) -> Option<Layout> {
        let structure = self.structure.clone().filter(|_| !self.entries.is_empty())?;
        let watched = self.sessions.iter().filter_map(|session| session.domain).collect();
        let layout = Layout::new(structure, self.entries.clone(), watched);
        layout
            .map_err(|uri| {
                rule_results.broken(rules::SESSIONS, format_args!("an entry for {uri}, where a model is"), "none")
            })
            .ok()
    }
}

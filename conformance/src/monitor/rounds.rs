//! The rules of messages: who may say what, and when.

use std::collections::BTreeMap;

use devsgate_engine::{ModelId, Time};

use super::View;
use super::layout::{Domain, Head, Layout};
use super::routing::Routing;
use super::rule_results::{OutOfStep, RuleResults};
use crate::call::Call;
use crate::message::{Kind, Message};
use crate::rules;

/// One who answers to a Head.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Member {
    Component(ModelId),
    Proxy(Domain),
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Idle,
    /// It owes the `D` for this message.
    Answering(Kind),
    /// It has answered `@` or has input, so it is owed `*`.
    Due,
}

struct State {
    name: String,
    phase: Phase,
    /// The time of the latest message to it, and of its next event.
    time: Time,
    next: Time,
}

/// What is known of one Head.
#[derive(Default)]
struct Group {
    members: BTreeMap<Member, State>,
    /// It has sent `@`, and no `X` or `*` since.
    is_collecting: bool,
    routing: Routing,
}

pub(super) struct Rounds {
    layout: Layout,
    now: Time,
    groups: BTreeMap<Head, Group>,
}

impl Rounds {
    pub(super) fn new(layout: Layout) -> Self {
        Self { layout, now: Time::ZERO, groups: BTreeMap::new() }
    }

    /// The domain that a message must have come from, if its names tell.
    pub(super) fn sender(&self, message: &Message) -> Option<Domain> {
        let structure = &self.layout.structure;
        match structure.find(&message.source) {
            Some(_) if message.kind == Kind::Done && message.source == message.destination => None,
            source if message.kind.is_answer() => Some(self.layout.home(source?)),
            Some(source) if message.kind != Kind::Input => Some(self.layout.home(source)),
            _ => Some(self.layout.head_home(structure[structure.find(&message.destination)?].parent())),
        }
    }

    pub(super) fn follow(
        &mut self,
        rule_results: &mut RuleResults<'_>,
        message: &Message,
        receiver: Domain,
    ) -> Result<(), OutOfStep> {
        let route = self.layout.route(rule_results, message, receiver)?;
        if !message.kind.is_answer() {
            self.advance(rule_results, message)?;
        }
        let (layout, group) = (&self.layout, self.groups.entry(route.head).or_default());
        let member = match route.component {
            Some(component) if message.kind.is_answer() || message.kind == Kind::Input => {
                group.member_of(layout, component)
            }
            Some(component) => Member::Component(component),
            None if message.kind == Kind::Done => group.only_proxy_answering(rule_results, message)?,
            None => Member::Proxy(receiver),
        };
        let turn = Turn { layout, head: route.head, member, message };
        match message.kind {
            Kind::Init => group.init(rule_results, &turn),
            Kind::Collect => group.collect(rule_results, &turn),
            Kind::Input | Kind::Transition => group.transition(rule_results, &turn),
            Kind::Output => group.output(rule_results, &turn),
            Kind::Done => group.done(rule_results, &turn),
        }
    }

    /// Moves on to the time of a Head's message.
    fn advance(&mut self, rule_results: &mut RuleResults<'_>, message: &Message) -> Result<(), OutOfStep> {
        if !message.time.is_finite() {
            return Err(rule_results.broken(rules::END, "the end of the run, since all is passive", message));
        }
        rule_results.require(
            rules::NEXT_EVENT,
            message.time >= self.now,
            format_args!("a time of {} or later", self.now),
            message,
        )?;
        if message.time > self.now {
            for (&head, group) in &mut self.groups {
                group.end_round(rule_results, &self.layout, head, message)?;
                group
                    .members
                    .values()
                    .try_for_each(|state| state.is_not_skipped(rule_results, state.next < message.time, message))?;
            }
        }
        self.now = message.time;
        Ok(())
    }

    /// Judges how the run ended.
    pub(super) fn finish(mut self, rule_results: &mut RuleResults<'_>, view: View) {
        let View::Whole { until } = view else {
            let states = self.groups.values().flat_map(|group| group.members.values());
            for state in states.filter(|state| matches!(state.phase, Phase::Answering(_))) {
                rule_results.doubt(
                    rules::ONE_DONE,
                    format!("{} still owed a D when its run or the recording ended", state.name),
                );
            }
            return;
        };
        rule_results.check(
            rules::END,
            self.now <= until,
            format_args!("no round after {until}"),
            format_args!("one at {}", self.now),
        );
        let ended = format!("no further round after the one at {}", self.now);
        for (&head, group) in &mut self.groups {
            if group.end_round(rule_results, &self.layout, head, &ended).is_err() {
                return;
            }
            for state in group.members.values() {
                if state.is_not_skipped(rule_results, state.next < until, &ended).is_err() {
                    return;
                }
                rule_results.check(
                    rules::END,
                    state.next != until,
                    format_args!("@ at {until} to {}", state.name),
                    &ended,
                );
            }
        }
    }
}

/// A message, and whom it is between.
pub(super) struct Turn<'a> {
    pub(super) layout: &'a Layout,
    pub(super) head: Head,
    pub(super) member: Member,
    pub(super) message: &'a Message,
}

impl Member {
    pub(super) fn holds(self, layout: &Layout, component: ModelId) -> bool {
        self == Self::Component(component) || self == Self::Proxy(layout.home(component))
    }
}

impl State {
    fn is_not_skipped(
        &self,
        rule_results: &mut RuleResults<'_>,
        skipped: bool,
        actual: impl std::fmt::Display,
    ) -> Result<(), OutOfStep> {
        let rule = if self.next == self.time { rules::ZERO_TIME } else { rules::NEXT_EVENT };
        rule_results.require(rule, !skipped, format_args!("@ at {} to {}", self.next, self.name), actual)
    }

    fn owes_nothing(
        &self,
        rule_results: &mut RuleResults<'_>,
        actual: impl std::fmt::Display,
    ) -> Result<(), OutOfStep> {
        let is_free = !matches!(self.phase, Phase::Answering(_));
        rule_results.require(rules::ROUND, is_free, format_args!("a wait for the D of {}", self.name), actual)
    }
}

impl Group {
    fn member_of(&self, layout: &Layout, component: ModelId) -> Member {
        let proxy = Member::Proxy(layout.home(component));
        if self.members.contains_key(&proxy) { proxy } else { Member::Component(component) }
    }

    fn only_proxy_answering(&self, rule_results: &mut RuleResults<'_>, message: &Message) -> Result<Member, OutOfStep> {
        let proxies = self.members.iter().filter(|(member, _)| matches!(member, Member::Proxy(_)));
        let owing: Vec<_> = proxies.clone().filter(|(_, state)| matches!(state.phase, Phase::Answering(_))).collect();
        match (owing.as_slice(), proxies.count()) {
            ([(member, _)], _) => Ok(**member),
            ([], 1..) => Err(rule_results.broken(rules::ONE_DONE, "no further D", message)),
            _ => Err(rule_results.broken(rules::ADDRESSING, "a component as SrcModel", message)),
        }
    }

    fn state(&mut self, rule_results: &mut RuleResults<'_>, turn: &Turn<'_>) -> Result<&mut State, OutOfStep> {
        let (rule, expected) = match turn.message.kind {
            Kind::Done => (rules::ONE_DONE, "no D from a model that was sent nothing"),
            Kind::Output => (rules::OUTPUT_FIRST, "no Y from a model that was sent nothing"),
            _ => (rules::ROUND, "I first"),
        };
        self.members.get_mut(&turn.member).ok_or_else(|| rule_results.broken(rule, expected, turn.message))
    }

    fn init(&mut self, rule_results: &mut RuleResults<'_>, turn: &Turn<'_>) -> Result<(), OutOfStep> {
        let Turn { layout, head, member, message } = *turn;
        let name = match member {
            Member::Component(component) => layout.name(component).into(),
            Member::Proxy(_) => format!("the Proxy of {}", layout.head_name(head)),
        };
        let state = State { name, phase: Phase::Answering(Kind::Init), time: message.time, next: Time::INFINITY };
        rule_results.require(rules::ROUND, self.members.insert(member, state).is_none(), "only one I", message)
    }

    /// Checks that nothing of the latest round is left undone.
    fn end_round(
        &mut self,
        rule_results: &mut RuleResults<'_>,
        layout: &Layout,
        head: Head,
        actual: &dyn std::fmt::Display,
    ) -> Result<(), OutOfStep> {
        for &component in layout.components(head).iter().filter(|&&it| layout.is_visible(it)) {
            let has_begun = self.members.contains_key(&self.member_of(layout, component));
            rule_results.require(rules::ROUND, has_begun, format_args!("I for {}", layout.name(component)), actual)?;
        }
        for state in self.members.values() {
            state.owes_nothing(rule_results, actual)?;
            rule_results.require(
                rules::ROUND,
                state.phase == Phase::Idle,
                format_args!("* at {} to {}", state.time, state.name),
                actual,
            )?;
        }
        self.is_collecting = false;
        self.routing.nothing_owed(rule_results, layout, None, actual)
    }

    fn collect(&mut self, rule_results: &mut RuleResults<'_>, turn: &Turn<'_>) -> Result<(), OutOfStep> {
        let message = turn.message;
        if !self.is_collecting {
            self.end_round(rule_results, turn.layout, turn.head, message)?;
            self.is_collecting = true;
        }
        let state = self.state(rule_results, turn)?;
        rule_results.require(rules::ROUND, state.phase == Phase::Idle, "only one @ in a round", message)?;
        let expected = format_args!("no @ to {}, whose next event is at {}", state.name, state.next);
        rule_results.require(rules::NEXT_EVENT, state.next == message.time, expected, message)?;
        if state.time == message.time {
            rule_results.kept(rules::ZERO_TIME);
        }
        (state.phase, state.time) = (Phase::Answering(Kind::Collect), message.time);
        Ok(())
    }

    /// An `X` or a `*`.
    fn transition(&mut self, rule_results: &mut RuleResults<'_>, turn: &Turn<'_>) -> Result<(), OutOfStep> {
        let message = turn.message;
        let is_waiting = |state: &State| state.phase == Phase::Idle && state.next == message.time;
        if std::mem::take(&mut self.is_collecting) {
            for state in self.members.values() {
                state.owes_nothing(rule_results, message)?;
                state.is_not_skipped(rule_results, is_waiting(state), message)?;
            }
            let members: Vec<_> = self.members.keys().copied().collect();
            self.routing.plan(turn.layout, turn.head, &members);
        }
        let state = self.state(rule_results, turn)?;
        state.owes_nothing(rule_results, message)?;
        if is_waiting(state) {
            state.is_not_skipped(rule_results, true, message)?;
        }
        let was_due = state.phase == Phase::Due;
        state.time = message.time;
        if message.kind == Kind::Input {
            state.phase = Phase::Due;
            return self.routing.input(rule_results, turn);
        }
        state.phase = Phase::Answering(Kind::Transition);
        self.routing.nothing_owed(rule_results, turn.layout, Some(turn.member), message)?;
        rule_results.require(rules::IDLE, was_due, "no * to one that is not imminent and has no input", message)
    }

    fn output(&mut self, rule_results: &mut RuleResults<'_>, turn: &Turn<'_>) -> Result<(), OutOfStep> {
        let (message, state) = (turn.message, self.state(rule_results, turn)?);
        let is_collecting = state.phase == Phase::Answering(Kind::Collect);
        let when = if state.phase == Phase::Due { "after the D" } else { "with no @ to answer" };
        rule_results.require(
            rules::OUTPUT_FIRST,
            is_collecting,
            "each Y between @ and its D",
            format_args!("{message}, {when}"),
        )?;
        rule_results.require(
            rules::ANSWER_TIME,
            message.time == state.time,
            format_args!("a Time of {}", state.time),
            message,
        )?;
        self.routing.output(rule_results, turn);
        Ok(())
    }

    fn done(&mut self, rule_results: &mut RuleResults<'_>, turn: &Turn<'_>) -> Result<(), OutOfStep> {
        let Turn { layout, head, member, message } = *turn;
        let state = self.state(rule_results, turn)?;
        let surplus = format_args!("no further D from {}", state.name);
        let Phase::Answering(question) = state.phase else {
            return Err(rule_results.broken(rules::ONE_DONE, surplus, message));
        };
        if message.time != state.time {
            // A repeated D can cross the next question. Then the true answer is still to come.
            let mut later = rule_results.later().iter().filter_map(Call::message).filter(|it| it.kind == Kind::Done);
            let next = later.find(|it| it.source == message.source);
            let is_repeat = message.time < state.time && next.is_some_and(|next| next.time == state.time);
            rule_results.require(rules::ONE_DONE, !is_repeat, surplus, message)?;
        }
        rule_results.kept(rules::ONE_DONE);
        rule_results.require(
            rules::ANSWER_TIME,
            message.time == state.time,
            format_args!("a Time of {}", state.time),
            message,
        )?;

        let is_proxy = matches!(member, Member::Proxy(_));
        rule_results.check(
            rules::FROM_PROXY,
            message.from_proxy == is_proxy,
            format_args!("IsFromProxy {is_proxy}"),
            message,
        );
        if is_proxy && let Some(&first) = layout.components(head).iter().find(|&&it| member.holds(layout, it)) {
            let first = layout.name(first);
            rule_results.check(
                rules::PROXY_NAME,
                message.source == first,
                format_args!("{first} as SrcModel"),
                message,
            );
        }
        if question == Kind::Collect {
            rule_results.check(rules::COLLECT_ZERO, message.next_change == Time::ZERO, "a NextChange of zero", message);
            state.phase = Phase::Due;
        } else {
            (state.phase, state.next) = (Phase::Idle, message.time.saturating_add(message.next_change));
        }
        Ok(())
    }
}

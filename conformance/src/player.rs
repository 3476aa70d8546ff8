//! The kit's own models. They emit what their cues say whatever they are sent, so there is nothing to simulate.

use std::collections::VecDeque;

use devsgate_engine::Time;

use crate::message::{Kind, Message, seconds};
use crate::plan::{Cue, Plan};

struct Actor {
    name: String,
    parent: String,
    cues: VecDeque<Cue>,
    collected: bool,
}

impl Actor {
    fn due(&self) -> Time {
        self.cues.front().map_or(Time::INFINITY, |(time, _)| seconds(time))
    }
}

/// The models of one domain, addressed directly or as a Proxy.
pub(crate) struct Player {
    actors: Vec<Actor>,
    /// The ports with a link that leaves the domain.
    leaving: Vec<(String, String)>,
    /// What the answer to `@` has in `NextChange`.
    pub(crate) collect_answer: Time,
    /// Every `X` so far.
    pub(crate) inputs: Vec<Message>,
}

impl Player {
    pub(crate) fn new(plan: &Plan, place: &str) -> Self {
        let here = plan.parts.iter().filter(|part| plan.home(&part.name) == place);
        let actor = |part: &crate::plan::Part| Actor {
            name: part.name.clone(),
            parent: part.parent.clone(),
            cues: part.cues.iter().cloned().collect(),
            collected: false,
        };
        let leaving = plan.links.iter().filter(|(owner, _, (to, _))| to == owner || plan.home(to) != place);
        Self {
            actors: here.map(actor).collect(),
            leaving: leaving.map(|(_, from, _)| from.clone()).collect(),
            collect_answer: Time::ZERO,
            inputs: Vec::new(),
        }
    }

    /// The answers to a message. A wrong one gets what answer there can be; it is for the monitor to judge.
    pub(crate) fn answer(&mut self, message: &Message) -> Vec<Message> {
        if message.kind == Kind::Input {
            self.inputs.push(message.clone());
        }
        if message.kind.is_answer() || message.kind.has_value() {
            return Vec::new();
        }
        let (now, as_proxy) = (message.time, message.source == message.destination);
        let addressed = |actor: &&mut Actor| *if as_proxy { &actor.parent } else { &actor.name } == message.destination;
        let (mut answers, mut done) = (Vec::new(), None);
        for actor in self.actors.iter_mut().filter(addressed) {
            let reply = |kind| Message::new(kind, now, &actor.name, &actor.parent);
            if message.kind == Kind::Collect && actor.due() == now {
                actor.collected = true;
                for (port, value) in actor.cues.front().into_iter().flat_map(|(_, outputs)| outputs) {
                    if !as_proxy || self.leaving.iter().any(|from| from.0 == actor.name && from.1 == *port) {
                        answers.push(reply(Kind::Output).carrying(port, value));
                    }
                }
            } else if message.kind == Kind::Transition && std::mem::take(&mut actor.collected) {
                actor.cues.pop_front();
            }
            let first = Message { next_change: Time::INFINITY, from_proxy: as_proxy, ..reply(Kind::Done) };
            let done: &mut Message = done.get_or_insert(first);
            done.next_change = match message.kind {
                Kind::Collect => self.collect_answer,
                _ => done.next_change.min(actor.due().saturating_sub(now)),
            };
        }
        answers.extend(done);
        answers
    }
}

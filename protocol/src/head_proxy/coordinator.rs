//! One coupled model's Head or Proxy in one domain: who takes part in a round, and where values go.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::sync::Arc;

use devsgate_engine::{End, Failure, ModelId, Structure, Time, Translations, Value};

use super::clock::Clock;
use super::{Answer, Order, ROOT, Step};
use crate::{Body, DomainId, MAIN, Message, Placement};

/// What the coordinators of one domain share.
pub(super) struct Context {
    pub(super) structure: Structure,
    pub(super) placement: Placement,
    pub(super) translations: Translations,
    pub(super) here: DomainId,
    pub(super) outgoing: VecDeque<(DomainId, Message)>,
    /// A queue rather than calls, so that deep nesting can't overflow the stack.
    pub(super) handovers: VecDeque<Handover>,
}

/// A message that stays in the domain.
pub(super) enum Handover {
    Order(ModelId, Order),
    /// From a component, or from the Root's coordinator (`None`).
    Answer(Option<ModelId>, Answer),
}

/// How a coordinator reaches a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reach {
    Local,
    /// The only component in that domain.
    Direct(DomainId),
    /// All the components in that domain.
    Proxy(DomainId),
}

/// Whoever owes one `D` for each order: a component, or a Proxy for several.
pub(super) struct Member {
    /// The component, or a Proxy's first.
    pub(super) model: ModelId,
    pub(super) reach: Reach,
    pub(super) clock: Clock,
    inbox: Vec<Delivery>,
}

/// A value on its way to a port.
pub(super) struct Delivery {
    /// `None` for the coupled model's own input, which comes first in a bag.
    pub(super) source: Option<ModelId>,
    pub(super) link: usize,
    pub(super) model: ModelId,
    pub(super) port: Arc<str>,
    pub(super) value: Value,
}

pub(super) struct Coordinator {
    /// The coupled model. The Root's coordinator has none, and its only component is the top model.
    pub(super) owner: Option<ModelId>,
    pub(super) name: Arc<str>,
    /// Where the Head is. Anywhere else, this is a Proxy and has only the local components as members.
    pub(super) head: DomainId,
    pub(super) members: Vec<Member>,
    pub(super) member_of: HashMap<ModelId, usize>,
    pub(super) clock: Clock,
    /// Whether the Head passes this Proxy by, and addresses the components themselves.
    pub(super) bypassed: bool,
    links_from: HashMap<End, Vec<usize>>,
    schedule: BTreeSet<(Time, usize)>,
    /// The members that need this round's `*`.
    involved: Vec<usize>,
    owed: usize,
    outbox: Vec<Delivery>,
}

impl Coordinator {
    /// `None` if the domain has no part in coordinating `owner`.
    pub(super) fn new(owner: Option<ModelId>, context: &Context) -> Option<Self> {
        let node = owner.map(|owner| &context.structure[owner]);
        let head = owner.map_or(MAIN, |owner| context.placement.home(owner));
        let (mut members, mut member_of, mut remote) = (Vec::<Member>::new(), HashMap::new(), HashMap::new());
        for &model in node.map_or(&[ModelId::TOP][..], |node| node.components()) {
            let home = context.placement.home(model);
            if home != context.here && head != context.here {
                continue;
            }
            let index = if home == context.here { members.len() } else { *remote.entry(home).or_insert(members.len()) };
            let reach = if home == context.here { Reach::Local } else { Reach::Direct(home) };
            match members.get_mut(index) {
                Some(first) => first.reach = Reach::Proxy(home),
                None => members.push(Member { model, reach, clock: Clock::new(), inbox: Vec::new() }),
            }
            member_of.insert(model, index);
        }
        let mut links_from = HashMap::<End, Vec<usize>>::new();
        for (index, link) in node.filter(|_| !members.is_empty()).iter().flat_map(|node| node.links()).enumerate() {
            links_from.entry(link.from).or_default().push(index);
        }
        (!members.is_empty()).then(|| Self {
            owner,
            name: node.map_or_else(|| ROOT.into(), |node| node.name().clone()),
            head,
            members,
            member_of,
            clock: Clock::new(),
            bypassed: false,
            links_from,
            schedule: BTreeSet::new(),
            involved: Vec::new(),
            owed: 0,
            outbox: Vec::new(),
        })
    }

    /// Starts a step: `I` to every member, `@` to the imminent, `*` to those and to the ones with input.
    pub(super) fn begin(&mut self, order: Order, context: &mut Context) -> Result<(), Failure> {
        self.clock.begin(order.step, order.time);
        for (port, value) in order.inputs {
            self.route(None, port, value, context)?;
        }
        let members: Vec<usize> = match order.step {
            Step::Initialize => (0..self.members.len()).collect(),
            Step::Collect => {
                self.schedule.iter().take_while(|(next, _)| *next == order.time).map(|&(_, member)| member).collect()
            }
            Step::Transition => std::mem::take(&mut self.involved),
        };
        self.owed = members.len();
        for member in members {
            self.instruct(member, order.step, order.time, context);
        }
        self.finish_if_answered(context);
        Ok(())
    }

    /// Orders one member, with its inputs in the order of a bag.
    pub(super) fn instruct(&mut self, index: usize, step: Step, time: Time, context: &mut Context) {
        if step == Step::Collect {
            self.involve(index);
        }
        let member = &mut self.members[index];
        member.clock.begin(step, time);
        let mut bag = if step == Step::Transition { std::mem::take(&mut member.inbox) } else { Vec::new() };
        bag.sort_by_key(|delivery| (delivery.source, delivery.link));

        let name = |model: ModelId| context.structure[model].name().clone();
        let (domain, addressee) = match member.reach {
            Reach::Direct(domain) => (domain, name(member.model)),
            Reach::Proxy(domain) => (domain, self.name.clone()),
            Reach::Local => {
                let inputs = bag.into_iter().map(|delivery| (delivery.port, delivery.value)).collect();
                return context.handovers.push_back(Handover::Order(member.model, Order { step, time, inputs }));
            }
        };
        for Delivery { source, model, port, value, .. } in bag {
            let source = source.map_or_else(|| self.name.clone(), name);
            context.outgoing.push_back((domain, Message::new(time, source, name(model), Body::Input { port, value })));
        }
        let body = match step {
            Step::Initialize => Body::Initialize,
            Step::Collect => Body::Collect,
            Step::Transition => Body::Transition,
        };
        context.outgoing.push_back((domain, Message::new(time, self.name.clone(), addressee, body)));
    }

    /// Takes a local component's answer.
    pub(super) fn answered(&mut self, model: ModelId, answer: Answer, context: &mut Context) -> Result<(), Failure> {
        let index = self.member_of[&model];
        if !self.bypassed {
            answer.outputs.into_iter().try_for_each(|(port, value)| self.route(Some(model), port, value, context))?;
            self.done(index, answer.next, context);
            return Ok(());
        }
        let time = self.members[index].clock.now;
        let node = &context.structure[model];
        // A class may have more ports than the structure declares, and the Head would refuse those.
        let outputs =
            answer.outputs.into_iter().filter(|(port, _)| !node.declares_ports() || node.output(port).is_some());
        let done = Body::Done { next_change: answer.next.saturating_sub(time), from_proxy: false };
        for body in outputs.map(|(port, value)| Body::Output { port, value }).chain([done]) {
            context.outgoing.push_back((self.head, Message::new(time, node.name().clone(), self.name.clone(), body)));
        }
        self.members[index].clock.finish(answer.next);
        Ok(())
    }

    /// Takes a member's `D`.
    pub(super) fn done(&mut self, index: usize, next: Time, context: &mut Context) {
        let clock = &mut self.members[index].clock;
        self.schedule.remove(&(clock.next, index));
        clock.finish(next);
        self.schedule.insert((clock.next, index));
        self.owed -= 1;
        self.finish_if_answered(context);
    }

    fn finish_if_answered(&mut self, context: &mut Context) {
        if self.owed > 0 {
            return;
        }
        let next = self.schedule.first().map_or(Time::INFINITY, |&(next, _)| next);
        self.clock.finish(next);
        if self.head == context.here {
            self.outbox.sort_by_key(|delivery| (delivery.source, delivery.link));
            let outputs = self.outbox.drain(..).map(|delivery| (delivery.port, delivery.value)).collect();
            context.handovers.push_back(Handover::Answer(self.owner, Answer { outputs, next }));
        } else {
            let done = Body::Done { next_change: next.saturating_sub(self.clock.now), from_proxy: true };
            self.tell_head(self.members[0].model, done, context);
        }
    }

    fn tell_head(&self, source: ModelId, body: Body, context: &mut Context) {
        let source = context.structure[source].name().clone();
        context.outgoing.push_back((self.head, Message::new(self.clock.now, source, self.name.clone(), body)));
    }

    /// Sends a value along the links from a component's output port, or from the coupled model's own input port.
    pub(super) fn route(
        &mut self,
        source: Option<ModelId>,
        port: Arc<str>,
        value: Value,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let Some(owner) = self.owner else {
            self.route_at_root(source, port, value, context);
            return Ok(());
        };
        let structure = context.structure.clone();
        let index = source.map_or_else(|| structure[owner].input(&port), |model| structure[model].output(&port));
        let from = index.map(|port| End { model: source.unwrap_or(owner), port });
        let sender = source.map(|model| self.member_of[&model]);
        let is_head = self.head == context.here;
        let mut head_needs_it = false;
        for link in from.and_then(|from| self.links_from.get(&from)).cloned().unwrap_or_default() {
            let model = structure[owner].links()[link].to.model;
            let target = self.member_of.get(&model).copied();
            if target.is_none() && !is_head {
                head_needs_it = true;
                continue;
            }
            // A Proxy has routed the links among its own components already.
            if target == sender && target.is_some_and(|member| matches!(self.members[member].reach, Reach::Proxy(_))) {
                continue;
            }
            let value = match context.translations.link(owner, link) {
                Some(step) => {
                    step.translate(&value).map_err(|reason| Failure::of(&self.name, self.clock.now, reason))?
                }
                None => value.clone(),
            };
            let port = structure.link_ports(owner, &structure[owner].links()[link]).1.name.clone();
            let delivery = Delivery { source, link, model, port, value };
            match target {
                Some(member) => self.deliver(member, delivery, self.clock.now),
                None => self.outbox.push(delivery),
            }
        }
        if let Some(source) = source.filter(|_| head_needs_it) {
            self.tell_head(source, Body::Output { port, value }, context);
        }
        Ok(())
    }

    /// The Root has no links: its inputs are the top model's, and it takes the top's outputs port by port.
    fn route_at_root(&mut self, source: Option<ModelId>, port: Arc<str>, value: Value, context: &Context) {
        let link = source.and_then(|_| context.structure.top().output(&port)).unwrap_or(usize::MAX);
        let delivery = Delivery { source, link, model: ModelId::TOP, port, value };
        if source.is_some() { self.outbox.push(delivery) } else { self.deliver(0, delivery, self.clock.now) }
    }

    pub(super) fn deliver(&mut self, member: usize, delivery: Delivery, time: Time) {
        self.involve(member);
        self.members[member].clock.take_input(time);
        self.members[member].inbox.push(delivery);
    }

    fn involve(&mut self, member: usize) {
        if !self.bypassed && !self.members[member].clock.is_in_round() {
            self.involved.push(member);
        }
    }
}

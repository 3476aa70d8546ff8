//! All the coordinators of one domain, and which of them a message is for.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use devsgate_engine::{Failure, ModelId, Ports, Structure, Time, Translations};
use devsgate_xml::{excerpt, suggest};

use super::coordinator::{Context, Coordinator, Delivery, Handover};
use super::{Answer, Job, Order, ROOT, Rejection, Step, Units};
use crate::{Body, DomainId, Message, Placement};

/// The Heads and Proxies of one domain. The [module](super) gives the order of calls.
pub struct Domain {
    context: Context,
    /// By coupled model. The Root's has none.
    coordinators: HashMap<Option<ModelId>, Coordinator>,
    unit_ports: HashMap<ModelId, Arc<Ports>>,
    jobs: VecDeque<Job>,
    answer: Option<Answer>,
    /// The latest time of a `Y` from another domain, and how many each component has sent at it.
    senders: (Time, HashMap<ModelId, u32>),
}

impl Domain {
    /// The coordinators of the domain whose models are `units`.
    pub fn new(structure: &Structure, placement: &Placement, units: &Units, translations: Translations) -> Self {
        let context = Context {
            structure: structure.clone(),
            placement: placement.clone(),
            translations,
            here: units.domain(),
            outgoing: VecDeque::new(),
            handovers: VecDeque::new(),
        };
        let owners = std::iter::once(None).chain(structure.ids().filter(|&model| placement.is_split(model)).map(Some));
        let coordinators = owners.filter_map(|owner| Some((owner, Coordinator::new(owner, &context)?))).collect();
        Self {
            context,
            coordinators,
            unit_ports: units.ports(),
            jobs: VecDeque::new(),
            answer: None,
            senders: Default::default(),
        }
    }

    /// Takes a message from another domain.
    pub fn receive(&mut self, message: &Message) -> Result<(), Rejection> {
        match self.dispatch(message) {
            Err(Rejection::Refused(reason)) => Err(format!("{message}: {reason}").into()),
            taken => Ok(taken.map(|()| self.hand_over())??),
        }
    }

    /// Takes the answer to a [`Job`].
    pub fn complete(&mut self, model: ModelId, answer: Answer) -> Result<(), Failure> {
        self.context.handovers.push_back(Handover::Answer(Some(model), answer));
        self.hand_over()
    }

    /// In the main domain: gives the top model an order from the Root, once the last has been answered.
    pub fn order(&mut self, order: Order) -> Result<(), Failure> {
        let root = self.coordinators.get_mut(&None).filter(|root| root.head == self.context.here);
        let root = root.ok_or_else(|| Failure::new("only the main domain has a Root"))?;
        root.clock.check_step(order.step, order.time).map_err(|reason| Failure::of(ROOT, order.time, reason))?;
        root.begin(order, &mut self.context)?;
        self.hand_over()
    }

    /// The next message for another domain.
    pub fn poll_message(&mut self) -> Option<(DomainId, Message)> {
        self.context.outgoing.pop_front()
    }

    /// The next order for a model of this domain.
    pub fn poll_job(&mut self) -> Option<Job> {
        self.jobs.pop_front()
    }

    /// In the main domain: the top model's answer to the last [`order`](Self::order).
    pub fn poll_answer(&mut self) -> Option<Answer> {
        self.answer.take()
    }

    /// The domain that a message must have come from, going by its models.
    pub fn sender(&self, message: &Message) -> Option<DomainId> {
        let Context { structure, placement, .. } = &self.context;
        let sender = match message.body {
            Body::Output { .. } | Body::Done { .. } => Some(structure.find(&message.source)?),
            Body::Input { .. } => structure[structure.find(&message.destination)?].parent(),
            _ => structure.find(&message.source),
        };
        Some(sender.map_or(crate::MAIN, |model| placement.home(model)))
    }

    /// A warning for a `Y` that is legal but goes nowhere, on a port that looks like a misspelling of a linked one.
    pub fn suspicion(&self, message: &Message) -> Option<String> {
        let Body::Output { port, .. } = &message.body else { return None };
        let structure = &self.context.structure;
        let node = Some(&structure[structure.find(&message.source)?]).filter(|node| node.output(port).is_none())?;
        let linked = suggest(port, node.outputs().iter().map(|port| &*port.name))?;
        Some(format!("`{}` emits on `{}`, which no link uses (did you mean `{linked}`?)", node.name(), excerpt(port)))
    }

    /// Whether a Head of this domain, or its Root, is waiting for a `D`.
    pub fn is_waiting(&self) -> bool {
        self.coordinators.values().any(|found| found.head == self.context.here && found.clock.owes.is_some())
    }

    /// The components in other domains that have sent `Y` again and again at `time`.
    pub fn looping(&self, time: Time) -> impl Iterator<Item = ModelId> + use<'_> {
        let (latest, counts) = &self.senders;
        let most = counts.values().copied().max().unwrap_or(0);
        counts.iter().filter(move |&(_, &count)| *latest == time && count > (most / 16).max(1)).map(|(&model, _)| model)
    }

    fn hand_over(&mut self) -> Result<(), Failure> {
        while let Some(handover) = self.context.handovers.pop_front() {
            match handover {
                Handover::Order(model, order) => match self.coordinators.get_mut(&Some(model)) {
                    Some(head) => head.begin(order, &mut self.context)?,
                    None => self.jobs.push_back(Job { model, order }),
                },
                Handover::Answer(Some(model), answer) => {
                    if let Some(parent) = self.coordinators.get_mut(&self.context.structure[model].parent()) {
                        parent.answered(model, answer, &mut self.context)?;
                    }
                }
                Handover::Answer(None, answer) => self.answer = Some(answer),
            }
        }
        Ok(())
    }

    fn dispatch(&mut self, message: &Message) -> Result<(), Rejection> {
        let (source, destination, time) =
            (self.model(&message.source)?, self.model(&message.destination)?, message.time);
        let step = match message.body.clone() {
            Body::Initialize => Step::Initialize,
            Body::Collect => Step::Collect,
            Body::Transition => Step::Transition,
            Body::Input { port, value } => {
                let (model, parent) = self.component(destination)?;
                let source = source.filter(|&source| self.context.structure[source].parent() == parent);
                let class = self.unit_ports.get(&model).map(|ports| &**ports);
                let input = Delivery { source, link: 0, model, port, value };
                return coordinator(&mut self.coordinators, parent, false, &self.context)?.receive_input(
                    input,
                    time,
                    class,
                    &self.context,
                );
            }
            Body::Output { port, value } => {
                let source = source.ok_or_else(|| "the Root sends no `Y`".to_owned())?;
                let head = coordinator(&mut self.coordinators, destination, true, &self.context)?;
                head.receive_output(source, port, value, time, &mut self.context)?;
                self.count_output(source, time);
                return Ok(());
            }
            Body::Done { next_change, .. } => {
                let source = source.ok_or_else(|| "the Root sends no `D`".to_owned())?;
                let head = coordinator(&mut self.coordinators, destination, true, &self.context)?;
                return head.receive_done(source, next_change, time, &mut self.context);
            }
        };
        if source == destination && source.is_some() {
            return coordinator(&mut self.coordinators, source, false, &self.context)?.receive_as_proxy(
                step,
                time,
                &mut self.context,
            );
        }
        let (model, parent) = self.component(destination)?;
        let proxy = coordinator(&mut self.coordinators, parent, false, &self.context)?;
        if source == parent {
            proxy.receive_directly(model, step, time, &mut self.context)
        } else {
            Err(format!("its SrcModel must be the parent, `{}`", proxy.name).into())
        }
    }

    /// `None` is the Root.
    fn model(&self, name: &str) -> Result<Option<ModelId>, String> {
        let structure = &self.context.structure;
        match structure.find(name) {
            None if name != ROOT => {
                let closest = suggest(name, structure.nodes().iter().map(|node| &**node.name()));
                let advice = closest.map(|closest| format!(" (did you mean `{closest}`?)")).unwrap_or_default();
                Err(format!("unknown model `{}`{advice}", excerpt(name)))
            }
            found => Ok(found),
        }
    }

    /// A model whose home is here, and its parent.
    fn component(&self, model: Option<ModelId>) -> Result<(ModelId, Option<ModelId>), String> {
        let Context { structure, placement, here, .. } = &self.context;
        match model {
            Some(model) if placement.home(model) == *here => Ok((model, structure[model].parent())),
            Some(model) => Err(format!("`{}` does not run in this domain", structure[model].name())),
            None => Err("the Root takes only `Y` and `D`".to_owned()),
        }
    }

    fn count_output(&mut self, source: ModelId, time: Time) {
        let (latest, counts) = &mut self.senders;
        if std::mem::replace(latest, time) != time {
            counts.clear();
        }
        let count = counts.entry(source).or_default();
        *count = count.saturating_add(1);
    }
}

/// This domain's Head of `owner`, or its Proxy.
fn coordinator<'a>(
    coordinators: &'a mut HashMap<Option<ModelId>, Coordinator>,
    owner: Option<ModelId>,
    head: bool,
    context: &Context,
) -> Result<&'a mut Coordinator, String> {
    coordinators.get_mut(&owner).filter(|found| (found.head == context.here) == head).ok_or_else(|| {
        let name = owner.map_or(ROOT, |owner| context.structure[owner].name());
        match (head, owner.map_or(crate::MAIN, |owner| context.placement.home(owner)) == context.here) {
            (true, false) => format!("the Head of `{name}` is not in this domain"),
            (true, true) => format!("`{name}` has no component in another domain"),
            (false, true) => format!("`{name}` is coordinated in this domain, so no other may do that"),
            (false, false) => format!("this domain has no component of `{name}`"),
        }
    })
}

impl std::fmt::Debug for Domain {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Domain").field("here", &self.context.here).finish_non_exhaustive()
    }
}

//! The one simulator of all the models at a node.
//!
//! They are the components of one coupled model, which has an output port for each source and an input port for each
//! coupling. So every value goes out and in again, and a bag is in the order in which its couplings were added.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use devsgate_engine::{Bag, Component, Draft, EndDraft, Failure, LinkDraft, ModelDraft, Stepper, Structure, Time};
use devsgate_xml::excerpt;

use super::coupling::split;
use super::{Call, Check, Coupling, Outgoing, Returned};
use crate::{Hosted, Rejection};

/// The name of that coupled model.
const TOP: &str = "devsgate:theatre";

type Build = Box<dyn Fn(&Structure) -> Result<Hosted, Failure> + Send>;

pub struct Theatre {
    build: Build,
    draft: Draft,
    components: HashSet<Arc<str>>,
    /// By the full name of each source.
    routes: HashMap<Arc<str>, Routes>,
    /// The full name of the source of each output port.
    sources: HashMap<Arc<str>, Arc<str>>,
    /// Built by the first call that steps it.
    model: Option<Hosted>,
    failure: Option<Failure>,
    /// The values of this round, for its own models and for other theatres.
    inputs: Bag,
    messages: BTreeMap<String, Bag>,
    totals: Check,
}

/// Where the values of one source go.
#[derive(Debug, Default)]
struct Routes {
    is_local: bool,
    inputs: Vec<Arc<str>>,
    theatres: BTreeSet<String>,
    to_coordinator: bool,
}

impl Theatre {
    pub fn new(build: Build) -> Self {
        let (components, routes, sources, model, failure, inputs, messages, totals) = Default::default();
        let draft = Draft::from_iter([ModelDraft::coupled(TOP)]);
        Self { build, draft, components, routes, sources, model, failure, inputs, messages, totals }
    }

    /// Carries out a call. After a failure, none does anything.
    pub fn answer(&mut self, call: Call) -> Result<(Returned, Outgoing), Rejection> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let mut outgoing = Outgoing::default();
        let outcome = self.perform(call, &mut outgoing);
        if let Err(Rejection::Failed(failure)) = &outcome {
            self.failure = Some(failure.clone());
        }
        Ok((outcome?, outgoing))
    }

    fn perform(&mut self, call: Call, outgoing: &mut Outgoing) -> Result<Returned, Rejection> {
        match call {
            Call::AddModel(_) | Call::AddCoupling(_) if self.model.is_some() => {
                return Err(format!("{} must come before nextTN", call.name()).into());
            }
            Call::AddModel(model) => self.add_model(&model)?,
            Call::AddCoupling(coupling) => self.add_coupling(coupling)?,
            Call::NextTn => return Ok(Returned::Time(self.model()?.next_time())),
            Call::ComputeInputOutput { time, is_traced } => return self.compute(time, is_traced),
            Call::SendMessages => {
                outgoing.messages.extend(std::mem::take(&mut self.messages));
                self.totals.sent += outgoing.messages.iter().map(|(_, bag)| bag.len() as u64).sum::<u64>();
                self.totals.rounds += 1;
                outgoing.check = Some(self.totals);
            }
            Call::PutContent(bag) => {
                self.receive(&bag)?;
                // Its own sending may be under way, and must not be reported as finished.
                outgoing.check = Some(Check { received: self.totals.received, ..Check::default() });
            }
            Call::ApplyDeltFunc(time) => self.apply(time)?,
        }
        Ok(Returned::Nothing)
    }

    fn add_model(&mut self, model: &Structure) -> Result<(), String> {
        let name = model.top().name();
        if !self.components.insert(name.clone()) {
            return Err(format!("it has a model `{}` already", excerpt(name)));
        }
        self.draft.seed = self.draft.seed.or(model.seed());
        self.draft.models[0].components.push(Component::new(name.clone()));
        self.draft.models.extend(model.to_draft().models);
        Ok(())
    }

    fn add_coupling(&mut self, Coupling { source, destination, simulator }: Coupling) -> Result<(), String> {
        let local = |name| split(name).filter(|(model, _)| self.components.contains(*model));
        let (from, to) = (local(&source), local(&destination));
        let is_astray = |name, end: &Option<_>| end.is_none() && split(name).is_some() && simulator.is_empty();
        if (from.is_none() && to.is_none()) || is_astray(&source, &from) || is_astray(&destination, &to) {
            let (source, destination) = (excerpt(&source), excerpt(&destination));
            return Err(format!(
                "of `{source}` and `{destination}`, one must be on a model that has been added here, and the other too \
                 unless it is the coordinator's or its simulator is named"
            ));
        }
        let (links, routes) = (&mut self.draft.models[0].links, self.routes.entry(source.as_str().into()).or_default());
        if let Some((model, port)) = from.filter(|_| !routes.is_local) {
            let output: Arc<str> = format!("out{}", links.len()).into();
            links.push(LinkDraft::new(EndDraft::new(model, port), EndDraft::new(TOP, output.clone())));
            self.sources.insert(output, source.as_str().into());
            routes.is_local = true;
        }
        match to {
            Some((model, port)) => {
                let input = routes.inputs.push_mut(format!("in{}", links.len()).into());
                links.push(LinkDraft::new(EndDraft::new(TOP, input.clone()), EndDraft::new(model, port)));
            }
            None if split(&destination).is_none() => routes.to_coordinator = true,
            None => _ = routes.theatres.insert(simulator),
        }
        Ok(())
    }

    fn model(&mut self) -> Result<&mut Hosted, Failure> {
        let model = match self.model.take() {
            Some(model) => model,
            None => {
                let mut model = (self.build)(&self.draft.clone().check().map_err(Failure::new)?)?;
                model.start(Time::ZERO)?;
                model
            }
        };
        Ok(self.model.insert(model))
    }

    fn compute(&mut self, time: Time, is_traced: bool) -> Result<Returned, Rejection> {
        let (model, mut outputs, mut records) = (self.model()?, Bag::new(), Vec::new());
        model.check(time)?;
        model.collect(time, &mut outputs)?;
        model.take_records(&mut records);
        let mut for_coordinator = Bag::new();
        for (port, value) in outputs {
            let source = &self.sources[&port];
            let (routes, content) = (&self.routes[source], || (source.clone(), value.clone()));
            self.inputs.extend(routes.inputs.iter().map(|input| (input.clone(), value.clone())));
            routes
                .theatres
                .iter()
                .for_each(|theatre| self.messages.entry(theatre.clone()).or_default().push(content()));
            for_coordinator.extend(routes.to_coordinator.then(content));
        }
        Ok(Returned::Outputs(for_coordinator, if is_traced { records } else { Vec::new() }))
    }

    fn receive(&mut self, bag: &Bag) -> Result<(), String> {
        const MAX_INPUTS: usize = 4_000_000;
        let mut inputs = Bag::new();
        for (source, value) in bag {
            let routes = self.routes.get(source).filter(|routes| !routes.is_local);
            let routes = routes.ok_or_else(|| format!("no coupling leads here from `{}`", excerpt(source)))?;
            inputs.extend(routes.inputs.iter().map(|input| (input.clone(), value.clone())));
            if self.inputs.len() + inputs.len() > MAX_INPUTS {
                return Err(format!("one round has more values than the limit of {MAX_INPUTS}"));
            }
        }
        self.inputs.append(&mut inputs);
        self.totals.received += bag.len() as u64;
        Ok(())
    }

    fn apply(&mut self, time: Time) -> Result<(), Rejection> {
        let is_unsent = !self.messages.is_empty();
        let model = self.model()?;
        model.check(time)?;
        if is_unsent || (time == model.next_time() && !model.is_collected()) {
            return Err("computeInputOutput and sendMessages must come first, or its outputs would be lost"
                .to_owned()
                .into());
        }
        let inputs = std::mem::take(&mut self.inputs);
        let model = self.model()?;
        model.transition(time, inputs)?;
        model.take_records(&mut Vec::new());
        Ok(())
    }
}

//! Planning the links of a structure before it runs.

mod pin;
mod ports;
mod steps;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use devsgate_engine::{End, Link, ModelId, Structure, Translations};
use devsgate_xml::{Diagnostic, Place};

use self::ports::{Arrivals, PortId, PortTypes};
use self::steps::{Intake, Step};
use crate::error::{Error, ErrorKind, Result};
use crate::message_type::MessageType;
use crate::namespace::Namespace;
use crate::records::Use;
use crate::translate::Plan;

const MOST_PROBLEMS: usize = 50;

/// A structure that is ready to run with its types.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Links {
    /// The same structure, with each type written in full and pinned to the content that was planned with.
    pub structure: Structure,
    /// A step for each link that has a typed end, and an admission for each typed input port.
    pub translations: Translations,
    /// Dropped fields and checked values, each with the first link that it applies to.
    pub warnings: Vec<Diagnostic>,
    /// The ports that have registered types, for [`Registry::record_uses`](crate::Registry::record_uses).
    pub uses: Vec<Use>,
}

impl Namespace {
    /// Compiles a plan for every link between different types. With no typed port, the registry is not touched.
    ///
    /// A type carries on through the untyped ports of coupled models. Each error names its link and field.
    pub fn plan_links(&self, structure: &Structure) -> Result<Links> {
        let ports = PortTypes::resolve(self, structure)?;
        let mut links = Links {
            structure: structure.clone(),
            translations: Translations::default(),
            warnings: Vec::new(),
            uses: Vec::new(),
        };
        if ports.is_empty() {
            return Ok(links);
        }
        let bare = [MessageType::built_in(Some("double"))?, MessageType::built_in(Some("string"))?];
        let (plans, intakes, problems, reported) = Default::default();
        let warnings = ports.warnings.clone();
        let mappings = vec![BTreeSet::new(); ports.types.len()];
        let types = ports.types.iter().cloned().chain(bare).collect();
        let mut planner =
            Planner { namespace: self, ports: &ports, types, mappings, plans, intakes, problems, warnings, reported };
        for model in structure.ids() {
            for (index, link) in structure[model].links().iter().enumerate() {
                if let Some(step) = planner.link(structure, model, link)? {
                    links.translations.set_link(model, index, Arc::new(step));
                }
            }
            for (index, port) in structure[model].inputs().iter().enumerate() {
                let end = End { model, port: index };
                if let Some(ty) = ports.of(PortId::input(end)) {
                    let intake = planner.intake(ty, ports.arrivals(PortId::input(end)))?;
                    let label = format!("the port {}.{}", structure[model].name(), port.name);
                    links
                        .translations
                        .set_admission(end, Arc::new(Step { label, port: port.name.clone(), intake, plan: None }));
                }
            }
        }
        planner.check_pins();
        planner.problems.truncate(MOST_PROBLEMS);
        Error::check(ErrorKind::Invalid, planner.problems)?;
        (links.structure, links.uses) = ports.pin(structure, &planner.mappings)?;
        Ok(Links { warnings: planner.warnings, ..links })
    }
}

struct Planner<'a> {
    namespace: &'a Namespace,
    ports: &'a PortTypes,
    /// Those of the ports, then the two that stand for any bare number and any text.
    types: Vec<MessageType>,
    /// The digests of the mappings that are used into each type of the ports.
    mappings: Vec<BTreeSet<String>>,
    plans: HashMap<(usize, usize), Result<Arc<Plan>>>,
    intakes: HashMap<(usize, Arrivals), Arc<Intake>>,
    problems: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// The pairs of types whose warnings have been given.
    reported: BTreeSet<(usize, usize)>,
}

impl Planner<'_> {
    fn link(&mut self, structure: &Structure, owner: ModelId, link: &Link) -> Result<Option<Step>> {
        let (from, to) = PortId::ends(owner, link);
        let (source, target) = (self.ports.of(from), self.ports.of(to));
        let Some(first) = source.or(target) else { return Ok(None) };
        let (from_port, to_port) = structure.link_ports(owner, link);
        let (sender, receiver) = (structure[link.from.model].name(), structure[link.to.model].name());
        let label = format!("the link {sender}.{} -> {receiver}.{}", from_port.name, to_port.name);
        let arrivals = if source.is_some() { Arrivals::default() } else { self.ports.arrivals(from) };
        let mut plan = None;
        if let Some(target) = target {
            for &known in source.iter().chain(&arrivals.known).filter(|&&known| known != target) {
                plan = self.required_plan(known, target, &label, &link.place)?.filter(|_| source.is_some());
            }
        }
        Ok(Some(Step { label, port: to_port.name.clone(), intake: self.intake(first, arrivals)?, plan }))
    }

    /// A plan that the run can't do without.
    fn required_plan(&mut self, from: usize, to: usize, link: &str, place: &Place) -> Result<Option<Arc<Plan>>> {
        let about = format!("{link}, from `{}` to `{}`: ", self.types[from].name(), self.types[to].name());
        match self.plan(from, to)? {
            Ok(plan) => {
                if self.reported.insert((from, to)) {
                    self.warnings
                        .extend(plan.warnings().iter().map(|warning| place.error(format!("{about}{warning}"))));
                }
                Ok(Some(plan))
            }
            Err(error) => {
                self.problems.extend_from_slice(error.at(place, &about).problems());
                Ok(None)
            }
        }
    }

    /// Fails only if the registry does. That two types have no plan is the inner error.
    fn plan(&mut self, from: usize, to: usize) -> Result<Result<Arc<Plan>>> {
        if let Some(known) = self.plans.get(&(from, to)) {
            return Ok(known.clone());
        }
        let find = |digest| self.namespace.mapping(&self.types[from], &self.types[to], digest);
        let mapping = match &self.ports.pinned_mappings[to] {
            Some(digests) => digests.iter().find_map(|digest| find(Some(digest.as_str())).transpose()).transpose()?,
            None => find(None)?,
        };
        self.mappings[to].extend(mapping.iter().map(|mapping| mapping.digest.clone()));
        let plan = self.namespace.plan_with(&self.types[from], &self.types[to], mapping.as_ref()).map(Arc::new);
        self.plans.insert((from, to), plan.clone());
        Ok(plan)
    }

    fn intake(&mut self, ty: usize, arrivals: Arrivals) -> Result<Arc<Intake>> {
        let key = (ty, arrivals);
        if let Some(known) = self.intakes.get(&key) {
            return Ok(known.clone());
        }
        // An untyped model may pass on any type of the run, and any model may stand for a value by a bare one.
        let guessed = if key.1.is_open { 0 } else { self.ports.types.len() }..self.types.len();
        let mut sources = Vec::new();
        for source in key.1.known.iter().copied().chain(guessed.filter(|it| !key.1.known.contains(it))) {
            if self.types[source] != self.types[ty] && !self.types[source].is_generic() {
                sources.push((self.types[source].clone(), self.plan(source, ty)?));
            }
        }
        let intake = Arc::new(Intake { ty: self.types[ty].clone(), sources });
        self.intakes.insert(key, intake.clone());
        Ok(intake)
    }

    /// Planning without a mapping that the main domain used would change values silently.
    fn check_pins(&mut self) {
        for (ty, (pinned, used)) in self.ports.pinned_mappings.iter().zip(&self.mappings).enumerate() {
            for digest in pinned.iter().flatten().filter(|digest| !used.contains(*digest)) {
                let message =
                    format!("the pinned mapping `{digest}` into `{}` is not registered", self.types[ty].name());
                self.problems.insert(0, Diagnostic::new(message));
            }
        }
    }
}

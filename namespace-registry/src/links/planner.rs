//! The step of each link and input port.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use devsgate_engine::{End, Link, ModelId, Structure};
use devsgate_xml::{Diagnostic, Place, excerpt};

use super::pin::UNITS;
use super::ports::{Arrivals, PortId, PortTypes};
use super::steps::{Intake, Step};
use super::{DomainRole, MOST_PROBLEMS};
use crate::error::{Error, ErrorKind, Result};
use crate::message_type::MessageType;
use crate::namespace::Namespace;
use crate::translate::Plan;
use crate::units;

pub(super) struct Planner<'a> {
    namespace: &'a Namespace,
    structure: &'a Structure,
    ports: &'a PortTypes,
    role: DomainRole,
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
    /// The other domains that the user has been told will convert values.
    converters: BTreeSet<&'a str>,
}

impl<'a> Planner<'a> {
    pub(super) fn new(
        namespace: &'a Namespace,
        structure: &'a Structure,
        ports: &'a PortTypes,
        role: DomainRole,
    ) -> Result<Self> {
        let bare = [MessageType::built_in(Some("double"))?, MessageType::built_in(Some("string"))?];
        let types = ports.types.iter().cloned().chain(bare).collect();
        let (mappings, warnings) = (vec![BTreeSet::new(); ports.types.len()], ports.warnings.clone());
        let (plans, intakes, problems, reported, converters) = Default::default();
        Ok(Self {
            namespace,
            structure,
            ports,
            role,
            types,
            mappings,
            plans,
            intakes,
            problems,
            warnings,
            reported,
            converters,
        })
    }

    /// The mappings into each type, and the warnings.
    pub(super) fn finish(mut self) -> Result<(Vec<BTreeSet<String>>, Vec<Diagnostic>)> {
        let found = self.problems.len();
        self.check_pins();
        let lacks_mapping = self.problems.len() > found;
        self.problems.truncate(MOST_PROBLEMS);
        Error::check(ErrorKind::Invalid, self.problems).map_err(|error| error.lacking_type(lacks_mapping))?;
        Ok((self.mappings, self.warnings))
    }

    pub(super) fn admission(&mut self, input: End) -> Result<Option<Step>> {
        let Some(ty) = self.ports.of(PortId::input(input)) else { return Ok(None) };
        let node = &self.structure[input.model];
        let (port, arrivals) = (node.inputs()[input.port].name.clone(), self.ports.arrivals(PortId::input(input)));
        let label = format!("the port {}.{port}", node.name());
        Ok(Some(Step { label, port, intake: self.intake(ty, arrivals)?, plan: None }))
    }

    pub(super) fn link(&mut self, owner: ModelId, link: &Link) -> Result<Option<Step>> {
        let (from, to) = PortId::ends(owner, link);
        let (source, target) = (self.ports.of(from), self.ports.of(to));
        let Some(mut first) = source.or(target) else { return Ok(None) };
        let label = label(self.structure, owner, link);
        let mut arrivals = if source.is_some() { Arrivals::default() } else { self.ports.arrivals(from) };
        let mut plan = None;
        if let Some(target) = target {
            let carried = source.map_or_else(|| arrivals.known.clone(), |source| [source].into());
            for &known in carried.iter().filter(|&&known| known != target) {
                let Some(own) = self.required_plan(known, target, &label, &link.place)? else { continue };
                // Nothing in such a value says whether it has been translated.
                let is_unmarked = own.changes_values() && self.types[known].looks_like(&self.types[target]);
                let may_be_untyped = arrivals.is_open && (is_unmarked || self.types[known].unit().is_some());
                if own.changes_values() && (may_be_untyped || self.has_lookalike(known, &carried)) {
                    self.refuse_mixture(known, &label, &link.place);
                } else if self.types[known].is_generic() {
                    // The class in a generic message says which plan it takes.
                    (first, arrivals.is_open) = (target, true);
                } else if source.is_some() || (is_unmarked && carried.len() == 1) {
                    (first, arrivals, plan) = (known, Arrivals::default(), Some(own));
                } else if is_unmarked {
                    self.refuse_mixture(known, &label, &link.place);
                }
                if is_unmarked {
                    self.check_converter(owner, link, target, &label);
                }
            }
            self.warn_of_unit_behind(from, target, &label, &link.place);
        }
        let port = self.structure.link_ports(owner, link).1.name.clone();
        Ok(Some(Step { label, port, intake: self.intake(first, arrivals)?, plan }))
    }

    fn has_lookalike(&self, ty: usize, others: &BTreeSet<usize>) -> bool {
        others.iter().any(|&other| other != ty && self.types[other].looks_like(&self.types[ty]))
    }

    fn refuse_mixture(&mut self, ty: usize, link: &str, place: &Place) {
        let message = format!("{link} carries values of {} among others that look the same", describe(&self.types[ty]));
        self.problems.push(place.error(message).with_help("give the port where they meet a `Unit` or a `Schema`"));
    }

    /// A link is routed by the domain that has both its ends, or else by that of its coupled model. Only a gateway
    /// translates on it.
    fn check_converter(&mut self, owner: ModelId, link: &Link, target: usize, label: &str) {
        let structure = self.structure;
        let (sender, receiver) = (structure[link.from.model].uri(), structure[link.to.model].uri());
        let router = if sender == receiver { sender } else { structure[owner].uri() };
        let is_main = router == structure.top().uri();
        if self.role == DomainRole::Supportive && is_main && self.ports.pinned_mappings[target].is_none() {
            let message =
                format!("{label} needs its values converted, and the main domain, which routes it, won't do that");
            self.problems.push(link.place.error(message).with_help("make a devsgate gateway the main domain"));
        }
        let is_remote = router.strip_prefix("ddsp+").unwrap_or(router).starts_with("http");
        if self.role == DomainRole::Main && !is_main && is_remote && self.converters.insert(router) {
            let message =
                format!("{label} is routed by {}: only a devsgate gateway converts its values", excerpt(router));
            self.warnings.push(link.place.error(message));
        }
    }

    /// A unit ends at a model whose ports have none, though the model may only pass its numbers on.
    fn warn_of_unit_behind(&mut self, from: PortId, target: usize, link: &str, place: &Place) {
        let Some(wanted) = self.types[target].unit().filter(|_| self.ports.of(from).is_none()) else { return };
        for End { model, port } in self.ports.upstream(from).open.iter().filter(|it| !it.is_input).map(|it| it.end) {
            let node = &self.structure[model];
            let inputs =
                (0..node.inputs().len()).flat_map(|port| self.ports.carried(PortId::input(End { model, port })));
            let mut units = inputs.filter_map(|ty| self.types[ty].unit());
            if let Some(unit) = units.find(|unit| matches!(units::conversion(unit, wanted), Ok(Some(_))))
                && self.warnings.len() < MOST_PROBLEMS
            {
                let (name, output) = (node.name(), &node.outputs()[port].name);
                let (unit, wanted) = (units::name(unit), units::name(wanted));
                let message = format!("{link} takes its numbers to be in `{wanted}`, though `{name}` is sent `{unit}`");
                self.warnings.push(place.error(message).with_help(format!("give the port {name}.{output} its `Unit`")));
            }
        }
    }

    /// A plan that the run can't do without.
    fn required_plan(&mut self, from: usize, to: usize, link: &str, place: &Place) -> Result<Option<Arc<Plan>>> {
        let about = format!("{link}, from {} to {}: ", describe(&self.types[from]), describe(&self.types[to]));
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
        let (namespace, pinned, used) = (self.namespace, &self.ports.pinned_mappings[to], &mut self.mappings[to]);
        let mut find = |from: &str, to: &str| {
            let mapping = match pinned {
                Some(digests) => {
                    let mut digests = digests.iter().filter(|digest| *digest != UNITS);
                    digests.find_map(|digest| namespace.mapping(from, to, Some(digest)).transpose()).transpose()?
                }
                None => namespace.mapping(from, to, None)?,
            };
            used.extend(mapping.iter().map(|mapping| mapping.digest.clone()));
            Ok(mapping)
        };
        let plan = match Plan::new(&self.types[from], &self.types[to], &mut find) {
            Err(error) if error.kind() == ErrorKind::Unavailable => return Err(error),
            plan => plan.map(Arc::new),
        };
        used.extend(plan.iter().filter(|plan| plan.converts_units()).map(|_| UNITS.to_owned()));
        self.plans.insert((from, to), plan.clone());
        Ok(plan)
    }

    fn intake(&mut self, ty: usize, arrivals: Arrivals) -> Result<Arc<Intake>> {
        let key = (ty, arrivals);
        if let Some(known) = self.intakes.get(&key) {
            return Ok(known.clone());
        }
        // An untyped model may pass on any type of the run, and any model may stand for a value by a bare one.
        // A bare number doesn't say its unit, so none is guessed.
        let Arrivals { known, is_open } = &key.1;
        let guessed = if *is_open { 0 } else { self.ports.types.len() }..self.types.len();
        let guessed: Vec<_> = guessed.filter(|it| !known.contains(it) && self.types[*it].unit().is_none()).collect();
        let mut sources = Vec::new();
        for source in known.iter().copied().chain(guessed) {
            if self.types[source] == self.types[ty] || self.types[source].is_generic() {
                continue;
            }
            let mut plan = self.plan(source, ty)?;
            if plan.as_ref().is_ok_and(|plan| plan.converts_units()) && self.has_lookalike(source, known) {
                plan = Err(Error::invalid("links in several units lead here, and the sender has not converted it"));
            }
            sources.push((self.types[source].clone(), plan));
        }
        let intake = Arc::new(Intake { ty: self.types[ty].clone(), sources });
        self.intakes.insert(key, intake.clone());
        Ok(intake)
    }

    /// Planning without a mapping that the main domain used would change values silently.
    fn check_pins(&mut self) {
        for (ty, (pinned, used)) in self.ports.pinned_mappings.iter().zip(&self.mappings).enumerate() {
            for digest in pinned.iter().flatten().filter(|digest| !used.contains(*digest) && *digest != UNITS) {
                let message =
                    format!("the pinned mapping `{digest}` into `{}` is not registered", self.types[ty].name());
                self.problems.insert(0, Diagnostic::new(message));
            }
        }
    }
}

pub(super) fn label(structure: &Structure, owner: ModelId, link: &Link) -> String {
    let (from, to) = structure.link_ports(owner, link);
    let (sender, receiver) = (structure[link.from.model].name(), structure[link.to.model].name());
    format!("the link {sender}.{} -> {receiver}.{}", from.name, to.name)
}

fn describe(ty: &MessageType) -> String {
    format!("`{}`", ty.unit().map_or_else(|| ty.name().to_owned(), |unit| excerpt(units::name(unit))))
}

//! The units that a class declares for its ports, as an FMU does.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use devsgate_engine::{Catalogue, ModelId, Node, Port, Structure};
use devsgate_xml::{Diagnostic, excerpt};

use super::DomainRole;
use super::planner::label;
use super::ports::{PortId, PortTypes, unit_of};
use crate::error::{Error, ErrorKind, Result};
use crate::message_type::MessageType;
use crate::names::{listed, only};
use crate::namespace::Namespace;
use crate::units::{self, Unit};

pub(super) struct ClassUnits {
    /// The structure, with a class's unit on each port that states none.
    pub(super) structure: Structure,
    /// Those ports, each as `model.port: unit`.
    added: Vec<String>,
    /// The classes that could not be asked.
    warnings: Vec<Diagnostic>,
}

impl ClassUnits {
    pub(super) fn read(namespace: &Namespace, structure: &Structure, catalogue: &Catalogue) -> Result<Self> {
        let mut this = Self { structure: structure.clone(), added: Vec::new(), warnings: Vec::new() };
        if !catalogue.iter().any(|(_, class)| class.may_have_units()) || structure.top().is_leaf() {
            return Ok(this);
        }
        let (mut described, mut draft, mut problems) = (HashMap::new(), None, Vec::new());
        for (id, port) in PortId::all(structure).filter(|(id, _)| structure[id.end.model].is_leaf()) {
            let node = &structure[id.end.model];
            let declared = described.entry(class_name(node)).or_insert_with(|| this.describe(node, catalogue));
            let Some(unit) = unit_for(port, declared) else { continue };
            let is_number = |name: &str| namespace.message_type(name, None).map_or(true, |ty| ty.is_bare_number());
            if port.unit.is_some() {
                problems.extend(conflict(node, port, unit));
            } else if port.schema.as_deref().is_none_or(is_number) {
                let draft = draft.get_or_insert_with(|| structure.to_draft());
                // Ports that only links name are not in a draft, nor in the document that other domains get.
                let model = &mut draft.models[id.end.model.index()];
                if model.inputs.is_empty() && model.outputs.is_empty() {
                    (model.inputs, model.outputs) = (node.inputs().to_vec(), node.outputs().to_vec());
                }
                id.in_draft(draft).unit = Some(unit.into());
                this.added.push(format!("{}.{}: {}", node.name(), port.name, units::name(unit)));
            }
        }
        Error::check(ErrorKind::Invalid, problems)?;
        if let Some(draft) = draft {
            this.structure = draft.check().map_err(|problems| Error::new(ErrorKind::Invalid, problems))?;
        }
        Ok(this)
    }

    fn describe(&mut self, node: &Node, catalogue: &Catalogue) -> BTreeMap<String, String> {
        let class = catalogue.get(class_name(node)).filter(|class| class.may_have_units());
        match class.map(|class| class.describe()) {
            Some(Ok(description)) => description.port_units,
            Some(Err(error)) => {
                let message = format!("the units of the class `{}` are not known: {error}", excerpt(class_name(node)));
                self.warnings.push(node.place().error(message));
                BTreeMap::new()
            }
            None => BTreeMap::new(),
        }
    }

    /// Fails if these units would change a value that, in the structure as it was `sent`, stays as it is.
    pub(super) fn refuse_untold(&self, namespace: &Namespace, sent: &Structure) -> Result<()> {
        if self.added.is_empty() {
            return Ok(());
        }
        let planned = conversions(namespace, sent)?;
        let untold = conversions(namespace, &self.structure)?.into_iter().find(|it| !planned.contains(it));
        let Some((owner, index, _)) = untold else { return Ok(()) };
        let link = label(sent, owner, &sent[owner].links()[index]);
        let message = format!("{link} needs units that the main domain doesn't know: {}", listed(&self.added));
        let help = "write each as the `Unit` of its port, or list the class in the main domain's catalogue too";
        Err(Diagnostic::new(message).with_help(help).into())
    }

    pub(super) fn warnings(mut self, catalogue: &Catalogue, role: DomainRole) -> Vec<Diagnostic> {
        let is_unknown = |node: &&Node| {
            node.is_leaf() && node.uri() != self.structure.top().uri() && catalogue.get(class_name(node)).is_none()
        };
        if role == DomainRole::Supportive
            && !self.added.is_empty()
            && let Some(stranger) = self.structure.nodes().iter().find(is_unknown)
        {
            let (added, stranger) = (listed(&self.added), excerpt(stranger.name()));
            let message =
                format!("no other domain knows these units, and this one none that `{stranger}` has: {added}");
            self.warnings.push(Diagnostic::new(message).with_help("write each as the `Unit` of its port"));
        }
        self.warnings
    }
}

fn class_name(node: &Node) -> &str {
    node.class().unwrap_or(node.name())
}

/// A port is also the class's port in another letter case, as when its model is built.
fn unit_for<'a>(port: &Port, declared: &'a BTreeMap<String, String>) -> Option<&'a str> {
    let alike = || only(declared.iter().filter(|(name, _)| name.eq_ignore_ascii_case(&port.name))).map(|it| it.1);
    declared.get(&*port.name).or_else(alike).map(|unit| unit.trim()).filter(|unit| !unit.is_empty())
}

/// A port's `Unit` says what its model speaks, so it can't differ from a unit that the class declares and that is known.
fn conflict(node: &Node, port: &Port, declared: &str) -> Option<Diagnostic> {
    let stated = unit_of(port).filter(|stated| units::conversion(stated, declared) != Ok(None))?;
    Unit::parse(declared).ok()?;
    let (stated, declared) = (excerpt(stated), excerpt(declared));
    let message = format!("the port {}.{} is in `{stated}`, but its class says `{declared}`", node.name(), port.name);
    Some(
        port.place.error(message).with_help("put the `Unit` on the link's other end; `Unit=\"none\"` converts nothing"),
    )
}

/// A link's owner and index, and the units at its ends.
type UnitLink = (ModelId, usize, [Option<String>; 2]);

/// Each link on which a bare number's unit matters.
fn conversions(namespace: &Namespace, structure: &Structure) -> Result<BTreeSet<UnitLink>> {
    let (ports, mut found) = (PortTypes::resolve(namespace, structure)?, BTreeSet::new());
    let has_units = |ty: &MessageType| {
        let mut types = ty.model().types.iter();
        let is_time = ty.is_built_in() && !ty.is_generic() && !ty.is_bare_number();
        is_time || types.any(|ty| ty.unit.is_some() || ty.fields.iter().any(|field| field.unit.is_some()))
    };
    for owner in structure.ids() {
        for (index, (from, to)) in structure[owner].links().iter().map(|link| PortId::ends(owner, link)).enumerate() {
            let Some(target) = ports.of(to).map(|ty| &ports.types[ty]) else { continue };
            for source in ports.carried(from).into_iter().map(|ty| &ports.types[ty]) {
                let matters = match (source.unit(), target.unit()) {
                    (Some(one), Some(other)) => units::conversion(one, other) != Ok(None),
                    (Some(_), None) => has_units(target),
                    (None, Some(_)) => has_units(source),
                    (None, None) => false,
                };
                found.extend(matters.then(|| (owner, index, [source, target].map(|ty| ty.unit().map(str::to_owned)))));
            }
        }
    }
    Ok(found)
}

//! From a model with slots to a plain structure, which runs anywhere.

use std::collections::BTreeMap;

use devsgate_engine::{Node, Structure};
use devsgate_net::Refusal;
use devsgate_xml::{Diagnostic, Source, excerpt, first_illegal_char};
use serde::Serialize;

use super::database::Database;
use super::family::Family;
use super::{Definition, Reference};
use crate::drafts::{draft_of, graft, read};

/// A few small templates can multiply to any size, so these bound the work.
const MOST_MODELS: usize = 100_000;
const MOST_SLOTS: usize = 2000;
const DEEPEST: usize = 32;

/// A component that is a stored model.
#[derive(Debug, Serialize)]
pub struct Slot {
    /// Its name, after those of the slots that it is within and a dot each.
    pub path: String,
    /// The model that its template names.
    pub model: Reference,
    /// The specialization that an instance has put in its place.
    pub chosen: Option<Reference>,
    /// All that could be.
    pub options: Vec<String>,
}

pub(super) struct Expansion<'a> {
    database: &'a Database,
    family: &'a Family,
    /// By the slot's path. Each is taken out when it is used.
    choices: BTreeMap<String, Reference>,
    pub(super) slots: Vec<Slot>,
    models: usize,
    depth: usize,
}

impl<'a> Expansion<'a> {
    pub(super) fn new(database: &'a Database, family: &'a Family) -> Self {
        Self { database, family, choices: BTreeMap::new(), slots: Vec::new(), models: 0, depth: 0 }
    }

    /// `prefix` starts the paths of its slots.
    pub(super) fn stored(&mut self, reference: &Reference, prefix: &str) -> Result<Structure, Refusal> {
        match self.database.definition(self.family.find(reference)?)? {
            Definition::Template { document } | Definition::Specialization { document, .. } => {
                self.structure(&read(&Source::new(reference.to_string(), document))?, prefix)
            }
            Definition::Instance { of, choices, parameters } => {
                for (slot, choice) in &choices {
                    self.choices.entry(format!("{prefix}{slot}")).or_insert_with(|| choice.clone());
                }
                let structure = self.stored(&of, prefix)?;
                if let Some(slot) = choices.keys().find(|slot| self.choices.contains_key(&format!("{prefix}{slot}"))) {
                    let known = self.slots.iter().filter_map(|slot| slot.path.strip_prefix(prefix));
                    let unknown = Diagnostic::new(format!("`{of}` has no slot `{}`", excerpt(slot)));
                    return Err(Refusal::invalid(unknown.suggesting(slot, known)));
                }
                with_values(structure, parameters.into_iter().collect(), &of.to_string())
            }
        }
    }

    pub(super) fn structure(&mut self, structure: &Structure, prefix: &str) -> Result<Structure, Refusal> {
        self.models += structure.nodes().len();
        let has_slots = super::names_stored_models(structure);
        if (has_slots || self.depth > 0)
            && (self.models > MOST_MODELS || self.slots.len() > MOST_SLOTS || self.depth > DEEPEST)
        {
            let limits = format!("{MOST_MODELS} models, {MOST_SLOTS} slots or {DEEPEST} slots within each other");
            return Err(Refusal::invalid(format!("with its slots filled, it is over the limit of {limits}")));
        }
        let mut draft = draft_of(structure);
        for node in structure.nodes().iter().filter(|node| node.is_leaf()) {
            if let Some(reference) = node.class().and_then(Reference::in_class) {
                graft(&mut draft, node.name(), &self.filling(node, reference?, format!("{prefix}{}", node.name()))?)?;
            }
        }
        draft.check().map_err(Refusal::invalid)
    }

    /// What goes in a slot, with the parameters that the slot gives.
    fn filling(&mut self, slot: &Node, model: Reference, path: String) -> Result<Structure, Refusal> {
        let chosen = self.choices.remove(&path);
        let filling = chosen.clone().unwrap_or_else(|| model.clone());
        let unfit =
            |why: String| Refusal::conflict(format!("`{filling}` cannot fill the slot `{}`: it {why}", excerpt(&path)));
        if filling.name != model.name && !self.family.specializes(&filling.name, &model.name) {
            return Err(unfit(format!("does not specialize `{}`", model.name)));
        }
        self.slots.push(Slot { path: path.clone(), options: self.family.specializations(&model.name), model, chosen });
        self.depth += 1;
        let part = self.stored(&filling, &format!("{path}."))?;
        self.depth -= 1;

        let top = part.top();
        // The ports of a leaf that declares none are its class's, which only a run knows.
        if top.declares_ports() || !top.is_leaf() {
            require_ports(slot, top).map_err(unfit)?;
        }
        let owner = if top.is_leaf() { format!("{}.", top.name()) } else { String::new() };
        let values = slot.parameters().iter().map(|it| (format!("{owner}{}", it.name), it.value.clone())).collect();
        with_values(part, values, &path)
    }
}

fn with_values(structure: Structure, values: Vec<(String, String)>, place: &str) -> Result<Structure, Refusal> {
    let refusal = |problem: String| Refusal::invalid(format!("in `{}`, {problem}", excerpt(place)));
    if let Some((key, _)) = values.iter().find(|(_, value)| first_illegal_char(value).is_some()) {
        return Err(refusal(format!("the value of `{}` has a control character", excerpt(key))));
    }
    structure.with_parameters(&values).map_err(|error| refusal(error.to_string()))
}

/// Checks that `given` has each port of `wanted`, with its type and unit if it has them. The error follows "it".
pub(super) fn require_ports(wanted: &Node, given: &Node) -> Result<(), String> {
    for (direction, wanted, given) in
        [("input", wanted.inputs(), given.inputs()), ("output", wanted.outputs(), given.outputs())]
    {
        for port in wanted {
            let name = excerpt(&port.name);
            let own = given.iter().find(|own| own.name == port.name);
            let own = own.ok_or_else(|| format!("has no {direction} port `{name}`"))?;
            for (wanted, given) in [(&port.schema, &own.schema), (&port.unit, &own.unit)] {
                if let Some(wanted) = wanted.as_ref().filter(|_| wanted != given) {
                    return Err(format!("does not have `{}` on its {direction} port `{name}`", excerpt(wanted)));
                }
            }
        }
    }
    Ok(())
}

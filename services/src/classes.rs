//! What the catalogue's classes say of themselves.

use std::collections::HashMap;

use devsgate_engine::{Description, Node, Structure};
use devsgate_portable::Definition;
use devsgate_runtime::Host;
use parking_lot::Mutex;
use serde::Serialize;

use crate::behaviour::own_parameters;

/// How many parameters a page lists of one structure.
pub(crate) const MOST_PARAMETERS: usize = 200;

type Described = Result<Description, String>;

#[derive(Debug)]
pub(crate) struct Classes {
    host: Host,
    /// What those that start programs last said. The lock also keeps to one such program at a time.
    programs: Mutex<HashMap<String, Described>>,
}

/// A parameter that a model gives, or that its class has.
#[derive(Serialize)]
pub(crate) struct ParameterValue {
    pub(crate) name: String,
    pub(crate) value: Option<String>,
    pub(crate) default: Option<String>,
}

impl Classes {
    pub(crate) fn new(host: Host) -> Self {
        Self { host, programs: Mutex::default() }
    }

    /// Asks the class anew, if there is one of this name.
    pub(crate) fn describe(&self, name: &str) -> Option<Described> {
        self.programs.lock().remove(&name.to_lowercase());
        self.recall(name)
    }

    /// Starts a class's program only the first time.
    pub(crate) fn recall(&self, name: &str) -> Option<Described> {
        let class = self.host.settings.catalogue.get(name)?;
        let describe = || class.describe().map_err(|error| error.to_string());
        if !self.host.settings.starts_program(name) {
            return Some(describe());
        }
        Some(self.programs.lock().entry(name.to_lowercase()).or_insert_with(describe).clone())
    }

    /// That of a leaf's class, if this gateway has it or the leaf carries it.
    pub(crate) fn of(&self, node: &Node) -> Option<Description> {
        if Definition::is_carried_by(node) {
            return Definition::of(node).ok().map(|definition| definition.description());
        }
        node.is_leaf().then(|| self.recall(node.class().unwrap_or(node.name()))?.ok())?
    }

    /// Those of its class, in their order, and then any others that it gives.
    pub(crate) fn parameters(&self, node: &Node) -> Vec<ParameterValue> {
        let known = self.of(node).unwrap_or_default().parameters.into_iter();
        with_values(known.map(|it| ParameterValue { name: it.name, value: None, default: it.default }).collect(), node)
    }

    /// Those of every leaf, each named `NAME.PARAMETER`.
    pub(crate) fn all_parameters(&self, structure: &Structure) -> impl Iterator<Item = ParameterValue> {
        structure.nodes().iter().filter(|node| node.is_leaf()).flat_map(|node| {
            let qualified =
                |own: ParameterValue| ParameterValue { name: format!("{}.{}", node.name(), own.name), ..own };
            self.parameters(node).into_iter().map(qualified)
        })
    }
}

/// Fills in the values that a model gives, under the names that it gives them.
pub(crate) fn with_values(mut known: Vec<ParameterValue>, node: &Node) -> Vec<ParameterValue> {
    for given in own_parameters(node) {
        let (name, value) = (given.name.clone(), Some(given.value.clone()));
        match known.iter_mut().find(|known| known.value.is_none() && known.name.eq_ignore_ascii_case(&name)) {
            Some(known) => (known.name, known.value) = (name, value),
            None => known.push(ParameterValue { name, value, default: None }),
        }
    }
    known
}

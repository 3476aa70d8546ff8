//! Which domains need each value that leaves its own.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_engine::{End, Failure, ModelId, Simulator, Structure, Tag, Value};

use super::Emission;
use crate::{DomainId, MAIN, Placement};

/// Where the values of one port go.
#[derive(Debug, Default)]
pub(super) struct Destinations {
    /// The sender's domain. Outside events come from the one after the last.
    pub(super) from: DomainId,
    pub(super) domains: Vec<DomainId>,
    /// Whether they reach an output port of the top model.
    pub(super) is_traced: bool,
}

pub(super) fn destinations(
    structure: &Structure,
    placement: &Placement,
) -> Result<HashMap<End, Destinations>, Failure> {
    let mut destinations = HashMap::<End, Destinations>::new();
    if structure.top().is_leaf() {
        let (inputs, outputs) = (structure.top().inputs().len(), structure.top().outputs().len());
        let input = || Destinations { from: MAIN + 1, domains: vec![MAIN], is_traced: false };
        let output = || Destinations { from: MAIN, domains: Vec::new(), is_traced: true };
        let ports = (0..inputs + outputs).map(|port| End { model: ModelId::TOP, port });
        return Ok(ports.map(|end| (end, if end.port < inputs { input() } else { output() })).collect());
    }
    Simulator::connections(structure, |source, target| {
        let from = if source.model == ModelId::TOP { placement.uris().len() } else { placement.home(source.model) };
        let to = (target != ModelId::TOP).then(|| placement.home(target));
        if to != Some(from) {
            let entry = destinations.entry(source).or_insert_with(|| Destinations { from, ..Destinations::default() });
            entry.is_traced |= to.is_none();
            entry.domains.extend(to.filter(|to| !entry.domains.contains(to)));
        }
    })?;
    Ok(destinations)
}

/// An outside event, as a value from an input port of the top model.
pub(super) fn from_outside(
    structure: &Structure,
    tag: Tag,
    port: &Arc<str>,
    value: Value,
) -> Result<Emission, Failure> {
    let top = structure.top();
    let port = top.input(port).ok_or_else(|| Failure::of(top.name(), tag.time, format!("no input port `{port}`")))?;
    Ok(Emission { tag, source: End { model: ModelId::TOP, port }, value })
}

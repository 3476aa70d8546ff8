//! The types that pass through the untyped ports of coupled models.

use std::collections::HashMap;

use devsgate_engine::{End, Link, ModelId, Port, Structure};

use super::types_differ;

/// For each such port, the typed ports inside that it leads to. Two of different types tell all that matters.
#[derive(Default)]
pub(super) struct Carried<'a> {
    inputs: HashMap<(ModelId, usize), Vec<&'a Port>>,
    outputs: HashMap<(ModelId, usize), Vec<&'a Port>>,
}

impl<'a> Carried<'a> {
    /// Those of the models within `level`.
    pub(super) fn within(structure: &'a Structure, level: ModelId) -> Self {
        let mut carried = Self::default();
        // Components come after their parents, so backwards they are known first.
        for id in structure.subtree(level).skip(1).rev() {
            for link in structure[id].links() {
                let (sources, targets) = carried.ends(structure, id, link);
                if link.from.model == id {
                    keep(carried.inputs.entry((id, link.from.port)).or_default(), targets);
                } else if link.to.model == id {
                    keep(carried.outputs.entry((id, link.to.port)).or_default(), sources);
                }
            }
        }
        carried
    }

    /// Whether values change their type on a link of `coupled`.
    pub(super) fn differ(&self, structure: &'a Structure, coupled: ModelId, link: &Link) -> bool {
        let (sources, targets) = self.ends(structure, coupled, link);
        sources.iter().any(|source| targets.iter().any(|target| types_differ(source, target)))
    }

    fn ends(&self, structure: &'a Structure, coupled: ModelId, link: &Link) -> (Vec<&'a Port>, Vec<&'a Port>) {
        let typed = |port: &'a Port, end: End, inside: &HashMap<_, Vec<&'a Port>>| match port.schema {
            Some(_) => vec![port],
            None if end.model == coupled => Vec::new(),
            None => inside.get(&(end.model, end.port)).cloned().unwrap_or_default(),
        };
        let (from, to) = structure.link_ports(coupled, link);
        (typed(from, link.from, &self.outputs), typed(to, link.to, &self.inputs))
    }
}

fn keep<'a>(kept: &mut Vec<&'a Port>, ports: Vec<&'a Port>) {
    for port in ports {
        if kept.len() < 2 && kept.iter().all(|known| types_differ(known, port)) {
            kept.push(port);
        }
    }
}

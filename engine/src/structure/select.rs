//! Classic DEVS's `select`, as an order of priority.

use std::collections::HashSet;

use devsgate_xml::excerpt;

use super::check::Findings;
use super::{Component, Hierarchy, ModelId, Structure};

/// Gives each coupled model the order that its draft lists, completed with the components that it leaves out.
pub(super) fn resolve(
    hierarchy: &mut Hierarchy,
    selects: Vec<(ModelId, Vec<Component>)>,
    errors: &mut Findings,
    warnings: &mut Findings,
) {
    for (id, listed) in selects {
        let (nodes, owner) = (&hierarchy.nodes, &hierarchy.nodes[id.index()]);
        if !hierarchy.is_classic {
            let ignored = || listed[0].place.error("an order of priority has no effect in Parallel DEVS");
            warnings.add(|| ignored().with_help("set the scheme to `Classic`"));
            continue;
        }
        let (mut order, mut seen) = (Vec::new(), HashSet::new());
        for Component { name, place, .. } in &listed {
            let problem = |what: &str| place.error(format!("`{}` {what} `{}`", excerpt(name), excerpt(&owner.name)));
            match hierarchy.find(name).filter(|found| nodes[found.index()].parent == Some(id)) {
                Some(component) if seen.insert(component) => order.push(component),
                Some(_) => errors.add(|| problem("is twice in the order of priority of")),
                None => errors.add(|| {
                    let names = owner.components.iter().map(|component| &*nodes[component.index()].name);
                    problem("is not a component of").suggesting(name, names)
                }),
            }
        }
        order.extend(owner.components.iter().filter(|component| !seen.contains(component)));
        if order != owner.components {
            hierarchy.nodes[id.index()].select = order;
        }
    }
}

impl Structure {
    /// Each model's rank, by [`ModelId::index`]. Selecting level by level from the top picks the imminent leaf of the
    /// least rank, so the hierarchy need not be walked in each round.
    pub(crate) fn ranks(&self) -> Vec<u32> {
        let mut ranks = vec![0; self.nodes().len()];
        for id in self.ids() {
            let mut next = ranks[id.index()] + 1;
            for &component in self[id].select() {
                ranks[component.index()] = next;
                next += self.subtree(component).len() as u32;
            }
        }
        ranks
    }
}

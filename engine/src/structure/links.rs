//! Resolving the names in links.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use devsgate_xml::excerpt;

use super::check::{Findings, check_name};
use super::shared::Occurrences;
use super::{End, EndDraft, Hierarchy, Link, LinkDraft, ModelId, Node, Port};

/// Gives each model its links. `drafts` is in the order of ids, so inferred ports don't depend on the order of a file.
pub(super) fn resolve(
    hierarchy: &mut Hierarchy,
    drafts: Vec<Vec<LinkDraft>>,
    occurrences: &Occurrences,
    errors: &mut Findings,
    warnings: &mut Findings,
) {
    for (owner, drafts) in (0..).map(ModelId).zip(drafts).filter(|(_, drafts)| !drafts.is_empty()) {
        let reach = reach(hierarchy, occurrences, owner);
        let mut seen = HashSet::with_capacity(drafts.len());
        let mut links = Vec::with_capacity(drafts.len());
        for LinkDraft { from, to } in drafts {
            let ends = [(&from, true), (&to, false)]
                .map(|(draft, is_source)| end(&mut hierarchy.nodes, &reach, owner, draft, is_source, errors));
            let [Some(source), Some(target)] = ends else { continue };
            let about = |problem: &str| {
                let [a, b, c, d] = [&from.model, &from.port, &to.model, &to.port].map(|name| excerpt(name));
                from.model_place.error(format!("the link from `{a}.{b}` to `{c}.{d}` {problem}"))
            };
            if source.model == owner && target.model == owner {
                errors.add(|| {
                    about("joins a model's input straight to its output").with_help("put a Delay of 0 between them")
                });
            }
            if !seen.insert((source, target)) {
                warnings.add(|| about("is given twice, so each value arrives twice"));
            }
            links.push(Link { from: source, to: target, place: from.model_place });
        }
        hierarchy.nodes[owner.index()].links = links;
    }
    warn_of_idle_ports(hierarchy, warnings);
}

/// The models that a coupled model's links may name. A small table for each stays in the cache, as one for all would not.
fn reach(hierarchy: &Hierarchy, occurrences: &Occurrences, owner: ModelId) -> HashMap<Arc<str>, ModelId> {
    let components = hierarchy.nodes[owner.index()].components.iter().copied();
    let models = components.chain(occurrences.under(owner)).chain([owner]);
    models.map(|model| (hierarchy.nodes[model.index()].name.clone(), model)).collect()
}

fn end(
    nodes: &mut [Node],
    reach: &HashMap<Arc<str>, ModelId>,
    owner: ModelId,
    draft: &EndDraft,
    is_source: bool,
    errors: &mut Findings,
) -> Option<End> {
    let Some(&model) = reach.get(&draft.model) else {
        let coupled = &nodes[owner.index()];
        errors.add(|| {
            let message = format!("`{}` is not a component of `{}`", excerpt(&draft.model), excerpt(&coupled.name));
            let components = coupled.components.iter().map(|component| &*nodes[component.index()].name);
            draft.model_place.error(message).suggesting(&draft.model, components)
        });
        return None;
    };

    let Node { inputs, outputs, declares_ports, .. } = &mut nodes[model.index()];
    let (ports, others, direction, other_direction) = if is_source == (model == owner) {
        (inputs, outputs, "input", "output")
    } else {
        (outputs, inputs, "output", "input")
    };
    if let Some(port) = ports.find(&draft.port) {
        return Some(End { model, port });
    }
    if !*declares_ports {
        check_name(&draft.port, "port", &draft.port_place, errors);
        return Some(End {
            model,
            port: ports.push(Port { place: draft.port_place.clone(), ..Port::new(draft.port.clone()) }),
        });
    }
    errors.add(|| {
        let (model, port) = (excerpt(&draft.model), excerpt(&draft.port));
        let unknown = draft.port_place.error(format!("`{model}` has no {direction} port `{port}`"));
        match others.find(&draft.port) {
            Some(_) => {
                unknown.with_help(format!("`{port}` is an {other_direction} port: is the link the wrong way round?"))
            }
            None => unknown.suggesting(&draft.port, ports.as_slice().iter().map(|port| &*port.name)),
        }
    });
    None
}

/// A coupled model's port that only a link outside it names is most likely misspelt, and its values would be lost.
fn warn_of_idle_ports(hierarchy: &Hierarchy, warnings: &mut Findings) {
    let inferred =
        hierarchy.nodes.iter().filter(|node| !node.is_leaf() && !node.declares_ports && node.parent.is_some());
    for node in inferred {
        let own = |end: End| (end.model.0 == node.subtree.start).then_some(end.port);
        let used_inputs: HashSet<usize> = node.links.iter().filter_map(|link| own(link.from)).collect();
        let used_outputs: HashSet<usize> = node.links.iter().filter_map(|link| own(link.to)).collect();
        for (ports, used) in [(node.inputs(), used_inputs), (node.outputs(), used_outputs)] {
            for (_, port) in ports.iter().enumerate().filter(|(index, _)| !used.contains(index)) {
                warnings.add(|| {
                    let message =
                        format!("no link inside `{}` uses its port `{}`", excerpt(&node.name), excerpt(&port.name));
                    let linked = ports.iter().enumerate().filter(|(index, _)| used.contains(index));
                    port.place.error(message).suggesting(&port.name, linked.map(|(_, port)| &*port.name))
                });
            }
        }
    }
}

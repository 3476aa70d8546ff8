//! Shared components: a name listed under several parents is one instance.
//!
//! The hierarchy is first checked as it was written, with a shared model held by its first parent. Then it is replaced
//! by the standard model that behaves the same, so nothing else ever sees sharing:
//!
//! 1. Each coupled model above an occurrence of a shared one is dissolved into the top model.
//! 2. Each chain of links through dissolved models becomes one link.
//! 3. The occurrences become one component, and links that then coincide become one link.

use std::collections::{BTreeSet, HashMap, HashSet};

use devsgate_xml::{Diagnostic, excerpt};

use super::check::Findings;
use super::{Component, Draft, End, EndDraft, Hierarchy, LinkDraft, ModelDraft, ModelId, Structure};

/// Links that double at every level could otherwise make a small document fill memory.
const MAX_STEPS: usize = 4_000_000;

/// Each further listing of a model, after the one that holds it: the parent, and the model.
#[derive(Default)]
pub(super) struct Occurrences(BTreeSet<(ModelId, ModelId)>);

impl Occurrences {
    pub(super) fn add(&mut self, parent: ModelId, model: ModelId) {
        self.0.insert((parent, model));
    }

    pub(super) fn under(&self, parent: ModelId) -> impl Iterator<Item = ModelId> {
        self.0.range((parent, ModelId::TOP)..=(parent, ModelId(u32::MAX))).map(|&(_, model)| model)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The hierarchy was numbered depth first, so every cycle has a model that is listed inside its own subtree.
    pub(super) fn refuse_cycles(&self, hierarchy: &Hierarchy) -> Result<(), Diagnostic> {
        let node = |id: &ModelId| &hierarchy.nodes[id.index()];
        match self.0.iter().find(|(parent, model)| node(model).subtree.contains(&parent.0)) {
            Some((parent, model)) => {
                let (name, parent) = (excerpt(&node(model).name), node(parent));
                let cycle = parent.place.error(format!("`{name}` contains itself"));
                Err(cycle.with_help(format!("the cycle closes where `{}` lists it", excerpt(&parent.name))))
            }
            None => Ok(()),
        }
    }
}

/// The standard model that is equivalent to `written` with its further occurrences.
pub(super) fn flatten(
    written: &Structure,
    occurrences: &Occurrences,
    warnings: &mut Findings,
) -> Result<Draft, Diagnostic> {
    let flattening = Flattening::new(written, occurrences);
    let mut top =
        ModelDraft { components: Vec::new(), links: flattening.links()?, ..written.model_draft(ModelId::TOP, None) };
    // Inferred ports too, which keeps their order and those that no chain of links completes.
    (top.inputs, top.outputs) = (written.top().inputs().to_vec(), written.top().outputs().to_vec());
    let mut draft = Draft::default();
    for id in written.ids().skip(1) {
        let node = &written[id];
        if flattening.dissolved[id.index()] {
            for port in node.inputs().iter().chain(node.outputs()).filter(|port| port.is_typed()) {
                warnings.add(|| {
                    let message = format!(
                        "this port's type or unit has no effect: `{}` holds a shared component, so it is flattened",
                        excerpt(node.name())
                    );
                    port.place.error(message).with_help("put the type on the port of the component inside")
                });
            }
        } else if node.parent().is_some_and(|parent| flattening.dissolved[parent.index()]) {
            top.components.push(Component::new(node.name().clone()));
            draft.models.append(&mut written.subtree_draft(id).models);
        }
    }
    draft.models.insert(0, top);
    Ok(draft)
}

/// A port, and whether it is an input.
type Socket = (End, bool);

struct Flattening<'a> {
    written: &'a Structure,
    /// By model. The top counts as dissolved, since its links are rebuilt too.
    dissolved: Vec<bool>,
    /// By model: whether it is shared, or inside a model that is.
    shared: Vec<bool>,
}

impl<'a> Flattening<'a> {
    fn new(written: &'a Structure, occurrences: &Occurrences) -> Self {
        let (mut dissolved, mut shared) = (vec![false; written.nodes().len()], vec![false; written.nodes().len()]);
        for &(parent, model) in &occurrences.0 {
            shared[model.index()] = true;
            [Some(parent), written[model].parent()].into_iter().flatten().for_each(|id| dissolved[id.index()] = true);
        }
        let with_parents = || written.ids().filter_map(|id| Some((id.index(), written[id].parent()?.index())));
        with_parents().rev().for_each(|(model, parent)| dissolved[parent] |= dissolved[model]);
        with_parents().for_each(|(model, parent)| shared[model] |= shared[parent]);
        Self { written, dissolved, shared }
    }

    /// Whether values only pass through this model's ports.
    fn is_passage(&self, model: ModelId) -> bool {
        model != ModelId::TOP && self.dissolved[model.index()]
    }

    fn links(&self) -> Result<Vec<LinkDraft>, Diagnostic> {
        let written_links = || {
            let owners = self.written.ids().filter(|owner| self.dissolved[owner.index()]);
            owners.flat_map(|owner| {
                self.written[owner].links().iter().map(move |link| {
                    ((link.from, link.from.model == owner), (link.to, link.to.model != owner), &link.place)
                })
            })
        };
        let mut onward: HashMap<Socket, Vec<_>> = HashMap::new();
        written_links().for_each(|(from, to, place)| onward.entry(from).or_default().push((to, place)));

        let (mut links, mut reached, mut steps) = (Vec::new(), HashSet::new(), 0);
        for (source, first, start) in written_links().filter(|((from, _), ..)| !self.is_passage(from.model)) {
            let mut pending = vec![(first, start)];
            while let Some((socket, place)) = pending.pop() {
                steps += 1;
                if steps > MAX_STEPS {
                    return Err(start.error(format!(
                        "flattening shared components follows more links than the limit of {MAX_STEPS}"
                    )));
                }
                let is_shared = self.shared[source.0.model.index()] || self.shared[socket.0.model.index()];
                if is_shared && !reached.insert((source, socket)) {
                    continue;
                }
                if self.is_passage(socket.0.model) {
                    pending.extend(onward.get(&socket).into_iter().flatten().rev());
                } else {
                    links.push(LinkDraft::new(self.end(source).at(start.clone()), self.end(socket).at(place.clone())));
                }
            }
        }
        Ok(links)
    }

    fn end(&self, (end, is_input): Socket) -> EndDraft {
        let node = &self.written[end.model];
        let ports = if is_input { node.inputs() } else { node.outputs() };
        EndDraft::new(node.name().clone(), ports[end.port].name.clone())
    }
}

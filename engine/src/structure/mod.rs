//! The one structure that every model format is read into.

mod check;
mod draft;
mod links;
mod parameters;
mod place;
mod ports;
mod select;
mod shared;
mod source_places;

use std::collections::HashMap;
use std::ops::{Index, Range};
use std::sync::{Arc, OnceLock};

use devsgate_xml::{Diagnostic, Place};

pub use check::{MAX_MODELS, MAX_NESTING};
pub use draft::{Component, Draft, EndDraft, Kind, LinkDraft, ModelDraft, Parameter, Port};

use crate::Time;
use ports::PortList;

/// A model of a [`Structure`]. Ids follow the hierarchy depth first, in component order, from the top.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ModelId(u32);

impl ModelId {
    /// The model that is nobody's component.
    pub const TOP: Self = Self(0);

    /// Its place in [`Structure::ids`].
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A port of a model, by index. Whether it is an input or an output follows from where it is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct End {
    /// The model.
    pub model: ModelId,
    /// An index into [`Node::inputs`] or [`Node::outputs`].
    pub port: usize,
}

/// A link of a coupled model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Link {
    /// A component's output port, or the coupled model's own input port.
    pub from: End,
    /// A component's input port, or the coupled model's own output port.
    pub to: End,
    /// Where it was written.
    pub place: Place,
}

/// A checked hierarchy of models. Index it by [`ModelId`]. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Structure(Arc<Hierarchy>);

#[derive(Clone, Debug)]
struct Hierarchy {
    nodes: Vec<Node>,
    /// Made on first use, since a run in one process never needs it.
    by_name: OnceLock<HashMap<Arc<str>, ModelId>>,
    warnings: Vec<Diagnostic>,
    is_classic: bool,
    seed: Option<u64>,
}

impl Hierarchy {
    fn find(&self, name: &str) -> Option<ModelId> {
        let names = self.nodes.iter().map(|node| node.name.clone());
        self.by_name.get_or_init(|| names.zip((0..).map(ModelId)).collect()).get(name).copied()
    }
}

impl Structure {
    /// The model that is nobody's component.
    pub fn top(&self) -> &Node {
        &self[ModelId::TOP]
    }

    /// Every model, parents before their components.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = ModelId> + ExactSizeIterator + Clone + use<> {
        self.subtree(ModelId::TOP)
    }

    /// A model and all that is inside it, parents before their components.
    pub fn subtree(
        &self,
        model: ModelId,
    ) -> impl DoubleEndedIterator<Item = ModelId> + ExactSizeIterator + Clone + use<> {
        self[model].subtree.clone().map(ModelId)
    }

    /// Every model, in the order of [`ids`](Self::ids).
    pub fn nodes(&self) -> &[Node] {
        &self.0.nodes
    }

    /// The model of this name.
    pub fn find(&self, name: &str) -> Option<ModelId> {
        self.0.find(name)
    }

    /// Whether it is Classic DEVS, where one imminent model is [selected](Node::select) for each round, and not
    /// Parallel DEVS, where all go together.
    pub fn is_classic(&self) -> bool {
        self.0.is_classic
    }

    /// The run's seed, from which each model [has its own](crate::Setup::seed).
    pub fn seed(&self) -> Option<u64> {
        self.0.seed
    }

    /// The same models, with this seed for the run.
    pub fn with_seed(mut self, seed: Option<u64>) -> Self {
        Arc::make_mut(&mut self.0).seed = seed;
        self
    }

    /// What is legal but probably not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// The names of the ports at the two ends of a link of `coupled`.
    pub fn link_ports(&self, coupled: ModelId, link: &Link) -> (&Port, &Port) {
        let (from, to) = (&self[link.from.model], &self[link.to.model]);
        let from = if link.from.model == coupled { from.inputs() } else { from.outputs() };
        let to = if link.to.model == coupled { to.outputs() } else { to.inputs() };
        (&from[link.from.port], &to[link.to.port])
    }

    /// The same models, each in the domain that `uri_of` gives for it. Ids stay the same.
    pub fn relocated(mut self, mut uri_of: impl FnMut(&Node) -> Arc<str>) -> Self {
        for node in &mut Arc::make_mut(&mut self.0).nodes {
            node.uri = uri_of(node);
        }
        self
    }

    /// A draft that checks to this structure again, with the same ids.
    pub fn to_draft(&self) -> Draft {
        Draft { warnings: self.warnings().to_vec(), ..self.subtree_draft(ModelId::TOP) }
    }

    /// A draft whose top model is `model`.
    pub fn subtree_draft(&self, model: ModelId) -> Draft {
        let models = self.subtree(model).map(|id| self.model_draft(id, self[id].parent.filter(|_| id != model)));
        Draft { is_classic: self.is_classic(), seed: self.seed(), ..models.collect() }
    }

    fn model_draft(&self, id: ModelId, parent: Option<ModelId>) -> ModelDraft {
        let node = &self[id];
        let declared = |ports: &[Port]| if node.declares_ports { ports.to_vec() } else { Vec::new() };
        let end = |end: End, port: &Port, place: &Place| {
            EndDraft::new(self[end.model].name.clone(), port.name.clone()).at(place.clone())
        };
        let link = |link: &Link| {
            let (from, to) = self.link_ports(id, link);
            LinkDraft::new(end(link.from, from, &link.place), end(link.to, to, &link.place))
        };
        let listed =
            |models: &[ModelId]| models.iter().map(|&model| Component::new(self[model].name.clone())).collect();
        ModelDraft {
            class: node.class.clone(),
            uri: (node.uri() != parent.map_or("", |parent| self[parent].uri())).then(|| node.uri.clone()),
            inputs: declared(node.inputs()),
            outputs: declared(node.outputs()),
            parameters: node.parameters.clone(),
            lookahead: node.lookahead,
            components: listed(&node.components),
            select: listed(&node.select),
            links: node.links.iter().map(link).collect(),
            place: node.place.clone(),
            ..ModelDraft::new(node.name.clone(), node.kind)
        }
    }
}

impl Index<ModelId> for Structure {
    type Output = Node;

    fn index(&self, id: ModelId) -> &Node {
        &self.0.nodes[id.index()]
    }
}

/// One model of a [`Structure`].
#[derive(Clone, Debug)]
pub struct Node {
    name: Arc<str>,
    kind: Kind,
    class: Option<Arc<str>>,
    uri: Arc<str>,
    parent: Option<ModelId>,
    subtree: Range<u32>,
    inputs: PortList,
    outputs: PortList,
    declares_ports: bool,
    parameters: Vec<Parameter>,
    lookahead: Time,
    components: Vec<ModelId>,
    /// Empty if it is the order of `components`.
    select: Vec<ModelId>,
    links: Vec<Link>,
    place: Place,
}

impl Node {
    /// Its name, unique in the structure.
    pub fn name(&self) -> &Arc<str> {
        &self.name
    }

    /// Atomic or coupled.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether a catalogue builds it: it is atomic, or a black box.
    pub fn is_leaf(&self) -> bool {
        self.components.is_empty()
    }

    /// Its class, if it names one.
    pub fn class(&self) -> Option<&str> {
        self.class.as_deref()
    }

    /// Its own URI, or else its parent's. Empty if none is given up to the top.
    pub fn uri(&self) -> &str {
        &self.uri
    }

    /// The model that it is a component of.
    pub fn parent(&self) -> Option<ModelId> {
        self.parent
    }

    /// Its input ports.
    pub fn inputs(&self) -> &[Port] {
        self.inputs.as_slice()
    }

    /// Its output ports.
    pub fn outputs(&self) -> &[Port] {
        self.outputs.as_slice()
    }

    /// The index of an input port.
    pub fn input(&self, name: &str) -> Option<usize> {
        self.inputs.find(name)
    }

    /// The index of an output port.
    pub fn output(&self, name: &str) -> Option<usize> {
        self.outputs.find(name)
    }

    /// Whether its ports were declared. If not, it has those that links name, and its class may have more.
    pub fn declares_ports(&self) -> bool {
        self.declares_ports
    }

    /// Its parameters.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The same model with other parameters.
    pub(crate) fn with_parameters(&self, parameters: Vec<Parameter>) -> Self {
        Self { parameters, ..self.clone() }
    }

    /// The lookahead that the structure declares for it.
    pub fn lookahead(&self) -> Time {
        self.lookahead
    }

    /// Its components, in order.
    pub fn components(&self) -> &[ModelId] {
        &self.components
    }

    /// Its components by their priority in Classic DEVS: of those that are imminent, the first goes first.
    pub fn select(&self) -> &[ModelId] {
        if self.select.is_empty() { &self.components } else { &self.select }
    }

    /// Its links, in order.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// Where it was written.
    pub fn place(&self) -> &Place {
        &self.place
    }
}

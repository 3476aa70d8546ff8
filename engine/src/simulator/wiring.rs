//! Building the models of a simulator, and the routes between them.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use super::flatten::{Steps, flatten};
use super::leaf::Leaf;
use crate::failure::guarded;
use crate::{End, Environment, Failure, ModelId, ModelResult, Node, Port, Ports, Structure, Time};

/// The `target` of a route to an output port of the simulated model itself.
pub(super) const BOUNDARY: u32 = u32::MAX;

/// Where one copy of an emitted value goes.
pub(super) struct Route {
    pub(super) target: u32,
    pub(super) port: u32,
    /// Orders the routes into one port.
    pub(super) rank: u32,
    pub(super) steps: Steps,
}

/// A source of values: an input port of the simulated model, a leaf's output port, or one in another part.
#[derive(Clone, Default)]
pub(super) struct Outlet {
    pub(super) routes: Range<u32>,
    /// The port's index in the structure, if another part needs its values.
    pub(super) exported: Option<u32>,
    /// Whether a model in another part needs them, and not just the trace.
    pub(super) sent: bool,
}

pub(super) struct Wiring {
    /// The ports of the simulated model. Its inputs are the first outlets.
    pub(super) ports: Arc<Ports>,
    pub(super) outlets: Vec<Outlet>,
    pub(super) routes: Vec<Route>,
    pub(super) imports: HashMap<End, u32>,
    /// The leaves that have a link to a model in another part.
    pub(super) senders: Vec<u32>,
}

/// Builds and connects the leaves of `scope` that `holds` accepts. Holding `scope` itself means holding its outputs.
pub(super) fn wire(
    structure: &Structure,
    scope: ModelId,
    holds: &dyn Fn(ModelId) -> bool,
    environment: &Environment,
) -> Result<(Vec<Leaf>, Wiring), Failure> {
    if structure[scope].is_leaf() {
        return lone_leaf(structure, scope, environment);
    }
    let ports = Arc::new(Ports::of(&structure[scope]));
    let mut outlet_count = ports.inputs().len();
    let (mut leaves, mut known_ports) = (Vec::<Leaf>::new(), KnownPorts::default());
    let mut slots = vec![None; structure.subtree(scope).len()];
    for id in structure.subtree(scope).filter(|&id| structure[id].is_leaf() && holds(id)) {
        slots[id.index() - scope.index()] = Some(leaves.len() as u32);
        let leaf = build(structure, id, environment, outlet_count, &mut known_ports)?;
        outlet_count += leaf.ports().outputs().len();
        leaves.push(leaf);
    }

    let slot_of = |model: ModelId| slots[model.index() - scope.index()];
    let outlets = vec![Outlet::default(); outlet_count];
    let mut wiring = Wiring { ports, outlets, routes: Vec::new(), imports: HashMap::new(), senders: Vec::new() };
    let mut routes = Vec::new();
    flatten(structure, scope, &environment.translations, |to, feed| {
        let from = feed.source;
        let own_outlet = slot_of(from.model).map(|slot| {
            let leaf = &leaves[slot as usize];
            (slot, leaf.first_outlet + position(leaf.ports().outputs(), structure[from.model].outputs(), from.port))
        });
        let (target, port) = match slot_of(to.model) {
            Some(slot) => {
                (slot, position(leaves[slot as usize].ports().inputs(), structure[to.model].inputs(), to.port))
            }
            None if to.model == scope && holds(scope) => (BOUNDARY, to.port as u32),
            None => {
                if let Some((slot, outlet)) = own_outlet {
                    wiring.outlets[outlet as usize].exported = Some(from.port as u32);
                    wiring.outlets[outlet as usize].sent |= to.model != scope;
                    wiring.senders.extend((to.model != scope).then_some(slot));
                }
                return;
            }
        };
        let outlet = match own_outlet {
            Some((_, outlet)) => outlet,
            None if from.model == scope => from.port as u32,
            None => *wiring.imports.entry(from).or_insert_with(|| {
                wiring.outlets.push(Outlet::default());
                wiring.outlets.len() as u32 - 1
            }),
        };
        routes.push((outlet, Route { target, port, rank: routes.len() as u32, steps: feed.steps }));
    })?;
    wiring.senders.sort_unstable();
    wiring.senders.dedup();
    wiring.attach(routes);
    Ok((leaves, wiring))
}

/// A leaf on its own shows the ports of its class, as the structure spells them, each joined to the boundary.
fn lone_leaf(structure: &Structure, id: ModelId, environment: &Environment) -> Result<(Vec<Leaf>, Wiring), Failure> {
    let mut leaf = build(structure, id, environment, 0, &mut KnownPorts::default())?;
    let (class, node) = (leaf.ports(), &structure[id]);
    let ports = Arc::new(Ports::new(respelt(class.inputs(), node.inputs()), respelt(class.outputs(), node.outputs())));
    let (inputs, outputs) = (ports.inputs().len() as u32, ports.outputs().len() as u32);
    leaf.first_outlet = inputs;
    let route = |target, port| Route { target, port, rank: 0, steps: Steps::default() };
    let routes = (0..inputs).map(|port| route(0, port)).chain((0..outputs).map(|port| route(BOUNDARY, port)));
    let outlets = vec![Outlet::default(); (inputs + outputs) as usize];
    let mut wiring = Wiring { ports, outlets, routes: Vec::new(), imports: HashMap::new(), senders: Vec::new() };
    wiring.attach((0..).zip(routes).collect());
    Ok((vec![leaf], wiring))
}

impl Wiring {
    /// Lays each outlet's routes side by side.
    fn attach(&mut self, mut routes: Vec<(u32, Route)>) {
        routes.sort_by_key(|&(outlet, _)| outlet);
        for (index, (outlet, _)) in (0..).zip(&routes) {
            let span = &mut self.outlets[*outlet as usize].routes;
            *span = if span.start == span.end { index..index + 1 } else { span.start..index + 1 };
        }
        self.routes = routes.into_iter().map(|(_, route)| route).collect();
    }
}

fn build(
    structure: &Structure,
    id: ModelId,
    environment: &Environment,
    first_outlet: usize,
    known_ports: &mut KnownPorts,
) -> Result<Leaf, Failure> {
    let node = &structure[id];
    let failure = |error| Failure::from_model(node.name(), None, error);
    if environment.stop.is_raised() {
        return Err(Failure::stopped());
    }
    let model = environment.catalogue.build(node, structure, environment)?;
    let (ports, lookahead): (Ports, Time) = guarded(|| Ok((model.ports(), model.lookahead()))).map_err(failure)?;
    check_ports(node, &ports).map_err(failure)?;
    Ok(Leaf::new(id, model, known_ports.share(ports), lookahead.max(node.lookahead()), first_outlet as u32))
}

/// The port lists that leaves had most recently. Every event reads one, and sharing them keeps them in the cache.
#[derive(Default)]
struct KnownPorts(VecDeque<Arc<Ports>>);

impl KnownPorts {
    const KEPT: usize = 32;

    fn share(&mut self, ports: Ports) -> Arc<Ports> {
        if let Some(known) = self.0.iter().find(|known| ***known == ports) {
            return known.clone();
        }
        self.0.truncate(Self::KEPT - 1);
        self.0.push_front_mut(Arc::new(ports)).clone()
    }
}

/// Every port that the structure gives a model must be one that its class has.
fn check_ports(node: &Node, class: &Ports) -> ModelResult {
    let inputs = node.inputs().iter().map(|port| (port, class.input(&port.name), class.inputs(), node.inputs()));
    let outputs = node.outputs().iter().map(|port| (port, class.output(&port.name), class.outputs(), node.outputs()));
    for (port, found, known, declared) in inputs.chain(outputs) {
        let found = found.or_else(|problem| in_other_case(known, declared, &port.name).ok_or(problem));
        found.map_err(|problem| port.place.error(format!("its class has {problem}")))?;
    }
    Ok(())
}

/// CD++ ignores case, so a port is also the class's port in another case, where neither side has two such.
fn in_other_case(class: &[Arc<str>], declared: &[Port], name: &str) -> Option<usize> {
    let mut alike = (0..class.len()).filter(|&index| class[index].eq_ignore_ascii_case(name));
    let is_alone = declared.iter().filter(|port| port.name.eq_ignore_ascii_case(name)).count() == 1;
    alike.next().filter(|_| is_alone && alike.next().is_none())
}

/// Where a structure's port is among those of the class. [`check_ports`] has made sure that it is there.
fn position(class: &[Arc<str>], declared: &[Port], port: usize) -> u32 {
    let name = &declared[port].name;
    let same_place = class.get(port).filter(|known| *known == name).map(|_| port);
    let exact = same_place.or_else(|| class.iter().position(|known| known == name));
    exact.or_else(|| in_other_case(class, declared, name)).unwrap_or_default() as u32
}

fn respelt(class: &[Arc<str>], declared: &[Port]) -> Vec<Arc<str>> {
    let mut names = class.to_vec();
    for (index, port) in declared.iter().enumerate() {
        names[position(class, declared, index) as usize] = port.name.clone();
    }
    names
}

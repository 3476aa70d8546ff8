//! Rewriting a space as a coupled model of zones.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use devsgate_engine::{
    Component, Draft, EndDraft, Kind, LinkDraft, ModelDraft, ModelId, Node, Parameter, Ports, Structure, Time,
};
use devsgate_xml::{Diagnostic, Place, excerpt};

use crate::cursor::Cursor;
use crate::region::Region;
use crate::space::Space;
use crate::zone::BORDER_PORT;

/// Each zone has a copy of the space's rules and initial values.
const MAX_ZONES: usize = 1024;
const MAX_COPIED_BYTES: usize = 1 << 30;

/// A box of cells, and where it is to run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlacedZone {
    /// Such as `(0,0)..(14,29)`.
    pub cells: String,
    /// The URI of its domain.
    pub uri: Arc<str>,
    /// Where it was written.
    pub place: Place,
}

impl PlacedZone {
    /// A zone that was written nowhere.
    pub fn new(cells: impl Into<String>, uri: impl Into<Arc<str>>) -> Self {
        Self { cells: cells.into(), uri: uri.into(), place: Place::default() }
    }

    fn region(&self, space: &Space) -> Result<Region, Diagnostic> {
        let parameter = Parameter::new("", &self.cells);
        let mut text = Cursor::new(&parameter, false);
        let region = text.region(space.whole.dimensions()).ok().filter(|_| text.is_at_end());
        region.filter(|region| region.intersection(&space.whole) == *region).ok_or_else(|| {
            let (cells, Space { name, whole, .. }) = (excerpt(&self.cells), space);
            self.place.error(format!("`{cells}` is not a box within `{name}`, which is {name}{whole}"))
        })
    }
}

type Placement = Vec<(Region, Arc<str>)>;

/// The same models, with a space as a coupled model of zones. Cells that no zone has stay in the space's domain.
/// The trace is the same for any zones.
pub fn split(structure: &Structure, model: ModelId, zones: &[PlacedZone]) -> Result<Draft, Diagnostic> {
    let node = &structure[model];
    let refusal = |reason: &str| {
        let place = zones.first().map_or(node.place(), |zone| &zone.place);
        place.error(format!("`{}` can't be split into zones: {reason}", excerpt(node.name())))
    };
    let space = Space::of(node).ok_or_else(|| refusal("it is not a cell space, or is split already"))??;
    if space.own != space.whole {
        return Err(refusal("it is a zone itself"));
    }
    if structure.is_classic() {
        return Err(refusal("in Classic DEVS they would take turns, which changes the result"));
    }
    let bytes: usize = node.parameters().iter().map(|parameter| parameter.value.len()).sum();
    let most = MAX_ZONES.min(MAX_COPIED_BYTES / bytes.max(1));
    let too_many = || refusal(&format!("there would be more than the limit of {most}"));
    let mut placement = vec![(space.whole.clone(), node.uri().into())];
    let mut named: Vec<Region> = Vec::new();
    for zone in zones {
        let region = zone.region(&space)?;
        if let Some(other) = named.iter().find(|other| !other.intersection(&region).is_empty()) {
            return Err(zone.place.error(format!("the zones {other} and {region} of `{}` overlap", space.name)));
        }
        carve(&mut placement, named.push_mut(region), zone.uri.clone(), most).ok_or_else(too_many)?;
    }
    keep_order_of_outputs(&space, &mut placement, most).ok_or_else(too_many)?;

    let mut draft = structure.to_draft();
    let leaves: Vec<ModelDraft> = placement.iter().map(|(region, uri)| leaf(node, &space, region, uri)).collect();
    let coupled = &mut draft.models[model.index()];
    (coupled.kind, coupled.class, coupled.lookahead) = (Kind::Coupled, None, Time::ZERO);
    coupled.parameters.clear();
    coupled.components = leaves.iter().map(|leaf| Component::new(leaf.name.clone())).collect();
    coupled.links = links(node, &space, &placement, &leaves);
    draft.models.extend(leaves);
    Ok(draft)
}

/// Makes a region a zone of its own, and keeps the zones in the order of their first cells.
fn carve(placement: &mut Placement, region: &Region, uri: Arc<str>, most: usize) -> Option<()> {
    let pieces = |(zone, uri): (Region, Arc<str>)| zone.without(region).into_iter().map(move |it| (it, uri.clone()));
    *placement = placement.drain(..).flat_map(pieces).chain([(region.clone(), uri)]).collect();
    placement.sort_by_cached_key(|(zone, _)| zone.first());
    (placement.len() <= most).then_some(())
}

fn zone_of(space: &Space, placement: &Placement, cell: u32) -> usize {
    let position = space.whole.position(cell);
    placement.iter().position(|(zone, _)| zone.contains(&position)).unwrap_or_default()
}

/// A whole space puts values on a port in the order of their cells, and a coupled model in the order of its zones.
/// Where the two would differ, the cells that share a port become zones of their own.
fn keep_order_of_outputs(space: &Space, placement: &mut Placement, most: usize) -> Option<()> {
    let outgoing = space.links.all.iter().filter(|link| link.to.cell.is_none());
    let senders: BTreeSet<(usize, u32)> = outgoing.filter_map(|link| Some((link.to.port, link.from.cell?))).collect();
    let senders: Vec<_> = senders.into_iter().collect();
    let shared = || senders.chunk_by(|a, b| a.0 == b.0).filter(|cells| cells.len() > 1);
    if shared().all(|cells| cells.iter().map(|&(_, cell)| zone_of(space, placement, cell)).is_sorted()) {
        return Some(());
    }
    shared().flatten().try_for_each(|&(_, cell)| {
        let (position, uri) = (space.whole.position(cell), placement[zone_of(space, placement, cell)].1.clone());
        carve(placement, &Region::between(&position, &position), uri, most)
    })
}

fn leaf(node: &Node, space: &Space, region: &Region, uri: &Arc<str>) -> ModelDraft {
    let mut leaf = ModelDraft::atomic(&format!("{}{region}", node.name()), crate::CLASS);
    leaf.uri = (**uri != *node.uri()).then(|| uri.clone());
    leaf.place = node.place().clone();
    leaf.parameters.extend(node.parameters().iter().filter(|it| !it.name.eq_ignore_ascii_case("zoneOf")).cloned());
    leaf.with_parameter("zoneOf", &space.name).with_parameter("zoneCells", region)
}

fn links(node: &Node, space: &Space, placement: &Placement, leaves: &[ModelDraft]) -> Vec<LinkDraft> {
    let (mut links, mut seen, own) = (Vec::new(), HashSet::new(), Ports::of(node));
    let mut add = |from: (Option<usize>, &str), to: (Option<usize>, &str)| {
        let end = |(zone, port): (Option<usize>, &str)| {
            EndDraft::new(zone.map_or(node.name(), |it| &leaves[it].name).clone(), port)
        };
        if from.0 != to.0 && seen.insert((from.0, to.0, from.1.to_owned())) {
            links.push(LinkDraft::new(end(from), end(to)));
        }
    };
    // A port that the structure doesn't give the space has nothing joined to it, unless the space is the top model.
    let spelt = |ports: &[Arc<str>], name: &str| {
        let is_open = node.parent().is_none() && !node.declares_ports();
        Ports::position(ports, name).map(|port| ports[port].clone()).or(is_open.then(|| name.into()))
    };
    for link in &space.links.all {
        let [from, to] = [link.from, link.to].map(|end| end.cell.map(|cell| zone_of(space, placement, cell)));
        let port = match (from, to) {
            (None, _) => spelt(own.inputs(), &space.links.inputs.written[link.from.port]),
            (_, None) => spelt(own.outputs(), &space.links.outputs.written[link.to.port]),
            _ => Some(BORDER_PORT.into()),
        };
        port.iter().for_each(|port| add((from, port), (to, port)));
    }
    let steps: Vec<Vec<i64>> = space.steps().collect();
    for (to, (reader, _)) in placement.iter().enumerate() {
        for (from, _) in placement.iter().enumerate().filter(|(_, (zone, _))| reads(space, &steps, reader, zone)) {
            add((Some(from), BORDER_PORT), (Some(to), BORDER_PORT));
        }
    }
    links
}

/// Whether any cell of one zone has a neighbour in another.
fn reads(space: &Space, offsets: &[Vec<i64>], reader: &Region, zone: &Region) -> bool {
    offsets.iter().any(|steps| {
        reader.0.iter().zip(&zone.0).zip(steps.iter().zip(space.whole.sizes())).all(|((from, to), (step, size))| {
            let turns = if space.wraps { -1..=1 } else { 0..=0 };
            turns.map(|turn| step + turn * size).any(|shift| from.start + shift < to.end && to.start < from.end + shift)
        })
    })
}

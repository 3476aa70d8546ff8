//! A space as its parameters describe it.

mod initial;
mod keys;
mod links;
mod palette;
mod sections;

use std::collections::HashSet;

use devsgate_engine::{Node, Parameter, Ports, Time};
use devsgate_xml::{Diagnostic, Place};

use crate::cursor::Warnings;
use crate::region::Region;
use crate::rules::{Names, Scope};
pub(crate) use initial::{Initial, Values};
use keys::Keys;
pub use keys::{KEYS, RULES_PREFIX};
pub(crate) use links::{Endpoint, Link, Links, neighbor_port_of};
pub use palette::{Shade, read_palette};
pub(crate) use sections::Sections;

/// How many cells a space may have.
pub const MAX_CELLS: usize = 100_000_000;
/// How much memory its cells may take, with all their ports and variables.
const MAX_BYTES: usize = 4 << 30;
const MAX_DIMENSIONS: usize = 32;
const MAX_NEIGHBORS: usize = 10_000;
const NANOS_IN_MILLISECOND: u64 = 1_000_000;

/// A cell space, or one zone of it, read and checked.
#[derive(Debug)]
pub struct Space {
    pub(crate) name: String,
    pub(crate) whole: Region,
    /// The cells that this model runs.
    pub(crate) own: Region,
    pub(crate) wraps: bool,
    pub(crate) is_inertial: bool,
    pub(crate) default_delay: Time,
    /// The offsets, as they are listed.
    pub(crate) neighbors: Vec<Vec<i64>>,
    /// The first is the default one.
    pub(crate) neighbor_ports: Names,
    pub(crate) variables: Names,
    pub(crate) tolerance: f64,
    pub(crate) quantum: Option<Quantum>,
    pub(crate) links: Links,
    pub(crate) sections: Sections,
    pub(crate) initial: Initial,
    palette: Vec<Shade>,
    warnings: Warnings,
}

/// How coarsely results are told apart.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quantum {
    pub(crate) size: f64,
    /// A cell's quantum grows by this share after a change, and shrinks by it otherwise.
    pub(crate) ratio: f64,
    /// Whether a result is cut to a multiple of the quantum, as in the original CD++.
    pub(crate) truncates: bool,
}

impl Space {
    /// Reads the parameters of the model that has this name, and was written at this place.
    pub fn read(name: &str, parameters: &[Parameter], place: &Place) -> Result<Self, Diagnostic> {
        let (keys, mut warnings) = (Keys::new(parameters, place)?, Warnings::default());
        let whole = extent(&keys)?;
        let wraps = keys.is("border", "wrapped", &["nowrapped", "nonwrapped", "unwrapped"], &mut warnings);
        let neighbors = neighbors(&keys, whole.dimensions())?;
        let (neighbor_ports, variables) = (keys.names("neighborPorts", &["out"])?, keys.names("stateVariables", &[])?);
        let tolerance = keys.number("tolerance", 0.0..f64::MAX)?.unwrap_or(1e-8);
        let mut links = Links::read(&keys, &whole)?;
        let scope = Scope {
            neighbors: neighbors.iter().map(Vec::as_slice).zip(0..).collect(),
            dimensions: whole.dimensions(),
            tolerance,
            variables: &variables,
            neighbor_ports: &neighbor_ports,
            cell_ports: &mut links.cell_ports,
            features: Default::default(),
            warnings: &mut warnings,
        };
        let sections = Sections::read(&keys, &whole, scope)?;
        let space = Self {
            name: keys.text("zoneOf").unwrap_or(name).to_owned(),
            own: own_cells(&keys, &whole)?,
            wraps,
            is_inertial: keys.is("delay", "inertial", &["transport"], &mut warnings),
            default_delay: milliseconds(keys.number("defaultDelayTime", 0.0..f64::MAX)?.unwrap_or(0.0)),
            initial: Initial::read(&keys, &whole, wraps, variables.len(), &mut warnings)?,
            quantum: quantum(&keys, &mut warnings)?,
            palette: keys.parameter("colors").map_or(Ok(Vec::new()), read_palette)?,
            whole,
            neighbors,
            neighbor_ports,
            variables,
            tolerance,
            links,
            sections,
            warnings,
        };
        if space.bytes() > MAX_BYTES {
            let (needed, limit) = (space.bytes() >> 20, MAX_BYTES >> 20);
            return Err(place.error(format!("the cells would take {needed} MiB, over the limit of {limit} MiB")));
        }
        Ok(space)
    }

    /// Reads a model of a structure, if it is a space or a zone.
    pub fn of(node: &Node) -> Option<Result<Self, Diagnostic>> {
        Self::is_class_of(node).then(|| Self::read(node.name(), node.parameters(), node.place()))
    }

    /// Whether a model is a space or a zone.
    pub fn is_class_of(node: &Node) -> bool {
        node.is_leaf() && node.class().unwrap_or(node.name()).eq_ignore_ascii_case(crate::CLASS)
    }

    /// The name that its cells have in a trace, before their coordinates.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The size of the whole space in each dimension.
    pub fn sizes(&self) -> Vec<u32> {
        self.whole.sizes().map(|size| size as u32).collect()
    }

    /// The ports that its links join to cells.
    pub fn ports(&self) -> Ports {
        Ports::new(self.links.inputs.iter(), self.links.outputs.iter())
    }

    /// The values that each cell publishes: `out`, and then any neighbour ports.
    pub fn neighbor_ports(&self) -> &[String] {
        &self.neighbor_ports.written
    }

    /// The colours of its values. The first that fits applies.
    pub fn palette(&self) -> &[Shade] {
        &self.palette
    }

    /// What is legal but probably not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings.0
    }

    /// About how much memory its cells take before any has a change pending.
    pub fn bytes(&self) -> usize {
        let ports = self.neighbor_ports.len();
        let is_adaptive = self.quantum.is_some_and(|quantum| quantum.ratio != 0.0);
        let others = usize::from(self.sections.features.draws > 0) + usize::from(is_adaptive);
        let numbers = ports + self.variables.len() + others + if self.is_inertial { ports + 1 } else { 0 };
        let (all, own) = (self.with_halo().len(), self.own.len());
        all.saturating_mul(8 * numbers + 2 * self.sections.features.counted.len() + 4)
            .saturating_add((all - own).saturating_mul(12))
    }

    /// The shortest offsets that reach the same cells as the neighbours' do.
    pub(crate) fn steps(&self) -> impl Iterator<Item = Vec<i64>> + use<'_> {
        let shortest = |(&step, size): (&i64, i64)| {
            if self.wraps { (step + size / 2).rem_euclid(size) - size / 2 } else { step.clamp(-size, size) }
        };
        self.neighbors.iter().map(move |offset| offset.iter().zip(self.whole.sizes()).map(shortest).collect())
    }

    /// Its own cells, and the halo: the places round them that they can read.
    pub(crate) fn with_halo(&self) -> Region {
        self.steps().fold(self.own.clone(), |mut region, offset| {
            for ((range, own), step) in region.0.iter_mut().zip(&self.own.0).zip(offset) {
                *range = range.start.min(own.start + step)..range.end.max(own.end + step);
            }
            region
        })
    }

    /// Moves a position into the space if that wraps, and says whether it is a cell.
    pub(crate) fn resolve(&self, position: &mut [i64]) -> bool {
        if self.wraps {
            position.iter_mut().zip(self.whole.sizes()).for_each(|(at, size)| *at = at.rem_euclid(size));
        }
        self.whole.contains(position)
    }
}

/// A delay, which is cut to whole milliseconds. One too long for any run is infinite.
#[inline]
pub(crate) fn milliseconds(delay: f64) -> Time {
    Time::from_nanos((delay as u64).saturating_mul(NANOS_IN_MILLISECOND))
}

pub(crate) fn as_milliseconds(time: Time) -> f64 {
    let (whole, rest) = (time.as_nanos() / NANOS_IN_MILLISECOND, time.as_nanos() % NANOS_IN_MILLISECOND);
    whole as f64 + rest as f64 / NANOS_IN_MILLISECOND as f64
}

fn extent(keys: &Keys) -> Result<Region, Diagnostic> {
    let (start, sizes) = match (keys.get("dim"), keys.get("height"), keys.get("width")) {
        (Some(dim), None, None) => (dim, { dim }.coordinates()?),
        (None, Some(height), Some(mut width)) => (height, vec![{ height }.integer()?, width.integer()?]),
        (Some(dim), ..) => return Err(dim.error("a space has either `dim`, or `height` and `width`")),
        _ => return Err(keys.missing("dim").with_help("give the sizes, as in `dim : (20,30)`")),
    };
    let whole = Region(sizes.into_iter().map(|size| 0..size).collect());
    if !(2..=MAX_DIMENSIONS).contains(&whole.dimensions()) {
        Err(start.error(format!("a space has from 2 dimensions up to the limit of {MAX_DIMENSIONS}")))
    } else if whole.is_empty() {
        Err(start.error("each size must be at least 1"))
    } else if whole.len() > MAX_CELLS {
        Err(start.error(format!("the space has more cells than the limit of {MAX_CELLS}")))
    } else {
        Ok(whole)
    }
}

fn own_cells(keys: &Keys, whole: &Region) -> Result<Region, Diagnostic> {
    let Some(start) = keys.get("zoneCells") else { return Ok(whole.clone()) };
    let own = { start }.region(whole.dimensions())?;
    if own.intersection(whole) == own { Ok(own) } else { Err(start.error(format!("the space is only {whole}"))) }
}

fn neighbors(keys: &Keys, dimensions: usize) -> Result<Vec<Vec<i64>>, Diagnostic> {
    let mut text = keys.get("neighbors").ok_or_else(|| keys.missing("neighbors"))?;
    let (mut offsets, mut seen) = (Vec::new(), HashSet::new());
    while !text.is_at_end() {
        if offsets.len() == MAX_NEIGHBORS {
            return Err(text.error(format!("a cell has more neighbours than the limit of {MAX_NEIGHBORS}")));
        }
        let offset = text.position(dimensions)?;
        offsets.extend(seen.insert(offset.clone()).then_some(offset));
        text.take_while(|character| ",;".contains(character));
    }
    Ok(offsets)
}

fn quantum(keys: &Keys, warnings: &mut Warnings) -> Result<Option<Quantum>, Diagnostic> {
    let ratio = keys.number("quantumRatio", (-1f64).next_up()..1.0)?.unwrap_or(0.0);
    let truncates = keys.is("quantumMode", "truncate", &["compare"], warnings);
    match keys.number("quantum", 0.0..f64::MAX)? {
        None if ratio != 0.0 || truncates => Err(keys.missing("quantum")),
        size => Ok(size.filter(|&size| size > 0.0).map(|size| Quantum { size, ratio, truncates })),
    }
}

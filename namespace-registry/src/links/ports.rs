//! The types of a structure's ports, and which of them can reach a port.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use devsgate_engine::{End, Link, ModelId, Port, Structure};

use super::MOST_PROBLEMS;
use super::pin::Pin;
use crate::error::{Error, ErrorKind, Result};
use crate::message_type::MessageType;
use crate::namespace::Namespace;
use crate::records::Use;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct PortId {
    end: End,
    is_input: bool,
}

impl PortId {
    pub(super) fn input(end: End) -> Self {
        Self { end, is_input: true }
    }

    pub(super) fn ends(owner: ModelId, link: &Link) -> (Self, Self) {
        (
            Self { end: link.from, is_input: link.from.model == owner },
            Self { end: link.to, is_input: link.to.model != owner },
        )
    }

    fn all(structure: &Structure) -> impl Iterator<Item = (Self, &Port)> {
        structure.ids().flat_map(|model| {
            let sides = [(true, structure[model].inputs()), (false, structure[model].outputs())];
            sides.into_iter().flat_map(move |(is_input, ports)| {
                ports.iter().enumerate().map(move |(port, it)| (Self { end: End { model, port }, is_input }, it))
            })
        })
    }
}

/// The types that can reach a port.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Arrivals {
    pub(super) known: BTreeSet<usize>,
    /// Whether values also come from an untyped model, or from outside.
    pub(super) is_open: bool,
}

#[derive(Default)]
pub(super) struct PortTypes {
    /// Each distinct type.
    pub(super) types: Vec<MessageType>,
    /// For each type, the mappings into it, if the main domain has fixed them.
    pub(super) pinned_mappings: Vec<Option<Vec<String>>>,
    by_port: HashMap<PortId, usize>,
    feeders: HashMap<PortId, Vec<PortId>>,
}

impl PortTypes {
    pub(super) fn resolve(namespace: &Namespace, structure: &Structure) -> Result<Self> {
        let (mut this, mut written, mut problems) = (Self::default(), HashMap::new(), Vec::new());
        for (id, port) in PortId::all(structure) {
            let Some(name) = &port.schema else { continue };
            let found = written.entry((name, &port.schema_version)).or_insert_with(|| {
                let pin = Pin::read(port.schema_version.as_deref());
                let ty = namespace.message_type(name, pin.version);
                let about = format!("the port {}.{}: ", structure[id.end.model].name(), port.name);
                ty.map(|ty| this.add(ty, &pin)).map_err(|error| problems.push(error.at(&port.place, &about)))
            });
            this.by_port.extend(found.map(|ty| (id, ty)));
            if problems.len() == MOST_PROBLEMS || problems.last().is_some_and(|it| it.kind() == ErrorKind::Unavailable)
            {
                break;
            }
        }
        let kind = problems.last().map_or(ErrorKind::Invalid, Error::kind);
        Error::check(kind, problems.iter().flat_map(Error::problems).cloned().collect())?;
        for owner in structure.ids().filter(|_| !this.types.is_empty()) {
            for (from, to) in structure[owner].links().iter().map(|link| PortId::ends(owner, link)) {
                this.feeders.entry(to).or_default().push(from);
            }
        }
        Ok(this)
    }

    fn add(&mut self, ty: MessageType, pin: &Pin<'_>) -> usize {
        self.types.iter().position(|known| *known == ty).unwrap_or_else(|| {
            self.types.push(ty);
            self.pinned_mappings.push(pin.mappings.as_ref().map(|all| all.iter().map(|&it| it.to_owned()).collect()));
            self.types.len() - 1
        })
    }

    pub(super) fn of(&self, port: PortId) -> Option<usize> {
        self.by_port.get(&port).copied()
    }

    /// Follows links back from a port, through untyped ports.
    pub(super) fn arrivals(&self, port: PortId) -> Arrivals {
        let (mut arrivals, mut waiting, mut seen) = (Arrivals::default(), vec![port], HashSet::new());
        while let Some(port) = waiting.pop() {
            let feeders = self.feeders.get(&port);
            arrivals.is_open |= feeders.is_none();
            for &feeder in feeders.into_iter().flatten().filter(|&&feeder| seen.insert(feeder)) {
                match self.of(feeder) {
                    Some(ty) => arrivals.known.extend([ty]),
                    None => waiting.push(feeder),
                }
            }
        }
        arrivals
    }

    /// The structure with its types pinned, and its uses of them.
    pub(super) fn pin(&self, structure: &Structure, mappings: &[BTreeSet<String>]) -> Result<(Structure, Vec<Use>)> {
        let pins = self
            .types
            .iter()
            .zip(mappings)
            .map(|(ty, mappings)| (ty.name().into(), Pin::write(&ty.record().digest, mappings).into()));
        let pins: Vec<(Arc<str>, Arc<str>)> = pins.collect();
        let (mut draft, mut uses) = (structure.to_draft(), Vec::new());
        for (id, port) in PortId::all(structure) {
            let Some(ty) = self.of(id) else { continue };
            let model = &mut draft.models[id.end.model.index()];
            let pinned = &mut (if id.is_input { &mut model.inputs } else { &mut model.outputs })[id.end.port];
            (pinned.schema, pinned.schema_version) = (Some(pins[ty].0.clone()), Some(pins[ty].1.clone()));
            uses.extend((!self.types[ty].is_built_in()).then(|| Use {
                type_name: self.types[ty].name().to_owned(),
                structure: structure.top().name().to_string(),
                model: model.name.to_string(),
                port: port.name.to_string(),
                direction: if id.is_input { "in" } else { "out" }.to_owned(),
            }));
        }
        Ok((draft.check().map_err(|problems| Error::new(ErrorKind::Invalid, problems))?, uses))
    }
}

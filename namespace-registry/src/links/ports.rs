//! The types of a structure's ports, and which of them can reach a port.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use devsgate_engine::{Draft, End, Link, ModelId, Port, Structure};
use devsgate_xml::{Diagnostic, is_name};

use super::MOST_PROBLEMS;
use super::pin::{Pin, UNCHECKED};
use crate::error::{Error, ErrorKind, Result};
use crate::message_type::MessageType;
use crate::namespace::Namespace;
use crate::records::Use;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct PortId {
    pub(super) end: End,
    pub(super) is_input: bool,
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

    /// The same port in the structure's own draft.
    pub(super) fn in_draft(self, draft: &mut Draft) -> &mut Port {
        let model = &mut draft.models[self.end.model.index()];
        &mut (if self.is_input { &mut model.inputs } else { &mut model.outputs })[self.end.port]
    }

    pub(super) fn all(structure: &Structure) -> impl Iterator<Item = (Self, &Port)> {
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

/// What feeds a port, through the untyped ports of coupled models.
#[derive(Default)]
pub(super) struct Upstream {
    /// The ports with a type or a label.
    declared: Vec<PortId>,
    /// The untyped ports that nothing feeds in turn.
    pub(super) open: Vec<PortId>,
}

#[derive(Default)]
pub(super) struct PortTypes {
    /// Each distinct type.
    pub(super) types: Vec<MessageType>,
    /// For each type, the mappings into it, if the main domain has fixed them.
    pub(super) pinned_mappings: Vec<Option<Vec<String>>>,
    by_port: HashMap<PortId, usize>,
    /// The ports whose type is only a label: a bare name that is not registered, such as the class in a DEVSML file.
    labels: HashMap<PortId, Arc<str>>,
    feeders: HashMap<PortId, Vec<PortId>>,
    pub(super) warnings: Vec<Diagnostic>,
}

impl PortTypes {
    pub(super) fn resolve(namespace: &Namespace, structure: &Structure) -> Result<Self> {
        let double = Arc::from("xs:double");
        let (mut this, mut written, mut problems) = (Self::default(), HashMap::new(), Vec::new());
        let (mut unknown_labels, mut lacks_type) = (BTreeMap::new(), false);
        for (id, port) in PortId::all(structure) {
            let (schema, unit) = (checked_schema(port), unit_of(port));
            let Some(name) = schema.or(unit.map(|_| &double)) else { continue };
            let key = (name, &port.schema_version, unit);
            let Entry::Vacant(vacant) = written.entry(key) else {
                this.assign(id, name, written[&key]);
                continue;
            };
            let pin = Pin::read(port.schema_version.as_deref().filter(|_| schema.is_some()));
            let about = format!("the port {}.{}: ", structure[id.end.model].name(), port.name);
            let may_be_label = pin.version.is_none() && !name.contains(['{', ':']);
            let is_label = |error: &Error| may_be_label && (error.kind() == ErrorKind::NotFound || !is_name(name));
            let ty = match (namespace.message_type(name, pin.version), unit) {
                (Ok(ty), Some(unit)) => ty.with_unit(unit),
                (Err(error), Some(unit)) if is_label(&error) => MessageType::built_in(Some("double"))?.with_unit(unit),
                (ty, _) => ty,
            };
            let found = match ty {
                Ok(ty) => Some(this.add(ty, &pin)),
                Err(error) if error.kind() == ErrorKind::Unavailable => return Err(error.at(&port.place, &about)),
                Err(error) if is_label(&error) => {
                    unknown_labels.insert(name, error.at(&port.place, &about).problems().to_vec());
                    None
                }
                Err(error) => {
                    lacks_type |= error.kind() == ErrorKind::NotFound;
                    problems.extend_from_slice(error.at(&port.place, &about).problems());
                    None
                }
            };
            this.assign(id, name, *vacant.insert(found));
            if problems.len() >= MOST_PROBLEMS {
                break;
            }
        }
        Error::check(ErrorKind::Invalid, problems).map_err(|error| error.lacking_type(lacks_type))?;
        for owner in structure.ids().filter(|_| !written.is_empty()) {
            for (from, to) in structure[owner].links().iter().map(|link| PortId::ends(owner, link)) {
                this.feeders.entry(to).or_default().push(from);
            }
        }
        let clashing = this.clashing_labels();
        let (errors, warnings): (Vec<_>, Vec<_>) =
            unknown_labels.into_iter().partition(|(name, _)| clashing.contains(name));
        let problems = errors.into_iter().flat_map(|(_, problems)| problems).collect();
        Error::check(ErrorKind::Invalid, problems).map_err(|error| error.lacking_type(true))?;
        this.warnings = warnings.into_iter().flat_map(|(_, problems)| problems).collect();
        this.warnings.iter_mut().for_each(|warning| warning.message += ", so its values are not checked");
        Ok(this)
    }

    fn assign(&mut self, port: PortId, name: &Arc<str>, ty: Option<usize>) {
        match ty {
            Some(ty) => _ = self.by_port.insert(port, ty),
            None => _ = self.labels.insert(port, name.clone()),
        }
    }

    /// The labels that meet another label or a type, which would take a translation. A unit alone takes none.
    fn clashing_labels(&self) -> HashSet<&Arc<str>> {
        let may_clash = |port: &PortId| !self.of(*port).is_some_and(|ty| self.types[ty].is_quantity());
        let declared = self.labels.keys().chain(self.by_port.keys()).filter(|_| !self.labels.is_empty());
        let pairs = declared.copied().filter(may_clash).flat_map(|port| {
            let sources = self.upstream(port).declared.into_iter().filter(may_clash);
            sources.map(move |source| [self.labels.get(&source), self.labels.get(&port)])
        });
        pairs.filter(|[source, target]| source != target).flatten().flatten().collect()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.types.is_empty() && self.labels.is_empty()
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

    pub(super) fn arrivals(&self, port: PortId) -> Arrivals {
        let Upstream { declared, open } = self.upstream(port);
        let is_open = !open.is_empty() || declared.iter().any(|source| self.labels.contains_key(source));
        Arrivals { known: declared.into_iter().filter_map(|source| self.of(source)).collect(), is_open }
    }

    /// A port's own type, or else those that reach it.
    pub(super) fn carried(&self, port: PortId) -> BTreeSet<usize> {
        self.of(port).map_or_else(|| self.arrivals(port).known, |ty| [ty].into())
    }

    pub(super) fn upstream(&self, port: PortId) -> Upstream {
        let (mut found, mut waiting, mut seen) = (Upstream::default(), vec![port], HashSet::new());
        while let Some(port) = waiting.pop() {
            let feeders = self.feeders.get(&port);
            found.open.extend(feeders.is_none().then_some(port));
            for &feeder in feeders.into_iter().flatten().filter(|&&feeder| seen.insert(feeder)) {
                let is_declared = self.by_port.contains_key(&feeder) || self.labels.contains_key(&feeder);
                if is_declared { &mut found.declared } else { &mut waiting }.push(feeder);
            }
        }
        found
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
        for (id, port) in PortId::all(structure).filter(|(_, port)| port.is_typed()) {
            let pinned = id.in_draft(&mut draft);
            let Some(ty) = self.of(id) else {
                pinned.schema_version = port.schema.as_ref().map(|_| UNCHECKED.into());
                continue;
            };
            (pinned.schema, pinned.schema_version) = (Some(pins[ty].0.clone()), Some(pins[ty].1.clone()));
            uses.extend((!self.types[ty].is_built_in()).then(|| Use {
                type_name: self.types[ty].name().to_owned(),
                structure: structure.top().name().to_string(),
                model: structure[id.end.model].name().to_string(),
                port: port.name.to_string(),
                direction: if id.is_input { "in" } else { "out" }.to_owned(),
            }));
        }
        Ok((draft.check().map_err(|problems| Error::new(ErrorKind::Invalid, problems))?, uses))
    }
}

fn checked_schema(port: &Port) -> Option<&Arc<str>> {
    port.schema.as_ref().filter(|_| port.schema_version.as_deref() != Some(UNCHECKED))
}

pub(super) fn unit_of(port: &Port) -> Option<&str> {
    port.unit.as_deref().filter(|unit| *unit != UNCHECKED)
}

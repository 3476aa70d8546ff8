//! Which models of a structure run at a RISE framework or a DEVS/SOA Simulator.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use devsgate_engine::{ModelId, Structure, Time};

use crate::config::parse_url;

/// The class of the leaves that stand for them.
pub(super) const CLASS: &str = "devsgate:bridge";
/// Each takes a thread and two connections.
const MAX_UNITS: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Protocol {
    Rise,
    DevsSoa,
}

/// A model that one peer runs, with all that is in it.
pub(super) struct Unit {
    pub(super) protocol: Protocol,
    pub(super) uri: String,
    /// How many others have the same URI, and come before it.
    pub(super) rank: usize,
    pub(super) structure: Structure,
}

/// The units of a run, by name. Cheap to clone.
#[derive(Clone, Default)]
pub(crate) struct Plan {
    pub(super) units: Arc<HashMap<Arc<str>, Unit>>,
}

/// The protocol of a URI that is not DDSP's, and the URL to call.
fn endpoint(uri: &str) -> Option<(Protocol, String)> {
    for (prefix, protocol) in [("rise+", Protocol::Rise), ("devssoa+", Protocol::DevsSoa)] {
        if let Some(url) = uri.strip_prefix(prefix) {
            return Some((protocol, url.to_owned()));
        }
    }
    let path = parse_url(uri).ok()?.path().trim_end_matches('/').to_lowercase();
    let service = path.rsplit('/').next()?.split('.').next()?;
    match path.rsplit('/').nth(3) {
        Some("workspaces" | "workspace") => Some((Protocol::Rise, uri.trim_end_matches('/').to_owned())),
        _ if service.trim_end_matches("service") == "simulator" => Some((Protocol::DevsSoa, uri.to_owned())),
        // Each DEVS/SOA host offers both services, side by side.
        _ if service == "coordinator" => {
            let (before, after) = uri.rsplit_once("/Coordinator")?;
            Some((Protocol::DevsSoa, format!("{before}/Simulator{after}")))
        }
        _ => None,
    }
}

impl Plan {
    /// Gives the structure with a leaf of the main domain in place of each unit. By closure under coupling, that
    /// changes no round and no bag.
    pub(crate) fn extract(structure: Structure) -> Result<(Structure, Self), String> {
        let roots = roots(&structure);
        if roots.is_empty() {
            return Ok((structure, Self::default()));
        }
        if roots.len() > MAX_UNITS {
            return Err(format!("more models are at RISE and DEVS/SOA peers than the limit of {MAX_UNITS}"));
        }
        let (mut draft, mut units, mut ranks) = (structure.to_draft(), HashMap::new(), HashMap::new());
        let mut inside = HashSet::new();
        for (root, (protocol, uri)) in roots {
            let node = &structure[root];
            let mut part = structure.subtree_draft(root);
            // The peer can't see the links outside, from which a model that declares no ports has its own.
            (part.models[0].inputs, part.models[0].outputs) = (node.inputs().to_vec(), node.outputs().to_vec());
            let part = part.check().map_err(|errors| errors.to_string())?;
            let rank = *ranks.entry(uri.clone()).and_modify(|rank| *rank += 1).or_insert(0);
            units.insert(node.name().clone(), Unit { protocol, uri, rank, structure: part });

            let leaf = &mut draft.models[root.index()];
            (leaf.inputs, leaf.outputs) = (node.inputs().to_vec(), node.outputs().to_vec());
            (leaf.class, leaf.uri) = (Some(CLASS.into()), Some(structure.top().uri().into()));
            (leaf.components, leaf.links, leaf.parameters) = Default::default();
            leaf.lookahead = if node.is_leaf() { node.lookahead() } else { Time::ZERO };
            inside.extend(structure.subtree(root).skip(1).map(|model| structure[model].name()));
        }
        draft.models.retain(|model| !inside.contains(&model.name));
        Ok((draft.check().map_err(|errors| errors.to_string())?, Self { units: Arc::new(units) }))
    }
}

/// The outermost models that are wholly at one such peer. The top model's URI is the main domain, whatever it says.
fn roots(structure: &Structure) -> Vec<(ModelId, (Protocol, String))> {
    let (mut roots, mut covered, mut known) = (Vec::new(), 0, HashMap::new());
    for model in structure.ids().filter(|&model| structure[model].uri() != structure.top().uri()) {
        let uri = structure[model].uri();
        let Some(endpoint) = known.entry(uri).or_insert_with(|| endpoint(uri)) else { continue };
        let is_whole = || structure.subtree(model).all(|inner| structure[inner].uri() == uri);
        if model.index() >= covered && is_whole() && !hides_types(structure, model) {
            covered = model.index() + structure.subtree(model).len();
            roots.push((model, endpoint.clone()));
        }
    }
    roots
}

/// Whether the main domain must see a model's components, to translate between their types and those outside.
fn hides_types(structure: &Structure, model: ModelId) -> bool {
    let ports = |model: ModelId| structure[model].inputs().iter().chain(structure[model].outputs());
    ports(model).any(|port| port.schema.is_none())
        && structure.subtree(model).skip(1).flat_map(ports).any(|port| port.schema.is_some())
}

impl Unit {
    /// For an error message.
    pub(super) fn describe(&self) -> String {
        const NAMED: usize = 8;
        let leaves = || self.structure.nodes().iter().filter(|node| node.is_leaf());
        let mut names: Vec<_> = leaves().take(NAMED).map(|node| format!("`{}`", node.name())).collect();
        names.extend(leaves().nth(NAMED).map(|_| format!("and {} more", leaves().count() - NAMED)));
        let kind = if self.protocol == Protocol::Rise { "RISE domain" } else { "DEVS/SOA Simulator" };
        format!("the {kind} {}, which runs {}", self.uri, names.join(", "))
    }
}

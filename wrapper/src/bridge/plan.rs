//! Which models of a structure run at a RISE framework or a DEVS/SOA Simulator.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use devsgate_engine::{ModelId, Structure, Time, Translations};
use devsgate_namespace_registry::Links;

use crate::Gateway;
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
    pub(crate) fn extract(gateway: &Gateway, structure: Structure) -> Result<(Structure, Self), String> {
        if roots(&structure, &Translations::default()).is_empty() {
            return Ok((structure, Self::default()));
        }
        // In a draft an empty URI means the parent's, which is not the main domain's everywhere.
        let structure = structure.relocated(|node| if node.uri().is_empty() { "main" } else { node.uri() }.into());
        let Links { structure, translations, .. } = gateway.plan_types(&structure, None)?;
        let roots = roots(&structure, &translations);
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
/// A model with a typed link in it is taken apart, so that every translation is the main domain's.
fn roots(structure: &Structure, translations: &Translations) -> Vec<(ModelId, (Protocol, String))> {
    let (mut roots, mut covered, mut known) = (Vec::new(), 0, HashMap::new());
    for model in structure.ids().filter(|&model| structure[model].uri() != structure.top().uri()) {
        let uri = structure[model].uri();
        let Some(endpoint) = known.entry(uri).or_insert_with(|| endpoint(uri)) else { continue };
        let translates =
            |inner: ModelId| (0..structure[inner].links().len()).any(|it| translations.link(inner, it).is_some());
        let is_whole = || structure.subtree(model).all(|inner| structure[inner].uri() == uri && !translates(inner));
        if model.index() >= covered && is_whole() {
            covered = model.index() + structure.subtree(model).len();
            roots.push((model, endpoint.clone()));
        }
    }
    roots
}

/// A unit's model for a gateway. Registered types have been written in full, so a bare name is one that the main domain
/// doesn't know. The peer's registry might, and would then translate where a local run doesn't.
pub(crate) fn without_unknown_types(model: &Structure) -> Result<Structure, String> {
    let mut draft = model.to_draft();
    for port in draft.models.iter_mut().flat_map(|model| model.inputs.iter_mut().chain(&mut model.outputs)) {
        if !model.top().is_leaf() && port.schema.take_if(|name| !name.starts_with('{')).is_some() {
            port.schema_version = None;
        }
    }
    draft.check().map_err(|errors| errors.to_string())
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

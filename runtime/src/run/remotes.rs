//! The models of a run that [`Connector`]s run at peers. Each becomes a leaf of the main domain, which by closure under
//! coupling changes no round and no bag.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Weak};

use devsgate_engine::{
    Class, Failure, Model, ModelId, ModelResult, Ports, Setup, Stepped, Structure, Time, Translations,
};
use devsgate_namespace_registry::Links;

use super::map_failure::MapFailure;
use crate::deployment::Remotes;
use crate::{Connector, Deployment, Host, Protocols, Remote};

/// The class of those leaves.
const CLASS: &str = "devsgate:bridge";
/// Each takes two connections.
const MAX_REMOTES: usize = 1024;

/// Gives the structure with a leaf in place of each such model, and those models.
pub(super) fn extract(host: &Host, structure: Structure) -> Result<(Structure, Remotes), Failure> {
    let Some((first, connector, _)) = roots(host, &structure, &Translations::default()).into_iter().next() else {
        return Ok((structure, Remotes::new()));
    };
    if structure.is_classic() {
        let (name, noun) = (structure[first].name(), connector.noun());
        return Err(Failure::new(format!("`{name}` is placed at a {noun}, which can't take part in Classic DEVS")));
    }
    // In a draft an empty URI means the parent's, which is not the main domain's everywhere.
    let structure = structure.relocated(|node| if node.uri().is_empty() { "main" } else { node.uri() }.into());
    let Links { structure, translations, .. } = host.plan_types(&structure, None)?;
    let roots = roots(host, &structure, &translations);
    if roots.len() > MAX_REMOTES {
        return Err(Failure::new(format!(
            "more models are at peers that don't speak DDSP than the limit of {MAX_REMOTES}"
        )));
    }
    let (mut draft, mut remotes, mut ranks, mut inside) =
        (structure.to_draft(), Remotes::new(), HashMap::new(), HashSet::new());
    for (root, connector, url) in roots {
        let (node, mut part) = (&structure[root], structure.subtree_draft(root));
        // The peer can't see the links outside, from which a model that declares no ports has its own.
        (part.models[0].inputs, part.models[0].outputs) = (node.inputs().to_vec(), node.outputs().to_vec());
        let rank = *ranks.entry(url.clone()).and_modify(|rank| *rank += 1).or_insert(0);
        remotes.insert(
            node.name().clone(),
            Remote { noun: connector.noun(), url, rank, structure: part.check().map_err(Failure::new)? },
        );

        let leaf = &mut draft.models[root.index()];
        (leaf.inputs, leaf.outputs) = (node.inputs().to_vec(), node.outputs().to_vec());
        (leaf.class, leaf.uri) = (Some(CLASS.into()), Some(structure.top().uri().into()));
        (leaf.components, leaf.links, leaf.parameters) = Default::default();
        leaf.lookahead = if node.is_leaf() { node.lookahead() } else { Time::ZERO };
        inside.extend(structure.subtree(root).skip(1).map(|model| structure[model].name()));
    }
    draft.models.retain(|model| !inside.contains(&model.name));
    Ok((draft.check().map_err(Failure::new)?, remotes))
}

/// The outermost models that are wholly at one such peer. The top model's URI is the main domain, whatever it says.
/// A model with a typed link in it is taken apart, so that every translation is the main domain's.
fn roots(
    host: &Host,
    structure: &Structure,
    translations: &Translations,
) -> Vec<(ModelId, &'static dyn Connector, String)> {
    let (mut roots, mut covered, mut known) = (Vec::new(), 0, HashMap::new());
    for model in structure.ids().filter(|&model| structure[model].uri() != structure.top().uri()) {
        let uri = structure[model].uri();
        let Some((connector, url)) = known.entry(uri).or_insert_with(|| host.protocols.connector(uri)) else {
            continue;
        };
        let translates =
            |inner: ModelId| (0..structure[inner].links().len()).any(|it| translations.link(inner, it).is_some());
        let is_whole = || structure.subtree(model).all(|inner| structure[inner].uri() == uri && !translates(inner));
        if model.index() >= covered && is_whole() {
            covered = model.index() + structure.subtree(model).len();
            roots.push((model, *connector, url.clone()));
        }
    }
    roots
}

/// Gives a deployment the class of its remote models' leaves.
pub(super) fn install(mut deployment: Deployment, host: &Host) -> Arc<Deployment> {
    Arc::new_cyclic(|weak| {
        if !deployment.remotes.is_empty() {
            deployment.environment.catalogue.insert(CLASS, Arc::new(RemoteClass(weak.clone(), host.protocols.clone())));
        }
        deployment
    })
}

/// Calls each peer as its leaf is built.
struct RemoteClass(Weak<Deployment>, Arc<Protocols>);

impl Class for RemoteClass {
    fn build(&self, setup: &Setup) -> ModelResult<Box<dyn Model>> {
        let deployment = self.0.upgrade().ok_or_else(Failure::stopped)?;
        let remote = deployment.remotes.get(setup.node().name());
        let found = remote.and_then(|remote| Some((remote, self.1.connector(remote.structure.top().uri())?.0)));
        let (remote, connector) = found.ok_or(format!("the class `{CLASS}` is reserved"))?;
        let stepper = connector.connect(&deployment, remote).map_err(|failure| failure.in_domain(&remote.url))?;
        let url = remote.url.clone();
        Ok(Box::new(Stepped::new(
            MapFailure(stepper, move |failure: Failure| failure.in_domain(&url)),
            Ports::of(setup.node()),
        )))
    }
}

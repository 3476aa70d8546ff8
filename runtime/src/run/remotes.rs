//! The models of a run that [`Connector`]s run at peers. Each becomes a leaf of the main domain, which by closure under
//! coupling changes no round and no bag.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Weak};

use devsgate_engine::{
    Class, Failure, Model, ModelId, ModelResult, Node, Ports, Setup, Stepped, Structure, Time, Translations,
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
        let uris: HashSet<&str> = leaves(&structure, root).map(Node::uri).collect();
        let urls =
            uris.into_iter().filter_map(|uri| Some((uri.to_owned(), host.protocols.connector(uri)?.1))).collect();
        let part = part.check().map_err(Failure::new)?;
        remotes.insert(node.name().clone(), Remote { noun: connector.noun(), url, rank, structure: part, urls });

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

/// The outermost models that are wholly at one such peer, or at peers of one protocol that spans them. The top model's
/// URI is the main domain, whatever it says. A model with a typed link in it is taken apart, so that every translation
/// is the main domain's.
fn roots(
    host: &Host,
    structure: &Structure,
    translations: &Translations,
) -> Vec<(ModelId, &'static dyn Connector, String)> {
    let uris: HashSet<&str> =
        structure.nodes().iter().map(Node::uri).filter(|&uri| uri != structure.top().uri()).collect();
    let peers: HashMap<_, _> = uris.into_iter().filter_map(|uri| Some((uri, host.protocols.connector(uri)?))).collect();
    let (mut roots, mut covered) = (Vec::new(), 0);
    for model in structure.ids().take_while(|_| !peers.is_empty()) {
        let Some(first) = leaves(structure, model).next().filter(|_| model.index() >= covered) else { continue };
        let Some((connector, url)) = peers.get(first.uri()) else { continue };
        let belongs = |node: &Node| {
            if connector.spans_peers() {
                !node.is_leaf() || peers.get(node.uri()).is_some_and(|(other, _)| other.prefix() == connector.prefix())
            } else {
                node.uri() == first.uri()
            }
        };
        let translates =
            |inner: ModelId| (0..structure[inner].links().len()).any(|it| translations.link(inner, it).is_some());
        if structure.subtree(model).all(|inner| belongs(&structure[inner]) && !translates(inner)) {
            covered = model.index() + structure.subtree(model).len();
            roots.push((model, *connector, url.clone()));
        }
    }
    roots
}

fn leaves(structure: &Structure, model: ModelId) -> impl Iterator<Item = &Node> {
    structure.subtree(model).map(|inner| &structure[inner]).filter(|node| node.is_leaf())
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
        let found = remote.and_then(|remote| Some((remote, self.1.connector(remote.urls.keys().next()?)?.0)));
        let (remote, connector) = found.ok_or(format!("the class `{CLASS}` is reserved"))?;
        let stepper = connector.connect(&deployment, remote).map_err(|failure| failure.in_domain(&remote.url))?;
        let url = remote.url.clone();
        Ok(Box::new(Stepped::new(
            MapFailure(stepper, move |failure: Failure| failure.in_domain(&url)),
            Ports::of(setup.node()),
        )))
    }
}

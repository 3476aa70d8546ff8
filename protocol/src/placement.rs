//! Which domain is home to each model.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_engine::{ModelId, Structure};

/// A domain of a run: an index into [`Placement::uris`]. Every domain works out the same numbers from the structure.
pub type DomainId = usize;

/// The domain of the top model's URI, which runs the Root.
pub const MAIN: DomainId = 0;

/// The domains of a structure, and the home of each model.
#[derive(Clone, Debug)]
pub struct Placement {
    uris: Vec<Arc<str>>,
    homes: Vec<DomainId>,
    split: Vec<bool>,
}

impl Placement {
    /// A leaf's home is its URI, and a coupled model's is its first component's home.
    pub fn new(structure: &Structure) -> Self {
        let mut uris = vec![Arc::from(structure.top().uri())];
        let mut domains = HashMap::from([(structure.top().uri(), MAIN)]);
        let (mut homes, mut split) = (vec![MAIN; structure.nodes().len()], vec![false; structure.nodes().len()]);
        for (index, leaf) in structure.nodes().iter().enumerate().filter(|(_, node)| node.is_leaf()) {
            homes[index] = *domains.entry(leaf.uri()).or_insert_with(|| {
                uris.push(leaf.uri().into());
                uris.len() - 1
            });
        }
        for (index, coupled) in structure.nodes().iter().enumerate().rev().filter(|(_, node)| !node.is_leaf()) {
            let components = || coupled.components().iter().map(|component| component.index());
            homes[index] = homes[coupled.components()[0].index()];
            split[index] = components().any(|component| split[component] || homes[component] != homes[index]);
        }
        Self { uris, homes, split }
    }

    /// The URI of each domain: the main one, then those that are home to a model.
    pub fn uris(&self) -> &[Arc<str>] {
        &self.uris
    }

    /// Where a leaf runs, or a coupled model's Head.
    pub fn home(&self, model: ModelId) -> DomainId {
        self.homes[model.index()]
    }

    /// The leaves that run in a domain.
    pub fn leaves<'a>(&'a self, structure: &'a Structure, domain: DomainId) -> impl Iterator<Item = ModelId> + 'a {
        structure.ids().filter(move |&model| structure[model].is_leaf() && self.home(model) == domain)
    }

    /// For each domain, whether `domain` ever calls it under Heads and Proxies.
    pub fn called_by(&self, structure: &Structure, domain: DomainId) -> Vec<bool> {
        let mut called = vec![false; self.uris.len()];
        for model in structure.ids() {
            let (home, head) = (self.home(model), structure[model].parent().map_or(MAIN, |parent| self.home(parent)));
            called[home] |= head == domain;
            called[head] |= home == domain;
        }
        // A domain that fails tells the main one.
        called[MAIN] = true;
        called.into_iter().enumerate().map(|(other, is_called)| is_called && other != domain).collect()
    }

    /// Whether a model has leaves in more than one domain.
    pub(crate) fn is_split(&self, model: ModelId) -> bool {
        self.split[model.index()]
    }
}

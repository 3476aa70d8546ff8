//! Chains of links through the hierarchy, as direct connections in the order of a bag.

use std::collections::HashMap;
use std::sync::Arc;

use crate::{End, Failure, ModelId, Structure, Time, Translate, Translations, Value};

/// Links that double at every level could otherwise make a small document fill memory.
const MAX_CONNECTIONS: usize = 20_000_000;

/// A direct connection into a port.
#[derive(Clone)]
pub(super) struct Feed {
    /// A leaf's output port, or an input port of the model that was flattened.
    pub(super) source: End,
    pub(super) steps: Steps,
}

/// The translations on the links that a connection stands for, each with the link's owner.
#[derive(Clone, Default)]
pub(super) struct Steps(Option<Arc<Vec<Step>>>);

type Step = (Arc<str>, Arc<dyn Translate>);

impl Steps {
    fn then(&self, step: &Option<Step>) -> Self {
        match step {
            Some(step) => {
                Self(Some(Arc::new(self.0.iter().flat_map(|steps| steps.iter()).chain([step]).cloned().collect())))
            }
            None => self.clone(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    #[inline]
    pub(super) fn apply(&self, value: &Value, time: Time) -> Result<Value, Failure> {
        let Some(steps) = &self.0 else { return Ok(value.clone()) };
        steps.iter().try_fold(value.clone(), |value, (owner, step)| {
            step.translate(&value).map_err(|reason| Failure::of(owner, time, reason))
        })
    }
}

/// Calls `connect` for each connection into a leaf's input port, or into an output port of `scope`.
///
/// The connections into one port come in the order of its bag: at every level by source, then by link. A model's id
/// is below its components', and theirs ascend, so a stable sort of a coupled model's links by source id gives that.
pub(super) fn flatten(
    structure: &Structure,
    scope: ModelId,
    translations: &Translations,
    mut connect: impl FnMut(End, Feed),
) -> Result<(), Failure> {
    let coupled: Vec<ModelId> = structure.subtree(scope).filter(|&model| !structure[model].is_leaf()).collect();
    // What reaches each output port, and each input port, of the coupled models inside `scope`.
    let mut passing: [HashMap<End, Vec<Feed>>; 2] = Default::default();
    let mut budget = MAX_CONNECTIONS;
    // Outputs are gathered upwards first, since a link between siblings needs all that its source passes on.
    let upwards = coupled.iter().rev().map(|&owner| (owner, true));
    for (owner, outwards) in upwards.chain(coupled.iter().map(|&owner| (owner, false))) {
        let links = structure[owner].links().iter().enumerate();
        let mut links: Vec<_> = links.filter(|(_, link)| (link.to.model == owner) == outwards).collect();
        links.sort_by_key(|(_, link)| link.from.model);
        let mut feeds = Vec::new();
        for (index, link) in links {
            let step = translations.link(owner, index).map(|step| (structure[owner].name().clone(), step.clone()));
            if link.from.model == scope || structure[link.from.model].is_leaf() {
                feeds.push(Feed { source: link.from, steps: Steps::default().then(&step) });
            } else if let Some(before) = passing[usize::from(link.from.model == owner)].get(&link.from) {
                feeds.extend(before.iter().map(|feed| Feed { source: feed.source, steps: feed.steps.then(&step) }));
            }
            budget = budget.checked_sub(feeds.len()).ok_or_else(|| {
                Failure::new(format!("the links make more direct connections than the limit of {MAX_CONNECTIONS}"))
            })?;
            if link.to.model == scope || structure[link.to.model].is_leaf() {
                feeds.drain(..).for_each(|feed| connect(link.to, feed));
            } else {
                passing[usize::from(!outwards)].entry(link.to).or_default().append(&mut feeds);
            }
        }
    }
    Ok(())
}

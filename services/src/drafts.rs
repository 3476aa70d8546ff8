//! Reading and joining models, for the editor and the store.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use devsgate_engine::{Draft, Kind, ModelDraft, ModelId, Structure, Time};
use devsgate_formats::ModelFile;
use devsgate_net::Refusal;
use devsgate_runtime::{RunOptions, relocate};
use devsgate_xml::{Source, excerpt};

/// A model in any format, unless it has behaviour that a structure would lose, or a password that must not be kept.
pub(crate) fn read(source: &Source) -> Result<Structure, Refusal> {
    let structure = ModelFile::parse(source).and_then(|file| file.runnable().cloned()).map_err(Refusal::invalid)?;
    relocate(structure.without_places(), &RunOptions::until(Time::ZERO)).map_err(Refusal::invalid)
}

/// Its draft, without the warnings that checking will give again.
pub(crate) fn draft_of(structure: &Structure) -> Draft {
    structure.subtree_draft(ModelId::TOP)
}

/// The names from the top model down to this one.
pub(crate) fn path_to(structure: &Structure, model: ModelId) -> Vec<&str> {
    let outwards = std::iter::successors(Some(model), |&inner| structure[inner].parent());
    let mut path: Vec<&str> = outwards.map(|id| &**structure[id].name()).collect();
    path.reverse();
    path
}

pub(crate) fn model_mut<'a>(draft: &'a mut Draft, name: &str) -> Result<&'a mut ModelDraft, Refusal> {
    draft.models.iter_mut().find(|model| *model.name == *name).ok_or_else(|| no_model(name))
}

pub(crate) fn no_model(name: &str) -> Refusal {
    Refusal::invalid(format!("there is no model `{}`", excerpt(name)))
}

/// `wanted` itself, or else the first of `wanted_2`, `wanted_3`… that is not taken.
pub(crate) fn free_name(wanted: &str, is_taken: impl Fn(&str) -> bool) -> Arc<str> {
    let numbered = (2..).map(|number| format!("{wanted}_{number}"));
    std::iter::once(wanted.to_owned()).chain(numbered).find(|name| !is_taken(name)).unwrap_or_default().into()
}

/// Gives models new names, wherever they are named.
pub(crate) fn rename(draft: &mut Draft, names: &HashMap<Arc<str>, Arc<str>>) {
    for model in &mut draft.models {
        // With no class, the catalogue goes by the name.
        if model.components.is_empty() && model.kind == Kind::Atomic && names.contains_key(&model.name) {
            model.class.get_or_insert_with(|| model.name.clone());
        }
        let listed = model.components.iter_mut().chain(&mut model.select).map(|component| &mut component.name);
        let linked = model.links.iter_mut().flat_map(|link| [&mut link.from.model, &mut link.to.model]);
        for name in listed.chain(linked).chain([&mut model.name]) {
            if let Some(new) = names.get(name) {
                *name = new.clone();
            }
        }
    }
}

/// Puts a whole model in the place of the leaf `slot`, whose name, domain and lookahead it takes. A model inside it
/// keeps its own name, or where that is taken becomes `SLOT_NAME`.
pub(crate) fn graft(draft: &mut Draft, slot: &str, part: &Structure) -> Result<(), Refusal> {
    if !part.top().is_leaf() && part.is_classic() != draft.is_classic {
        let slot = excerpt(slot);
        return Err(Refusal::invalid(format!("`{slot}` would mix Classic and Parallel DEVS in one structure")));
    }
    let mut taken: HashSet<Arc<str>> = draft.models.iter().map(|model| model.name.clone()).collect();
    let mut names = HashMap::from([(part.top().name().clone(), slot.into())]);
    for own in part.nodes().iter().skip(1).map(|node| node.name()) {
        let wanted = if taken.contains(own) { format!("{slot}_{own}") } else { own.to_string() };
        let name = free_name(&wanted, |name| taken.contains(name));
        taken.insert(name.clone());
        names.insert(own.clone(), name);
    }
    let mut inner = draft_of(part);
    for model in inner.models.iter_mut().filter(|model| model.components.is_empty()) {
        model.class.get_or_insert_with(|| model.name.clone());
    }
    rename(&mut inner, &names);
    let (mut top, place) = (inner.models.remove(0), model_mut(draft, slot)?);
    (top.uri, top.lookahead) = (place.uri.take(), top.lookahead.max(place.lookahead));
    *place = top;
    draft.models.extend(inner.models);
    Ok(())
}

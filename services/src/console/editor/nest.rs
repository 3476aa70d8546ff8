//! Putting components into a new coupled model, so that every value still goes where it went.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_engine::{Component, Draft, EndDraft, LinkDraft, ModelDraft, Port, Structure};
use devsgate_net::Refusal;

use crate::drafts::{free_name, model_mut};

/// Gives the new model's name. It has a port for each source of a link that crosses its border.
pub(super) fn nest(structure: &Structure, draft: &mut Draft, models: &[String]) -> Result<String, Refusal> {
    let parent_of = |name: &String| structure[structure.find(name)?].parent();
    let parent =
        models.first().and_then(parent_of).filter(|&first| models.iter().all(|it| parent_of(it) == Some(first)));
    let parent = parent.ok_or_else(|| Refusal::invalid("only components of one coupled model can be nested"))?;
    let parent = model_mut(draft, structure[parent].name())?;
    let is_inside = |name: &Arc<str>| models.iter().any(|model| **model == **name);

    let mut nest = ModelDraft::coupled(&free_name("coupled", |name| structure.find(name).is_some()));
    for (outer, inner) in [(&mut parent.components, &mut nest.components), (&mut parent.select, &mut nest.select)] {
        if let Some(first) = outer.iter().position(|component| is_inside(&component.name)) {
            inner.extend(outer.extract_if(.., |component| is_inside(&component.name)));
            outer.insert(first, Component::new(nest.name.clone()));
        }
    }

    let mut crossings = HashMap::new();
    for link in std::mem::take(&mut parent.links) {
        let (near, far, ports, wanted) = match (is_inside(&link.from.model), is_inside(&link.to.model)) {
            (true, false) => (&mut nest.links, &mut parent.links, &mut nest.outputs, &link.from.port),
            (false, true) => (&mut parent.links, &mut nest.links, &mut nest.inputs, &link.to.port),
            (is_within, _) => {
                (if is_within { &mut nest.links } else { &mut parent.links }).push(link);
                continue;
            }
        };
        let border = crossings.entry((link.from.model.clone(), link.from.port.clone())).or_insert_with(|| {
            let name = free_name(wanted, |name| ports.iter().any(|port| *port.name == *name));
            ports.push(Port::new(name.clone()));
            let border = EndDraft::new(nest.name.clone(), name);
            near.push(LinkDraft::new(link.from.clone(), border.clone()));
            border
        });
        far.push(LinkDraft::new(border.clone(), link.to));
    }
    let name = nest.name.to_string();
    draft.models.push(nest);
    Ok(name)
}

//! Declaring a draft's ports. The editor can only draw, and so link, those that are declared.

use std::sync::Arc;

use devsgate_engine::{Description, Draft, ModelDraft, Node, Port, Structure};
use devsgate_net::Refusal;
use serde::Deserialize;

use crate::drafts::{model_mut, no_model};

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Side {
    Inputs,
    Outputs,
}

impl Side {
    pub(super) fn of(self, model: &mut ModelDraft) -> &mut Vec<Port> {
        match self {
            Self::Inputs => &mut model.inputs,
            Self::Outputs => &mut model.outputs,
        }
    }

    /// The side of its model that a link's end is on. From within, a coupled model's inputs are sources.
    pub(super) fn at(is_source: bool, is_parent: bool) -> Self {
        if is_source == is_parent { Self::Inputs } else { Self::Outputs }
    }
}

/// A model, with the ports declared that only its links had named.
pub(super) fn declared<'a>(
    structure: &Structure,
    draft: &'a mut Draft,
    name: &str,
) -> Result<&'a mut ModelDraft, Refusal> {
    let (node, model) = (&structure[structure.find(name).ok_or_else(|| no_model(name))?], model_mut(draft, name)?);
    if model.inputs.is_empty() && model.outputs.is_empty() {
        declare_ports(model, node);
    }
    Ok(model)
}

pub(super) fn declare_ports(model: &mut ModelDraft, node: &Node) {
    (model.inputs, model.outputs) = (node.inputs().to_vec(), node.outputs().to_vec());
}

/// CD++ ignores case, so a port that differs only in that is there already.
pub(super) fn add_class_ports(model: &mut ModelDraft, Description { ports, .. }: &Description) {
    for (own, known) in [(&mut model.inputs, ports.inputs()), (&mut model.outputs, ports.outputs())] {
        let is_new = |name: &&Arc<str>| own.iter().all(|port| !port.name.eq_ignore_ascii_case(name));
        let new: Vec<_> = known.iter().filter(is_new).cloned().map(Port::new).collect();
        own.extend(new);
    }
}

/// The port of this name, which is added if need be.
pub(super) fn port_mut<'a>(ports: &'a mut Vec<Port>, name: &str) -> &'a mut Port {
    let place = ports.iter().position(|port| *port.name == *name).unwrap_or(ports.len());
    if place == ports.len() {
        ports.push(Port::new(name));
    }
    &mut ports[place]
}

/// Gives a model the ports of its new behaviour. One that is linked stays, so that a slip in the text loses no link.
pub(super) fn follow_class(structure: &Structure, model: &mut ModelDraft, description: &Description) {
    let (id, known) = (structure.find(&model.name), &description.ports);
    let parent = id.and_then(|id| structure[id].parent());
    let links = parent.into_iter().flat_map(|parent| {
        structure[parent].links().iter().map(move |link| (link, structure.link_ports(parent, link)))
    });
    let feeds = |port: &Port| links.clone().any(|(link, (_, to))| Some(link.to.model) == id && to.name == port.name);
    let drains =
        |port: &Port| links.clone().any(|(link, (from, _))| Some(link.from.model) == id && from.name == port.name);
    model.inputs.retain(|port| known.inputs().contains(&port.name) || feeds(port));
    model.outputs.retain(|port| known.outputs().contains(&port.name) || drains(port));
    add_class_ports(model, description);
}

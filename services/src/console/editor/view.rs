//! One coupling level, as the editor's page shows it.

use std::collections::BTreeSet;

use devsgate_engine::{End, Kind, ModelId, Node, Port, Structure};
use devsgate_formats::Diagram;
use serde::Serialize;
use serde_json::{Value, json};

use super::Editor;
use crate::Reference;
use crate::behaviour::behaviour;
use crate::classes::{MOST_PARAMETERS, ParameterValue, with_values};
use crate::drafts::path_to;

#[derive(Serialize)]
pub(super) struct Level<'a> {
    path: Vec<&'a str>,
    svg: String,
    /// The level's own model, and then its components.
    models: Vec<Model<'a>>,
    /// Each from one model and port to another.
    links: Vec<[[&'a str; 2]; 2]>,
    /// Those of the whole structure.
    domains: BTreeSet<&'a str>,
}

#[derive(Serialize)]
struct Model<'a> {
    name: &'a str,
    class: Option<&'a str>,
    stored: Option<Reference>,
    /// Whether it has components, or can be given some.
    coupled: bool,
    /// Empty if it is its parent's.
    domain: &'a str,
    inputs: Vec<Value>,
    outputs: Vec<Value>,
    parameters: Vec<ParameterValue>,
    behaviour: Option<Value>,
}

impl<'a> Level<'a> {
    pub(super) fn of(editor: &Editor, structure: &'a Structure, level: ModelId) -> Self {
        let end = |end: End, port: &'a Port| [&**structure[end.model].name(), &*port.name];
        let links = structure[level].links().iter().map(|link| {
            let (from, to) = structure.link_ports(level, link);
            [end(link.from, from), end(link.to, to)]
        });
        let models = std::iter::once(&level).chain(structure[level].components());
        Self {
            path: path_to(structure, level),
            svg: Diagram::new(structure, level).to_inline(),
            models: models.map(|&id| Model::of(editor, structure, &structure[id])).collect(),
            links: links.collect(),
            domains: structure.nodes().iter().map(Node::uri).filter(|uri| !uri.is_empty()).collect(),
        }
    }
}

impl<'a> Model<'a> {
    fn of(editor: &Editor, structure: &'a Structure, node: &'a Node) -> Self {
        let port = |port: &Port| json!({ "name": &*port.name, "schema": port.schema.as_deref(), "unit": port.unit.as_deref() });
        let stored = node.class().and_then(Reference::in_class).and_then(Result::ok);
        let is_inherited = node.parent().is_some_and(|parent| structure[parent].uri() == node.uri());
        Self {
            name: node.name(),
            class: node.class(),
            coupled: !node.is_leaf() || node.kind() == Kind::Coupled && node.class().is_none(),
            domain: if is_inherited { "" } else { node.uri() },
            inputs: node.inputs().iter().map(port).collect(),
            outputs: node.outputs().iter().map(port).collect(),
            parameters: match &stored {
                Some(reference) => with_values(stored_parameters(editor, reference).unwrap_or_default(), node),
                None => editor.services.classes.parameters(node),
            },
            stored,
            behaviour: behaviour(node),
        }
    }
}

/// What a slot can override, with the stored model's values as the defaults.
fn stored_parameters(editor: &Editor, reference: &Reference) -> Option<Vec<ParameterValue>> {
    let (structure, classes) = (editor.store().ok()?.details(reference).ok()?.structure, &editor.services.classes);
    let all = if structure.top().is_leaf() {
        classes.parameters(structure.top())
    } else {
        classes.all_parameters(&structure).take(MOST_PARAMETERS).collect()
    };
    Some(
        all.into_iter()
            .map(|it| ParameterValue { name: it.name, value: None, default: it.value.or(it.default) })
            .collect(),
    )
}

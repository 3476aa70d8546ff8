//! A portable atomic model's text and state diagram, for the console.

use devsgate_engine::{ModelDraft, Node, Parameter};
use devsgate_portable::{CLASS, Definition};
use serde_json::{Value, json};

/// The parameter that holds the text.
pub(crate) const SOURCE: &str = "source";
/// The parameter that names its file in messages.
const SOURCE_NAME: &str = "source_name";

/// A model's parameters, without those that carry a portable model.
pub(crate) fn own_parameters(node: &Node) -> impl Iterator<Item = &Parameter> {
    let is_carrier = |name: &str| [SOURCE, SOURCE_NAME].iter().any(|carrier| carrier.eq_ignore_ascii_case(name));
    node.parameters().iter().filter(move |given| !(Definition::is_carried_by(node) && is_carrier(&given.name)))
}

/// A text that was cut from a longer file has blank lines in place of the rest, to keep the file's line numbers.
pub(crate) fn drop_padding(model: &mut ModelDraft) {
    let is_portable = model.class.as_deref() == Some(CLASS);
    for text in model.parameters.iter_mut().filter(|given| is_portable && given.name == SOURCE) {
        let mut lines: Vec<&str> = text.value.trim_start().split_inclusive('\n').collect();
        lines.dedup_by(|line, before| line.trim().is_empty() && before.trim().is_empty());
        text.value = lines.concat();
    }
}

/// `None` unless the model is portable. A text with an error has a `problem` in place of its diagram.
pub(crate) fn behaviour(node: &Node) -> Option<Value> {
    let definition = Definition::is_carried_by(node).then(|| Definition::of(node))?;
    let text = node.parameters().iter().find(|given| given.name.eq_ignore_ascii_case(SOURCE));
    let text = text.map_or("", |given| &given.value);
    let diagram = match definition {
        Ok(definition) => definition.state_diagram(),
        Err(problem) => return Some(json!({ "text": text, "problem": problem.to_string(), "line": problem.line })),
    };
    let phases = diagram.phases.iter().map(|it| json!({ "name": it.name, "time": it.time, "outputs": it.outputs }));
    let transitions = diagram.transitions.iter().map(|it| json!({ "from": it.from, "to": it.to, "input": it.input }));
    let (phases, transitions): (Value, Value) = (phases.collect(), transitions.collect());
    Some(json!({ "text": text, "start": diagram.start, "phases": phases, "transitions": transitions }))
}

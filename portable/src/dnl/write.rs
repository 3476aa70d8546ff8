//! Writing DNL. Each function is one block, since the tree keeps no phases.

use devsgate_engine::{End, Structure};

use super::heading;
use crate::Classes;
use crate::java::{Indented, quoted, write_block, write_method};
use crate::tree::{Atomic, Name, Variable};

/// Words that would be misread where a name is expected.
const KEYWORDS: [&str; 6] = ["a", "an", "and", "contains", "parameter", "with"];

/// Writes a structure's models, links and parameters as one DNL file.
pub fn write_dnl(structure: &Structure, classes: &Classes) -> String {
    if let Some(definition) = classes.of(structure.top()) {
        // No sentence contains the top model, so its parameters become defaults.
        let mut model = Atomic { name: structure.top().name().to_string(), ..definition.tree().clone() };
        for given in structure.top().parameters() {
            let same = model.parameters.iter_mut().filter(|known| known.name.text.eq_ignore_ascii_case(&given.name));
            same.for_each(|known| known.default = Some(given.value.clone()));
        }
        return write_atomic(&model);
    }
    let mut sections: Vec<String> = Vec::new();
    for id in structure.ids().filter(|&id| !structure[id].is_leaf()) {
        let (node, mut out) = (&structure[id], Indented::default());
        out.line(format!("the model {}!", word(node.name())));
        node.inputs().iter().for_each(|port| out.line(format!("accepts input on {}!", word(&port.name))));
        node.outputs().iter().for_each(|port| out.line(format!("generates output on {}!", word(&port.name))));
        for part in node.components().iter().map(|&component| &structure[component]) {
            let mut sentence = format!("contains {}", word(part.name()));
            if part.is_leaf() {
                sentence += &format!(" of class {}", word(classes.name_of(part)));
                for (index, given) in classes.parameters_of(part).enumerate() {
                    let joint = if index == 0 { "with" } else { "and" };
                    sentence += &format!(" {joint} {} = {}", word(&given.name), quoted(&given.value));
                }
            }
            out.line(sentence + "!");
        }
        let end = |end: End, port: &str| {
            if end.model == id { word(port) } else { format!("{}'s {}", word(structure[end.model].name()), word(port)) }
        };
        for link in node.links() {
            let (from, to) = structure.link_ports(id, link);
            out.line(format!("{} goes to {}!", end(link.from, &from.name), end(link.to, &to.name)));
        }
        sections.push(out.text);
    }
    sections.extend(classes.iter().map(|definition| write_atomic(definition.tree())));
    sections.join("\n")
}

pub(crate) fn write_atomic(model: &Atomic) -> String {
    let mut out = Indented::default();
    let words = |names: &mut dyn Iterator<Item = &Name>| names.map(|it| word(&it.text)).collect::<Vec<_>>().join(", ");
    out.line(format!("the model {}!", word(&model.name)));
    for enumeration in &model.enumerations {
        out.line(format!("a {} is one of {}!", enumeration.name.text, words(&mut enumeration.constants.iter())));
    }
    for record in &model.records {
        out.line(format!("a {} has {}!", record.name.text, words(&mut record.fields.iter().map(|field| &field.name))));
        for Variable { name, ty, .. } in &record.fields {
            out.line(format!("the range of {}'s {} is {ty}!", record.name.text, name.text));
        }
    }
    for (opening, ports) in [("accepts input", &model.inputs), ("generates output", &model.outputs)] {
        ports
            .iter()
            .for_each(|port| out.line(format!("{opening} on {} with type {}!", word(&port.name.text), port.ty)));
    }
    let default = |text: Option<String>| text.map_or(String::new(), |text| format!(" and default {}", quoted(&text)));
    for it in &model.parameters {
        out.line(format!("use parameter {} with type {}{}!", word(&it.name.text), it.ty, default(it.default.clone())));
    }
    for Variable { name, ty, value } in &model.variables {
        out.line(format!(
            "use {} with type {ty}{}!",
            word(&name.text),
            default(value.as_ref().map(ToString::to_string))
        ));
    }
    for (&function, block) in &model.functions {
        out.line(format!("{} <%", heading(function)));
        write_block(block, &mut out);
        out.line("%>!");
    }
    if !model.methods.is_empty() {
        out.line("add additional code <%");
        out.level += 1;
        model.methods.iter().for_each(|method| write_method(method, &mut out));
        out.level -= 1;
        out.line("%>!");
    }
    out.text
}

fn word(name: &str) -> String {
    let is_word = name.starts_with(char::is_alphabetic) && name.chars().all(|it| it.is_alphanumeric() || it == '_');
    let is_keyword = KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(name));
    if is_word && !is_keyword { name.to_owned() } else { quoted(name) }
}

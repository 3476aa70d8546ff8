//! The whole hierarchy as a Graphviz graph: a cluster for each coupled model, and a record for each leaf.

use devsgate_engine::{End, ModelId, Port, Structure};
use devsgate_xml::printable;

use super::{MISMATCH_COLOUR, domain_colour, domain_label, number_domains, types_differ};

const PREAMBLE: &str = r##"  graph [rankdir=LR, fontname="sans-serif", fontsize=12, labeljust=l, style=rounded];
  node [shape=Mrecord, style=filled, fontname="sans-serif", fontsize=10];
  edge [color="#7d8798", arrowsize=0.7, fontname="sans-serif", fontsize=9];
"##;
/// Deeper levels are indented no further, so the size stays in proportion to the model.
const MAX_INDENT: usize = 16;

pub(crate) fn dot(structure: &Structure) -> String {
    let domains = number_domains(structure);
    let mut out = format!("digraph \"{}\" {{\n{PREAMBLE}", escaped(structure.top().name()));
    let mut line = |depth: usize, text: &str| out.extend([&"  ".repeat(depth.min(MAX_INDENT) + 1), text, "\n"]);
    let mut open: Vec<ModelId> = Vec::new();
    for id in structure.ids() {
        let (node, number) = (&structure[id], id.index());
        while open.pop_if(|&mut cluster| Some(cluster) != node.parent()).is_some() {
            line(open.len(), "}");
        }
        let domain = domains[node.uri()];
        let colour = domain_colour(domain);
        let mut title = escaped(node.name());
        let is_moved = node.uri() != node.parent().map_or("", |parent| structure[parent].uri());
        for note in
            node.class().map(str::to_owned).into_iter().chain(is_moved.then(|| domain_label(node.uri(), domain)))
        {
            title.extend(["\\n", &escaped(&note)]);
        }
        if node.is_leaf() {
            let label = format!("{title}|{{{{{}}}|{{{}}}}}", fields('i', node.inputs()), fields('o', node.outputs()));
            line(open.len(), &format!("m{number} [label=\"{label}\", color=\"{colour}\", fillcolor=\"{colour}20\"];"));
            continue;
        }
        line(open.len(), &format!("subgraph cluster_{number} {{"));
        open.push(id);
        line(open.len(), &format!("graph [label=\"{title}\", color=\"{colour}\"];"));
        for (direction, ports) in [('i', node.inputs()), ('o', node.outputs())] {
            for (index, port) in ports.iter().enumerate() {
                let look = "shape=cds, color=\"#5b6577\", fillcolor=\"#eceef2\"";
                line(open.len(), &format!("m{number}_{direction}{index} [label=\"{}\", {look}];", escaped(&port.name)));
            }
        }
    }
    (0..open.len()).rev().for_each(|depth| line(depth, "}"));
    for id in structure.ids() {
        for link in structure[id].links() {
            let (from, to) = structure.link_ports(id, link);
            let look = if types_differ(from, to) { mismatch(from, to) } else { String::new() };
            line(
                0,
                &format!("{} -> {}{look};", end(structure, id, link.from, true), end(structure, id, link.to, false)),
            );
        }
    }
    out + "}\n"
}

fn fields(direction: char, ports: &[Port]) -> String {
    let field = |(index, port): (usize, &Port)| format!("<{direction}{index}>{}", escaped(&port.name));
    ports.iter().enumerate().map(field).collect::<Vec<_>>().join("|")
}

fn end(structure: &Structure, owner: ModelId, end: End, is_source: bool) -> String {
    let direction = if is_source == (end.model == owner) { 'i' } else { 'o' };
    let (model, port, side) = (end.model.index(), end.port, if is_source { 'e' } else { 'w' });
    if structure[end.model].is_leaf() {
        format!("m{model}:{direction}{port}:{side}")
    } else {
        format!("m{model}_{direction}{port}")
    }
}

fn mismatch(from: &Port, to: &Port) -> String {
    let [from, to] = [from, to].map(|port| escaped(port.schema.as_deref().unwrap_or_default()));
    format!(" [color=\"{MISMATCH_COLOUR}\", fontcolor=\"{MISMATCH_COLOUR}\", style=dashed, label=\"{from} → {to}\"]")
}

/// Text that stays text in a quoted label, of a record too. Graphviz also expands entities there.
fn escaped(text: &str) -> String {
    let mut out = String::new();
    for character in printable(text).chars() {
        match character {
            '&' => out.push_str("&amp;"),
            '"' | '\\' | '{' | '}' | '|' | '<' | '>' => out.extend(['\\', character]),
            _ => out.push(character),
        }
    }
    out
}

//! Writing the `MODEL_STRUCTURE` document.

use std::fmt::{Result, Write};

use devsgate_engine::{End, Kind, ModelId, Node, Port, Structure, Time};
use devsgate_xml::{escape, trim};

/// The document for a structure. Every model gets its own entry and URI, so that a reader need infer nothing.
pub fn write_structure(structure: &Structure) -> String {
    // Written as text, since a tree for 100,000 models would take many times the memory of the document.
    let seed = structure.seed().map(|seed| format!(" Seed=\"{seed}\"")).unwrap_or_default();
    let mut out = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<MODEL_STRUCTURE ver=\"1.0\"{seed}>\n");
    let scheme = if structure.is_classic() { "Classic" } else { "HeadProxy" };
    out.extend(["  <COUPLED_SYNC><scheme ver=\"1.0\">", scheme, "</scheme></COUPLED_SYNC>\n  <Models>\n"]);
    structure.ids().try_for_each(|id| model(structure, id, &mut out)).expect("a string takes any text");
    out + "  </Models>\n</MODEL_STRUCTURE>\n"
}

fn model(structure: &Structure, id: ModelId, out: &mut String) -> Result {
    let node = &structure[id];
    // A class stands in the parent's list, where every reader looks for it.
    let class = if node.parent().is_none() { class(node) } else { String::new() };
    writeln!(out, "    <Model Type=\"{}\"{class}>\n      <Name>{}</Name>", kind(node), escape(node.name()))?;
    if !node.is_leaf() {
        writeln!(out, "      <Components>")?;
        for component in node.components().iter().map(|&component| &structure[component]) {
            writeln!(
                out,
                "        <Name Type=\"{}\"{}>{}</Name>",
                kind(component),
                self::class(component),
                escape(component.name())
            )?;
        }
        writeln!(out, "      </Components>")?;
    }
    if node.select() != node.components() {
        writeln!(out, "      <Select>")?;
        for &component in node.select() {
            writeln!(out, "        <Name>{}</Name>", escape(structure[component].name()))?;
        }
        writeln!(out, "      </Select>")?;
    }
    if node.declares_ports() {
        writeln!(out, "      <Ports>")?;
        node.inputs().iter().try_for_each(|input| port(input, "in", out))?;
        node.outputs().iter().try_for_each(|output| port(output, "out", out))?;
        writeln!(out, "      </Ports>")?;
    }
    if !node.uri().is_empty() {
        writeln!(out, "      <URI>{}</URI>", escape(node.uri()))?;
    }
    links(structure, id, out)?;
    for parameter in node.parameters() {
        let space = if trim(&parameter.value) == parameter.value { "" } else { " xml:space=\"preserve\"" };
        let (name, value) = (escape(&parameter.name), escape(&parameter.value));
        writeln!(out, "      <Parameter><Name>{name}</Name><Value{space}>{value}</Value></Parameter>")?;
    }
    if node.lookahead() > Time::ZERO {
        writeln!(out, "      <Lookahead>{}</Lookahead>", node.lookahead())?;
    }
    writeln!(out, "    </Model>")
}

fn links(structure: &Structure, id: ModelId, out: &mut String) -> Result {
    if structure[id].links().is_empty() {
        return Ok(());
    }
    let end = |end: End, port: &Port| {
        if end.model == id {
            format!("<Port>{}</Port>", escape(&port.name))
        } else {
            format!("<Component>{}</Component><Port>{}</Port>", escape(structure[end.model].name()), escape(&port.name))
        }
    };
    writeln!(out, "      <LINKS>")?;
    for link in structure[id].links() {
        let (from, to) = structure.link_ports(id, link);
        writeln!(out, "        <LINK><FROM>{}</FROM><TO>{}</TO></LINK>", end(link.from, from), end(link.to, to))?;
    }
    writeln!(out, "      </LINKS>")
}

fn port(port: &Port, direction: &str, out: &mut String) -> Result {
    write!(out, "        <Port Type=\"{direction}\"")?;
    for (name, value) in [("Schema", &port.schema), ("SchemaVersion", &port.schema_version), ("Unit", &port.unit)] {
        value.iter().try_for_each(|value| write!(out, " {name}=\"{}\"", escape(value)))?;
    }
    writeln!(out, ">{}</Port>", escape(&port.name))
}

fn kind(node: &Node) -> &'static str {
    match node.kind() {
        Kind::Atomic => "Atomic",
        Kind::Coupled => "Coupled",
    }
}

fn class(node: &Node) -> String {
    node.class().map(|class| format!(" Class=\"{}\"", escape(class))).unwrap_or_default()
}

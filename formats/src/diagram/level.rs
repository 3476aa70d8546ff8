//! What one coupling level shows. Past fixed numbers, components, ports and links are gathered into one of each.

use std::collections::{BTreeMap, HashMap};

use devsgate_engine::{End, Kind, ModelId, Port, Structure};
use devsgate_xml::excerpt;

use super::carried::Carried;
use super::{domain_label, number_domains};

const MAX_COMPONENTS: usize = 80;
const MAX_PORTS: usize = 12;
const MAX_WIRES: usize = 600;
/// How many links a wire's tooltip spells out.
const DESCRIBED_LINKS: usize = 4;

pub(super) struct Level {
    pub(super) name: String,
    pub(super) summary: String,
    pub(super) nodes: Vec<Node>,
    pub(super) wires: Vec<Wire>,
    /// The label of each domain that is shown, by its number.
    pub(super) domains: BTreeMap<usize, String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Atomic,
    Coupled,
    BlackBox,
    /// The components that there is no room for.
    Rest,
    Input,
    Output,
}

impl Role {
    pub(super) fn class(self) -> &'static str {
        match self {
            Self::Atomic => "model atomic",
            Self::Coupled => "model coupled",
            Self::BlackBox => "model black-box",
            Self::Rest => "model rest",
            Self::Input => "port input",
            Self::Output => "port output",
        }
    }
}

pub(super) struct Node {
    pub(super) role: Role,
    pub(super) name: String,
    pub(super) caption: String,
    pub(super) description: String,
    pub(super) domain: Option<usize>,
    pub(super) inputs: Vec<String>,
    pub(super) outputs: Vec<String>,
}

/// All the links between two rows. A row is a node, and an index into its outputs or inputs.
pub(super) struct Wire {
    pub(super) from: (usize, usize),
    pub(super) to: (usize, usize),
    /// The index of the first of them.
    pub(super) first: usize,
    pub(super) links: usize,
    pub(super) joins_two_types: bool,
    described: Vec<String>,
}

impl Wire {
    pub(super) fn description(&self) -> String {
        let more =
            (self.links > self.described.len()).then(|| format!("\nand {} more", self.links - self.described.len()));
        self.described.join("\n") + &more.unwrap_or_default()
    }
}

impl Node {
    fn plain(role: Role, name: String) -> Self {
        let (caption, inputs, outputs) = Default::default();
        Self { role, description: name.clone(), name, caption, domain: None, inputs, outputs }
    }
}

impl Level {
    pub(super) fn of(structure: &Structure, id: ModelId) -> Self {
        let model = &structure[id];
        let components = if model.is_leaf() { &[id][..] } else { model.components() };
        let shown = if components.len() > MAX_COMPONENTS { MAX_COMPONENTS - 1 } else { components.len() };
        let numbers = number_domains(structure);
        let mut level = Self {
            name: model.name().to_string(),
            summary: format!("{}, {}", counted(components.len(), "component"), counted(model.links().len(), "link")),
            nodes: Vec::new(),
            wires: Vec::new(),
            domains: BTreeMap::new(),
        };
        for node in components[..shown].iter().map(|&component| &structure[component]) {
            let domain = numbers[node.uri()];
            let label = level.domains.entry(domain).or_insert_with(|| domain_label(node.uri(), domain));
            level.nodes.push(component(node, domain, label));
        }
        if shown < components.len() {
            let (inputs, outputs) = (vec!["inputs".to_owned()], vec!["outputs".to_owned()]);
            let name = format!("{} more", components.len() - shown);
            level.nodes.push(Node {
                caption: "components".to_owned(),
                inputs,
                outputs,
                ..Node::plain(Role::Rest, name)
            });
        }
        if model.is_leaf() {
            level.summary = if model.kind() == Kind::Atomic { "an atomic model" } else { "a black box" }.to_owned();
        } else {
            level.connect(structure, id, &components[..shown]);
        }
        level
    }

    fn connect(&mut self, structure: &Structure, id: ModelId, shown: &[ModelId]) {
        let model = &structure[id];
        let mut add_ports = |role, ports: &[Port]| {
            let first = self.nodes.len();
            self.nodes.extend(rows(ports).into_iter().map(|name| Node::plain(role, name)));
            first
        };
        let (inputs, outputs) = (add_ports(Role::Input, model.inputs()), add_ports(Role::Output, model.outputs()));
        let row_of = |end: End, own_ports: usize| match (end.port.min(MAX_PORTS - 1), shown.binary_search(&end.model)) {
            (row, _) if end.model == id => (own_ports + row, 0),
            (row, Ok(node)) => (node, row),
            (_, Err(_)) => (shown.len(), 0),
        };

        let (mut wires, carried) = (HashMap::new(), Carried::within(structure, id));
        let mut left_out = 0;
        for (first, link) in model.links().iter().enumerate() {
            let (from, to) = (row_of(link.from, inputs), row_of(link.to, outputs));
            if self.wires.len() == MAX_WIRES && !wires.contains_key(&(from, to)) {
                left_out += 1;
                continue;
            }
            let index = *wires.entry((from, to)).or_insert_with(|| {
                self.wires.push(Wire { from, to, first, links: 0, joins_two_types: false, described: Vec::new() });
                self.wires.len() - 1
            });
            let (wire, (source, target)) = (&mut self.wires[index], structure.link_ports(id, link));
            wire.links += 1;
            wire.joins_two_types |= carried.differ(structure, id, link);
            if wire.links <= DESCRIBED_LINKS {
                let end =
                    |end: End, port: &Port| format!("{}.{}", excerpt(structure[end.model].name()), typed_name(port));
                wire.described.push(format!("{} → {}", end(link.from, source), end(link.to, target)));
            }
        }
        if left_out > 0 {
            self.summary.push_str(&format!(" ({left_out} not drawn)"));
        }
    }
}

fn component(node: &devsgate_engine::Node, domain: usize, domain_label: &str) -> Node {
    let (role, caption) = match node.kind() {
        _ if !node.is_leaf() => (Role::Coupled, counted(node.components().len(), "component")),
        Kind::Atomic => (Role::Atomic, node.class().unwrap_or("atomic").to_owned()),
        Kind::Coupled => (Role::BlackBox, node.class().unwrap_or("black box").to_owned()),
    };
    let mut description = format!("{}: {}\n{}", excerpt(node.name()), excerpt(&caption), excerpt(domain_label));
    for parameter in node.parameters().iter().take(MAX_PORTS) {
        description.push_str(&format!("\n{} = {}", excerpt(&parameter.name), excerpt(&parameter.value)));
    }
    let (inputs, outputs) = (rows(node.inputs()), rows(node.outputs()));
    Node { role, name: node.name().to_string(), caption, description, domain: Some(domain), inputs, outputs }
}

fn rows(ports: &[Port]) -> Vec<String> {
    let shown = if ports.len() > MAX_PORTS { MAX_PORTS - 1 } else { ports.len() };
    let rest = (shown < ports.len()).then(|| format!("{} more", ports.len() - shown));
    ports[..shown].iter().map(|port| port.name.to_string()).chain(rest).collect()
}

fn typed_name(port: &Port) -> String {
    let schema = port.schema.as_deref().map(|schema| format!(" ({})", excerpt(schema)));
    excerpt(&port.name) + &schema.unwrap_or_default()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

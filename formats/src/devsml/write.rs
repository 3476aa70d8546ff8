//! A structure as DEVSML.

use devsgate_engine::{Kind, Link, ModelId, Node, Parameter, Port, Structure, Time};
use devsgate_portable::{Classes, Definition};
use devsgate_xml::{Element, MAX_DEPTH, XSI};

use super::{CONNECTION_LISTS, DML_VERSION, OWN_HOST};
use crate::format::{Converted, Losses};
use crate::reading::is_uri;

/// The DTD asks for the name of a Java simulator on a coupled model.
const SIMULATOR: &str = "xdevs";
/// How many levels of models fit in a document that can be read again: a level of a scenario takes two of elements.
const MAX_LEVELS: usize = MAX_DEPTH / 2 - 4;

pub(crate) fn write_nested(structure: &Structure, classes: &Classes) -> Converted {
    let mut writer = Writer { structure, classes, has_inline_behaviour: true, losses: Losses::default() };
    let root = writer.nested(ModelId::TOP, 0);
    writer.losses.into_converted(with_seed(root, structure).to_document())
}

pub(crate) fn write_dml(structure: &Structure, classes: &Classes) -> Converted {
    let mut writer = Writer { structure, classes, has_inline_behaviour: false, losses: Losses::default() };
    let models = classes.iter().map(Definition::to_dml).fold(Element::new("models"), Element::with_child);
    let mut root = Element::new("dml").with_attribute("version", DML_VERSION);
    root.declare("xsi", XSI);
    let root = with_seed(root, structure).with_child(writer.nested(ModelId::TOP, 1)).with_child(models);
    writer.losses.into_converted(root.to_document())
}

pub(crate) fn write_scenario(structure: &Structure, classes: &Classes) -> Converted {
    let mut writer = Writer { structure, classes, has_inline_behaviour: false, losses: Losses::default() };
    if structure.top().kind() == Kind::Atomic {
        writer.losses.note_model("a scenario is a coupled model, so a black box stands for", structure.top());
    }
    let top = writer.reference(ModelId::TOP, 0).with_child(Element::new("java-source-program"));
    let models = classes.iter().map(|class| {
        let atomic = Element::new("atomic").with_attribute("name", class.name());
        let atomic = atomic.with_attribute("simulator", SIMULATOR).with_attribute("host", OWN_HOST);
        let atomic = class.to_devsml().into_iter().fold(atomic, Element::with_child);
        Element::new("model").with_attribute("name", class.name()).with_child(atomic)
    });
    let root = Element::new("devs")
        .with_child(Element::new("scenario").with_child(top))
        .with_child(models.fold(Element::new("models"), Element::with_child));
    writer.losses.into_converted(root.to_document())
}

fn with_seed(root: Element, structure: &Structure) -> Element {
    structure.seed().into_iter().fold(root, |root, seed| root.with_attribute("seed", &seed.to_string()))
}

struct Writer<'a> {
    structure: &'a Structure,
    classes: &'a Classes,
    /// Whether a portable model's code is written in each of its instances.
    has_inline_behaviour: bool,
    losses: Losses,
}

impl Writer<'_> {
    /// Any other URI would be read back as a host name, or not at all.
    fn host<'a>(&mut self, node: &'a Node) -> Option<&'a str> {
        if !is_uri(node.uri()) && !node.uri().is_empty() {
            self.losses.note_model("a placement that is neither a URL nor `local:NAME` is left out", node);
        }
        Some(node.uri()).filter(|uri| is_uri(uri))
    }

    fn nested(&mut self, id: ModelId, level: usize) -> Element {
        let node = &self.structure[id];
        let mut element = Element::new(if node.kind() == Kind::Atomic { "atomic" } else { "coupled" })
            .with_attribute("name", node.name());
        // DEVS/SOA finds an atomic model by its class alone.
        if let Some(class) = node.is_leaf().then(|| self.classes.name_of(node)).or(node.class()) {
            element.set_attribute("class", class);
        }
        if let Some(host) = self.host(node) {
            element.set_attribute("host", host);
        }
        self.add_settings(node, &mut element);
        if let Some(definition) = self.classes.of(node).filter(|_| self.has_inline_behaviour) {
            return definition
                .to_devsml()
                .into_iter()
                .map(|part| with_schemas(part, node))
                .fold(element, Element::with_child);
        }
        let has_components = self.has_room(node, level);
        for &component in node.components().iter().filter(|_| has_components) {
            element.push(self.nested(component, level + 1));
        }
        node.inputs().iter().for_each(|port| element.push(port_element("inport", port)));
        node.outputs().iter().for_each(|port| element.push(port_element("outport", port)));
        for link in node.links().iter().filter(|_| has_components) {
            element.push(self.connection(id, link, ["atomicFrom", "portFrom", "atomicTo", "portTo"]));
        }
        element
    }

    fn reference(&mut self, id: ModelId, level: usize) -> Element {
        let node = &self.structure[id];
        let tag = match node.kind() {
            _ if level == 0 => "coupled",
            Kind::Atomic => "atomicRef",
            Kind::Coupled => "coupledRef",
        };
        let mut element = Element::new(tag)
            .with_attribute("name", node.name())
            .with_attribute("model", self.classes.name_of(node))
            .with_attribute("simulator", SIMULATOR)
            .with_attribute("host", self.host(node).unwrap_or(OWN_HOST));
        self.add_settings(node, &mut element);
        let is_typed = node.inputs().iter().chain(node.outputs()).any(Port::is_typed);
        let has_components = self.has_room(node, level);
        self.note_extensions(node, is_typed, level);
        if level == 0 || has_components || is_typed {
            for (list, ports) in [("inputs", node.inputs()), ("outputs", node.outputs())] {
                element.push(
                    ports.iter().fold(Element::new(list), |list, port| list.with_child(port_element("port", port))),
                );
            }
        }
        if level == 0 || has_components {
            let components = node.components().iter().map(|&component| self.reference(component, level + 1));
            element.push(components.fold(Element::new("components"), Element::with_child));
            self.connection_lists(id).into_iter().for_each(|list| element.push(list));
        }
        element
    }

    /// Sorting links into these lists changes no bag: the links from one source to one port stay in one list.
    fn connection_lists(&self, id: ModelId) -> [Element; 3] {
        let mut lists = CONNECTION_LISTS.map(Element::new);
        for link in self.structure[id].links() {
            let list = if link.from.model == id { 1 } else { 2 * usize::from(link.to.model == id) };
            lists[list].push(self.connection(id, link, ["component_from", "port_from", "component_to", "port_to"]));
        }
        lists
    }

    fn connection(&self, owner: ModelId, link: &Link, attributes: [&str; 4]) -> Element {
        let (from, to) = self.structure.link_ports(owner, link);
        let values =
            [self.structure[link.from.model].name(), &from.name, self.structure[link.to.model].name(), &to.name];
        attributes
            .into_iter()
            .zip(values)
            .fold(Element::new("connection"), |element, (name, value)| element.with_attribute(name, value))
    }

    /// Whether a model has components, and they can be written.
    fn has_room(&mut self, node: &Node, level: usize) -> bool {
        if level == MAX_LEVELS && !node.is_leaf() {
            self.losses
                .note_model("DEVSML nests as XML does, which has a limit, so the components are dropped from", node);
        }
        level < MAX_LEVELS && !node.is_leaf()
    }

    fn note_extensions(&mut self, node: &Node, is_typed: bool, level: usize) {
        for (applies, extension) in [
            (
                self.classes.parameters_of(node).next().is_some(),
                "DEVSML's DTD has no parameters, so only devsgate will read those of",
            ),
            (is_typed, "DEVSML's DTD has no port types, so only devsgate will read those of"),
            (node.lookahead() > Time::ZERO, "DEVSML's DTD has no lookahead, so only devsgate will read that of"),
            (
                level > 0 && !node.is_leaf(),
                "DEVSML's DTD has connections only at the top, so only devsgate will read those of",
            ),
        ] {
            if applies {
                self.losses.note_model(extension, node);
            }
        }
    }

    fn add_settings(&self, node: &Node, element: &mut Element) {
        if node.lookahead() > Time::ZERO {
            element.set_attribute("lookahead", &node.lookahead().to_string());
        }
        for Parameter { name, value, .. } in self.classes.parameters_of(node) {
            element.push(Element::new("parameter").with_attribute("name", name).with_attribute("value", value));
        }
    }
}

/// A part of a portable model. If it lists ports, they get what the structure says of them.
fn with_schemas(part: Element, node: &Node) -> Element {
    let (list, ports) = match part.local_name() {
        "inputs" => ("inputs", node.inputs()),
        "outputs" => ("outputs", node.outputs()),
        _ => return part,
    };
    let typed = |element: Element| match ports.iter().find(|port| Some(&*port.name) == element.attribute("name")) {
        Some(port) => with_type(element, port),
        None => element,
    };
    part.into_children().map(typed).fold(Element::new(list), Element::with_child)
}

fn port_element(tag: &str, port: &Port) -> Element {
    with_type(Element::new(tag).with_attribute("name", &port.name), port)
}

fn with_type(mut element: Element, port: &Port) -> Element {
    if let Some(schema) = &port.schema {
        element.set_attribute("class", schema);
    }
    if let Some(version) = &port.schema_version {
        element.set_attribute("version", version);
    }
    if let Some(unit) = &port.unit {
        element.set_attribute("unit", unit);
    }
    element
}

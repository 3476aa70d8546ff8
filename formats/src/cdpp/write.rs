//! A structure as a `.ma` file.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use devsgate_cells::{RULES_PREFIX, Space};
use devsgate_engine::{End, Kind, ModelId, Node, Parameter, Port, Structure, Time};
use devsgate_xml::{excerpt, printable};

use super::cells::FILE_KEYS;
use super::tokens::is_plain_value;
use super::{NAME_COMMENT, TOP};
use crate::format::{Converted, Losses};

pub(crate) fn write(structure: &Structure) -> Converted {
    let mut writer = Writer {
        structure,
        models: Vec::new(),
        ports: Vec::new(),
        rules: HashMap::new(),
        text: String::new(),
        losses: Losses::default(),
    };
    writer.choose_names();
    let top = structure.top();
    if **top.name() != *TOP && !top.is_leaf() {
        writer.text.extend([NAME_COMMENT, &printable(top.name()), "\n"]);
    }
    if top.is_leaf() {
        writer.wrap_lone_model();
    }
    for id in structure.ids() {
        writer.note_losses(&structure[id]);
        match &structure[id] {
            node if Space::is_class_of(node) => writer.space(id),
            node if node.is_leaf() => writer.parameters(id),
            _ => writer.coupled(id),
        }
    }
    writer.losses.into_converted(writer.text)
}

struct Writer<'a> {
    structure: &'a Structure,
    /// The names in the file, by model.
    models: Vec<String>,
    ports: Vec<HashMap<Arc<str>, String>>,
    /// The sections of rules so far, by name in lower case.
    rules: HashMap<String, Vec<&'a str>>,
    text: String,
    losses: Losses,
}

impl Writer<'_> {
    fn choose_names(&mut self) {
        let mut taken = HashSet::from([TOP.to_owned()]);
        for node in self.structure.nodes() {
            let is_top = node.parent().is_none() && !node.is_leaf();
            let name = if is_top { TOP.to_owned() } else { self.rename(node.name(), &mut taken) };
            self.models.push(name);
            let (mut ports, mut taken) = (HashMap::new(), HashSet::new());
            for port in node.inputs().iter().chain(node.outputs()) {
                ports.entry(port.name.clone()).or_insert_with(|| self.rename(&port.name, &mut taken));
            }
            self.ports.push(ports);
        }
    }

    /// A name that is one word, and that differs from those taken in more than its case.
    fn rename(&mut self, name: &str, taken: &mut HashSet<String>) -> String {
        let is_allowed = |character: char| !character.is_whitespace() && !":@%#[],".contains(character);
        let word: String = name.chars().map(|character| if is_allowed(character) { character } else { '_' }).collect();
        let mut chosen = word.clone();
        let mut number = taken.len();
        while !taken.insert(chosen.to_lowercase()) {
            number += 1;
            chosen = format!("{word}_{number}");
        }
        if chosen != name {
            let loss = "CD++ names are single words that ignore case, so these are changed";
            self.losses.note(loss, || format!("`{}` to `{}`", excerpt(name), excerpt(&chosen)));
        }
        chosen
    }

    fn note_losses(&mut self, node: &Node) {
        let parent_uri = node.parent().map_or("", |parent| self.structure[parent].uri());
        let is_typed = node.inputs().iter().chain(node.outputs()).any(|port| port.schema.is_some());
        let has_units = node.inputs().iter().chain(node.outputs()).any(|port| port.unit.is_some());
        for (applies, loss) in [
            (node.uri() != parent_uri, "a CD++ model has no placement, so the URI is dropped from"),
            (is_typed, "CD++ ports have no types, so port types are dropped from"),
            (has_units, "CD++ ports have no units, so units are dropped from"),
            (node.lookahead() > Time::ZERO, "a CD++ model has no lookahead, so it is dropped from"),
            (
                node.is_leaf() && node.kind() == Kind::Coupled && !Space::is_class_of(node),
                "CD++ has no black boxes, so an atomic model stands for",
            ),
            (
                !node.is_leaf() && !node.parameters().is_empty(),
                "a coupled CD++ model has no parameters, so they are dropped from",
            ),
        ] {
            if applies {
                self.losses.note_model(loss, node);
            }
        }
    }

    fn listing(&mut self, id: ModelId) -> String {
        let node = &self.structure[id];
        if node.is_leaf() && !Space::is_class_of(node) {
            let class = self.rename(node.class().unwrap_or(node.name()), &mut HashSet::new());
            format!("{}@{class}", self.models[id.index()])
        } else {
            self.models[id.index()].clone()
        }
    }

    fn heading(&mut self, name: &str) {
        self.text.extend([if self.text.is_empty() { "[" } else { "\n[" }, name, "]\n"]);
    }

    fn entry(&mut self, key: &str, value: &str) {
        self.text.extend([key, if value.is_empty() { " :" } else { " : " }, value, "\n"]);
    }

    fn port_names(&self, id: ModelId, ports: &[Port]) -> Vec<String> {
        ports.iter().map(|port| self.ports[id.index()][&port.name].clone()).collect()
    }

    fn declare_ports(&mut self, id: ModelId) {
        let node = &self.structure[id];
        for (key, ports) in [("in", node.inputs()), ("out", node.outputs())] {
            self.port_names(id, ports).chunks(8).for_each(|line| self.entry(key, &line.join(" ")));
        }
    }

    fn coupled(&mut self, id: ModelId) {
        let structure = self.structure;
        self.heading(&self.models[id.index()].clone());
        for &component in structure[id].components() {
            let listing = self.listing(component);
            self.entry("components", &listing);
        }
        self.declare_ports(id);
        for link in structure[id].links() {
            let end = |end: End, port: &Port| match &self.ports[end.model.index()][&port.name] {
                port if end.model == id => port.clone(),
                port => format!("{port}@{}", self.models[end.model.index()]),
            };
            let (from, to) = structure.link_ports(id, link);
            self.entry("Link", &format!("{} {}", end(link.from, from), end(link.to, to)));
        }
    }

    fn wrap_lone_model(&mut self) {
        let (node, name) = (self.structure.top(), self.models[0].clone());
        self.losses.note_model("a top CD++ model is coupled, so `[top]` is put round", node);
        self.heading(TOP);
        let listing = self.listing(ModelId::TOP);
        self.entry("components", &listing);
        self.declare_ports(ModelId::TOP);
        for port in self.port_names(ModelId::TOP, node.inputs()) {
            self.entry("Link", &format!("{port} {port}@{name}"));
        }
        for port in self.port_names(ModelId::TOP, node.outputs()) {
            self.entry("Link", &format!("{port}@{name} {port}"));
        }
    }

    /// What its files held is written in the section itself, which CD++ can't read.
    fn space(&mut self, id: ModelId) {
        let node = &self.structure[id];
        self.heading(&self.models[id.index()].clone());
        self.entry("type", "cell");
        self.declare_ports(id);
        let lines = |text| str::lines(text).map(|line| line.split(['%', '#']).next().unwrap_or_default().trim());
        for Parameter { name, value, .. } in node.parameters().iter().filter(|it| !it.name.starts_with(RULES_PREFIX)) {
            if FILE_KEYS.iter().any(|(_, holder)| holder == name) {
                self.losses.note_model("values and colours are not in files of their own, as CD++ needs, for", node);
            }
            // Only the prose in a file of values has a colon.
            for line in lines(value).filter(|line| !line.is_empty() && !line.contains(':')) {
                let line = if name == "colors" { line.replace(['[', ';', ']'], " ") } else { line.to_owned() };
                self.entry(name, line.trim());
            }
        }
        for parameter in node.parameters() {
            let Some(name) = parameter.name.strip_prefix(RULES_PREFIX) else { continue };
            let rules: Vec<&str> = lines(&parameter.value).filter(|line| !line.is_empty()).collect();
            match self.rules.insert(name.to_lowercase(), rules.clone()) {
                None => {
                    self.heading(name);
                    self.text.extend(rules.iter().flat_map(|line| [*line, "\n"]));
                }
                Some(written) if written == rules => {}
                Some(_) => {
                    self.losses.note_model("spaces share sections of one name, so other rules are given to", node)
                }
            }
        }
    }

    fn parameters(&mut self, id: ModelId) {
        let node = &self.structure[id];
        if !node.parameters().is_empty() {
            self.heading(&self.models[id.index()].clone());
        }
        let mut taken = HashSet::from(["components".to_owned()]);
        for parameter in node.parameters() {
            if is_plain_value(&parameter.value) {
                let key = self.rename(&parameter.name, &mut taken);
                self.entry(&key, &parameter.value);
            } else {
                let loss = "CD++ values are words with no `:`, `%` or `#`, so these parameters are dropped";
                self.losses.note(loss, || format!("`{}` of `{}`", excerpt(&parameter.name), excerpt(node.name())));
            }
        }
    }
}

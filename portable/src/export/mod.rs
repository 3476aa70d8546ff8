//! Source code for other engines: one file, with a little support code and then a class for each model.

mod classes;
mod code;
mod cpp;
mod java;
mod language;
mod python;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use devsgate_engine::{End, ModelId, Node, Port, Structure, model_seed};
use devsgate_xml::{Diagnostic, excerpt};

use self::code::Code;
use self::language::{Language, with};
use crate::definition::unique;
use crate::java::{Indented, quoted};
use crate::program::{ExprKind, PHASE, Program, Slot, Type};
use crate::{Classes, Definition, Result};

/// An engine that models can be exported to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// xdevs, in Python.
    Xdevs,
    /// PythonPDEVS.
    Pypdevs,
    /// DEVS-Suite, in Java.
    DevsSuite,
    /// adevs, in C++.
    Adevs,
}

/// Gives the source, and warnings. A class that is not portable becomes a skeleton.
pub fn export(structure: &Structure, classes: &Classes, engine: Engine) -> (String, Vec<Diagnostic>) {
    let (language, support) = match engine {
        Engine::Xdevs => (&python::PYTHON, python::support(include_str!("support/for_xdevs.py"))),
        Engine::Pypdevs => (&python::PYTHON, python::support(include_str!("support/for_pypdevs.py"))),
        Engine::DevsSuite => (&java::JAVA, include_str!("support/DevsSuite.java").to_owned()),
        Engine::Adevs => (&cpp::CPP, include_str!("support/adevs.hpp").to_owned()),
    };
    let words = [language.keywords, language.reserved].into_iter().flat_map(|words| words.split(' '));
    let reserved = words.chain(language.functions).map(str::to_owned).collect();
    let (names, records, skeletons, warnings) = Default::default();
    let mut file = File { structure, classes, language, reserved, names, records, skeletons, warnings };
    let mut parts = vec![support];
    file.name_classes(&mut parts);
    parts.extend(classes.iter().map(|definition| file.atomic(definition)).collect::<Vec<_>>());
    parts.extend(file.skeletons.iter().map(|(class, skeleton)| file.skeleton(class, skeleton)));
    parts.extend(
        structure.ids().rev().filter(|&id| !structure[id].is_leaf()).map(|id| file.coupled(id)).collect::<Vec<_>>(),
    );
    let top = file.construction(structure.top());
    parts.push(with(language.footer, &[("class", file.class_of(structure.top())), ("0", &top)]));
    (parts.join(language.between_classes), file.warnings)
}

struct File<'a> {
    structure: &'a Structure,
    classes: &'a Classes,
    language: &'a Language,
    reserved: HashSet<String>,
    /// The name in the source of each leaf's class, and of each coupled model.
    names: HashMap<(bool, &'a str), String>,
    /// The classes of each portable model's records.
    records: HashMap<&'a str, Vec<String>>,
    skeletons: BTreeMap<&'a str, Skeleton<'a>>,
    warnings: Vec<Diagnostic>,
}

/// All that a structure says of a class that is not portable.
#[derive(Default)]
struct Skeleton<'a> {
    inputs: BTreeSet<&'a str>,
    outputs: BTreeSet<&'a str>,
    parameters: BTreeSet<&'a str>,
}

fn identifier(name: &str) -> String {
    let word: String = name.chars().map(|it| if it.is_ascii_alphanumeric() { it } else { '_' }).collect();
    if word.starts_with(char::is_alphabetic) { word } else { format!("x{word}") }
}

fn listed<'n>(names: impl IntoIterator<Item = &'n str>) -> String {
    names.into_iter().map(quoted).collect::<Vec<_>>().join(", ")
}

fn indented(level: usize, lines: impl IntoIterator<Item = String>) -> String {
    let mut out = Indented { level, ..Indented::default() };
    lines.into_iter().for_each(|line| out.line(line));
    out.text
}

impl<'a> File<'a> {
    fn code<'c>(&'c self, program: &'c Program) -> Code<'c> {
        let records = self.records.get(&*program.name).cloned().unwrap_or_default();
        let (locals, in_scope, unordered) = Default::default();
        Code { language: self.language, program, reserved: &self.reserved, records, locals, in_scope, unordered }
    }

    fn key(&self, node: &'a Node) -> (bool, &'a str) {
        (node.is_leaf(), if node.is_leaf() { self.classes.name_of(node) } else { node.name() })
    }

    fn class_of(&self, node: &'a Node) -> &str {
        &self.names[&self.key(node)]
    }

    /// Writes the records too. Models that declare one alike share its class.
    fn name_classes(&mut self, parts: &mut Vec<String>) {
        let mut by_text = HashMap::new();
        for program in self.classes.iter().map(Definition::program) {
            for record in &program.records {
                let text = self.record(program, &record.name, &record.fields);
                let class = by_text.entry(text).or_insert_with(|| {
                    let class = unique(&record.name, &mut self.reserved);
                    parts.push(self.record(program, &class, &record.fields));
                    let keeps_fields =
                        record.fields.iter().all(|it| self.code(program).field_name(&it.name) == it.name);
                    if class != record.name || !keeps_fields {
                        let (name, class) = (excerpt(&record.name), excerpt(&class));
                        let renamed =
                            format!("the record `{name}` or a field of it has a name that is taken: see `{class}`");
                        self.warnings.push(Diagnostic::new(renamed));
                    }
                    class
                });
                self.records.entry(&program.name).or_default().push(class.clone());
            }
        }
        for node in self.structure.nodes() {
            let key = self.key(node);
            let mut class = identifier(key.1);
            class[..1].make_ascii_uppercase();
            self.names.entry(key).or_insert_with(|| unique(&class, &mut self.reserved));
            if node.is_leaf() && self.classes.of(node).is_none() {
                let skeleton = self.skeletons.entry(key.1).or_default();
                skeleton.inputs.extend(node.inputs().iter().map(|port| &*port.name));
                skeleton.outputs.extend(node.outputs().iter().map(|port| &*port.name));
                skeleton.parameters.extend(node.parameters().iter().map(|parameter| &*parameter.name));
            }
        }
        if !self.skeletons.is_empty() {
            let classes = devsgate_engine::quoted_list(self.skeletons.keys(), 8);
            self.warnings.push(Diagnostic::new(format!(
                "these classes are not portable, so each is a skeleton to fill in: {classes}"
            )));
        }
    }

    fn member(&self, name: &str) -> String {
        with(
            self.code(&Program::default()).template(ExprKind::State(PHASE), &Type::Void, &Type::Void),
            &[("name", name)],
        )
    }

    /// Each parameter's name in the source, and its value.
    fn arguments(&self, node: &Node) -> Result<Vec<(String, String)>> {
        let Some(program) = self.classes.of(node).map(Definition::program) else {
            let (parameters, mut taken) =
                (&self.skeletons[self.classes.name_of(node)].parameters, self.reserved.clone());
            let value =
                |name: &str| quoted(node.parameters().iter().find(|it| it.name == name).map_or("", |it| &it.value));
            return Ok(parameters.iter().map(|name| (unique(&identifier(name), &mut taken), value(name))).collect());
        };
        let (code, values) = (self.code(program), crate::run::arguments(program, node)?);
        let given = program
            .parameters()
            .iter()
            .zip(values)
            .map(|(it, value)| (code.name(&it.name), self.scalar(&code, value, &it.ty)));
        // The generator keeps only so many bits.
        let seed = model_seed(self.structure.seed().unwrap_or(0), node.name()) % (1 << 48);
        let seed =
            program.uses_random.then(|| ("seed".to_owned(), code.constant(Slot::Integer(seed as i64), &Type::Long)));
        Ok(given.chain(seed).collect())
    }

    fn construction(&mut self, node: &'a Node) -> String {
        let arguments = node.is_leaf().then(|| self.arguments(node)).transpose().unwrap_or_else(|error| {
            self.warnings
                .push(error.with_help(format!("so the export gives `{}` no parameters", excerpt(node.name()))));
            None
        });
        let arguments = arguments
            .into_iter()
            .flatten()
            .map(|(name, value)| with(self.language.argument, &[("name", &name), ("0", &value)]));
        let all = [quoted(node.name())].into_iter().chain(arguments).collect::<Vec<_>>().join(", ");
        with(self.language.construction, &[("class", self.class_of(node)), ("all", &all)])
    }

    fn coupled(&mut self, id: ModelId) -> String {
        let (structure, end) = (self.structure, self.language.punctuation[0]);
        let (node, mut body) = (&structure[id], Vec::new());
        for &part in node.components() {
            body.push(format!("{}({}){end}", self.member("contain"), self.construction(&structure[part])));
        }
        for link in node.links() {
            let (from, to) = structure.link_ports(id, link);
            let model = |end: End| if end.model == id { "" } else { structure[end.model].name() };
            let port = |end: End, port: &'a Port, is_input| self.port_name(&structure[end.model], &port.name, is_input);
            let ends = [model(link.from), port(link.from, from, false), model(link.to), port(link.to, to, true)];
            body.push(format!("{}({}){end}", self.member("link"), listed(ends)));
        }
        let [inputs, outputs] =
            [node.inputs(), node.outputs()].map(|ports| listed(ports.iter().map(|port| &*port.name)));
        let (name, body) = (quoted(node.name()), indented(2, body));
        with(
            self.language.coupled,
            &[
                ("class", self.class_of(node)),
                ("name", &name),
                ("inputs", &inputs),
                ("outputs", &outputs),
                ("body", &body),
            ],
        )
    }

    /// A structure may spell a class's port in another letter case.
    fn port_name(&self, node: &Node, name: &'a str, is_input: bool) -> &'a str {
        let Some(program) = self.classes.of(node).map(Definition::program) else { return name };
        let ports = || if is_input { &program.inputs } else { &program.outputs }.iter().map(|port| &*port.name);
        ports()
            .find(|known| *known == name)
            .or_else(|| ports().find(|known| known.eq_ignore_ascii_case(name)))
            .unwrap_or(name)
    }
}

//! A portable atomic model, and how a structure carries it.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::Arc;

use devsgate_engine::{Description, Kind, ModelDraft, Node, Parameter, Port, Ports, Structure};
use devsgate_xml::{Diagnostic, Place, Source, excerpt};

use crate::check::check;
use crate::program::{Program, Type, Variable};
use crate::tree::Atomic;
use crate::{CLASS, FILE_PARAMETER, MAX_TEXT_BYTES, Result, SOURCE_PARAMETER, dnl};

/// A portable atomic model that has been checked. Cheap to clone.
#[derive(Clone)]
pub struct Definition(Arc<Checked>);

struct Checked {
    /// In DNL.
    source: Source,
    tree: Atomic,
    program: Program,
    warnings: Vec<Diagnostic>,
}

impl Definition {
    /// Reads the DNL of one atomic model. If it doesn't name itself, it has the name of its file.
    pub fn from_dnl(source: &Source) -> Result<Self> {
        let (tree, mut warnings) = dnl::read_atomic(source)?;
        let (program, more) = check(source, &tree)?;
        warnings.extend(more);
        Ok(Self(Arc::new(Checked { source: source.clone(), tree, program, warnings })))
    }

    /// From another spelling. It is checked where it was written, and travels as DNL.
    pub(crate) fn from_tree(source: &Source, tree: &Atomic, mut warnings: Vec<Diagnostic>) -> Result<Self> {
        let text = dnl::write_atomic(tree);
        if text.len() > MAX_TEXT_BYTES {
            return Err(crate::too_long(source));
        }
        warnings.extend(check(source, tree)?.1);
        let source = Source::new(format!("{} as DNL", excerpt(&tree.name).replace(['/', '\\'], " ")), text);
        let (tree, _) = dnl::read_atomic(&source)?;
        let (program, _) = check(&source, &tree)?;
        Ok(Self(Arc::new(Checked { source, tree, program, warnings })))
    }

    /// Whether a model of a structure is portable.
    pub fn is_carried_by(node: &Node) -> bool {
        node.is_leaf() && node.class().is_some_and(|class| class.eq_ignore_ascii_case(CLASS))
    }

    /// The model that a portable leaf carries.
    pub fn of(node: &Node) -> Result<Self> {
        Self::from_dnl(&Self::source_of(node)?)
    }

    pub(crate) fn source_of(node: &Node) -> Result<Source> {
        let value = |name| node.parameters().iter().find(|it| it.name.eq_ignore_ascii_case(name)).map(|it| &*it.value);
        let missing = || node.place().error(format!("the parameter `{SOURCE_PARAMETER}` is missing"));
        Ok(Source::new(value(FILE_PARAMETER).unwrap_or(node.name()), value(SOURCE_PARAMETER).ok_or_else(missing)?))
    }

    /// Makes a leaf of a draft an instance of this model. One that declares no ports gets them all.
    pub fn give_to(&self, model: &mut ModelDraft, budget: &mut Budget) -> Result<()> {
        let source = self.source();
        budget.spend(source.text(), &model.place)?;
        (model.kind, model.class) = (Kind::Atomic, Some(CLASS.into()));
        let file = source.name().rsplit(['/', '\\']).next().unwrap_or_default();
        model
            .parameters
            .extend([Parameter::new(FILE_PARAMETER, file), Parameter::new(SOURCE_PARAMETER, source.text())]);
        if model.inputs.is_empty() && model.outputs.is_empty() {
            let ports = |ports: &[Variable]| ports.iter().map(|port| Port::new(&*port.name)).collect();
            (model.inputs, model.outputs) = (ports(&self.program().inputs), ports(&self.program().outputs));
        }
        Ok(())
    }

    /// The model's name.
    pub fn name(&self) -> &str {
        &self.0.tree.name
    }

    /// Its ports.
    pub fn ports(&self) -> Ports {
        let Program { inputs, outputs, .. } = self.program();
        Ports::new(inputs.iter().map(|port| &*port.name), outputs.iter().map(|port| &*port.name))
    }

    /// Its DNL.
    pub fn text(&self) -> &str {
        self.0.source.text()
    }

    /// Its ports with their types, and its parameters.
    pub fn description(&self) -> Description {
        let (program, mut description) = (self.program(), Description::new("A portable model", self.ports()));
        for port in program.inputs.iter().chain(&program.outputs).filter(|port| port.ty != Type::Object) {
            description = description.with_port_type(&port.name, program.type_name(&port.ty));
        }
        let parameters = program.parameters().iter().zip(&program.defaults);
        parameters
            .fold(description, |all, (parameter, default)| all.with_parameter(&parameter.name, default.as_deref()))
    }

    /// What is legal but probably not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    pub(crate) fn source(&self) -> &Source {
        &self.0.source
    }

    pub(crate) fn tree(&self) -> &Atomic {
        &self.0.tree
    }

    pub(crate) fn program(&self) -> &Program {
        &self.0.program
    }
}

impl fmt::Debug for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Definition").field(&self.name()).finish()
    }
}

/// The text that one file has given to its models. Each instance has its own copy, so a small file could fill memory.
#[derive(Debug, Default)]
pub struct Budget(usize);

impl Budget {
    const MIB: usize = 32;

    pub(crate) fn spend(&mut self, text: &str, place: &Place) -> Result<()> {
        self.0 += text.len();
        if self.0 >> 20 < Self::MIB {
            return Ok(());
        }
        Err(place.error(format!("the portable models' texts, one for each instance, are over {} MiB", Self::MIB)))
    }
}

/// The distinct portable models of a structure, each with a name that no other class or coupled model has.
#[derive(Debug, Default)]
pub struct Classes {
    definitions: Vec<Definition>,
    by_model: HashMap<Arc<str>, usize>,
}

impl Classes {
    /// Fails if a model's text has an error.
    pub fn new(structure: &Structure) -> Result<Self> {
        let (portable, others): (Vec<&Node>, Vec<&Node>) =
            structure.nodes().iter().partition(|node| Definition::is_carried_by(node));
        let class = |node: &Node| node.class().filter(|_| node.is_leaf()).unwrap_or(node.name()).to_owned();
        let mut taken: HashSet<String> = others.into_iter().map(class).collect();
        let (mut this, mut by_source, mut by_meaning) = (Self::default(), HashMap::new(), HashMap::new());
        for node in portable {
            let source = Definition::source_of(node)?;
            let key = [source.name(), source.text()].map(str::to_owned);
            if !by_source.contains_key(&key) {
                let definition = Definition::from_dnl(&source)?;
                let index = *by_meaning.entry(dnl::write_atomic(definition.tree())).or_insert(this.definitions.len());
                if index == this.definitions.len() {
                    let name = unique(definition.name(), &mut taken);
                    let renamed = || {
                        Definition::from_tree(
                            &source,
                            &Atomic { name: name.clone(), ..definition.tree().clone() },
                            Vec::new(),
                        )
                    };
                    this.definitions.push(if name == definition.name() { definition.clone() } else { renamed()? });
                }
                by_source.insert(key.clone(), index);
            }
            this.by_model.insert(node.name().clone(), by_source[&key]);
        }
        Ok(this)
    }

    /// Each once.
    pub fn iter(&self) -> impl Iterator<Item = &Definition> {
        self.definitions.iter()
    }

    /// A model's, if it is portable.
    pub fn of(&self, node: &Node) -> Option<&Definition> {
        self.by_model.get(node.name()).map(|&index| &self.definitions[index])
    }

    /// The name of a leaf's class, portable or not.
    pub fn name_of<'a>(&'a self, node: &'a Node) -> &'a str {
        self.of(node).map(Definition::name).or(node.class()).unwrap_or(node.name())
    }

    /// A model's parameters, without those that carry a portable model.
    pub fn parameters_of<'a>(&self, node: &'a Node) -> impl Iterator<Item = &'a Parameter> + use<'a> {
        let is_portable = self.of(node).is_some();
        let is_carrier = |name: &str| [SOURCE_PARAMETER, FILE_PARAMETER].iter().any(|it| it.eq_ignore_ascii_case(name));
        node.parameters().iter().filter(move |parameter| !is_portable || !is_carrier(&parameter.name))
    }
}

/// The name, or else the first of `name2`, `name3`… that is not taken. It is then taken.
pub(crate) fn unique(name: &str, taken: &mut HashSet<String>) -> String {
    let numbered = (2u32..).map(|number| format!("{name}{number}"));
    std::iter::once(name.to_owned()).chain(numbered).find(|name| taken.insert(name.clone())).unwrap_or_default()
}

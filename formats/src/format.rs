//! The formats that a model can be written in.

use std::str::FromStr;

use devsgate_engine::{ModelId, Node, Structure};
use devsgate_portable::{Classes, Engine};
use devsgate_xml::{Diagnostic, excerpt};

use crate::{Diagram, cdpp, devsml, diagram, portable};

/// A way to write a model. It parses from the names in [`NAMES`](Self::NAMES).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelFormat {
    /// DDSP's `MODEL_STRUCTURE` document, which can hold all of a structure.
    Ddsp,
    /// DEVSML as DEVS/SOA uses it: nested `<coupled>` and `<atomic>` elements.
    Devsml,
    /// DEVSML as its DTD has it: `<devs><scenario>`.
    DevsmlScenario,
    /// A CD++ `.ma` file.
    Cdpp,
    /// A Graphviz graph of the whole hierarchy.
    Dot,
    /// A picture of the top level. [`Diagram`] draws the others.
    Svg,
    /// DNL, with every portable model in it.
    Dnl,
    /// DML: the structure, and then its portable models.
    Dml,
    /// Python source for xdevs.
    Xdevs,
    /// Python source for PythonPDEVS.
    Pypdevs,
    /// Java source for DEVS-Suite.
    DevsSuite,
    /// A C++ header for adevs.
    Adevs,
    /// An XML Schema of the records and enumerations of the portable models.
    Xsd,
}

impl ModelFormat {
    /// The name of each format, as `convert --to` takes it.
    pub const NAMES: &[&str] = &[
        "ddsp",
        "devsml",
        "devsml-scenario",
        "dml",
        "dnl",
        "ma",
        "dot",
        "svg",
        "xdevs",
        "pypdevs",
        "devs-suite",
        "adevs",
        "xsd",
    ];

    /// Writes a structure.
    pub fn write(self, structure: &Structure) -> Converted {
        let with_classes =
            |write: fn(&Structure, &Classes) -> Converted| portable::with_classes(structure, |it| write(structure, it));
        let mut converted = match self {
            Self::Ddsp => Converted::lossless(devsgate_protocol::write_structure(structure)),
            Self::Devsml => with_classes(devsml::write_nested),
            Self::DevsmlScenario => with_classes(devsml::write_scenario),
            Self::Dml => with_classes(devsml::write_dml),
            Self::Dnl => with_classes(portable::write_dnl),
            Self::Xdevs => portable::export(structure, Engine::Xdevs),
            Self::Pypdevs => portable::export(structure, Engine::Pypdevs),
            Self::DevsSuite => portable::export(structure, Engine::DevsSuite),
            Self::Adevs => portable::export(structure, Engine::Adevs),
            Self::Xsd => with_classes(|_, classes| portable::write_schema(classes)),
            Self::Cdpp => cdpp::write(structure),
            Self::Dot => Converted::lossless(diagram::dot(structure)),
            Self::Svg => Converted::lossless(Diagram::new(structure, ModelId::TOP).to_document()),
        };
        if structure.is_classic() && !matches!(self, Self::Ddsp | Self::Dot | Self::Svg | Self::Xsd) {
            let lost = Diagnostic::new("the format can't say that the model is Classic DEVS, nor give its priorities");
            converted.warnings.push(lost.with_help("the result runs as Parallel DEVS; `--to ddsp` keeps both"));
        }
        if let (Some(seed), Self::DevsmlScenario | Self::Cdpp | Self::Dnl) = (structure.seed(), self) {
            let lost = Diagnostic::new("the seed is left out of the result");
            converted.warnings.push(lost.with_help(format!("run it with `--seed {seed}`")));
        }
        converted
    }
}

impl FromStr for ModelFormat {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self, Diagnostic> {
        match normalised(name).as_str() {
            "ddsp" | "xml" | "structure" | "model-structure" => Ok(Self::Ddsp),
            "devsml" | "devsml-soa" => Ok(Self::Devsml),
            "devsml-scenario" | "devsml-dtd" => Ok(Self::DevsmlScenario),
            "dml" => Ok(Self::Dml),
            "xdevs" => Ok(Self::Xdevs),
            "pypdevs" | "pythonpdevs" => Ok(Self::Pypdevs),
            "devs-suite" => Ok(Self::DevsSuite),
            "adevs" => Ok(Self::Adevs),
            "xsd" => Ok(Self::Xsd),
            "dnl" => Ok(Self::Dnl),
            "ma" | "cdpp" | "cd++" => Ok(Self::Cdpp),
            "dot" | "gv" | "graphviz" => Ok(Self::Dot),
            "svg" => Ok(Self::Svg),
            _ => Err(unknown(name, Self::NAMES)),
        }
    }
}

pub(crate) fn normalised(name: &str) -> String {
    name.trim().trim_start_matches('.').to_lowercase().replace('_', "-")
}

pub(crate) fn unknown(name: &str, known: &[&str]) -> Diagnostic {
    Diagnostic::new(format!("unknown format `{}`", excerpt(name))).suggesting(name, known.iter().copied())
}

/// A model or events, written in some format.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Converted {
    /// The file's content.
    pub text: String,
    /// What the format could not express.
    pub warnings: Vec<Diagnostic>,
}

impl Converted {
    pub(crate) fn lossless(text: String) -> Self {
        Self { text, warnings: Vec::new() }
    }
}

/// What a conversion loses, gathered into one warning for each kind of loss.
#[derive(Default)]
pub(crate) struct Losses(Vec<Loss>);

struct Loss {
    what: &'static str,
    examples: Vec<String>,
    count: usize,
}

impl Losses {
    pub(crate) fn note(&mut self, what: &'static str, example: impl FnOnce() -> String) {
        const NAMED: usize = 8;
        let index = self.0.iter().position(|loss| loss.what == what).unwrap_or_else(|| {
            self.0.push(Loss { what, examples: Vec::new(), count: 0 });
            self.0.len() - 1
        });
        let loss = &mut self.0[index];
        loss.examples.extend((loss.count < NAMED).then(example));
        loss.count += 1;
    }

    pub(crate) fn note_model(&mut self, what: &'static str, model: &Node) {
        self.note(what, || format!("`{}`", excerpt(model.name())));
    }

    pub(crate) fn into_converted(self, text: String) -> Converted {
        let warning = |Loss { what, examples, count }| {
            let more =
                if count > examples.len() { format!(" and {} more", count - examples.len()) } else { String::new() };
            Diagnostic::new(format!("{what}: {}{more}", examples.join(", ")))
        };
        Converted { text, warnings: self.0.into_iter().map(warning).collect() }
    }
}

//! One `[models.NAME]` table of the configuration.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use devsgate_engine::{Class, Time, TimeError};
use serde::Deserialize;
use serde::de::{self, Deserializer};

use crate::class::Adapted;
use crate::script::Reference;

/// How to start the models of one class. It deserialises from a `[models.NAME]` table, and refuses unknown keys.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Table")]
pub struct Entry {
    pub(crate) program: Program,
    pub(crate) table: Table,
}

impl Entry {
    /// The class to put in a catalogue. Relative paths start from `folder`, which is also the program's working folder
    /// and is on the Python path. Nothing is started until a model is built.
    pub fn class(&self, folder: &Path) -> Arc<dyn Class> {
        Arc::new(Adapted::new(self.clone(), folder))
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Program {
    Python(String),
    Script(Reference),
    Function(String),
    Fmu(PathBuf),
    Command(Vec<String>),
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Table {
    python: Option<String>,
    script: Option<String>,
    function: Option<String>,
    fmu: Option<PathBuf>,
    command: Option<Vec<String>>,
    #[serde(default)]
    pub(crate) arguments: Vec<Scalar>,
    #[serde(default)]
    pub(crate) classic: bool,
    pub(crate) interpreter: Option<PathBuf>,
    #[serde(default)]
    pub(crate) python_path: Vec<PathBuf>,
    #[serde(default)]
    pub(crate) types: BTreeMap<String, String>,
    #[serde(default)]
    pub(crate) env: BTreeMap<String, Scalar>,
    #[serde(default)]
    pub(crate) parameters: BTreeMap<String, Scalar>,
    pub(crate) time_unit: Option<Span>,
    pub(crate) timeout: Option<Span>,
    pub(crate) start_timeout: Option<Span>,
    pub(crate) lookahead: Option<Span>,
    #[serde(default)]
    pub(crate) shared: bool,
    pub(crate) qualified: Option<bool>,
    pub(crate) description: Option<String>,
}

impl TryFrom<Table> for Entry {
    type Error = String;

    fn try_from(mut table: Table) -> Result<Self, String> {
        let script = table.script.take().map(|text| {
            Reference::parse(&text).ok_or(format!("`{text}` is none of FILE.py, FILE.py:NAME, module:NAME, FILE.json"))
        });
        if script.is_none() && (table.classic || !table.arguments.is_empty()) {
            return Err("`arguments` and `classic` go only with `script`".into());
        }
        let programs = [
            script.transpose()?.map(Program::Script),
            table.python.take().map(Program::Python),
            table.function.take().map(Program::Function),
            table.fmu.take().map(Program::Fmu),
            table.command.take().map(Program::Command),
        ];
        let mut programs = programs.into_iter().flatten();
        let (Some(program), None) = (programs.next(), programs.next()) else {
            return Err("a model needs exactly one of `python`, `script`, `function`, `fmu` and `command`".into());
        };
        let is_for_python = table.interpreter.is_some() || !table.python_path.is_empty() || !table.types.is_empty();
        match &program {
            Program::Python(reference) | Program::Function(reference) => check_reference(reference)?,
            Program::Command(words) if words.first().is_none_or(String::is_empty) => {
                return Err("`command` must start with a program, as in [\"java\", \"-jar\", \"soil.jar\"]".into());
            }
            Program::Command(_) if is_for_python => {
                return Err(
                    "`interpreter`, `python_path` and `types` are for Python, and can't go with `command`".into()
                );
            }
            Program::Command(_) | Program::Fmu(_) | Program::Script(_) => {}
        }
        table.types.values().try_for_each(|reference| check_reference(reference))?;
        for (key, span) in [("timeout", table.timeout), ("start_timeout", table.start_timeout)] {
            if span.is_some_and(|Span(time)| time == Time::ZERO) {
                return Err(format!("`{key}` must be more than zero"));
            }
        }
        table.time_unit.map(|Span(unit)| check_time_unit(unit)).transpose()?;
        Ok(Self { program, table })
    }
}

pub(crate) fn check_reference(reference: &str) -> Result<(), String> {
    let is_dotted = |path: &str| path.split('.').all(|name| !name.is_empty() && !name.contains(['/', '\\', ':', ' ']));
    match reference.split_once(':') {
        Some((module, name)) if is_dotted(module) && is_dotted(name) && !module.ends_with(".py") => Ok(()),
        _ => Err(format!(
            "`{reference}` is not of the form `module:Name`; for the class Tank in plant/tanks.py, write `plant.tanks:Tank`"
        )),
    }
}

/// Text, a number or a boolean, as text.
#[derive(Clone, Debug)]
pub(crate) struct Scalar(pub(crate) String);

impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ScalarVisitor).map(Self)
    }
}

struct ScalarVisitor;

impl de::Visitor<'_> for ScalarVisitor {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("text, a number or a boolean")
    }

    fn visit_str<E>(self, value: &str) -> Result<String, E> {
        Ok(value.to_owned())
    }

    fn visit_bool<E>(self, value: bool) -> Result<String, E> {
        Ok(value.to_string())
    }

    fn visit_i64<E>(self, value: i64) -> Result<String, E> {
        Ok(value.to_string())
    }

    fn visit_u64<E>(self, value: u64) -> Result<String, E> {
        Ok(value.to_string())
    }

    fn visit_f64<E>(self, value: f64) -> Result<String, E> {
        Ok(format!("{value:?}"))
    }
}

/// A time spelled as for `--until`, or a bare unit such as `min`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span(pub(crate) Time);

impl<'de> Deserialize<'de> for Span {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        parse_span(&Scalar::deserialize(deserializer)?.0).map(Self).map_err(de::Error::custom)
    }
}

fn parse_span(text: &str) -> Result<Time, TimeError> {
    let is_unit = !text.is_empty() && text.chars().all(char::is_alphabetic);
    format!("1{text}").parse().ok().filter(|_| is_unit).map_or_else(|| text.parse(), Ok)
}

/// Reads what a tool's 1.0 is: a finite time above zero, such as `15min`, or a bare unit, such as `min`.
pub fn parse_time_unit(text: &str) -> Result<Time, String> {
    parse_span(text).map_err(|error| error.to_string()).and_then(check_time_unit)
}

pub(crate) fn check_time_unit(unit: Time) -> Result<Time, String> {
    match unit {
        Time::ZERO | Time::INFINITY => Err("a time unit must be finite and more than zero".into()),
        _ => Ok(unit),
    }
}

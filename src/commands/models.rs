//! `devsgate models` and `devsgate adapter`

use std::sync::Arc;

use clap::{Args, ValueEnum};
use devsgate_engine::{Description, ModelResult};
use devsgate_xml::{Diagnostic, excerpt, printable};
use serde_json::{Value as Json, json};

use crate::options::ConfigOption;
use crate::outcome::{Failed, Outcome, print};

/// List the catalogue's classes, with their ports and parameters
#[derive(Args)]
#[command(after_help = "Examples:\n  devsgate models\n  devsgate models Frame --config demo/devsgate.toml --json")]
pub(crate) struct Models {
    /// The classes to show [default: all]
    #[arg(value_name = "CLASS")]
    classes: Vec<String>,
    /// Print a list of objects with `name`, and `summary`, `inputs`, `outputs` and `parameters` or else `error`
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    config: ConfigOption,
}

impl Models {
    pub(crate) fn execute(self) -> Outcome {
        let catalogue = self.config.read(None)?.catalogue;
        let names = || catalogue.iter().map(|(name, _)| name);
        if let Some(unknown) = self.classes.iter().find(|name| catalogue.get(name).is_none()) {
            let error = Diagnostic::new(format!("the class `{}` is not in the catalogue", excerpt(unknown)));
            return Err(error.suggesting(unknown, names()).into());
        }
        let is_wanted = |name: &str| self.classes.is_empty() || self.classes.iter().any(|wanted| wanted == name);
        let wanted = catalogue.iter().filter(|(name, _)| is_wanted(name));
        let described: Vec<_> = wanted.map(|(name, class)| (name, class.describe())).collect();
        if self.json {
            print(described.iter().map(|(name, description)| to_json(name, description)).collect::<Json>())?;
        } else {
            let blocks = described.iter().filter_map(|(name, it)| Some(to_text(name, it.as_ref().ok()?)));
            print(blocks.collect::<Vec<_>>().join("\n\n"))?;
        }
        let errors = described.iter().filter_map(|(name, it)| Some(format!("`{name}`: {}", it.as_ref().err()?)));
        match errors.collect::<Vec<_>>().join("\n") {
            errors if errors.is_empty() => Ok(()),
            errors => Err(Failed::from(format!("not every class can be loaded\n{errors}"))),
        }
    }
}

fn to_json(name: &str, description: &ModelResult<Description>) -> Json {
    let description = match description {
        Ok(description) => description,
        Err(error) => return json!({ "name": name, "error": error.to_string() }),
    };
    let port = |name: &Arc<str>| {
        let mut port = json!({ "name": **name, "type": description.port_types.get(&**name) });
        if let Some(unit) = description.port_units.get(&**name) {
            port["unit"] = unit.as_str().into();
        }
        port
    };
    let parameters = description.parameters.iter();
    let parameters =
        parameters.map(|it| json!({ "name": it.name, "required": it.default.is_none(), "default": it.default }));
    json!({
        "name": name,
        "summary": description.summary,
        "inputs": description.ports.inputs().iter().map(port).collect::<Json>(),
        "outputs": description.ports.outputs().iter().map(port).collect::<Json>(),
        "parameters": parameters.collect::<Json>(),
    })
}

fn to_text(name: &str, description: &Description) -> String {
    let port = |name: &Arc<str>| match (description.port_types.get(&**name), description.port_units.get(&**name)) {
        (Some(kind), Some(unit)) => format!("{name} ({kind}, {unit})"),
        (Some(fact), None) | (None, Some(fact)) => format!("{name} ({fact})"),
        (None, None) => name.to_string(),
    };
    let parameters = description.parameters.iter().map(|it| match it.default.as_deref() {
        None => it.name.clone(),
        Some("") => format!("[{}]", it.name),
        Some(default) => format!("[{} = {default}]", it.name),
    });
    let rows: [(&str, Vec<String>); 3] = [
        ("inputs", description.ports.inputs().iter().map(port).collect()),
        ("outputs", description.ports.outputs().iter().map(port).collect()),
        ("parameters", parameters.collect()),
    ];
    let rows = rows.into_iter().filter(|(_, items)| !items.is_empty());
    let rows = rows.map(|(label, items)| format!("\n  {label:<12}{}", printable(&items.join(", "))));
    format!("{}: {}{}", printable(name), printable(&description.summary), rows.collect::<String>())
}

/// Print the one source file that a Java or C++ model is compiled with
#[derive(Args)]
#[command(after_help = "Examples:\n  devsgate adapter java > Devsgate.java\n  devsgate adapter cpp > devsgate.hpp")]
pub(crate) struct Adapter {
    #[arg(ignore_case = true)]
    language: Language,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    Java,
    #[value(alias = "c++")]
    Cpp,
}

impl Adapter {
    pub(crate) fn execute(self) -> Outcome {
        let source = match self.language {
            Language::Java => devsgate_adapters::JAVA_SOURCE,
            Language::Cpp => devsgate_adapters::CPP_SOURCE,
        };
        print(source.trim_end())
    }
}

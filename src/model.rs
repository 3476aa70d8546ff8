//! From the MODEL argument to a structure, and the catalogue entries that it implies.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;
use devsgate_adapters::Script;
use devsgate_engine::Structure;
use devsgate_formats::{FmuSystem, ModelFile};
use devsgate_xml::{Diagnostic, Source, excerpt};

use crate::options::{from_and_to, option};
use crate::outcome::{Failed, Outcome};

/// The model to read.
#[derive(Args)]
pub(crate) struct ModelOptions {
    /// A MODEL_STRUCTURE, DEVSML, DML, DNL, XFD-DEVS, CD++ or ActorDEVS file; an FMU or an SSP system; or a Python script, FILE.py:NAME,
    /// module:NAME or xdevs JSON file
    #[arg(index = 1, value_name = "MODEL")]
    pub(crate) path: PathBuf,
    /// Run a component, named by its dotted path or its own name, in the domain at URI; may be repeated
    #[arg(long = "place", value_name = "NAME=URI", value_parser = name_and_uri)]
    pub(crate) places: Vec<(String, String)>,
    /// Override a parameter of a component, named as for --place; may be repeated
    #[arg(long = "set", value_name = "NAME.PARAMETER=VALUE", value_parser = key_and_value)]
    pub(crate) parameters: Vec<(String, String)>,
    /// Give each model a random stream of its own, which depends only on N and the model's name
    #[arg(long, value_name = "N")]
    pub(crate) seed: Option<u64>,
    /// A DCD++ partition file (DCDpp or Grid) that places the models
    #[arg(long, value_name = "FILE")]
    pub(crate) partition: Option<PathBuf>,
    /// Run a PythonPDEVS model as Classic DEVS, where no script says so
    #[arg(long)]
    classic: bool,
    /// The Python that runs a script [default: python3]
    #[arg(long, value_name = "PROGRAM")]
    python: Option<PathBuf>,
    /// A script's own arguments, after `--`; for FILE.py:NAME and module:NAME, each PARAMETER=VALUE
    #[arg(index = 2, value_name = "ARGUMENT")]
    arguments: Vec<String>,
}

/// A model that was read and placed.
pub(crate) struct Model {
    pub(crate) path: PathBuf,
    pub(crate) file: ModelFile,
    /// Classes that no configuration need list. They are added to this domain's catalogue and its child gateways'.
    pub(crate) entries: Vec<ImpliedEntry>,
    pub(crate) script: Option<Script>,
}

/// A `[models.CLASS]` table, as JSON. Its paths are relative to the current folder.
#[derive(Clone)]
pub(crate) struct ImpliedEntry {
    pub(crate) class: String,
    pub(crate) table: serde_json::Value,
}

impl ModelOptions {
    pub(crate) fn read(&self) -> Outcome<Model> {
        let mut model = match self.script_reference() {
            Some(reference) => {
                self.read_script(reference).map_err(|error| format!("{reference}: {}", error.message()))?
            }
            None if !self.arguments.is_empty() => {
                let unexpected = excerpt(&self.arguments[0]);
                return Err(Failed::usage(format!(
                    "unexpected argument `{unexpected}`; only a Python model takes any"
                )));
            }
            None if self.classic || self.python.is_some() => {
                return Err(Failed::usage("--classic and --python go only with a Python model"));
            }
            None => Model::read(&self.path)?,
        };
        if model.script.is_none() {
            model.file = model.file.with_parameters(&self.parameters).map_err(refused_setting)?;
        }
        if let Some(partition) = &self.partition {
            model.file = model.file.partitioned(&Source::read(partition)?)?;
        }
        model.file = model.file.placed(&self.places).map_err(|error| Failed::usage(format!("--place: {error}")))?;
        if let Some(seed) = self.seed {
            model.file = model.file.with_seed(seed);
        }
        Ok(model)
    }

    /// The options as another run of this program takes them, but for `--set` and `--seed`. They must come last.
    pub(crate) fn to_arguments(&self) -> Vec<OsString> {
        let mut words: Vec<_> =
            self.places.iter().map(|(name, uri)| option("place", format!("{name}={uri}"))).collect();
        words.extend(self.partition.iter().map(|file| option("partition", file)));
        words.extend(self.python.iter().map(|program| option("python", program)));
        words.extend(self.classic.then(|| "--classic".into()));
        words.extend(["--".into(), self.path.clone().into()]);
        words.extend(self.arguments.iter().map(OsString::from));
        words
    }

    /// The file that a script is in, or else the path as it was given.
    pub(crate) fn file(&self) -> &Path {
        let named = self.script_reference().and_then(|reference| reference.rsplit_once(':'));
        named.filter(|(file, _)| file.ends_with(".py")).map_or(&self.path, |(file, _)| Path::new(file))
    }

    /// A file whose name only looks like `module:NAME` is read as a file.
    pub(crate) fn script_reference(&self) -> Option<&str> {
        let text = self.path.to_str().filter(|text| Script::is_reference(text))?;
        (text.ends_with(".py") || text.ends_with(".json") || !self.path.exists()).then_some(text)
    }

    fn read_script(&self, reference: &str) -> Outcome<Model> {
        let table = serde_json::json!({
            "script": reference,
            "arguments": self.arguments,
            "classic": self.classic,
            "interpreter": self.python.as_ref().map(|program| program.to_string_lossy()),
            "start_timeout": "inf",
        });
        let script = Script::load(&serde_json::from_value(table.clone())?, ".".as_ref(), self.seed, &self.parameters)?;
        let mut draft = script.draft();
        draft.warnings.extend(script.notes().map(Diagnostic::new));
        Ok(Model {
            path: script.file().unwrap_or(&self.path).to_owned(),
            file: ModelFile::from_draft(draft, script.until())?,
            entries: vec![ImpliedEntry { class: script.class_name(), table }],
            script: Some(script),
        })
    }
}

impl Model {
    /// Any kind of MODEL but a script.
    pub(crate) fn read(path: &Path) -> Outcome<Self> {
        if let Some(FmuSystem { model, classes, .. }) = FmuSystem::read(path).transpose()? {
            let entry = |(class, fmu): (_, PathBuf)| ImpliedEntry {
                class,
                table: serde_json::json!({"fmu": fmu.to_string_lossy()}),
            };
            return Ok(Self {
                path: path.to_owned(),
                file: model,
                entries: classes.into_iter().map(entry).collect(),
                script: None,
            });
        }
        Ok(Self { path: path.to_owned(), file: ModelFile::read(path)?, entries: Vec::new(), script: None })
    }

    /// The script, if it is one of xdevs, PythonPDEVS or pyjevsim.
    pub(crate) fn engine_script(&self) -> Option<&Script> {
        self.script.as_ref().filter(|script| script.has_engine())
    }

    /// The structure to draw. A script's models have the names of their Python classes.
    pub(crate) fn for_display(&self) -> Structure {
        let structure = self.file.structure();
        let uri_of = |name: &str| structure.find(name).map_or("", |model| structure[model].uri()).into();
        let shown = self.script.as_ref().and_then(|script| script.draft_for_display().check().ok());
        shown.map_or_else(|| structure.clone(), |shown| shown.relocated(|node| uri_of(node.name())))
    }
}

fn name_and_uri(text: &str) -> Result<(String, String), &'static str> {
    from_and_to(text).ok().filter(|(_, uri)| uri.contains(':')).ok_or("write NAME=URI, such as cook=local:b")
}

pub(crate) fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let is_key = |key: &str| key.rsplit_once('.').is_some_and(|(name, last)| !name.is_empty() && !last.is_empty());
    let (key, value) = text.split_once('=').map_or(("", ""), |(key, value)| (key.trim(), value));
    if !is_key(key) {
        return Err("write NAME.PARAMETER=VALUE, such as generator.period=2");
    }
    if devsgate_xml::first_illegal_char(text).is_some() {
        return Err("it has a control character");
    }
    Ok((key.to_owned(), value.to_owned()))
}

fn refused_setting(error: Diagnostic) -> Failed {
    Failed::usage(format!("--set: {error}"))
}

//! From the MODEL argument to a structure, and the catalogue entries that it implies.

use std::path::{Path, PathBuf};

use clap::Args;
use devsgate_formats::{FmuSystem, ModelFile};
use devsgate_xml::Source;

use crate::options::from_and_to;
use crate::outcome::{Failed, Outcome};

/// The model to read.
#[derive(Args)]
pub(crate) struct ModelOptions {
    /// A MODEL_STRUCTURE, DEVSML, CD++ or ActorDEVS file, an FMU, or an SSP system
    #[arg(value_name = "MODEL")]
    pub(crate) path: PathBuf,
    /// Run a component, named by its dotted path or its own name, in the domain at URI; may be repeated
    #[arg(long = "place", value_name = "NAME=URI", value_parser = name_and_uri)]
    pub(crate) places: Vec<(String, String)>,
    /// A DCD++ partition file (DCDpp or Grid) that places the models
    #[arg(long, value_name = "FILE")]
    pub(crate) partition: Option<PathBuf>,
}

/// A model that was read and placed.
pub(crate) struct Model {
    pub(crate) path: PathBuf,
    pub(crate) file: ModelFile,
    /// Classes that no configuration need list. They are added to this domain's catalogue and its child gateways'.
    pub(crate) entries: Vec<ImpliedEntry>,
}

/// A `[models.CLASS]` table, as JSON. Its paths are relative to the current folder.
#[derive(Clone)]
pub(crate) struct ImpliedEntry {
    pub(crate) class: String,
    pub(crate) table: serde_json::Value,
}

impl ModelOptions {
    pub(crate) fn read(&self) -> Outcome<Model> {
        let mut model = Model::read(&self.path)?;
        if let Some(partition) = &self.partition {
            model.file = model.file.partitioned(&Source::read(partition)?)?;
        }
        model.file = model.file.placed(&self.places).map_err(|error| Failed::usage(format!("--place: {error}")))?;
        Ok(model)
    }
}

impl Model {
    /// Each kind of MODEL is recognised here.
    fn read(path: &Path) -> Outcome<Self> {
        if let Some(FmuSystem { model, classes, .. }) = FmuSystem::read(path).transpose()? {
            let entry = |(class, fmu): (_, PathBuf)| ImpliedEntry {
                class,
                table: serde_json::json!({"fmu": fmu.to_string_lossy()}),
            };
            return Ok(Self { path: path.to_owned(), file: model, entries: classes.into_iter().map(entry).collect() });
        }
        Ok(Self { path: path.to_owned(), file: ModelFile::read(path)?, entries: Vec::new() })
    }
}

fn name_and_uri(text: &str) -> Result<(String, String), &'static str> {
    from_and_to(text).ok().filter(|(_, uri)| uri.contains(':')).ok_or("write NAME=URI, such as cook=local:b")
}

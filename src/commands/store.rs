//! `devsgate store`

use std::path::PathBuf;

use clap::{Args, Subcommand};
use devsgate_formats::{ModelFile, ModelFormat};
use devsgate_services::{Definition, ModelStore, Reference, Version};
use serde_json::json;

use super::schema::{Format, print_document, table};
use crate::model::key_and_value;
use crate::options::DataOption;
use crate::outcome::{Outcome, warn};

/// Keep models with their versions: templates, specializations and instances
///
/// A MODEL is NAME@VERSION, or NAME for the latest.
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("data", |it| it.global(true)))]
pub(crate) struct Store {
    #[command(subcommand)]
    action: Action,
    /// Print JSON
    #[arg(long, global = true)]
    json: bool,
    #[command(flatten)]
    data: DataOption,
}

const EXAMPLES: &str = "\
Examples:
  devsgate store save server server.xml
  devsgate store save buffered buffered.xml --specializes server
  devsgate store instance rush shop --choose till=buffered --set customers.period=2
  devsgate store export rush > rush.xml";

#[derive(Subcommand)]
enum Action {
    /// Save a model file as a template, or as its next version
    Save {
        /// Its name in the store
        name: String,
        /// The model, in any format that `convert` reads
        file: PathBuf,
        /// Save it as a specialization of this model, whose ports it must have
        #[arg(long, value_name = "MODEL")]
        specializes: Option<Reference>,
    },
    /// Save an instance of a template or specialization
    Instance {
        /// Its name in the store
        name: String,
        /// What it is an instance of
        model: Reference,
        /// Fill a slot with a specialization; may be repeated
        #[arg(long, value_name = "SLOT=MODEL", value_parser = slot_and_model)]
        choose: Vec<(String, Reference)>,
        /// Override a parameter; may be repeated
        #[arg(long, value_name = "NAME.PARAMETER=VALUE", value_parser = key_and_value)]
        set: Vec<(String, String)>,
    },
    /// List the latest version of each model
    List,
    /// Show a model's versions, slots and users
    Show {
        /// The model to show
        model: Reference,
    },
    /// Print a model as one file that needs no store
    Export {
        /// The model to print
        model: Reference,
        /// A model format, as for `convert`
        #[arg(long, value_name = "FORMAT", default_value = "ddsp")]
        to: ModelFormat,
    },
    /// Remove every version of a model that no other uses
    Remove {
        /// Its name in the store
        name: String,
    },
}

impl Store {
    pub(crate) fn execute(self) -> Outcome {
        let (store, format) = (ModelStore::in_folder(&self.data.folder()), Format { json: self.json });
        let save = |name: &str, definition| {
            let (version, is_new) = store.save(name, definition, None, None)?;
            let verb = if is_new { "saved" } else { "unchanged" };
            format.print(json!(version), vec![format!("{verb}: {}, {}", version.reference(), version.role())])
        };
        match self.action {
            Action::Save { name, file, specializes } => {
                let file = ModelFile::read(file)?;
                file.runnable()?;
                let converted = file.convert(ModelFormat::Ddsp);
                converted.warnings.iter().for_each(warn);
                save(&name, Definition::of_model(converted.text, specializes))
            }
            Action::Instance { name, model, choose, set } => {
                let (choices, parameters) = (choose.into_iter().collect(), set.into_iter().collect());
                save(&name, Definition::Instance { of: model, choices, parameters })
            }
            Action::List => {
                let models = store.list()?;
                format.print(json!({ "models": models }), table(models.iter().map(row)))
            }
            Action::Show { model } => show(&store, &model, format),
            Action::Export { model, to } => {
                let converted = to.write(&store.details(&model)?.structure);
                converted.warnings.iter().for_each(warn);
                print_document(&converted.text)
            }
            Action::Remove { name } => {
                store.remove(&name)?;
                format.print(json!({ "removed": name }), vec![format!("removed: {name}")])
            }
        }
    }
}

fn show(store: &ModelStore, model: &Reference, format: Format) -> Outcome {
    let details = store.details(model)?;
    let mut lines = vec![row(&details.version).join(": "), format!("versions: {}", details.versions.len())];
    for slot in &details.slots {
        let options =
            if slot.options.is_empty() { String::new() } else { format!(" (may be {})", slot.options.join(", ")) };
        lines.push(format!("slot {}: {}{options}", slot.path, slot.chosen.as_ref().unwrap_or(&slot.model)));
    }
    if let Definition::Instance { parameters, .. } = &details.definition {
        lines.extend(parameters.iter().map(|(key, value)| format!("set {key}={value}")));
    }
    lines.extend((!details.used_by.is_empty()).then(|| format!("used by: {}", details.used_by.join(", "))));
    format.print(json!(details), lines)
}

fn row(version: &Version) -> [String; 2] {
    [version.reference().to_string(), version.role()]
}

fn slot_and_model(text: &str) -> Result<(String, Reference), String> {
    let (slot, model) = text.rsplit_once('=').ok_or("write SLOT=MODEL, such as till=buffered")?;
    Ok((slot.trim().to_owned(), model.trim().parse()?))
}

//! The commands that change the registry.

use std::path::PathBuf;

use clap::Args;
use devsgate_namespace_registry::{Compatibility, ErrorKind, Namespace, Options};
use serde_json::json;

use super::browse::contents;
use super::{Format, read};
use crate::outcome::{Outcome, warn};

/// Register schemas and mappings, all or none
#[derive(Args)]
pub(super) struct Register {
    /// XML Schemas, JSON Schemas and mappings, in any order
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// What a new version must be: backward, forward, full or none
    #[arg(long, value_name = "MODE", default_value_t)]
    compatibility: Compatibility,
    /// Check everything, and store nothing
    #[arg(long)]
    dry_run: bool,
}

impl Register {
    pub(super) fn execute(self, namespace: &Namespace, format: Format) -> Outcome {
        let files = self.files.iter().map(|path| read(path)).collect::<Outcome<Vec<_>>>()?;
        let mut options = Options::default();
        (options.compatibility, options.dry_run) = (self.compatibility, self.dry_run);
        let registered = namespace.registry().register(&files, options).map_err(|error| match error.kind() {
            ErrorKind::Incompatible => format!("{error}\nnothing was registered; `--compatibility none` allows this"),
            _ => error.to_string(),
        })?;
        let mut lines = Vec::new();
        for it in &registered {
            it.warnings.iter().for_each(|warning| warn(format_args!("{}: {warning}", it.entry.name)));
            let outcome = match (it.is_new, self.dry_run) {
                (false, _) => "unchanged",
                (true, false) => "registered",
                (true, true) => "would register",
            };
            lines.push(format!("{outcome} {}, version {}: {}", it.entry.name, it.content.number, contents(&it.entry)));
        }
        format.print(json!(registered), lines)
    }
}

/// Remove schemas and mappings that nothing else needs
#[derive(Args)]
pub(super) struct Remove {
    /// Their names; a TYPE stands for its whole schema
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
    /// Remove only this version
    #[arg(long, value_name = "N")]
    version: Option<u32>,
}

impl Remove {
    pub(super) fn execute(self, namespace: &Namespace, format: Format) -> Outcome {
        let names = self.names.iter().map(|name| Ok(namespace.entry(name)?.entry.name)).collect::<Outcome<Vec<_>>>()?;
        namespace.registry().remove(&names, self.version)?;
        let version = self.version.map(|version| format!(", version {version}")).unwrap_or_default();
        format.print(json!(names), names.iter().map(|name| format!("removed {name}{version}")).collect())
    }
}

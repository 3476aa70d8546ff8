//! `devsgate check`

use clap::Args;
use devsgate_engine::Kind;
use devsgate_wrapper::Gateway;
use serde_json::json;

use crate::model::{Model, ModelOptions};
use crate::options::{ConfigOption, DataOption};
use crate::outcome::{Outcome, print, warn};

/// Read and check a model without running it
///
/// Its classes need not be in the catalogue.
#[derive(Args)]
#[command(after_help = "Examples:\n  devsgate check model.xml\n  devsgate check barbershop.ma --json")]
pub(crate) struct Check {
    #[command(flatten)]
    model: ModelOptions,
    /// Print the counts `coupled`, `atomic` and `links`, and the list `warnings`; or else the list `errors`
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    config: ConfigOption,
    #[command(flatten)]
    data: DataOption,
}

struct Findings {
    coupled: usize,
    atomic: usize,
    links: usize,
    warnings: Vec<String>,
}

impl Check {
    pub(crate) fn execute(self) -> Outcome {
        match self.check() {
            Ok(Findings { coupled, atomic, links, warnings }) if self.json => {
                print(json!({ "coupled": coupled, "atomic": atomic, "links": links, "warnings": warnings }))
            }
            Ok(Findings { coupled, atomic, links, warnings }) => {
                warnings.iter().for_each(warn);
                let verdict = if warnings.is_empty() { "ok" } else { "ok, with warnings" };
                print(format_args!("{verdict}: {coupled} coupled, {atomic} atomic, {links} links"))
            }
            Err(error) => {
                if self.json {
                    print(json!({ "errors": error.message().lines().collect::<Vec<_>>() }))?;
                }
                Err(error)
            }
        }
    }

    fn check(&self) -> Outcome<Findings> {
        let Model { file, entries, .. } = self.model.read()?;
        let gateway = Gateway::new(self.config.read(Some(&self.model.path))?, self.data.folder())?;
        // A model that brings its own classes has no name that could be a slip for one in the catalogue.
        let of_classes = if entries.is_empty() { gateway.check(file.structure())? } else { Vec::new() };
        let warnings = file.warnings().iter().map(ToString::to_string).chain(of_classes).collect();
        let nodes = file.structure().nodes();
        let coupled = nodes.iter().filter(|node| node.kind() == Kind::Coupled).count();
        Ok(Findings {
            coupled,
            atomic: nodes.len() - coupled,
            links: nodes.iter().map(|node| node.links().len()).sum(),
            warnings,
        })
    }
}

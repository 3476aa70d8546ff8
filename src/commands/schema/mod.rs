//! `devsgate schema`

mod browse;
mod change;
mod generate;
mod values;

use std::path::Path;

use clap::{Args, Subcommand};
use devsgate_namespace_registry::Namespace;
use devsgate_wrapper::{Gateway, remote_registry};
use devsgate_xml::{Source, printable};

use crate::options::{ConfigOption, DataOption};
use crate::outcome::{Failed, Outcome, print, warn};

/// Register, browse and translate message types
///
/// A TYPE is {namespace}Name, or Name where that is unique. A FILE of - is standard input.
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("data", |it| it.global(true)), mut_arg("config", |it| it.global(true)))]
pub(crate) struct Schema {
    #[command(subcommand)]
    action: Action,
    /// Use the registry of the gateway at this URL
    #[arg(long, global = true, value_name = "URL")]
    url: Option<String>,
    /// Print JSON
    #[arg(long, global = true)]
    json: bool,
    #[command(flatten)]
    config: ConfigOption,
    #[command(flatten)]
    data: DataOption,
}

const EXAMPLES: &str = "\
Examples:
  devsgate schema register job.xsd task.xsd job-to-task.xml
  devsgate schema show Job
  devsgate schema translate --to Task job.xml
  devsgate schema list --url http://127.0.0.1:8080";

#[derive(Subcommand)]
enum Action {
    Register(change::Register),
    /// List the schemas and mappings
    List,
    Show(browse::Show),
    Search(browse::Search),
    Diff(browse::Diff),
    Validate(values::Validate),
    Translate(values::Translate),
    Plan(values::ShowPlan),
    Generate(generate::Generate),
    Remove(change::Remove),
}

impl Schema {
    pub(crate) fn execute(self) -> Outcome {
        let is_http = |url: &str| {
            url.split_once("://").is_some_and(|(scheme, _)| ["http", "https"].contains(&&*scheme.to_lowercase()))
        };
        // The value is not quoted, since it may hold a password.
        if !self.url.as_deref().is_none_or(is_http) {
            return Err(Failed::usage("--url must start with http:// or https://, as in http://127.0.0.1:8080"));
        }
        let format = Format { json: self.json };
        // `generate` needs none, and may be about to write the files that the configuration lists.
        let open = || -> Outcome<Namespace> {
            let config = self.config.read(None)?;
            Ok(match &self.url {
                Some(url) => Namespace::new(remote_registry(&config, url)),
                None => Gateway::new(config, self.data.folder())?.namespace().clone(),
            })
        };
        match self.action {
            Action::Register(action) => action.execute(&open()?, format),
            Action::List => browse::list(&open()?, format),
            Action::Show(action) => action.execute(&open()?, format),
            Action::Search(action) => action.execute(&open()?, format),
            Action::Diff(action) => action.execute(&open()?, format),
            Action::Validate(action) => action.execute(&open()?, format),
            Action::Translate(action) => action.execute(&open()?, format),
            Action::Plan(action) => action.execute(&open()?, format),
            Action::Generate(action) => action.execute(format),
            Action::Remove(action) => action.execute(&open()?, format),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Format {
    pub(super) json: bool,
}

impl Format {
    /// Prints a result as JSON, or else as lines for a terminal.
    pub(super) fn print(self, json: serde_json::Value, lines: Vec<String>) -> Outcome {
        if self.json { print(json) } else { lines.iter().try_for_each(|line| print(printable(line))) }
    }
}

/// Rows as lines, with their columns lined up.
pub(super) fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> Vec<String> {
    let rows: Vec<_> = rows.into_iter().collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(80);
    let widths: Vec<_> = (0..N).map(width).collect();
    let line = |row: &[String; N]| {
        let cells: Vec<_> = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
        cells.join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

fn read(path: &Path) -> Outcome<Source> {
    let source = if path == "-" { Source::from_reader("", std::io::stdin()) } else { Source::read(path) }?;
    source.encoding_warning().iter().for_each(warn);
    Ok(source)
}

/// Prints a document. Its line ends and tabs stay, and on a terminal nothing else is a control character.
pub(super) fn print_document(text: &str) -> Outcome {
    let text = text.strip_suffix('\n').unwrap_or(text);
    if !std::io::IsTerminal::is_terminal(&std::io::stdout()) {
        return print(text);
    }
    text.lines().try_for_each(|line| print(line.split('\t').map(printable).collect::<Vec<_>>().join("\t")))
}

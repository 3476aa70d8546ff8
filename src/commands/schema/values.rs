//! The commands that validate and translate values.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use devsgate_engine::Value;
use devsgate_namespace_registry::{Error, ErrorKind, Namespace, read_values};
use devsgate_xml::{Diagnostic, Source};
use serde_json::json;

use super::{Format, print_document, read, table};
use crate::outcome::{Failed, Outcome, print, warn};

/// Check values against their types
#[derive(Args)]
pub(super) struct Validate {
    /// Files with one value each, in XML or JSON
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The type, which JSON needs [default: the one that the value names]
    #[arg(long = "type", value_name = "TYPE")]
    type_name: Option<String>,
    /// Its version's number or digest [default: the latest]
    #[arg(long)]
    version: Option<String>,
}

impl Validate {
    pub(super) fn execute(self, namespace: &Namespace, format: Format) -> Outcome {
        let (mut verdicts, mut lines, mut problems) = (Vec::new(), Vec::new(), Vec::new());
        for path in &self.files {
            let (file, (types, found)) = (path.display().to_string(), self.check(path, namespace)?);
            let found: Vec<_> = found.into_iter().map(|problem| problem.in_file(&file).to_string()).collect();
            lines.push(if found.is_empty() {
                format!("{file}: valid {}", types.join(", "))
            } else {
                format!("{file}: invalid")
            });
            verdicts.push(json!({ "file": file, "valid": found.is_empty(), "types": types, "problems": found }));
            problems.extend(found);
        }
        format.print(json!(verdicts), lines)?;
        if problems.is_empty() { Ok(()) } else { Err(Failed::from(problems.join("\n"))) }
    }

    /// The types of a file's values, and its problems.
    fn check(&self, path: &Path, namespace: &Namespace) -> Outcome<(Vec<String>, Vec<Diagnostic>)> {
        let (source, mut types) = (read(path)?, Vec::new());
        let mut check = || {
            let mut problems = Vec::new();
            let (name, version) = (self.type_name.as_deref(), self.version.as_deref());
            for value in values(&source, namespace.read_json(&source, name, version)?)? {
                let ty = namespace.type_of(&value, name, version)?;
                if self.type_name.is_none() && !matches!(value, Value::Xml(_)) {
                    problems.push(Diagnostic::new("this is not XML").with_help("for a bare value, give `--type`"));
                }
                problems.extend(ty.validate(&value).iter().map(|refusal| refusal.placed_in(&source)));
                types.push(ty.name().to_owned());
            }
            Ok::<_, Error>(problems)
        };
        let problems = check().unwrap_or_else(|error| error.problems().to_vec());
        Ok((types, problems))
    }
}

/// The value that was read as JSON, or else those of the text.
fn values(source: &Source, json: Option<Value>) -> Result<Vec<Value>, Diagnostic> {
    json.map_or_else(|| read_values(source), |value| Ok(vec![value]))
}

#[derive(Args)]
struct Types {
    /// The type to translate to; devs:Message is the generic form, and xs:double a bare number
    #[arg(long, value_name = "TYPE")]
    to: String,
    /// Its version's number or digest [default: the latest]
    #[arg(long, value_name = "VERSION")]
    to_version: Option<String>,
    /// The version of the source's type
    #[arg(long, value_name = "VERSION")]
    from_version: Option<String>,
}

/// Translate a value to another type
#[derive(Args)]
pub(super) struct Translate {
    /// An XML or JSON value, a generic message or a bare number
    file: PathBuf,
    /// The value's type, which JSON needs [default: the one that it names]
    #[arg(long, value_name = "TYPE")]
    from: Option<String>,
    #[command(flatten)]
    types: Types,
    /// How to write the result [default: json for a JSON value, else xml]
    #[arg(long = "format", value_name = "FORMAT")]
    notation: Option<Notation>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Notation {
    Xml,
    Json,
}

impl Translate {
    pub(super) fn execute(self, namespace: &Namespace, format: Format) -> Outcome {
        let source = read(&self.file)?;
        let to = namespace.message_type(&self.types.to, self.types.to_version.as_deref())?;
        let (name, version) = (self.from.as_deref(), self.types.from_version.as_deref());
        let json = namespace.read_json(&source, name, version)?;
        let writes_json = self.notation.map_or(json.is_some(), |notation| notation == Notation::Json);
        for value in values(&source, json)? {
            let from = namespace.type_of(&value, name, version);
            let from = from.map_err(|error| match (error.kind(), &self.from) {
                (ErrorKind::NotFound, None) => format!("{error}\n`--from TYPE` says what the value is"),
                _ => error.to_string(),
            })?;
            let plan = namespace.plan(&from, &to)?;
            plan.warnings().iter().for_each(warn);
            let (translated, warnings) = plan.translate_with_warnings(&value).map_err(|it| it.placed_in(&source))?;
            warnings.iter().for_each(warn);
            let text = if writes_json { to.to_json(&translated).map_err(Error::from)? } else { translated.to_string() };
            match (format.json, writes_json) {
                // As text, so that a number keeps every digit.
                (true, true) => print(format_args!(r#"{{"value":{text},"plan":{}}}"#, json!(plan)))?,
                (true, false) => print(json!({ "value": text, "plan": plan }))?,
                (false, _) => print_document(&text)?,
            }
        }
        Ok(())
    }
}

/// Show what a translation does with each field
#[derive(Args)]
pub(super) struct ShowPlan {
    /// The type to translate from
    #[arg(long, value_name = "TYPE")]
    from: String,
    #[command(flatten)]
    types: Types,
}

impl ShowPlan {
    pub(super) fn execute(self, namespace: &Namespace, format: Format) -> Outcome {
        let from = namespace.message_type(&self.from, self.types.from_version.as_deref())?;
        let plan = namespace.plan(&from, &namespace.message_type(&self.types.to, self.types.to_version.as_deref())?)?;
        plan.warnings().iter().for_each(warn);
        let rows = plan.fields().iter().map(|field| {
            [
                field.from.clone().unwrap_or_default(),
                "->".into(),
                field.to.clone().unwrap_or_default(),
                field.action.clone(),
            ]
        });
        let lines = if plan.fields().is_empty() { vec!["every field stays as it is".to_owned()] } else { table(rows) };
        format.print(json!(plan), lines)
    }
}

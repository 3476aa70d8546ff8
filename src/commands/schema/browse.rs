//! The commands that look through the registry.

use clap::Args;
use devsgate_namespace_registry::{Break, Details, Entry, FieldTree, MessageType, Namespace, Paging, Query};
use devsgate_xml::excerpt;
use serde_json::json;

use super::{Format, print_document, table};
use crate::outcome::{Outcome, warn};

/// What an entry holds, on one line.
pub(super) fn contents(entry: &Entry) -> String {
    const SHOWN: usize = 4;
    let more = entry.types.len().saturating_sub(SHOWN);
    let mut types = entry.types.iter().take(SHOWN).map(String::as_str);
    let first = types.next().unwrap_or("no types");
    let types: Vec<_> = [first].into_iter().chain(types.filter_map(|name| name.rsplit('}').next())).collect();
    match entry.from.as_ref().zip(entry.to.as_ref()) {
        Some((from, to)) => format!("{from} -> {to}"),
        None if more > 0 => format!("{} and {more} more", types.join(", ")),
        None => types.join(", "),
    }
}

pub(super) fn list(namespace: &Namespace, format: Format) -> Outcome {
    let entries = Paging::all(|paging| namespace.registry().list(paging))?;
    let rows = entries.iter().map(|entry| [entry.name.clone(), format!("version {}", entry.version), contents(entry)]);
    format.print(json!(entries), table(rows))
}

/// Show a type's fields and uses, or a schema's or mapping's versions
#[derive(Args)]
pub(super) struct Show {
    /// A type, or the name of a schema or mapping
    #[arg(value_name = "TYPE|NAME")]
    name: String,
    /// A version's number or digest [default: the latest]
    #[arg(long)]
    version: Option<String>,
    /// Print the document itself
    #[arg(long)]
    source: bool,
}

impl Show {
    pub(super) fn execute(self, namespace: &Namespace, format: Format) -> Outcome {
        let ty = namespace.message_type(&self.name, self.version.as_deref());
        // `job` is the schema, and `Job` the type in it.
        let is_type = ty.as_ref().is_ok_and(|ty| ty.name().ends_with(&format!("}}{}", self.name)));
        match namespace.registry().details(&self.name) {
            Ok(details) if !is_type && (details.entry.name == self.name || ty.is_err()) => {
                self.entry(&details, namespace, format)
            }
            Err(error) if ty.is_err() && self.name.contains('-') && !self.name.starts_with('{') => Err(error.into()),
            _ => self.message_type(&ty?, namespace, format),
        }
    }

    fn message_type(&self, ty: &MessageType, namespace: &Namespace, format: Format) -> Outcome {
        if self.source && !format.json {
            return print_document(ty.source());
        }
        let (record, tree, uses) = (ty.record(), ty.tree(), namespace.registry().uses(ty.name())?);
        let mut lines = vec![match record.schema.as_str() {
            "" => format!("{}, built in", record.name),
            schema => format!("{}, in {schema}, version {}", record.name, record.version),
        }];
        let mut rows = Vec::new();
        tree_rows(&tree, 0, &mut rows);
        lines.extend(table(rows));
        lines.extend(
            uses.iter().map(|it| format!("used by {}.{} ({}), in {}", it.model, it.port, it.direction, it.structure)),
        );
        format.print(json!({ "type": record, "tree": tree, "source": ty.source(), "uses": uses }), lines)
    }

    fn entry(&self, details: &Details, namespace: &Namespace, format: Format) -> Outcome {
        let Details { entry, versions, needs, needed_by, .. } = details;
        let is_asked = |number: u32, digest: &str| {
            self.version.as_ref().is_none_or(|it| *it == number.to_string() || it == digest)
        };
        let versions: Vec<_> = versions.iter().filter(|it| is_asked(it.number, &it.digest)).collect();
        let last = versions.last().ok_or_else(|| format!("`{}` has no such version", entry.name))?;
        if self.source {
            let source = namespace.registry().source(&entry.name, Some(last.number))?;
            return if format.json {
                format.print(json!({ "source": source }), Vec::new())
            } else {
                print_document(&source)
            };
        }
        let mut lines = vec![format!("{}: {}", entry.name, contents(entry))];
        let rows = versions
            .iter()
            .map(|it| [format!("version {}", it.number), it.registered.clone(), it.file.clone(), it.digest.clone()]);
        lines.extend(table(rows));
        for (label, names) in [("needs", needs), ("needed by", needed_by)] {
            lines.extend((!names.is_empty()).then(|| format!("{label} {}", names.join(", "))));
        }
        format.print(json!(details), lines)
    }
}

fn tree_rows(tree: &FieldTree, depth: usize, rows: &mut Vec<[String; 3]>) {
    let name = format!("{}{}{}", "  ".repeat(depth), tree.name, if tree.truncated { " …" } else { "" });
    rows.push([name, tree.summary(), excerpt(&tree.documentation)]);
    tree.fields.iter().for_each(|field| tree_rows(field, depth + 1, rows));
}

/// Find types by their names, fields, namespaces and documentation
#[derive(Args)]
pub(super) struct Search {
    /// Beginnings of words, in any part; with nothing to look for, every type is listed
    #[arg(value_name = "WORD")]
    words: Vec<String>,
    /// Words in the type's name
    #[arg(long, value_name = "WORDS")]
    name: Option<String>,
    /// Words in the names of its fields
    #[arg(long, value_name = "WORDS")]
    field: Option<String>,
    /// Words in its namespace
    #[arg(long, value_name = "WORDS")]
    namespace: Option<String>,
    /// Words in its documentation
    #[arg(long, value_name = "WORDS")]
    documentation: Option<String>,
}

impl Search {
    pub(super) fn execute(self, namespace: &Namespace, format: Format) -> Outcome {
        let mut query = Query::default();
        (query.text, query.name, query.field) = (Some(self.words.join(" ")), self.name, self.field);
        (query.namespace, query.documentation) = (self.namespace, self.documentation);
        let found = Paging::all(|paging| namespace.registry().search(&query, paging))?;
        if found.is_empty() && !format.json {
            warn("no type matches");
        }
        format.print(
            json!(found),
            table(found.iter().map(|it| [it.name.clone(), it.schema.clone(), excerpt(&it.documentation)])),
        )
    }
}

/// Compare two versions of a schema
#[derive(Args)]
pub(super) struct Diff {
    /// The schema, or a type in it
    name: String,
    /// The old version [default: the one before the new]
    #[arg(long, value_name = "N")]
    from: Option<u32>,
    /// The new version [default: the latest]
    #[arg(long, value_name = "N")]
    to: Option<u32>,
}

impl Diff {
    pub(super) fn execute(self, namespace: &Namespace, format: Format) -> Outcome {
        let changes = namespace.changes(&self.name, self.from, self.to)?;
        let mut lines = vec![format!("version {} to version {}", changes.from, changes.to)];
        for field in &changes.fields {
            lines.extend(field.before.iter().map(|before| format!("- {}: {before}", field.path)));
            lines.extend(field.after.iter().map(|after| format!("+ {}: {after}", field.path)));
        }
        lines.extend(verdict("backward", &changes.backward, &changes.backward_exceptions));
        lines.extend(verdict("forward", &changes.forward, &changes.forward_exceptions));
        format.print(json!(changes), lines)
    }
}

fn verdict(way: &str, breaks: &[Break], exceptions: &[String]) -> Vec<String> {
    let (heading, details): (_, Vec<_>) = match breaks {
        [] => ("", exceptions.iter().map(|it| format!("  except for {it}")).collect()),
        _ => (
            if breaks.iter().all(|it| it.undecided) { "not proven " } else { "not " },
            breaks.iter().map(|it| format!("  {it}")).collect(),
        ),
    };
    [vec![format!("{heading}{way} compatible")], details].concat()
}

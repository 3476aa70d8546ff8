//! Adding and removing versions.

use std::collections::HashSet;

use devsgate_xml::{Diagnostic, Source};
use rusqlite::params;

use super::query::stored_kind;
use super::{Db, Id};
use crate::error::{Error, ErrorKind, Result};
use crate::names::{file_name, listed};
use crate::records::{EntryKind, Use};
use crate::xsd::{Link, Schema};

/// The text with a declaration that is true of it now that it is stored as UTF-8.
fn stored_text(source: &Source) -> String {
    let text = source.text().trim_start();
    let declaration = text.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>"));
    match declaration.map(|(declared, rest)| (declared.to_ascii_lowercase(), rest)) {
        Some((declared, rest)) if declared.contains("encoding") && !declared.contains("utf-8") => {
            format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>{rest}")
        }
        _ => text.to_owned(),
    }
}

impl Db<'_> {
    /// Adds the entry's next version, which has no members yet.
    pub(super) fn add_version(self, entry: Id, digest: &str, source: &Source) -> Result<Id> {
        let file = file_name(source.name());
        let sql = "UPDATE entries SET highest = highest + 1, latest = highest + 1, file = ? WHERE id = ?";
        self.run(sql, params![file, entry])?;
        let sql =
            "INSERT INTO versions (entry, number, digest, file) SELECT id, latest, ?, file FROM entries WHERE id = ?";
        self.run(sql, params![digest, entry])?;
        Ok(self.0.last_insert_rowid())
    }

    /// Appends a member: a document with its content's digest, or only the need for an entry.
    pub(super) fn add_member(
        self,
        version: Id,
        entry: Id,
        content: Option<(&str, &Source)>,
        links: &[Link],
    ) -> Result<()> {
        if let Some((digest, source)) = content {
            self.run("INSERT OR IGNORE INTO contents VALUES (?, ?)", [digest, &stored_text(source)])?;
        }
        let (digest, file) = content.map(|(digest, source)| (digest, file_name(source.name()))).unzip();
        self.run(
            "INSERT INTO members SELECT ?1, count(*), ?2, ?3, ?4, ?5 FROM members WHERE version = ?1",
            params![version, entry, digest, file.unwrap_or_default(), serde_json::json!(links).to_string()],
        )
    }

    /// Makes a version's types the ones that searches and imports find.
    pub(super) fn index(self, entry: Id, version: Id, schema: &Schema) -> Result<()> {
        let sql = "SELECT types.id FROM versions JOIN types ON version = versions.id WHERE entry = ?";
        for id in self.column::<Id>(sql, [entry])? {
            self.run("DELETE FROM words WHERE rowid = ?", [id])?;
        }
        self.run("DELETE FROM types WHERE version = ?", [version])?;
        self.run("DELETE FROM components WHERE entry = ?", [entry])?;
        for it in &schema.document.declared {
            let sql = "INSERT INTO components VALUES (?, ?, ?, ?)";
            self.run(sql, params![entry, it.space.label(), it.namespace, it.local])?;
        }
        // An element hides a type of its name.
        let mut names = HashSet::new();
        for global in schema.model.globals.iter().filter(|global| names.insert(global.root.name.local())) {
            let (name, documentation) = (&global.root.name, schema.model.documentation(&global.root));
            self.run(
                "INSERT INTO types (version, namespace, name, kind, documentation) VALUES (?, ?, ?, ?, ?)",
                params![version, name.namespace(), name.local(), stored_kind(global.kind), documentation],
            )?;
            self.index_words(self.0.last_insert_rowid(), &schema.model, global)?;
        }
        Ok(())
    }

    pub(super) fn remove(self, names: &[String], number: Option<u32>) -> Result<()> {
        let mut removed = Vec::new();
        for name in names {
            let (entry, version) = (self.entry_id(name)?, self.version_id(name, number)?);
            let sql = "SELECT content FROM members WHERE version = ? AND position = 0";
            removed.push((name, entry, version, self.row(sql, [version], |row| row.get::<_, String>(0))?));
        }
        for (_, entry, version, _) in &removed {
            self.run(
                "DELETE FROM versions WHERE entry = ? AND (? IS NULL OR id = ?)",
                params![entry, number, version],
            )?;
        }
        let mut problems = Vec::new();
        for (name, entry, _, content) in &removed {
            let sql = "SELECT DISTINCT name FROM members JOIN versions ON versions.id = version
                       JOIN entries ON entries.id = versions.entry
                       WHERE members.entry = ?1 AND (
                           NOT EXISTS (SELECT 1 FROM versions WHERE entry = ?1)
                           OR content = ?2 AND NOT EXISTS (SELECT 1 FROM members WHERE position = 0 AND content = ?2))";
            let dependents: Vec<String> = self.column(sql, params![entry, content])?;
            if !dependents.is_empty() {
                let problem = Diagnostic::new(format!("`{name}` is needed by {}", listed(dependents)));
                problems.push(problem.with_help("remove those first, or in the same command"));
            }
        }
        Error::check(ErrorKind::InUse, problems)?;
        for entry in removed.iter().map(|(_, entry, ..)| *entry).collect::<HashSet<_>>() {
            self.fall_back(entry)?;
        }
        self.run("DELETE FROM contents WHERE NOT EXISTS (SELECT 1 FROM members WHERE content = digest)", [])
    }

    /// Makes the newest version that is left the latest, or drops the entry if none is.
    fn fall_back(self, entry: Id) -> Result<()> {
        let sql = "SELECT id FROM versions WHERE entry = ? ORDER BY number DESC LIMIT 1";
        let Some(version) = self.column::<Id>(sql, [entry])?.pop() else {
            return self.run("DELETE FROM entries WHERE id = ?", [entry]);
        };
        let sql = "UPDATE entries SET (latest, file) = (SELECT number, file FROM versions WHERE id = ?) WHERE id = ?";
        self.run(sql, [version, entry])?;
        match self.entry(entry)?.kind {
            EntryKind::Schema => self.index(entry, version, &Schema::compile(&self.bundle_of(version)?.read()?)?),
            EntryKind::Mapping => Ok(()),
        }
    }

    pub(super) fn record_uses(self, structure: &str, uses: &[Use]) -> Result<()> {
        self.run("DELETE FROM uses WHERE structure = ?", [structure])?;
        uses.iter().try_for_each(|it| {
            let sql = "INSERT OR IGNORE INTO uses VALUES (?, ?, ?, ?, ?)";
            self.run(sql, params![it.type_name, structure, it.model, it.port, it.direction])
        })
    }
}

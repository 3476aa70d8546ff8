//! Which entry a file is a version of.

use rusqlite::params;

use super::{Db, Id};
use crate::error::Result;
use crate::names::file_name;
use crate::records::Entry;
use crate::xsd::{Component, Document, Space};

impl Db<'_> {
    /// The entry of a schema document, which is added if there is none.
    ///
    /// It is the one that declares the same elements. Failing that, it has the same namespace, and the same file name
    /// or, between documents with no elements, some of the same declarations.
    pub(super) fn schema_entry(self, document: &Document) -> Result<Id> {
        let file = file_name(document.source.name());
        let namesakes = if file.is_empty() { Vec::new() } else { self.entries_from_file(file, &document.namespace)? };
        let (elements, others): (Vec<_>, Vec<_>) = document.declared.iter().partition(|it| it.space == Space::Element);
        let mut sharers = self.declarers(elements.iter().copied())?;
        if sharers.is_empty() {
            for entry in self.declarers(others)? {
                let sql = "SELECT 1 FROM components WHERE entry = ? AND space = 'element' LIMIT 1";
                if namesakes.contains(&entry) || (elements.is_empty() && self.column::<u8>(sql, [entry])?.is_empty()) {
                    sharers.push(entry);
                }
            }
        }
        // With no namespace, a name such as `schema.xsd` says nothing by itself.
        let by_name = namesakes.first().filter(|_| !document.namespace.is_empty() || document.declared.is_empty());
        match sharers.iter().find(|entry| namesakes.contains(entry)).or(sharers.first()).or(by_name) {
            Some(&entry) => Ok(entry),
            None => self.add_entry(file, &document.digest, Some(&document.namespace), None),
        }
    }

    pub(super) fn mapping_entry(self, path: &str, digest: &str, from: &str, to: &str) -> Result<Id> {
        match self.column("SELECT id FROM entries WHERE source = ? AND target = ?", [from, to])?.pop() {
            Some(entry) => Ok(entry),
            None => self.add_entry(file_name(path), digest, None, Some((from, to))),
        }
    }

    /// The registered schemas whose latest version came from a file of this name.
    pub(super) fn entries_from_file(self, file: &str, namespace: &str) -> Result<Vec<Id>> {
        let sql = "SELECT id FROM entries WHERE file = ? COLLATE NOCASE AND namespace = ? AND latest > 0 ORDER BY id";
        self.column(sql, [file, namespace])
    }

    /// The registered schemas whose latest version declares any of these.
    pub(super) fn declarers<'a>(self, components: impl IntoIterator<Item = &'a Component>) -> Result<Vec<Id>> {
        let mut entries = Vec::new();
        for it in components {
            let sql = "SELECT entry FROM components WHERE name = ? AND namespace = ? AND space = ?";
            entries.extend(self.column::<Id>(sql, [&it.local, &it.namespace, it.space.label()])?);
        }
        entries.sort_unstable();
        entries.dedup();
        Ok(entries)
    }

    fn add_entry(self, file: &str, digest: &str, namespace: Option<&str>, ends: Option<(&str, &str)>) -> Result<Id> {
        let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
        let words: Vec<_> =
            stem.split(|it: char| !it.is_alphanumeric() && it != '_').filter(|it| !it.is_empty()).collect();
        let mut name = if words.is_empty() { "schema".to_owned() } else { words.join("-").chars().take(80).collect() };
        let mut suffixes = digest.as_bytes()[digest.len() - 64..].chunks(4).cycle();
        while !Entry::may_be_named(&name)
            || !self.column::<u8>("SELECT 1 FROM entries WHERE name = ?", [&name])?.is_empty()
        {
            name = format!("{name}-{}", String::from_utf8_lossy(suffixes.next().unwrap_or_default()));
        }
        let (from, to) = ends.unzip();
        let sql = "INSERT INTO entries (name, namespace, source, target, file) VALUES (?, ?, ?, ?, ?)";
        self.run(sql, params![name, namespace, from, to, file])?;
        Ok(self.0.last_insert_rowid())
    }
}

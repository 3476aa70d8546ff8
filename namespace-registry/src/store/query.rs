//! Reading entries, versions and types.

use std::collections::HashSet;

use devsgate_xml::{Diagnostic, excerpt, trim};
use rusqlite::{Row, params};

use super::{Db, Id};
use crate::error::{Error, ErrorKind, Result};
use crate::names::{TypeName, listed};
use crate::records::{Details, Entry, EntryKind, MappingRecord, Page, Paging, TypeKind, TypeRecord, Use, Version};
use crate::xsd::{Bundle, Link};

const VERSIONS: &str = "SELECT number, digest, file, registered FROM versions";
/// Follows a `FROM` that has `types`.
pub(super) const TYPE_JOINS: &str = "CROSS JOIN versions ON versions.id = types.version
                                     CROSS JOIN entries ON entries.id = versions.entry";
pub(super) const TYPE_COLUMNS: &str =
    "'{' || types.namespace || '}' || types.name, kind, entries.name, number, digest, types.documentation";
/// How many names are looked at for a suggestion.
const CANDIDATES: u32 = 2000;

/// A document of a stored version.
pub(super) struct Member {
    pub(super) entry: Id,
    pub(super) file: String,
    pub(super) links: Vec<Link>,
}

impl Db<'_> {
    pub(super) fn list(self, paging: &Paging) -> Result<Page<Entry>> {
        let (size, after) = (paging.size()?, paging.cursor.as_deref().unwrap_or_default());
        let ids =
            self.column("SELECT id FROM entries WHERE name > ? ORDER BY name LIMIT ?", params![after, size + 1])?;
        let items: Vec<_> = ids.iter().take(size as usize).map(|&id| self.entry(id)).collect::<Result<_>>()?;
        Ok(Page { next: items.last().filter(|_| ids.len() > items.len()).map(|last| last.name.clone()), items })
    }

    pub(super) fn entry_id(self, name: &str) -> Result<Id> {
        if let Some(id) = self.column("SELECT id FROM entries WHERE name = ?", [trim(name)])?.pop() {
            return Ok(id);
        }
        let known: Vec<String> = self.column("SELECT name FROM entries LIMIT ?", [CANDIDATES])?;
        let problem = Diagnostic::new(format!("no schema or mapping is named `{}`", excerpt(name)));
        Err(Error::new(ErrorKind::NotFound, problem.suggesting(name, known.iter().map(String::as_str))))
    }

    pub(super) fn entry(self, id: Id) -> Result<Entry> {
        let sql = "SELECT name, namespace, source, target, latest FROM entries WHERE id = ?";
        let (name, namespace, from, to, version): (_, Option<String>, _, _, _) =
            self.row(sql, [id], |row| row.try_into())?;
        let kind = if namespace.is_some() { EntryKind::Schema } else { EntryKind::Mapping };
        let sql = "SELECT '{' || namespace || '}' || name FROM versions JOIN types ON version = versions.id
                   WHERE entry = ? AND number = ? ORDER BY types.id";
        Ok(Entry { name, kind, namespace, from, to, version, types: self.column(sql, params![id, version])? })
    }

    pub(super) fn version_id(self, name: &str, number: Option<u32>) -> Result<Id> {
        self.version_of(self.entry_id(name)?, number)?.ok_or_else(|| {
            Error::of(ErrorKind::NotFound, format!("`{}` has no version {}", excerpt(name), number.unwrap_or_default()))
        })
    }

    /// The version with this number, or the latest.
    pub(super) fn version_of(self, entry: Id, number: Option<u32>) -> Result<Option<Id>> {
        let sql = "SELECT versions.id FROM entries JOIN versions ON entry = entries.id
                   WHERE entries.id = ? AND number = coalesce(?, latest)";
        Ok(self.column(sql, params![entry, number])?.pop())
    }

    pub(super) fn version_with(self, entry: Id, digest: &str) -> Result<Option<Id>> {
        Ok(self.column("SELECT id FROM versions WHERE digest = ? AND entry = ?", params![digest, entry])?.pop())
    }

    pub(super) fn version(self, id: Id) -> Result<Version> {
        self.row(&format!("{VERSIONS} WHERE id = ?"), [id], version)
    }

    pub(super) fn details(self, name: &str) -> Result<Details> {
        let (id, latest) = (self.entry_id(name)?, self.version_id(name, None)?);
        let needs = "SELECT DISTINCT name FROM members JOIN entries ON entries.id = entry
                     WHERE version = ? AND entry != ? ORDER BY name";
        let needed_by = "SELECT DISTINCT name FROM members JOIN versions ON versions.id = version
                         JOIN entries ON entries.id = versions.entry
                         WHERE members.entry = ?1 AND entries.id != ?1 ORDER BY name";
        Ok(Details {
            entry: self.entry(id)?,
            versions: self.rows(&format!("{VERSIONS} WHERE entry = ? ORDER BY number"), [id], version)?,
            needs: self.column(needs, [latest, id])?,
            needed_by: self.column(needed_by, [id])?,
        })
    }

    pub(super) fn text(self, version: Id) -> Result<String> {
        let sql = "SELECT text FROM members JOIN contents ON digest = content WHERE version = ? AND position = 0";
        self.row(sql, [version], |row| row.get(0))
    }

    pub(super) fn members(self, version: Id) -> Result<Vec<Member>> {
        self.rows("SELECT entry, file, links FROM members WHERE version = ? ORDER BY position", [version], |row| {
            Ok(Member { entry: row.get(0)?, file: row.get(1)?, links: links(row, 2)? })
        })
    }

    pub(super) fn bundle_of(self, version: Id) -> Result<Bundle> {
        let sql = "SELECT file, text, links FROM members JOIN contents ON digest = content
                   WHERE version = ? ORDER BY position";
        Ok(Bundle::new(self.rows(sql, [version], |row| Ok((row.get(0)?, row.get(1)?, links(row, 2)?)))?))
    }

    pub(super) fn bundle(self, digest: &str) -> Result<Bundle> {
        let sql = "SELECT versions.id FROM versions CROSS JOIN entries ON entries.id = entry
                   WHERE digest = ? AND namespace IS NOT NULL";
        match self.column(sql, [digest])?.pop() {
            Some(version) => self.bundle_of(version),
            None => Err(Error::of(ErrorKind::NotFound, format!("no schema has the digest `{}`", excerpt(digest)))),
        }
    }

    pub(super) fn find_type(self, written: &str, version: Option<&str>) -> Result<TypeRecord> {
        let name = TypeName::parse(written)?;
        let version = version.map(trim);
        let in_namespace = if name.namespace.is_some() { "types.namespace = ?2" } else { "?2 IS NULL" };
        let sql = format!(
            "SELECT {TYPE_COLUMNS} FROM types {TYPE_JOINS} WHERE types.name = ?1 COLLATE NOCASE AND {in_namespace}
             AND iif(?3 IS NULL, number = latest, number = ?3 OR digest = ?3)"
        );
        let mut found = self.rows(&sql, params![name.local, name.namespace, version], type_record)?;
        let exact = format!("}}{}", name.local);
        prefer(&mut found, |it| it.name.ends_with(&exact));
        prefer(&mut found, |it| it.kind == TypeKind::Element);
        if found.len() > 1 {
            found = self.without_redefined(found)?;
        }
        if found.len() > 1 {
            let choices = listed(found.iter().map(|it| format!("{} in {}", it.name, it.schema)));
            let problem = Diagnostic::new(format!("the type `{}` is ambiguous: there are {choices}", excerpt(written)));
            let help = if name.namespace.is_none() { "write it as `{namespace}Name`" } else { "remove or rename one" };
            return Err(problem.with_help(help).into());
        }
        found.pop().map_or_else(|| Err(self.unknown_type(written, name, version)?), Ok)
    }

    /// A schema that has a type of the same name as one that it includes has redefined it.
    fn without_redefined(self, mut types: Vec<TypeRecord>) -> Result<Vec<TypeRecord>> {
        let mut included = Vec::new();
        for ty in &types {
            let members = self.members(self.version_id(&ty.schema, Some(ty.version))?)?;
            let (mut reached, mut waiting) = (HashSet::from([0]), vec![0]);
            while let Some(member) = waiting.pop().and_then(|position| members.get(position)) {
                let directives = member.links.iter().filter(|link| link.directive.is_some());
                waiting.extend(directives.map(|link| link.target).filter(|&target| reached.insert(target)));
            }
            for member in reached.into_iter().filter(|&it| it > 0).filter_map(|position| members.get(position)) {
                included.push((ty.name.clone(), self.entry(member.entry)?.name));
            }
        }
        prefer(&mut types, |ty| !included.iter().any(|(name, schema)| *name == ty.name && *schema == ty.schema));
        Ok(types)
    }

    fn unknown_type(self, written: &str, name: TypeName<'_>, version: Option<&str>) -> Result<Error> {
        let at = version.map(|version| format!(" at version {}", excerpt(version))).unwrap_or_default();
        let problem = Diagnostic::new(format!("the type `{}` is not registered{at}", excerpt(written)));
        let sql = format!("SELECT {TYPE_COLUMNS} FROM types {TYPE_JOINS} WHERE types.name = ? COLLATE NOCASE LIMIT 9");
        let namesakes = self.rows(&sql, [name.local], type_record)?;
        let problem = if namesakes.is_empty() {
            let sql = "SELECT DISTINCT name FROM (SELECT name FROM types LIMIT ?)";
            problem.suggesting(name.local, self.column::<String>(sql, [CANDIDATES])?.iter().map(String::as_str))
        } else {
            let known = namesakes.iter().map(|it| format!("{} at version {}", it.name, it.version));
            problem.with_help(format!("there is {}", listed(known)))
        };
        Ok(Error::new(ErrorKind::NotFound, problem))
    }

    pub(super) fn find_mapping(self, from: &str, to: &str, digest: Option<&str>) -> Result<MappingRecord> {
        let sql = "SELECT versions.id, name, digest, versions.file FROM entries JOIN versions ON entry = entries.id
                   WHERE source = ?1 AND target = ?2 AND iif(?3 IS NULL, number = latest, digest = ?3)";
        let Some((id, name, digest, file)) = self.rows(sql, params![from, to, digest], |row| row.try_into())?.pop()
        else {
            let message = format!("no mapping from `{}` to `{}` is registered", excerpt(from), excerpt(to));
            return Err(Error::of(ErrorKind::NotFound, message));
        };
        Ok(MappingRecord { name, digest, file, text: self.text(id)? })
    }

    pub(super) fn uses(self, type_name: &str) -> Result<Vec<Use>> {
        self.rows("SELECT type, structure, model, port, direction FROM uses WHERE type = ?", [type_name], |row| {
            let (type_name, structure, model, port, direction) = row.try_into()?;
            Ok(Use { type_name, structure, model, port, direction })
        })
    }
}

fn prefer<T>(items: &mut Vec<T>, is_better: impl Fn(&T) -> bool) {
    if items.iter().any(&is_better) {
        items.retain(is_better);
    }
}

fn version(row: &Row<'_>) -> rusqlite::Result<Version> {
    let (number, digest, file, registered) = row.try_into()?;
    Ok(Version { number, digest, file, registered })
}

pub(super) fn stored_kind(kind: TypeKind) -> &'static str {
    match kind {
        TypeKind::Element => "element",
        TypeKind::ComplexType => "complexType",
        TypeKind::SimpleType => "simpleType",
    }
}

pub(super) fn type_record(row: &Row<'_>) -> rusqlite::Result<TypeRecord> {
    let (name, stored, schema, version, digest, documentation): (_, String, _, _, _, _) = row.try_into()?;
    let kind = [TypeKind::ComplexType, TypeKind::SimpleType].into_iter().find(|&kind| stored_kind(kind) == stored);
    Ok(TypeRecord { name, kind: kind.unwrap_or(TypeKind::Element), schema, version, digest, documentation })
}

fn links(row: &Row<'_>, column: usize) -> rusqlite::Result<Vec<Link>> {
    serde_json::from_str(&row.get::<_, String>(column)?)
        .map_err(|error| rusqlite::Error::FromSqlConversionFailure(column, rusqlite::types::Type::Text, error.into()))
}

//! Registering files: schemas first, then the mappings that may need them.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use devsgate_xml::{Diagnostic, Source};
use rusqlite::params;

use super::linker::Linker;
use super::{Db, Id};
use crate::compat;
use crate::error::{Error, ErrorKind, Result};
use crate::json::is_json;
use crate::message_type::MessageType;
use crate::records::{Compatibility, Registered};
use crate::translate::{Mapping, Plan};
use crate::xsd::{Document, Origin, Schema, Space, without_doctype};

pub(super) struct Files {
    schemas: Vec<Arc<Document>>,
    mappings: Vec<Mapping>,
}

impl Files {
    pub(super) fn read(sources: &[Source]) -> Result<Self> {
        let mut files = Self { schemas: Vec::new(), mappings: Vec::new() };
        let mut add = |source: &Source| {
            if is_json(source) {
                files.schemas.push(Arc::new(Document::of_json_schema(source)?));
                return Ok(());
            }
            let source = &without_doctype(source)?;
            match source.parse_xml()? {
                root if root.is("Mapping") => files.mappings.push(Mapping::new(source, &root)?),
                root => files.schemas.push(Arc::new(Document::new(source.clone(), root)?)),
            }
            Ok::<_, Diagnostic>(())
        };
        Error::check(ErrorKind::Invalid, sources.iter().filter_map(|source| add(source).err()).collect())?;
        if sources.is_empty() { Err(Error::invalid("there is no file to register")) } else { Ok(files) }
    }
}

pub(super) fn register(db: Db<'_>, files: &Files, compatibility: Compatibility) -> Result<Vec<Registered>> {
    let mut registered = schemas(db, &files.schemas, compatibility)?;
    let (mut mapped, mut ends) = (HashMap::new(), Vec::new());
    for file in &files.mappings {
        let (from, to) = ends.push_mut(mapped_types(db, file)?);
        let outcome = mapping(db, file, from, to)?;
        if mapped.insert(outcome.entry.name.clone(), &file.digest).is_some_and(|other| *other != file.digest) {
            return Err(file.place.error("another of the files is also a mapping between these two types").into());
        }
        registered.push(outcome);
    }
    // One mapping may need another, for a type within its own, so all are stored before any is tried.
    let first = registered.len() - ends.len();
    for ((file, (from, to)), outcome) in files.mappings.iter().zip(&ends).zip(&mut registered[first..]) {
        let mut find = |source: &str, target: &str| {
            if (source, target) == (from.name(), to.name()) {
                Ok(Some(file.clone()))
            } else {
                Mapping::found(db.find_mapping(source, target, None))
            }
        };
        let plan = Plan::new(from, to, &mut find).map_err(|error| error.at(&file.place, ""))?;
        outcome.warnings.splice(..0, plan.warnings().iter().cloned());
    }
    Ok(registered)
}

fn schemas(db: Db<'_>, documents: &[Arc<Document>], compatibility: Compatibility) -> Result<Vec<Registered>> {
    let given = identify(db, documents)?;
    let mut linker = Linker::new(db, &given)?;
    let mut entries: Vec<_> = given.iter().map(|(entry, _)| *entry).collect();
    let mut queued: HashSet<_> = entries.iter().copied().collect();
    let (mut registered, mut breaks) = (Vec::new(), Vec::new());
    while let Some(&entry) = entries.get(registered.len()) {
        let (linked, members) = linker.closure(entry)?;
        let (digest, document) = (linked.digest(), &linked.0[0].0);
        let mut warnings = linker.warnings.remove(&entry).unwrap_or_default();
        if document.origin == Origin::Tidied {
            warnings.push("padded names or another letter case were mended in the stored schema".to_owned());
        }
        if let Some(version) = db.version_with(entry, &digest)? {
            registered.push(outcome(db, entry, version, false, warnings)?);
            continue;
        }
        Error::check(ErrorKind::Invalid, Vec::from_iter(linker.unresolved(entry)?))?;
        let schema = Schema::compile(&linked)?;
        breaks.extend(check(db, entry, &schema, compatibility, &mut warnings)?);
        let version = db.add_version(entry, &digest, &document.source)?;
        for ((document, links), member) in linked.0.iter().zip(members) {
            db.add_member(version, member, Some((&document.digest, &document.source)), links)?;
        }
        db.index(entry, version, &schema)?;
        registered.push(outcome(db, entry, version, true, warnings)?);
        // What needs this schema follows it, as a new version of its own.
        entries.extend(dependents(db, entry)?.into_iter().filter(|&dependent| queued.insert(dependent)));
    }
    Error::check(ErrorKind::Incompatible, breaks)?;
    given.iter().try_for_each(|(entry, document)| owns_its_elements(db, *entry, document))?;
    Ok(registered)
}

/// Each document with its entry. A file that is given twice counts once.
fn identify<'a>(db: Db<'_>, documents: &'a [Arc<Document>]) -> Result<Vec<(Id, &'a Arc<Document>)>> {
    let (mut given, mut claims, mut digests) = (Vec::new(), HashMap::new(), HashSet::new());
    for document in documents.iter().filter(|document| digests.insert(&document.digest)) {
        let entry = db.schema_entry(document)?;
        if let Some(other) = claims.insert(entry, document) {
            let message = format!("this and `{}` are versions of one schema", other.source.name());
            return Err(document
                .error(document.root.offset(), message)
                .with_help("register one, then the other")
                .into());
        }
        given.push((entry, document));
    }
    Ok(given)
}

fn owns_its_elements(db: Db<'_>, entry: Id, document: &Document) -> Result<()> {
    for element in document.declared.iter().filter(|it| it.space == Space::Element) {
        if let Some(other) = db.declarers([element])?.into_iter().find(|&other| other != entry) {
            let message = format!("{element} is also declared by the schema `{}`", db.entry(other)?.name);
            let help = "give each its own namespace; if they are versions of one schema, register one, then the other";
            return Err(document.error(document.root.offset(), message).with_help(help).into());
        }
    }
    Ok(())
}

fn dependents(db: Db<'_>, entry: Id) -> Result<BTreeSet<Id>> {
    let sql = "SELECT entries.id FROM members CROSS JOIN versions ON versions.id = version
               CROSS JOIN entries ON entries.id = versions.entry
               WHERE members.entry = ? AND number = latest AND namespace IS NOT NULL";
    Ok(db.column(sql, params![entry])?.into_iter().collect())
}

fn check(
    db: Db<'_>,
    entry: Id,
    new: &Schema,
    compatibility: Compatibility,
    warnings: &mut Vec<String>,
) -> Result<Vec<Diagnostic>> {
    let Some(latest) = db.version_of(entry, None)?.filter(|_| compatibility != Compatibility::None) else {
        return Ok(Vec::new());
    };
    let (old, entry) = (Schema::compile(&db.bundle_of(latest)?.read()?)?, db.entry(entry)?);
    let mut problems = Vec::new();
    let mut report = |way: Compatibility, compare: fn(_, _) -> compat::Verdict| {
        if compatibility != way && compatibility != Compatibility::Full {
            return;
        }
        let compat::Verdict { breaks, exceptions } = compare(&old.model, &new.model);
        warnings.extend(exceptions.iter().map(|exception| format!("{way} compatible, except for {exception}")));
        problems.extend(breaks.iter().map(|it| {
            let verdict = if it.undecided { "not proven" } else { "not" };
            let message =
                format!("{verdict} {way} compatible with version {} of `{}`: {it}", entry.version, entry.name);
            Diagnostic::new(message).in_file(new.document.source.name())
        }));
    };
    report(Compatibility::Backward, compat::backward);
    report(Compatibility::Forward, compat::forward);
    Ok(problems)
}

fn mapped_types(db: Db<'_>, mapping: &Mapping) -> Result<(MessageType, MessageType)> {
    let resolve = |name: &str| {
        let registered = || {
            let record = db.find_type(name, None)?;
            let schema = Schema::compile(&db.bundle(&record.digest)?.read()?)?;
            MessageType::new(record, Arc::new(schema))
        };
        MessageType::resolve(name, registered).map_err(|error| error.at(&mapping.place, ""))
    };
    let (from, to) = (resolve(&mapping.from)?, resolve(&mapping.to)?);
    if (from.is_built_in() && to.is_built_in()) || from.is_generic() || to.is_generic() {
        return Err(mapping.place.error("a mapping is between two registered types, or one and a simple type").into());
    }
    Ok((from, to))
}

fn mapping(db: Db<'_>, mapping: &Mapping, from: &MessageType, to: &MessageType) -> Result<Registered> {
    let entry = db.mapping_entry(mapping.source.name(), &mapping.digest, from.name(), to.name())?;
    if let Some(version) = db.version_with(entry, &mapping.digest)? {
        return outcome(db, entry, version, false, Vec::new());
    }
    let version = db.add_version(entry, &mapping.digest, &mapping.source)?;
    db.add_member(version, entry, Some((&mapping.digest, &mapping.source)), &[])?;
    for end in [from, to].into_iter().filter(|end| !end.is_built_in()) {
        db.add_member(version, db.entry_id(&end.record().schema)?, None, &[])?;
    }
    outcome(db, entry, version, true, Vec::new())
}

fn outcome(db: Db<'_>, entry: Id, version: Id, is_new: bool, mut warnings: Vec<String>) -> Result<Registered> {
    let (entry, content) = (db.entry(entry)?, db.version(version)?);
    if content.number != entry.version {
        warnings.push(format!(
            "this is version {}; version {} stays the latest until it is removed",
            content.number, entry.version
        ));
    }
    Ok(Registered { entry, content, is_new, warnings })
}

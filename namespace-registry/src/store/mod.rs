//! The registry in SQLite.

mod format;
mod identity;
mod linker;
mod query;
mod register;
mod search;
mod write;

use std::path::{Path, PathBuf};

use devsgate_xml::{Diagnostics, Source};
use parking_lot::Mutex;
use rusqlite::{Connection, ErrorCode, Params, Row, Transaction, TransactionBehavior};

use crate::error::{Error, ErrorKind, Result};
use crate::records::{Details, Entry, MappingRecord, Options, Page, Paging, Query, Registered, TypeRecord, Use};
use crate::registry::Registry;
use crate::xsd::Bundle;

/// A registry in one SQLite file, which any number of threads and processes may share.
pub struct Store {
    path: Option<PathBuf>,
    writer: Mutex<Option<Connection>>,
    /// Separate, so that look-ups go on during a registration.
    reader: Mutex<Option<Connection>>,
}

impl Store {
    /// The store in a data folder. Nothing is opened until it is used, and nothing is created until it is changed.
    pub fn in_folder(folder: impl AsRef<Path>) -> Self {
        Self { path: Some(folder.as_ref().join("registry.sqlite")), ..Self::in_memory() }
    }

    /// An empty store that ends with this value.
    pub fn in_memory() -> Self {
        Self { path: None, writer: Mutex::default(), reader: Mutex::default() }
    }

    fn read<T>(&self, work: impl FnOnce(Db<'_>) -> Result<T>) -> Result<T> {
        let slot = if self.path.is_some() { &self.reader } else { &self.writer };
        self.transact(slot, false, TransactionBehavior::Deferred, |transaction| work(Db(&transaction)))
    }

    fn write<T>(&self, creates: bool, work: impl FnOnce(Db<'_>) -> Result<T>) -> Result<T> {
        self.transact(&self.writer, creates, TransactionBehavior::Immediate, |transaction| {
            let outcome = work(Db(&transaction))?;
            transaction.commit()?;
            Ok(outcome)
        })
    }

    fn transact<T>(
        &self,
        slot: &Mutex<Option<Connection>>,
        creates: bool,
        behavior: TransactionBehavior,
        work: impl FnOnce(Transaction<'_>) -> Result<T>,
    ) -> Result<T> {
        let attempt = || {
            let (mut slot, mut passing) = (slot.lock(), None);
            let connection = match (&mut *slot, self.path.as_deref()) {
                (Some(connection), _) => connection,
                (None, Some(path)) if !creates && matches!(path.try_exists(), Ok(false)) => {
                    passing.insert(format::open(None)?)
                }
                (slot, path) => match (format::open(path), path) {
                    (Ok(connection), _) => slot.insert(connection),
                    (Err(error), Some(path)) => passing.insert(format::open_read_only(path).map_err(|_| error)?),
                    (Err(error), None) => return Err(error),
                },
            };
            work(connection.transaction_with_behavior(behavior)?)
        };
        attempt().map_err(|error| match &self.path {
            Some(path) if error.kind() == ErrorKind::Unavailable => {
                let placed = error.problems().iter().map(|it| it.clone().in_file(&path.display().to_string()));
                Error::new(error.kind(), Diagnostics(placed.collect()))
            }
            _ => error,
        })
    }
}

impl Registry for Store {
    fn register(&self, files: &[Source], options: Options) -> Result<Vec<Registered>> {
        let files = register::Files::read(files)?;
        let register = |db: Db<'_>| register::register(db, &files, options.compatibility);
        if options.dry_run {
            self.transact(&self.writer, false, TransactionBehavior::Immediate, |undone| register(Db(&undone)))
        } else {
            self.write(true, register)
        }
    }

    fn remove(&self, names: &[String], version: Option<u32>) -> Result<()> {
        self.write(false, |db| db.remove(names, version))
    }

    fn record_uses(&self, structure: &str, uses: &[Use]) -> Result<()> {
        self.write(false, |db| db.record_uses(structure, uses))
    }

    fn list(&self, paging: &Paging) -> Result<Page<Entry>> {
        self.read(|db| db.list(paging))
    }

    fn details(&self, name: &str) -> Result<Details> {
        self.read(|db| db.details(name))
    }

    fn source(&self, name: &str, version: Option<u32>) -> Result<String> {
        self.read(|db| db.text(db.version_id(name, version)?))
    }

    fn search(&self, query: &Query, paging: &Paging) -> Result<Page<TypeRecord>> {
        self.read(|db| db.search(query, paging))
    }

    fn uses(&self, type_name: &str) -> Result<Vec<Use>> {
        self.read(|db| db.uses(type_name))
    }

    fn find_type(&self, name: &str, version: Option<&str>) -> Result<TypeRecord> {
        self.read(|db| db.find_type(name, version))
    }

    fn bundle(&self, digest: &str) -> Result<Bundle> {
        self.read(|db| db.bundle(digest))
    }

    fn find_mapping(&self, from: &str, to: &str, digest: Option<&str>) -> Result<MappingRecord> {
        self.read(|db| db.find_mapping(from, to, digest))
    }
}

/// The key of a row.
type Id = i64;

/// A database within a transaction.
#[derive(Clone, Copy)]
struct Db<'a>(&'a Connection);

impl Db<'_> {
    fn run(self, sql: &str, params: impl Params) -> Result<()> {
        self.0.prepare_cached(sql)?.execute(params)?;
        Ok(())
    }

    fn rows<T>(
        self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        Ok(self.0.prepare_cached(sql)?.query_map(params, read)?.collect::<rusqlite::Result<_>>()?)
    }

    fn column<T: rusqlite::types::FromSql>(self, sql: &str, params: impl Params) -> Result<Vec<T>> {
        self.rows(sql, params, |row| row.get(0))
    }

    /// For a query that always has a row.
    fn row<T>(self, sql: &str, params: impl Params, read: impl FnOnce(&Row<'_>) -> rusqlite::Result<T>) -> Result<T> {
        Ok(self.0.prepare_cached(sql)?.query_row(params, read)?)
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen) => format::unwritable(error.to_string()),
            _ => Self::of(ErrorKind::Unavailable, format!("the registry cannot be used: {error}")),
        }
    }
}

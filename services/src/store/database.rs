//! `models.sqlite`. Each opening is one transaction, so commands and gateways can share the file.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::Duration;

use devsgate_net::Refusal;
use rusqlite::Connection;

use super::{Definition, Version};

const FORMAT: u32 = 1;
/// `version` and `definition` are JSON.
const TABLE: &str = "CREATE TABLE versions (
    name TEXT NOT NULL, number INTEGER NOT NULL, version TEXT NOT NULL, definition TEXT NOT NULL,
    PRIMARY KEY (name, number))";
const LOCK_TIMEOUT: Duration = Duration::from_secs(30);

type Fallible<T> = Result<T, Box<dyn Error>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Read,
    Write,
}

/// Changes are undone unless it is committed.
pub(super) struct Database {
    connection: Connection,
    path: PathBuf,
}

impl Database {
    pub(super) fn open(path: &Path, access: Access) -> Result<Self, Refusal> {
        let connection = connect(path, access).map_err(|error| unusable(path, &*error))?;
        Ok(Self { connection, path: path.to_owned() })
    }

    fn attempt<T>(&self, work: impl FnOnce(&Connection) -> Fallible<T>) -> Result<T, Refusal> {
        work(&self.connection).map_err(|error| unusable(&self.path, &*error))
    }

    /// By name, and then by number.
    pub(super) fn versions(&self) -> Result<Vec<Version>, Refusal> {
        self.attempt(|connection| {
            let mut query = connection.prepare("SELECT version FROM versions ORDER BY name, number")?;
            let rows = query.query_map([], |row| row.get::<_, String>(0))?;
            rows.map(|json| Ok(serde_json::from_str(&json?)?)).collect()
        })
    }

    pub(super) fn definition(&self, version: &Version) -> Result<Definition, Refusal> {
        self.attempt(|connection| {
            let query = "SELECT definition FROM versions WHERE name = ? AND number = ?";
            let json: String = connection.query_row(query, (&version.name, version.number), |row| row.get(0))?;
            Ok(serde_json::from_str(&json)?)
        })
    }

    pub(super) fn insert(&self, version: &Version, definition: &Definition) -> Result<(), Refusal> {
        self.attempt(|connection| {
            let row =
                (&version.name, version.number, serde_json::to_string(version)?, serde_json::to_string(definition)?);
            Ok(connection.execute("INSERT INTO versions VALUES (?, ?, ?, ?)", row).map(drop)?)
        })
    }

    pub(super) fn remove(&self, name: &str) -> Result<(), Refusal> {
        self.attempt(|connection| Ok(connection.execute("DELETE FROM versions WHERE name = ?", [name]).map(drop)?))
    }

    pub(super) fn commit(self) -> Result<(), Refusal> {
        self.attempt(|connection| Ok(connection.execute_batch("COMMIT")?))
    }
}

fn connect(path: &Path, access: Access) -> Fallible<Connection> {
    if access == Access::Write {
        path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
    } else if !path.try_exists()? {
        return with_table(Connection::open_in_memory()?);
    }
    // SQLite would take a relative path that starts with `file:` for a URI. With no write-ahead log, a reader needs no
    // right to write.
    let connection = Connection::open(std::path::absolute(path)?)?;
    connection.busy_timeout(LOCK_TIMEOUT)?;
    connection.execute_batch(if access == Access::Write { "BEGIN IMMEDIATE" } else { "BEGIN" })?;
    match (connection.pragma_query_value(None, "user_version", |row| row.get::<_, u32>(0))?, access) {
        (FORMAT, _) => Ok(connection),
        (0, Access::Write) => with_table(connection),
        (0, Access::Read) => with_table(Connection::open_in_memory()?),
        (other, _) => Err(format!("it has format {other}, and this version reads {FORMAT}").into()),
    }
}

fn with_table(connection: Connection) -> Fallible<Connection> {
    connection.execute_batch(TABLE)?;
    connection.pragma_update(None, "user_version", FORMAT)?;
    Ok(connection)
}

fn unusable(path: &Path, error: &dyn Error) -> Refusal {
    devsgate_net::Error::file("use the model store", path, error).into()
}

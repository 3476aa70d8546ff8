//! The stored format, and opening a database in it.

use std::path::Path;
use std::time::{Duration, Instant};

use devsgate_xml::Diagnostic;
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::{Connection, ErrorCode, TransactionBehavior};

use crate::error::{Error, ErrorKind, Result};

/// "DEVS", in the file's header.
const APPLICATION_ID: i32 = 0x4445_5653;
/// How long to wait for another process that is writing.
const PATIENCE: Duration = Duration::from_secs(30);

/// Step `n` turns format `n` into format `n + 1`; format 0 is an empty file. Steps are only ever appended.
const MIGRATIONS: &[&str] = &[include_str!("format-1.sql")];

pub(super) fn open(path: Option<&Path>) -> Result<Connection> {
    if let Some(folder) = path.and_then(Path::parent) {
        std::fs::create_dir_all(folder).map_err(|error| unwritable(format!("its folder cannot be made: {error}")))?;
    }
    let mut connection = match path {
        Some(path) => Connection::open(uri(path)?)?,
        None => Connection::open_in_memory()?,
    };
    prepare(&mut connection)?;
    use_write_ahead_log(&connection)?;
    connection.execute_batch("PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;")?;
    Ok(connection)
}

/// For a user who may not make the files through which SQLite's readers and writers agree.
///
/// With no log beside the file, nobody has it open, and it is read with no lock. Such a connection doesn't see later
/// changes, so it must not be kept.
pub(super) fn open_read_only(path: &Path) -> Result<Connection> {
    let has_log = path.with_extension("sqlite-wal").metadata().is_ok_and(|it| it.len() > 0);
    let uri = format!("{}?mode=ro&immutable={}", uri(path)?, u8::from(!has_log));
    let mut connection = Connection::open(uri)?;
    prepare(&mut connection)?;
    Ok(connection)
}

pub(super) fn unwritable(why: String) -> Error {
    let problem = Diagnostic::new(format!("the registry cannot be used: {why}"));
    let help = "name a folder that you may write with `--data DIR` or DEVSGATE_DATA";
    Error::new(ErrorKind::Unavailable, problem.with_help(help))
}

/// SQLite takes a plain path for a URI if it starts with `file:`, so every path is given as one.
fn uri(path: &Path) -> Result<String> {
    let path = std::path::absolute(path).map_err(|error| unwritable(error.to_string()))?;
    Ok(format!("file:{}", percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC)))
}

fn prepare(connection: &mut Connection) -> Result<()> {
    connection.busy_timeout(PATIENCE)?;
    connection.set_prepared_statement_cache_capacity(64);
    migrate(connection, MIGRATIONS)?;
    // Up to 16 MiB of pages, so that look-ups in a large store don't go back to the file.
    Ok(connection.pragma_update(None, "cache_size", -16_384)?)
}

/// SQLite doesn't wait for the lock that this takes, as it does for others.
fn use_write_ahead_log(connection: &Connection) -> rusqlite::Result<()> {
    let start = Instant::now();
    loop {
        match connection.query_row("PRAGMA journal_mode = WAL", [], |_| Ok(())) {
            Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) && start.elapsed() < PATIENCE => {
                std::thread::sleep(Duration::from_millis(10));
            }
            outcome => return outcome,
        }
    }
}

fn migrate(connection: &mut Connection, steps: &[&str]) -> Result<()> {
    if format(connection, steps.len())? == steps.len() {
        return Ok(());
    }
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    // Another process may have got here first.
    for step in &steps[format(&transaction, steps.len())?..] {
        transaction.execute_batch(step)?;
    }
    transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
    transaction.pragma_update(None, "user_version", steps.len() as u32)?;
    Ok(transaction.commit()?)
}

fn format(connection: &Connection, newest: usize) -> Result<usize> {
    let sql = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
               FROM pragma_application_id, pragma_user_version";
    let header: (i32, u32, u32) = connection.query_row(sql, [], |row| row.try_into())?;
    let message = match header {
        (0, 0, 0) => return Ok(0),
        (APPLICATION_ID, format, _) if format as usize <= newest => return Ok(format as usize),
        (APPLICATION_ID, format, _) => {
            format!("the registry has format {format}, and this devsgate reads up to format {newest}: upgrade devsgate")
        }
        _ => "the file is a database of another program".to_owned(),
    };
    Err(Error::of(ErrorKind::Unavailable, message))
}

#[cfg(test)]
mod tests {
    use super::*;

    const STEPS: [&str; 2] = ["CREATE TABLE a (x); INSERT INTO a VALUES (7);", "ALTER TABLE a ADD y DEFAULT 8;"];

    #[test]
    fn an_old_format_is_migrated_with_its_data() {
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, &STEPS[..1]).unwrap();
        migrate(&mut connection, &STEPS).unwrap();
        let row: (i32, i32) = connection.query_row("SELECT x, y FROM a", [], |row| row.try_into()).unwrap();
        assert_eq!(row, (7, 8));
    }

    #[test]
    fn a_failed_migration_leaves_the_old_format() {
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, &STEPS[..1]).unwrap();
        migrate(&mut connection, &[STEPS[0], "DELETE FROM a; nonsense"]).unwrap_err();
        assert_eq!(format(&connection, 2).unwrap(), 1);
        assert_eq!(connection.query_row("SELECT x FROM a", [], |row| row.get(0)), Ok(7));
    }

    #[test]
    fn a_newer_format_and_a_foreign_database_are_refused() {
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, &STEPS).unwrap();
        assert!(migrate(&mut connection, &STEPS[..1]).unwrap_err().to_string().contains("has format 2"));

        let mut connection = Connection::open_in_memory().unwrap();
        connection.execute_batch("CREATE TABLE theirs (x)").unwrap();
        assert!(migrate(&mut connection, &STEPS).unwrap_err().to_string().contains("another program"));
    }
}

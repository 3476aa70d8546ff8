//! Result files, under the data folder. No other account can read them.
//!
//! `results/sessions/NUMBER.csv` is a supportive session's trace. `NUMBER.json` appears beside it when the session has
//! ended, and says whose it is. `results/runs/` has a folder for each distributed run, with the files of its peers.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use devsgate_engine::{Row, Trace};
use devsgate_formats::TraceWriter;
use devsgate_net::Error;
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use crate::Limits;

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Finished {
    format: u32,
    owner: Option<String>,
}

/// The `results` folder.
#[derive(Debug)]
pub struct Results {
    folder: PathBuf,
    keep: Duration,
    /// Takes its place if that can't be written, for a gateway that serves nobody else.
    temporary: OnceLock<TempDir>,
}

impl Results {
    pub(crate) fn new(data: &Path, limits: &Limits) -> Self {
        Self { folder: data.join("results"), keep: limits.keep_results, temporary: OnceLock::new() }
    }

    fn folder(&self) -> &Path {
        self.temporary.get().map_or(&self.folder, TempDir::path)
    }

    /// Makes a folder in it. Unless `must_last`, a read-only data folder is no obstacle.
    pub(crate) fn create(&self, name: &str, must_last: bool) -> Result<PathBuf, Error> {
        let create = || {
            devsgate_unix::create_private_folder(self.folder())
                .and_then(|()| fs::create_dir_all(self.folder().join(name)))
        };
        let created = create().or_else(|error| match error.kind() {
            ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem if !must_last => {
                _ = self.temporary.set(TempDir::new().map_err(|_| error)?);
                create()
            }
            _ => Err(error),
        });
        let path = self.folder().join(name);
        created.map_err(|error| Error::file("create", &path, format!("{error} (--data chooses another folder)")))?;
        Ok(path)
    }

    pub fn session_file(&self, number: i32) -> PathBuf {
        self.folder().join(format!("sessions/{number}.csv"))
    }

    /// The owner of a session's finished file, or `None` if there is no such file.
    pub fn owner(&self, number: i32) -> Option<Option<String>> {
        let json = fs::read(self.session_file(number).with_extension("json")).ok()?;
        serde_json::from_slice(&json).ok().filter(|it: &Finished| it.format == FORMAT).map(|finished| finished.owner)
    }

    pub fn remove(&self, number: i32) {
        let file = self.session_file(number);
        _ = (fs::remove_file(file.with_extension("json")), fs::remove_file(file));
    }

    /// Removes what has not been written to for `keep_results`, but for the files of the sessions that `is_live` names.
    pub fn prune(&self, is_live: impl Fn(i32) -> bool) {
        let modified = |path: &Path| fs::metadata(path).and_then(|about| about.modified());
        let is_old = |path: &Path| modified(path).is_ok_and(|at| at.elapsed().is_ok_and(|since| since > self.keep));
        let entries = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        for file in entries(self.folder.join("sessions")).filter(|file| is_old(file)) {
            if file.file_stem().and_then(|stem| stem.to_str()?.parse().ok()).is_some_and(|number| !is_live(number)) {
                _ = fs::remove_file(file);
            }
        }
        for run in entries(self.folder.join("runs"))
            .filter(|run| is_old(run) && entries(run.clone()).all(|file| is_old(&file)))
        {
            _ = fs::remove_dir_all(run);
        }
    }
}

/// Marks a session's file as whole, so that it is served after the session is gone, or after a restart.
pub(crate) fn mark_finished(file: &Path, owner: Option<&str>) -> Result<(), Error> {
    let (path, finished) = (file.with_extension("json"), Finished { format: FORMAT, owner: owner.map(str::to_owned) });
    let written = serde_json::to_vec(&finished).map_err(io::Error::from).and_then(|json| fs::write(&path, json));
    written.map_err(|error| Error::file("write", &path, error))
}

/// A CSV trace on disk. Past its limit, a row fails with [`ErrorKind::QuotaExceeded`].
#[derive(Debug)]
pub struct ResultFile {
    pub(crate) path: PathBuf,
    writer: TraceWriter<Counted>,
    bytes: Arc<AtomicU64>,
    rows: u64,
    limit_mib: Option<u64>,
}

#[derive(Debug)]
struct Counted(File, Arc<AtomicU64>);

impl Write for Counted {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&written| _ = self.1.fetch_add(written as u64, Relaxed))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl ResultFile {
    /// All that one with no rows has.
    pub const HEADER: &str = "time,model,port,value\n";

    pub fn create(path: PathBuf, limit_mib: Option<u64>) -> Result<Self, Error> {
        let (file, bytes) = (File::create(&path).map_err(|error| Error::file("create", &path, error))?, Arc::default());
        Ok(Self { path, writer: TraceWriter::csv(Counted(file, Arc::clone(&bytes))), bytes, rows: 0, limit_mib })
    }

    /// How many rows and bytes it has, just after a flush.
    pub fn size(&self) -> (u64, u64) {
        (self.rows, self.bytes.load(Relaxed))
    }

    /// Ends the file, with the reason if the run failed.
    pub fn end(&mut self, failure: Option<&str>) -> io::Result<()> {
        failure.map_or(Ok(()), |reason| self.writer.fail(reason)).and_then(|()| self.writer.finish())
    }
}

impl Trace for ResultFile {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        if let Some(limit) = self.limit_mib.filter(|&limit| self.bytes.load(Relaxed) >> 20 >= limit) {
            return Err(io::Error::new(
                ErrorKind::QuotaExceeded,
                format!("it is over the limit of {limit} MiB (trace_mib)"),
            ));
        }
        self.rows += 1;
        self.writer.row(row)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

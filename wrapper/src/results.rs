//! Result files, under the data folder.
//!
//! `results/sessions/NUMBER.csv` is a supportive session's trace. `NUMBER.json` appears beside it when the session has
//! ended, and says whose it is. `results/runs/` has a folder for each distributed run, with the files of its peers.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use devsgate_engine::{Row, Trace};
use devsgate_formats::TraceWriter;
use serde::{Deserialize, Serialize};

use crate::Error;

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Finished {
    format: u32,
    owner: Option<String>,
}

/// A trace being written to disk.
pub(crate) struct ResultFile {
    path: PathBuf,
    writer: TraceWriter<File>,
}

impl ResultFile {
    pub(crate) fn create(path: PathBuf) -> Result<Self, Error> {
        let file = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| File::create(&path));
        let file = file.map_err(|error| Error::file("create the result file", &path, error))?;
        Ok(Self { writer: TraceWriter::csv(file), path })
    }

    pub(crate) fn write(&mut self, rows: impl IntoIterator<Item = Row>) -> Result<(), Error> {
        rows.into_iter().try_for_each(|row| self.writer.row(&row)).map_err(|error| self.unwritable(error))
    }

    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        self.writer.flush().map_err(|error| self.unwritable(error))
    }

    /// Ends the file, with the reason if the run failed.
    pub(crate) fn finish(mut self, failure: Option<&str>) -> Result<(), Error> {
        match failure {
            Some(reason) => self.writer.fail(reason),
            None => self.writer.finish(),
        }
        .map_err(|error| self.unwritable(error))
    }

    fn unwritable(&self, error: io::Error) -> Error {
        Error::file("write the result file", &self.path, error)
    }
}

pub(crate) fn session_file(data: &Path, number: i32) -> PathBuf {
    data.join(format!("results/sessions/{number}.csv"))
}

pub(crate) fn runs_folder(data: &Path) -> PathBuf {
    data.join("results/runs")
}

/// Marks a session's file as whole, so that it is served after the session is gone, or after a restart.
pub(crate) fn mark_finished(file: &Path, owner: Option<&str>) -> Result<(), Error> {
    let (path, finished) = (file.with_extension("json"), Finished { format: FORMAT, owner: owner.map(str::to_owned) });
    let written = serde_json::to_vec(&finished).map_err(io::Error::from).and_then(|json| fs::write(&path, json));
    written.map_err(|error| Error::file("write", &path, error))
}

/// The owner of a finished file, or `None` if there is no such file.
pub(crate) fn finished_owner(file: &Path) -> Option<Option<String>> {
    let finished: Finished = serde_json::from_slice(&fs::read(file.with_extension("json")).ok()?).ok()?;
    (finished.format == FORMAT).then_some(finished.owner)
}

pub(crate) fn remove(file: &Path) {
    _ = (fs::remove_file(file.with_extension("json")), fs::remove_file(file));
}

/// Removes what has not been written to for `age`, but for the files of the sessions that `is_live` names.
pub(crate) fn prune(data: &Path, age: Duration, is_live: impl Fn(i32) -> bool) {
    let is_old = |path: &Path| {
        fs::metadata(path)
            .and_then(|about| about.modified())
            .is_ok_and(|at| at.elapsed().is_ok_and(|since| since > age))
    };
    let entries = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    for file in entries(data.join("results/sessions")).filter(|file| is_old(file)) {
        if file.file_stem().and_then(|stem| stem.to_str()?.parse().ok()).is_some_and(|number| !is_live(number)) {
            _ = fs::remove_file(file);
        }
    }
    for run in entries(runs_folder(data)).filter(|run| is_old(run) && entries(run.clone()).all(|file| is_old(&file))) {
        _ = fs::remove_dir_all(run);
    }
}

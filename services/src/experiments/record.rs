//! What is kept of an experiment.
//!
//! Its folder has `experiment.json`, `configuration.xml`, `model.zip`, and for each run that it keeps `trace-N.csv` and
//! `model-N.xml`.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::Key;
use super::configuration::Settings;
use devsgate_net::Error;

const FORMAT: u32 = 2;
/// It has only the last run, and not that run's own settings or model.
const FIRST_FORMAT: u32 = 1;
const FILE: &str = "experiment.json";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum State {
    #[default]
    Idle,
    Running,
    Done,
    Aborted,
    Failed,
}

impl State {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Idle => "idle",
            Self::Running => "running",
            Self::Done => "done",
            Self::Aborted => "aborted",
            Self::Failed => "failed",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    format: u32,
    pub(crate) key: Key,
    pub(crate) owner: Option<String>,
    /// In milliseconds since 1970.
    pub(crate) created: u64,
    pub(crate) settings: Settings,
    /// The URIs of the domains that its configuration binds it to.
    pub(crate) domains: Vec<String>,
    /// The top model's name, once it has a model.
    pub(crate) model: Option<String>,
    pub(crate) configuration_warnings: Vec<String>,
    pub(crate) model_warnings: Vec<String>,
    /// How many runs have been started.
    pub(crate) runs: u64,
    pub(crate) last: Outcome,
    /// The runs before that which are kept, oldest first.
    #[serde(default)]
    earlier: Vec<EarlierRun>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct EarlierRun {
    number: u64,
    model: Option<String>,
    outcome: Outcome,
}

/// How far a run got.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub(crate) state: State,
    /// Those that it was started with.
    #[serde(default)]
    pub(crate) settings: Settings,
    pub(crate) nanoseconds: u64,
    pub(crate) transitions: u64,
    pub(crate) rows: u64,
    /// How much of the trace file is whole rows.
    pub(crate) bytes: u64,
    pub(crate) failure: Option<String>,
    #[serde(default)]
    pub(crate) failed_model: Option<String>,
    /// Whether those bytes lack the line that says so, because the run could not write it.
    #[serde(default)]
    pub(crate) is_unmarked: bool,
    pub(crate) warnings: Vec<String>,
    /// In milliseconds since 1970.
    pub(crate) started: Option<u64>,
    pub(crate) ended: Option<u64>,
}

impl Outcome {
    /// A crash leaves more rows than were last recorded, and perhaps a torn one. The file is left as it is, since
    /// another gateway may still be writing it.
    fn count_unrecorded_rows(&mut self, trace: &Path) -> io::Result<()> {
        let (mut file, mut is_quoted) = (io::BufReader::new(std::fs::File::open(trace)?), false);
        let start = file.seek(SeekFrom::Start(self.bytes))?;
        for (end, byte) in (start + 1..).zip(file.bytes()) {
            match byte? {
                b'"' => is_quoted = !is_quoted,
                b'\n' if !is_quoted => (self.rows, self.bytes) = (self.rows + u64::from(self.bytes > 0), end),
                _ => {}
            }
        }
        Ok(())
    }
}

impl Record {
    pub(super) fn new(key: Key, owner: Option<&str>) -> Self {
        Self {
            format: FORMAT,
            key,
            owner: owner.map(str::to_owned),
            created: now(),
            settings: Settings::default(),
            domains: Vec::new(),
            model: None,
            configuration_warnings: Vec::new(),
            model_warnings: Vec::new(),
            runs: 0,
            last: Outcome::default(),
            earlier: Vec::new(),
        }
    }

    /// The record in a folder, and when it was saved.
    pub(super) fn load(folder: &Path) -> Result<(Self, SystemTime), Error> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let path = folder.join(FILE);
        let read = || {
            let json = std::fs::read(&path)?;
            match serde_json::from_slice::<Versioned>(&json)?.format {
                FIRST_FORMAT | FORMAT => Ok((serde_json::from_slice::<Self>(&json)?, path.metadata()?.modified()?)),
                other => Err(io::Error::other(format!("it has format {other}, and this version reads {FORMAT}"))),
            }
        };
        let (mut record, saved) = read().map_err(|error| Error::file("read the experiment", &path, error))?;
        if std::mem::replace(&mut record.format, FORMAT) == FIRST_FORMAT {
            record.last.settings = record.settings.clone();
        }
        if record.last.state == State::Running {
            record.last.state = State::Failed;
            record.last.failure = Some("the gateway ended while this run was going".to_owned());
        }
        if record.last.state == State::Failed && record.last.ended.is_none() {
            record.last.is_unmarked = true;
            // Without the file there is nothing to count, and reading it later says why.
            _ = record.last.count_unrecorded_rows(&folder.join(record.trace_name()));
        }
        Ok((record, saved))
    }

    pub(super) fn trace_name(&self) -> String {
        format!("trace-{}.csv", self.runs)
    }

    /// The file that has the last run's model, with its parameters and placement.
    pub(super) fn model_name(&self) -> String {
        format!("model-{}.xml", self.runs)
    }

    /// For each run that it keeps, oldest first, a record whose last run is that one.
    pub(super) fn kept_runs(&self) -> impl Iterator<Item = Self> {
        let earlier = self.earlier.iter().map(|run| (run.number, &run.model, &run.outcome));
        let all = earlier.chain((self.last.state != State::Idle).then_some((self.runs, &self.model, &self.last)));
        all.map(|(runs, model, last)| Self {
            settings: last.settings.clone(),
            model: model.clone(),
            runs,
            last: last.clone(),
            earlier: Vec::new(),
            ..self.clone()
        })
    }

    /// Makes the last run an earlier one, of which it keeps the latest `most`.
    pub(super) fn retire_last(&mut self, most: usize) {
        let outcome = std::mem::take(&mut self.last);
        if outcome.state != State::Idle {
            self.earlier.push(EarlierRun { number: self.runs, model: self.model.clone(), outcome });
        }
        self.earlier.drain(..self.earlier.len().saturating_sub(most));
    }

    pub(super) fn forget_run(&mut self, number: u64) {
        self.earlier.retain(|run| run.number != number);
        if number == self.runs {
            self.last = Outcome::default();
        }
    }

    pub(super) fn save(&self, folder: &Path) -> Result<(), Error> {
        let json = serde_json::to_vec_pretty(self).map_err(|error| Error::file("write", folder, error))?;
        replace(folder, FILE, &json)
    }
}

/// Writes a file so that a crash leaves either the old one or the new one.
pub(super) fn replace(folder: &Path, name: &str, content: &[u8]) -> Result<(), Error> {
    let path = folder.join(name);
    let write = || {
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(content)?;
        io::Result::Ok(file.persist(&path)?)
    };
    write().map(drop).map_err(|error| Error::file("write", &path, error))
}

pub(crate) fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64
}

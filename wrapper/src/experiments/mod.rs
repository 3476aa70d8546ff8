//! Experiments: a model, its settings and its last run, kept under the data folder and served as RISE lays them out.

mod client;
mod configuration;
mod download;
mod experiment;
mod key;
mod record;
mod routes;
mod run;
mod status;
mod upload;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::{Instant, SystemTime};

use hyper::StatusCode;
use parking_lot::Mutex;

use crate::Gateway;
use crate::access::Caller;
pub(crate) use experiment::Experiment;
pub(crate) use key::Key;
use record::Record;
pub(crate) use routes::routes;
pub(crate) use upload::zip_of;

const WARNINGS_KEPT: usize = 50;

/// Why a request was not carried out: the status and the text of its answer.
#[derive(Clone, Debug)]
pub(crate) struct Refusal(pub(crate) StatusCode, pub(crate) String);

impl Refusal {
    pub(crate) fn invalid(reason: impl Display) -> Self {
        Self(StatusCode::BAD_REQUEST, reason.to_string())
    }

    pub(crate) fn conflict(reason: impl Display) -> Self {
        Self(StatusCode::CONFLICT, reason.to_string())
    }

    fn missing(reason: impl Display) -> Self {
        Self(StatusCode::NOT_FOUND, reason.to_string())
    }

    pub(crate) fn into_response(self) -> crate::http::Response {
        crate::http::plain(self.0, self.1)
    }
}

impl From<crate::Error> for Refusal {
    fn from(error: crate::Error) -> Self {
        Self(StatusCode::INTERNAL_SERVER_ERROR, error.0)
    }
}

type Table = Mutex<BTreeMap<Key, Arc<Experiment>>>;

/// The experiments of one gateway.
pub(crate) struct Experiments {
    folder: PathBuf,
    /// What was saved later is the work of another gateway with the same data folder.
    opened: SystemTime,
    /// Read on first use, since most processes never need it.
    table: OnceLock<Table>,
}

impl Experiments {
    pub(crate) fn new(data: &Path) -> Self {
        Self { folder: data.join("experiments"), opened: SystemTime::now(), table: OnceLock::new() }
    }

    fn table(&self) -> &Table {
        self.table.get_or_init(|| {
            let folders = std::fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
            let load = |folder: PathBuf| {
                let loaded = Record::load(&folder).inspect_err(|error| tracing::warn!("{error}"));
                let (record, saved) = loaded.ok().filter(|(_, saved)| *saved <= self.opened)?;
                Some((saved, Experiment::new(folder, record)))
            };
            let mut found: Vec<_> = folders.filter(|folder| folder.is_dir()).filter_map(load).collect();
            found.sort_by_key(|(saved, _)| *saved);
            Mutex::new(found.into_iter().map(|(_, experiment)| (experiment.key.clone(), experiment)).collect())
        })
    }

    /// The caller's own, by name.
    pub(crate) fn list(&self, caller: &Caller) -> Vec<Arc<Experiment>> {
        self.table().lock().values().filter(|experiment| caller.owns(experiment.owner.as_deref())).cloned().collect()
    }

    /// One of the caller's own.
    pub(crate) fn get(&self, key: &Key, caller: &Caller) -> Result<Arc<Experiment>, Refusal> {
        let experiment = self.find(key)?;
        experiment.require_owner(caller).map(|()| experiment)
    }

    fn find(&self, key: &Key) -> Result<Arc<Experiment>, Refusal> {
        let found = self.table().lock().get(key).cloned();
        found.ok_or_else(|| Refusal::missing(format!("there is no experiment {}: PUT creates it", key.path())))
    }

    /// The experiment, and whether it is new.
    fn create(&self, gateway: &Gateway, key: &Key, caller: &Caller) -> Result<(Arc<Experiment>, bool), Refusal> {
        let (mut table, config) = (self.table().lock(), gateway.config());
        if let Some(experiment) = table.get(key) {
            return experiment.require_owner(caller).map(|()| (experiment.clone(), false));
        }
        if config.users.contains_key(&key.user) && !caller.owns(Some(&key.user)) {
            return Err(Refusal(StatusCode::FORBIDDEN, format!("the workspace `{}` is another user's", key.user)));
        }
        if table.len() >= config.limits.experiments {
            let limit = config.limits.experiments;
            let reason = format!("this gateway has as many experiments as its limit of {limit} (experiments)");
            return Err(Refusal(StatusCode::INSUFFICIENT_STORAGE, reason + ": DELETE one"));
        }
        // A caller's names never reach the file system.
        let (folder, record) = (self.folder.join(random_name()), Record::new(key.clone(), caller.name()));
        std::fs::create_dir_all(&folder).map_err(|error| crate::Error::file("create", &folder, error))?;
        record.save(&folder)?;
        Ok((table.entry(key.clone()).or_insert(Experiment::new(folder, record)).clone(), true))
    }

    fn delete(&self, experiment: &Experiment) -> Result<(), Refusal> {
        experiment.erase()?;
        self.table().lock().remove(&experiment.key);
        Ok(())
    }

    /// Ends every run, and gives each a moment to record why.
    pub(crate) fn shut_down(&self) {
        let all: Vec<_> = self.table.get().map(|table| table.lock().values().cloned().collect()).unwrap_or_default();
        all.iter().for_each(|experiment| experiment.stop(run::Ending::Shutdown));
        let deadline = Instant::now() + run::STOPPING;
        all.iter().for_each(|experiment| experiment.await_end(deadline));
    }
}

impl std::fmt::Debug for Experiments {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Experiments").field("folder", &self.folder).finish_non_exhaustive()
    }
}

/// A name that nobody can guess.
pub(crate) fn random_name() -> String {
    format!("{:032x}", u128::from_ne_bytes(crate::access::random_bytes()))
}

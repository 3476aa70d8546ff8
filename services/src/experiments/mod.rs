//! Experiments: a model, its settings and its runs, kept under the data folder and served as RISE lays them out.

mod client;
mod configuration;
mod download;
mod experiment;
mod key;
mod record;
mod routes;
mod run;
mod running;
mod status;
mod submission;
mod upload;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use hyper::StatusCode;
use parking_lot::Mutex;

pub use client::run_on;
use devsgate_net::{Caller, Refusal, random_name};
use devsgate_runtime::Host;
pub(crate) use download::model_file;
pub(crate) use experiment::Experiment;
pub(crate) use key::Key;
use record::Record;
pub(crate) use record::now;
pub(crate) use routes::routes;
pub(crate) use upload::Upload;

const WARNINGS_KEPT: usize = 50;

type Table = Mutex<BTreeMap<Key, Arc<Experiment>>>;

/// The experiments of one gateway.
pub struct Experiments {
    folder: PathBuf,
    /// Those that were there when it began to listen. Any later one is another gateway's, with the same data folder.
    stock: OnceLock<Vec<PathBuf>>,
    /// Read on first use, since most processes never need it.
    table: OnceLock<Table>,
}

impl Experiments {
    pub(crate) fn new(data: &Path) -> Self {
        Self { folder: data.join("experiments"), stock: OnceLock::new(), table: OnceLock::new() }
    }

    /// Notes which are stored, the first time.
    pub fn take_stock(&self) -> &[PathBuf] {
        self.stock.get_or_init(|| {
            std::fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|it| it.path()).collect()
        })
    }

    fn table(&self) -> &Table {
        self.table.get_or_init(|| {
            let folders = self.take_stock().iter().cloned();
            let load = |folder: PathBuf| {
                let loaded = Record::load(&folder).inspect_err(|error| tracing::warn!("{error}"));
                let (record, saved) = loaded.ok()?;
                Some((saved, Experiment::new(folder, record)))
            };
            let mut found: Vec<_> = folders.filter(|folder| folder.is_dir()).filter_map(load).collect();
            found.sort_by_key(|(saved, _)| *saved);
            Mutex::new(found.into_iter().map(|(_, experiment)| (experiment.key.clone(), experiment)).collect())
        })
    }

    /// The caller's own, by name.
    pub(crate) fn list(&self, caller: &Caller) -> Vec<Arc<Experiment>> {
        self.table().lock().values().filter(|experiment| experiment.require_owner(caller).is_ok()).cloned().collect()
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
    fn create(&self, host: &Host, key: &Key, caller: &Caller) -> Result<(Arc<Experiment>, bool), Refusal> {
        let (mut table, config) = (self.table().lock(), &host.settings);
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
        // What an administrator makes in a user's workspace is that user's.
        let owner = if config.users.contains_key(&key.user) { Some(key.user.as_str()) } else { caller.name() };
        // A caller's names never reach the file system.
        let (folder, record) = (self.folder.join(random_name()), Record::new(key.clone(), owner));
        devsgate_unix::create_private_folder(&self.folder)
            .and_then(|()| std::fs::create_dir(&folder))
            .map_err(|error| devsgate_net::Error::file("create", &folder, error))?;
        record.save(&folder)?;
        Ok((table.entry(key.clone()).or_insert(Experiment::new(folder, record)).clone(), true))
    }

    fn delete(&self, experiment: &Experiment) -> Result<(), Refusal> {
        experiment.erase()?;
        self.table().lock().remove(&experiment.key);
        Ok(())
    }

    /// Ends every run, and gives each a moment to record why.
    pub fn shut_down(&self) {
        let all: Vec<_> = self.table.get().map(|table| table.lock().values().cloned().collect()).unwrap_or_default();
        all.iter().for_each(|experiment| experiment.stop(running::Ending::Shutdown));
        let deadline = Instant::now() + running::STOPPING;
        all.iter().for_each(|experiment| experiment.await_end(deadline));
    }
}

impl std::fmt::Debug for Experiments {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Experiments").field("folder", &self.folder).finish_non_exhaustive()
    }
}

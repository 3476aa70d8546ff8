//! One experiment, and the changes that can be made to it.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use devsgate_engine::{Failure, Structure, Time};
use devsgate_xml::Source;
use hyper::StatusCode;
use parking_lot::{Condvar, Mutex, MutexGuard};

use super::configuration::Configuration;
use super::record::{Record, State, replace};
use super::running::{Ending, Run, STOPPING, still_running};
use super::submission::Submission;
use super::upload::Upload;
use super::{Key, WARNINGS_KEPT};
use devsgate_net::{Caller, Error, Refusal};
use devsgate_runtime::{Host, RunOptions, Settings, relocate};

pub(super) const MODEL_FILE: &str = "model.zip";
/// The result files of the last run's domains.
pub(super) const DOMAINS_FOLDER: &str = "domains";
pub(super) const CONFIGURATION_FILE: &str = "configuration.xml";

pub(crate) struct Experiment {
    pub(crate) key: Key,
    pub(super) owner: Option<String>,
    pub(super) folder: PathBuf,
    pub(super) inner: Mutex<Inner>,
    /// Told when a run has ended.
    pub(super) ended: Condvar,
}

pub(super) struct Inner {
    pub(super) record: Record,
    pub(super) run: Option<Arc<Run>>,
    /// Why its last run failed, if that was in this process.
    pub(super) failure: Option<Failure>,
    pub(super) is_erased: bool,
}

impl Experiment {
    pub(super) fn new(folder: PathBuf, record: Record) -> Arc<Self> {
        let (key, owner) = (record.key.clone(), record.owner.clone());
        let inner = Mutex::new(Inner { record, run: None, failure: None, is_erased: false });
        Arc::new(Self { key, owner, folder, inner, ended: Condvar::new() })
    }

    /// One that was made before its gateway had users belongs to the user that its workspace is named for.
    pub(super) fn require_owner(&self, caller: &Caller) -> Result<(), Refusal> {
        let is_own = caller.owns(self.owner.as_deref().or(Some(&self.key.user)));
        is_own
            .then_some(())
            .ok_or_else(|| Refusal(StatusCode::FORBIDDEN, "this experiment is another user's".to_owned()))
    }

    /// The domains that its configuration names may take part in its runs.
    pub(super) fn require_party(&self, caller: &Caller, settings: &Settings) -> Result<(), Refusal> {
        if settings.is_among(caller, &self.inner.lock().record.domains) { Ok(()) } else { self.require_owner(caller) }
    }

    /// Its record as of now, with the figures of a run that is going.
    pub(crate) fn snapshot(&self) -> Record {
        let inner = self.inner.lock();
        let mut record = inner.record.clone();
        inner.run.iter().for_each(|run| run.report(&mut record.last));
        record
    }

    /// Its model, placed as its partition says. It is read anew on each call.
    fn structure(&self, host: &Host) -> Result<Structure, Refusal> {
        Ok(self.submission(host, &self.configuration()?, &[])?.structure)
    }

    /// Its model as it was written.
    pub(crate) fn written(&self, host: &Host) -> Result<Structure, Refusal> {
        Ok(self.submission(host, &Configuration::default(), &[])?.written)
    }

    /// The record of a run that it keeps, or else its own.
    pub(crate) fn record_of(&self, run: Option<u64>) -> Result<Record, Refusal> {
        let record = self.snapshot();
        let Some(number) = run else { return Ok(record) };
        let found = record.kept_runs().find(|kept| kept.runs == number);
        found.ok_or_else(|| Refusal::missing(format!("it has no run {number}: GET …/runs lists those that are kept")))
    }

    /// The model as a run had it, or else as it is now.
    pub(crate) fn structure_of(&self, host: &Host, run: Option<u64>) -> Result<Structure, Refusal> {
        let Some(number) = run else { return self.structure(host) };
        let name = self.record_of(run)?.model_name();
        match self.stored(&name)? {
            Some(bytes) => crate::drafts::read(&Source::decode(name, &bytes).map_err(Refusal::invalid)?),
            // The first format kept no model but the one that its last run had.
            None if self.trace_file(&self.snapshot()) == self.trace_file(&self.record_of(run)?) => self.structure(host),
            None => Err(Refusal::missing(format!("the model of run {number} was not kept"))),
        }
    }

    /// The CSV trace of the run that `record` tells of. Its first `record.last.bytes` bytes are whole rows.
    pub(crate) fn trace_file(&self, record: &Record) -> Option<PathBuf> {
        (record.last.state != State::Idle).then(|| self.folder.join(record.trace_name()))
    }

    pub(super) fn stored(&self, name: &str) -> Result<Option<Vec<u8>>, Error> {
        let path = self.folder.join(name);
        match std::fs::read(&path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
            read => read.map(Some).map_err(|error| Error::file("read", &path, error)),
        }
    }

    pub(super) fn configuration(&self) -> Result<Configuration, Refusal> {
        let Some(bytes) = self.stored(CONFIGURATION_FILE)? else { return Ok(Configuration::default()) };
        Configuration::read(&bytes).map_err(Refusal::invalid)
    }

    pub(super) fn submission(
        &self,
        host: &Host,
        configuration: &Configuration,
        parameters: &[(String, String)],
    ) -> Result<Submission, Refusal> {
        let zip = self.stored(MODEL_FILE)?.ok_or_else(|| Refusal::conflict("it has no model yet: POST one"))?;
        let upload = Upload::read("", MODEL_FILE, zip.into(), &host.settings.limits)?;
        Submission::read(&upload, configuration.partition.as_ref(), parameters, &host.settings)
    }

    /// Its state, to change.
    pub(super) fn edit(&self) -> Result<MutexGuard<'_, Inner>, Refusal> {
        Some(self.inner.lock()).filter(|inner| !inner.is_erased).ok_or_else(|| Refusal::missing("it has been deleted"))
    }

    /// Makes `record` its own, and removes the files of the runs that it no longer tells of.
    pub(super) fn commit(&self, inner: &mut Inner, record: Record) -> Result<(), Error> {
        record.save(&self.folder)?;
        let kept: Vec<u64> = record.kept_runs().map(|run| run.runs).collect();
        for run in inner.record.kept_runs().filter(|run| !kept.contains(&run.runs)) {
            _ = [run.trace_name(), run.model_name()].map(|name| std::fs::remove_file(self.folder.join(name)));
        }
        if self.trace_file(&inner.record).is_some_and(|old| Some(old) != self.trace_file(&record)) {
            _ = std::fs::remove_dir_all(self.folder.join(DOMAINS_FOLDER));
            inner.failure = None;
        }
        inner.record = record;
        Ok(())
    }

    /// A document replaces all the settings, and the query then amends them.
    pub(super) fn configure(
        &self,
        document: Option<(&[u8], Configuration)>,
        query: &[(String, String)],
    ) -> Result<(), Refusal> {
        let mut inner = self.edit()?;
        let mut record = inner.record.clone();
        if let Some((_, configuration)) = &document {
            record.settings = configuration.settings.clone();
            record.configuration_warnings = configuration.warnings.clone();
            let domains = configuration.federation.iter().flat_map(|federation| federation.domains());
            record.domains = domains.map(ToString::to_string).collect();
        }
        record.settings.amend(query).map_err(Refusal::invalid)?;
        let federation = document.as_ref().and_then(|(_, configuration)| configuration.federation.as_ref());
        if let Some(run) = inner.run.as_ref().filter(|_| document.is_some() || !query.is_empty()) {
            run.relink(federation)?;
        }
        if let Some((bytes, _)) = document {
            replace(&self.folder, CONFIGURATION_FILE, bytes)?;
        }
        Ok(self.commit(&mut inner, record)?)
    }

    /// Replaces its model, and so makes its last run an earlier one. A model that can't be read changes nothing.
    pub(super) fn submit(
        &self,
        upload: Upload,
        query: &[(String, String)],
        settings: &Settings,
    ) -> Result<(), Refusal> {
        let submission = Submission::read(&upload, None, &[], settings)?;
        // A password in a URI must not even be stored.
        relocate(submission.structure.clone(), &RunOptions::until(Time::ZERO)).map_err(Refusal::invalid)?;
        let zip = upload.to_zip().map_err(Refusal::invalid)?;
        let mut inner = self.edit()?;
        if inner.run.is_some() {
            return Err(still_running());
        }
        let mut record = inner.record.clone();
        record.settings.amend(query).map_err(Refusal::invalid)?;
        record.retire_last(settings.limits.experiment_runs);
        record.model = Some(submission.structure.top().name().to_string());
        record.model_warnings = upload.warnings.into_iter().chain(submission.warnings).take(WARNINGS_KEPT).collect();
        replace(&self.folder, MODEL_FILE, &zip)?;
        Ok(self.commit(&mut inner, record)?)
    }

    /// Removes a run that has ended.
    pub(super) fn forget_run(&self, number: u64) -> Result<(), Refusal> {
        self.record_of(Some(number))?;
        let mut inner = self.edit()?;
        if inner.run.is_some() && inner.record.runs == number {
            return Err(still_running());
        }
        let mut record = inner.record.clone();
        record.forget_run(number);
        Ok(self.commit(&mut inner, record)?)
    }

    /// Tells its run, if it has one, to stop.
    pub(super) fn stop(&self, ending: Ending) {
        if let Some(run) = &self.inner.lock().run {
            _ = run.ending.set(ending);
            run.stop.raise();
        }
    }

    pub(super) fn await_end(&self, deadline: Instant) {
        self.ended.wait_while_until(&mut self.inner.lock(), |inner| inner.run.is_some(), deadline);
    }

    pub(super) fn end_run(&self, ending: Ending) {
        self.stop(ending);
        self.await_end(Instant::now() + STOPPING);
    }

    /// Ends its run, and removes its files.
    pub(super) fn erase(&self) -> Result<(), Refusal> {
        self.edit()?.is_erased = true;
        self.end_run(Ending::Abort);
        std::fs::remove_dir_all(&self.folder).map_err(|error| {
            self.inner.lock().is_erased = false;
            Error::file("remove", &self.folder, error).into()
        })
    }
}

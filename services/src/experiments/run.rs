//! Starting and ending an experiment's run, which has a thread of its own.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use devsgate_bridges::rise::Participant;
use devsgate_engine::{Failure, FailureKind, Row, Time, Trace};
use devsgate_net::{Error, Refusal};
use devsgate_protocol::write_structure;
use devsgate_runtime::{Host, ResultFile, RunError, RunOptions, Submitter, hide_passwords};
use hyper::{HeaderMap, StatusCode};

use super::Experiment;
use super::experiment::DOMAINS_FOLDER;
use super::record::{Outcome, State, now, replace};
use super::running::{Ending, Run, still_running};

const CHECKPOINT_FOLDER: &str = "checkpoint";
/// How often a run's figures are saved, for whoever looks after a crash.
const SAVING: Duration = Duration::from_secs(1);

impl Experiment {
    /// `uris` are its own. `extended` has the headers of a gateway that starts it as a RISE member.
    pub(super) fn start(
        self: &Arc<Self>,
        host: &Host,
        query: &[(String, String)],
        uris: &[String],
        extended: Option<&HeaderMap>,
    ) -> Result<(), Refusal> {
        // Both the modeller and the main domain may start a member.
        if self.participant().is_some_and(|participant| participant.is_waiting()) {
            self.end_run(Ending::Abort);
        }
        let mut inner = self.edit()?;
        if inner.run.is_some() {
            return Err(still_running());
        }
        if host.sessions.is_draining() {
            return Err(Refusal(StatusCode::SERVICE_UNAVAILABLE, "this gateway is shutting down".to_owned()));
        }
        let (mut record, configuration) = (inner.record.clone(), self.configuration()?);
        let (resume, query): (Vec<_>, Vec<_>) = query.iter().cloned().partition(|(name, _)| name == "resume");
        record.settings.amend(&query).map_err(Refusal::invalid)?;
        let settings = record.settings.clone();
        let submission = self.submission(host, &configuration, &settings.parameters)?;
        let structure = submission.structure;
        let participant =
            Participant::new(configuration.federation, uris, extended, settings.replies_by_post)?.map(Arc::new);

        let mut options = RunOptions::until(settings.until().or(submission.until).unwrap_or(Time::INFINITY));
        (options.trace_all, options.trace_states) = (settings.trace_all, settings.trace_states);
        (options.local, options.max_rounds) = (settings.local, settings.max_rounds);
        options.events = [submission.events, configuration.events].concat();
        options.submitter = Some(Submitter { name: self.owner.clone() });
        options.results = Some(self.folder.join(DOMAINS_FOLDER));
        (options.recover, options.resume) = (settings.recover, self.resumes(&resume)?);
        options.optimistic = settings.optimistic;
        options.checkpoint = (settings.checkpoint || options.resume).then(|| self.folder.join(CHECKPOINT_FOLDER));
        if let Some(mode) = options.mode().filter(|_| participant.is_some()) {
            return Err(Refusal::conflict(format!("a RISE run can't have `{}`", mode.trim_start_matches('-'))));
        }
        if !options.resume {
            _ = std::fs::remove_dir_all(self.folder.join(CHECKPOINT_FOLDER));
        }
        let (stop, progress, (ending, flushed)) = (options.stop.clone(), options.progress.clone(), Default::default());
        let run = Arc::new(Run { stop, progress, participant: participant.clone(), ending, flushed });

        record.retire_last(host.settings.limits.experiment_runs - 1);
        record.runs += 1;
        record.last = Outcome { state: State::Running, settings, started: Some(now()), ..Outcome::default() };
        replace(&self.folder, &record.model_name(), write_structure(&hide_passwords(structure.clone())).as_bytes())?;
        let path = self.trace_file(&record).unwrap_or_default();
        let file = ResultFile::create(path.clone(), Some(host.settings.limits.trace_mib))?;
        let mut recorder = Recorder { experiment: self.clone(), run: run.clone(), file, saved: Instant::now() };
        recorder.publish().map_err(|error| Error::file("write", &path, error))?;
        self.commit(&mut inner, record)?;
        inner.run = Some(run.clone());
        drop(inner);

        let host = host.clone();
        let url = uris.last().and_then(|uri| uri.strip_suffix(&self.key.path())).unwrap_or("URL").to_owned();
        let work = move || {
            let simulate = || match participant {
                Some(participant) => participant.run(&host, &structure, options, &mut recorder),
                None => host.run(&structure, options, &mut recorder).map(drop),
            };
            let outcome = catch_unwind(AssertUnwindSafe(simulate));
            let outcome = outcome.unwrap_or_else(|_| Err(Failure::new("the simulation panicked").into()));
            recorder.conclude(outcome.err().map(|error| advise_registering(error, &url)));
        };
        if let Err(error) = std::thread::Builder::new().name("experiment".to_owned()).stack_size(8 << 20).spawn(work) {
            self.conclude(&run, State::Failed, Some(Failure::from(Error::exhausted(error)).into()), true);
        }
        Ok(())
    }

    /// Whether a start asks to go on from the last run's checkpoint.
    fn resumes(&self, query: &[(String, String)]) -> Result<bool, Refusal> {
        match query.last().map(|(_, value)| value.as_str()) {
            None | Some("false") => Ok(false),
            Some("true") if self.folder.join(CHECKPOINT_FOLDER).exists() => Ok(true),
            Some("true") => Err(Refusal::conflict("its last run kept no checkpoint: that needs `checkpoint=true`")),
            Some(_) => Err(Refusal::invalid("`resume` must be false or true")),
        }
    }

    /// Its place in a RISE run that is going.
    pub(super) fn participant(&self) -> Option<Arc<Participant>> {
        self.inner.lock().run.as_ref()?.participant.clone()
    }

    /// Why it has none.
    pub(super) fn not_taking_part(&self) -> Refusal {
        let last = self.snapshot().last;
        Refusal::conflict(match (last.failure, last.state) {
            (Some(failure), _) => failure,
            (None, State::Running) => "it runs alone, since its configuration has no `<RISE>`".to_owned(),
            (None, state) => format!("its simulation is {}: PUT …/simulation starts it", state.name()),
        })
    }

    fn conclude(&self, run: &Run, state: State, error: Option<RunError>, is_unmarked: bool) {
        let (failure, typed) = error.map(|error| (error.message, *error.failure)).unzip();
        tracing::info!(experiment = self.key.path(), state = state.name(), failure, "experiment ended");
        let mut inner = self.inner.lock();
        let last = &mut inner.record.last;
        run.report(last);
        last.failed_model = typed.as_ref().and_then(|failure| failure.model.clone());
        (last.state, last.failure, last.is_unmarked, last.ended) = (state, failure, is_unmarked, Some(now()));
        if let (false, Err(error)) = (inner.is_erased, inner.record.save(&self.folder)) {
            inner.record.last.warnings.push(format!("this outcome will not survive a restart: {error}"));
        }
        (inner.run, inner.failure) = (None, typed);
        self.ended.notify_all();
    }
}

/// Whoever submits a model may well have its types at home, and so not see why they are missing.
fn advise_registering(mut error: RunError, url: &str) -> RunError {
    if error.failure.kind == FailureKind::UnknownType && error.failure.domain.is_none() {
        error.message += &format!(
            "\nan experiment uses its gateway's registry, so register its schemas and mappings there: \
             devsgate schema register --url {url} FILE…"
        );
    }
    error
}

/// Writes a run's trace, and publishes how much of it is whole.
struct Recorder {
    experiment: Arc<Experiment>,
    run: Arc<Run>,
    file: ResultFile,
    saved: Instant,
}

impl Recorder {
    fn publish(&mut self) -> io::Result<()> {
        self.file.flush().map(|()| *self.run.flushed.lock() = self.file.size())
    }

    fn conclude(mut self, mut error: Option<RunError>) {
        let state = match (&mut error, self.run.ending.get()) {
            (None, _) => State::Done,
            (Some(error), Some(Ending::Abort)) if error.interrupted => State::Aborted,
            (Some(error), Some(Ending::Shutdown)) => {
                error.message = format!("the gateway was shut down at simulated time {}", self.run.progress.time());
                State::Failed
            }
            (Some(_), _) => State::Failed,
        };
        let ended = self.file.end(error.as_ref().map(|error| &*error.message)).and_then(|()| self.publish());
        match (ended, error) {
            (Err(cause), None) => {
                self.experiment.conclude(&self.run, State::Failed, Some(Failure::unwritable(cause).into()), true)
            }
            (ended, error) => self.experiment.conclude(&self.run, state, error, ended.is_err()),
        }
    }
}

impl Trace for Recorder {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        self.file.row(row)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.publish()?;
        if self.saved.elapsed() > SAVING {
            self.saved = Instant::now();
            if let Ok(mut inner) = self.experiment.edit() {
                self.run.report(&mut inner.record.last);
                inner.record.save(&self.experiment.folder).map_err(io::Error::other)?;
            }
        }
        Ok(())
    }
}

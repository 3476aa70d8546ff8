//! Starting and ending an experiment's run, which has a thread of its own.

use std::fs::File;
use std::io::{self, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use devsgate_engine::{Row, Structure, Time, Trace};
use devsgate_formats::TraceWriter;
use hyper::{HeaderMap, StatusCode};
use parking_lot::Mutex;

use super::experiment::still_running;
use super::record::{Outcome, State, now};
use super::{Experiment, Refusal};
use crate::http::Reach;
use crate::rise::{Federation, Part};
use crate::{Error, Gateway, RunError, RunOptions};

/// How long a request waits for a run that it has stopped.
pub(super) const STOPPING: Duration = Duration::from_secs(3);
/// How often a run's figures are saved, for whoever looks after a crash.
const SAVING: Duration = Duration::from_secs(1);

/// Why a run was told to stop.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    Abort,
    Shutdown,
}

/// A run that is going.
pub(super) struct Run {
    /// Only its `stop` and `progress` are of interest.
    options: RunOptions,
    part: Option<Arc<Part>>,
    ending: OnceLock<Ending>,
    /// The rows and bytes that have been flushed.
    flushed: Mutex<(u64, u64)>,
}

impl Run {
    pub(super) fn report(&self, outcome: &mut Outcome) {
        let progress = &self.options.progress;
        (outcome.nanoseconds, outcome.transitions) = (progress.time().as_nanos(), progress.transitions());
        (outcome.rows, outcome.bytes) = *self.flushed.lock();
        outcome.warnings = self.part.as_ref().map(|part| part.warnings()).unwrap_or_default();
    }

    /// A RISE run's domains and links are all that can change while it is going.
    pub(super) fn relink(&self, federation: Option<&Federation>) -> Result<(), Refusal> {
        self.part.as_ref().zip(federation).ok_or_else(still_running).and_then(|(part, new)| part.relink(new))
    }
}

impl Experiment {
    /// `uris` are its own. `extended` has the headers of a gateway that starts it as a RISE member.
    pub(super) fn start(
        self: &Arc<Self>,
        gateway: &Gateway,
        query: &[(String, String)],
        uris: &[String],
        extended: Option<&HeaderMap>,
    ) -> Result<(), Refusal> {
        // Both the modeller and the main domain may start a member.
        if self.part().is_some_and(|part| part.is_waiting()) {
            self.end_run(Ending::Abort);
        }
        let mut inner = self.edit()?;
        if inner.run.is_some() {
            return Err(still_running());
        }
        if gateway.sessions().is_draining() {
            return Err(Refusal(StatusCode::SERVICE_UNAVAILABLE, "this gateway is shutting down".to_owned()));
        }
        let (mut record, configuration) = (inner.record.clone(), self.configuration()?);
        record.settings.amend(query).map_err(Refusal::invalid)?;
        let submission = self.submission(gateway, &configuration)?;
        let part = Part::new(configuration.federation, uris, extended, record.settings.replies_by_post)?.map(Arc::new);

        let settings = &record.settings;
        let mut options = RunOptions::until(settings.until().or(submission.until).unwrap_or(Time::INFINITY));
        (options.trace_all, options.local) = (settings.trace_all, settings.local);
        options.max_rounds = settings.max_rounds;
        (options.reach, options.owner) = (Reach::Configured, self.owner.clone());
        let run = Arc::new(Run {
            options: options.clone(),
            part: part.clone(),
            ending: OnceLock::new(),
            flushed: Mutex::default(),
        });
        options.events = [submission.events, configuration.events].concat();

        record.runs += 1;
        record.last = Outcome { state: State::Running, started: Some(now()), ..Outcome::default() };
        let path = self.trace_file(&record).unwrap_or_default();
        let recorder = Recorder::new(self.clone(), run.clone(), File::create(&path), gateway);
        let mut recorder = recorder.map_err(|error| Error::file("create", &path, error))?;
        self.commit(&mut inner, record)?;
        inner.run = Some(run.clone());
        drop(inner);

        let (gateway, structure) = (gateway.clone(), submission.structure);
        let url = uris.first().and_then(|uri| uri.strip_suffix(&self.key.path())).unwrap_or("URL").to_owned();
        let work = move || {
            let simulate = || match part {
                Some(part) => part.run(&gateway, &structure, &options, &mut recorder),
                None => gateway.run(&structure, options, &mut recorder).map(drop),
            };
            let outcome = catch_unwind(AssertUnwindSafe(simulate));
            let outcome = outcome.unwrap_or_else(|_| Err(RunError::new("the simulation panicked")));
            recorder.conclude(outcome.map_err(|error| advise_registering(error, &gateway, &structure, &url)));
        };
        if let Err(error) = std::thread::Builder::new().name("experiment".to_owned()).stack_size(8 << 20).spawn(work) {
            self.conclude(&run, State::Failed, Some(format!("the system is out of threads: {error}")));
        }
        Ok(())
    }

    /// Its part in a RISE run that is going.
    pub(super) fn part(&self) -> Option<Arc<Part>> {
        self.inner.lock().run.as_ref()?.part.clone()
    }

    /// Why it has no such part.
    pub(super) fn not_taking_part(&self) -> Refusal {
        let last = self.snapshot().last;
        Refusal::conflict(match (last.failure, last.state) {
            (Some(failure), _) => failure,
            (None, State::Running) => "it runs alone, since its configuration has no `<RISE>`".to_owned(),
            (None, state) => format!("its simulation is {}: PUT …/simulation starts it", state.name()),
        })
    }

    /// Tells its run, if it has one, to stop.
    pub(super) fn stop(&self, ending: Ending) {
        if let Some(run) = &self.inner.lock().run {
            _ = run.ending.set(ending);
            run.options.stop.raise();
        }
    }

    pub(super) fn await_end(&self, deadline: Instant) {
        self.ended.wait_while_until(&mut self.inner.lock(), |inner| inner.run.is_some(), deadline);
    }

    pub(super) fn end_run(&self, ending: Ending) {
        self.stop(ending);
        self.await_end(Instant::now() + STOPPING);
    }

    fn conclude(&self, run: &Run, state: State, failure: Option<String>) {
        tracing::info!(experiment = self.key.path(), state = state.name(), failure, "experiment ended");
        let mut inner = self.inner.lock();
        let last = &mut inner.record.last;
        run.report(last);
        (last.state, last.failure, last.ended) = (state, failure, Some(now()));
        if let (false, Err(error)) = (inner.is_erased, inner.record.save(&self.folder)) {
            inner.record.last.warnings.push(format!("this outcome will not survive a restart: {error}"));
        }
        inner.run = None;
        self.ended.notify_all();
    }
}

/// Whoever submits a model may well have its types at home, and so not see why they are missing.
fn advise_registering(mut error: RunError, gateway: &Gateway, structure: &Structure, url: &str) -> RunError {
    // A model's own failure may have the same words.
    if error.message.contains("is not registered") && gateway.namespace().plan_links(structure).is_err() {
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
    writer: TraceWriter<File>,
    /// The writer's file, to ask for its position.
    file: File,
    rows: u64,
    max_mib: u64,
    saved: Instant,
}

impl Recorder {
    fn new(experiment: Arc<Experiment>, run: Arc<Run>, file: io::Result<File>, gateway: &Gateway) -> io::Result<Self> {
        let (file, max_mib) = (file?, gateway.config().limits.trace_mib);
        let writer = TraceWriter::csv(file.try_clone()?);
        let mut recorder = Self { experiment, run, writer, file, rows: 0, max_mib, saved: Instant::now() };
        recorder.publish().map(|_| recorder)
    }

    fn publish(&mut self) -> io::Result<u64> {
        self.writer.flush()?;
        let bytes = self.file.stream_position()?;
        *self.run.flushed.lock() = (self.rows, bytes);
        Ok(bytes)
    }

    fn conclude(mut self, outcome: Result<(), RunError>) {
        let (state, failure) = match (outcome, self.run.ending.get()) {
            (Ok(()), _) => (State::Done, None),
            (Err(error), Some(Ending::Abort)) if error.interrupted => (State::Aborted, Some(error.message)),
            (Err(_), Some(Ending::Shutdown)) => {
                let time = self.run.options.progress.time();
                (State::Failed, Some(format!("the gateway was shut down at simulated time {time}")))
            }
            (Err(error), _) => (State::Failed, Some(error.message)),
        };
        _ = failure.as_ref().map_or(Ok(()), |reason| self.writer.fail(reason)).and_then(|()| self.publish());
        self.experiment.conclude(&self.run, state, failure);
    }
}

impl Trace for Recorder {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        self.rows += 1;
        self.writer.row(row)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.publish()? >> 20 >= self.max_mib {
            return Err(io::Error::other(format!("it is over the limit of {} MiB (trace_mib)", self.max_mib)));
        }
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

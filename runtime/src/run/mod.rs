//! Running a model as the main domain.
//!
//! One thread simulates. The caller's thread writes the trace and cleans up, so that a run can end at once even while
//! a model is computing.

mod feed;
mod map_failure;
mod opened;
mod remotes;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use devsgate_engine::{Agenda, Detail, Failure, Hooks, Runner, Simulator, Stepper, Structure, Trace};
use devsgate_net::Error;

use crate::deployment::{ByModel, Servers, TOP_FILE};
use crate::pace::Pacer;
use crate::{Deployment, Domains, Host, RunError, RunOptions, Summary, relocate};
use feed::Feed;

/// How often the trace is flushed, and the stop flag looked at.
const TICK: Duration = Duration::from_millis(50);
/// How long a failed run waits for the simulating thread, before it leaves that to its model.
const GRACE: Duration = Duration::from_millis(300);

impl Host {
    /// Runs a model, and streams its trace. Once the run has been planned, [`Trace::finish`] is called however it ends.
    pub fn run(
        &self,
        structure: &Structure,
        mut options: RunOptions,
        trace: &mut dyn Trace,
    ) -> Result<Summary, RunError> {
        let (agenda, traces_all) = (options.take_agenda(&self.settings.limits), options.detail() != Detail::Top);
        let run = Run::new(self, structure, options)?;
        let (deployment, mut by_model) = (&run.deployment, None);
        let trace: &mut dyn Trace = if traces_all { by_model.insert(ByModel::new(structure, trace)) } else { trace };

        // The other domains' rows come only at the end, so the main one's wait for them in files.
        let is_merged = traces_all && run.domains.is_some();
        let outcome = if is_merged { run.supervise_to_files(agenda) } else { run.supervise(agenda, trace) };
        let failure = run.close(outcome.err());
        let until = failure.as_ref().map(|failure| failure.time.unwrap_or(deployment.options.progress.time()));
        let merged = if is_merged { deployment.merge(until, trace) } else { Ok(()) };
        let written = merged.and(trace.finish().map_err(Failure::unwritable));
        // Only now, since a gateway that is shutting down waits for its sessions.
        self.sessions.remove(deployment.session.number);
        if let Some(failure) = failure.or(written.err()) {
            return Err(deployment.explain(failure));
        }
        let messages_sent = deployment.session.traffic.tally().counts.iter().map(|(sent, _)| sent).sum();
        Ok(Summary { domains: deployment.layout.labels.len(), messages_sent, results: deployment.folder.clone() })
    }
}

#[derive(Clone)]
struct Run {
    deployment: Arc<Deployment>,
    /// `None` if there is only the main one, and the run is not logged.
    domains: Option<Arc<dyn Domains>>,
}

impl Run {
    fn new(host: &Host, structure: &Structure, options: RunOptions) -> Result<Self, Failure> {
        let (structure, remotes) = remotes::extract(host, relocate(structure.clone(), &options)?)?;
        let (structure, listening) = (host.protocols.normalize(structure, host.url()), host.clone());
        let servers = Servers::new(host.protocols.coordinator.path(), move || listening.listen_privately());
        let deployment = remotes::install(Deployment::new(host, &structure, remotes, options, servers)?, host);
        let domains =
            deployment.folder.is_some().then(|| host.protocols.coordinator.deploy(&deployment)).transpose()?;
        Ok(Self { deployment, domains })
    }

    fn supervise_to_files(&self, agenda: Agenda) -> Result<(), Failure> {
        let deployment = &self.deployment;
        deployment.start_recording()?;
        self.supervise(agenda, &mut deployment.create_file(deployment.file(TOP_FILE))?)
    }

    /// Starts the simulation, and writes its rows until it ends. How it ended is then in the session.
    fn supervise(&self, agenda: Agenda, trace: &mut dyn Trace) -> Result<(), Failure> {
        let Deployment { session, options, .. } = &*self.deployment;
        let feed = Arc::new(Feed::new(options.pace.is_some()));
        let (run, fed) = (self.clone(), feed.clone());
        let simulate = move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| run.simulate(agenda, &fed)));
            run.deployment.session.end(outcome.unwrap_or_else(|_| Err(Failure::new("the simulation panicked"))).err());
            fed.close();
        };
        let thread = std::thread::Builder::new().name("simulate".to_owned()).stack_size(8 << 20);
        thread.spawn(simulate).map_err(Error::exhausted)?;

        let (mut rows, mut failed, mut written) = (Vec::new(), None::<Instant>, Ok(()));
        loop {
            let goes_on = feed.take(&mut rows, TICK);
            let mut write = || rows.iter().try_for_each(|row| trace.row(row)).and_then(|()| trace.flush());
            written = written.and_then(|()| write().map_err(Failure::unwritable));
            rows.clear();
            if let Some(failure) = written.clone().err().or_else(|| options.stop.is_raised().then(Failure::stopped)) {
                session.fail(failure);
            }
            if !goes_on || (session.failure().is_some() && failed.get_or_insert_with(Instant::now).elapsed() > GRACE) {
                feed.close();
                return written;
            }
        }
    }

    fn simulate(&self, agenda: Agenda, feed: &Feed) -> Result<(), Failure> {
        let Deployment { session, options, .. } = &*self.deployment;
        let mut progress = options.progress.clone();
        match &options.pace {
            Some(pace) => {
                self.simulate_with(agenda, feed, &mut Pacer { pace, stop: &session.stop, progress, last: None })
            }
            None => self.simulate_with(agenda, feed, &mut progress),
        }
    }

    fn simulate_with(&self, agenda: Agenda, mut feed: &Feed, hooks: &mut impl Hooks) -> Result<(), Failure> {
        let Deployment { structure, session, options, .. } = &*self.deployment;
        if let Some(domains) = self.domains.clone() {
            return domains.run(agenda, &mut feed, hooks);
        }
        let mut model = self.build(options.pace.is_none() && agenda.events().next().is_none())?;
        Runner::new(structure, agenda, &session.stop).run(&mut model, &mut feed, hooks)
    }

    fn open(&self) -> Result<Box<dyn Stepper>, Failure> {
        self.domains.clone().map_or_else(|| Ok(Box::new(self.build(false)?) as _), Domains::open)
    }

    /// The model of a run in one domain.
    fn build(&self, runs_through: bool) -> Result<Simulator, Failure> {
        let mut environment = self.deployment.environment.clone();
        environment.runs_through = runs_through;
        let simulator = Simulator::new(&self.deployment.structure, &environment)?;
        self.deployment.session.begin().map(|()| simulator)
    }

    /// Ends the run and cleans up, the first time. Gives the failure that ended it, or else the first in doing this.
    fn close(&self, failure: Option<Failure>) -> Option<Failure> {
        let session = &self.deployment.session;
        session.end(failure.clone());
        let mut failure = session.failure().or(failure);
        if let Some(domains) = self.domains.as_ref().filter(|_| self.deployment.is_open()) {
            failure = domains.close(failure);
        }
        self.deployment.close(failure.is_none());
        failure
    }

    /// Closes after a failure, and explains whichever came first.
    fn abandon(&self, failure: Failure) -> RunError {
        let failure = self.close(Some(failure.clone())).unwrap_or(failure);
        self.deployment.host.sessions.remove(self.deployment.session.number);
        self.deployment.explain(failure)
    }
}

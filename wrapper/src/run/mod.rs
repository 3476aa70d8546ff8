//! Running a model as the main domain.
//!
//! One thread simulates. The caller's thread writes the trace and cleans up, so that a run can end at once even while
//! a model is computing. A third watches the other domains.

mod ahead;
mod check;
mod children;
mod deployment;
mod feed;
mod gather;
mod layout;
mod options;
mod stepped;
mod verdict;

use std::collections::BTreeSet;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use devsgate_engine::{Agenda, Failure, Model, Simulator, StopFlag, Structure, Time, Trace};
use devsgate_formats::TraceWriter;
use devsgate_protocol::head_proxy::{Next, Root};

use crate::session::Fault;
use crate::{Error, Gateway};
use deployment::Deployment;
use feed::Feed;
use gather::ByModel;
pub(crate) use layout::relocate;
pub use options::{Progress, RunError, RunOptions, Summary};

/// How often the trace is flushed, and the stop flag looked at.
const TICK: Duration = Duration::from_millis(50);
/// How long a failed run waits for the simulating thread, before it leaves that to its model.
const GRACE: Duration = Duration::from_millis(300);

impl Gateway {
    /// Runs a model with this gateway as the main domain, and streams its trace. It calls [`Trace::finish`] at the end,
    /// of a failed run too.
    ///
    /// Other domains call back at the address where this gateway [listens](Self::listen), or else on a loopback port.
    pub fn run(
        &self,
        structure: &Structure,
        mut options: RunOptions,
        trace: &mut dyn Trace,
    ) -> Result<Summary, RunError> {
        let deployment = Deployment::new(self, structure, &options).map_err(RunError::new)?;
        let agenda = Agenda::until(options.until).with_events(std::mem::take(&mut options.events));
        let agenda = agenda.with_max_rounds(options.max_rounds.unwrap_or(self.config().limits.max_rounds));
        let (mut by_model, mut unpacked);
        let trace: &mut dyn Trace = match options.trace_all {
            true => {
                by_model = ByModel::new(structure, trace);
                unpacked = deployment.bridges.plan().unpacking(&mut by_model);
                &mut unpacked
            }
            false => trace,
        };

        let is_gathered = options.trace_all && deployment.is_distributed();
        let supervised = match is_gathered {
            true => spool(&deployment).and_then(|mut top| supervise(&deployment, agenda, &options.stop, &mut top)),
            false => supervise(&deployment, agenda, &options.stop, trace),
        };
        let fault = deployment.close(supervised.err());
        let until = if fault.is_some() { deployment.progress.time() } else { Time::INFINITY };
        let written = if is_gathered { deployment.gather(until, trace) } else { Ok(()) }.and_then(|()| trace.finish());
        if let Some(fault) = fault.or(written.err().map(unwritable)) {
            return Err(deployment.explain(fault));
        }
        let messages_sent = deployment.session.traffic.tally().counts.iter().map(|(sent, _)| sent).sum();
        let results = deployment.is_distributed().then(|| deployment.folder.clone());
        Ok(Summary { domains: deployment.layout.labels.len(), messages_sent, results })
    }

    /// Any model, distributed or not, as one [`Model`] for another simulator to step. Dropping it cleans up.
    ///
    /// Of `options`, only `stop` and those that place models apply.
    pub fn open(&self, structure: &Structure, options: &RunOptions) -> Result<Box<dyn Model>, RunError> {
        let deployment = Deployment::new(self, structure, &RunOptions { trace_all: false, ..options.clone() })
            .map_err(RunError::new)?;
        if deployment.is_distributed() {
            return Ok(Box::new(stepped::Stepped::start(deployment)?));
        }
        // With no other domain there is nothing for a session to do.
        self.sessions().remove(deployment.session.number);
        let mut environment = deployment.environment.clone();
        environment.stop = options.stop.clone();
        Ok(Box::new(Simulator::new(&deployment.structure, &environment).map_err(RunError::new)?))
    }
}

fn spool(deployment: &Deployment) -> Result<TraceWriter<std::fs::File>, Fault> {
    let path = deployment.top_file();
    let file = std::fs::create_dir_all(&deployment.folder).and_then(|()| std::fs::File::create(&path));
    Ok(TraceWriter::csv(file.map_err(|error| Error::file("create", &path, error))?))
}

fn unwritable(error: io::Error) -> Fault {
    Fault::Other(format!("cannot write the trace: {error}"))
}

/// Starts the simulation, and writes its rows until it ends. How it ended is then in the session.
fn supervise(
    deployment: &Arc<Deployment>,
    agenda: Agenda,
    stop: &StopFlag,
    trace: &mut dyn Trace,
) -> Result<(), Fault> {
    let feed = Arc::new(Feed::default());
    let (simulated, fed) = (deployment.clone(), feed.clone());
    std::thread::Builder::new().name("simulate".to_owned()).stack_size(8 << 20).spawn(move || {
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| simulate(&simulated, agenda, &fed)));
        simulated
            .session
            .end(outcome.unwrap_or_else(|_| Err(Fault::Other("the simulation panicked".to_owned()))).err());
        fed.close();
    })?;

    let (mut rows, mut ended, mut written) = (Vec::new(), None::<Instant>, Ok(()));
    loop {
        let goes_on = feed.take(&mut rows, TICK);
        written = written.and_then(|()| rows.iter().try_for_each(|row| trace.row(row))).and_then(|()| trace.flush());
        rows.clear();
        if let Err(error) = &written {
            deployment.session.fail(Fault::Other(format!("cannot write the trace: {error}")));
        }
        if stop.is_raised() {
            deployment.session.fail(Fault::Interrupted);
        }
        if !goes_on
            || (deployment.session.fault().is_some() && ended.get_or_insert_with(Instant::now).elapsed() > GRACE)
        {
            feed.close();
            return written.map_err(unwritable);
        }
    }
}

fn simulate(deployment: &Arc<Deployment>, mut agenda: Agenda, mut feed: &Feed) -> Result<(), Fault> {
    if !deployment.is_distributed() {
        let mut simulator = Simulator::new(&deployment.structure, &deployment.environment)?;
        deployment.session.begin(None)?;
        simulator.initialize()?;
        while let Some(time) = simulator.run_round(&mut agenda, &mut feed)? {
            deployment.progress.set(time, simulator.transitions());
        }
        return Ok(());
    }
    deployment.establish(true)?;
    if deployment.is_all_gateways() {
        ahead::drive(deployment, &agenda, feed)
    } else {
        drive_root(deployment, agenda, feed)
    }
}

/// Runs the Root over Heads and Proxies.
fn drive_root(deployment: &Deployment, agenda: Agenda, feed: &Feed) -> Result<(), Fault> {
    let (station, max_rounds) = (deployment.start_station()?, agenda.max_rounds());
    let ((mut root, mut order), mut rows) = (Root::start(&deployment.structure, agenda), Vec::new());
    loop {
        deployment.progress.set(order.time, station.transitions());
        let next = root.next(station.perform(order)?, &mut rows);
        feed.push(rows.drain(..));
        match next {
            Next::Order(next) => order = next,
            Next::ZeroDelayLoop(time) => {
                let mut models = station.looping(time);
                if models.is_empty() {
                    // No value of the loop leaves its domain, but that domain still answers in every round.
                    let busy: BTreeSet<_> =
                        deployment.session.traffic.tally().latest.iter().map(|(_, domain, _)| *domain).collect();
                    models.extend(
                        busy.into_iter().flat_map(|domain| deployment.placement.leaves(&deployment.structure, domain)),
                    );
                }
                let names: Vec<_> = models.into_iter().map(|model| deployment.structure[model].name()).collect();
                return Err(Failure::zero_delay_loop(time, max_rounds, &names).into());
            }
            _ => return Ok(()),
        }
    }
}

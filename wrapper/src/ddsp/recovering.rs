//! The I/O of a run with `--recover` or checkpoints. [`Recovery`] tells the algorithm.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::time::{Duration, Instant};

use devsgate_engine::{Agenda, Detail, Failure, Hooks, Time, Trace};
use devsgate_net::{Error, runtime};
use devsgate_protocol::extension::{Advance, Cut, LogicalProcess, Processes, Recovery, Report, Restart, TimeManager};
use devsgate_protocol::{DomainId, MAIN};
use devsgate_runtime::{Deployment, ResultFile, Store};

use super::flattened::{Driver, Local, advance_here, advance_there, blame, build, unless_ended};
use super::peer::Peer;

/// Saving takes about one part in this many of a run, at most.
const SAVING_SHARE: u32 = 25;

/// Starts a supportive domain anew.
type Restarter<'a> = &'a (dyn Fn(DomainId) -> Result<Peer, Failure> + Sync);

pub(super) fn run(
    run: &Deployment,
    (peers, restarter): (Vec<Peer>, Restarter<'_>),
    (mut store, start): (Store, (Cut, Vec<File>)),
    agenda: &Agenda,
    trace: &mut dyn Trace,
    hooks: &mut dyn Hooks,
) -> Result<(), Failure> {
    let (Deployment { placement, environment, options, host, .. }, process) = (run, build_sealed(run)?);
    let (structure, time) = (&process.with_class_ports()?, start.0.time);
    let mut driver = Driver::new(run, TimeManager::paused(structure, placement, agenda, environment, time)?, &peers);
    let (process, kept, executor) = (Some(process), vec![0; peers.len() + 1], runtime()?);
    store.repeat_trace(trace)?;
    let mut parts = Parts { run, process, peers, restarter, has_restarted: false, store, kept, runtime: runtime()? };
    (0..parts.kept.len()).try_for_each(|domain| parts.start_records(domain))?;
    let mut recovery = Recovery::new(structure, agenda, start, options.recover, &mut parts)?;
    let mut cuts = Cuts::new(host.settings.limits.save_every, time);
    loop {
        if std::mem::take(&mut parts.has_restarted) {
            driver.connect(&parts.peers);
        }
        let process = parts.process.as_mut().ok_or_else(Failure::stopped)?;
        executor.block_on(driver.run(&mut Local {
            process,
            trace: &mut parts.store.keeping(trace),
            hooks,
            recovery: Some(&mut recovery),
            deadline: cuts.deadline,
        }))?;
        if recovery.has_lost() {
            recovery.recover(&mut parts, &mut driver.manager)?;
        } else if driver.manager.is_finished() {
            break;
        } else if let Some((time, next_round)) = driver.manager.paused_at() {
            cuts.save_if_due(time, || parts.save(&mut recovery, time))?;
            driver.manager.pause_at(cuts.next_pause(next_round));
        } else if cuts.deadline.take().is_some() {
            driver.manager.pause_soon();
        } else {
            break;
        }
    }
    driver.outcome()?;
    if options.detail() != Detail::Top {
        recovery.finish(&mut parts, agenda)?;
    }
    parts.store.commit(None, true)
}

fn build_sealed(run: &Deployment) -> Result<LogicalProcess, Failure> {
    Ok(build(run)?.with_seal(Box::new(())))
}

/// When to pause, and when to save.
///
/// A pause can come no earlier than the domain that is furthest ahead. So one is always set in advance, at a simulated
/// time that the run should soon reach.
struct Cuts {
    every: Duration,
    /// The present time between two savings, which is longer if they are slow.
    interval: Duration,
    /// When the next saving is due. `None` once it is overdue.
    deadline: Option<Instant>,
    last_saved: Time,
    last_pause: Instant,
    /// The simulated time between two pauses, in nanoseconds.
    span: u64,
}

impl Cuts {
    fn new(every: Duration, last_saved: Time) -> Self {
        Self {
            every,
            interval: every,
            deadline: Some(Instant::now() + every),
            last_saved,
            last_pause: Instant::now(),
            span: 1,
        }
    }

    fn save_if_due(&mut self, time: Time, save: impl FnOnce() -> Result<(), Failure>) -> Result<(), Failure> {
        let (started, lasted) = (Instant::now(), self.last_pause.elapsed());
        if lasted < self.interval / 4 {
            self.span = self.span.saturating_mul(2);
        } else if lasted > self.interval / 2 {
            self.span = self.span.div_ceil(2);
        }
        if time > self.last_saved && self.deadline.is_none_or(|deadline| started >= deadline) {
            save()?;
            self.interval = self.every.max(started.elapsed() * SAVING_SHARE);
            (self.last_saved, self.deadline) = (time, Some(Instant::now() + self.interval));
        }
        Ok(())
    }

    fn next_pause(&mut self, next_round: Time) -> Time {
        self.last_pause = Instant::now();
        next_round.saturating_add(Time::from_nanos(self.span))
    }
}

/// The domains, called one at a time while none has an advance from the time manager.
struct Parts<'a> {
    run: &'a Deployment,
    /// `None` while it is built anew.
    process: Option<LogicalProcess>,
    peers: Vec<Peer>,
    restarter: Restarter<'a>,
    has_restarted: bool,
    store: Store,
    /// By domain: how much of its present result file the store has.
    kept: Vec<u64>,
    runtime: tokio::runtime::Runtime,
}

impl Parts<'_> {
    fn save(&mut self, recovery: &mut Recovery<File>, time: Time) -> Result<(), Failure> {
        let (cut, unsaved) = recovery.save(self, time)?;
        for model in unsaved {
            let (name, domain) =
                (self.run.structure[model].name(), self.run.layout.describe(self.run.placement.home(model)));
            self.run.options.progress.warn(format!(
                "`{name}` can't save its state, so the log of {domain} keeps growing, and would be replayed in full"
            ));
        }
        self.store.commit(Some(cut), false)
    }

    /// For a new process, whose result file takes up where the kept records end.
    fn start_records(&mut self, domain: DomainId) -> Result<(), Failure> {
        let has_header = self.store.publish_records(self.run, domain)?;
        self.kept[domain] = if has_header { ResultFile::HEADER.len() as u64 } else { 0 };
        Ok(())
    }

    fn new_records(&mut self, domain: DomainId) -> Result<Vec<u8>, Failure> {
        let (offset, mut bytes) = (self.kept[domain], Vec::new());
        if domain == MAIN {
            let path = self.run.result_file(MAIN);
            self.run.session.flush_recording()?;
            let read = File::open(&path)
                .and_then(|mut file| file.seek(SeekFrom::Start(offset)).and(file.read_to_end(&mut bytes)));
            read.map_err(|error| Error::file("read", &path, error))?;
        } else {
            let peer = &mut self.peers[domain - 1];
            self.runtime.block_on(unless_ended(self.run, async {
                let retrieved = peer.retrieve(offset, &mut bytes, self.run.file_limit()).await;
                peer.lost_if_not_running(retrieved).await
            }))?;
        }
        Ok(bytes)
    }
}

impl Processes for Parts<'_> {
    fn advance(&mut self, domain: DomainId, advance: Advance) -> Result<Report, Failure> {
        let run = self.run;
        if domain == MAIN {
            let process = self.process.as_mut().filter(|_| !run.session.stop.is_raised());
            return advance_here(run, process.ok_or_else(Failure::stopped)?, advance, None);
        }
        self.runtime.block_on(unless_ended(run, advance_there(run, domain, &mut self.peers[domain - 1], advance)))
    }

    fn blame(&self, domain: DomainId, failure: Failure) -> Failure {
        blame(self.run, domain, failure)
    }
}

impl Restart for Parts<'_> {
    fn restart(&mut self, domain: DomainId, cause: &Failure) -> Result<(), Failure> {
        let Deployment { layout, options, session, .. } = self.run;
        if session.state().has_ended() {
            return Err(Failure::stopped());
        }
        let model = cause.model.as_ref().map(|name| format!("model `{name}`: ")).unwrap_or_default();
        let (name, time) = (layout.describe(domain), options.progress.time());
        let reason = cause.message.lines().next().unwrap_or_default();
        options.progress.warn(format!("recovering {name} at simulated time {time}: {model}{reason}"));
        if domain == MAIN {
            // Models that share a process would join the old one while any of those is left.
            self.process = None;
            self.process = Some(build_sealed(self.run)?);
            (options.detail() != Detail::Top).then(|| self.run.start_recording()).transpose()?;
        } else {
            (self.peers[domain - 1], self.has_restarted) = ((self.restarter)(domain)?, true);
        }
        self.start_records(domain)
    }

    fn keep_records(&mut self, domain: DomainId) -> Result<(), Failure> {
        if self.run.options.detail() == Detail::Top {
            return Ok(());
        }
        let bytes = self.new_records(domain)?;
        self.kept[domain] += bytes.len() as u64;
        self.store.keep_records(domain, bytes)
    }
}

//! Driving a run in which every domain is a gateway, and has one logical process.

use std::fs::File;
use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use devsgate_engine::{Agenda, Failure, Hooks, Stepper, Trace};
use devsgate_net::{CallError, runtime};
use devsgate_protocol::extension::{Advance, LogicalProcess, Processes, Recovery, Report, Selector, TimeManager};
use devsgate_protocol::{DomainId, MAIN};
use devsgate_runtime::{Deployment, Direction, Note};
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};

use super::exchange::pause_check;
use super::peer::Peer;

/// Local work that takes less than a round trip goes first, so that the advances that follow reach further. Heavier
/// work goes after them, and overlaps with the other domains'.
const LIGHT: Duration = Duration::from_micros(100);
/// While another domain has an advance, local work pauses this often, so that none waits long for its next.
const SLICE: Duration = Duration::from_millis(1);

/// Lets each domain run as far ahead as is safe. `peers` are the supportive ones.
pub(super) fn run_ahead(
    run: &Deployment,
    peers: &[Peer],
    agenda: Agenda,
    trace: &mut dyn Trace,
    hooks: &mut dyn Hooks,
) -> Result<(), Failure> {
    let mut process = build(run)?;
    let manager = TimeManager::new(&run.structure, &run.placement, &agenda, &run.environment)?;
    let mut driver = Driver::new(run, if run.options.optimistic { manager.optimistic() } else { manager }, peers);
    runtime()?.block_on(driver.run(&mut Local {
        process: &mut process,
        trace,
        hooks,
        recovery: None,
        deadline: None,
    }))?;
    if run.options.optimistic {
        tracing::info!(rollbacks = driver.manager.rollbacks(), "optimistic run ended");
    }
    driver.outcome()
}

/// A Classic model, which goes one round at a time.
pub(super) fn classic(run: &Arc<Deployment>, peers: &[Peer], agenda: &Agenda) -> Result<Box<dyn Stepper>, Failure> {
    let processes = InTurn { run: run.clone(), process: build(run)?, peers: peers.to_vec(), runtime: runtime()? };
    Ok(Box::new(Selector::new(processes, &run.structure, &run.placement, agenda, &run.environment)?))
}

pub(super) fn build(run: &Deployment) -> Result<LogicalProcess, Failure> {
    let process = LogicalProcess::build(&run.structure, &run.placement, MAIN, &run.environment)?;
    run.session.begin().map(|()| process)
}

pub(super) fn blame(run: &Deployment, domain: DomainId, failure: Failure) -> Failure {
    if domain == MAIN { failure } else { failure.in_domain(&run.layout.uris[domain]) }
}

pub(super) fn advance_here(
    run: &Deployment,
    process: &mut LogicalProcess,
    advance: Advance,
    slice: Option<Duration>,
) -> Result<Report, Failure> {
    let report = process.advance(advance, pause_check(&run.session, slice)).map_err(Failure::new)?.clone();
    if run.environment.record {
        run.session.record(process.drain_records())?;
    }
    Ok(report)
}

pub(super) async fn advance_there(
    run: &Deployment,
    domain: DomainId,
    peer: &mut Peer,
    advance: Advance,
) -> Result<Report, Failure> {
    let Deployment { structure, session, .. } = run;
    session.traffic.note(Direction::Sent, domain, Note::Advance { values: advance.values() });
    let answer = peer.exchange(MAIN, |out| advance.write(structure, out)).await;
    let answer = if run.options.recover { peer.lost_if_not_running(answer).await? } else { answer? };
    let report = Report::read(&answer, structure).map_err(|problem| peer.blame(CallError::refused(problem)))?;
    session.traffic.note(Direction::Received, domain, Note::Report { values: report.values(), time: report.time() });
    Ok(report)
}

pub(super) async fn unless_ended<T>(
    run: &Deployment,
    call: impl Future<Output = Result<T, Failure>>,
) -> Result<T, Failure> {
    tokio::select! {
        outcome = call => outcome,
        () = run.session.ended() => Err(Failure::stopped()),
    }
}

struct InTurn {
    run: Arc<Deployment>,
    process: LogicalProcess,
    peers: Vec<Peer>,
    runtime: tokio::runtime::Runtime,
}

impl Processes for InTurn {
    fn advance(&mut self, domain: DomainId, advance: Advance) -> Result<Report, Failure> {
        if domain == MAIN {
            return advance_here(&self.run, &mut self.process, advance, None);
        }
        self.runtime
            .block_on(unless_ended(&self.run, advance_there(&self.run, domain, &mut self.peers[domain - 1], advance)))
    }

    fn blame(&self, domain: DomainId, failure: Failure) -> Failure {
        blame(&self.run, domain, failure)
    }
}

/// Keeps every domain at work that the time manager has an advance for.
pub(super) struct Driver<'a> {
    run: &'a Deployment,
    pub(super) manager: TimeManager,
    is_light: bool,
    /// By domain. A peer is away while it has an advance.
    idle: Vec<Option<Box<Peer>>>,
}

/// What the driver works with in the main domain.
pub(super) struct Local<'a> {
    pub(super) process: &'a mut LogicalProcess,
    pub(super) trace: &'a mut dyn Trace,
    pub(super) hooks: &'a mut dyn Hooks,
    pub(super) recovery: Option<&'a mut Recovery<File>>,
    /// In a run with that, no advance is sent after this.
    pub(super) deadline: Option<Instant>,
}

type PendingAdvance = (DomainId, Advance, Box<Peer>);
type AdvanceResult = (DomainId, Box<Peer>, Result<Report, Failure>);

async fn send_advance(run: &Deployment, (domain, advance, mut peer): PendingAdvance) -> AdvanceResult {
    let report = advance_there(run, domain, &mut peer, advance).await;
    (domain, peer, report)
}

impl<'a> Driver<'a> {
    pub(super) fn new(run: &'a Deployment, manager: TimeManager, peers: &[Peer]) -> Self {
        let mut driver = Self { run, manager, is_light: false, idle: Vec::new() };
        driver.connect(peers);
        driver
    }

    /// Calls these supportive domains from now on.
    pub(super) fn connect(&mut self, peers: &[Peer]) {
        self.idle = std::iter::once(None).chain(peers.iter().map(|peer| Some(Box::new(peer.clone())))).collect();
    }

    /// Returns once no domain has an advance, and there is none to send.
    pub(super) async fn run(&mut self, here: &mut Local<'_>) -> Result<(), Failure> {
        let run = self.run;
        let (mut sent, mut ended, mut pending) = (FuturesUnordered::new(), pin!(run.session.ended()), Vec::new());
        self.publish(here)?;
        loop {
            if run.session.stop.is_raised() || run.session.state().has_ended() {
                return Err(Failure::stopped());
            }
            let mut local = self.poll_advance(MAIN, here);
            if let Some(advance) = local.take_if(|_| self.is_light) {
                self.run_local(advance, !sent.is_empty(), here)?;
                local = self.poll_advance(MAIN, here);
            }
            let supportive = 1..self.idle.len();
            pending.extend(supportive.filter_map(|it| Some((it, self.poll_advance(it, here)?, self.idle[it].take()?))));
            // A call that overlaps with nothing is awaited directly, which saves a turn of the runtime.
            let is_alone = pending.len() == 1 && sent.is_empty() && local.is_none();
            let lone = pending.pop_if(|_| is_alone);
            sent.extend(pending.drain(..).map(|advance| send_advance(run, advance)));
            if let Some(advance) = local {
                // A domain whose answer comes in below is waiting too, for its next advance.
                let overlaps = !sent.is_empty();
                // Gets the requests out, and any answers in, before this thread is taken up.
                for _ in 0..if overlaps { 2 } else { 0 } {
                    while let Some(Some(result)) = sent.next().now_or_never() {
                        self.receive_from_peer(result, here)?;
                    }
                    tokio::task::yield_now().await;
                }
                self.run_local(advance, overlaps, here)?;
                continue;
            }
            let result = async {
                match lone {
                    Some(advance) => Some(send_advance(run, advance).await),
                    None => sent.next().await,
                }
            };
            tokio::select! {
                biased;
                result = result => match result {
                    Some(result) => self.receive_from_peer(result, here)?,
                    None => return Ok(()),
                },
                () = &mut ended => {}
            }
        }
    }

    /// How the run has ended, when nothing more can be done.
    pub(super) fn outcome(&self) -> Result<(), Failure> {
        match self.manager.failure() {
            _ if !self.manager.is_finished() => Err(Failure::new("no domain can go on")),
            Some((domain, failure)) => Err(blame(self.run, domain, failure)),
            None => Ok(()),
        }
    }

    fn poll_advance(&mut self, domain: DomainId, here: &mut Local<'_>) -> Option<Advance> {
        let Some(recovery) = &mut here.recovery else { return self.manager.poll_advance(domain) };
        if recovery.has_lost() || here.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return None;
        }
        self.manager.poll_advance(domain).map(|advance| recovery.send(domain, advance))
    }

    fn run_local(&mut self, advance: Advance, overlaps: bool, here: &mut Local<'_>) -> Result<(), Failure> {
        let started = Instant::now();
        let report = advance_here(self.run, here.process, advance, overlaps.then_some(SLICE));
        self.is_light = started.elapsed() < LIGHT;
        if let Some(report) = self.screen(MAIN, report, here)? {
            self.manager.receive(MAIN, report).map_err(Failure::new)?;
        }
        self.publish(here)
    }

    fn receive_from_peer(
        &mut self,
        (domain, mut peer, report): AdvanceResult,
        here: &mut Local<'_>,
    ) -> Result<(), Failure> {
        if let Some(report) = self.screen(domain, report, here)? {
            self.manager.receive(domain, report).map_err(|reason| peer.blame(CallError::refused(reason)))?;
        }
        self.idle[domain] = Some(peer);
        self.publish(here)
    }

    /// The report for the time manager, or `None` if the domain has been lost.
    fn screen(
        &self,
        domain: DomainId,
        report: Result<Report, Failure>,
        here: &mut Local<'_>,
    ) -> Result<Option<Report>, Failure> {
        if let Some(model) = report.as_ref().ok().and_then(Report::unsaved) {
            let (name, domain) = (self.run.structure[model].name(), self.run.layout.describe(domain));
            self.run.options.progress.warn(format!("{domain} stays conservative, since `{name}` can't save its state"));
        }
        match &mut here.recovery {
            Some(recovery) => recovery.receive(domain, report, |failure| blame(self.run, domain, failure)),
            None => report.map(Some),
        }
    }

    fn publish(&mut self, here: &mut Local<'_>) -> Result<(), Failure> {
        self.manager.drain_rows().try_for_each(|row| here.trace.row(&row)).map_err(Failure::unwritable)?;
        here.hooks.after_round(self.manager.time_reached(), self.manager.transitions())
    }
}

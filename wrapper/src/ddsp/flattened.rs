//! Driving a run in which every domain is a gateway, and has one logical process.

use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use devsgate_engine::{Agenda, Failure, Hooks, Stepper, Trace};
use devsgate_net::{CallError, runtime};
use devsgate_protocol::extension::{Advance, LogicalProcess, Processes, Report, Selector, TimeManager};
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
    let (process, manager) =
        (build(run)?, TimeManager::new(&run.structure, &run.placement, &agenda, &run.environment)?);
    let idle = std::iter::once(None).chain(peers.iter().map(|peer| Some(Box::new(peer.clone())))).collect();
    let mut driver = Driver { run, trace, hooks, manager, process, is_light: false, idle };
    runtime()?.block_on(driver.run())?;
    driver.manager.failure().map_or(Ok(()), |(domain, failure)| Err(blame(run, domain, failure)))
}

/// A Classic model, which goes one round at a time.
pub(super) fn classic(run: &Arc<Deployment>, peers: &[Peer], agenda: &Agenda) -> Result<Box<dyn Stepper>, Failure> {
    let processes = InTurn { run: run.clone(), process: build(run)?, peers: peers.to_vec(), runtime: runtime()? };
    Ok(Box::new(Selector::new(processes, &run.structure, &run.placement, agenda, &run.environment)?))
}

fn build(run: &Deployment) -> Result<LogicalProcess, Failure> {
    let process = LogicalProcess::build(&run.structure, &run.placement, MAIN, &run.environment)?;
    run.session.begin().map(|()| process)
}

fn blame(run: &Deployment, domain: DomainId, failure: Failure) -> Failure {
    if domain == MAIN { failure } else { failure.in_domain(&run.layout.uris[domain]) }
}

fn advance_here(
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

async fn advance_there(
    run: &Deployment,
    domain: DomainId,
    peer: &mut Peer,
    advance: Advance,
) -> Result<Report, Failure> {
    let Deployment { structure, session, .. } = run;
    session.traffic.note(Direction::Sent, domain, Note::Advance { values: advance.values() });
    let answer = peer.exchange(MAIN, |out| advance.write(structure, out)).await?;
    let report = Report::read(&answer, structure).map_err(|problem| peer.blame(CallError::refused(problem)))?;
    session.traffic.note(Direction::Received, domain, Note::Report { values: report.values(), time: report.time() });
    Ok(report)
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
        self.runtime.block_on(async {
            tokio::select! {
                report = advance_there(&self.run, domain, &mut self.peers[domain - 1], advance) => report,
                () = self.run.session.ended() => Err(Failure::stopped()),
            }
        })
    }

    fn blame(&self, domain: DomainId, failure: Failure) -> Failure {
        blame(&self.run, domain, failure)
    }
}

struct Driver<'a> {
    run: &'a Deployment,
    trace: &'a mut dyn Trace,
    hooks: &'a mut dyn Hooks,
    manager: TimeManager,
    process: LogicalProcess,
    is_light: bool,
    /// By domain. A peer is away while it has an advance.
    idle: Vec<Option<Box<Peer>>>,
}

type PendingAdvance = (DomainId, Advance, Box<Peer>);
type AdvanceResult = (DomainId, Box<Peer>, Result<Report, Failure>);

async fn send_advance(run: &Deployment, (domain, advance, mut peer): PendingAdvance) -> AdvanceResult {
    let report = advance_there(run, domain, &mut peer, advance).await;
    (domain, peer, report)
}

impl Driver<'_> {
    async fn run(&mut self) -> Result<(), Failure> {
        let run = self.run;
        let (mut sent, mut ended) = (FuturesUnordered::new(), pin!(run.session.ended()));
        let (mut local, mut pending) = (self.manager.poll_advance(MAIN), Vec::new());
        while !self.manager.is_finished() {
            if let Some(advance) = local.take_if(|_| self.is_light) {
                self.run_local(advance, !sent.is_empty())?;
                local = self.manager.poll_advance(MAIN);
            }
            let supportive = 1..self.idle.len();
            pending
                .extend(supportive.filter_map(|it| Some((it, self.manager.poll_advance(it)?, self.idle[it].take()?))));
            // A call that overlaps with nothing is awaited directly, which saves a turn of the runtime.
            let is_alone = pending.len() == 1 && sent.is_empty() && local.is_none();
            let lone = pending.pop_if(|_| is_alone);
            sent.extend(pending.drain(..).map(|advance| send_advance(run, advance)));
            if let Some(advance) = local.take() {
                // A domain whose answer comes in below is waiting too, for its next advance.
                let overlaps = !sent.is_empty();
                // Gets the requests out, and any answers in, before this thread is taken up.
                for _ in 0..if overlaps { 2 } else { 0 } {
                    while let Some(Some(result)) = sent.next().now_or_never() {
                        self.receive(result)?;
                    }
                    tokio::task::yield_now().await;
                }
                self.run_local(advance, overlaps)?;
            } else if !self.manager.is_finished() {
                let result = async {
                    match lone {
                        Some(advance) => Some(send_advance(run, advance).await),
                        None => sent.next().await,
                    }
                };
                tokio::select! {
                    biased;
                    result = result => self.receive(result.ok_or_else(|| Failure::new("no domain can go on"))?)?,
                    () = &mut ended => {}
                }
            }
            if run.session.stop.is_raised() || run.session.state().has_ended() {
                return Err(Failure::stopped());
            }
            local = self.manager.poll_advance(MAIN);
        }
        Ok(())
    }

    fn run_local(&mut self, advance: Advance, overlaps: bool) -> Result<(), Failure> {
        let started = Instant::now();
        let report = advance_here(self.run, &mut self.process, advance, overlaps.then_some(SLICE))?;
        self.is_light = started.elapsed() < LIGHT;
        self.manager.receive(MAIN, report).map_err(Failure::new)?;
        self.publish()
    }

    fn receive(&mut self, (domain, mut peer, report): AdvanceResult) -> Result<(), Failure> {
        self.manager.receive(domain, report?).map_err(|reason| peer.blame(CallError::refused(reason)))?;
        self.idle[domain] = Some(peer);
        self.publish()
    }

    fn publish(&mut self) -> Result<(), Failure> {
        self.manager.drain_rows().try_for_each(|row| self.trace.row(&row)).map_err(Failure::unwritable)?;
        self.hooks.after_round(self.manager.time_reached(), self.manager.transitions())
    }
}

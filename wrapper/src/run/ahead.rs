//! Driving a run in which every domain is a gateway.

use std::pin::pin;
use std::time::{Duration, Instant};

use devsgate_engine::Agenda;
use devsgate_protocol::extension::{Advance, Conductor, Part, Report};
use devsgate_protocol::{DomainId, MAIN};
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};

use super::deployment::Deployment;
use super::feed::Feed;
use crate::ddsp::{Peer, pause_check};
use crate::session::{Direction, Fault, Note};

/// Local work that takes less than a round trip goes first, so that the advances that follow reach further. Heavier
/// work goes after them, and overlaps with the other domains'.
const LIGHT: Duration = Duration::from_micros(100);
/// While another domain has an advance, local work pauses this often, so that none waits long for its next.
const SLICE: Duration = Duration::from_millis(1);

struct Driver<'a> {
    deployment: &'a Deployment,
    feed: &'a Feed,
    conductor: Conductor,
    part: Part,
    is_light: bool,
    /// By domain. A peer is away while it has an advance.
    idle: Vec<Option<Box<Peer>>>,
}

type Departure = (DomainId, Advance, Box<Peer>);
type Landing = (DomainId, Box<Peer>, Result<Report, String>);

pub(super) fn drive(deployment: &Deployment, agenda: &Agenda, feed: &Feed) -> Result<(), Fault> {
    let Deployment { structure, placement, environment, session, .. } = deployment;
    let part = Part::build(structure, placement, MAIN, environment)?;
    let conductor = Conductor::new(structure, placement, agenda, environment)?;
    session.begin(None)?;
    let idle = std::iter::once(None).chain(deployment.peers().map(|(_, peer)| Some(Box::new(peer)))).collect();
    let mut driver = Driver { deployment, feed, conductor, part, is_light: false, idle };
    crate::http::runtime()?.block_on(driver.run())?;
    driver.conductor.failure().map_or(Ok(()), |(domain, failure)| Err(Fault::Model(Some(domain), failure)))
}

impl Driver<'_> {
    async fn run(&mut self) -> Result<(), Fault> {
        let deployment = self.deployment;
        let (mut flights, mut ended) = (FuturesUnordered::new(), pin!(deployment.session.ended()));
        let (mut local, mut departures) = (self.conductor.poll_advance(MAIN), Vec::new());
        while !self.conductor.is_finished() {
            if let Some(advance) = local.take_if(|_| self.is_light) {
                self.run_local(advance, !flights.is_empty())?;
                local = self.conductor.poll_advance(MAIN);
            }
            departures.extend(
                (1..self.idle.len()).filter_map(|domain| {
                    Some((domain, self.conductor.poll_advance(domain)?, self.idle[domain].take()?))
                }),
            );
            // A call that overlaps with nothing is awaited directly, which saves a turn of the runtime.
            let is_alone = departures.len() == 1 && flights.is_empty() && local.is_none();
            let lone = departures.pop_if(|_| is_alone);
            flights.extend(departures.drain(..).map(|departure| fly(deployment, departure)));
            if let Some(advance) = local.take() {
                // A domain whose answer comes in below is waiting too, for its next advance.
                let overlaps = !flights.is_empty();
                // Gets the requests out, and any answers in, before this thread is taken up.
                for _ in 0..if overlaps { 2 } else { 0 } {
                    while let Some(Some(landing)) = flights.next().now_or_never() {
                        self.land(landing)?;
                    }
                    tokio::task::yield_now().await;
                }
                self.run_local(advance, overlaps)?;
            } else if !self.conductor.is_finished() {
                let landing = async {
                    match lone {
                        Some(departure) => Some(fly(deployment, departure).await),
                        None => flights.next().await,
                    }
                };
                tokio::select! {
                    biased;
                    landing = landing => self.land(landing.ok_or_else(|| Fault::Other("no domain can go on".to_owned()))?)?,
                    () = &mut ended => {}
                }
            }
            if deployment.session.stop.is_raised() || deployment.session.state().has_ended() {
                return Err(Fault::Interrupted);
            }
            local = self.conductor.poll_advance(MAIN);
        }
        Ok(())
    }

    fn run_local(&mut self, advance: Advance, overlaps: bool) -> Result<(), Fault> {
        let (session, started) = (&self.deployment.session, Instant::now());
        let slice = overlaps.then_some(SLICE);
        let report = self.part.advance(advance, pause_check(session, slice)).map_err(Fault::Other)?.clone();
        self.is_light = started.elapsed() < LIGHT;
        if self.deployment.environment.record {
            session.record(self.part.drain_records())?;
        }
        self.conductor.receive(MAIN, report).map_err(Fault::Other)?;
        self.publish();
        Ok(())
    }

    fn land(&mut self, (domain, peer, report): Landing) -> Result<(), Fault> {
        self.idle[domain] = Some(peer);
        report
            .and_then(|report| self.conductor.receive(domain, report))
            .map_err(|reason| self.deployment.blame(domain, reason))?;
        self.publish();
        Ok(())
    }

    fn publish(&mut self) {
        self.feed.push(self.conductor.drain_rows());
        self.deployment.progress.set(self.conductor.time(), self.conductor.transitions());
    }
}

async fn fly(deployment: &Deployment, (domain, advance, mut peer): Departure) -> Landing {
    let Deployment { structure, session, .. } = deployment;
    session.traffic.note(Direction::Sent, domain, Note::Advance { values: advance.values() });
    let answer = peer.exchange(MAIN, |out| advance.write(structure, out)).await;
    let report = answer.map_err(|error| error.message).and_then(|answer| Report::read(&answer, structure));
    if let Ok(report) = &report {
        session.traffic.note(
            Direction::Received,
            domain,
            Note::Report { values: report.values(), time: report.time() },
        );
    }
    (domain, peer, report)
}

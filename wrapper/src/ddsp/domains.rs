//! The supportive domains of a run: setting them up, watching them, and cleaning up.

use std::collections::BTreeSet;
use std::fs::File;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use bytes::Bytes;
use devsgate_engine::{Agenda, Failure, FailureKind, Hooks, Runner, Stepper, Time, Trace, quoted_list};
use devsgate_net::{Error, HURRIED, Heartbeat, runtime};
use devsgate_protocol::head_proxy::{Answer, Order, Top, TopModel};
use devsgate_protocol::{DomainId, MAIN, Session as Entry, Sessions, write_structure};
use devsgate_runtime::{Coordinator, Deployment, Domains, Store};
use futures_util::future::join_all;
use parking_lot::Mutex;

use super::extensions::Extensions;
use super::flattened::unless_ended;
use super::head_proxy::HeadProxyRuntime;
use super::peer::Peer;
use super::state::DdspState;
use super::{flattened, recovering, sender};

const DOCUMENTS: [&str; 2] = ["sessions.xml", "structure.xml"];
/// Between two tries to start a domain anew.
const RESTART_PAUSE: Duration = Duration::from_millis(100);

pub(crate) struct Ddsp;

impl Coordinator for Ddsp {
    fn prefix(&self) -> &'static str {
        "ddsp+"
    }

    fn path(&self) -> &'static str {
        "/ddsp"
    }

    fn deploy(&self, run: &Arc<Deployment>) -> Result<Arc<dyn Domains>, Failure> {
        run.session.attach::<DdspState>();
        let peers = run.layout.uris.iter().skip(1).map(|uri| Peer::new(&run.host, uri, run.options.reach()));
        let (peers, (setting_up, has_started)) = (Mutex::new(peers.collect::<Result<_, _>>()?), Default::default());
        Ok(Arc::new(Supportive { run: run.clone(), peers, setting_up, has_started }))
    }
}

struct Supportive {
    run: Arc<Deployment>,
    /// For each domain but the main one. A domain that is restarted gets a new one.
    peers: Mutex<Vec<Peer>>,
    /// Held while sessions are being made, since one can be deleted only once its number has come.
    setting_up: Mutex<()>,
    has_started: AtomicBool,
}

impl Domains for Supportive {
    fn run(self: Arc<Self>, agenda: Agenda, trace: &mut dyn Trace, hooks: &mut dyn Hooks) -> Result<(), Failure> {
        let run = &self.run;
        if run.options.is_logged() {
            let store = Store::open(run, &agenda)?;
            self.establish(true)?;
            return recovering::run(
                run,
                (self.peer_list(), &|domain| self.restart(domain)),
                store,
                &agenda,
                trace,
                hooks,
            );
        }
        // Domains that run ahead would pass the clock, and the time of a live event.
        if self.establish(run.options.pace.is_none() || run.structure.is_classic())? && !run.structure.is_classic() {
            return flattened::run_ahead(run, &self.peer_list(), agenda, trace, hooks);
        }
        let mut model = self.stepper(&agenda)?;
        Runner::new(&run.structure, agenda, &run.session.stop).run(&mut *model, trace, hooks)
    }

    fn open(self: Arc<Self>) -> Result<Box<dyn Stepper>, Failure> {
        self.establish(self.run.structure.is_classic())?;
        self.stepper(&Agenda::until(Time::INFINITY).with_max_rounds(u32::MAX))
    }

    fn close(&self, failure: Option<Failure>) -> Option<Failure> {
        drop(self.setting_up.try_lock_for(self.run.host.settings.limits.silence));
        match runtime() {
            Ok(runtime) => runtime.block_on(self.clean_up(failure)),
            Err(error) => failure.or(Some(error.into())),
        }
    }
}

/// Setting up.
impl Supportive {
    /// Each, with a connection of its own.
    fn peer_list(&self) -> Vec<Peer> {
        self.peers.lock().clone()
    }

    fn peers(&self) -> impl Iterator<Item = (DomainId, Peer)> {
        (1..).zip(self.peer_list())
    }

    /// Makes a session in each domain, sends it the documents, and starts it. Gives whether the model is flattened,
    /// which needs `may_flatten` and every domain to be a gateway.
    fn establish(self: &Arc<Self>, may_flatten: bool) -> Result<bool, Failure> {
        let (session, runtime) = (&self.run.session, runtime()?);
        self.peers().try_for_each(|(_, peer)| session.watch(self.clone().until_dead(peer)).map(drop))?;
        let (_setting_up, mut peers) = (self.setting_up.lock(), self.peers().collect::<Vec<_>>());
        runtime.block_on(join_all(peers.iter_mut().map(async |(_, peer)| {
            self.attempt(unless_ended(&self.run, peer.discover(Some(self.run.host.settings.limits.startup_wait))))
                .await;
            self.attempt(peer.create_session(session.number)).await;
            peer.release_connection();
        })));
        session.failure().map_or(Ok(()), Err)?;
        self.check_levels()?;
        let flat = may_flatten && self.peers().all(|(_, peer)| peer.is_extended());
        runtime.block_on(self.start(peers, flat));
        self.has_started.store(true, Relaxed);
        session.failure().map_or(Ok(flat), Err)
    }

    /// Refuses a domain that would give a wrong trace, and warns of one that would give a partial one.
    fn check_levels(&self) -> Result<(), Failure> {
        let Deployment { structure, placement, layout, options, .. } = &*self.run;
        if let Some((mode, (_, peer))) = options.mode().zip(self.peers().find(|(_, peer)| peer.level() < Some(2))) {
            let reason = format!("{mode} needs a current gateway in every domain, and no --baseline");
            return Err(Failure::new(reason).with_kind(FailureKind::Refused).in_domain(peer.uri()));
        }
        for (domain, peer) in self.peers().filter(|(_, peer)| peer.level() < Some(1)) {
            if structure.is_classic() {
                let reason =
                    "the model is Classic DEVS, which needs a current gateway in every domain, and no --baseline";
                return Err(Failure::new(reason).with_kind(FailureKind::Refused).in_domain(peer.uri()));
            }
            let models = quoted_list(placement.leaves(structure, domain).map(|model| structure[model].name()), 8);
            if structure.seed().is_some() {
                let domain = layout.describe(domain);
                options
                    .progress
                    .warn(format!("the seed may not reach {models}: {domain} doesn't say that it uses one"));
            }
            if options.trace_states {
                options.progress.warn(format!(
                    "the trace has no states of {models}: {} can't be asked for them",
                    layout.describe(domain)
                ));
            }
        }
        Ok(())
    }

    async fn start(&self, peers: Vec<(DomainId, Peer)>, flat: bool) {
        let (Deployment { host, layout, .. }, extensions) = (&*self.run, &self.extensions(flat));
        let mut written = Vec::<(Vec<String>, [Bytes; 2])>::new();
        let starts = peers.into_iter().map(|(domain, mut peer)| {
            let uris = layout.uris_for(domain);
            let documents = match written.iter().find(|(known, _)| *known == uris) {
                Some((_, documents)) => documents.clone(),
                None => written.push_mut((uris.clone(), self.documents(&uris))).1.clone(),
            };
            async move {
                for (label, document) in DOCUMENTS.into_iter().zip(documents) {
                    self.attempt(peer.send_document(label, document)).await;
                }
                // A gateway can be stopped while it builds its models. Any other peer must answer one call first.
                let is_gateway = peer.is_extended();
                let start = peer.start(extensions.clone(), host.settings.limits.build_wait);
                if is_gateway { self.attempt(unless_ended(&self.run, start)).await } else { self.attempt(start).await }
            }
        });
        join_all(starts).await;
    }

    fn extensions(&self, flat: bool) -> Extensions {
        let gateways = [MAIN].into_iter().chain(self.peers().filter(|(_, peer)| peer.is_extended()).map(|it| it.0));
        let (trace, until) = (Some(self.run.options.detail()), Some(self.run.options.until));
        Extensions { gateways: gateways.collect(), flat, trace, until, ..Extensions::default() }
    }

    /// Makes a call unless the run has failed, and fails the run if the call does.
    async fn attempt(&self, call: impl Future<Output = Result<(), Failure>>) {
        if self.run.session.failure().is_none()
            && let Err(failure) = call.await
        {
            self.run.session.fail(failure);
        }
    }

    fn documents(&self, uris: &[String]) -> [Bytes; 2] {
        let supportive = self.peers().map(|(domain, peer)| Entry::new(peer.number().unwrap_or(-1), &uris[domain]));
        let sessions = Sessions::new(Entry::new(self.run.session.number, &uris[MAIN]), supportive.collect());
        [sessions.to_xml().into(), write_structure(&self.run.layout.addressed(&self.run.structure, uris)).into()]
    }

    /// Builds the main domain's models, for a run that goes round by round.
    fn stepper(&self, agenda: &Agenda) -> Result<Box<dyn Stepper>, Failure> {
        let Deployment { structure, placement, session, environment, .. } = &*self.run;
        if structure.is_classic() {
            return flattened::classic(&self.run, &self.peer_list(), agenda);
        }
        let peers: Vec<_> = std::iter::once(None).chain(self.peers().map(|(_, peer)| Some(peer))).collect();
        let runtime = HeadProxyRuntime::build(session, (structure, placement), MAIN, &peers, environment)?;
        sender::start(session, &runtime, MAIN, peers)?;
        Ok(Box::new(TopModel::new(MainDomain(runtime, self.run.clone()))))
    }
}

/// Starting a domain anew.
impl Supportive {
    /// Gives it a new session, once it is there to take one.
    fn restart(self: &Arc<Self>, domain: DomainId) -> Result<Peer, Failure> {
        let (Deployment { host, session, .. }, started) = (&*self.run, Instant::now());
        let (wait, runtime) = (host.settings.limits.recover_wait, runtime()?);
        loop {
            let outcome = runtime.block_on(unless_ended(&self.run, self.replace_session(domain)));
            match outcome {
                Ok(()) => break,
                Err(failure) if session.state().has_ended() || (failure.model.is_some() && !failure.is_crash) => {
                    return Err(failure);
                }
                Err(_) if started.elapsed() < wait => std::thread::sleep(RESTART_PAUSE),
                Err(mut failure) => {
                    failure.message = format!("it did not come back in {wait:.1?} (recover_wait): {}", failure.message);
                    return Err(failure);
                }
            }
        }
        let peer = self.peers.lock()[domain - 1].clone();
        session.watch(self.clone().until_dead(peer.clone())).map(|_| peer).map_err(Failure::from)
    }

    async fn replace_session(&self, domain: DomainId) -> Result<(), Failure> {
        let Deployment { host, layout, options, session, .. } = &*self.run;
        let mut old = self.peers.lock()[domain - 1].hurried(HURRIED);
        if old.number().is_some() && !layout.is_child(domain, options) {
            _ = old.delete().await;
        }
        let url = self.run.restart_child(domain).map_err(|failure| failure.in_domain(old.uri()))?;
        let mut peer = Peer::at(host, old.uri(), &url, options.reach())?;
        self.peers.lock()[domain - 1] = peer.clone();
        peer.discover(None).await?;
        peer.create_session(session.number).await?;
        self.check_levels()?;
        for (label, document) in DOCUMENTS.into_iter().zip(self.documents(&layout.uris_for(domain))) {
            peer.send_document(label, document).await?;
        }
        peer.start(self.extensions(true), host.settings.limits.build_wait).await
    }
}

/// Watching, and cleaning up.
impl Supportive {
    /// Notices a domain that has died or given up while nobody was calling it. To a gateway, this also shows that the
    /// main domain is still there.
    async fn until_dead(self: Arc<Self>, mut peer: Peer) -> Failure {
        let heartbeat = Heartbeat::new(peer.last_heard(), peer.timeout());
        loop {
            heartbeat.quiet().await;
            let has_started = self.has_started.load(Relaxed);
            if has_started || peer.is_extended() {
                let failure = match heartbeat.judge(peer.why_not_running().await) {
                    Ok(Some(Some(failure))) if has_started => failure,
                    Ok(_) => continue,
                    Err(error) => peer.blame(error),
                };
                // A run that recovers finds out with its next call.
                return if has_started && self.run.options.recover { std::future::pending().await } else { failure };
            }
        }
    }

    async fn clean_up(&self, mut failure: Option<Failure>) -> Option<Failure> {
        // After a failure, a domain that has long been silent is most likely gone. The rest get their usual time.
        let paced = |peer: Peer| match failure {
            Some(_) if peer.last_heard().elapsed() > peer.timeout() / 2 => peer.hurried(HURRIED),
            Some(_) => peer.hurried(peer.timeout()),
            None => peer,
        };
        let mut peers: Vec<_> =
            self.peers().filter(|(_, peer)| peer.number().is_some()).map(|(it, peer)| (it, paced(peer))).collect();
        if let Some(told) =
            failure.take_if(|failure| failure.kind == FailureKind::Abandoned && failure.domain.is_none())
        {
            // A `StopSimulation` doesn't say whose it is.
            let answers = join_all(peers.iter_mut().map(async |(_, peer)| peer.why_not_running().await.ok()?)).await;
            let told = if let [(_, only)] = &peers[..] { told.in_domain(only.uri()) } else { told };
            failure = answers.into_iter().flatten().next().or(Some(told));
        }
        let outcomes = join_all(peers.iter_mut().map(async |(domain, peer)| self.release(*domain, peer).await)).await;
        let mut unreleased =
            peers.iter().zip(outcomes).filter_map(|((domain, peer), outcome)| Some((*domain, peer, outcome.err()?)));
        match failure {
            // A supportive domain may be the first to notice that another is gone. The one that is gone is the one to name.
            Some(failure) if matches!(failure.kind, FailureKind::Abandoned | FailureKind::Refused) => {
                let is_other = |peer: &Peer| peer.is_gone && Some(peer.uri()) != failure.domain.as_deref();
                unreleased.find(|(_, peer, _)| is_other(peer)).map(|(.., gone)| gone).or(Some(failure))
            }
            Some(failure) => Some(failure),
            // The top model's trace is whole by now. Only one that needs the peers' files is spoilt.
            None if self.run.environment.record => unreleased.next().map(|(.., failure)| failure),
            None => {
                let (domain, _, Failure { message, .. }) = unreleased.next()?;
                let domain = self.run.layout.describe(domain);
                self.run
                    .options
                    .progress
                    .warn(format!("the run is complete, but {domain} was not cleaned up: {message}"));
                None
            }
        }
    }

    /// Goes on after a refusal, but not once the peer has stopped answering.
    async fn release(&self, domain: DomainId, peer: &mut Peer) -> Result<(), Failure> {
        let (stopped, path) = (peer.stop(None).await, self.run.result_file(domain));
        if peer.is_gone {
            return stopped;
        }
        let retrieved = match File::create(&path) {
            Ok(mut file) => peer.retrieve(0, &mut file, self.run.file_limit()).await,
            Err(error) => Err(Error::file("create", &path, error).into()),
        };
        let deleted = if peer.is_gone { Ok(()) } else { peer.delete().await };
        peer.release_connection();
        stopped.and(retrieved).and(deleted)
    }
}

/// The Root's side of the main domain's Heads and Proxies.
struct MainDomain(Arc<HeadProxyRuntime>, Arc<Deployment>);

impl Top for MainDomain {
    fn perform(&mut self, order: Order) -> Result<Answer, Failure> {
        self.0.perform(order)
    }

    fn transitions(&self) -> u64 {
        self.0.transitions()
    }

    fn culprits(&self, time: Time) -> Vec<Arc<str>> {
        let (Deployment { structure, placement, session, .. }, mut models) = (&*self.1, self.0.looping(time));
        if models.is_empty() {
            // No value of the loop leaves its domain, but that domain still answers in every round.
            let busy: BTreeSet<_> = session.traffic.tally().latest.iter().map(|(_, domain, _)| *domain).collect();
            models.extend(busy.into_iter().flat_map(|domain| placement.leaves(structure, domain)));
        }
        models.into_iter().map(|model| structure[model].name().clone()).collect()
    }
}

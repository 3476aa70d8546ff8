//! The life cycle of a run's sessions: setting them up, watching them, and cleaning up.

use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use devsgate_engine::{Environment, StopFlag, Structure};
use devsgate_namespace_registry::Links;
use devsgate_protocol::{DomainId, MAIN, Placement, Sessions, write_structure};
use futures_util::future::join_all;
use parking_lot::Mutex;

use super::layout::{Hosts, Layout, fold_own_url, relocate};
use super::{Progress, RunOptions};
use crate::bridge::{Bridges, Plan};
use crate::ddsp::Peer;
use crate::http::{self, CallError, HURRIED, Trouble};
use crate::session::{Fault, Role, Session, Station};
use crate::{Error, Gateway, results};

/// A domain that has been quiet for this long is asked whether it is still running.
const PROBE_INTERVAL: Duration = Duration::from_millis(500);

/// One run, in the main domain.
pub(super) struct Deployment {
    gateway: Gateway,
    pub(super) structure: Structure,
    pub(super) placement: Placement,
    pub(super) environment: Environment,
    pub(super) session: Arc<Session>,
    pub(super) layout: Layout,
    pub(super) progress: Progress,
    /// Where the peers' result files go.
    pub(super) folder: PathBuf,
    /// The RISE and DEVS/SOA peers, which are leaves of the main domain in `structure`.
    pub(super) bridges: Arc<Bridges>,
    /// The caller's flag, not the session's.
    stop: StopFlag,
    hosts: Mutex<Option<Hosts>>,
    /// Held while sessions are being made, since one can be deleted only once its number has come.
    setting_up: Mutex<()>,
    started: AtomicBool,
}

impl Deployment {
    /// Plans the run and starts its child gateways. No peer is called yet.
    pub(super) fn new(gateway: &Gateway, structure: &Structure, options: &RunOptions) -> Result<Arc<Self>, String> {
        let placed = fold_own_url(relocate(structure.clone(), options)?, gateway);
        let (structure, plan) = Plan::extract(gateway, placed)?;
        let Links { structure, translations, warnings, .. } = gateway.plan_types(&structure, None)?;
        warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        let placement = Placement::new(&structure);
        let (layout, hosts) = Layout::new(gateway, &placement, options)?;
        let session = gateway.sessions().create(Role::Main, options.owner.as_deref())?;
        _ = session.model.set(structure.top().name().clone());
        _ = session.domains.set(layout.uris_for(MAIN));
        session.has_private_ports.store(hosts.has_private_ports(), Relaxed);
        let mut environment = gateway.environment(translations, &session.stop);
        environment.record = options.trace_all;
        environment.until = options.until;
        let bridges = Bridges::install(gateway, &plan, options, &session, &mut environment.catalogue);
        let seconds = session.created.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_secs();
        let folder = options
            .results
            .clone()
            .unwrap_or_else(|| results::runs_folder(gateway.data()).join(format!("{seconds}-{}", session.number)));
        let (gateway, progress, hosts) = (gateway.clone(), options.progress.clone(), Mutex::new(Some(hosts)));
        Ok(Arc::new(Self {
            gateway,
            structure,
            placement,
            environment,
            session,
            layout,
            progress,
            folder,
            bridges,
            stop: options.stop.clone(),
            hosts,
            setting_up: Mutex::default(),
            started: AtomicBool::new(false),
        }))
    }

    pub(super) fn is_distributed(&self) -> bool {
        !self.layout.peers.is_empty()
    }

    /// Whether every supportive domain has been started.
    pub(super) fn has_started(&self) -> bool {
        self.started.load(Relaxed)
    }

    /// Whether every domain has agreed on extensions.
    pub(super) fn is_all_gateways(&self) -> bool {
        self.layout.peers.iter().all(Peer::is_extended)
    }

    /// Each supportive domain, with a connection of its own.
    pub(super) fn peers(&self) -> impl Iterator<Item = (DomainId, Peer)> {
        (1..).zip(self.layout.peers.iter().cloned())
    }

    /// Where a domain's result file is kept.
    pub(super) fn result_file(&self, domain: DomainId) -> PathBuf {
        let label =
            if domain == MAIN { "main" } else { self.layout.labels[domain].rsplit("://").next().unwrap_or_default() };
        let label: String =
            label.chars().take(80).map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '-' }).collect();
        self.folder.join(format!("{domain}-{label}.txt"))
    }

    /// Makes a session in each supportive domain, sends it the documents, and starts it. With `flatten` off, Heads and
    /// Proxies run even among gateways.
    pub(super) fn establish(self: &Arc<Self>, flatten: bool) -> Result<(), Fault> {
        std::fs::create_dir_all(&self.folder)
            .map_err(|error| Error::file("create the folder for results", &self.folder, error))?;
        if self.environment.record {
            self.session.record_to(self.result_file(MAIN))?;
        }
        let (watched, runtime) = (self.clone(), http::runtime()?);
        std::thread::Builder::new().name("watch".to_owned()).spawn(move || runtime.block_on(watched.watch()))?;
        let _setting_up = self.setting_up.lock();
        http::runtime()?.block_on(self.set_up(flatten))?;
        self.started.store(true, Relaxed);
        Ok(())
    }

    /// Builds the main domain's Heads and Proxies.
    pub(super) fn start_station(&self) -> Result<Arc<Station>, Fault> {
        let peers = std::iter::once(None).chain(self.peers().map(|(_, peer)| Some(peer))).collect();
        Station::start(&self.session, (&self.structure, &self.placement), MAIN, peers, &self.environment)
    }

    async fn set_up(&self, flatten: bool) -> Result<(), Fault> {
        let mut peers: Vec<(DomainId, Peer)> = self.peers().collect();
        join_all(peers.iter_mut().map(async |(domain, peer)| {
            if self.attempt(*domain, self.unless_ended(peer.discover())).await {
                self.attempt(*domain, peer.create_session(self.session.number)).await;
            }
            peer.release_connection();
        }))
        .await;
        self.session.fault().map_or(Ok(()), Err)?;

        let gateways: Vec<DomainId> = [MAIN]
            .into_iter()
            .chain(peers.iter().filter(|(_, peer)| peer.is_extended()).map(|&(domain, _)| domain))
            .collect();
        let mut written = Vec::<(Vec<String>, [Bytes; 2])>::new();
        let starts = peers.into_iter().map(|(domain, mut peer)| {
            let uris = self.layout.uris_for(domain);
            let documents = match written.iter().find(|(known, _)| *known == uris) {
                Some((_, documents)) => documents.clone(),
                None => written.push_mut((uris.clone(), self.documents(&uris))).1.clone(),
            };
            let gateways = &gateways;
            async move {
                for (label, document) in ["sessions.xml", "structure.xml"].into_iter().zip(documents) {
                    self.attempt(domain, peer.send_document(label, document)).await;
                }
                // A gateway can be stopped while it builds its models. Any other peer must answer one call first.
                let is_gateway = peer.is_extended();
                let start = peer.start(gateways, flatten && self.is_all_gateways());
                self.attempt(domain, async { if is_gateway { self.unless_ended(start).await } else { start.await } })
                    .await;
            }
        });
        join_all(starts).await;
        self.session.fault().map_or(Ok(()), Err)
    }

    /// Makes a call unless the run has failed, and fails the run if the call does. Gives whether the run goes on.
    async fn attempt(&self, domain: DomainId, call: impl Future<Output = Result<(), CallError>>) -> bool {
        if self.session.fault().is_none()
            && let Err(error) = call.await
        {
            self.session.fail(self.blame(domain, error));
        }
        self.session.fault().is_none()
    }

    async fn unless_ended(&self, call: impl Future<Output = Result<(), CallError>>) -> Result<(), CallError> {
        tokio::select! {
            outcome = call => outcome,
            () = self.session.ended() => Ok(()),
        }
    }

    fn documents(&self, uris: &[String]) -> [Bytes; 2] {
        let entry = |number, uri: &String| devsgate_protocol::Session::new(number, uri);
        let supportive =
            self.layout.peers.iter().zip(&uris[1..]).map(|(peer, uri)| entry(peer.number().unwrap_or(-1), uri));
        let sessions = Sessions::new(entry(self.session.number, &uris[MAIN]), supportive.collect());
        [sessions.to_xml().into(), write_structure(&self.layout.addressed(&self.structure, uris)).into()]
    }

    pub(super) fn blame(&self, domain: DomainId, reason: impl ToString) -> Fault {
        Fault::Peer { domain, uri: self.layout.peers[domain - 1].uri().to_owned(), reason: reason.to_string() }
    }

    /// Notices a domain that has died or given up while nobody was calling it. To a gateway, this also shows that the
    /// main domain is still there.
    async fn watch(&self) {
        let interval = PROBE_INTERVAL.min(self.gateway.config().limits.silence / 8);
        let watch_one = async |(domain, mut peer): (DomainId, Peer)| {
            loop {
                tokio::select! {
                    () = self.session.ended() => return,
                    () = tokio::time::sleep(interval.saturating_sub(peer.silence()).max(interval / 5)) => {}
                }
                if self.stop.is_raised() {
                    return self.session.fail(Fault::Interrupted);
                }
                let started = self.has_started();
                if peer.silence() < interval || !(started || peer.is_extended()) {
                    continue;
                }
                match peer.is_running().await {
                    Ok(Err(reason)) if started => self.session.fail(Fault::Abandoned { domain: Some(domain), reason }),
                    // A fault is still an answer: some peers don't offer this operation.
                    Ok(_) | Err(CallError { trouble: Trouble::Final, .. }) => {}
                    Err(error) => self.session.fail(self.blame(domain, error)),
                }
            }
        };
        join_all(self.peers().map(watch_one)).await;
    }

    /// Ends the run: stops each supportive domain, keeps its result file, deletes its session, and ends the child
    /// gateways. Gives the fault that ended the run, or else the first in doing this.
    pub(super) fn close(&self, fault: Option<Fault>) -> Option<Fault> {
        self.session.end(fault.clone());
        let mut fault = self.session.fault().or(fault);
        if self.is_distributed() {
            drop(self.setting_up.try_lock_for(self.gateway.config().limits.silence));
            match http::runtime() {
                Ok(runtime) => fault = runtime.block_on(self.clean_up(fault)),
                Err(error) => fault = fault.or(Some(error.into())),
            }
            results::prune(self.gateway.data(), self.gateway.config().limits.keep_results, |_| true);
        }
        self.bridges.close(fault.is_none());
        self.gateway.sessions().remove(self.session.number);
        drop(self.hosts.lock().take());
        fault
    }

    pub(super) fn is_open(&self) -> bool {
        self.hosts.lock().is_some()
    }

    /// Closes after a fault, and explains whichever came first.
    pub(super) fn abandon(&self, fault: Fault) -> super::RunError {
        self.explain(self.close(Some(fault.clone())).unwrap_or(fault))
    }

    async fn clean_up(&self, fault: Option<Fault>) -> Option<Fault> {
        let silence = self.gateway.config().limits.silence;
        // After a failure, a domain that has long been silent is most likely gone. The rest get their usual time.
        let paced = |peer: Peer| match fault {
            Some(_) => peer.hurried(if peer.silence() > silence / 2 { HURRIED } else { silence }),
            None => peer,
        };
        let with_sessions = self.peers().filter(|(_, peer)| peer.number().is_some());
        let mut peers: Vec<(DomainId, Peer)> = with_sessions.map(|(domain, peer)| (domain, paced(peer))).collect();
        let fault = match fault {
            Some(Fault::Abandoned { domain: None, reason }) => {
                let answers = join_all(
                    peers.iter_mut().map(async |(domain, peer)| Some((*domain, peer.is_running().await.ok()?.err()?))),
                )
                .await;
                let (domain, own_reason) = answers.into_iter().flatten().next().unzip();
                Some(Fault::Abandoned {
                    domain: domain.or((peers.len() == 1).then_some(1)),
                    reason: reason.or(own_reason.flatten()),
                })
            }
            fault => fault,
        };
        let outcomes = join_all(
            peers
                .iter_mut()
                .map(async |(domain, peer)| self.release(*domain, peer).await.err().map(|error| (*domain, error))),
        )
        .await;
        if let Some(fault) = fault {
            return Some(self.root_cause(fault, outcomes.into_iter().flatten()));
        }
        // The top model's trace is whole by now. Only one that needs the peers' files is spoilt.
        let (domain, error) = outcomes.into_iter().flatten().next()?;
        if !self.environment.record {
            tracing::warn!("the run is complete, but {} was not cleaned up: {error}", self.layout.describe(domain));
        }
        self.environment.record.then(|| self.blame(domain, error))
    }

    /// A supportive domain may be the first to notice that another is gone. The one that is gone is the one to name.
    fn root_cause(&self, fault: Fault, mut unreleased: impl Iterator<Item = (DomainId, CallError)>) -> Fault {
        let (Fault::Abandoned { reason: Some(reason), .. } | Fault::Peer { reason, .. }) = &fault else { return fault };
        let is_gone = |(domain, error): &(DomainId, CallError)| {
            error.trouble != Trouble::Final && reason.contains(self.layout.peers[domain - 1].uri())
        };
        unreleased.find(is_gone).map_or_else(|| fault.clone(), |(domain, error)| self.blame(domain, error))
    }

    /// Goes on after a refusal, but not once the peer has stopped answering.
    async fn release(&self, domain: DomainId, peer: &mut Peer) -> Result<(), CallError> {
        let answered = |outcome: Result<(), CallError>| match outcome {
            Err(error) if matches!(error.trouble, Trouble::Unreachable | Trouble::Silent) => Err(error),
            outcome => Ok(outcome),
        };
        let stopped = answered(peer.stop().await)?;
        let path = self.result_file(domain);
        let retrieved = answered(match File::create(&path) {
            Ok(mut file) => peer.retrieve(&mut file).await,
            Err(error) => Err(CallError::new(Trouble::Final, Error::file("create", &path, error))),
        })?;
        let deleted = peer.delete().await;
        peer.release_connection();
        stopped.and(retrieved).and(deleted)
    }
}

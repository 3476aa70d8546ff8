//! A coordinator's way to its simulators, and theatres as a component of a run.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use devsgate_engine::{Failure, ModelId, Stepper};
use devsgate_net::{Call as HttpCall, parse_url, random_name};
use devsgate_protocol::actordevs::{Call, Check, Checks, Coordinator, Plan, Returned, Transport};
use devsgate_runtime::{Attachment, Connector, Deployment, Reach, Remote, Resources, Session};
use devsgate_wsdl::Value;
use devsgate_xml::excerpt;
use hyper::Method;
use parking_lot::{Condvar, Mutex};
use url::Url;

use super::client::Peer;
use super::wire::{self, Pair, SIMULATOR_INFO};
use super::{COORDINATOR_PATH, SIMULATOR_PATH};
use crate::refusal;

/// Where one coordinator's checks arrive.
pub(super) struct Inbox {
    simulators: Vec<String>,
    checks: Mutex<Checks>,
    arrived: Condvar,
}

impl Inbox {
    pub(super) fn deliver(&self, simulator: &str, check: Check) -> Result<(), String> {
        let index = self.simulators.iter().position(|name| name == simulator);
        self.checks
            .lock()
            .note(index.ok_or_else(|| format!("no simulator has the name `{}`", excerpt(simulator)))?, check);
        self.arrived.notify_all();
        Ok(())
    }
}

/// The inboxes of a session's coordinators, by the name in each one's URL.
#[derive(Default)]
pub(super) struct Inboxes(pub(super) Mutex<HashMap<String, Arc<Inbox>>>);

impl Attachment for Inboxes {}

/// The registry's name for the session of a run that has this coordinator.
pub(super) fn run_key(token: &str) -> String {
    format!("ActorDEVS run {token}")
}

pub(super) struct Federation {
    peers: Vec<Peer>,
    inbox: Arc<Inbox>,
    step_wait: Duration,
}

impl Federation {
    /// Greets each simulator, given its name and URL.
    pub(super) fn new(
        host: &Arc<Resources>,
        session: &Arc<Session>,
        token: &str,
        simulators: &[Pair],
        reach: Reach,
    ) -> Result<Self, Failure> {
        let peers = simulators.iter().map(|(name, url)| Peer::greet(host, (name, url), reach, session));
        let (peers, checks) = (peers.collect::<Result<_, _>>()?, Checks::new(simulators.len()).into());
        let simulators = simulators.iter().map(|(name, _)| name.clone()).collect();
        let inbox = Arc::new(Inbox { simulators, checks, arrived: Condvar::new() });
        session.attach::<Inboxes>().0.lock().insert(token.to_owned(), inbox.clone());
        Ok(Self { peers, inbox, step_wait: host.settings.limits.step_wait })
    }

    /// Call it once their sessions exist.
    pub(super) fn watch(&self) -> Result<(), Failure> {
        self.peers.iter().try_for_each(|Peer { link }| {
            link.watch(HttpCall::new(Method::GET, if link.is_extended() { "" } else { "?wsdl" }), link.is_extended())
        })
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.inbox.simulators.clone()
    }
}

impl Transport for Federation {
    fn call(&mut self, theatre: usize, call: Call) -> Result<Returned, Failure> {
        self.peers[theatre].call(call, None)
    }

    fn await_checks(&mut self, are_enough: &dyn Fn(&Checks) -> bool) -> Result<Checks, Failure> {
        let (mut checks, began) = (self.inbox.checks.lock(), Instant::now());
        while !are_enough(&checks) {
            self.peers.iter().try_for_each(|peer| peer.link.check())?;
            if began.elapsed() > self.step_wait {
                let wait = self.step_wait;
                return Err(refusal(format!("the simulators' checks have not added up for {wait:.1?} (step_wait)")));
            }
            self.inbox.arrived.wait_for(&mut checks, Duration::from_millis(20));
        }
        Ok(checks.clone())
    }
}

#[derive(Debug)]
pub struct ActorDevs;

impl Connector for ActorDevs {
    fn prefix(&self) -> &'static str {
        "actordevs+"
    }

    fn noun(&self) -> &'static str {
        "ActorDEVS theatre"
    }

    fn guess(&self, uri: &str, url: &Url) -> Option<String> {
        url.path().trim_end_matches('/').ends_with(SIMULATOR_PATH).then(|| uri.to_owned())
    }

    fn spans_peers(&self) -> bool {
        true
    }

    fn connect(&self, deployment: &Deployment, remote: &Remote) -> Result<Box<dyn Stepper>, Failure> {
        let (Deployment { host, options, session, environment, .. }, model) = (deployment, &remote.structure);
        let mut theatres: Vec<&str> = model.ids().filter_map(|id| remote.url_of(id)).collect();
        theatres.sort_unstable();
        theatres.dedup();
        let home = |leaf: ModelId| theatres.partition_point(|&theatre| Some(theatre) < remote.url_of(leaf));
        let Plan { calls, boundary } = Plan::new(model, &theatres, home)?;

        let simulators = theatres.iter().map(|&url| Ok((url.to_owned(), new_session(url)?)));
        let (simulators, token) = (simulators.collect::<Result<Vec<Pair>, Failure>>()?, random_name());
        let mut federation = Federation::new(host, session, &token, &simulators, options.reach())?;
        host.sessions.name(run_key(&token), || Ok(Arc::clone(session)))?;
        let coordinator = format!("{}{COORDINATOR_PATH}?session={token}", deployment.callback_url()?);
        for (peer, name) in federation.peers.iter_mut().zip(&theatres) {
            let mut link = peer.link.clone();
            deployment.on_close(move |succeeded| _ = link.clean_up(HttpCall::new(Method::DELETE, ""), !succeeded));
            let introduce = |peer: &mut Peer| {
                peer.invoke(
                    "setCoordinator",
                    &[("endpoint", Value::Text(&coordinator)), ("simulator", Value::Text(name))],
                )?;
                peer.invoke("setSimulators", &[("si", wire::write_pairs(SIMULATOR_INFO, &simulators))])
            };
            introduce(peer).map_err(|failure| failure.in_domain(name))?;
        }
        federation.watch()?;
        for (theatre, call) in calls {
            federation.call(theatre, call).map_err(|failure| failure.in_domain(theatres[theatre]))?;
        }
        let names = federation.names();
        Ok(Box::new(Coordinator::new(federation, names, Some(boundary), environment.record)))
    }
}

/// The URL of a session that nobody else has. A theatre's URL with no path is a gateway's.
fn new_session(theatre: &str) -> Result<String, Failure> {
    let mut url = parse_url(theatre).map_err(Failure::new)?;
    if url.path() == "/" {
        url.set_path(SIMULATOR_PATH);
    }
    url.query_pairs_mut().append_pair("session", &random_name());
    Ok(url.into())
}

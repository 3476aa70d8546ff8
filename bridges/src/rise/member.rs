//! A framework elsewhere, as the time manager calls it.

use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use bytes::Bytes;
use devsgate_engine::{Failure, Kind, Stepper, Structure};
use devsgate_net::{Call, random_name};
use devsgate_protocol::rise::{Address, Client, Cycle, Federation, Posted, Reply, Transport};
use devsgate_protocol::write_structure;
use devsgate_runtime::{Connector, Deployment, Progress, Remote, Resources, RunOptions, Session};
use hyper::{Method, StatusCode};
use url::Url;

use super::mailbox::{self, Posting};
use super::{GENERATED, MAIN, OUTCOME, XML, zip_of};
use crate::link::refused;
use crate::{Link, for_peer, from_csv, refusal};

#[derive(Debug)]
pub struct Rise;

impl Connector for Rise {
    fn prefix(&self) -> &'static str {
        "rise+"
    }

    fn noun(&self) -> &'static str {
        "RISE domain"
    }

    fn guess(&self, uri: &str, url: &Url) -> Option<String> {
        let root = url.path().trim_end_matches('/').rsplit('/').nth(3)?.to_lowercase();
        matches!(root.as_str(), "workspaces" | "workspace").then(|| uri.trim_end_matches('/').to_owned())
    }

    fn connect(&self, deployment: &Deployment, remote: &Remote) -> Result<Box<dyn Stepper>, Failure> {
        let Deployment { host, session, options, environment, .. } = deployment;
        // A framework holds one model, so any further one gets a framework beside it.
        let uri = if remote.rank == 0 { remote.url.clone() } else { format!("{}_{}", remote.url, remote.rank + 1) };
        let main = format!("{}/cdpp/sim/workspaces/devsgate/main/{}", deployment.callback_url()?, random_name());
        let (address, main) =
            (Address::parse(&uri).map_err(Failure::new)?, Address::parse(&main).map_err(Failure::new)?);
        let mut member = Member::new(host, session, options, &address, &main)?;
        member.link = member.link.known_as(&remote.url);
        member.start(Some(&remote.structure), remote.rank > 0)?;
        if let Some(ending) = member.ending.take() {
            deployment.on_close(|succeeded| ending.send(succeeded));
        }
        Ok(Box::new(Client::new(member, address).for_component(remote.structure.top(), environment.record)))
    }
}

pub(super) struct Member {
    link: Link,
    address: Address,
    main: Address,
    mailbox: Receiver<Posting>,
    progress: Progress,
    pub(super) ending: Option<Ending>,
}

/// Tells a member that the run is over. Dropping it says that the run has failed.
pub(super) struct Ending {
    link: Link,
    address: Address,
    /// Each DELETE that is still to be sent.
    calls: Vec<Call>,
}

impl Ending {
    pub(super) fn send(mut self, succeeded: bool) {
        if let (true, Err(failure)) = (succeeded, self.try_send(succeeded)) {
            tracing::warn!(
                "the run is complete, but the RISE domain {} was not told: {}",
                self.address,
                failure.message
            );
        }
    }

    fn try_send(&mut self, succeeded: bool) -> Result<(), Failure> {
        let outcome = if succeeded && self.link.is_extended() { "done" } else { "" };
        self.calls
            .drain(..)
            .try_for_each(|call| self.link.clean_up(call.with_header(OUTCOME, outcome), !succeeded).map(drop))
    }
}

impl Drop for Ending {
    fn drop(&mut self) {
        _ = self.try_send(false);
    }
}

impl Member {
    pub(super) fn new(
        host: &Arc<Resources>,
        session: &Arc<Session>,
        options: &RunOptions,
        address: &Address,
        main: &Address,
    ) -> Result<Self, Failure> {
        let link = Link::new(host, address.as_str().trim_end_matches('/'), options.reach(), Some(session))?;
        let (mailbox, progress) = (mailbox::open(host, session, main, address)?, options.progress.clone());
        Ok(Self { link, address: address.clone(), main: main.clone(), mailbox, progress, ending: None })
    }

    /// Starts its simulation. Given a model, it first does the modeller's part, and sets the framework up.
    pub(super) fn start(&mut self, model: Option<&Structure>, is_temporary: bool) -> Result<(), Failure> {
        let existed = self.link.greet("")?.is_some_and(|response| response.status().is_success());
        if !self.link.is_extended() {
            self.link.watch(Call::new(Method::GET, ""), false)?;
        }
        if let Some(model) = model {
            let (top, federation) = (model.top(), Federation::around(&self.main, &self.address, model.top()));
            self.link.require("its configuration", Call::new(Method::PUT, "").with_body(XML, federation.to_xml()))?;
            // A bare black box is whatever model the framework has.
            let is_bare = top.is_leaf() && top.kind() == Kind::Coupled && top.class().is_none();
            if !(existed && is_bare && top.parameters().is_empty()) {
                self.submit(model)?;
            }
        }
        self.link.require("to start", self.simulation(Method::PUT))?;
        let calls =
            [self.simulation(Method::DELETE)].into_iter().chain(is_temporary.then(|| Call::new(Method::DELETE, "")));
        self.ending = Some(Ending { link: self.link.clone(), address: self.address.clone(), calls: calls.collect() });
        if self.link.is_extended() { self.link.watch(self.simulation(Method::GET), true) } else { Ok(()) }
    }

    fn submit(&mut self, model: &Structure) -> Result<(), Failure> {
        let name = if self.link.is_extended() { GENERATED } else { "model.xml" };
        let model = for_peer(&self.link, model, &self.progress)?;
        let zip =
            zip_of([(name, write_structure(&model.relocated(|_| "".into())).as_bytes())]).map_err(Failure::new)?;
        let response = self.link.call(Call::new(Method::POST, "").with_body("application/zip", zip))?;
        // It may have a model of its own, and take no other.
        let keeps_its_own = matches!(response.status(), StatusCode::METHOD_NOT_ALLOWED | StatusCode::NOT_IMPLEMENTED);
        if keeps_its_own || response.status().is_success() { Ok(()) } else { Err(refused("the model", &response)) }
    }

    fn simulation(&self, method: Method) -> Call {
        Call::new(method, "/simulation")
            .with_header(MAIN, if self.link.is_extended() { self.main.as_str() } else { "" })
    }

    /// POSTs a message to its simulation, and gives the answer's body.
    pub(super) fn post(&mut self, what: &str, message: String) -> Result<Bytes, Failure> {
        Ok(self.link.require(what, self.simulation(Method::POST).with_body(XML, message))?.into_body())
    }

    fn await_posting(&self) -> Result<Posting, Failure> {
        let (began, limit) = (Instant::now(), self.link.host.settings.limits.step_wait);
        while began.elapsed() < limit {
            if let Ok(posting) = self.mailbox.recv_timeout(Duration::from_millis(20)) {
                return Ok(posting);
            }
            self.link.check()?;
        }
        Err(refusal(format!("it has sent no reply to {}/simulation in {limit:.1?} (step_wait)", self.main)))
    }
}

impl Transport for Member {
    fn cycle(&mut self, cycle: &Cycle) -> Result<Reply, Failure> {
        let faulty = |error| refusal(format!("its reply is faulty: {error}"));
        // A member may send its reply both ways.
        self.mailbox.try_iter().for_each(drop);
        let body = self.post("a cycle", cycle.to_xml())?;
        let (source, root) = match Posted::read(&body) {
            Ok(Posted::Reply(source, root)) => (source, root),
            Err(error) if body.windows(8).any(|text| text == b"<XEvents") => return Err(faulty(error)),
            _ => self.await_posting()?,
        };
        Reply::read(&source, &root, cycle.time, from_csv).map_err(faulty)
    }

    fn is_extended(&self) -> bool {
        self.link.is_extended()
    }

    fn warn(&mut self, warning: String) {
        self.progress.warn(warning);
    }
}

//! A remote object as a component.

use std::sync::Arc;

use devsgate_corba::{Call, Client, DEVS, Reference, Reply, Returned, SESSION, Transport};
use devsgate_engine::{Failure, Stepper};
use devsgate_net::{FrameClient, RetryPolicy};
use devsgate_runtime::{Connector, Deployment, Progress, Reach, Remote, Resources};
use devsgate_xml::excerpt;
use url::Url;

use super::GIOP;
use crate::link::unreadable;
use crate::refusal;
use crate::watch::Watch;

/// How often one request may be forwarded, or turned away by a connection that is closing.
const MAX_HOPS: usize = 8;

#[derive(Debug)]
pub struct Corba;

impl Connector for Corba {
    fn prefix(&self) -> &'static str {
        "corba+"
    }

    fn schemes(&self) -> &'static [&'static str] {
        &["corbaloc:", "IOR:", "corbaname:"]
    }

    fn noun(&self) -> &'static str {
        "CORBA object"
    }

    fn guess(&self, _: &str, _: &Url) -> Option<String> {
        None
    }

    fn connect(&self, deployment: &Deployment, remote: &Remote) -> Result<Box<dyn Stepper>, Failure> {
        let Deployment { host, options, environment, .. } = deployment;
        let (model, name) = (&remote.structure, remote.structure.top().name());
        if remote.rank > 0 {
            return Err(refusal(
                "an object is one model: give each an object of its own, or put one coupled model there",
            ));
        }
        if model.seed().is_some() || model.nodes().iter().any(|node| !node.parameters().is_empty()) {
            options.progress.warn(format!("`{name}` is a CORBA object, which no parameter or seed reaches"));
        }
        if environment.record && !model.top().is_leaf() {
            options.progress.warn(format!("`{name}` is a CORBA object, so the trace has none of the models inside it"));
        }
        let mut object = Object::new(deployment, &remote.url)?;
        let limits = &host.settings.limits;
        let first = RetryPolicy::new(true, limits.silence).listening_within(limits.startup_wait);
        let mut is_a = |id: &str| object.invoke(&Call::IsA(id.to_owned()), first, Watch::check);
        if is_a(DEVS)? != Returned::Truth(true) {
            return Err(refusal("it is not a devsBridge::DEVS"));
        }
        let is_gateway = !host.settings.baseline && is_a(SESSION)? == Returned::Truth(true);
        object.watch()?;
        if is_gateway {
            object.call(Call::Extend)?;
            object.is_extended = true;
            let mut object = object.clone();
            deployment.on_close(move |succeeded| {
                let policy = RetryPolicy::new(true, object.watch.stop(!succeeded));
                _ = object.invoke(&Call::Release, policy, Watch::check_life);
            });
        }
        Ok(Box::new(Client::new(object, name.clone(), environment.record)))
    }
}

/// A clone has a connection of its own.
#[derive(Clone)]
struct Object {
    host: Arc<Resources>,
    reference: Reference,
    /// Where the host of `reference` may be called.
    reach: Reach,
    client: FrameClient,
    watch: Watch,
    progress: Progress,
    request_id: u32,
    is_extended: bool,
}

impl Object {
    fn new(Deployment { host, options, session, .. }: &Deployment, uri: &str) -> Result<Self, Failure> {
        let (reference, reach) = (Reference::parse(uri).map_err(Failure::new)?, options.reach());
        let (client, watch) = (client(host, &reference, reach)?, Watch::new(host, uri, Some(session)));
        let progress = options.progress.clone();
        Ok(Self { host: host.clone(), reference, reach, client, watch, progress, request_id: 0, is_extended: false })
    }

    fn watch(&self) -> Result<(), Failure> {
        let probe: Arc<[u8]> = self.reference.locate_request().map_err(Failure::new)?.into();
        self.watch.start(self.client.last_heard(), self.client.clone(), move |mut client, policy| {
            let probe = probe.clone();
            async move {
                let outcome = client.call(&probe, policy).await;
                (client, outcome.map(|_| None))
            }
        })
    }

    fn invoke(
        &mut self,
        call: &Call,
        policy: RetryPolicy,
        check: fn(&Watch) -> Result<(), Failure>,
    ) -> Result<Returned, Failure> {
        let operation = call.name();
        for _ in 0..MAX_HOPS {
            self.request_id = self.request_id.wrapping_add(1);
            let request = self.reference.request(self.request_id, call).map_err(Failure::new)?;
            let unconnected = self.client.clone();
            let mut client = std::mem::replace(&mut self.client, unconnected);
            let task = async move { (client.call(&request, policy).await, client) };
            let (reply, client) = self.host.network.background.wait_for(task, || check(&self.watch))?;
            match self.reference.read_reply(self.request_id, call, &reply?) {
                Ok(Reply::Returned(returned)) => {
                    self.client = client;
                    return Ok(returned);
                }
                Ok(Reply::Forward(reference)) => self.follow(reference)?,
                Ok(Reply::Closed) => {}
                Ok(Reply::Raised(exception)) => return Err(refusal(format!("{operation} raised {exception}"))),
                Err(error) => return Err(unreadable(operation, error)),
            }
        }
        Err(refusal(format!("{operation} was forwarded or turned away {MAX_HOPS} times")))
    }

    fn follow(&mut self, reference: Reference) -> Result<(), Failure> {
        // The user has named only the first host. Any other is a peer's word.
        if reference.host != self.reference.host {
            self.reach = Reach::Configured;
        }
        let forwarded = client(&self.host, &reference, self.reach);
        self.client = forwarded.map_err(|failure| refusal(format!("it forwards its callers, but {failure}")))?;
        self.reference = reference;
        self.watch()
    }
}

fn client(host: &Resources, reference: &Reference, reach: Reach) -> Result<FrameClient, Failure> {
    let Reference { host: name, port, .. } = reference;
    let bracketed = if name.contains(':') { format!("[{name}]") } else { name.to_lowercase() };
    // A name with `/` or `@` in it would be read as another.
    let is_name = !name.is_empty() && name.chars().all(|it| it.is_ascii_alphanumeric() || "-._:".contains(it));
    let url = Url::parse(&format!("iiop://{bracketed}:{port}")).ok().filter(|_| is_name);
    let url = url.ok_or_else(|| Failure::new(format!("`{}` is not a host's name", excerpt(name))))?;
    host.settings.permit(&url, reach)?;
    Ok(FrameClient::new(url, GIOP, &host.network))
}

impl Transport for Object {
    fn call(&mut self, call: Call) -> Result<Returned, Failure> {
        self.invoke(&call, self.watch.policy(false, self.is_extended), Watch::check)
    }

    fn is_extended(&self) -> bool {
        self.is_extended
    }

    fn warn(&mut self, warning: String) {
        self.progress.warn(warning);
    }
}

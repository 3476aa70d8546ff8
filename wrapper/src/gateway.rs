//! A gateway: the runtime, with every protocol and service plugged in.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use devsgate_bridges::{actordevs::ActorDevs, devssoa::DevsSoa, rise::Rise};
use devsgate_engine::{Failure, Model, Stepped, StopFlag, Structure, Trace};
use devsgate_namespace_registry::Namespace;
use devsgate_net::{Handler, Listener};
use devsgate_runtime::{Connector, Host, Protocols, Resources};
use devsgate_services::Services;

use crate::ddsp::{Ddsp, Metrics};
use crate::{Config, Error, RunError, RunOptions, Summary, routes};

const PRUNING_INTERVAL: Duration = Duration::from_secs(600);

/// The platform's folder for a user's data, with `devsgate` in it.
pub fn default_data_folder() -> PathBuf {
    directories::BaseDirs::new()
        .map_or_else(std::env::temp_dir, |folders| folders.data_dir().to_owned())
        .join("devsgate")
}

/// A domain: it can [`listen`](Self::listen) as a supportive one, and [`run`](Self::run) models as the main one. Cheap
/// to clone.
#[derive(Clone, Debug)]
pub struct Gateway(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    config: Config,
    services: Services,
    metrics: Arc<Metrics>,
}

impl Gateway {
    /// A gateway that keeps results and schemas under `data`. The folder is made when it is first needed.
    pub fn new(config: Config, data: impl Into<PathBuf>) -> Result<Self, Error> {
        let (settings, data, metrics) = (config.settings(), data.into(), Arc::<Metrics>::default());
        let (namespace, counted) = (config.registry.open(&settings, &data)?, metrics.clone());
        let private_routes = Arc::new(move |host: &Host| routes::private(host, &counted));
        let connectors: Vec<&dyn Connector> = vec![
            &Rise,
            // Before DEVS/SOA, whose services have the same names.
            &ActorDevs,
            &DevsSoa,
            #[cfg(feature = "corba")]
            &devsgate_bridges::corba::Corba,
        ];
        let protocols = Protocols { connectors, coordinator: &Ddsp };
        let services = Services::new(Host::new(Resources::new(settings, data, namespace)?, protocols, private_routes));
        Ok(Self(Arc::new(Shared { config, services, metrics })))
    }

    /// Serves every route on `HOST:PORT` until the [`Server`] is dropped. Port 0 picks a free one.
    ///
    /// An address other than loopback needs users and a certificate, or [`Config::insecure`].
    pub fn listen(&self, address: &str) -> Result<Server, Error> {
        self.listen_with(address, routes::public(&self.0.services, &self.0.metrics))
    }

    /// As [`listen`](Self::listen), and gives `accept` the body of each `POST /events`.
    #[doc(hidden)]
    pub fn listen_for_events(
        &self,
        address: &str,
        accept: impl Fn(&[u8]) -> Result<(), String> + Send + Sync + 'static,
    ) -> Result<Server, Error> {
        self.listen_with(address, routes::with_events(routes::public(&self.0.services, &self.0.metrics), accept))
    }

    fn listen_with(&self, address: &str, handler: Handler) -> Result<Server, Error> {
        self.0.services.experiments.take_stock();
        let listener = self.host().listen(address, handler)?;
        let pruning = Some(self.host().network.background.spawn(prune_results(self.host().clone()))?);
        Ok(Server { gateway: self.clone(), listener, pruning })
    }

    /// Serves a `local:` domain of the process that started this one, on a free loopback port. It asks for no
    /// credentials, and so serves nothing but DDSP, and nothing that belongs to a user.
    pub fn listen_for_parent(&self) -> Result<Server, Error> {
        self.host().sessions.serve_parent();
        Ok(Server { gateway: self.clone(), listener: self.host().listen_privately()?, pruning: None })
    }

    /// Runs a model with this gateway as the main domain, and streams its trace. It calls [`Trace::finish`] at the end,
    /// of a failed run too.
    ///
    /// Other domains call back at the address where this gateway [listens](Self::listen), or else on a loopback port.
    pub fn run(&self, structure: &Structure, options: RunOptions, trace: &mut dyn Trace) -> Result<Summary, RunError> {
        self.host().run(structure, options, trace)
    }

    /// Runs a model with the gateway at `url` as the main domain, and streams its trace as [`run`](Self::run) does.
    ///
    /// `url` is that gateway's, or an experiment's. The experiment stays there, and its URI is returned.
    pub fn run_on(
        &self,
        url: &str,
        structure: &Structure,
        options: RunOptions,
        trace: &mut dyn Trace,
    ) -> Result<String, RunError> {
        if options.pace.is_some() {
            return Err(Failure::new("a run on another gateway can't be paced").into());
        }
        let structure = self.config().registry.pin_project_types(self.namespace(), structure);
        devsgate_services::run_on(self.host(), url, structure, &options, trace)
    }

    /// Any model, distributed or not, as one [`Model`] for another simulator to step. Dropping it cleans up.
    ///
    /// Of `options`, only `stop` and those that place models apply.
    pub fn open(&self, structure: &Structure, options: &RunOptions) -> Result<Box<dyn Model>, RunError> {
        let mut options = options.clone();
        (options.trace_all, options.trace_states) = (false, false);
        let model = self.host().open(structure, &options)?;
        let ports = model.ports().clone();
        Ok(Box::new(Stepped::new(model, ports).with_own_rows()))
    }

    /// Serves any model, distributed or not, as a CORBA object on `HOST:PORT`, until the result is dropped. Each client
    /// gets a model of its own, as from [`open`](Self::open).
    ///
    /// CORBA has no credentials here, so an address other than loopback needs [`Config::insecure`].
    #[cfg(feature = "corba")]
    pub fn serve_corba(
        &self,
        address: &str,
        structure: &Structure,
        options: &RunOptions,
    ) -> Result<crate::CorbaServer, Error> {
        crate::CorbaServer::start(self.host(), address, structure, options)
    }

    /// Checks a model against this gateway's schemas and built-in classes, and gives warnings. A class need not be in
    /// the catalogue, since the model may be meant for another gateway.
    pub fn check(&self, structure: &Structure) -> Result<Vec<String>, RunError> {
        self.host().check(structure)
    }

    /// Its configuration.
    pub fn config(&self) -> &Config {
        &self.0.config
    }

    /// Its message types: those of the configuration's files, and of its own or a shared registry.
    pub fn namespace(&self) -> &Namespace {
        &self.host().namespace
    }

    fn host(&self) -> &Host {
        &self.0.services.host
    }
}

async fn prune_results(host: Host) {
    loop {
        let pruned = host.clone();
        _ = tokio::task::spawn_blocking(move || pruned.results.prune(|number| pruned.sessions.get(number).is_some()))
            .await;
        tokio::time::sleep(host.settings.limits.keep_results.clamp(Duration::from_millis(250), PRUNING_INTERVAL)).await;
    }
}

/// A gateway that is listening. Dropping it closes its port and its connections.
#[derive(Debug)]
pub struct Server {
    gateway: Gateway,
    listener: Listener,
    pruning: Option<tokio::task::AbortHandle>,
}

impl Server {
    /// Its URL, with no path: `http://127.0.0.1:8080`. This is also a URI for its domain, as is this with `/ddsp`.
    pub fn url(&self) -> &str {
        self.listener.url()
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.listener.address()
    }

    /// Takes no new session, and lets those that are running go on for up to the `drain` limit, or until `hurry` is
    /// raised. Then ends the rest, keeping their result files, and closes.
    pub fn shut_down(self, hurry: &StopFlag) {
        let (sessions, deadline) = (&self.gateway.host().sessions, Instant::now() + self.gateway.config().limits.drain);
        sessions.begin_draining();
        while sessions.any_in_use() && Instant::now() < deadline && !hurry.is_raised() {
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.pruning.iter().for_each(tokio::task::AbortHandle::abort);
        self.gateway.host().stop_listening();
        self.gateway.0.services.experiments.shut_down();
        self.gateway.host().sessions.end_all();
    }
}

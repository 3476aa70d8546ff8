//! What all the services and runs of one process share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use devsgate_engine::{Environment, StopFlag, Translations};
use devsgate_namespace_registry::Namespace;
use parking_lot::Mutex;

use crate::experiments::Experiments;
use crate::http::{Exposure, Server, WireLog};
use crate::metrics::Metrics;
use crate::rise::Mailboxes;
use crate::session::Table;
use crate::{Config, Error, devssoa};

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
    data: PathBuf,
    namespace: Namespace,
    sessions: Table,
    experiments: Experiments,
    mailboxes: Mailboxes,
    devssoa: devssoa::Sessions,
    metrics: Arc<Metrics>,
    wire_log: Option<Arc<WireLog>>,
    /// While it listens: its URL for others, with no path.
    url: Mutex<Option<String>>,
}

impl Gateway {
    /// A gateway that keeps results and schemas under `data`. The folder is made when it is first needed.
    pub fn new(config: Config, data: impl Into<PathBuf>) -> Result<Self, Error> {
        let wire_log = config.wire_log.as_deref().map(WireLog::create).transpose()?.map(Arc::new);
        let (data, metrics): (PathBuf, _) = (data.into(), Arc::<Metrics>::default());
        let namespace = crate::namespace::open(&config, &data)?;
        let sessions = Table::new(config.limits.clone(), metrics.clone());
        let experiments = Experiments::new(&data);
        Ok(Self(Arc::new(Shared {
            experiments,
            mailboxes: Mailboxes::default(),
            devssoa: devssoa::Sessions::default(),
            config,
            data,
            namespace,
            sessions,
            metrics,
            wire_log,
            url: Mutex::default(),
        })))
    }

    /// Serves every route on `HOST:PORT` until the [`Server`] is dropped. Port 0 picks a free one.
    ///
    /// An address other than loopback needs users and a certificate, or [`Config::insecure`].
    pub fn listen(&self, address: &str) -> Result<Server, Error> {
        let server = Server::start(self, address, Exposure::Public)?;
        let url = self.config().advertise.as_deref().unwrap_or(server.url());
        *self.0.url.lock() = Some(url.trim_end_matches('/').trim_end_matches("/ddsp").to_owned());
        crate::session::keep(self).map_err(|error| Error(format!("cannot start a thread: {error}")))?;
        Ok(server)
    }

    /// Its configuration.
    pub fn config(&self) -> &Config {
        &self.0.config
    }

    /// Its message types: those of the configuration's files, and of its own or a shared registry.
    pub fn namespace(&self) -> &Namespace {
        &self.0.namespace
    }

    pub(crate) fn stopped_listening(&self) {
        *self.0.url.lock() = None;
        self.experiments().shut_down();
        self.devssoa().free_abandoned(self);
        self.sessions().end_all();
    }

    /// Its URL for others, with no path, while it listens.
    pub(crate) fn url(&self) -> Option<String> {
        self.0.url.lock().clone()
    }

    pub(crate) fn data(&self) -> &Path {
        &self.0.data
    }

    pub(crate) fn sessions(&self) -> &Table {
        &self.0.sessions
    }

    pub(crate) fn experiments(&self) -> &Experiments {
        &self.0.experiments
    }

    pub(crate) fn mailboxes(&self) -> &Mailboxes {
        &self.0.mailboxes
    }

    pub(crate) fn devssoa(&self) -> &devssoa::Sessions {
        &self.0.devssoa
    }

    pub(crate) fn metrics(&self) -> &Metrics {
        &self.0.metrics
    }

    pub(crate) fn wire_log(&self) -> Option<&Arc<WireLog>> {
        self.0.wire_log.as_ref()
    }

    /// The environment of one session's models.
    pub(crate) fn environment(&self, translations: Translations, stop: &StopFlag) -> Environment {
        let mut environment = Environment::new(self.config().catalogue.clone());
        (environment.translations, environment.stop, environment.threads) =
            (translations, stop.clone(), self.config().threads);
        environment
    }
}

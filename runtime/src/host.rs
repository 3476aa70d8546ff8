//! What all the services and runs of one gateway share.

use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::ops::Deref;
use std::path::PathBuf;
use std::sync::Arc;

use devsgate_engine::{Environment, Failure, FailureKind, StopFlag, Structure, Translations};
use devsgate_namespace_registry::{DomainRole, Links, Namespace, Registry};
use devsgate_net::{Authenticator, Error, Handler, Listener, Network, Site, WireLog, parse_url, tls};
use parking_lot::Mutex;

use crate::{Protocols, Results, Sessions, Settings};

/// Cheap to clone.
#[derive(Clone)]
pub struct Host(Arc<Shared>);

pub struct Shared {
    pub settings: Settings,
    pub data: PathBuf,
    pub network: Arc<Network>,
    pub namespace: Namespace,
    pub sessions: Arc<Sessions>,
    pub results: Results,
    pub(crate) protocols: Protocols,
    /// While it listens: its URL for others, with no path.
    url: Mutex<Option<String>>,
}

impl Deref for Host {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.0
    }
}

impl Host {
    pub fn new(settings: Settings, data: PathBuf, namespace: Namespace, protocols: Protocols) -> Result<Self, Error> {
        let (wire_log, (counters, background)) =
            (settings.wire_log.as_deref().map(WireLog::create).transpose()?, Default::default());
        let network = Arc::new(Network { limits: settings.limits.http(), wire_log, counters, background });
        let (sessions, results) = (Sessions::new(&settings.limits, &network), Results::new(&data, &settings.limits));
        Ok(Self(Arc::new(Shared {
            settings,
            data,
            network,
            namespace,
            sessions,
            results,
            protocols,
            url: None.into(),
        })))
    }

    /// Its URL for others, with no path, while it listens.
    pub fn url(&self) -> Option<String> {
        self.0.url.lock().clone()
    }

    /// Listens for anyone, under the configured users and certificate.
    pub fn listen(&self, address: &str, handler: Handler) -> Result<Listener, Error> {
        let Settings { server, users, folder, insecure, .. } = &self.settings;
        let cannot_listen = |error| Error::new(format!("cannot listen on {address}: {error}"));
        let tls = match (&server.certificate, &server.key) {
            (None, None) => None,
            (Some(certificate), Some(key)) => Some(tls::server(&folder.join(certificate), &folder.join(key))?),
            _ => return Err(Error::new("[server] needs both `certificate` and `key`, or neither")),
        };
        let addresses: Vec<SocketAddr> = address.to_socket_addrs().map_err(cannot_listen)?.collect();
        if addresses.iter().any(|address| !address.ip().is_loopback())
            && !insecure
            && (tls.is_none() || users.is_empty())
        {
            return Err(Error::new(format!(
                "{address} is open to other machines, which needs [users] and a [server] certificate in devsgate.toml; \
                 or pass --insecure on a network that you trust"
            )));
        }
        let advertised = server.advertise.as_deref().map(parse_url).transpose().map_err(Error::new)?;
        let named =
            [address.rsplit_once(':').map(|(host, _)| host), advertised.as_ref().and_then(|url| url.host_str())];
        let hosts = named.into_iter().flatten().map(str::to_owned).chain(server.hosts.iter().cloned()).collect();
        let path = self.protocols.coordinator.path();
        let advertise =
            server.advertise.as_ref().map(|url| url.trim_end_matches('/').trim_end_matches(path).to_owned());
        let (authenticator, open_path) = (Authenticator::new(users), server.open_health.then_some("/health"));
        let site = Site { handler, authenticator, tls, hosts, advertise: advertise.clone(), open_path };
        let listener = Listener::start(&addresses, site, &self.network).map_err(cannot_listen)?;
        *self.0.url.lock() = advertise.or_else(|| Some(listener.url().to_owned()));
        Ok(listener)
    }

    pub fn stop_listening(&self) {
        *self.0.url.lock() = None;
    }

    /// Listens on a free loopback port, for the domains of one run.
    pub fn listen_privately(&self) -> Result<Listener, Error> {
        let (handler, authenticator) = ((self.protocols.private_routes)(self), Authenticator::private());
        let site = Site { handler, authenticator, tls: None, hosts: Vec::new(), advertise: None, open_path: None };
        let listener = Listener::start(&[(Ipv4Addr::LOCALHOST, 0).into()], site, &self.network);
        listener.map_err(|error| Error::new(format!("cannot listen on loopback: {error}")))
    }

    /// The environment of one session's models.
    pub fn environment(&self, translations: Translations, stop: &StopFlag) -> Environment {
        let mut environment = Environment::new(self.settings.catalogue.clone());
        (environment.translations, environment.stop, environment.threads) =
            (translations, stop.clone(), self.settings.threads);
        environment
    }

    /// Plans the translations of a structure's typed ports, and pins their versions. A supportive domain gives `main`,
    /// the main domain's registry.
    pub fn plan_types(&self, structure: &Structure, main: Option<Arc<dyn Registry>>) -> Result<Links, Failure> {
        let (is_main, catalogue) = (main.is_none(), &self.settings.catalogue);
        let links = match main {
            Some(main) => self.namespace.with_fallback(main).plan_run(structure, catalogue, DomainRole::Supportive),
            None => self.namespace.plan_run(structure, catalogue, DomainRole::Main),
        };
        let links = links.map_err(|error| {
            let kind = if error.lacks_type() { FailureKind::UnknownType } else { FailureKind::Other };
            Failure::new(error).with_kind(kind)
        })?;
        if is_main
            && !links.uses.is_empty()
            && let Err(error) = self.namespace.registry().record_uses(structure.top().name(), &links.uses)
        {
            // A run needs no right to change the registry.
            tracing::debug!(reason = error.to_string(), "the uses of types were not recorded");
        }
        Ok(links)
    }
}

impl std::fmt::Debug for Host {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Host").field("data", &self.data).finish_non_exhaustive()
    }
}

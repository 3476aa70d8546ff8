//! A gateway, as its services see it: it can listen, and run models by any of its protocols.

use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::ops::Deref;
use std::sync::Arc;

use devsgate_net::{Authenticator, Error, FrameSite, Handler, Listener, Service, Site, parse_url, tls};

use crate::{Protocols, Resources, Settings};

/// A gateway's [`Resources`] and protocols. Cheap to clone.
#[derive(Clone)]
pub struct Host {
    resources: Arc<Resources>,
    pub(crate) protocols: Arc<Protocols>,
    private_routes: Arc<PrivateRoutes>,
}

/// What a run's own loopback ports serve. They ask for no credentials.
pub type PrivateRoutes = dyn Fn(&Host) -> Handler + Send + Sync;

impl Deref for Host {
    type Target = Arc<Resources>;

    fn deref(&self) -> &Arc<Resources> {
        &self.resources
    }
}

impl Host {
    pub fn new(resources: Resources, protocols: Protocols, private_routes: Arc<PrivateRoutes>) -> Self {
        Self { resources: Arc::new(resources), protocols: Arc::new(protocols), private_routes }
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
        let listener = Listener::start(&addresses, Service::Http(site), &self.network).map_err(cannot_listen)?;
        *self.resources.url.lock() = advertise.or_else(|| Some(listener.url().to_owned()));
        Ok(listener)
    }

    /// Listens for a protocol that has neither credentials nor TLS.
    pub fn listen_unprotected(&self, protocol: &str, address: &str, site: FrameSite) -> Result<Listener, Error> {
        let cannot_listen = |error| Error::new(format!("cannot listen on {address}: {error}"));
        let addresses: Vec<SocketAddr> = address.to_socket_addrs().map_err(cannot_listen)?.collect();
        let is_open = addresses.iter().any(|address| !address.ip().is_loopback());
        if !self.settings.insecure && (is_open || !self.settings.users.is_empty()) {
            let reach = if is_open { "other machines" } else { "more than the [users] of devsgate.toml" };
            return Err(Error::new(format!(
                "{protocol} has no credentials, so {address} would be open to {reach}: pass --insecure to allow that"
            )));
        }
        Listener::start(&addresses, Service::Frames(site), &self.network).map_err(cannot_listen)
    }

    pub fn stop_listening(&self) {
        *self.resources.url.lock() = None;
    }

    /// Listens on a free loopback port, for the domains of one run.
    pub fn listen_privately(&self) -> Result<Listener, Error> {
        let (handler, authenticator) = ((self.private_routes)(self), Authenticator::private());
        let site = Site { handler, authenticator, tls: None, hosts: Vec::new(), advertise: None, open_path: None };
        let listener = Listener::start(&[(Ipv4Addr::LOCALHOST, 0).into()], Service::Http(site), &self.network);
        listener.map_err(|error| Error::new(format!("cannot listen on loopback: {error}")))
    }
}

impl std::fmt::Debug for Host {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Host").field("data", &self.data).finish_non_exhaustive()
    }
}

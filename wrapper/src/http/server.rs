//! Listening, and shutting down.

use std::io::{self, Write};
use std::net::{Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use dashmap::DashMap;
use devsgate_engine::StopFlag;

use super::admission::Admission;
use super::connection::{self, Site};
use super::tls;
use crate::access::Authenticator;
use crate::config::parse_url;
use crate::routes::Routes;
use crate::{Error, Gateway};

/// Whom a server is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exposure {
    /// Every route, under the configured users and certificate.
    Public,
    /// DDSP alone, on loopback, for the domains that one run has started.
    Private,
}

/// A gateway that is listening. Dropping it closes its port and its connections.
#[derive(Debug)]
pub struct Server {
    gateway: Gateway,
    exposure: Exposure,
    address: SocketAddr,
    url: String,
    closing: StopFlag,
    connections: Arc<DashMap<u64, TcpStream>>,
    acceptor: Option<JoinHandle<()>>,
}

impl Server {
    pub(crate) fn start(gateway: &Gateway, address: &str, exposure: Exposure) -> Result<Self, Error> {
        let (config, is_public) = (gateway.config(), exposure == Exposure::Public);
        let cannot_listen = |error: io::Error| Error(format!("cannot listen on {address}: {error}"));
        let tls = if is_public { tls::server(config)? } else { None };
        let addresses: Vec<SocketAddr> =
            std::net::ToSocketAddrs::to_socket_addrs(address).map_err(cannot_listen)?.collect();
        if addresses.iter().any(|address| !address.ip().is_loopback())
            && !config.insecure
            && (tls.is_none() || config.users.is_empty())
        {
            return Err(Error(format!(
                "{address} is open to other machines, which needs [users] and a [server] certificate in devsgate.toml; \
                 or pass --insecure on a network that you trust"
            )));
        }
        let advertised = config.advertise.as_deref().filter(|_| is_public).map(parse_url).transpose().map_err(Error)?;
        raise_open_file_limit();
        let listener = TcpListener::bind(&addresses[..]).map_err(cannot_listen)?;
        // The default backlog of 128 makes a burst of new sessions wait for retransmissions.
        rustix::net::listen(&listener, 4096).map_err(|error| cannot_listen(error.into()))?;
        let bound = listener.local_addr().map_err(cannot_listen)?;

        let scheme = if tls.is_some() { "https" } else { "http" };
        let named = [
            address.rsplit_once(':').map(|(host, _)| host),
            advertised.as_ref().and_then(|url| url.host_str()),
            Some("localhost"),
        ];
        let hosts = named.into_iter().flatten().chain(config.server.hosts.iter().map(String::as_str));
        let admission = Admission {
            authenticator: if is_public {
                Authenticator::new(&config.users)
            } else {
                Authenticator::private(&config.users)
            },
            scheme,
            hosts: hosts.map(|host| host.trim_matches(['[', ']']).to_owned()).collect(),
            open_health: config.server.open_health,
            limits: config.limits.clone(),
            queued_bytes: Arc::default(),
        };
        let site = Arc::new(Site { gateway: gateway.clone(), routes: Routes::new(gateway, exposure), admission, tls });
        let (closing, connections) = (StopFlag::default(), Arc::<DashMap<u64, TcpStream>>::default());
        let acceptor = Acceptor { listener, site, closing: closing.clone(), connections: connections.clone() };
        let acceptor =
            thread::Builder::new().name("accept".to_owned()).spawn(|| acceptor.run()).map_err(cannot_listen)?;
        let url = format!("{scheme}://{bound}");
        Ok(Self {
            gateway: gateway.clone(),
            exposure,
            address: bound,
            url,
            closing,
            connections,
            acceptor: Some(acceptor),
        })
    }

    /// Its URL, with no path: `http://127.0.0.1:8080`. This is also a URI for its domain, as is this with `/ddsp`.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Takes no new session, and lets those that are running go on for up to the `drain` limit, or until `hurry` is
    /// raised. Then ends the rest, keeping their result files, and closes.
    pub fn shut_down(self, hurry: &StopFlag) {
        let deadline = Instant::now() + self.gateway.config().limits.drain;
        self.gateway.sessions().begin_draining();
        while self.gateway.sessions().any_in_use() && Instant::now() < deadline && !hurry.is_raised() {
            thread::sleep(Duration::from_millis(20));
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if self.exposure == Exposure::Public {
            self.gateway.stopped_listening();
        }
        self.closing.raise();
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(if address.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
        }
        // A connection of its own wakes the thread that is waiting for one.
        if let (Ok(_), Some(acceptor)) =
            (TcpStream::connect_timeout(&address, Duration::from_secs(1)), self.acceptor.take())
        {
            _ = acceptor.join();
        }
        // Only the reading side, so that an answer that is being written still goes out.
        self.connections.iter().for_each(|connection| _ = connection.shutdown(Shutdown::Read));
        let deadline = Instant::now() + Duration::from_millis(200);
        while !self.connections.is_empty() && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(1));
        }
    }
}

struct Acceptor {
    listener: TcpListener,
    site: Arc<Site>,
    closing: StopFlag,
    connections: Arc<DashMap<u64, TcpStream>>,
}

/// Takes a connection off the list when its thread ends, however it does.
struct Listed(Arc<DashMap<u64, TcpStream>>, u64);

impl Drop for Listed {
    fn drop(&mut self) {
        self.0.remove(&self.1);
    }
}

impl Acceptor {
    fn run(self) {
        for (id, stream) in (0..).zip(self.listener.incoming()).take_while(|_| !self.closing.is_raised()) {
            if let Err(error) = stream.and_then(|stream| self.spawn(id, stream)) {
                tracing::warn!("cannot take a connection: {error}");
                // Most likely out of files or threads, which takes a moment to mend.
                thread::sleep(Duration::from_millis(50));
            }
        }
    }

    fn spawn(&self, id: u64, mut stream: TcpStream) -> io::Result<()> {
        let limit = self.site.admission.limits.connections;
        if self.connections.len() >= limit {
            let reason = format!("more connections than the limit of {limit} (connections)\n");
            _ = write!(
                stream,
                "HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{reason}",
                reason.len()
            );
            _ = stream.shutdown(Shutdown::Write);
            return Ok(());
        }
        self.connections.insert(id, stream.try_clone()?);
        let (listed, site) = (Listed(self.connections.clone(), id), self.site.clone());
        let serve = move || {
            let _listed = listed;
            if let Err(error) = connection::serve(stream, &site) {
                tracing::debug!("a connection failed: {error}");
            }
        };
        thread::Builder::new().name("connection".to_owned()).spawn(serve).map(drop)
    }
}

/// A connection takes five files, and the usual soft limit of 1,024 is far below the hard one.
fn raise_open_file_limit() {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    let limit = getrlimit(Resource::Nofile);
    let wanted = limit.maximum.unwrap_or(u64::MAX).min(1 << 17);
    if limit.current.is_some_and(|current| current < wanted) {
        _ = setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), ..limit });
    }
}

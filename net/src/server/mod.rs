//! Listening, with a thread for each connection.

mod acceptor;
mod admission;
mod connection;
mod frames;
mod head_limit;
mod intake;

use std::net::{Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use dashmap::DashMap;

use crate::{Authenticator, Network, Request, Response};
pub use admission::BaseUrl;
pub use frames::{Conversation, FrameSite};

/// Answers the requests that have been admitted. It may block, and runs outside any runtime.
pub type Handler = Box<dyn Fn(Request) -> Response + Send + Sync>;

/// What a [`Listener`] serves.
pub enum Service {
    Http(Site),
    Frames(FrameSite),
}

/// What is served over HTTP, and to whom.
pub struct Site {
    pub handler: Handler,
    pub authenticator: Authenticator,
    pub tls: Option<Arc<rustls::ServerConfig>>,
    /// Names that callers may use for it, besides its addresses and `localhost`.
    pub hosts: Vec<String>,
    /// The URL at which others reach it, with no path of a service.
    pub advertise: Option<String>,
    /// A path that needs no credentials.
    pub open_path: Option<&'static str>,
}

impl Site {
    fn scheme(&self) -> &'static str {
        if self.tls.is_some() { "https" } else { "http" }
    }
}

/// What the connections of one listener share.
struct Shared {
    service: Service,
    network: Arc<Network>,
    connections: DashMap<u64, Arc<acceptor::Accepted>>,
    queued_bytes: Arc<AtomicUsize>,
    is_closing: AtomicBool,
}

/// An open port. Dropping it closes that, and its connections.
pub struct Listener {
    address: SocketAddr,
    url: String,
    shared: Arc<Shared>,
    acceptor: Option<JoinHandle<()>>,
}

impl Listener {
    /// Listens on the first of these addresses that it can.
    pub fn start(addresses: &[SocketAddr], service: Service, network: &Arc<Network>) -> std::io::Result<Self> {
        let open_files = devsgate_unix::raise_open_file_limit();
        let listener = TcpListener::bind(addresses)?;
        devsgate_unix::lengthen_backlog(&listener)?;
        let address = listener.local_addr()?;
        let scheme = if let Service::Http(site) = &service { site.scheme() } else { "tcp" };
        let url = format!("{scheme}://{address}");
        let (connections, queued_bytes, is_closing) = Default::default();
        let shared = Arc::new(Shared { service, network: network.clone(), connections, queued_bytes, is_closing });
        let served = shared.clone();
        let accept = move || acceptor::accept(&listener, &served, open_files);
        Ok(Self {
            address,
            url,
            shared,
            acceptor: Some(thread::Builder::new().name("accept".to_owned()).spawn(accept)?),
        })
    }

    /// Its URL, with no path.
    pub fn url(&self) -> &str {
        &self.url
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.shared.is_closing.store(true, Relaxed);
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(if address.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
        }
        // A connection of its own wakes the thread that is waiting for one.
        if TcpStream::connect_timeout(&address, Duration::from_secs(1)).is_ok() {
            _ = self.acceptor.take().map(JoinHandle::join);
        }
        // Only the reading side, so that an answer that is being written still goes out.
        self.shared.connections.iter().for_each(|connection| _ = connection.stream.shutdown(Shutdown::Read));
        let deadline = Instant::now() + Duration::from_millis(200);
        while !self.shared.connections.is_empty() && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(1));
        }
    }
}

impl std::fmt::Debug for Listener {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Listener").field(&self.url).finish()
    }
}

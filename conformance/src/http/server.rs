//! Being called by a peer.

use std::convert::Infallible;
use std::net::{IpAddr, SocketAddr, TcpListener, UdpSocket};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use bytes::Bytes;
use http_body_util::{BodyExt, Full, Limited};
use hyper::service::service_fn;
use hyper::{Method, Request, Response};
use hyper_util::rt::TokioIo;
use tokio::sync::watch;
use tokio::task::JoinSet;

use super::{MAX_BODY_BYTES, Packet, endpoint, is_loopback};
use crate::{Error, Options};

/// How long answers that are under way get to finish when the server stops.
const DRAIN: Duration = Duration::from_secs(1);

pub(crate) struct Incoming {
    pub(crate) method: Method,
    pub(crate) path: String,
    pub(crate) query: Option<String>,
    pub(crate) packet: Packet,
}

type Handler = Arc<dyn Fn(Incoming) -> Packet + Send + Sync>;

/// A port, and the URL that peers reach it by.
pub(crate) struct Listener {
    socket: TcpListener,
    /// With no `/` at its end.
    pub(crate) base: String,
}

/// Serves until it is dropped.
pub(crate) struct Server {
    stop: watch::Sender<()>,
    thread: Option<JoinHandle<()>>,
}

impl Listener {
    pub(crate) fn bind(options: &Options) -> Result<Self, Error> {
        let failed = |error| Error::new(format!("can't listen on {}: {error}", options.listen));
        let socket = TcpListener::bind(&options.listen).map_err(failed)?;
        let mut address = socket.local_addr().map_err(failed)?;
        if let Some(advertised) = &options.advertise {
            return Ok(Self { socket, base: endpoint(advertised)?.as_str().trim_end_matches('/').into() });
        }
        let target = endpoint(&options.url)?;
        if address.ip().is_loopback() && !is_loopback(&target) {
            return Err(Error::new(format!(
                "{target} could not call back to loopback; give --listen an address that it can reach, or name a \
                 tunnel with --advertise"
            )));
        }
        if address.ip().is_unspecified() {
            let toward =
                target.socket_addrs(|| None).ok().and_then(|all| all.into_iter().find_map(|to| facing(address, to)));
            address.set_ip(toward.ok_or_else(|| Error::new("can't tell this machine's address; give --advertise"))?);
        }
        Ok(Self { socket, base: format!("http://{address}") })
    }

    /// Serves each request on a thread of its own, so `handler` may block.
    pub(crate) fn serve(self, handler: impl Fn(Incoming) -> Packet + Send + Sync + 'static) -> Result<Server, Error> {
        let failed = |error| Error::new(format!("can't start the server: {error}"));
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failed)?;
        self.socket.set_nonblocking(true).map_err(failed)?;
        let socket = {
            let _context = runtime.enter();
            tokio::net::TcpListener::from_std(self.socket).map_err(failed)?
        };
        let (stop, stopped) = watch::channel(());
        let thread = std::thread::spawn(move || {
            runtime.block_on(accept(socket, Arc::new(handler), stopped));
            runtime.shutdown_background();
        });
        Ok(Server { stop, thread: Some(thread) })
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop.send_replace(());
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

/// The address of the interface that leads to `to`. Connecting a UDP socket sends nothing.
fn facing(listening: SocketAddr, to: SocketAddr) -> Option<IpAddr> {
    let socket = UdpSocket::bind((listening.ip(), 0)).ok()?;
    socket.connect(to).ok()?;
    Some(socket.local_addr().ok()?.ip())
}

async fn accept(socket: tokio::net::TcpListener, handler: Handler, mut stopped: watch::Receiver<()>) {
    let mut connections = JoinSet::new();
    loop {
        let watcher = stopped.clone();
        tokio::select! {
            accepted = socket.accept() => match accepted {
                Ok((stream, _)) => drop(connections.spawn(converse(stream, handler.clone(), watcher))),
                // Out of file handles, most likely; some will be closed soon.
                Err(_) => tokio::time::sleep(Duration::from_millis(50)).await,
            },
            Some(_) = connections.join_next() => {}
            _ = stopped.changed() => break,
        }
    }
    let _ = tokio::time::timeout(DRAIN, connections.join_all()).await;
}

async fn converse(stream: tokio::net::TcpStream, handler: Handler, mut stopped: watch::Receiver<()>) {
    let _ = stream.set_nodelay(true);
    let service = service_fn(|request| respond(request, handler.clone()));
    let mut builder = hyper::server::conn::http1::Builder::new();
    let connection = builder.half_close(true).title_case_headers(true).serve_connection(TokioIo::new(stream), service);
    tokio::pin!(connection);
    tokio::select! {
        _ = connection.as_mut() => {}
        _ = stopped.changed() => {
            connection.as_mut().graceful_shutdown();
            let _ = connection.await;
        }
    }
}

async fn respond(
    request: Request<hyper::body::Incoming>,
    handler: Handler,
) -> Result<Response<Full<Bytes>>, Infallible> {
    let (head, body) = request.into_parts();
    let packet = match Limited::new(body, MAX_BODY_BYTES).collect().await {
        // Only browsers send it, and a web page must not reach a domain through the kit.
        Ok(_) if head.headers.contains_key("origin") => Packet::text(403, "requests from web pages are refused"),
        Ok(body) => {
            let packet = Packet::received(None, &head.headers, body.to_bytes().into());
            let (path, query) = (head.uri.path().into(), head.uri.query().map(String::from));
            let incoming = Incoming { method: head.method, path, query, packet };
            let answer = tokio::task::spawn_blocking(move || handler(incoming)).await;
            answer.unwrap_or_else(|_| Packet::text(500, "the kit failed"))
        }
        Err(_) => Packet::text(413, &format!("the body is cut off, or over {} MiB", MAX_BODY_BYTES >> 20)),
    };
    let mut response = Response::builder().status(packet.status.unwrap_or(200));
    for (name, value) in packet.headers {
        response = response.header(name, value);
    }
    Ok(response.body(Full::from(packet.body)).unwrap_or_default())
}

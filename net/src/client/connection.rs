//! One request and its response.
//!
//! This drives hyper itself because DDSP must know whether a failed request can have arrived, which a pool hides.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::client::conn::http1;
use hyper::header::{AUTHORIZATION, CONTENT_LENGTH, HOST, HeaderValue};
use hyper::{Method, Request, Response, Uri};
use hyper_util::rt::TokioIo;
use tokio::net::TcpStream;
use tokio::time::timeout;
use url::{Position, Url};

use super::self_wake::SelfWake;
use super::{Call, CallError, Target, TransportError};
use crate::{Network, Socket};

/// A slow link gets one more second for each of these that a request has.
const BYTES_A_SECOND: usize = 256 << 10;

pub(super) struct Connection {
    sender: http1::SendRequest<Full<Bytes>>,
    /// Polled beside each request rather than spawned, which saves two task switches a call. `None` once closed.
    driver: Option<Box<Driver>>,
    self_wake: Arc<SelfWake>,
}

type Driver = http1::Connection<TokioIo<Box<dyn Socket>>, Full<Bytes>>;

impl Connection {
    pub(super) async fn is_closed(&mut self) -> bool {
        // Yielding lets the runtime look at the socket, so that the driver sees a close that has arrived.
        Self::drive(&mut self.driver, tokio::task::yield_now()).await;
        self.driver.is_none()
    }

    async fn drive<T>(driver: &mut Option<Box<Driver>>, work: impl Future<Output = T>) -> T {
        let mut work = pin!(work);
        poll_fn(|context| {
            if driver.as_mut().is_some_and(|driver| Pin::new(&mut **driver).poll(context).is_ready()) {
                *driver = None;
            }
            work.as_mut().poll(context)
        })
        .await
    }
}

/// Where connections go, and what every request there has.
pub(super) struct Endpoint {
    pub(super) network: Arc<Network>,
    target: Target,
    path: Uri,
    host: Option<HeaderValue>,
}

impl Endpoint {
    pub(super) fn new(target: Target, network: Arc<Network>) -> Self {
        let path = target.url[Position::BeforePath..Position::AfterQuery].parse().unwrap_or_default();
        let host = HeaderValue::try_from(&target.url[Position::BeforeHost..Position::AfterPort]).ok();
        Self { network, target, path, host }
    }

    /// Makes a call on this connection or a new one, and gives that back if it is still open.
    pub(super) async fn exchange(
        &self,
        connection: Option<Connection>,
        call: &Call,
        wait: Duration,
    ) -> Result<(Response<Bytes>, Option<Connection>), CallError> {
        let wait = wait.saturating_add(Duration::from_secs((call.body.len() / BYTES_A_SECOND) as u64));
        let (request, url, limits) = (self.request(call), &self.target.url, &self.network.limits);
        let silent = |_| CallError::silent(wait, "silence");
        let mut connection = match connection {
            Some(connection) => connection,
            None => timeout(wait, Box::pin(self.connect())).await.map_err(silent)??,
        };
        if let Some(log) = &self.network.wire_log {
            let origin = url.origin().ascii_serialization();
            log.record(format_args!("sent {} {origin}{}", call.method, request.uri()), request.headers(), &call.body);
        }
        let exchange = async {
            connection.sender.ready().await.map_err(lost)?;
            let response = connection.sender.send_request(request);
            // The driver has had its turn already, and must write the request before anything can answer it.
            let (head, mut incoming) = timeout(wait, response).await.map_err(silent)?.map_err(lost)?.into_parts();
            let mut body = Vec::new();
            while let Some(frame) = timeout(wait, incoming.frame()).await.map_err(silent)? {
                body.extend_from_slice(&frame.map_err(lost)?.into_data().unwrap_or_default());
                if body.len() > limits.body_bytes() {
                    return Err(CallError::too_large(*limits));
                }
            }
            Ok(Response::from_parts(head, Bytes::from(body)))
        };
        let response = connection.self_wake.settle(Connection::drive(&mut connection.driver, exchange)).await?;
        if let Some(log) = &self.network.wire_log {
            log.record(format_args!("received {} from {url}", response.status()), response.headers(), response.body());
        }
        Ok((response, Some(connection).filter(|connection| connection.driver.is_some())))
    }

    fn request(&self, Call { method, suffix, headers, body }: &Call) -> Request<Full<Bytes>> {
        let mut request = Request::new(Full::new(body.clone()));
        *request.uri_mut() = match self.path.query() {
            _ if suffix.is_empty() => self.path.clone(),
            Some(_) => format!("{}{}", self.path, suffix.replacen('?', "&", 1)).parse().unwrap_or_default(),
            None => format!("{}{suffix}", self.path).parse().unwrap_or_default(),
        };
        (*request.method_mut(), *request.headers_mut()) = (method.clone(), headers.clone());
        // Some servers insist on a length, which hyper leaves out for an empty body.
        let length = (method == Method::PUT).then(|| body.len().into());
        let more =
            [(CONTENT_LENGTH, length), (HOST, self.host.clone()), (AUTHORIZATION, self.target.authorization.clone())];
        request.headers_mut().extend(more.into_iter().filter_map(|(name, value)| Some((name, value?))));
        request
    }

    async fn connect(&self) -> Result<Connection, CallError> {
        let url = &self.target.url;
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let stream = connect(url).await?;
        let socket: Box<dyn Socket> = if url.scheme() == "https" {
            let name = host.to_owned().try_into().map_err(|error| CallError::new(TransportError::Refused, error))?;
            let secured = tokio_rustls::TlsConnector::from(self.target.tls.clone()).connect(name, stream).await;
            Box::new(secured.map_err(|error| match error.kind() {
                std::io::ErrorKind::InvalidData => CallError::new(TransportError::Refused, crate::tls::explain(&error)),
                _ => unreachable(error),
            })?)
        } else {
            Box::new(stream)
        };
        // Some old servers look for headers in the usual letter case alone.
        let mut builder = http1::Builder::new();
        builder.title_case_headers(true).writev(false).allow_obsolete_multiline_headers_in_responses(true);
        let handshake = builder.handshake(TokioIo::new(socket)).await;
        let (sender, driver) = handshake.map_err(|error| CallError::new(TransportError::Unreachable, error))?;
        Ok(Connection { sender, driver: Some(Box::new(driver)), self_wake: Arc::default() })
    }
}

pub(super) async fn connect(url: &Url) -> Result<TcpStream, CallError> {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    let stream = TcpStream::connect((host, url.port_or_known_default().unwrap_or(80))).await.map_err(unreachable)?;
    stream.set_nodelay(true).map_err(unreachable)?;
    Ok(stream)
}

fn unreachable(error: std::io::Error) -> CallError {
    CallError::new(TransportError::Unreachable, format!("cannot connect: {error}"))
}

fn lost(error: hyper::Error) -> CallError {
    if error.is_parse() {
        return CallError::new(TransportError::Lost, format!("its answer is not HTTP: {error} (does it speak https?)"));
    }
    let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
    let causes: Vec<_> = causes.map(ToString::to_string).collect();
    CallError::new(TransportError::Lost, format!("the connection broke: {}", causes.join(": ")))
}

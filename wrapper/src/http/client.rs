//! One kept connection to one peer, for the message path.
//!
//! It drives hyper itself because DDSP must know whether a failed request can have arrived, which a pool hides.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use devsgate_wsdl::Payload;
use http_body_util::{BodyExt, Full};
use hyper::client::conn::http1;
use hyper::header::{AUTHORIZATION, CONTENT_TYPE, HOST, HeaderName, HeaderValue};
use hyper::{Method, Uri};
use hyper_util::rt::TokioIo;
use tokio::net::TcpStream;
use tokio::time::timeout;
use url::Position;

use super::relay::Relay;
use super::{Socket, Target, WireLog, header_value};

/// A slow link gets one more second for each of these that a request has.
const BYTES_A_SECOND: usize = 256 << 10;

/// What went wrong with a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trouble {
    /// No connection could be made, so nothing arrived.
    Unreachable,
    /// The connection broke. The request may have arrived.
    Lost,
    /// Nothing came in time. The request may have arrived.
    Silent,
    /// Trying again would end the same way.
    Final,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct CallError {
    pub(crate) trouble: Trouble,
    pub(crate) message: String,
}

impl CallError {
    pub(crate) fn new(trouble: Trouble, message: impl ToString) -> Self {
        Self { trouble, message: message.to_string() }
    }
}

struct Connection {
    sender: http1::SendRequest<Full<Bytes>>,
    /// Polled beside each request rather than spawned, which saves two task switches a call. `None` once closed.
    driver: Option<Box<Driver>>,
    relay: Arc<Relay>,
}

type Driver = http1::Connection<TokioIo<Box<dyn Socket>>, Full<Bytes>>;

impl Connection {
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

pub(crate) struct Client {
    target: Target,
    path: Uri,
    host: Option<HeaderValue>,
    max_body: usize,
    wire_log: Option<Arc<WireLog>>,
    connection: Option<Connection>,
}

/// The same peer, with no connection yet: a connection belongs to the runtime that made it.
impl Clone for Client {
    fn clone(&self) -> Self {
        Self::new(self.target.clone(), self.max_body, self.wire_log.clone())
    }
}

impl Client {
    pub(crate) fn new(target: Target, max_body: usize, wire_log: Option<Arc<WireLog>>) -> Self {
        let path = target.url[Position::BeforePath..Position::AfterQuery].parse().unwrap_or_default();
        let host = HeaderValue::try_from(&target.url[Position::BeforeHost..Position::AfterPort]).ok();
        Self { target, path, host, max_body, wire_log, connection: None }
    }

    pub(crate) fn is_connected(&self) -> bool {
        self.connection.is_some()
    }

    pub(crate) fn disconnect(&mut self) {
        self.connection = None;
    }

    /// Drops the connection if the peer has closed it.
    pub(crate) async fn drop_if_closed(&mut self) {
        let Some(connection) = &mut self.connection else { return };
        // Yielding lets the runtime look at the socket, so that the driver sees a close that has arrived.
        Connection::drive(&mut connection.driver, tokio::task::yield_now()).await;
        self.connection.take_if(|connection| connection.driver.is_none());
    }

    /// Gets the peer's URL with `?wsdl`.
    pub(crate) async fn get_wsdl(&mut self, patience: Duration) -> Result<hyper::Response<Bytes>, CallError> {
        let mut request = hyper::Request::new(Full::default());
        let separator = if self.path.query().is_some() { '&' } else { '?' };
        *request.uri_mut() = format!("{}{separator}wsdl", self.path).parse().unwrap_or_default();
        self.send(request, &[], patience).await
    }

    /// Makes a SOAP call. `body` is the payload's, in a form that is cheap to send again.
    pub(crate) async fn post(
        &mut self,
        payload: &Payload,
        body: &Bytes,
        patience: Duration,
    ) -> Result<hyper::Response<Bytes>, CallError> {
        let mut request = hyper::Request::new(Full::new(body.clone()));
        (*request.method_mut(), *request.uri_mut()) = (Method::POST, self.path.clone());
        for (name, text) in
            [(CONTENT_TYPE, &payload.content_type), (HeaderName::from_static("soapaction"), &payload.action)]
        {
            let value = header_value(text.clone())
                .ok_or_else(|| CallError::new(Trouble::Final, format!("its {name} cannot be sent")))?;
            request.headers_mut().insert(name, value);
        }
        self.send(request, body, patience + Duration::from_secs((body.len() / BYTES_A_SECOND) as u64)).await
    }

    /// Makes any request, to the peer's URL with `suffix`: a path below it, or a query.
    pub(crate) async fn request(
        &mut self,
        method: Method,
        suffix: &str,
        headers: hyper::HeaderMap,
        body: &Bytes,
        patience: Duration,
    ) -> Result<hyper::Response<Bytes>, CallError> {
        let mut request = hyper::Request::new(Full::new(body.clone()));
        let suffix = if self.path.query().is_some() { suffix.replacen('?', "&", 1) } else { suffix.to_owned() };
        *request.uri_mut() = format!("{}{suffix}", self.path).parse().unwrap_or_default();
        // Some servers insist on a length, which hyper leaves out for an empty body.
        let length = (method == Method::PUT).then(|| (hyper::header::CONTENT_LENGTH, body.len().into()));
        (*request.method_mut(), *request.headers_mut()) = (method, headers);
        request.headers_mut().extend::<Option<(HeaderName, HeaderValue)>>(length);
        self.send(request, body, patience + Duration::from_secs((body.len() / BYTES_A_SECOND) as u64)).await
    }

    async fn send(
        &mut self,
        mut request: hyper::Request<Full<Bytes>>,
        body: &[u8],
        patience: Duration,
    ) -> Result<hyper::Response<Bytes>, CallError> {
        let credentials = self.target.authorization.clone().map(|value| (AUTHORIZATION, value));
        request.headers_mut().extend(self.host.clone().map(|host| (HOST, host)).into_iter().chain(credentials));
        let silent = |_| CallError::new(Trouble::Silent, format!("no answer in {patience:.1?}"));
        // Taken out, so that a call that fails or is abandoned half-way leaves no connection behind.
        let mut connection = match self.connection.take() {
            Some(connection) => connection,
            None => timeout(patience, Box::pin(self.connect())).await.map_err(silent)??,
        };
        if let Some(log) = &self.wire_log {
            let origin = self.target.url.origin().ascii_serialization();
            log.record(format_args!("sent {} {origin}{}", request.method(), request.uri()), request.headers(), body);
        }
        let lost = |error: hyper::Error| match error.is_parse() {
            true => CallError::new(Trouble::Lost, format!("its answer is not HTTP: {error} (does it speak https?)")),
            false => CallError::new(Trouble::Lost, format!("the connection broke: {}", causes(&error))),
        };
        let exchange = async {
            connection.sender.ready().await.map_err(lost)?;
            let response = connection.sender.send_request(request);
            // The driver has had its turn already, and must write the request before anything can answer it.
            let (head, mut incoming) = timeout(patience, response).await.map_err(silent)?.map_err(lost)?.into_parts();
            let mut body = Vec::new();
            while let Some(frame) = timeout(patience, incoming.frame()).await.map_err(silent)? {
                body.extend_from_slice(&frame.map_err(lost)?.into_data().unwrap_or_default());
                if body.len() > self.max_body {
                    return Err(CallError::new(
                        Trouble::Final,
                        format!("its answer is over the limit of {} MiB (body_mib)", self.max_body >> 20),
                    ));
                }
            }
            Ok(hyper::Response::from_parts(head, Bytes::from(body)))
        };
        let response = connection.relay.settle(Connection::drive(&mut connection.driver, exchange)).await?;
        if let Some(log) = &self.wire_log {
            log.record(
                format_args!("received {} from {}", response.status(), self.target.url),
                response.headers(),
                response.body(),
            );
        }
        self.connection = Some(connection).filter(|connection| connection.driver.is_some());
        Ok(response)
    }

    async fn connect(&self) -> Result<Connection, CallError> {
        let url = &self.target.url;
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let unreachable = |error| CallError::new(Trouble::Unreachable, format!("cannot connect: {error}"));
        let stream =
            TcpStream::connect((host, url.port_or_known_default().unwrap_or(80))).await.map_err(unreachable)?;
        stream.set_nodelay(true).map_err(unreachable)?;
        let socket: Box<dyn Socket> = if url.scheme() == "https" {
            let name = host.to_owned().try_into().map_err(|error| CallError::new(Trouble::Final, error))?;
            let secured = tokio_rustls::TlsConnector::from(self.target.tls.clone()).connect(name, stream).await;
            Box::new(secured.map_err(|error| match error.kind() {
                std::io::ErrorKind::InvalidData => CallError::new(Trouble::Final, super::tls::explain(&error)),
                _ => unreachable(error),
            })?)
        } else {
            Box::new(stream)
        };
        // Some old servers look for headers in the usual letter case alone.
        let handshake =
            http1::Builder::new().title_case_headers(true).writev(false).handshake(TokioIo::new(socket)).await;
        let (sender, driver) = handshake.map_err(|error| CallError::new(Trouble::Unreachable, error))?;
        Ok(Connection { sender, driver: Some(Box::new(driver)), relay: Arc::default() })
    }
}

fn causes(error: &(dyn std::error::Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| error.source()).map(ToString::to_string).collect::<Vec<_>>().join(": ")
}

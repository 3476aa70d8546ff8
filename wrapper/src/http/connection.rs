//! Serving one connection, on a thread of its own.

use std::cell::Cell;
use std::convert::Infallible;
use std::future::poll_fn;
use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use hyper::header::{CONNECTION, HeaderValue, X_CONTENT_TYPE_OPTIONS};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::timeout;

use super::admission::Admission;
use super::{Request, Response, Socket};
use crate::Gateway;
use crate::routes::Routes;

/// Headers are refused beyond this, and bodies are read in pieces no larger.
const BUFFER_BYTES: usize = 64 << 10;

/// What the connections of one server share.
pub(super) struct Site {
    pub(super) gateway: Gateway,
    pub(super) routes: Routes,
    pub(super) admission: Admission,
    pub(super) tls: Option<Arc<rustls::ServerConfig>>,
}

/// Handlers run between turns of the runtime, not inside it. So they are plain blocking code, and a model can compute
/// on the thread that read its message.
pub(super) fn serve(stream: std::net::TcpStream, site: &Site) -> io::Result<()> {
    let (local, remote) = (stream.local_addr()?, stream.peer_addr()?);
    let runtime = super::runtime()?;
    let mut socket = runtime.block_on(open(stream, site))?;
    let (request, response) = (Cell::new(None), Cell::new(None));
    let service = service_fn(|incoming| async {
        let answer = match site.admission.admit(incoming, local).await {
            Ok(admitted) => {
                request.set(Some(admitted));
                // No waker is needed: the loop below polls again as soon as it has the response.
                poll_fn(|_| response.take().map_or(Poll::Pending, Poll::Ready)).await
            }
            Err(refusal) => refuse(*refusal, remote),
        };
        site.gateway.metrics().count_request(answer.status());
        Ok::<_, Infallible>(answer)
    });
    {
        let mut builder = http1::Builder::new();
        builder.timer(TokioTimer::new()).header_read_timeout(site.admission.limits.slow_client);
        builder.half_close(true).title_case_headers(true).writev(false).max_buf_size(BUFFER_BYTES);
        let mut connection = pin!(builder.serve_connection(TokioIo::new(&mut socket), service));
        while let Some((admitted, _reservation)) =
            runtime.block_on(poll_fn(|context| match connection.as_mut().poll(context) {
                Poll::Ready(_) => Poll::Ready(None),
                Poll::Pending => request.take().map_or(Poll::Pending, |admitted| Poll::Ready(Some(admitted))),
            }))
        {
            response.set(Some(handle(admitted, remote, site)));
        }
    }
    runtime.block_on(close(socket));
    Ok(())
}

async fn open(stream: std::net::TcpStream, site: &Site) -> io::Result<Box<dyn Socket>> {
    let patience = site.admission.limits.slow_client;
    stream.set_nodelay(true)?;
    stream.set_nonblocking(true)?;
    // Ends a connection whose client has stopped reading.
    #[cfg(target_os = "linux")]
    rustix::net::sockopt::set_tcp_user_timeout(&stream, patience.as_millis().min(i32::MAX as u128) as u32)?;
    let stream = tokio::net::TcpStream::from_std(stream)?;
    Ok(match &site.tls {
        Some(tls) => Box::new(timeout(patience, tokio_rustls::TlsAcceptor::from(tls.clone()).accept(stream)).await??),
        None => Box::new(stream),
    })
}

fn handle(request: Request, remote: SocketAddr, site: &Site) -> Response {
    let log = site.gateway.wire_log();
    if let Some(log) = log {
        log.record(
            format_args!("received {} {} from {remote}", request.method(), request.uri()),
            request.headers(),
            request.body(),
        );
    }
    let mut response = site.routes.handle(request);
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    let Some(log) = log else { return response };
    let (head, body) = response.into_parts();
    let body = crate::routes::block_on(axum::body::to_bytes(body, usize::MAX)).unwrap_or_default();
    log.record(format_args!("sent {} to {remote}", head.status), &head.headers, &body);
    Response::from_parts(head, body.into())
}

/// The body has not been read, so the connection can't be used again.
fn refuse(mut response: Response, remote: SocketAddr) -> Response {
    tracing::info!(%remote, status = response.status().as_u16(), "refused a request");
    response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
    response
}

/// Closing with unread input resets the connection, and the client might never see its answer. A refused body is
/// unread, and stock Axis sends more than its `Content-Length`.
async fn close(mut socket: Box<dyn Socket>) {
    let drain = async {
        socket.shutdown().await?;
        let mut discarded = vec![0; 16 << 10];
        while socket.read(&mut discarded).await? > 0 {}
        io::Result::Ok(())
    };
    _ = timeout(Duration::from_secs(2), drain).await;
}

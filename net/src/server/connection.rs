//! Serving one connection, on a thread of its own.

use std::cell::Cell;
use std::convert::Infallible;
use std::future::poll_fn;
use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::Poll;
use std::time::Duration;

use hyper::header::{CONNECTION, HeaderValue, X_CONTENT_TYPE_OPTIONS};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::timeout;

use super::head_limit::{HEAD_BYTES, HeadLimit};
use super::{Shared, Site};
use crate::{Request, Response, Socket};

/// Handlers run between turns of the runtime, not inside it. So they are plain blocking code, and a model can compute
/// on the thread that read its message.
pub(super) fn serve(
    stream: std::net::TcpStream,
    has_been_admitted: &AtomicBool,
    site: &Site,
    shared: &Shared,
) -> io::Result<()> {
    let (local, remote) = (stream.local_addr()?, stream.peer_addr()?);
    let runtime = crate::runtime().map_err(io::Error::other)?;
    let mut socket = runtime.block_on(open(stream, site.tls.as_ref(), shared))?;
    let (request, response, allowance) = (&Cell::new(None), &Cell::new(None), &Cell::new(Some(HEAD_BYTES)));
    let service = service_fn(|incoming| {
        allowance.set(None);
        async move {
            let answer = match site.admit(incoming, local, shared).await {
                Ok(admitted) => {
                    has_been_admitted.store(true, Relaxed);
                    request.set(Some(admitted));
                    allowance.set(Some(HEAD_BYTES));
                    // No waker is needed: the loop below polls again as soon as it has the response.
                    poll_fn(|_| response.take().map_or(Poll::Pending, Poll::Ready)).await
                }
                Err(refusal) => refuse(*refusal, remote),
            };
            shared.network.counters.requests[usize::from(answer.status().as_u16() / 100).clamp(1, 5) - 1].count();
            Ok::<_, Infallible>(answer)
        }
    });
    {
        let mut builder = http1::Builder::new();
        builder.timer(TokioTimer::new()).header_read_timeout(shared.network.limits.slow_client);
        builder.half_close(true).title_case_headers(true).writev(false).max_buf_size(2 * HEAD_BYTES);
        let limited = TokioIo::new(HeadLimit { socket: &mut socket, allowance });
        let mut connection = pin!(builder.serve_connection(limited, service));
        while let Some((admitted, _reservation)) =
            runtime.block_on(poll_fn(|context| match connection.as_mut().poll(context) {
                Poll::Ready(_) => Poll::Ready(None),
                Poll::Pending => request.take().map_or(Poll::Pending, |admitted| Poll::Ready(Some(admitted))),
            }))
        {
            response.set(Some(handle(admitted, remote, site, shared)));
        }
    }
    let reason = format!("the request line and headers are over the limit of {} KiB", HEAD_BYTES >> 10);
    let answer = (allowance.get() == Some(0)).then(|| last_answer("431 Request Header Fields Too Large", &reason));
    runtime.block_on(close(socket, answer.unwrap_or_default().as_bytes()));
    Ok(())
}

/// A whole response, for a connection that hyper doesn't serve.
pub(super) fn last_answer(status: &str, reason: &str) -> String {
    format!("HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{reason}\n", reason.len() + 1)
}

pub(super) async fn open(
    stream: std::net::TcpStream,
    tls: Option<&Arc<rustls::ServerConfig>>,
    shared: &Shared,
) -> io::Result<Box<dyn Socket>> {
    let wait = shared.network.limits.slow_client;
    stream.set_nodelay(true)?;
    stream.set_nonblocking(true)?;
    devsgate_unix::set_send_timeout(&stream, wait)?;
    let stream = tokio::net::TcpStream::from_std(stream)?;
    Ok(match tls {
        Some(tls) => Box::new(timeout(wait, tokio_rustls::TlsAcceptor::from(tls.clone()).accept(stream)).await??),
        None => Box::new(stream),
    })
}

fn handle(request: Request, remote: SocketAddr, site: &Site, shared: &Shared) -> Response {
    let log = shared.network.wire_log.as_ref();
    if let Some(log) = log {
        log.record(
            format_args!("received {} {} from {remote}", request.method(), request.uri()),
            request.headers(),
            request.body(),
        );
    }
    let mut response = (site.handler)(request);
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    let Some(log) = log else { return response };
    let (head, body) = response.into_parts();
    let body = pollster::block_on(axum::body::to_bytes(body, usize::MAX)).unwrap_or_default();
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
pub(super) async fn close(mut socket: Box<dyn Socket>, last_answer: &[u8]) {
    let drain = async {
        socket.write_all(last_answer).await?;
        socket.shutdown().await?;
        let mut discarded = vec![0; 16 << 10];
        while socket.read(&mut discarded).await? > 0 {}
        io::Result::Ok(())
    };
    _ = timeout(Duration::from_secs(2), drain).await;
}

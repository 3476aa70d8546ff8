//! HTTP, in both directions.

mod admission;
mod client;
mod connection;
mod relay;
mod retry;
mod server;
mod soap;
mod target;
mod tls;
mod wire_log;

use bytes::Bytes;
use hyper::header::{AsHeaderName, CONTENT_TYPE, HeaderValue};
use hyper::{HeaderMap, StatusCode};

pub(crate) use admission::BaseUrl;
pub(crate) use client::{CallError, Client, Trouble};
pub(crate) use retry::{Effort, HURRIED, Tries};
pub(crate) use server::Exposure;
pub use server::Server;
pub(crate) use soap::{read_envelope, soap, unreadable};
pub(crate) use target::{Reach, Target};
pub(crate) use wire_log::WireLog;

/// A request whose body has been read.
pub(crate) type Request = hyper::Request<Bytes>;
pub(crate) type Response = hyper::Response<axum::body::Body>;

/// A runtime for the calling thread alone. Each thread drives its own sockets, so a message never waits for another
/// thread to wake, and a model that blocks holds up only its own connection.
pub(crate) fn runtime() -> std::io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_current_thread().enable_all().max_io_events_per_tick(64).build()
}

/// A header's text. Empty if it is absent, or not text.
pub(crate) fn header(headers: &HeaderMap, name: impl AsHeaderName) -> &str {
    headers.get(name).and_then(|value| std::str::from_utf8(value.as_bytes()).ok()).unwrap_or_default()
}

pub(crate) fn respond(status: StatusCode, content_type: &'static str, body: impl Into<axum::body::Body>) -> Response {
    let mut response = Response::new(body.into());
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}

/// One line of plain text.
pub(crate) fn plain(status: StatusCode, line: impl std::fmt::Display) -> Response {
    respond(status, "text/plain; charset=utf-8", format!("{line}\n"))
}

/// What a peer said in refusing, for an error message.
pub(crate) fn complaint(response: &hyper::Response<Bytes>) -> String {
    let (status, body) = (response.status(), response.body());
    let text = String::from_utf8_lossy(&body[..body.len().min(4000)]);
    match status {
        _ if status.is_redirection() => format!("it answered {status}, and no redirect is followed"),
        StatusCode::UNAUTHORIZED => {
            format!("it answered {status}: its credentials under [peers] in devsgate.toml are missing or wrong")
        }
        _ if body.is_empty() || header(response.headers(), CONTENT_TYPE).contains("html") => {
            format!("it answered {status}")
        }
        _ => format!("it answered {status}: {}", text.trim()),
    }
}

fn header_value(text: std::borrow::Cow<'static, str>) -> Option<HeaderValue> {
    HeaderValue::from_maybe_shared(match text {
        std::borrow::Cow::Borrowed(text) => Bytes::from_static(text.as_bytes()),
        std::borrow::Cow::Owned(text) => text.into(),
    })
    .ok()
}

/// A connection, with or without TLS.
trait Socket: tokio::io::AsyncRead + tokio::io::AsyncWrite + Unpin + Send + Sync {}

impl<S: tokio::io::AsyncRead + tokio::io::AsyncWrite + Unpin + Send + Sync> Socket for S {}

//! Requests and responses.

use std::fmt::Display;

use bytes::Bytes;
use hyper::header::{ALLOW, AsHeaderName, CONTENT_TYPE, HeaderValue};
use hyper::{HeaderMap, StatusCode};

/// A request whose body has been read.
pub type Request = hyper::Request<Bytes>;
pub type Response = hyper::Response<axum::body::Body>;

/// Why a request was not carried out: the status and the text of its answer.
#[derive(Clone, Debug)]
pub struct Refusal(pub StatusCode, pub String);

impl Refusal {
    pub fn invalid(reason: impl Display) -> Self {
        Self(StatusCode::BAD_REQUEST, reason.to_string())
    }

    pub fn conflict(reason: impl Display) -> Self {
        Self(StatusCode::CONFLICT, reason.to_string())
    }

    pub fn missing(reason: impl Display) -> Self {
        Self(StatusCode::NOT_FOUND, reason.to_string())
    }

    pub fn into_response(self) -> Response {
        plain(self.0, self.1)
    }
}

impl Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.1)
    }
}

impl From<crate::Error> for Refusal {
    fn from(error: crate::Error) -> Self {
        Self(StatusCode::INTERNAL_SERVER_ERROR, error.0)
    }
}

/// A header's text. Empty if it is absent, or not text.
pub fn header(headers: &HeaderMap, name: impl AsHeaderName) -> &str {
    headers.get(name).and_then(|value| std::str::from_utf8(value.as_bytes()).ok()).unwrap_or_default()
}

pub fn respond(status: StatusCode, content_type: &'static str, body: impl Into<axum::body::Body>) -> Response {
    let mut response = Response::new(body.into());
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}

/// One line of plain text.
pub fn plain(status: StatusCode, line: impl Display) -> Response {
    respond(status, "text/plain; charset=utf-8", format!("{line}\n"))
}

/// The answer to any method but these.
pub fn only(methods: &'static str, advice: impl Display) -> Response {
    let mut response = plain(StatusCode::METHOD_NOT_ALLOWED, advice);
    response.headers_mut().insert(ALLOW, HeaderValue::from_static(methods));
    response
}

/// What a peer said in refusing, for an error message.
pub fn complaint(response: &hyper::Response<Bytes>) -> String {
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

pub(crate) fn header_value(text: std::borrow::Cow<'static, str>) -> Option<HeaderValue> {
    HeaderValue::from_maybe_shared(match text {
        std::borrow::Cow::Borrowed(text) => Bytes::from_static(text.as_bytes()),
        std::borrow::Cow::Owned(text) => text.into(),
    })
    .ok()
}

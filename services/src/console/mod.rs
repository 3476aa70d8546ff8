//! The console: its page, and the routes under `/api` that give it what no other service does.

mod assets;
mod catalogue;
mod conformance;
mod experiments;
mod plot;
mod report;
mod sessions;

use axum::Router;
use axum::extract::Extension;
use axum::routing::get;
use hyper::StatusCode;
use hyper::header::{CACHE_CONTROL, HeaderValue};
use serde::Serialize;

use devsgate_net::Caller;
use devsgate_net::{Response, plain, respond};
use devsgate_runtime::Host;
pub(crate) use experiments::routes as experiment_routes;
pub use report::HtmlReport;

pub(crate) fn routes() -> Router<Host> {
    assets::routes()
        .route("/api/gateway", get(about))
        .merge(catalogue::routes())
        .merge(conformance::routes())
        .merge(sessions::routes())
}

async fn about(Extension(caller): Extension<Caller>) -> Response {
    json(&serde_json::json!({ "version": env!("CARGO_PKG_VERSION"), "user": caller.name() }))
}

fn json(answer: &impl Serialize) -> Response {
    match serde_json::to_vec(answer) {
        Ok(body) => uncached("application/json", body),
        Err(error) => plain(StatusCode::INTERNAL_SERVER_ERROR, error),
    }
}

/// A diagram. Opened by itself, it is a document of this origin, so it is allowed nothing.
fn svg(diagram: String) -> Response {
    assets::with_policy(uncached("image/svg+xml", diagram), "default-src 'none'; sandbox")
}

fn uncached(content_type: &'static str, body: impl Into<axum::body::Body>) -> Response {
    let mut response = respond(StatusCode::OK, content_type, body);
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response
}

fn not_found(what: &str, name: &str) -> Response {
    plain(StatusCode::NOT_FOUND, format_args!("there is no {what} `{}`", devsgate_xml::excerpt(name)))
}

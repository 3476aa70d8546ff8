//! The console: its page, and the routes under `/api` that give it what no other service does.

mod assets;
mod catalogue;
mod conformance;
mod editor;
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

use crate::Services;
use devsgate_formats::ModelFormat;
use devsgate_net::{Caller, Refusal, Response, Right, plain, respond};
use devsgate_runtime::Host;
pub use report::HtmlReport;

pub(crate) fn routes() -> Router<Host> {
    assets::routes().route("/api/gateway", get(about)).merge(conformance::routes()).merge(sessions::routes())
}

/// Those that need more than the host.
pub(crate) fn model_routes() -> Router<Services> {
    catalogue::routes().merge(editor::routes()).merge(experiments::routes())
}

async fn about(Extension(caller): Extension<Caller>) -> Response {
    let rights = [("run", Right::Run), ("read-schemas", Right::ReadSchemas), ("write-schemas", Right::WriteSchemas)];
    let rights: Vec<_> =
        rights.iter().filter(|(_, right)| caller.require(*right).is_ok()).map(|(name, _)| name).collect();
    let version = env!("CARGO_PKG_VERSION");
    json(
        &serde_json::json!({ "version": version, "user": caller.name(), "rights": rights, "formats": ModelFormat::NAMES }),
    )
}

pub(crate) fn answer(outcome: Result<Response, Refusal>) -> Response {
    outcome.unwrap_or_else(Refusal::into_response)
}

pub(crate) fn json(answer: &impl Serialize) -> Response {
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

//! Which service a request is for, and the right that it needs.

use std::sync::Arc;

use axum::Router;
use axum::extract::{DefaultBodyLimit, State};
use axum::routing::get;
use devsgate_bridges::{actordevs, devssoa, rise};
use devsgate_net::{Caller, Handler, Request, Response, Right, only, plain, respond};
use devsgate_runtime::Host;
use devsgate_services::Services;
use hyper::{Method, StatusCode};
use tower_service::Service;

use crate::ddsp::{self, Endpoint, Metrics};

/// Everything.
pub(crate) fn public(services: &Services, metrics: &Arc<Metrics>) -> Handler {
    let counted = metrics.clone();
    let show_metrics = async move |State(host): State<Host>| {
        respond(StatusCode::OK, "text/plain; version=0.0.4; charset=utf-8", counted.render(&host))
    };
    let router =
        devssoa::routes().merge(actordevs::routes()).route("/health", get(health)).route("/metrics", get(show_metrics));
    handler(router.with_state(services.host.clone()).merge(services.routes()), &services.host, metrics)
}

/// `others`, and `POST /events`, whose body `accept` takes or refuses.
pub(crate) fn with_events(
    others: Handler,
    accept: impl Fn(&[u8]) -> Result<(), String> + Send + Sync + 'static,
) -> Handler {
    Box::new(move |request: Request| {
        if request.uri().path() != "/events" {
            return others(request);
        }
        if let Err(reason) = request.extensions().get::<Caller>().cloned().unwrap_or_default().require(Right::Run) {
            return plain(StatusCode::FORBIDDEN, reason);
        }
        if request.method() != Method::POST {
            return only("POST", "send a line of PORT,VALUE for each event");
        }
        match accept(request.body()) {
            Ok(()) => plain(StatusCode::ACCEPTED, "accepted"),
            Err(reason) => plain(StatusCode::BAD_REQUEST, reason),
        }
    })
}

/// What the domains of one run need of each other.
pub(crate) fn private(host: &Host, metrics: &Arc<Metrics>) -> Handler {
    handler(
        devsgate_services::pinned_routes()
            .merge(rise::private_routes())
            .merge(actordevs::private_routes())
            .with_state(host.clone()),
        host,
        metrics,
    )
}

/// axum's handlers are async only in form: they may block, and run outside any runtime.
fn handler(router: Router, host: &Host, metrics: &Arc<Metrics>) -> Handler {
    let router = router.fallback(async || plain(StatusCode::NOT_FOUND, "there is nothing at this path"));
    // Bodies have been read already, within the configured limit.
    let (router, endpoint) =
        (router.layer(DefaultBodyLimit::disable()), Endpoint { host: host.clone(), metrics: metrics.clone() });
    Box::new(move |request: Request| {
        // The URL that `serve` prints has no path, and people use it as a domain's URI.
        let is_ddsp = match request.uri().path() {
            "/" => request.method() == Method::POST || ddsp::asks_for_wsdl(request.uri()),
            path => path == "/ddsp" || path == "/ddsp/",
        };
        let caller = request.extensions().get::<Caller>().cloned().unwrap_or_default();
        if let (true, Err(reason)) = (is_ddsp || needs_right_to_run(request.uri().path()), caller.require(Right::Run)) {
            return plain(StatusCode::FORBIDDEN, reason);
        }
        // DDSP goes round the router, whose allocations would show in the cost of a message.
        if is_ddsp {
            return endpoint.handle(&caller, &request);
        }
        pollster::block_on(router.clone().call(request.map(axum::body::Body::from)))
            .unwrap_or_else(|never| match never {})
    })
}

/// The handlers of the registry and the model store ask for their own rights, since they tell reading from changing.
fn needs_right_to_run(path: &str) -> bool {
    let first = path.split('/').nth(1).unwrap_or_default();
    path != "/api/gateway"
        && !matches!(first, "schemas" | "namespace" | "store" | "" | "console" | "health" | "metrics")
}

async fn health(State(host): State<Host>) -> Response {
    if host.sessions.is_draining() {
        plain(StatusCode::SERVICE_UNAVAILABLE, "draining")
    } else {
        plain(StatusCode::OK, "ok")
    }
}

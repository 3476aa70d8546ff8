//! Which service a request is for.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use axum::Router;
use axum::extract::{DefaultBodyLimit, State};
use axum::routing::get;
use hyper::{Method, StatusCode};
use tower_service::Service;

use crate::access::{Caller, Right};
use crate::http::{Exposure, Request, Response, plain, respond};
use crate::{Gateway, ddsp};

pub(crate) struct Routes {
    gateway: Gateway,
    router: Router,
}

impl Routes {
    pub(crate) fn new(gateway: &Gateway, exposure: Exposure) -> Self {
        let services = match exposure {
            Exposure::Public => services(),
            Exposure::Private => crate::namespace::pinned_routes().merge(crate::rise::routes()),
        };
        let router = services.fallback(async || plain(StatusCode::NOT_FOUND, "there is nothing at this path"));
        // Bodies have been read already, within the configured limit.
        Self { gateway: gateway.clone(), router: router.layer(DefaultBodyLimit::disable()).with_state(gateway.clone()) }
    }

    pub(crate) fn handle(&self, request: Request) -> Response {
        // The URL that `serve` prints has no path, and people use it as a domain's URI.
        let is_ddsp = match request.uri().path() {
            "/" => request.method() == Method::POST || ddsp::asks_for_wsdl(request.uri()),
            path => path == "/ddsp" || path == "/ddsp/",
        };
        let caller = request.extensions().get::<Caller>().cloned().unwrap_or_default();
        let right = if is_ddsp { Some(Right::Run) } else { right_for(request.uri().path()) };
        if let Some(Err(reason)) = right.map(|right| caller.require(right)) {
            return plain(StatusCode::FORBIDDEN, reason);
        }
        // DDSP goes round the router, whose allocations would show in the cost of a message.
        match is_ddsp {
            true => ddsp::handle(&self.gateway, &caller, &request),
            false => block_on(self.router.clone().call(request.map(axum::body::Body::from)))
                .unwrap_or_else(|never| match never {}),
        }
    }
}

/// Handlers may block, and must not use tokio: they run outside any runtime.
fn services() -> Router<Gateway> {
    Router::new()
        .route("/health", get(health))
        .route("/metrics", get(metrics))
        .merge(crate::console::routes())
        .merge(crate::devssoa::routes())
        .merge(crate::experiments::routes())
        .merge(crate::namespace::routes())
}

/// The right that a path needs. Anything not listed needs `run`.
fn right_for(path: &str) -> Option<Right> {
    match path.split('/').nth(1).unwrap_or_default() {
        // The registry's handlers tell reading from changing.
        "schemas" | "namespace" => None,
        "" | "console" | "health" | "metrics" => None,
        _ => Some(Right::Run),
    }
}

async fn health(State(gateway): State<Gateway>) -> Response {
    match gateway.sessions().is_draining() {
        true => plain(StatusCode::SERVICE_UNAVAILABLE, "draining"),
        false => plain(StatusCode::OK, "ok"),
    }
}

async fn metrics(State(gateway): State<Gateway>) -> Response {
    respond(StatusCode::OK, "text/plain; version=0.0.4; charset=utf-8", gateway.metrics().render(gateway.sessions()))
}

/// Waits for a future that needs no runtime.
pub(crate) fn block_on<T>(future: impl Future<Output = T>) -> T {
    struct Unpark(std::thread::Thread);
    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }
    let (mut future, waker) = (pin!(future), Waker::from(Arc::new(Unpark(std::thread::current()))));
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => std::thread::park(),
        }
    }
}

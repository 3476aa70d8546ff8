//! The page's files, embedded in the binary.

use axum::Router;
use axum::extract::Path;
use axum::routing::get;
use hyper::header::{CONTENT_SECURITY_POLICY, HeaderValue, REFERRER_POLICY};

use super::{not_found, uncached};
use devsgate_net::Response;
use devsgate_runtime::Host;

/// Nothing inline, nothing from elsewhere, and no text becomes markup but through the page's one policy for diagrams.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; \
    trusted-types diagram";

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../console/", $name)))),*]
    };
}

const FILES: &[(&str, &str)] = files![
    "api.js",
    "app.js",
    "cells/follow.js",
    "cells/gif.js",
    "cells/picture.js",
    "cells/player.js",
    "charts/axis.js",
    "charts/charts.js",
    "charts/marks.js",
    "charts/summary.js",
    "dom.js",
    "editor/behaviour.js",
    "editor/canvas.js",
    "editor/drag.js",
    "editor/editor.js",
    "editor/inspector.js",
    "editor/linking.js",
    "editor/palette.js",
    "editor/work.js",
    "experiments/diagram.js",
    "experiments/events.js",
    "experiments/experiment.js",
    "experiments/list.js",
    "experiments/parts.js",
    "experiments/runs.js",
    "experiments/submit.js",
    "experiments/trace.js",
    "format.js",
    "forms.js",
    "gateway.js",
    "icon.svg",
    "icons.js",
    "models/list.js",
    "models/model.js",
    "models/parts.js",
    "models/states.js",
    "namespace/browse.js",
    "namespace/entry.js",
    "namespace/parts.js",
    "namespace/register.js",
    "namespace/translate.js",
    "namespace/type.js",
    "styles/base.css",
    "styles/cells.css",
    "styles/charts.css",
    "styles/editor.css",
    "styles/forms.css",
    "styles/inspector.css",
    "styles/parts.css",
    "styles/shell.css",
    "styles/views.css",
    "theme.js",
    "views/catalogue.js",
    "views/conformance.js",
    "views/sessions.js",
    "widgets.js",
    "xml.js",
];

pub(super) fn routes() -> Router<Host> {
    Router::new().route("/", get(page)).route("/console/{*name}", get(file))
}

async fn page() -> Response {
    with_policy(uncached("text/html; charset=utf-8", include_str!("../../console/index.html")), POLICY)
}

async fn file(Path(name): Path<String>) -> Response {
    let Some((_, text)) = FILES.iter().find(|(known, _)| *known == name) else { return not_found("file", &name) };
    let content_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    with_policy(uncached(content_type, *text), POLICY)
}

pub(super) fn with_policy(mut response: Response, policy: &'static str) -> Response {
    response.headers_mut().insert(CONTENT_SECURITY_POLICY, HeaderValue::from_static(policy));
    response.headers_mut().insert(REFERRER_POLICY, HeaderValue::from_static("same-origin"));
    response
}

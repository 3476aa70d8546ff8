//! `/api/conformance`

use axum::Router;
use axum::extract::{Path, State};
use axum::routing::get;
use devsgate_conformance::{Report, sequence_diagram};
use hyper::StatusCode;
use serde_json::json;

use super::{json, not_found, svg};
use devsgate_net::{Response, plain};
use devsgate_runtime::Host;

const MOST_REPORTS: usize = 200;

pub(super) fn routes() -> Router<Host> {
    Router::new()
        .route("/api/conformance", get(list))
        .route("/api/conformance/{report}", get(report))
        .route("/api/conformance/{report}/cases/{case}/findings/{finding}/diagram", get(diagram))
}

async fn list(State(host): State<Host>) -> Response {
    let names = match Report::saved(&host.data) {
        Ok(names) => names,
        Err(error) => return plain(StatusCode::INTERNAL_SERVER_ERROR, error),
    };
    let reports = names.iter().take(MOST_REPORTS).map(|name| match Report::load(&host.data, name) {
        Ok(Report { role, target, started, summary, incomplete, .. }) => {
            json!({
                "name": name, "role": role, "target": target, "started": started,
                "summary": summary, "incomplete": incomplete,
            })
        }
        Err(error) => json!({ "name": name, "problem": error.to_string() }),
    });
    json(&json!({ "total": names.len(), "reports": reports.collect::<Vec<_>>() }))
}

async fn report(State(host): State<Host>, Path(name): Path<String>) -> Response {
    with_report(&host, &name, |report| json(&report))
}

async fn diagram(State(host): State<Host>, Path((name, id, number)): Path<(String, String, usize)>) -> Response {
    with_report(&host, &name, |report| {
        let case = report.cases.iter().find(|result| result.case.id == id);
        match case.and_then(|case| case.findings.get(number)) {
            Some(finding) => svg(sequence_diagram(&finding.arrows)),
            None => not_found("such finding of the case", &id),
        }
    })
}

fn with_report(host: &Host, name: &str, answer: impl FnOnce(Report) -> Response) -> Response {
    if Report::saved(&host.data).is_ok_and(|names| names.iter().all(|known| known != name)) {
        return not_found("conformance report", name);
    }
    Report::load(&host.data, name).map_or_else(|error| plain(StatusCode::INTERNAL_SERVER_ERROR, error), answer)
}

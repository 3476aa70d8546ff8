//! `/api/conformance`

use axum::Router;
use axum::extract::{Path, State};
use axum::routing::get;
use devsgate_conformance::{Report, sequence_diagram};
use hyper::StatusCode;
use serde_json::json;

use super::{json, not_found, svg};
use crate::Gateway;
use crate::http::{Response, plain};

const MOST_REPORTS: usize = 200;

pub(super) fn routes() -> Router<Gateway> {
    Router::new()
        .route("/api/conformance", get(list))
        .route("/api/conformance/{report}", get(report))
        .route("/api/conformance/{report}/cases/{case}/findings/{finding}/diagram", get(diagram))
}

async fn list(State(gateway): State<Gateway>) -> Response {
    let names = match Report::saved(gateway.data()) {
        Ok(names) => names,
        Err(error) => return plain(StatusCode::INTERNAL_SERVER_ERROR, error),
    };
    let reports = names.iter().take(MOST_REPORTS).map(|name| match Report::load(gateway.data(), name) {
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

async fn report(State(gateway): State<Gateway>, Path(name): Path<String>) -> Response {
    with_report(&gateway, &name, |report| json(&report))
}

async fn diagram(State(gateway): State<Gateway>, Path((name, id, number)): Path<(String, String, usize)>) -> Response {
    with_report(&gateway, &name, |report| {
        let case = report.cases.iter().find(|result| result.case.id == id);
        match case.and_then(|case| case.findings.get(number)) {
            Some(finding) => svg(sequence_diagram(&finding.arrows)),
            None => not_found("such finding of the case", &id),
        }
    })
}

fn with_report(gateway: &Gateway, name: &str, answer: impl FnOnce(Report) -> Response) -> Response {
    if Report::saved(gateway.data()).is_ok_and(|names| names.iter().all(|known| known != name)) {
        return not_found("conformance report", name);
    }
    Report::load(gateway.data(), name).map_or_else(|error| plain(StatusCode::INTERNAL_SERVER_ERROR, error), answer)
}

//! `/api/experiments`: an experiment's diagram, plots and events.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{Extension, FromRequestParts, Path, Query};
use axum::response::IntoResponse;
use axum::routing::get;
use devsgate_engine::{ModelId, Time};
use devsgate_formats::Diagram;
use hyper::StatusCode;
use hyper::http::request::Parts;
use serde::Deserialize;
use serde_json::{Value, json};

use super::plot::{TraceFile, TraceFiles};
use super::{json, not_found};
use crate::Services;
use crate::experiments::{Experiment, Key};
use devsgate_net::Caller;
use devsgate_net::{Refusal, Response};
use devsgate_runtime::{Host, hide_passwords};

/// How long one request reads rows that are new to it. The rest is left to the next.
const READING_TIME: Duration = Duration::from_millis(250);
const MOST_EVENTS: usize = 1000;
const LONGEST_VALUE: usize = 2000;

pub(crate) fn routes() -> Router<Services> {
    let path = |last| format!("/api/experiments/{{user}}/{{service}}/{{framework}}/{last}");
    Router::new()
        .route(&path("diagram"), get(async |own, query| answer(diagram(own, query))))
        .route(&path("plots"), get(async |own, files, query| answer(plots(own, files, query))))
        .route(&path("events"), get(async |own, files, query| answer(events(own, files, query))))
        .layer(Extension(Arc::<TraceFiles>::default()))
}

fn answer(outcome: Result<Response, Refusal>) -> Response {
    outcome.unwrap_or_else(Refusal::into_response)
}

/// The experiment that the path names, if it is the caller's.
struct Own(Host, Arc<Experiment>);

impl FromRequestParts<Services> for Own {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, services: &Services) -> Result<Self, Response> {
        let Path(key) = Path::<Key>::from_request_parts(parts, services).await.map_err(IntoResponse::into_response)?;
        let caller = parts.extensions.get::<Caller>().cloned().unwrap_or_default();
        Ok(Self(services.host.clone(), services.experiments.get(&key, &caller).map_err(Refusal::into_response)?))
    }
}

impl Own {
    /// Adds to the answer whether it takes account of all the trace so far.
    fn with_trace(
        &self,
        files: &TraceFiles,
        answer: impl FnOnce(&TraceFile) -> Result<Value, devsgate_net::Error>,
    ) -> Result<Response, Refusal> {
        let path = self.1.trace_file(&self.1.snapshot());
        let file = files.get(&path.ok_or_else(|| Refusal(StatusCode::NOT_FOUND, "it has not been run".to_owned()))?);
        let mut file = file.lock();
        let is_complete = file.catch_up(READING_TIME)?;
        let mut answer = answer(&file)?;
        answer["complete"] = is_complete.into();
        Ok(json(&answer))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Level {
    model: Option<String>,
}

fn diagram(Own(host, experiment): Own, Query(level): Query<Level>) -> Result<Response, Refusal> {
    let mut structure = hide_passwords(experiment.structure(&host)?);
    if experiment.snapshot().settings.local {
        let main: Arc<str> = structure.top().uri().into();
        structure = structure.relocated(|_| main.clone());
    }
    let Some(model) = level.model.as_deref().map_or(Some(ModelId::TOP), |name| structure.find(name)) else {
        return Ok(not_found("model", &level.model.unwrap_or_default()));
    };
    let outwards = std::iter::successors(Some(model), |&inner| structure[inner].parent());
    let mut path: Vec<&str> = outwards.map(|id| &**structure[id].name()).collect();
    path.reverse();
    let address =
        |name: &str| format!("?model={}", url::form_urlencoded::byte_serialize(name.as_bytes()).collect::<String>());
    Ok(json(&json!({ "path": path, "svg": Diagram::new(&structure, model).with_links(address).to_inline() })))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Window {
    from: Option<String>,
    to: Option<String>,
    cells: Option<usize>,
}

fn plots(own: Own, files: Extension<Arc<TraceFiles>>, Query(window): Query<Window>) -> Result<Response, Refusal> {
    let (from, to) = (time("from", window.from)?.unwrap_or(Time::ZERO), time("to", window.to)?);
    if to.is_some_and(|to| to < from) {
        return Err(Refusal::invalid("`to` is before `from`"));
    }
    let cells = within("cells", window.cells.unwrap_or(1000), 2, TraceFile::MOST_CELLS)?;
    own.with_trace(&files, |trace| Ok(json!(trace.plots(from, to, cells)?)))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Page {
    from: Option<String>,
    start: Option<u64>,
    limit: Option<usize>,
}

fn events(own: Own, files: Extension<Arc<TraceFiles>>, Query(page): Query<Page>) -> Result<Response, Refusal> {
    let from = time("from", page.from)?.unwrap_or(Time::ZERO);
    let limit = within("limit", page.limit.unwrap_or(100), 1, MOST_EVENTS)?;
    own.with_trace(&files, |trace| {
        let events = trace.rows(from, page.start.unwrap_or_default(), limit)?.into_iter().map(|(number, row)| {
            let (time, value) = (row.time.to_string(), row.value.to_string());
            let shown = &value[..value.floor_char_boundary(LONGEST_VALUE)];
            let (model, port, cut) = (&*row.model, &*row.port, shown.len() < value.len());
            json!({ "number": number, "time": time, "model": model, "port": port, "value": shown, "cut": cut })
        });
        Ok(json!({ "total": trace.events(), "events": events.collect::<Vec<_>>() }))
    })
}

fn time(name: &str, text: Option<String>) -> Result<Option<Time>, Refusal> {
    match text.map(|text| text.parse::<Time>()).transpose() {
        Ok(Some(time)) if !time.is_finite() => Err(Refusal::invalid(format!("`{name}` must be finite"))),
        parsed => parsed.map_err(|error| Refusal::invalid(format!("`{name}`: {error}"))),
    }
}

fn within(name: &str, number: usize, least: usize, most: usize) -> Result<usize, Refusal> {
    let wrong = || Refusal::invalid(format!("`{name}` is from {least} to {most}, not {number}"));
    (least..=most).contains(&number).then_some(number).ok_or_else(wrong)
}

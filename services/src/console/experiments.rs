//! `/api/experiments`: an experiment's diagram, parameters, plots and events, or those of one of its runs.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{Extension, FromRequestParts, Path, Query, State};
use axum::response::IntoResponse;
use axum::routing::get;
use devsgate_engine::{ModelId, Row, Time};
use devsgate_formats::Diagram;
use hyper::StatusCode;
use hyper::http::request::Parts;
use serde::Deserialize;
use serde_json::{Value, json};

use super::plot::{Playback, TraceFile, TraceFiles};
use super::{answer, json, not_found};
use crate::Services;
use crate::classes::MOST_PARAMETERS;
use crate::drafts::path_to;
use crate::experiments::{Experiment, Key};
use devsgate_net::Caller;
use devsgate_net::{Refusal, Response};
use devsgate_runtime::{Host, hide_passwords};

/// How long one request reads rows that are new to it. The rest is left to the next.
const READING_TIME: Duration = Duration::from_millis(250);
const MOST_EVENTS: usize = 1000;
const LONGEST_VALUE: usize = 2000;

pub(crate) fn routes() -> Router<Services> {
    let views = Router::new()
        .route("/diagram", get(async |own, query| answer(diagram(own, query))))
        .route("/parameters", get(async |own, services| answer(parameters(own, services))))
        .route("/plots", get(async |own, files, query| answer(plots(own, files, query))))
        .route("/cells", get(async |own, files| answer(cells(own, files))))
        .route("/events", get(async |own, files, query| answer(events(own, files, query))));
    Router::new()
        .nest("/api/experiments/{user}/{service}/{framework}", views.clone().nest("/runs/{run}", views))
        .layer(Extension(Arc::<TraceFiles>::default()))
}

/// The experiment that the path names, if it is the caller's, and the run if it names one.
struct Own(Host, Arc<Experiment>, Option<u64>);

#[derive(Deserialize)]
struct RunNumber {
    run: Option<u64>,
}

impl FromRequestParts<Services> for Own {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, services: &Services) -> Result<Self, Response> {
        let Path(key) = Path::<Key>::from_request_parts(parts, services).await.map_err(IntoResponse::into_response)?;
        let Path(RunNumber { run }) =
            Path::from_request_parts(parts, services).await.map_err(IntoResponse::into_response)?;
        let caller = parts.extensions.get::<Caller>().cloned().unwrap_or_default();
        Ok(Self(services.host.clone(), services.experiments.get(&key, &caller).map_err(Refusal::into_response)?, run))
    }
}

impl Own {
    /// Adds to the answer whether it takes account of all the trace so far.
    fn with_trace(
        &self,
        files: &TraceFiles,
        answer: impl FnOnce(&TraceFile) -> Result<Value, devsgate_net::Error>,
    ) -> Result<Response, Refusal> {
        let path = self.1.trace_file(&self.1.record_of(self.2)?);
        let file = files.get(&path.ok_or_else(|| Refusal(StatusCode::NOT_FOUND, "it has not been run".to_owned()))?);
        let mut file = file.lock();
        file.expect_cells(|| self.1.structure_of(&self.0, self.2).map(|it| Playback::new(&it)).unwrap_or_default());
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

fn diagram(Own(host, experiment, run): Own, Query(level): Query<Level>) -> Result<Response, Refusal> {
    let (record, mut structure) = (experiment.record_of(run)?, hide_passwords(experiment.structure_of(&host, run)?));
    if record.settings.local {
        let main: Arc<str> = structure.top().uri().into();
        structure = structure.relocated(|_| main.clone());
    }
    let Some(model) = level.model.as_deref().map_or(Some(ModelId::TOP), |name| structure.find(name)) else {
        return Ok(not_found("model", &level.model.unwrap_or_default()));
    };
    let failed = record.last.failed_model.and_then(|name| structure.find(&name));
    let failed = failed.map(|model| path_to(&structure, model)).unwrap_or_default();
    let address =
        |name: &str| format!("?model={}", url::form_urlencoded::byte_serialize(name.as_bytes()).collect::<String>());
    let svg = Diagram::new(&structure, model).with_links(address).to_inline();
    Ok(json(&json!({ "path": path_to(&structure, model), "failed": failed, "svg": svg })))
}

fn parameters(Own(host, experiment, run): Own, State(services): State<Services>) -> Result<Response, Refusal> {
    let structure = if run.is_some() { experiment.structure_of(&host, run) } else { experiment.written(&host) }?;
    let mut all = services.classes.all_parameters(&structure);
    let first: Vec<_> = all.by_ref().take(MOST_PARAMETERS).collect();
    Ok(json(&json!({ "parameters": first, "complete": all.next().is_none() })))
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

fn cells(own: Own, files: Extension<Arc<TraceFiles>>) -> Result<Response, Refusal> {
    own.with_trace(&files, |trace| Ok(json!({ "spaces": trace.playback() })))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Page {
    from: Option<String>,
    start: Option<u64>,
    limit: Option<usize>,
    filter: Option<String>,
}

fn events(own: Own, files: Extension<Arc<TraceFiles>>, Query(page): Query<Page>) -> Result<Response, Refusal> {
    let from = time("from", page.from)?.unwrap_or(Time::ZERO);
    let limit = within("limit", page.limit.unwrap_or(100), 1, MOST_EVENTS)?;
    let filter = page.filter.unwrap_or_default().to_lowercase();
    let is_wanted = |row: &Row| {
        let text = || format!("{}.{} {}", row.model, row.port, row.value).to_lowercase();
        filter.split_whitespace().all(|word| text().contains(word))
    };
    own.with_trace(&files, |trace| {
        let found = trace.rows((from, page.start.unwrap_or_default()), limit, READING_TIME, is_wanted)?;
        let events = found.rows.into_iter().map(|(number, row)| {
            let (time, value) = (row.time.to_string(), row.value.to_string());
            let shown = &value[..value.floor_char_boundary(LONGEST_VALUE)];
            let (model, port, cut) = (&*row.model, &*row.port, shown.len() < value.len());
            json!({ "number": number, "time": time, "model": model, "port": port, "value": shown, "cut": cut })
        });
        Ok(json!({ "total": trace.events(), "events": events.collect::<Vec<_>>(), "next": found.next }))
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

//! The resources under `/store`, which need the same rights as the schemas.

use axum::Router;
use axum::extract::{Extension, Path, Query, State};
use axum::routing::get;
use bytes::Bytes;
use devsgate_engine::ModelId;
use devsgate_formats::Diagram;
use devsgate_net::{Caller, Refusal, Response, Right, header, plain};
use devsgate_protocol::write_structure;
use devsgate_xml::Source;
use hyper::header::CONTENT_TYPE;
use hyper::{HeaderMap, StatusCode};
use serde::Deserialize;
use serde_json::json;

use super::{Definition, Details, ModelStore, Reference};
use crate::Services;
use crate::behaviour::behaviour;
use crate::classes::MOST_PARAMETERS;
use crate::console::{answer, json};
use crate::drafts::read;
use crate::experiments::model_file;

pub(crate) fn routes() -> Router<Services> {
    let model = get(async |services, caller, name| answer(show(services, caller, name)))
        .put(async |services, caller, name, query, headers, body| {
            answer(save(services, caller, name, query, headers, body))
        })
        .delete(async |services, caller, name| answer(remove(services, caller, name)));
    Router::new()
        .route("/store", get(async |services, caller| answer(list(services, caller))))
        .route("/store/{name}", model)
        .route(
            "/store/{name}/model",
            get(async |services, caller, name, query| answer(export(services, caller, name, query))),
        )
}

impl Services {
    /// The store, for a caller who has the right.
    pub(crate) fn store(&self, caller: &Caller, right: Right) -> Result<ModelStore, Refusal> {
        caller.require(right).map_err(|reason| Refusal(StatusCode::FORBIDDEN, reason))?;
        Ok(ModelStore::in_folder(&self.host.data))
    }
}

fn details(services: &Services, caller: &Caller, name: &str) -> Result<Details, Refusal> {
    services.store(caller, Right::ReadSchemas)?.details(&name.parse().map_err(Refusal::invalid)?)
}

fn list(services: State<Services>, caller: Extension<Caller>) -> Result<Response, Refusal> {
    Ok(json(&json!({ "models": services.store(&caller, Right::ReadSchemas)?.list()? })))
}

fn show(services: State<Services>, caller: Extension<Caller>, name: Path<String>) -> Result<Response, Refusal> {
    let details = details(&services, &caller, &name)?;
    let mut shown = json!(details);
    shown["svg"] = Diagram::new(&details.structure, ModelId::TOP).to_inline().into();
    shown["behaviour"] = behaviour(details.structure.top()).into();
    // Asking a class for its parameters may start its program.
    if caller.require(Right::Run).is_ok() {
        shown["parameters"] =
            services.classes.all_parameters(&details.structure).take(MOST_PARAMETERS).map(|it| json!(it)).collect();
    }
    Ok(json(&shown))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Export {
    format: Option<String>,
}

fn export(
    services: State<Services>,
    caller: Extension<Caller>,
    name: Path<String>,
    query: Query<Export>,
) -> Result<Response, Refusal> {
    model_file(&details(&services, &caller, &name)?.structure, query.format.as_deref().unwrap_or("ddsp"))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Saving {
    specializes: Option<Reference>,
    after: Option<u32>,
}

fn save(
    services: State<Services>,
    caller: Extension<Caller>,
    name: Path<String>,
    Query(query): Query<Saving>,
    headers: HeaderMap,
    body: Bytes,
) -> Result<Response, Refusal> {
    let store = services.store(&caller, Right::WriteSchemas)?;
    let source = Source::decode(name.as_str(), &body).map_err(Refusal::invalid)?;
    let definition = match (header(&headers, CONTENT_TYPE).contains("json"), query.specializes) {
        (true, None) => serde_json::from_str(source.text()).map_err(Refusal::invalid)?,
        (true, Some(_)) => return Err(Refusal::invalid("`specializes` goes with a model file: in JSON, give `of`")),
        (false, base) => Definition::of_model(write_structure(&read(&source)?), base),
    };
    let (version, is_new) = store.save(&name, definition, caller.name(), query.after)?;
    let mut response = json(&version);
    if is_new {
        *response.status_mut() = StatusCode::CREATED;
    }
    Ok(response)
}

fn remove(services: State<Services>, caller: Extension<Caller>, name: Path<String>) -> Result<Response, Refusal> {
    services.store(&caller, Right::WriteSchemas)?.remove(&name).map(|()| plain(StatusCode::OK, "deleted"))
}

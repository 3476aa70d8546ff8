//! `/api/catalogue`

use std::sync::Arc;

use axum::Router;
use axum::extract::{Path, State};
use axum::routing::get;
use devsgate_engine::Description;
use serde_json::{Value, json};

use super::{json, not_found};
use crate::Services;
use devsgate_net::Response;

pub(super) fn routes() -> Router<Services> {
    Router::new().route("/api/catalogue", get(list)).route("/api/catalogue/{class}", get(describe))
}

async fn list(State(Services { host, .. }): State<Services>) -> Response {
    let config = &host.settings;
    let classes = config
        .catalogue
        .iter()
        .map(|(name, _)| json!({ "name": name, "configured": config.programs.iter().any(|program| program == name) }));
    json(&json!({ "classes": classes.collect::<Vec<_>>() }))
}

async fn describe(State(services): State<Services>, Path(name): Path<String>) -> Response {
    match services.classes.describe(&name) {
        None => not_found("class", &name),
        Some(Ok(description)) => json(&to_json(&name, &description)),
        Some(Err(problem)) => json(&json!({ "name": name, "problem": problem })),
    }
}

fn to_json(name: &str, description: &Description) -> Value {
    let ports = |names: &[Arc<str>]| -> Vec<Value> {
        names.iter().map(|name| json!({ "name": &**name, "type": description.port_types.get(&**name) })).collect()
    };
    let parameters = description.parameters.iter().map(|one| json!({ "name": one.name, "default": one.default }));
    json!({
        "name": name,
        "summary": description.summary,
        "inputs": ports(description.ports.inputs()),
        "outputs": ports(description.ports.outputs()),
        "parameters": parameters.collect::<Vec<_>>(),
    })
}

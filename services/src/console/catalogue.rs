//! `/api/catalogue`

use std::sync::Arc;

use axum::Router;
use axum::extract::{Extension, Path, State};
use axum::routing::get;
use devsgate_engine::Description;
use parking_lot::Mutex;
use serde_json::{Value, json};

use super::{json, not_found};
use devsgate_net::Response;
use devsgate_runtime::Host;

/// Describing a class may start its program, so only one is described at a time.
#[derive(Default)]
struct Turn(Mutex<()>);

pub(super) fn routes() -> Router<Host> {
    Router::new()
        .route("/api/catalogue", get(list))
        .route("/api/catalogue/{class}", get(describe))
        .layer(Extension(Arc::<Turn>::default()))
}

async fn list(State(host): State<Host>) -> Response {
    let config = &host.settings;
    let classes = config
        .catalogue
        .iter()
        .map(|(name, _)| json!({ "name": name, "configured": config.programs.iter().any(|program| program == name) }));
    json(&json!({ "classes": classes.collect::<Vec<_>>() }))
}

async fn describe(
    State(host): State<Host>,
    Extension(turn): Extension<Arc<Turn>>,
    Path(name): Path<String>,
) -> Response {
    let Some(class) = host.settings.catalogue.get(&name) else { return not_found("class", &name) };
    let _turn = host.settings.starts_program(&name).then(|| turn.0.lock());
    json(&match class.describe() {
        Ok(description) => to_json(&name, &description),
        Err(error) => json!({ "name": name, "problem": error.to_string() }),
    })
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

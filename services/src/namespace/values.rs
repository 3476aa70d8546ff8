//! The REST resources that work with compiled types. None changes the registry.

use axum::body::Bytes;
use axum::routing::{get, post};
use axum::{Json, Router};
use devsgate_engine::Value;
use devsgate_namespace_registry::{Plan, infer_schema};
use devsgate_runtime::Host;
use devsgate_xml::Diagnostic;
use hyper::HeaderMap;
use serde::{Deserialize, Serialize};
use serde_json::json;
use serde_json::value::{RawValue, to_raw_value};

use super::problem::{Failure, Problem, Reply};
use super::request::{Named, Parameters, Reader, body_source};
use super::text::{Format, Translation, ValueText};

type Object = serde_json::Value;

pub(super) fn routes() -> Router<Host> {
    Router::new()
        .route("/schemas/type", get(describe))
        .route("/schemas/plan", get(plan))
        .route("/schemas/validate", post(validate))
        .route("/schemas/translate", post(translate))
        .route("/schemas/infer", post(infer))
}

async fn describe(namespace: Reader, Parameters(it): Parameters<Named>) -> Reply<Object> {
    let ty = namespace.message_type(&it.name, it.version.as_deref())?;
    let uses = namespace.registry().uses(ty.name())?;
    Ok(Json(json!({ "type": ty.record(), "tree": ty.tree(), "source": ty.source(), "uses": uses })))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Between {
    from: Option<String>,
    from_version: Option<String>,
    to: String,
    to_version: Option<String>,
    format: Option<Format>,
}

async fn plan(namespace: Reader, Parameters(it): Parameters<Between>) -> Reply<Object> {
    let from = it.from.ok_or_else(|| Failure::bad_request("the parameter `from` is missing"))?;
    let from = namespace.message_type(&from, it.from_version.as_deref())?;
    Ok(Json(json!(namespace.plan(&from, &namespace.message_type(&it.to, it.to_version.as_deref())?)?)))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Against {
    r#type: Option<String>,
    version: Option<String>,
}

async fn validate(
    namespace: Reader,
    Parameters(it): Parameters<Against>,
    headers: HeaderMap,
    body: Bytes,
) -> Reply<Object> {
    let source = body_source("", &headers, &body)?;
    let text = ValueText { source, type_name: it.r#type.as_deref(), version: it.version.as_deref() };
    let (ty, problems) = text.validate(&namespace)?;
    let problems: Vec<_> = problems.into_iter().map(Problem::from).collect();
    Ok(Json(json!({ "valid": problems.is_empty(), "type": ty.record(), "problems": problems })))
}

#[derive(Serialize)]
struct Translated {
    /// As it was written, so that a number keeps every digit.
    value: Box<RawValue>,
    /// A JSON value again, for a client that reads every number as a double.
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
    plan: Plan,
    warnings: Vec<String>,
}

async fn translate(
    namespace: Reader,
    Parameters(it): Parameters<Between>,
    headers: HeaderMap,
    body: Bytes,
) -> Reply<Translated> {
    let source = body_source("", &headers, &body)?;
    let text = ValueText { source, type_name: it.from.as_deref(), version: it.from_version.as_deref() };
    let to = namespace.message_type(&it.to, it.to_version.as_deref())?;
    let Translation { plan, value, json, warnings } = text.translate(&namespace, &to, it.format)?;
    let value = match (&json, value) {
        (Some(json), _) => RawValue::from_string(json.clone()),
        (None, Value::Xml(element)) => to_raw_value(&element.to_document()),
        (None, bare) => to_raw_value(&bare.to_string()),
    };
    let value = value.map_err(|error| Diagnostic::new(format!("the result cannot be written as JSON: {error}")))?;
    Ok(Json(Translated { value, text: json, plan, warnings }))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Naming {
    name: Option<String>,
    namespace: Option<String>,
}

async fn infer(_: Reader, Parameters(it): Parameters<Naming>, headers: HeaderMap, body: Bytes) -> Reply<Object> {
    let schema = infer_schema(&body_source("", &headers, &body)?, it.name.as_deref(), it.namespace.as_deref())?;
    Ok(Json(json!({ "schema": schema })))
}

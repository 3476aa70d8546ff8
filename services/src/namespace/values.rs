//! The REST resources that work with compiled types. None changes the registry.

use axum::Json;
use axum::body::Bytes;
use devsgate_engine::Value;
use devsgate_namespace_registry::{infer_schema, read_value};
use hyper::HeaderMap;
use serde::Deserialize;
use serde_json::json;

use super::problem::{Failure, Problem};
use super::rest::{Named, Parameters, Reader, Reply, body_source};

type Object = serde_json::Value;

pub(super) async fn describe(namespace: Reader, Parameters(it): Parameters<Named>) -> Reply<Object> {
    let ty = namespace.message_type(&it.name, it.version.as_deref())?;
    let uses = namespace.registry().uses(ty.name())?;
    Ok(Json(json!({ "type": ty.record(), "tree": ty.tree(), "source": ty.source(), "uses": uses })))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Between {
    from: Option<String>,
    from_version: Option<String>,
    to: String,
    to_version: Option<String>,
}

pub(super) async fn plan(namespace: Reader, Parameters(it): Parameters<Between>) -> Reply<Object> {
    let from = it.from.ok_or_else(|| Failure::bad_request("the parameter `from` is missing"))?;
    let from = namespace.message_type(&from, it.from_version.as_deref())?;
    Ok(Json(json!(namespace.plan(&from, &namespace.message_type(&it.to, it.to_version.as_deref())?)?)))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Against {
    r#type: Option<String>,
    version: Option<String>,
}

pub(super) async fn validate(
    namespace: Reader,
    Parameters(it): Parameters<Against>,
    headers: HeaderMap,
    body: Bytes,
) -> Reply<Object> {
    let source = body_source("", &headers, &body)?;
    let value = read_value(&source)?;
    let ty = namespace.type_of(&value, it.r#type.as_deref(), it.version.as_deref())?;
    let problems: Vec<Problem> = ty.validate(&value).iter().map(|refusal| refusal.placed_in(&source).into()).collect();
    Ok(Json(json!({ "valid": problems.is_empty(), "type": ty.record(), "problems": problems })))
}

pub(super) async fn translate(
    namespace: Reader,
    Parameters(it): Parameters<Between>,
    headers: HeaderMap,
    body: Bytes,
) -> Reply<Object> {
    let source = body_source("", &headers, &body)?;
    let value = read_value(&source)?;
    let from = namespace.type_of(&value, it.from.as_deref(), it.from_version.as_deref())?;
    let plan = namespace.plan(&from, &namespace.message_type(&it.to, it.to_version.as_deref())?)?;
    let (value, warnings) = plan.translate_with_warnings(&value).map_err(|refusal| refusal.placed_in(&source))?;
    let value = match value {
        Value::Xml(element) => element.to_document(),
        bare => bare.to_string(),
    };
    Ok(Json(json!({ "value": value, "plan": plan, "warnings": warnings })))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Naming {
    name: Option<String>,
    namespace: Option<String>,
}

pub(super) async fn infer(
    _: Reader,
    Parameters(it): Parameters<Naming>,
    headers: HeaderMap,
    body: Bytes,
) -> Reply<Object> {
    let schema = infer_schema(&body_source("", &headers, &body)?, it.name.as_deref(), it.namespace.as_deref())?;
    Ok(Json(json!({ "schema": schema })))
}

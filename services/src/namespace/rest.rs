//! The REST resources under `/schemas`. A handler that takes a [`Writer`] changes the registry; the others only read it.

use std::collections::HashMap;

use axum::body::Bytes;
use axum::extract::{Extension, Path, State};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use base64::prelude::{BASE64_STANDARD, Engine};
use devsgate_namespace_registry::{
    Bundle, Changes, Compatibility, Details, Entry, MappingRecord, Options, Page, Paging, Query, TypeRecord, Use,
};
use devsgate_net::BaseUrl;
use devsgate_runtime::Host;
use devsgate_xml::Source;
use hyper::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use hyper::{HeaderMap, StatusCode};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::problem::{Failure, Reply};
use super::request::{Access, Named, Parameters, Reader, Writer, body_json, body_source};

pub(super) fn routes() -> Router<Host> {
    Router::new()
        .route("/schemas", get(list).post(register))
        .route("/schemas/", get(list).post(register))
        .route("/schemas/openapi.json", get(openapi))
        .route("/schemas/types", get(search))
        .route("/schemas/uses", get(uses).put(record_uses))
        .route("/schemas/resolve", get(resolve))
        .route("/schemas/bundles/{digest}", get(bundle))
        .route("/schemas/mapping", get(mapping))
        .route("/schemas/{name}", get(details).delete(remove))
        .route("/schemas/{name}/source", get(source))
        .route("/schemas/{name}/changes", get(changes))
}

/// For the private port of a run, which asks for no credentials: only what a caller already has the digest of.
pub fn pinned_routes() -> Router<Host> {
    let needs_digest = || Failure::new(StatusCode::FORBIDDEN, "this port serves only what a run has pinned");
    let pinned_type = async move |State(host), Parameters(it): Parameters<Named>| {
        if it.version.as_deref().is_some_and(is_digest) {
            resolve(Access(host), Parameters(it)).await
        } else {
            Err(needs_digest())
        }
    };
    let pinned_mapping = async move |State(host), Parameters(it): Parameters<Ends>| {
        if it.digest.is_some() { mapping(Access(host), Parameters(it)).await } else { Err(needs_digest()) }
    };
    Router::new()
        .route("/schemas/resolve", get(pinned_type))
        .route("/schemas/bundles/{digest}", get(async |State(host), digest| bundle(Access(host), digest).await))
        .route("/schemas/mapping", get(pinned_mapping))
}

async fn openapi(Extension(base): Extension<BaseUrl>) -> Json<serde_json::Value> {
    let read = |text| serde_json::from_str::<serde_json::Value>(text).unwrap_or_default();
    let mut description = read(include_str!("openapi.json"));
    description["components"] = read(include_str!("openapi-components.json"));
    description["servers"] = serde_json::json!([{ "url": base.public() }]);
    Json(description)
}

pub(super) fn is_digest(version: &str) -> bool {
    version.starts_with("sha256:")
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Registration {
    name: Option<String>,
    #[serde(default)]
    compatibility: Compatibility,
    #[serde(default)]
    dry_run: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Upload {
    files: Vec<File>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    name: String,
    text: Option<String>,
    base64: Option<String>,
}

impl File {
    fn into_source(self) -> Result<Source, Failure> {
        match (self.text, self.base64.map(|encoded| BASE64_STANDARD.decode(encoded))) {
            (Some(text), None) => Ok(Source::new(self.name, text.trim_start_matches('\u{FEFF}'))),
            (None, Some(Ok(bytes))) => Ok(Source::decode(self.name, &bytes)?),
            _ => Err(Failure::bad_request(format!("the file `{}` needs either `text` or valid `base64`", self.name))),
        }
    }
}

/// Whether a body is a list of files. Any other JSON is a JSON Schema.
fn is_upload(body: &[u8]) -> Result<bool, Failure> {
    let is_object = body.trim_ascii_start().starts_with(b"{");
    Ok(is_object && body_json::<HashMap<String, IgnoredAny>>(body)?.contains_key("files"))
}

async fn register(
    namespace: Writer,
    Parameters(it): Parameters<Registration>,
    headers: HeaderMap,
    body: Bytes,
) -> Result<Response, Failure> {
    let files = if is_upload(&body)? {
        body_json::<Upload>(&body)?.files.into_iter().map(File::into_source).collect::<Result<_, _>>()?
    } else {
        vec![body_source(it.name.as_deref().unwrap_or_default(), &headers, &body)?]
    };
    let mut options = Options::default();
    (options.compatibility, options.dry_run) = (it.compatibility, it.dry_run);
    let registered = namespace.registry().register(&files, options)?;
    let is_created = !it.dry_run && registered.iter().any(|it| it.is_new);
    Ok((if is_created { StatusCode::CREATED } else { StatusCode::OK }, Json(registered)).into_response())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Numbered {
    version: Option<u32>,
}

async fn remove(
    namespace: Writer,
    Path(names): Path<String>,
    Parameters(it): Parameters<Numbered>,
) -> Result<StatusCode, Failure> {
    namespace.registry().remove(&names.split(',').map(str::to_owned).collect::<Vec<_>>(), it.version)?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize)]
struct OfStructure {
    structure: String,
}

async fn record_uses(
    namespace: Writer,
    Parameters(it): Parameters<OfStructure>,
    body: Bytes,
) -> Result<StatusCode, Failure> {
    namespace.registry().record_uses(&it.structure, &body_json::<Vec<Use>>(&body)?)?;
    Ok(StatusCode::NO_CONTENT)
}

async fn list(namespace: Reader, Parameters(paging): Parameters<Paging>) -> Reply<Page<Entry>> {
    Ok(Json(namespace.registry().list(&paging)?))
}

async fn search(
    namespace: Reader,
    Parameters(query): Parameters<Query>,
    Parameters(paging): Parameters<Paging>,
) -> Reply<Page<TypeRecord>> {
    Ok(Json(namespace.registry().search(&query, &paging)?))
}

async fn details(namespace: Reader, Path(name): Path<String>) -> Reply<Details> {
    Ok(Json(namespace.registry().details(&name)?))
}

async fn source(
    namespace: Reader,
    Path(name): Path<String>,
    Parameters(it): Parameters<Numbered>,
) -> Result<Response, Failure> {
    // A schema's documentation may hold XHTML, which a browser would run.
    let headers = [
        (CONTENT_TYPE, "application/xml; charset=utf-8"),
        (CONTENT_SECURITY_POLICY, "sandbox; default-src 'none'"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    Ok((headers, namespace.registry().source(&name, it.version)?).into_response())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Span {
    from: Option<u32>,
    to: Option<u32>,
}

async fn changes(namespace: Reader, Path(name): Path<String>, Parameters(it): Parameters<Span>) -> Reply<Changes> {
    Ok(Json(namespace.changes(&name, it.from, it.to)?))
}

#[derive(Deserialize)]
struct OfType {
    r#type: String,
}

async fn uses(namespace: Reader, Parameters(it): Parameters<OfType>) -> Reply<Vec<Use>> {
    let name =
        if it.r#type.starts_with('{') { it.r#type } else { namespace.registry().find_type(&it.r#type, None)?.name };
    Ok(Json(namespace.registry().uses(&name)?))
}

async fn resolve(namespace: Reader, Parameters(it): Parameters<Named>) -> Reply<TypeRecord> {
    Ok(Json(namespace.registry().find_type(&it.name, it.version.as_deref())?))
}

async fn bundle(namespace: Reader, Path(digest): Path<String>) -> Reply<Bundle> {
    Ok(Json(namespace.registry().bundle(&digest)?))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Ends {
    from: String,
    to: String,
    digest: Option<String>,
}

async fn mapping(namespace: Reader, Parameters(it): Parameters<Ends>) -> Reply<MappingRecord> {
    Ok(Json(namespace.registry().find_mapping(&it.from, &it.to, it.digest.as_deref())?))
}

//! What the REST handlers take from a request: the caller's access, the query and the body.

use std::ops::Deref;

use axum::extract::FromRequestParts;
use axum::response::Response;
use devsgate_namespace_registry::Namespace;
use devsgate_net::{Caller, Right, header, plain};
use devsgate_runtime::Host;
use devsgate_xml::{Source, decode};
use hyper::header::CONTENT_TYPE;
use hyper::http::request::Parts;
use hyper::{HeaderMap, StatusCode};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::problem::Failure;

/// Marks a call from a gateway that shares the registry. Refusing to pass one on rules out a circle of gateways.
pub(super) const SHARING_HEADER: &str = "devsgate-shares-registry";

/// The namespace, for a caller who has the right to change it or else to read it.
pub(super) struct Access<const WRITES: bool>(pub(super) Host);
pub(super) type Reader = Access<false>;
pub(super) type Writer = Access<true>;

impl<const WRITES: bool> FromRequestParts<Host> for Access<WRITES> {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, host: &Host) -> Result<Self, Response> {
        let caller = parts.extensions.get::<Caller>().cloned().unwrap_or_default();
        let right = if WRITES { Right::WriteSchemas } else { Right::ReadSchemas };
        caller.require(right).map_err(|reason| plain(StatusCode::FORBIDDEN, reason))?;
        if parts.headers.contains_key(SHARING_HEADER) && host.settings.shares_registry {
            return Err(plain(StatusCode::LOOP_DETECTED, "that gateway shares another's registry too: name that one"));
        }
        Ok(Self(host.clone()))
    }
}

impl<const WRITES: bool> Deref for Access<WRITES> {
    type Target = Namespace;

    fn deref(&self) -> &Namespace {
        &self.0.namespace
    }
}

/// The query string. An empty parameter, as a form sends it, is an absent one.
pub(super) struct Parameters<T>(pub(super) T);

impl<T: DeserializeOwned> FromRequestParts<Host> for Parameters<T> {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &Host) -> Result<Self, Failure> {
        let given = parts
            .uri
            .query()
            .unwrap_or_default()
            .split('&')
            .filter(|pair| !matches!(pair.split_once('='), Some((_, ""))));
        let uri = format!("/?{}", given.collect::<Vec<_>>().join("&")).parse().unwrap_or_default();
        let query = axum::extract::Query::try_from_uri(&uri);
        query.map(|query| Self(query.0)).map_err(|rejection| Failure::bad_request(rejection.body_text()))
    }
}

/// The query that names a type.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Named {
    pub(super) name: String,
    pub(super) version: Option<String>,
}

/// A body that is one file, in the charset that its header gives, if it does.
pub(super) fn body_source(name: &str, headers: &HeaderMap, body: &[u8]) -> Result<Source, Failure> {
    let mut parameters = header(headers, CONTENT_TYPE).split(';').filter_map(|parameter| parameter.split_once('='));
    let charset = parameters.find(|(key, _)| key.trim().eq_ignore_ascii_case("charset"));
    Ok(Source::new(name, decode(body, charset.map(|(_, value)| value.trim_matches([' ', '"'])))?))
}

pub(super) fn body_json<T: DeserializeOwned>(body: &[u8]) -> Result<T, Failure> {
    serde_json::from_str(&decode(body, None)?)
        .map_err(|error| Failure::bad_request(format!("the body's JSON is wrong: {error}")))
}

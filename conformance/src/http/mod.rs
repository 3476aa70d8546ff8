//! The kit's own HTTP: whole bodies, one connection a call, no redirect and no proxy.

mod client;
mod server;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use devsgate_wsdl::{Envelope, Payload};
use serde::{Deserialize, Serialize};
use url::{Host, Url};

use crate::Error;
pub(crate) use client::Client;
pub(crate) use server::{Incoming, Listener, Server};

/// Far above any document of a test, and a bound on what a peer can make the kit hold.
pub(crate) const MAX_BODY_BYTES: usize = 64 << 20;

/// The headers and body of a request or a response.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Packet {
    /// A response's status.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) status: Option<u16>,
    /// With names in lower case.
    pub(crate) headers: Vec<(String, String)>,
    #[serde(with = "body")]
    pub(crate) body: Vec<u8>,
}

impl Packet {
    pub(crate) fn request(payload: Payload) -> Self {
        let headers = [("content-type", payload.content_type), ("soapaction", payload.action)];
        let headers = headers.into_iter().map(|(name, value)| (name.into(), value.into())).collect();
        Self { status: None, headers, body: payload.body }
    }

    pub(crate) fn response(payload: Payload) -> Self {
        Self::with_body(payload.status, &payload.content_type, payload.body)
    }

    pub(crate) fn with_body(status: u16, content_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self { status: Some(status), headers: vec![("content-type".into(), content_type.into())], body: body.into() }
    }

    pub(crate) fn text(status: u16, text: &str) -> Self {
        Self::with_body(status, "text/plain; charset=utf-8", text)
    }

    fn received(status: Option<u16>, headers: &hyper::HeaderMap, body: Vec<u8>) -> Self {
        let text = |value: &hyper::header::HeaderValue| String::from_utf8_lossy(value.as_bytes()).into_owned();
        Self { status, headers: headers.iter().map(|(name, value)| (name.to_string(), text(value))).collect(), body }
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    pub(crate) fn remove_headers(&mut self, names: &[&str]) {
        self.headers.retain(|(name, _)| !names.contains(&name.as_str()));
    }

    pub(crate) fn envelope(&self) -> Result<Envelope, devsgate_wsdl::Error> {
        let header = |name| self.header(name).unwrap_or_default();
        Envelope::decode(header("content-type"), header("content-encoding"), &self.body, MAX_BODY_BYTES)
    }
}

/// A body in a recording: text where it can be, so that people can read it.
mod body {
    use serde::de::Error;

    use super::{BASE64_STANDARD, Deserialize, Engine, Serialize};

    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Body {
        Text(String),
        Base64(String),
    }

    pub(super) fn serialize<S: serde::Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        let text = std::str::from_utf8(bytes).map(|text| Body::Text(text.into()));
        text.unwrap_or_else(|_| Body::Base64(BASE64_STANDARD.encode(bytes))).serialize(serializer)
    }

    pub(super) fn deserialize<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
        match Body::deserialize(deserializer)? {
            Body::Text(text) => Ok(text.into_bytes()),
            Body::Base64(text) => BASE64_STANDARD.decode(text).map_err(D::Error::custom),
        }
    }
}

/// Reads a URL that the user gave. It goes into documents and reports, so it may hold no password.
pub(crate) fn endpoint(text: &str) -> Result<Url, Error> {
    match Url::parse(text) {
        Ok(url) if !url.username().is_empty() || url.password().is_some() => {
            Err(Error::new("a URL can't hold credentials, since it goes into documents and reports; give them apart"))
        }
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(url),
        _ => Err(Error::new(format!("`{text}` is not an HTTP URL, such as http://127.0.0.1:8080/ddsp"))),
    }
}

pub(crate) fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

/// One spelling for all the ways to write a URI.
pub(crate) fn normal(uri: &str) -> String {
    Url::parse(uri).map_or_else(|_| uri.into(), String::from)
}

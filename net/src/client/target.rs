//! A URL to call, with its credentials and the certificates to trust.

use std::net::Ipv4Addr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use devsgate_xml::excerpt;
use hyper::header::{AUTHORIZATION, HeaderValue};
use url::{Host, Url};

use crate::{Error, tls};

pub const CREDENTIALS_IN_URI: &str =
    "a URI must not hold a user or password, since it is sent to peers: put them under [peers] in devsgate.toml";

#[derive(Clone, Debug)]
pub struct Target {
    pub url: Url,
    pub(super) authorization: Option<HeaderValue>,
    pub(super) tls: Arc<rustls::ClientConfig>,
}

impl Target {
    /// With `ca`, only the certificates in that file are trusted.
    pub fn new(url: Url, authorization: Option<HeaderValue>, ca: Option<&Path>) -> Result<Self, Error> {
        Ok(Self { tls: Arc::new(tls::client(ca, url.scheme() == "https")?), url, authorization })
    }

    /// A pooling client, for REST calls that are safe to repeat. It adds the credentials, so use it for this target's URLs alone. It
    /// follows no redirect and uses no proxy.
    pub fn blocking_client(&self, timeout: Duration) -> Result<reqwest::blocking::Client, String> {
        reqwest::blocking::Client::builder()
            .tls_backend_preconfigured(rustls::ClientConfig::clone(&self.tls))
            .default_headers(self.authorization.iter().map(|value| (AUTHORIZATION, value.clone())).collect())
            .redirect(reqwest::redirect::Policy::none())
            .no_proxy()
            .timeout(timeout)
            .build()
            .map_err(|error| error.to_string())
    }
}

/// An `http` or `https` URL with no credentials in it.
pub fn parse_url(text: &str) -> Result<Url, String> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.filter(|url| url.username().is_empty() && url.password().is_none()).ok_or_else(|| {
        // Never quoted, even if it doesn't parse.
        if text.contains('@') {
            return CREDENTIALS_IN_URI.to_owned();
        }
        format!("`{}` is not a URL: write http://HOST:PORT/PATH or https://HOST:PORT/PATH", excerpt(text))
    })
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.to_canonical().is_loopback(),
        // Outside the web's own schemes, an IPv4 address is left as a name.
        Some(Host::Domain(name)) => name == "localhost" || name.parse().is_ok_and(|it: Ipv4Addr| it.is_loopback()),
        None => false,
    }
}

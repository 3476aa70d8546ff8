//! A URL that may be called, with the credentials and trust that the configuration gives it.

use std::sync::Arc;
use std::time::Duration;

use hyper::header::{AUTHORIZATION, HeaderValue};
use url::Url;

use super::tls;
use crate::Config;
use crate::config::{is_loopback, parse_url};

/// Which URLs may be called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    /// Any: the user named it, on the command line or in a model of their own.
    Anywhere,
    /// Loopback and the configured peers: it came from a caller.
    Configured,
}

#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub(crate) url: Url,
    pub(super) authorization: Option<HeaderValue>,
    pub(super) tls: Arc<rustls::ClientConfig>,
}

impl Target {
    /// Every outgoing call starts here.
    pub(crate) fn new(config: &Config, uri: &str, reach: Reach) -> Result<Self, String> {
        let url = parse_url(uri)?;
        let peer = config.peer(&url);
        if reach == Reach::Configured && peer.is_none() && !is_loopback(&url) {
            return Err(format!(
                "this gateway calls only loopback and the [peers] of its configuration, and {url} is neither"
            ));
        }
        let authorization = peer
            .map(|peer| peer.authorization())
            .transpose()
            .map_err(|problem| format!("cannot call {url}: {problem}"))?;
        let ca = peer.and_then(|peer| peer.ca.as_ref()).map(|ca| config.folder.join(ca));
        let tls = tls::client(ca.as_deref(), url.scheme() == "https").map_err(|error| error.to_string())?;
        Ok(Self { url, authorization: authorization.flatten(), tls: Arc::new(tls) })
    }

    /// A client for calls off the message path. It adds the credentials, so use it for this target's URLs alone. It
    /// follows no redirect and uses no proxy.
    pub(crate) fn blocking_client(&self, timeout: Duration) -> Result<reqwest::blocking::Client, String> {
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

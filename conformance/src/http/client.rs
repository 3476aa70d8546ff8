//! Calling a peer.

use std::io::{Cursor, Read};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use devsgate_xml::Source;
use reqwest::blocking::{Body, Response};
use reqwest::{Certificate, Method};
use url::Url;

use super::{MAX_BODY_BYTES, Packet, endpoint, is_loopback};
use crate::{Credentials, Error, Options};

pub(crate) struct Client {
    inner: reqwest::blocking::Client,
    target: Url,
    credentials: Option<Credentials>,
    allowed_hosts: Vec<String>,
    /// What stood in the way of the first connection to the target, and of the first POST, once each has been tried.
    first_connection: OnceLock<Option<String>>,
    first_post: OnceLock<Option<String>>,
}

impl Client {
    pub(crate) fn new(options: &Options) -> Result<Self, Error> {
        // An error only says that the program has chosen a provider already.
        #[allow(deprecated, reason = "the other provider needs a C build")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let target = endpoint(&options.url)?;
        let mut builder = reqwest::blocking::Client::builder()
            .no_proxy()
            .redirect(reqwest::redirect::Policy::none())
            .retry(reqwest::retry::never())
            // A kept connection could go stale, or hold up a peer that serves one at a time.
            .pool_max_idle_per_host(0)
            .http1_title_case_headers()
            .timeout(None);
        if let Some(path) = &options.ca {
            let pem = Source::read(path)?;
            let certificates = Certificate::from_pem_bundle(pem.text().as_bytes()).ok().filter(|all| !all.is_empty());
            builder =
                builder.tls_certs_only(certificates.ok_or_else(|| Error::file(path, "it has no PEM certificate"))?);
        } else if target.scheme() == "http" && is_loopback(&target) && options.allowed_hosts.is_empty() {
            // A test on one machine must work where the system has no certificates.
            builder = builder.tls_certs_only([]);
        }
        let inner = builder.build().map_err(|error| Error::new(format!("can't set up HTTP: {}", cause(&error))))?;
        let (credentials, allowed_hosts) = (options.credentials.clone(), options.allowed_hosts.clone());
        let (first_connection, first_post) = Default::default();
        Ok(Self { inner, target, credentials, allowed_hosts, first_connection, first_post })
    }

    /// Why the target has never let the kit in, and what the user can do. Trouble that begins later is the peer's.
    pub(crate) fn obstacle(&self) -> Option<String> {
        [&self.first_connection, &self.first_post].into_iter().find_map(|first| first.get()?.clone())
    }

    fn note_first_contact(&self, is_post: bool, sent: &reqwest::Result<Response>) {
        self.first_connection.get_or_init(|| {
            let cause = cause(sent.as_ref().err().filter(|error| error.is_connect())?);
            Some(if cause.contains("certificate") {
                format!("the peer's certificate is not trusted: {cause}; give the one to trust with --ca FILE")
            } else {
                format!("can't connect to the peer: {cause}; check the URL, and that the peer is running")
            })
        });
        // A right peer may forbid a GET.
        if is_post {
            self.first_post.get_or_init(|| {
                let status = sent.as_ref().ok().map(|it| it.status().as_u16()).filter(|it| matches!(it, 401 | 403))?;
                let wanted = if self.credentials.is_some() { "other credentials" } else { "credentials" };
                Some(format!("the peer wants {wanted} (HTTP {status}); give --token TOKEN or --user NAME:PASSWORD"))
            });
        }
    }

    /// Whether the kit may call a URI. Documents name URIs, and a peer must not be able to aim the kit elsewhere.
    pub(crate) fn permit(&self, uri: &str) -> Result<Url, String> {
        let url = endpoint(uri).map_err(|error| error.to_string())?;
        let host = url.host_str().unwrap_or_default();
        let allowed = self.allowed_hosts.iter().any(|allowed| allowed.eq_ignore_ascii_case(host));
        if allowed || is_loopback(&url) || url.host() == self.target.host() {
            Ok(url)
        } else {
            Err(format!(
                "{url} is on neither loopback nor the host under test; to let it be called, add --allow {host}"
            ))
        }
    }

    /// Sends a request. `transfer-encoding` among its headers makes it chunked. The error is a phrase for a finding.
    pub(crate) fn send(
        &self,
        method: Method,
        uri: &str,
        packet: &Packet,
        limit: Option<Duration>,
    ) -> Result<Packet, String> {
        let url = self.permit(uri)?;
        let is_target = url.origin() == self.target.origin() && packet.header("authorization").is_none();
        let is_post = method == Method::POST;
        let mut request = self.inner.request(method, url);
        request = match self.credentials.as_ref().filter(|_| is_target) {
            Some(Credentials::Basic { user, password }) => request.basic_auth(user, Some(password)),
            Some(Credentials::Bearer(token)) => request.bearer_auth(token),
            None => request,
        };
        for (name, value) in &packet.headers {
            request = request.header(name, value);
        }
        if packet.header("transfer-encoding").is_some() {
            request = request.body(Body::new(Cursor::new(packet.body.clone())));
        } else if !packet.body.is_empty() {
            request = request.body(packet.body.clone());
        }
        if let Some(limit) = limit {
            request = request.timeout(limit);
        }
        let began = Instant::now();
        let failure = |error: &dyn std::error::Error| match limit {
            Some(limit) if began.elapsed() >= limit => format!("no answer within {:.1} s", limit.as_secs_f64()),
            _ => format!("no answer: {}", cause(error)),
        };
        let sent = request.send();
        if is_target {
            self.note_first_contact(is_post, &sent);
        }
        let mut response = sent.map_err(|error| failure(&error))?;
        let mut body = Vec::new();
        response.by_ref().take(MAX_BODY_BYTES as u64 + 1).read_to_end(&mut body).map_err(|error| failure(&error))?;
        if body.len() > MAX_BODY_BYTES {
            return Err(format!("an answer of more than {} MiB", MAX_BODY_BYTES >> 20));
        }
        Ok(Packet::received(Some(response.status().as_u16()), response.headers(), body))
    }
}

/// The innermost error, which is the one that says what happened.
fn cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), cause)
}

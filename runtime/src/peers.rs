//! The `[peers.NAME]` tables: who may be called, and how.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use base64::prelude::{BASE64_STANDARD, Engine};
use devsgate_net::{is_loopback, parse_url};
use devsgate_wsdl::{AttachmentForm, Form, Style, Version};
use hyper::header::HeaderValue;
use serde::Deserialize;
use url::{Position, Url};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PeerConfig {
    /// Covers every URL with this scheme, host and port whose path is this one or below it. An ORB's is
    /// `iiop://HOST:PORT`.
    url: PeerUrl,
    user: Option<String>,
    password: Option<Secret>,
    password_env: Option<String>,
    token: Option<Secret>,
    token_env: Option<String>,
    pub(crate) ca: Option<PathBuf>,
    /// Allows credentials over plain HTTP to another machine.
    #[serde(default)]
    insecure: bool,
    namespace: Option<String>,
    style: Option<SoapStyle>,
    attachments: Option<Attachments>,
    soap: Option<SoapVersion>,
    /// The names of parameters, by operation.
    #[serde(default)]
    pub parameters: BTreeMap<String, Vec<String>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
struct PeerUrl(Url);

impl TryFrom<String> for PeerUrl {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let is_orb = |url: &Url| url.scheme() == "iiop" && url.port().is_some() && !text.contains('@');
        Url::parse(&text).ok().filter(is_orb).map_or_else(|| parse_url(&text), Ok).map(Self)
    }
}

#[derive(Clone, Deserialize)]
struct Secret(String);

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<secret>")
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum SoapStyle {
    Rpc,
    Literal,
    LiteralUnqualified,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Attachments {
    Inline,
    Mime,
    Mtom,
    Dime,
}

#[derive(Clone, Copy, Debug, Deserialize)]
enum SoapVersion {
    #[serde(rename = "1.1")]
    V11,
    #[serde(rename = "1.2")]
    V12,
}

impl PeerConfig {
    pub fn url(&self) -> &Url {
        &self.url.0
    }

    /// How specific a match for `url` this is, if it is one.
    pub(crate) fn covers(&self, url: &Url) -> Option<usize> {
        let prefix = self.url.0.path().trim_end_matches('/');
        let below = url.path().strip_prefix(prefix).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
        (below && url[..Position::BeforePath] == self.url.0[..Position::BeforePath]).then_some(prefix.len())
    }

    /// Whether it has one whole kind of credentials, or none. The environment is read only when it is called.
    pub fn check_credentials(&self) -> Result<(), String> {
        let (token, password) =
            (self.token.is_some() || self.token_env.is_some(), self.password.is_some() || self.password_env.is_some());
        let is_whole = self.user.is_some() == password && !(token && password);
        is_whole.then_some(()).ok_or_else(|| "a peer needs either a token, or a user and a password".to_owned())
    }

    pub(crate) fn authorization(&self) -> Result<Option<HeaderValue>, String> {
        let text =
            match (secret(&self.token, &self.token_env)?, &self.user, secret(&self.password, &self.password_env)?) {
                (Some(token), ..) => format!("Bearer {token}"),
                (None, Some(user), Some(password)) => {
                    format!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{password}")))
                }
                _ => return Ok(None),
            };
        if self.url.0.scheme() == "http" && !is_loopback(&self.url.0) && !self.insecure {
            return Err(
                "its credentials would cross the network in the clear: use https, or set `insecure = true` on the peer"
                    .to_owned(),
            );
        }
        let mut header =
            HeaderValue::try_from(text).map_err(|_| "its token has characters that a header cannot hold")?;
        header.set_sensitive(true);
        Ok(Some(header))
    }

    /// Whether it says how calls are to be written, whatever the peer's WSDL does.
    pub fn has_style(&self) -> bool {
        self.style.is_some()
    }

    /// Applies what it says over what the peer's WSDL does.
    pub fn override_form(&self, form: &mut Form) {
        form.namespace = self.namespace.clone().unwrap_or(std::mem::take(&mut form.namespace));
        form.style = self.style.map_or(form.style, |style| match style {
            SoapStyle::Rpc => Style::Encoded,
            SoapStyle::Literal => Style::Literal,
            SoapStyle::LiteralUnqualified => Style::LiteralUnqualified,
        });
        form.attachments = self.attachments.map_or(form.attachments, |attachments| match attachments {
            Attachments::Inline => AttachmentForm::Inline,
            Attachments::Mime => AttachmentForm::Mime,
            Attachments::Mtom => AttachmentForm::Mtom,
            Attachments::Dime => AttachmentForm::Dime,
        });
        form.version = self.soap.map_or(form.version, |version| match version {
            SoapVersion::V11 => Version::Soap11,
            SoapVersion::V12 => Version::Soap12,
        });
    }
}

fn secret(literal: &Option<Secret>, variable: &Option<String>) -> Result<Option<String>, String> {
    match variable {
        Some(name) => std::env::var(name)
            .map(Some)
            .map_err(|_| format!("the environment variable {name}, with its secret, is not set")),
        None => Ok(literal.clone().map(|secret| secret.0)),
    }
}

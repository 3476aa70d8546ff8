//! The `[peers.NAME]` tables: who may be called, and how.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use base64::prelude::{BASE64_STANDARD, Engine};
use devsgate_wsdl::ddsp::{Binding, Operation};
use devsgate_wsdl::{AttachmentForm, Style, Version};
use devsgate_xml::{Diagnostic, excerpt};
use hyper::header::HeaderValue;
use serde::Deserialize;
use url::{Host, Url};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PeerConfig {
    /// Covers every URL with this scheme, host and port whose path is this one or below it.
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
    #[serde(default)]
    parameters: BTreeMap<String, Vec<String>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
struct PeerUrl(Url);

impl TryFrom<String> for PeerUrl {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        parse_url(&text).map(Self)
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
    pub(crate) fn url(&self) -> &Url {
        &self.url.0
    }

    /// How specific a match for `url` this is, if it is one.
    pub(crate) fn covers(&self, url: &Url) -> Option<usize> {
        let prefix = self.url.0.path().trim_end_matches('/');
        let below = url.path().strip_prefix(prefix).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
        (below && url.origin() == self.url.0.origin()).then_some(prefix.len())
    }

    /// Whether it has one whole kind of credentials, or none. The environment is read only when it is called.
    pub(super) fn check_credentials(&self) -> Result<(), String> {
        let (token, password) =
            (self.token.is_some() || self.token_env.is_some(), self.password.is_some() || self.password_env.is_some());
        match self.user.is_some() == password && !(token && password) {
            true => Ok(()),
            false => Err("a peer needs either a token, or a user and a password".to_owned()),
        }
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

    /// Applies what the configuration says over what the peer's WSDL does.
    pub(crate) fn override_binding(&self, binding: &mut Binding) -> Result<(), String> {
        let form = &mut binding.form;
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
        self.parameters.iter().try_for_each(|(name, parameters)| {
            let unknown = Diagnostic::new(format!("unknown operation `{}`", excerpt(name)));
            let operation = Operation::from_name(name)
                .ok_or_else(|| unknown.suggesting(name, Operation::ALL.map(Operation::name)).to_string())?;
            binding.set_parameters(operation, parameters).map_err(|error| error.to_string())
        })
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

/// An `http` or `https` URL with no credentials in it.
pub(crate) fn parse_url(text: &str) -> Result<Url, String> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.filter(|url| url.username().is_empty() && url.password().is_none()).ok_or_else(|| match text.contains('@') {
        // Never quoted, even if it doesn't parse.
        true => {
            "a URI must not hold a user or password, since it is sent to peers: put them under [peers] in devsgate.toml"
                .to_owned()
        }
        false => format!("`{}` is not a URL: write http://HOST:PORT/PATH or https://HOST:PORT/PATH", excerpt(text)),
    })
}

pub(crate) fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.to_canonical().is_loopback(),
        Some(Host::Domain(name)) => name == "localhost",
        None => false,
    }
}

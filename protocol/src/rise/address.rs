//! The URI of a RISE domain.

use std::fmt;
use std::sync::Arc;

use devsgate_xml::excerpt;
use percent_encoding::percent_decode_str;
use url::Url;

/// A framework's URI. It displays as it was written, and two spellings of one framework are equal.
#[derive(Clone, Debug)]
pub struct Address {
    written: Arc<str>,
    canonical: Arc<str>,
}

impl Address {
    pub fn parse(text: &str) -> Result<Self, String> {
        let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.filter(|url| url.username().is_empty() && url.password().is_none()).ok_or_else(|| {
            if text.contains('@') {
                "a framework's URI must not hold a user or password: put them under [peers] in devsgate.toml".to_owned()
            } else {
                format!("`{}` is not a framework's URI, which starts with http:// or https://", excerpt(text))
            }
        })?;
        let host = url.host_str().filter(|&host| host != "localhost").unwrap_or("127.0.0.1");
        let port = url.port_or_known_default().unwrap_or_default();
        Ok(Self { written: text.into(), canonical: format!("{host}:{port}{}", canonical_path(url.path())).into() })
    }

    pub fn as_str(&self) -> &str {
        &self.written
    }

    /// Its path, as [`canonical_path`] spells it.
    pub fn path(&self) -> &str {
        self.canonical.find('/').map_or("", |start| &self.canonical[start..])
    }
}

pub fn canonical_path(path: &str) -> String {
    percent_decode_str(path.trim_end_matches('/')).decode_utf8_lossy().replace("/sim/workspace/", "/sim/workspaces/")
}

impl PartialEq for Address {
    fn eq(&self, other: &Self) -> bool {
        self.canonical == other.canonical
    }
}

impl Eq for Address {}

impl std::hash::Hash for Address {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.canonical.hash(state);
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written)
    }
}

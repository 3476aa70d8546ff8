//! Another gateway's registry, through its REST interface.

use std::collections::HashMap;
use std::io::Read;
use std::sync::OnceLock;
use std::time::Duration;

use bytes::Bytes;
use devsgate_namespace_registry::{
    Bundle, Details, Entry, Error, ErrorKind, MappingRecord, Options, Page, Paging, Query, Registered, Registry,
    TypeRecord, Use,
};
use devsgate_net::Target;
use devsgate_runtime::{Reach, Settings};
use devsgate_xml::{Diagnostic, Source, excerpt};
use hyper::Method;
use parking_lot::Mutex;
use reqwest::blocking::{Client, RequestBuilder};
use serde::de::DeserializeOwned;
use serde_json::json;

use super::problem::Failure;
use super::request::SHARING_HEADER;
use super::rest::is_digest;

type Result<T> = std::result::Result<T, Error>;

const MOST_CACHED_BYTES: usize = 64 << 20;
/// Registering compiles every schema, so it may take much longer than a look-up.
const REGISTRATION_TIMEOUT: Duration = Duration::from_secs(300);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Named by the user for one command.
    Named,
    /// Stands in for this gateway's store.
    Shared,
    /// The main domain of a session. It may be another tool, so it is asked only for what a gateway has pinned.
    Main,
}

pub(super) struct Remote {
    role: Role,
    /// An error here matters only once the registry is needed.
    target: std::result::Result<Target, String>,
    client: OnceLock<std::result::Result<Client, String>>,
    timeout: Duration,
    most_bytes: usize,
    /// Answers about digests, which never change.
    cache: Mutex<HashMap<String, Bytes>>,
}

impl Remote {
    pub(super) fn new(settings: &Settings, url: &str, role: Role) -> Self {
        let target = settings.target(url, if role == Role::Main { Reach::Configured } else { Reach::Anywhere });
        let target = target.map_err(|error| error.to_string());
        let (timeout, most_bytes) = (settings.limits.silence, settings.limits.http().body_bytes());
        Self { role, target, client: OnceLock::new(), timeout, most_bytes, cache: Mutex::default() }
    }

    fn request(&self, method: Method, path: &[&str]) -> Result<RequestBuilder> {
        let target = self.target.as_ref().map_err(|reason| self.unavailable(reason))?;
        let client = self.client.get_or_init(|| target.blocking_client(self.timeout));
        let client = client.as_ref().map_err(|reason| self.unavailable(reason))?;
        let mut url = target.url.clone();
        url.set_query(None);
        url.set_path(target.url.path().trim_end_matches('/').trim_end_matches("/ddsp").trim_end_matches("/schemas"));
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.pop_if_empty().push("schemas").extend(path);
        }
        let request = client.request(method, url);
        Ok(if self.role == Role::Shared { request.header(SHARING_HEADER, "1") } else { request })
    }

    fn get(&self, path: &[&str], query: &[(&str, Option<&str>)]) -> Result<RequestBuilder> {
        Ok(self.request(Method::GET, path)?.query(query))
    }

    fn send(&self, request: RequestBuilder) -> Result<Bytes> {
        let response = request.send().map_err(|error| self.unavailable(&root_cause(&error)))?;
        let (status, mut body) = (response.status(), Vec::new());
        response
            .take(self.most_bytes as u64 + 1)
            .read_to_end(&mut body)
            .map_err(|error| self.unavailable(&root_cause(&error)))?;
        if body.len() > self.most_bytes {
            return Err(
                self.unavailable(&format!("its answer is over the limit of {} MiB (body_mib)", self.most_bytes >> 20))
            );
        }
        if status.is_success() {
            return Ok(body.into());
        }
        Err(match serde_json::from_slice::<Failure>(&body) {
            Ok(failure) => failure.into(),
            Err(_) => self.unavailable(&format!("{status}: {}", excerpt(String::from_utf8_lossy(&body).trim()))),
        })
    }

    fn decode<T: DeserializeOwned>(&self, body: &[u8]) -> Result<T> {
        serde_json::from_slice(body)
            .map_err(|error| self.unavailable(&format!("its answer is not a registry's: {error}")))
    }

    fn json<T: DeserializeOwned>(&self, request: RequestBuilder) -> Result<T> {
        self.decode(&self.send(request)?)
    }

    /// Gets something by its digest, or else the latest, and keeps it under the digest that it turns out to have.
    fn pinned<T: DeserializeOwned>(
        &self,
        digest: Option<&str>,
        key: impl Fn(&T) -> String,
        wanted: String,
        request: impl FnOnce() -> Result<RequestBuilder>,
    ) -> Result<T> {
        if let Some(body) = digest.and_then(|_| self.cache.lock().get(&wanted).cloned()) {
            return self.decode(&body);
        }
        let body = self.send(request()?)?;
        let found = self.decode(&body)?;
        let mut cache = self.cache.lock();
        if cache.len() > 10_000 || cache.values().map(Bytes::len).sum::<usize>() > MOST_CACHED_BYTES {
            cache.clear();
        }
        cache.insert(key(&found), body);
        Ok(found)
    }

    fn unavailable(&self, reason: &str) -> Error {
        let place = self.target.as_ref().map(|target| format!(" at {}", target.url.origin().ascii_serialization()));
        let whose = if self.role == Role::Main { "the main domain's" } else { "the" };
        let message = format!("{whose} registry{} cannot be used: {reason}", place.unwrap_or_default());
        Error::new(ErrorKind::Unavailable, Diagnostic::new(message))
    }

    fn refuse_unpinned(&self, digest: Option<&str>, what: &str) -> Result<()> {
        if self.role == Role::Main && digest.is_none() {
            Err(Error::new(ErrorKind::NotFound, Diagnostic::new(format!("{what} is not registered in this domain"))))
        } else {
            Ok(())
        }
    }
}

fn root_cause(error: &(dyn std::error::Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| error.source()).last().unwrap_or(error).to_string()
}

impl Registry for Remote {
    fn register(&self, files: &[Source], options: Options) -> Result<Vec<Registered>> {
        let files: Vec<_> = files.iter().map(|file| json!({ "name": file.name(), "text": file.text() })).collect();
        let request = self.request(Method::POST, &[])?.query(&options).timeout(REGISTRATION_TIMEOUT);
        self.json(request.json(&json!({ "files": files })))
    }

    fn remove(&self, names: &[String], version: Option<u32>) -> Result<()> {
        self.send(self.request(Method::DELETE, &[&names.join(",")])?.query(&[("version", version)])).map(drop)
    }

    fn record_uses(&self, structure: &str, uses: &[Use]) -> Result<()> {
        self.send(self.request(Method::PUT, &["uses"])?.query(&[("structure", structure)]).json(uses)).map(drop)
    }

    fn list(&self, paging: &Paging) -> Result<Page<Entry>> {
        self.json(self.get(&[], &[])?.query(paging))
    }

    fn details(&self, name: &str) -> Result<Details> {
        if !Entry::may_be_named(name) {
            let message = format!("no schema or mapping is named `{}`", excerpt(name));
            return Err(Error::new(ErrorKind::NotFound, Diagnostic::new(message)));
        }
        self.json(self.get(&[name], &[])?)
    }

    fn source(&self, name: &str, version: Option<u32>) -> Result<String> {
        let body = self.send(self.get(&[name, "source"], &[])?.query(&[("version", version)]))?;
        String::from_utf8(body.into()).map_err(|_| self.unavailable("its answer is not UTF-8"))
    }

    fn search(&self, query: &Query, paging: &Paging) -> Result<Page<TypeRecord>> {
        self.json(self.get(&["types"], &[])?.query(query).query(paging))
    }

    fn uses(&self, type_name: &str) -> Result<Vec<Use>> {
        self.json(self.get(&["uses"], &[("type", Some(type_name))])?)
    }

    fn find_type(&self, name: &str, version: Option<&str>) -> Result<TypeRecord> {
        let digest = version.filter(|version| is_digest(version));
        self.refuse_unpinned(digest, &format!("the type `{}`", excerpt(name)))?;
        let key = |name: &str, digest: &str| format!("type {digest} {name}");
        let request = || self.get(&["resolve"], &[("name", Some(name)), ("version", version)]);
        self.pinned(digest, |it: &TypeRecord| key(&it.name, &it.digest), key(name, digest.unwrap_or_default()), request)
    }

    fn bundle(&self, digest: &str) -> Result<Bundle> {
        self.pinned(Some(digest), |_| digest.to_owned(), digest.to_owned(), || self.get(&["bundles", digest], &[]))
    }

    fn find_mapping(&self, from: &str, to: &str, digest: Option<&str>) -> Result<MappingRecord> {
        self.refuse_unpinned(digest, "the mapping")?;
        let key = |digest: &str| format!("mapping {digest} {from} {to}");
        let request = || self.get(&["mapping"], &[("from", Some(from)), ("to", Some(to)), ("digest", digest)]);
        self.pinned(digest, |it: &MappingRecord| key(&it.digest), key(digest.unwrap_or_default()), request)
    }
}

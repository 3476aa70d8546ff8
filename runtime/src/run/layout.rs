//! From the URIs in a model to the real addresses of a run's domains.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_engine::{Failure, Structure};
use devsgate_net::{CREDENTIALS_IN_URI, Listener, parse_url};
use devsgate_protocol::{DomainId, MAIN, Placement};

use super::RunOptions;
use super::children::Children;
use crate::Host;
use crate::protocols::unprefixed;

/// Each is a process, or a port.
const MAX_LOCAL_DOMAINS: usize = 256;

/// Applies `--local` and `--domain`. The top model's URI stays the main domain's.
pub fn relocate(structure: Structure, options: &RunOptions) -> Result<Structure, Failure> {
    options.check_domains(&structure).map_err(Failure::new)?;
    let main: Arc<str> = structure.top().uri().into();
    let moved = |uri: &str| options.domains.iter().rfind(|(from, _)| from == uri).map(|(_, to)| to.as_str().into());
    let structure = if options.local || !options.domains.is_empty() {
        structure.relocated(|node| {
            if options.local || node.parent().is_none() {
                main.clone()
            } else {
                moved(node.uri()).unwrap_or(node.uri().into())
            }
        })
    } else {
        structure
    };
    if structure.nodes().iter().any(|node| has_credentials(node.uri())) {
        return Err(Failure::new(CREDENTIALS_IN_URI));
    }
    Ok(structure)
}

/// Whether a URI of any protocol has a user or a password before its host. It need not be a valid one.
pub(super) fn has_credentials(uri: &str) -> bool {
    let (Some((before, _)), false) = (uri.split_once('@'), is_local(uri)) else { return false };
    // A password may itself have a slash, so only an `@` after a valid host and port is harmless.
    let url = before.rsplit_once('+').map_or(before, |(prefix, url)| if prefix.contains(':') { before } else { url });
    parse_url(url).is_err() || !url.split_once("://").is_some_and(|(_, rest)| rest.contains(['/', '?']))
}

/// The same models, fit to be shown.
pub fn hide_passwords(structure: Structure) -> Structure {
    if !structure.nodes().iter().any(|node| has_credentials(node.uri())) {
        return structure;
    }
    structure.relocated(|node| if has_credentials(node.uri()) { "(a URI with a password)" } else { node.uri() }.into())
}

/// One spelling for each domain: no prefix, and the main domain's for this gateway's own URL.
pub(super) fn normalize(structure: Structure, host: &Host) -> Structure {
    let coordinator = host.protocols.coordinator;
    let (own, main) = (host.url().map(|url| url + coordinator.path()), Arc::<str>::from(structure.top().uri()));
    let respelt = |uri: &str| match unprefixed(uri, coordinator.prefix()).filter(|_| uri != &*main) {
        plain if Some(plain.unwrap_or(uri)) == own.as_deref() => Some(main.clone()),
        plain => plain.map(Arc::from),
    };
    if structure.nodes().iter().all(|node| respelt(node.uri()).is_none()) {
        return structure;
    }
    structure.relocated(|node| respelt(node.uri()).unwrap_or_else(|| node.uri().into()))
}

pub(crate) fn is_local(uri: &str) -> bool {
    unprefixed(uri, "local:").is_some()
}

/// The domains of a run.
#[derive(Debug)]
pub struct Layout {
    /// For each domain, its URI as the user knows it.
    pub(super) labels: Vec<Arc<str>>,
    /// For each domain, the URL of its service. Empty if there is only the main one.
    pub uris: Vec<String>,
    /// The main domain's URL for the domains that the run started, which need no credentials there.
    private_uri: String,
}

/// What was started to serve them. It ends when the run does.
#[derive(Default)]
pub(super) struct Servers {
    children: Children,
    pub(super) listeners: Vec<Listener>,
}

impl Servers {
    /// The URL of a new private port.
    pub(super) fn listen(&mut self, host: &Host) -> Result<String, Failure> {
        Ok(self.listeners.push_mut(host.listen_privately()?).url().to_owned())
    }
}

impl Layout {
    pub(super) fn new(host: &Host, placement: &Placement, options: &RunOptions) -> Result<(Self, Servers), Failure> {
        let (labels, mut servers, path) =
            (placement.uris().to_vec(), Servers::default(), host.protocols.coordinator.path());
        if labels.len() == 1 {
            return Ok((Self { labels, uris: Vec::new(), private_uri: String::new() }, servers));
        }
        let own = labels[1..].iter().filter(|label| is_local(label)).count();
        if own > MAX_LOCAL_DOMAINS {
            return Err(Failure::new(format!(
                "the model has more local: domains than the limit of {MAX_LOCAL_DOMAINS}"
            )));
        }
        // Every URI is checked before anything is started.
        for label in labels[1..].iter().filter(|label| !is_local(label)) {
            host.settings.target(label, options.reach())?;
        }
        let mut children = servers.children.start(&options.child_command, own).map_err(Failure::new)?.into_iter();
        let mut uris = vec![host.url().map_or_else(|| servers.listen(host), Ok)? + path];
        for label in &labels[1..] {
            let mut started = || children.next().map_or_else(|| servers.listen(host), Ok);
            uris.push(if is_local(label) { started()? + path } else { label.to_string() });
        }
        let settings = &host.settings;
        let is_open =
            settings.users.is_empty() && settings.server.advertise.is_none() && uris[MAIN].starts_with("http://127.");
        let private_uri = if own > 0 && !is_open { servers.listen(host)? + path } else { uris[MAIN].clone() };
        Ok((Self { labels, uris, private_uri }, servers))
    }

    /// The URI of each domain, as `receiver` is to be told it.
    pub fn uris_for(&self, receiver: DomainId) -> Vec<String> {
        let main = if is_local(&self.labels[receiver]) { &self.private_uri } else { &self.uris[MAIN] };
        std::iter::once(main).chain(&self.uris[1..]).cloned().collect()
    }

    /// The structure with `uris` in place of the user's. A URI where no model runs becomes the main domain's.
    pub fn addressed(&self, structure: &Structure, uris: &[String]) -> Structure {
        let real: HashMap<&str, Arc<str>> =
            self.labels.iter().map(|label| &**label).zip(uris.iter().map(|uri| uri.as_str().into())).collect();
        structure.clone().relocated(|node| real.get(node.uri()).unwrap_or(&real[&*self.labels[MAIN]]).clone())
    }

    /// The supportive domain that has this URL.
    pub fn find(&self, uri: &str) -> Option<DomainId> {
        (1..self.uris.len()).find(|&domain| self.uris[domain] == uri)
    }

    /// A domain, for an error message.
    pub fn describe(&self, domain: DomainId) -> String {
        match (domain, &self.labels[domain]) {
            (MAIN, label) if is_local(label) => format!("the main domain ({label})"),
            (MAIN, _) => "the main domain".to_owned(),
            (_, label) if is_local(label) => format!("domain {label} ({})", self.uris[domain]),
            (_, label) => format!("domain {label}"),
        }
    }
}

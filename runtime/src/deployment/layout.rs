//! From the URIs in a model to the real addresses of a run's domains.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_engine::{Failure, Structure};
use devsgate_net::{CREDENTIALS_IN_URI, Error, Listener};
use devsgate_protocol::{DomainId, MAIN, Placement};

use super::RunOptions;
use super::children::Children;
use crate::Resources;
use crate::uri::{has_credentials, is_local};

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

/// The domains of a run.
#[derive(Debug)]
pub struct Layout {
    /// For each domain, its URI as the user knows it.
    pub(crate) labels: Vec<Arc<str>>,
    /// For each domain, the URL of its service. Empty if there is only the main one.
    pub uris: Vec<String>,
    /// The main domain's URL for the domains that the run started, which need no credentials there.
    private_uri: String,
}

/// What was started to serve them. It ends when the run does.
pub(crate) struct Servers {
    children: Children,
    pub(super) listeners: Vec<Listener>,
    open_port: Box<dyn Fn() -> Result<Listener, Error> + Send>,
    /// The path of the service on a gateway.
    path: &'static str,
}

impl Servers {
    /// None yet. `open_port` opens a private port of this gateway.
    pub(crate) fn new(path: &'static str, open_port: impl Fn() -> Result<Listener, Error> + Send + 'static) -> Self {
        Self { children: Children::default(), listeners: Vec::new(), open_port: Box::new(open_port), path }
    }

    /// The URL of a new private port.
    pub(super) fn listen(&mut self) -> Result<String, Failure> {
        Ok(self.listeners.push_mut((self.open_port)()?).url().to_owned())
    }
}

impl Layout {
    pub(super) fn new(
        host: &Resources,
        placement: &Placement,
        options: &RunOptions,
        servers: &mut Servers,
    ) -> Result<Self, Failure> {
        let (labels, path) = (placement.uris().to_vec(), servers.path);
        if labels.len() == 1 {
            return Ok(Self { labels, uris: Vec::new(), private_uri: String::new() });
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
        let mut uris = vec![host.url().map_or_else(|| servers.listen(), Ok)? + path];
        for label in &labels[1..] {
            let mut started = || children.next().map_or_else(|| servers.listen(), Ok);
            uris.push(if is_local(label) { started()? + path } else { label.to_string() });
        }
        let settings = &host.settings;
        let is_open =
            settings.users.is_empty() && settings.server.advertise.is_none() && uris[MAIN].starts_with("http://127.");
        let private_uri = if own > 0 && !is_open { servers.listen()? + path } else { uris[MAIN].clone() };
        Ok(Self { labels, uris, private_uri })
    }

    /// Whether a domain is a child process.
    pub fn is_child(&self, domain: DomainId, options: &RunOptions) -> bool {
        is_local(&self.labels[domain]) && !options.child_command.is_empty()
    }

    pub(super) fn restart_child(
        &self,
        domain: DomainId,
        options: &RunOptions,
        servers: &mut Servers,
    ) -> Result<String, Failure> {
        if !self.is_child(domain, options) {
            return Ok(self.uris[domain].clone());
        }
        let index = self.labels[1..domain].iter().filter(|label| is_local(label)).count();
        Ok(servers.children.restart(&options.child_command, index).map_err(Failure::new)? + servers.path)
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

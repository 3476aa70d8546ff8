//! From the URIs in a model to the real addresses of a run's domains.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_engine::Structure;
use devsgate_protocol::{DomainId, MAIN, Placement};

use super::RunOptions;
use super::children::Children;
use crate::Gateway;
use crate::ddsp::Peer;
use crate::http::{Exposure, Server};

/// Applies `--local` and `--domain`. The top model's URI stays the main domain's.
pub(crate) fn relocate(structure: Structure, options: &RunOptions) -> Result<Structure, String> {
    options.check_domains(&structure).map_err(|error| error.to_string())?;
    if !options.local && options.domains.is_empty() {
        return Ok(structure);
    }
    let main: Arc<str> = structure.top().uri().into();
    Ok(structure.relocated(|node| match options.domains.iter().rfind(|(from, _)| from == node.uri()) {
        _ if options.local || node.parent().is_none() => main.clone(),
        Some((_, to)) => to.as_str().into(),
        None => node.uri().into(),
    }))
}

/// Models placed at this gateway's own URL are the main domain's.
pub(super) fn fold_own_url(structure: Structure, gateway: &Gateway) -> Structure {
    let own =
        gateway.url().map(|url| url + "/ddsp").filter(|own| structure.nodes().iter().any(|node| node.uri() == own));
    let Some(own) = own else { return structure };
    let main: Arc<str> = structure.top().uri().into();
    structure.relocated(|node| if node.uri() == own { main.clone() } else { node.uri().into() })
}

/// The domains of a run, and whatever was started to serve them.
pub(super) struct Layout {
    /// For each domain, its URI as the user knows it.
    pub(super) labels: Vec<Arc<str>>,
    /// For each domain but the main one.
    pub(super) peers: Vec<Peer>,
    /// The main domain's URI for others, and for the domains that the run started, which need no credentials there.
    main: [String; 2],
}

/// Ends when the run does.
#[derive(Default)]
pub(super) struct Hosts {
    children: Children,
    servers: Vec<Server>,
}

impl Hosts {
    pub(super) fn has_private_ports(&self) -> bool {
        !self.servers.is_empty()
    }

    fn serve_privately(&mut self, gateway: &Gateway) -> Result<String, String> {
        let server = Server::start(gateway, "127.0.0.1:0", Exposure::Private).map_err(|error| error.to_string())?;
        Ok(self.servers.push_mut(server).url().to_owned())
    }
}

impl Layout {
    pub(super) fn new(gateway: &Gateway, placement: &Placement, options: &RunOptions) -> Result<(Self, Hosts), String> {
        let (labels, mut hosts) = (placement.uris().to_vec(), Hosts::default());
        if labels.len() == 1 {
            return Ok((Self { labels, peers: Vec::new(), main: Default::default() }, hosts));
        }
        let own = labels[1..].iter().filter(|label| is_local(label)).count();
        if own > MAX_LOCAL_DOMAINS {
            return Err(format!("the model has more local: domains than the limit of {MAX_LOCAL_DOMAINS}"));
        }
        // Every URI is checked before anything is started.
        let remote = labels[1..]
            .iter()
            .map(|label| (!is_local(label)).then(|| Peer::new(gateway, label, options.reach)).transpose());
        let remote = remote.collect::<Result<Vec<_>, _>>()?;
        let mut children = hosts.children.start(&options.child_command, own)?.into_iter();
        let mut peers = Vec::new();
        for peer in remote {
            peers.push(match peer {
                Some(peer) => peer,
                None => {
                    let url = children.next().map_or_else(|| hosts.serve_privately(gateway), Ok)?;
                    Peer::new(gateway, &format!("{url}/ddsp"), options.reach)?
                }
            });
        }
        let public = gateway.url().map_or_else(|| hosts.serve_privately(gateway), Ok)?;
        let config = gateway.config();
        let is_open = config.users.is_empty() && config.advertise.is_none() && public.starts_with("http://127.");
        let private = if own > 0 && !is_open { hosts.serve_privately(gateway)? } else { public.clone() };
        Ok((Self { labels, peers, main: [public, private].map(|url| url + "/ddsp") }, hosts))
    }

    /// The URI of each domain, as `receiver` is to be told it.
    pub(super) fn uris_for(&self, receiver: DomainId) -> Vec<String> {
        let main = &self.main[usize::from(receiver != MAIN && is_local(&self.labels[receiver]))];
        std::iter::once(main.clone()).chain(self.peers.iter().map(|peer| peer.uri().to_owned())).collect()
    }

    /// The structure with `uris` in place of the user's. A URI where no model runs becomes the main domain's.
    pub(super) fn addressed(&self, structure: &Structure, uris: &[String]) -> Structure {
        let real: HashMap<&str, Arc<str>> =
            self.labels.iter().map(|label| &**label).zip(uris.iter().map(|uri| uri.as_str().into())).collect();
        structure.clone().relocated(|node| real.get(node.uri()).unwrap_or(&real[&*self.labels[MAIN]]).clone())
    }

    /// A domain, for an error message.
    pub(super) fn describe(&self, domain: DomainId) -> String {
        match domain.checked_sub(1).and_then(|index| self.peers.get(index)) {
            Some(peer) if is_local(&self.labels[domain]) => format!("domain {} ({})", self.labels[domain], peer.uri()),
            Some(peer) => format!("domain {}", peer.uri()),
            None if is_local(&self.labels[MAIN]) => format!("the main domain ({})", self.labels[MAIN]),
            None => "the main domain".to_owned(),
        }
    }
}

/// Each is a process, or a port.
const MAX_LOCAL_DOMAINS: usize = 256;

pub(super) fn is_local(uri: &str) -> bool {
    uri.get(..6).is_some_and(|scheme| scheme.eq_ignore_ascii_case("local:"))
}

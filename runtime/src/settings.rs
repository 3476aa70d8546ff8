//! The part of a gateway's configuration that the runtime goes by.

use std::collections::BTreeMap;
use std::path::PathBuf;

use devsgate_cells::Space;
use devsgate_engine::{Catalogue, Structure};
use devsgate_net::{Caller, Error, Target, User, is_loopback, parse_url};
use serde::Deserialize;
use url::Url;

use crate::{Limits, PeerConfig};

#[derive(Clone, Debug)]
pub struct Settings {
    pub catalogue: Catalogue,
    /// The classes in it that start programs.
    pub programs: Vec<String>,
    pub limits: Limits,
    pub threads: usize,
    /// Announces and uses no protocol extension.
    pub baseline: bool,
    pub insecure: bool,
    pub wire_log: Option<PathBuf>,
    /// Paths are relative to this.
    pub folder: PathBuf,
    /// Whether its registry is another gateway's.
    pub shares_registry: bool,
    pub server: ServerSettings,
    pub users: BTreeMap<String, User>,
    pub peers: BTreeMap<String, PeerConfig>,
}

/// Which URLs may be called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// Any: the user named it, on the command line or in a model of their own.
    Anywhere,
    /// Loopback and the configured peers: it came from a caller.
    Configured,
}

/// The `[server]` table.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ServerSettings {
    pub(crate) certificate: Option<PathBuf>,
    pub(crate) key: Option<PathBuf>,
    /// Names that callers may use for it, besides its addresses and the advertised one.
    pub(crate) hosts: Vec<String>,
    /// Answers `/health` without credentials.
    pub(crate) open_health: bool,
    pub advertise: Option<String>,
}

impl Settings {
    /// The most specific entry that covers a URL.
    pub fn peer(&self, url: &Url) -> Option<&PeerConfig> {
        let covering = self.peers.values().filter_map(|peer| Some((peer.covers(url)?, peer)));
        covering.max_by_key(|(length, _)| *length).map(|(_, peer)| peer)
    }

    /// Every outgoing call, of any protocol, must pass this.
    pub fn permit(&self, url: &Url, reach: Reach) -> Result<(), Error> {
        if reach == Reach::Configured && self.peer(url).is_none() && !is_loopback(url) {
            let rule = "this gateway calls only loopback and the [peers] of its configuration";
            return Err(Error::new(format!("{rule}, and {url} is neither")));
        }
        Ok(())
    }

    /// Every outgoing HTTP call starts here.
    pub fn target(&self, uri: &str, reach: Reach) -> Result<Target, Error> {
        let url = parse_url(uri).map_err(Error::new)?;
        self.permit(&url, reach)?;
        let peer = self.peer(&url);
        let authorization = peer.map_or(Ok(None), PeerConfig::authorization);
        let authorization = authorization.map_err(|problem| Error::new(format!("cannot call {url}: {problem}")))?;
        let ca = peer.and_then(|peer| peer.ca.as_ref()).map(|ca| self.folder.join(ca));
        Target::new(url, authorization, ca.as_deref())
    }

    /// Whether a caller is one of these domains: a user is the peer of the same name.
    pub fn is_among(&self, caller: &Caller, domains: &[String]) -> bool {
        let peer = caller.name().and_then(|name| self.peers.get(name));
        peer.is_some_and(|peer| domains.iter().any(|uri| parse_url(uri).is_ok_and(|url| peer.covers(&url).is_some())))
    }

    /// Refuses a caller's structure that has too many models.
    pub fn admit(&self, structure: &Structure) -> Result<(), String> {
        let limit = self.limits.models;
        if structure.nodes().len() > limit {
            return Err(format!("the structure has more models than the limit of {limit} (models)"));
        }
        // A space that can't be read fails when it is built, with its own reason.
        let spaces = structure.nodes().iter().filter_map(Space::of).flatten();
        let (needed, limit) =
            (spaces.map(|space| space.bytes()).sum::<usize>().div_ceil(1 << 20), self.limits.cells_mib);
        let excess = || format!("the cell spaces would take {needed} MiB, over the limit of {limit} (cells_mib)");
        (needed <= limit).then_some(()).ok_or_else(excess)
    }

    pub fn starts_program(&self, class: &str) -> bool {
        self.programs.iter().any(|program| program.eq_ignore_ascii_case(class))
    }
}

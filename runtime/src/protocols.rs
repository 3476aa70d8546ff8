//! How a protocol plugs in.

use std::sync::Arc;

use devsgate_engine::{Agenda, Failure, Hooks, Stepper, Structure, Trace};
use devsgate_net::parse_url;
use url::Url;

use crate::uri::unprefixed;
use crate::{Deployment, Remote};

/// The protocols of a gateway.
pub struct Protocols {
    pub connectors: Vec<&'static dyn Connector>,
    /// For every URI that no connector claims.
    pub coordinator: &'static dyn Coordinator,
}

/// A protocol by which a peer runs one whole model, as a component of the main domain's.
pub trait Connector: Send + Sync {
    /// What a URI starts with to choose it, such as `rise+`.
    fn prefix(&self) -> &'static str;

    /// The schemes that are its alone. A URI with one needs no prefix.
    fn schemes(&self) -> &'static [&'static str] {
        &[]
    }

    /// What an error calls such a peer.
    fn noun(&self) -> &'static str;

    /// The URL to call, if a URI with no prefix looks like one of this protocol's.
    fn guess(&self, uri: &str, url: &Url) -> Option<String>;

    /// Whether its peers talk to each other, so that a coupled model with parts at several of them is one [`Remote`].
    fn spans_peers(&self) -> bool {
        false
    }

    /// Gives the peer its model. What must be undone there goes to [`Deployment::on_close`].
    fn connect(&self, deployment: &Deployment, remote: &Remote) -> Result<Box<dyn Stepper>, Failure>;
}

/// A protocol by which several domains run one structure together.
pub trait Coordinator: Send + Sync {
    /// As [`Connector::prefix`].
    fn prefix(&self) -> &'static str;

    /// The path of its service on a gateway.
    fn path(&self) -> &'static str;

    /// The supportive domains of a run. None is called yet.
    fn deploy(&self, deployment: &Arc<Deployment>) -> Result<Arc<dyn Domains>, Failure>;
}

/// The domains of one run, as the main one drives them.
pub trait Domains: Send + Sync {
    /// Starts them, and runs the model to its end.
    fn run(self: Arc<Self>, agenda: Agenda, trace: &mut dyn Trace, hooks: &mut dyn Hooks) -> Result<(), Failure>;

    /// Starts them, for someone else to step the model.
    fn open(self: Arc<Self>) -> Result<Box<dyn Stepper>, Failure>;

    /// Stops each, keeps its result file, and frees it. Gives the root cause of `failure`, or else the first failure in
    /// doing this.
    fn close(&self, failure: Option<Failure>) -> Option<Failure>;
}

impl Protocols {
    /// The connector of a URI, and the URL to call. A prefix decides before any guess.
    pub(crate) fn connector(&self, uri: &str) -> Option<(&'static dyn Connector, String)> {
        let connectors = || self.connectors.iter().copied();
        let named = connectors().find_map(|connector| {
            let is_own = connector.schemes().iter().any(|scheme| unprefixed(uri, scheme).is_some());
            Some((connector, unprefixed(uri, connector.prefix()).or(is_own.then_some(uri))?.to_owned()))
        });
        named.or_else(|| {
            let url = parse_url(uri).ok()?;
            connectors().find_map(|connector| Some((connector, connector.guess(uri, &url)?)))
        })
    }

    /// One spelling for each domain: no prefix, and the main domain's for this gateway's own URL.
    pub(crate) fn normalize(&self, structure: Structure, own_url: Option<String>) -> Structure {
        let coordinator = self.coordinator;
        let (own, main) = (own_url.map(|url| url + coordinator.path()), Arc::<str>::from(structure.top().uri()));
        let respelt = |uri: &str| match unprefixed(uri, coordinator.prefix()).filter(|_| uri != &*main) {
            plain if Some(plain.unwrap_or(uri)) == own.as_deref() => Some(main.clone()),
            plain => plain.map(Arc::from),
        };
        if structure.nodes().iter().all(|node| respelt(node.uri()).is_none()) {
            return structure;
        }
        structure.relocated(|node| respelt(node.uri()).unwrap_or_else(|| node.uri().into()))
    }
}

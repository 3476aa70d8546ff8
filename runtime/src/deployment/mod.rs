//! One run in the main domain: where its models are, and what has been started for it.

mod children;
mod explain;
mod layout;
mod merge;
mod options;
mod store;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use devsgate_engine::{Detail, Environment, Failure, ModelId, Structure};
use devsgate_namespace_registry::Links;
use devsgate_net::Error;
use devsgate_protocol::{DomainId, MAIN, Placement};
use parking_lot::Mutex;

use crate::{Lease, Registration, Resources, ResultFile, Role};
use layout::Layout;
pub(crate) use layout::Servers;
pub use layout::relocate;
pub use merge::ByModel;
pub(crate) use merge::TOP_FILE;
pub use options::{Progress, RunError, RunOptions, Submitter, Summary};
pub use store::Store;

/// A model that one peer runs, with all that is in it, or that several run together.
pub struct Remote {
    /// What an error calls such a peer.
    pub(crate) noun: &'static str,
    /// That of its first leaf, with no prefix.
    pub url: String,
    /// How many others have the same URL, and come before it.
    pub rank: usize,
    pub structure: Structure,
    /// The URL for each URI of its leaves.
    pub(crate) urls: HashMap<String, String>,
}

impl Remote {
    /// Where a leaf runs. `None` for any other model.
    pub fn url_of(&self, model: ModelId) -> Option<&str> {
        let node = &self.structure[model];
        self.urls.get(node.uri()).map(String::as_str).filter(|_| node.is_leaf())
    }
}

/// By name.
pub(crate) type Remotes = HashMap<Arc<str>, Remote>;

/// Undoes something at a peer. It is told whether the run succeeded.
type CleanUp = Box<dyn FnOnce(bool) + Send>;

pub struct Deployment {
    pub host: Arc<Resources>,
    /// With a leaf of the main domain for each model at a connector's peer.
    pub structure: Structure,
    pub placement: Placement,
    pub environment: Environment,
    pub session: Registration,
    pub layout: Layout,
    pub options: RunOptions,
    pub(crate) remotes: Remotes,
    /// Where the domains' result files go, if there are several, or if the run is logged.
    pub(crate) folder: Option<PathBuf>,
    /// `None` once it has been closed.
    started: Mutex<Option<(Servers, Vec<CleanUp>)>>,
}

impl Deployment {
    /// Plans the run and starts its child gateways. No peer is called yet.
    pub(crate) fn new(
        host: &Arc<Resources>,
        structure: &Structure,
        remotes: Remotes,
        options: RunOptions,
        mut servers: Servers,
    ) -> Result<Self, Failure> {
        check_mode(&options, structure, &remotes)?;
        let Links { structure, translations, warnings, .. } = host.plan_types(structure, None)?;
        warnings.iter().for_each(|warning| options.progress.warn(warning));
        if let Some((name, remote)) = remotes.iter().min_by_key(|(name, _)| *name).filter(|_| options.trace_states) {
            options.progress.warn(format!("the trace has no states from a {}, such as that of `{name}`", remote.noun));
        }
        let placement = Placement::new(&structure);
        let session = host.sessions.register(Role::Main, options.owner(), Lease::Held)?;
        let layout = Layout::new(host, &placement, &options, &mut servers)
            .inspect_err(|failure| session.fail(failure.clone()))?;
        _ = session.model.set(structure.top().name().clone());
        _ = session.domains.set(layout.uris.clone());
        session.has_private_ports.store(!servers.listeners.is_empty(), Relaxed);
        let is_coordinated = layout.labels.len() > 1 || options.is_logged();
        let folder = is_coordinated.then(|| create_folder(host, &session, &options)).transpose()?;

        let mut environment = host.environment(translations, &session.stop);
        (environment.record, environment.record_states) = (options.detail() != Detail::Top, options.trace_states);
        environment.until = options.until;
        let (host, started) = (host.clone(), Mutex::new(Some((servers, Vec::new()))));
        Ok(Self { host, structure, placement, environment, session, layout, options, remotes, folder, started })
    }

    /// Where a domain's result file is kept.
    pub fn result_file(&self, domain: DomainId) -> PathBuf {
        let label =
            if domain == MAIN { "main" } else { self.layout.labels[domain].rsplit("://").next().unwrap_or_default() };
        let label: String =
            label.chars().take(80).map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '-' }).collect();
        self.file(&format!("{domain}-{label}.txt"))
    }

    /// Where its rows from before its last restart are, if its present process does not repeat them.
    pub(crate) fn earlier_result_file(&self, domain: DomainId) -> PathBuf {
        self.result_file(domain).with_extension("earlier.txt")
    }

    /// Starts the main domain's result file, or starts it anew.
    pub fn start_recording(&self) -> Result<(), Failure> {
        // The last one's writer may still flush, and must not reach the new file.
        _ = std::fs::remove_file(self.result_file(MAIN));
        self.session.record_to(self.create_file(self.result_file(MAIN))?, true);
        Ok(())
    }

    /// Replaces the child gateway of a domain, if it has one. Gives the URL at which to call the domain.
    pub fn restart_child(&self, domain: DomainId) -> Result<String, Failure> {
        let mut started = self.started.lock();
        let (servers, _) = started.as_mut().ok_or_else(Failure::stopped)?;
        self.layout.restart_child(domain, &self.options, servers)
    }

    pub(crate) fn file(&self, name: &str) -> PathBuf {
        self.folder.clone().unwrap_or_default().join(name)
    }

    /// The most that each of those files may hold, in MiB.
    pub fn file_limit(&self) -> Option<u64> {
        self.options.submitter.as_ref().map(|_| self.host.settings.limits.trace_mib)
    }

    pub(crate) fn create_file(&self, path: PathBuf) -> Result<ResultFile, Error> {
        ResultFile::create(path, self.file_limit())
    }

    /// A URL, with no path, at which a peer can call this gateway while the run lasts.
    pub fn callback_url(&self) -> Result<String, Failure> {
        let mut started = self.started.lock();
        let (servers, _) = started.as_mut().ok_or_else(Failure::stopped)?;
        let private = || servers.listeners.first().map(|listener| listener.url().to_owned());
        self.host.url().or_else(private).map_or_else(|| servers.listen(), Ok)
    }

    /// Has something undone when the run ends, or now if it has.
    pub fn on_close(&self, clean_up: impl FnOnce(bool) + Send + 'static) {
        match &mut *self.started.lock() {
            Some((_, clean_ups)) => clean_ups.push(Box::new(clean_up)),
            None => clean_up(false),
        }
    }

    pub(crate) fn is_open(&self) -> bool {
        self.started.lock().is_some()
    }

    /// Cleans up at the connectors' peers, and ends the child gateways.
    pub(crate) fn close(&self, succeeded: bool) {
        let Some((servers, clean_ups)) = self.started.lock().take() else { return };
        clean_ups.into_iter().for_each(|clean_up| clean_up(succeeded));
        drop(servers);
    }
}

/// Refuses an option that this run can't honour.
fn check_mode(options: &RunOptions, structure: &Structure, remotes: &Remotes) -> Result<(), Failure> {
    let Some(mode) = options.mode() else { return Ok(()) };
    let reason = match remotes.iter().min_by_key(|(name, _)| *name) {
        Some((name, remote)) => format!("`{name}` is placed at a {}", remote.noun),
        None if structure.is_classic() => "the model is Classic DEVS".to_owned(),
        None if options.pace.is_some() => "the run is paced".to_owned(),
        None if options.optimistic && options.is_logged() => "the run is optimistic".to_owned(),
        None if options.resume && options.checkpoint.is_none() => "there is no folder of checkpoints".to_owned(),
        None => return Ok(()),
    };
    Err(Failure::new(format!("{mode} can't be used, since {reason}")))
}

fn create_folder(host: &Resources, session: &Registration, options: &RunOptions) -> Result<PathBuf, Error> {
    if let Some(folder) = &options.results {
        std::fs::create_dir_all(folder).map_err(|error| Error::file("create the folder for results", folder, error))?;
        return Ok(folder.clone());
    }
    host.results.prune(|_| true);
    let seconds = session.created.duration_since(std::time::UNIX_EPOCH).unwrap_or_default().as_secs();
    host.results.create(&format!("runs/{seconds}-{}", session.number), false)
}

//! What all the services and runs of one gateway share, whatever their protocols.

use std::path::PathBuf;
use std::sync::Arc;

use devsgate_engine::{Environment, Failure, FailureKind, StopFlag, Structure, Translations};
use devsgate_formats::ModelFormat;
use devsgate_namespace_registry::{DomainRole, Links, Namespace, Options, Registry, Store};
use devsgate_net::{Error, Network, WireLog};
use devsgate_portable::Definition;
use devsgate_xml::Source;
use parking_lot::Mutex;

use crate::{ResultFile, Results, Session, Sessions, Settings};

pub struct Resources {
    pub settings: Settings,
    pub data: PathBuf,
    pub network: Arc<Network>,
    pub namespace: Namespace,
    pub sessions: Arc<Sessions>,
    pub results: Results,
    pub(crate) url: Mutex<Option<String>>,
}

impl Resources {
    pub fn new(settings: Settings, data: PathBuf, namespace: Namespace) -> Result<Self, Error> {
        let wire_log = settings.wire_log.as_deref().map(WireLog::create).transpose()?;
        let (counters, background) = Default::default();
        let network = Arc::new(Network { limits: settings.limits.http(), wire_log, counters, background });
        let (sessions, results) = (Sessions::new(&settings.limits, &network), Results::new(&data, &settings.limits));
        Ok(Self { settings, data, network, namespace, sessions, results, url: None.into() })
    }

    /// The gateway's URL for others, with no path, while it listens.
    pub fn url(&self) -> Option<String> {
        self.url.lock().clone()
    }

    /// Starts a supportive session's result file. It `is_needed` if the run's trace is made from it.
    pub fn start_recording(&self, session: &Session, is_needed: bool) -> Result<(), Error> {
        self.results.create("sessions", self.url().is_some())?;
        let limit = (!self.sessions.serves_parent()).then_some(self.settings.limits.trace_mib);
        session.record_to(ResultFile::create(self.results.session_file(session.number), limit)?, is_needed);
        Ok(())
    }

    /// The environment of one session's models.
    pub fn environment(&self, translations: Translations, stop: &StopFlag) -> Environment {
        let mut environment = Environment::new(self.settings.catalogue.clone());
        (environment.translations, environment.stop, environment.threads) =
            (translations, stop.clone(), self.settings.threads);
        environment
    }

    /// This gateway's types, and behind them the records of a structure's portable models.
    pub(crate) fn namespace_for(&self, structure: &Structure) -> Namespace {
        let mut ports = structure.nodes().iter().flat_map(|node| node.inputs().iter().chain(node.outputs()));
        if ports.any(|port| port.schema.is_some()) && structure.nodes().iter().any(Definition::is_carried_by) {
            let (store, schema) = (Store::in_memory(), ModelFormat::Xsd.write(structure).text);
            // With no records there is nothing to register, and a type that is missing is named later.
            if store.register(&[Source::new("portable-models.xsd", schema)], Options::default()).is_ok() {
                return self.namespace.with_fallback(Arc::new(store));
            }
        }
        self.namespace.clone()
    }

    /// Plans the translations of a structure's typed ports, and pins their versions. A supportive domain gives `main`,
    /// the main domain's registry.
    pub fn plan_types(&self, structure: &Structure, main: Option<Arc<dyn Registry>>) -> Result<Links, Failure> {
        let (is_main, catalogue) = (main.is_none(), &self.settings.catalogue);
        let namespace = self.namespace_for(structure);
        let links = match main {
            Some(main) => namespace.with_fallback(main).plan_run(structure, catalogue, DomainRole::Supportive),
            None => namespace.plan_run(structure, catalogue, DomainRole::Main),
        };
        let links = links.map_err(|error| {
            let kind = if error.lacks_type() { FailureKind::UnknownType } else { FailureKind::Other };
            Failure::new(error).with_kind(kind)
        })?;
        if is_main
            && !links.uses.is_empty()
            && let Err(error) = self.namespace.registry().record_uses(structure.top().name(), &links.uses)
        {
            // A run needs no right to change the registry.
            tracing::debug!(reason = error.to_string(), "the uses of types were not recorded");
        }
        Ok(links)
    }
}

//! The DEVS namespace on the network: its REST and SOAP faces, and other gateways' registries.

mod problem;
mod remote;
mod rest;
mod soap;
mod values;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use axum::Router;
use axum::routing::get;
use devsgate_engine::Structure;
use devsgate_namespace_registry::{DomainRole, Layers, Links, Namespace, Options, Registry, Store};
use devsgate_xml::Source;
use serde::Deserialize;

use self::remote::{Remote, Role};
pub(crate) use self::rest::pinned_routes;
use crate::{Config, Error, Gateway};

/// The `[registry]` table.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RegistryConfig {
    /// The project's schemas and mappings.
    files: Vec<PathBuf>,
    /// The gateway whose registry stands in for the data folder's.
    url: Option<String>,
}

/// The configuration's files, in front of the shared registry or the store. Neither of those is opened yet.
pub(crate) fn open(config: &Config, data: &Path) -> Result<Namespace, Error> {
    let stored: Arc<dyn Registry> = match &config.registry.url {
        Some(url) => Arc::new(Remote::new(config, url, Role::Shared)),
        None => Arc::new(Store::in_folder(data)),
    };
    if config.registry.files.is_empty() {
        return Ok(Namespace::new(stored));
    }
    let files = config.registry.files.iter().map(|file| Source::read(config.folder.join(file)));
    let files = files.collect::<Result<Vec<_>, _>>().map_err(|problem| Error(problem.to_string()))?;
    let project = Store::in_memory();
    project.register(&files, Options::default()).map_err(|error| Error(error.to_string()))?;
    Ok(Namespace::new(Arc::new(Layers::new(Arc::new(project), stored))))
}

/// The registry of the gateway at `url`, called with the credentials that `config` has for it.
pub fn remote_registry(config: &Config, url: &str) -> Arc<dyn Registry> {
    Arc::new(Remote::new(config, url, Role::Named))
}

pub(crate) fn routes() -> Router<Gateway> {
    rest::routes().route("/namespace", get(soap::describe).post(soap::call))
}

impl Gateway {
    /// The structure for another main domain. If the project's files settle its types, they are pinned, so that a
    /// gateway that lacks one of the mappings refuses the run, and doesn't translate in some other way.
    pub(crate) fn pin_project_types(&self, structure: &Structure) -> Structure {
        let has_files = !self.config().registry.files.is_empty();
        let Some(Ok(links)) = has_files.then(|| self.namespace().plan_links(structure)) else {
            return structure.clone();
        };
        links.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        links.structure
    }

    /// Plans the translations of a structure's typed ports, and pins their versions. `main` is the main domain's URI,
    /// in a supportive one.
    pub(crate) fn plan_types(&self, structure: &Structure, main: Option<&str>) -> Result<Links, String> {
        let Some(main) = main else {
            let links = self.namespace().plan_run(structure, &self.config().catalogue, DomainRole::Main);
            let links = links.map_err(|error| error.to_string())?;
            // A run needs no right to change the registry.
            if !links.uses.is_empty()
                && let Err(error) = self.namespace().registry().record_uses(structure.top().name(), &links.uses)
            {
                tracing::debug!(reason = error.to_string(), "the uses of types were not recorded");
            }
            return Ok(links);
        };
        let namespace = self.namespace().with_fallback(Arc::new(Remote::new(self.config(), main, Role::Main)));
        let links = namespace.plan_run(structure, &self.config().catalogue, DomainRole::Supportive);
        let links = links.map_err(|error| error.to_string())?;
        links.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        Ok(links)
    }
}

//! The DEVS namespace on the network: its REST and SOAP faces, and other gateways' registries.

mod problem;
mod remote;
mod request;
mod rest;
mod soap;
mod text;
mod values;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use axum::Router;
use axum::routing::get;
use devsgate_engine::Structure;
use devsgate_namespace_registry::{Layers, Namespace, Options, Registry, Store};
use devsgate_net::Error;
use devsgate_runtime::{Host, Settings};
use devsgate_xml::Source;
use serde::Deserialize;

use self::remote::{Remote, Role};
pub use self::rest::pinned_routes;

/// The `[registry]` table.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RegistryConfig {
    /// The project's schemas and mappings.
    files: Vec<PathBuf>,
    /// The gateway whose registry stands in for the data folder's.
    url: Option<String>,
}

impl RegistryConfig {
    pub fn is_shared(&self) -> bool {
        self.url.is_some()
    }

    /// The configuration's files, in front of the shared registry or the store. Neither of those is opened yet.
    pub fn open(&self, settings: &Settings, data: &Path) -> Result<Namespace, Error> {
        let stored: Arc<dyn Registry> = match &self.url {
            Some(url) => Arc::new(Remote::new(settings, url, Role::Shared)),
            None => Arc::new(Store::in_folder(data)),
        };
        if self.files.is_empty() {
            return Ok(Namespace::new(stored));
        }
        let files = self.files.iter().map(|file| Source::read(settings.folder.join(file)));
        let project = Store::in_memory();
        project
            .register(&files.collect::<Result<Vec<_>, _>>().map_err(Error::new)?, Options::default())
            .map_err(Error::new)?;
        Ok(Namespace::new(Arc::new(Layers::new(Arc::new(project), stored))))
    }

    /// The structure for another main domain. If the project's files settle its types, they are pinned, so that a
    /// gateway that lacks one of the mappings refuses the run, and doesn't translate in some other way.
    pub fn pin_project_types(&self, namespace: &Namespace, structure: &Structure) -> Structure {
        let Some(Ok(links)) = (!self.files.is_empty()).then(|| namespace.plan_links(structure)) else {
            return structure.clone();
        };
        links.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        links.structure
    }
}

/// The registry of a gateway that the user has named.
pub fn named_registry(settings: &Settings, url: &str) -> Arc<dyn Registry> {
    Arc::new(Remote::new(settings, url, Role::Named))
}

/// The registry of a session's main domain, for what that has pinned.
pub fn main_registry(settings: &Settings, url: &str) -> Arc<dyn Registry> {
    Arc::new(Remote::new(settings, url, Role::Main))
}

pub(crate) fn routes() -> Router<Host> {
    let soap = || get(soap::describe).post(soap::call);
    rest::routes().merge(values::routes()).route("/namespace", soap()).route("/namespace/", soap())
}

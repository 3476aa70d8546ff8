//! What a gateway serves besides simulation protocols: experiments, the schema registry, the model store and the
//! console.
//!
//! This crate serves devsgate's own, and may change in any release. Programs use the `devsgate` crate.
#![expect(missing_docs, reason = "only devsgate's own crates use it")]

mod behaviour;
mod classes;
mod console;
mod devsml;
mod drafts;
mod experiments;
mod namespace;
mod store;

use std::sync::Arc;

use axum::Router;
use devsgate_runtime::Host;

use classes::Classes;
pub use console::HtmlReport;
pub use experiments::{Experiments, run_on};
pub use namespace::{RegistryConfig, main_registry, named_registry, pinned_routes};
pub use store::{Definition, ModelStore, Reference, Version};

/// Cheap to clone.
#[derive(Clone, Debug)]
pub struct Services {
    pub host: Host,
    pub experiments: Arc<Experiments>,
    classes: Arc<Classes>,
}

impl Services {
    pub fn new(host: Host) -> Self {
        Self {
            experiments: Arc::new(Experiments::new(&host.data)),
            classes: Arc::new(Classes::new(host.clone())),
            host,
        }
    }

    pub fn routes(&self) -> Router {
        let of_host =
            console::routes().merge(devsml::routes()).merge(namespace::routes()).with_state(self.host.clone());
        of_host
            .merge(experiments::routes().merge(store::routes()).merge(console::model_routes()).with_state(self.clone()))
    }
}

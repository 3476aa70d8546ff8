//! What a gateway serves besides simulation protocols: experiments, the schema registry and the console.
//!
//! This crate serves devsgate's own, and may change in any release. Programs use the `devsgate` crate.
#![expect(missing_docs, reason = "only devsgate's own crates use it")]

mod console;
mod experiments;
mod namespace;

use std::sync::Arc;

use axum::Router;
use devsgate_runtime::Host;

pub use console::HtmlReport;
pub use experiments::{Experiments, run_on};
pub use namespace::{RegistryConfig, main_registry, named_registry, pinned_routes};

/// Cheap to clone.
#[derive(Clone, Debug)]
pub struct Services {
    pub host: Host,
    pub experiments: Arc<Experiments>,
}

impl Services {
    pub fn new(host: Host) -> Self {
        Self { experiments: Arc::new(Experiments::new(&host.data)), host }
    }

    pub fn routes(&self) -> Router {
        let of_host = console::routes().merge(namespace::routes()).with_state(self.host.clone());
        of_host.merge(experiments::routes().merge(console::experiment_routes()).with_state(self.clone()))
    }
}

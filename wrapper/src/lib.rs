//! The network side of devsgate: a [`Gateway`] serves a domain, and runs models as the main domain.
//!
//! A program of your own can serve its models, and run them beside those of any other domain:
//!
//! ```
//! use devsgate_engine::{Draft, ModelDraft, Row};
//! use devsgate_wrapper::{Config, Gateway, RunOptions};
//!
//! let data = tempfile::tempdir()?;
//! let server = Gateway::new(Config::default(), data.path())?.listen("127.0.0.1:0")?;
//!
//! let structure = Draft::from_iter([
//!     ModelDraft::coupled("top").with_component("clock").with_link(("clock", "out"), ("top", "ticks")),
//!     ModelDraft::atomic("clock", "Generator").with_parameter("period", 2).with_uri(server.url()),
//! ])
//! .check()?;
//! let mut trace: Vec<Row> = Vec::new();
//! Gateway::new(Config::default(), data.path())?.run(&structure, RunOptions::until("6".parse()?), &mut trace)?;
//! assert_eq!(trace.len(), 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod access;
mod bridge;
mod config;
mod console;
mod ddsp;
mod devssoa;
mod error;
mod experiments;
mod gateway;
mod http;
mod metrics;
mod namespace;
mod results;
mod rise;
mod routes;
mod run;
mod session;

pub use access::{hash_password, new_token};
pub use config::{Config, Limits};
pub use console::HtmlReport;
pub use error::Error;
pub use gateway::{Gateway, default_data_folder};
pub use http::Server;
pub use namespace::remote_registry;
pub use run::{Progress, RunError, RunOptions, Summary};

//! The DEVS-Wrapper, and the [`Gateway`] that assembles devsgate. A gateway serves a domain, and runs models as
//! the main domain.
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

mod config;
mod ddsp;
mod gateway;
mod routes;

#[doc(inline)]
pub use devsgate_net::{Error, hash_password, new_token};
#[doc(inline)]
pub use devsgate_runtime::{Lateness, Limits, LiveInput, Pace, Progress, RunError, RunOptions, Summary};
#[doc(inline)]
pub use devsgate_services::HtmlReport;

pub use config::{Config, remote_registry};
#[cfg(feature = "corba")]
pub use devsgate_bridges::corba::CorbaServer;
pub use gateway::{Gateway, Server, default_data_folder};

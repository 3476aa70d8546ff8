//! Other tools' models behind the [`Model`](devsgate_engine::Model) trait.
//!
//! Each runs in a child process that speaks the adapter protocol. An [`Entry`] of the catalogue says how to start one,
//! and [`serve`] is the protocol's other side, for a model written in Rust.
//!
//! ```
//! use devsgate_adapters::Entry;
//! use devsgate_engine::Catalogue;
//!
//! let entry: Entry = serde_json::from_str(r#"{"python": "xdevs.examples.gpt.models:Ef", "time_unit": "min"}"#)?;
//! let mut catalogue = Catalogue::built_in();
//! catalogue.insert("Frame", entry.class(".".as_ref()));
//! assert!(catalogue.get("Frame").is_some());
//! # Ok::<(), serde_json::Error>(())
//! ```

mod child;
mod class;
mod clock;
mod connection;
mod embedded;
mod entry;
mod hosted;
mod launch;
mod messages;
mod reports;
mod schema;
mod script;
mod serve;
mod values;
mod warm;

#[doc(hidden)]
pub use clock::{Clock, Unit};
pub use embedded::{CPP_SOURCE, JAVA_SOURCE};
pub use entry::{Entry, parse_time_unit};
pub use messages::{MAX_FRAME, PROTOCOL_VERSION};
pub use schema::{java_schema, program_schema, python_schema};
pub use script::{EngineRun, Script, ScriptPlan};
pub use serve::serve;

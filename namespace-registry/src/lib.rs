//! The DEVS namespace: message types as XML Schemas, with versions, validation and translation.
//!
//! A [`Registry`] holds schemas and mappings; a [`Store`] is one in SQLite. A [`Namespace`] compiles its types, and
//! [`Plan`]s between them, one at a time or for all the [`Links`] of a structure.
//!
//! ```
//! use std::sync::Arc;
//!
//! use devsgate_namespace_registry::{Namespace, Options, Registry, Store, infer_schema, read_value};
//! use devsgate_xml::Source;
//!
//! let job = Source::new("job.xml", "<Job><job_id>7</job_id><time>1.5</time></Job>");
//! let task = Source::new("Task.json", r#"{"millis": 0, "jobId": 0}"#);
//! let mapping = r#"<Mapping From="Job" To="Task"><Field To="millis" From="time" Scale="1000"/></Mapping>"#;
//!
//! let store = Store::in_memory();
//! let files = [
//!     Source::new("job.xsd", infer_schema(&job, None, None)?),
//!     Source::new("task.xsd", infer_schema(&task, None, None)?),
//!     Source::new("job-to-task.xml", mapping),
//! ];
//! store.register(&files, Options::default())?;
//!
//! let namespace = Namespace::new(Arc::new(store));
//! let plan = namespace.plan(&namespace.message_type("Job", None)?, &namespace.message_type("Task", None)?)?;
//! let translated = plan.translate(&read_value(&job)?)?;
//! assert_eq!(translated.to_string(), "<Task><millis>1500</millis><jobId>7</jobId></Task>");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compat;
mod decimal;
mod describe;
mod error;
mod infer;
mod json;
mod layers;
mod links;
mod message_type;
mod names;
mod namespace;
mod rational;
mod records;
mod registry;
mod store;
mod times;
mod translate;
mod units;
mod xsd;

pub use describe::{Changes, FieldChange, FieldTree};
pub use error::{Error, ErrorKind, Refusal};
pub use infer::infer_schema;
pub use layers::Layers;
pub use links::{DomainRole, Links};
pub use message_type::MessageType;
pub use namespace::{Namespace, read_value, read_values};
pub use records::{
    Break, Compatibility, Details, Entry, EntryKind, MappingRecord, Options, Page, Paging, Query, Registered, TypeKind,
    TypeRecord, Use, Version,
};
pub use registry::Registry;
pub use store::Store;
pub use translate::{FieldPlan, Plan};
pub use xsd::Bundle;

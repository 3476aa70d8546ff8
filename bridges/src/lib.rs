//! The I/O of each protocol other than DDSP. Their state machines are in `devsgate-protocol`; sessions, heartbeats and
//! retries are the runtime's.
//!
//! This crate serves devsgate's own, and may change in any release. Programs use the `devsgate` crate.
#![expect(missing_docs, reason = "only devsgate's own crates use it")]

pub mod actordevs;
#[cfg(feature = "corba")]
pub mod corba;
pub mod devssoa;
mod extensions;
mod link;
pub mod rise;
mod watch;

use devsgate_engine::{Failure, Row, Structure, Trace};
use devsgate_formats::{TraceReader, TraceWriter};
use devsgate_runtime::Progress;
use devsgate_xml::Diagnostic;

pub use extensions::{announce, failure_of, is_extended, with_failure};
pub use link::{Link, refusal};

fn to_csv(rows: &[Row]) -> String {
    let mut writer = TraceWriter::csv(Vec::new());
    let written = rows.iter().try_for_each(|row| writer.row(row)).and_then(|()| writer.into_inner());
    String::from_utf8_lossy(&written.unwrap_or_default()).into_owned()
}

fn from_csv(text: &str) -> Result<Vec<Row>, Diagnostic> {
    TraceReader::new("its rows", text.as_bytes()).collect()
}

/// The model as the peer of `link` is to get it.
fn for_peer(link: &Link, model: &Structure, progress: &Progress) -> Result<Structure, Failure> {
    if link.is_extended() {
        return without_unknown_types(model);
    }
    if model.seed().is_some() {
        progress.warn(format!("the seed doesn't reach `{}`, whose peer is not a gateway", model.top().name()));
    }
    Ok(model.clone().with_seed(None))
}

/// A model for a gateway. Registered types have been written in full, so a bare name is one that the main domain
/// doesn't know. The peer's registry might, and would then translate where a local run doesn't.
fn without_unknown_types(model: &Structure) -> Result<Structure, Failure> {
    let mut draft = model.to_draft();
    for port in draft.models.iter_mut().flat_map(|model| model.inputs.iter_mut().chain(&mut model.outputs)) {
        if !model.top().is_leaf() && port.schema.take_if(|name| !name.starts_with('{')).is_some() {
            port.schema_version = None;
        }
    }
    draft.check().map_err(Failure::new)
}

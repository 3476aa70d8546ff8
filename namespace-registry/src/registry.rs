//! The operations of a registry, wherever it is kept.

use devsgate_xml::Source;

use crate::error::Result;
use crate::records::{Details, Entry, MappingRecord, Options, Page, Paging, Query, Registered, TypeRecord, Use};
use crate::xsd::Bundle;

/// Registered schemas and mappings: a [`Store`](crate::Store), another gateway's, or [`Layers`](crate::Layers) of them.
///
/// Only `register`, `remove` and `record_uses` change it.
pub trait Registry: Send + Sync {
    /// Registers schemas and mappings, all of them or none. When it returns, they survive a crash.
    fn register(&self, files: &[Source], options: Options) -> Result<Vec<Registered>>;

    /// Removes entries together, or only one version of each. What another entry needs is refused.
    fn remove(&self, names: &[String], version: Option<u32>) -> Result<()>;

    /// Replaces what is known of the ports of a structure.
    fn record_uses(&self, structure: &str, uses: &[Use]) -> Result<()>;

    /// The entries, by name.
    fn list(&self, paging: &Paging) -> Result<Page<Entry>>;

    /// All about the entry of this name.
    fn details(&self, name: &str) -> Result<Details>;

    /// The document of an entry, at this version or the latest.
    fn source(&self, name: &str, version: Option<u32>) -> Result<String>;

    /// The latest types that match, best first.
    fn search(&self, query: &Query, paging: &Paging) -> Result<Page<TypeRecord>>;

    /// The ports that were declared with the type `{namespace}Name`.
    fn uses(&self, type_name: &str) -> Result<Vec<Use>>;

    /// The type `{namespace}Name`, or `Name` where that is unique. `version` is a number or a digest.
    fn find_type(&self, name: &str, version: Option<&str>) -> Result<TypeRecord>;

    /// The documents of the schema version that has this digest.
    fn bundle(&self, digest: &str) -> Result<Bundle>;

    /// The mapping between two types, each `{namespace}Name`: the version with this digest, or the latest.
    fn find_mapping(&self, from: &str, to: &str, digest: Option<&str>) -> Result<MappingRecord>;
}

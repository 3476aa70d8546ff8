//! The registry, through its public interface.

mod compatibility;
mod files;
mod inference;
mod links;
mod mappings;
mod properties;
mod store;
mod support;
mod translation;

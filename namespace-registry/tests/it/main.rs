//! The registry, through its public interface.

mod compatibility;
mod files;
mod inference;
mod json;
mod links;
mod losses;
mod mappings;
mod nested;
mod properties;
mod store;
mod support;
mod times;
mod translation;
mod units;

//! A program that uses every public item of the released crates, version 0.1.0, with its released signature. It is
//! compiled by `.ci/check/api.sh`, and does nothing.
//!
//! `generate.py` wrote the modules. An error in one means that programs written against the release would break, so
//! mend the crate, and never the module.

#![allow(dead_code, deprecated, non_upper_case_globals, unused_imports)]

#[rustfmt::skip]
mod adapters;
#[rustfmt::skip]
mod conformance;
#[rustfmt::skip]
mod engine;
#[rustfmt::skip]
mod formats;
#[rustfmt::skip]
mod namespace_registry;
#[rustfmt::skip]
mod protocol;
#[rustfmt::skip]
mod wrapper;
#[rustfmt::skip]
mod wsdl;
#[rustfmt::skip]
mod xml;

fn main() {}

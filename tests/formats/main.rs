//! Model, event and trace files, through the command line.

#[path = "../support/mod.rs"]
mod support;

mod convert;
mod examples;
mod figures;
mod public_models;

use serde_json::Value;

/// The counts of coupled models, atomic models and links that `check` gives, and its warnings about the file.
#[track_caller]
fn check(arguments: &[&str]) -> ([u64; 3], Vec<String>) {
    let report: Value = serde_json::from_str(&support::run([&["check", "--json"], arguments].concat()).ok()).unwrap();
    let counts = ["coupled", "atomic", "links"].map(|count| report[count].as_u64().unwrap());
    let mut warnings: Vec<String> = serde_json::from_value(report["warnings"].clone()).unwrap();
    // Other tools have classes with the names of the built-in ones.
    warnings.retain(|warning| !warning.contains("cannot be built"));
    (counts, warnings)
}

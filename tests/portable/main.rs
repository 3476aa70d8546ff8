//! Portable models, through the real binary. The language itself is tested in `portable/tests`.

mod efp;
mod exports;
mod files;
mod limits;
mod random_model;
mod services;
#[path = "../support/mod.rs"]
mod support;

const EFP: &str = "examples/portable/efp.dnl";

/// The trace of ef-p with the built-in models.
fn built_in_trace() -> String {
    let trace = support::run(["run", "examples/efp/efp.xml", "--local"]).ok();
    assert_eq!(trace.lines().count(), 11);
    trace
}

fn efp_text() -> String {
    std::fs::read_to_string(support::root().join(EFP)).unwrap()
}

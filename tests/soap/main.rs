//! The gateway against real SOAP stacks: their captured bytes, and the stacks themselves on loopback.

#[path = "../support/axis.rs"]
mod axis;
#[path = "../support/mod.rs"]
mod support;

mod axis_runs;
mod clients;
mod corpus;
mod gsoap;
mod http;
mod models;
mod peer;
mod replay;
mod schemas;

use support::{Finished, Folder};

/// The trace of `devsgate run` on a structure, with outside events if there are any.
#[track_caller]
fn gateway_trace(structure: &str, events: Option<&str>, options: &[&str]) -> String {
    let folder = Folder::new();
    let mut command = support::devsgate();
    command.args(["run", &folder.write("model.xml", structure)]).args(options);
    if let Some(events) = events {
        command.args(["--events", &folder.write("events.csv", events)]);
    }
    Finished::of(&mut command).ok()
}

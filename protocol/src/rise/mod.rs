//! RISE: whole models in different domains, kept in step by a conservative time manager.
//!
//! The [`Manager`] sends each member [`Cycle`]s through a [`Client`], and the member's [`Server`] gives each a [`Reply`].
//!
//! A published cycle runs a domain through all its rounds at one time, so input can't meet an internal event of the
//! same round. Between gateways a cycle is therefore one [`Phase`] of one round.
//!
//! In a run of `Type="O"` each domain is a [`Part`] instead.
//!
//! This module serves devsgate's own crates, and may change in any release.
#![doc(hidden)]

mod address;
mod client;
mod domain;
mod federation;
mod manager;
mod message;
mod optimistic;
mod server;

pub use address::{Address, canonical_path};
pub use client::{Client, Transport};
pub use domain::Domain;
pub use federation::Federation;
pub use manager::Manager;
pub use message::{Cycle, Phase, Posted, Reply, XEvent, read_events, write_events};
pub use optimistic::Part;
pub use server::Server;

/// Refuses more events that wait for their time than a queue may hold.
fn check_queue(length: usize) -> Result<(), String> {
    const LIMIT: usize = 1_000_000;
    if length > LIMIT { Err(format!("more events wait for their time than the limit of {LIMIT}")) } else { Ok(()) }
}

//! Experiments, RISE and DEVS/SOA, through the real binary.

#[path = "../support/mod.rs"]
mod support;

mod access;
mod common;
mod devssoa;
mod experiments;
mod faults;
mod independent;
mod manager;
mod member;
mod on;
mod placement;
mod scripted;
mod uploads;

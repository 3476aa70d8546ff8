//! Cell-DEVS files, through the command line and real domains.

#[path = "../support/mod.rs"]
mod support;

mod commands;
mod public_models;

//! The console, its routes and `run --report`, against the real binary and a real browser.

mod api;
mod browser;
mod cells;
mod editing;
mod editor;
mod experiments;
mod models;
mod namespace;
mod report;
mod store;
#[path = "../support/mod.rs"]
mod support;
mod views;

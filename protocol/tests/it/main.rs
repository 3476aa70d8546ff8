//! DDSP in memory: documents, refusals, and the promise that placement never changes a trace.

mod ahead;
mod documents;
mod models;
mod naive;
mod network;
mod placement;
mod refusals;

//! The protocols in memory: documents, refusals, and the promise that placement never changes a trace.

mod actordevs;
mod ahead;
mod classic;
mod documents;
mod models;
mod naive;
mod network;
mod optimistic;
mod placement;
mod recovery;
mod refusals;
mod siblings;

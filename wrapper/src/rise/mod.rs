//! RISE: whole models in different domains, kept in step by a conservative time manager.

mod address;
mod federation;
mod message;

pub(crate) use federation::Federation;
pub(crate) use message::read_events;

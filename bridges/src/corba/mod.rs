//! The Shared Abstract Model over CORBA: an object as a component, and a model as an object.

mod client;
mod server;

use devsgate_corba::{HEADER_BYTES, read_header};
use devsgate_net::Framing;

pub use client::Corba;
pub use server::CorbaServer;

const GIOP: Framing = Framing { header_bytes: HEADER_BYTES, read_header };

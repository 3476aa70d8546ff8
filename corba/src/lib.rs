//! The Shared Abstract Model as the CORBA interface in `devsBridge.idl`, with no I/O.
//!
//! A [`Client`] turns each step into a [`Call`], which a [`Reference`] writes as a GIOP request. At the other end a
//! [`Connection`] reads it, and a [`Servant`] carries it out on its model.
//!
//! This crate serves devsgate's own, and may change in any release. Programs use the `devsgate` crate.
#![expect(missing_docs, reason = "only devsgate's own crates use it")]

mod any;
mod call;
mod client;
mod code_set;
mod connection;
mod exception;
mod message;
mod reference;
mod servant;

pub use call::{Call, Returned};
pub use client::{Client, Transport};
pub use connection::{Answer, Connection, Objects};
pub use exception::Exception;
pub use message::{HEADER_BYTES, close_connection, message_error, read_header};
pub use reference::{Reference, Reply};
pub use servant::Servant;

/// The repository id of the Shared Abstract Model.
pub const DEVS: &str = "IDL:devsBridge/DEVS:1.0";
/// The repository id of a gateway's objects.
pub const SESSION: &str = "IDL:devsgateBridge/Session:1.0";

const TA_INFINITY: f64 = 1.0e308;
/// From this many seconds on, which is 97 days, doubles are more than a nanosecond apart.
const COARSE: f64 = 8_388_608.0;

/// Why some bytes can't be read or written.
type Result<T, E = Box<dyn std::error::Error + Send + Sync>> = std::result::Result<T, E>;

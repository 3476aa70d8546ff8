//! The DEVS-Wrapper: the service at `/ddsp`, and the client of another domain's.

mod announcement;
mod endpoint;
mod exchange;
mod line;
mod operations;
mod peer;
mod start;

use announcement::Terms;
pub(crate) use endpoint::{asks_for_wsdl, handle};
pub(crate) use exchange::pause_check;
pub(crate) use peer::{Life, Peer};

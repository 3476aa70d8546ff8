//! RISE: whole models in different domains, kept in step by a conservative time manager.
//!
//! A published cycle runs a domain through all its rounds at one time, so input can't meet an internal event of the
//! same round. Between gateways a cycle is therefore one [`Phase`](message::Phase) of one round.

mod address;
mod domain;
mod federation;
mod mailbox;
mod manager;
mod member;
mod message;
mod part;
mod serve;

use hyper::header::HeaderName;

pub(crate) use address::Address;
pub(crate) use federation::Federation;
pub(crate) use mailbox::{Mailboxes, routes};
pub(crate) use member::Member;
pub(crate) use message::{Posted, XEvent, read_events, write_events};
pub(crate) use part::Part;

/// On a gateway's calls to a member: the URI of the main domain, which tells its run from any other.
const MAIN: HeaderName = HeaderName::from_static("devsgate-main");
/// On a gateway's DELETE: `done`, if the run has reached its end.
const OUTCOME: HeaderName = HeaderName::from_static("devsgate-outcome");
const XML: &str = "application/xml; charset=utf-8";

/// Refuses more events that wait for their time than a queue may hold.
fn check_queue(length: usize) -> Result<(), String> {
    const LIMIT: usize = 1_000_000;
    if length > LIMIT { Err(format!("more events wait for their time than the limit of {LIMIT}")) } else { Ok(()) }
}

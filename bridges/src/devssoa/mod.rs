//! DEVS/SOA: the Simulator and Coordinator services, and a remote Simulator as a component.

mod client;
mod coordinator;
mod endpoint;
mod sessions;
mod simulator;

use hyper::header::HeaderName;

pub use client::DevsSoa;
pub use endpoint::routes;

const NAMESPACE: &str = "urn:devsgate:devssoa";
/// The name that servlet containers use, and so the one that Java's SOAP clients keep.
const COOKIE_NAME: &str = "JSESSIONID";
/// Between gateways: the port whose one value is what the atomic models have emitted, as CSV.
const ROWS_PORT: &str = "devsgate:rows";
/// Between gateways: a call's `t` in decimal seconds, since a double loses nanoseconds after 104 days.
const TIME: HeaderName = HeaderName::from_static("devsgate-time");
/// Between gateways: on every answer, what `getTN` would give, in decimal seconds.
const NEXT: HeaderName = HeaderName::from_static("devsgate-next");

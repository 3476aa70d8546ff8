//! What RISE and DEVS/SOA share: a model stepped for a peer, a peer stepped as a model, and the line between them.

mod hosted;
mod leaf;
mod line;
mod plan;
mod rows;

use std::sync::Arc;

use devsgate_engine::{Time, Value};
use hyper::HeaderMap;
use hyper::header::{HeaderName, HeaderValue};

use crate::Gateway;
use crate::http::{Response, header};
pub(crate) use hosted::{Collected, Hosted};
pub(crate) use leaf::Bridges;
pub(crate) use line::{Alarm, Ask, Line};
pub(crate) use plan::{Plan, without_unknown_types};
pub(crate) use rows::{ROWS_PORT, to_csv};

/// On a request or an answer: the sender is a gateway, and offers what gateways add to these protocols.
const STEPS: HeaderName = HeaderName::from_static("devsgate-steps");
const STEPS_VERSION: &str = "1";
/// Numbers a gateway's calls, so that one can be sent again.
const SEQUENCE: HeaderName = HeaderName::from_static("devsgate-sequence");

/// Whether both the sender of these headers and this gateway use the extensions.
pub(crate) fn is_extended(gateway: &Gateway, headers: &HeaderMap) -> bool {
    !gateway.config().baseline && header(headers, STEPS) == STEPS_VERSION
}

/// Offers the extensions in an answer, unless this gateway keeps to the baseline.
pub(crate) fn announce(gateway: &Gateway, mut response: Response) -> Response {
    let offer = (!gateway.config().baseline).then_some((STEPS, HeaderValue::from_static(STEPS_VERSION)));
    response.headers_mut().extend(offer);
    response
}

/// Values with their ports, in order.
pub(crate) type Bag = Vec<(Arc<str>, Value)>;

/// What a model's output function gave.
#[derive(Default)]
pub(crate) struct Emitted {
    /// On its own output ports.
    pub(crate) values: Bag,
    /// What a RISE member has addressed to input ports itself.
    pub(crate) addressed: Vec<crate::rise::XEvent>,
    /// The outputs of the atomic models in it as a CSV trace, if they were asked for and the peer can tell.
    pub(crate) rows: Option<String>,
}

/// A whole model, stepped round by round in absolute time. An error says what went wrong, but not where.
pub(crate) trait Stepper: Send {
    fn initialize(&mut self, time: Time) -> Result<(), String>;

    /// The time of its next internal event.
    fn next(&self) -> Time;

    /// Called once in each round at [`next`](Self::next), before the transition.
    fn output(&mut self, time: Time) -> Result<Emitted, String>;

    /// Called in each round in which it is imminent or has input.
    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), String>;

    /// Tells it that the run is over. Only the first call counts.
    fn close(&mut self, _succeeded: bool) {}
}

/// The answer to a gateway's last call, for when that call comes again.
pub(crate) struct Replay<T>(Option<(u64, T)>);

impl<T> Default for Replay<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Clone> Replay<T> {
    /// Performs a call once, however often it comes. `None` for a stray copy of an older one.
    pub(crate) fn once(&mut self, sequence: Option<u64>, perform: impl FnOnce() -> T) -> Option<T> {
        match (sequence, &self.0) {
            (None, _) => Some(perform()),
            (Some(sequence), Some((last, answer))) if sequence <= *last => (sequence == *last).then(|| answer.clone()),
            (Some(sequence), _) => Some(self.0.insert((sequence, perform())).1.clone()),
        }
    }
}

pub(crate) fn sequence_of(headers: &HeaderMap) -> Option<u64> {
    header(headers, SEQUENCE).parse().ok()
}

/// Where a port is among a model's. CD++ ignores letter case, so another case will do where none matches exactly.
pub(crate) fn position(ports: &[Arc<str>], name: &str) -> Option<usize> {
    let exact = ports.iter().position(|port| **port == *name);
    exact.or_else(|| ports.iter().position(|port| port.eq_ignore_ascii_case(name)))
}

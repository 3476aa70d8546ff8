//! An experiment's part in a RISE run: what requests and the run's thread share.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, SyncSender, TrySendError, sync_channel};
use std::time::Instant;

use devsgate_engine::{Structure, Trace};
use hyper::{HeaderMap, StatusCode};
use parking_lot::Mutex;

use super::domain::Domain;
use super::message::Cycle;
use super::{Address, Federation, MAIN, OUTCOME, Posted, XEvent, XML};
use crate::bridge::sequence_of;
use crate::experiments::Refusal;
use crate::http::{Response, header, respond};
use crate::session::{Fault, Role};
use crate::{Gateway, RunError, RunOptions};

const MAX_WAITING: usize = 256;
const WARNINGS_KEPT: usize = 20;

/// The body of the answer, or why a message is refused.
pub(super) type Verdict = Result<String, Refusal>;

pub(super) enum Order {
    Cycle(Cycle, Option<u64>, SyncSender<Verdict>),
    Events(Vec<XEvent>, SyncSender<Verdict>),
    /// The run has reached its end.
    Finish,
}

pub(crate) struct Part {
    /// This domain.
    pub(super) own: Address,
    pub(super) main: Address,
    /// Whether a gateway has started it as a member.
    pub(super) is_extended: bool,
    pub(super) replies_by_post: bool,
    federation: Mutex<Arc<Federation>>,
    orders: SyncSender<Order>,
    /// Taken by the run, whose end then answers everyone who waits.
    taken: Mutex<Option<Receiver<Order>>>,
    /// When the main domain last showed that it is there.
    pub(super) heard: Mutex<Instant>,
    pub(super) has_begun: AtomicBool,
    /// As a member, it has told the time manager that it has no event left.
    pub(super) is_passive: AtomicBool,
    warnings: Mutex<Vec<String>>,
}

impl Part {
    /// The part of the experiment that has these URIs, or `None` if it runs alone. `extended` has the headers of a
    /// gateway that starts it, which needs no configuration here since it follows the links itself.
    pub(crate) fn new(
        federation: Option<Federation>,
        uris: &[String],
        extended: Option<&HeaderMap>,
        replies_by_post: bool,
    ) -> Result<Option<Self>, Refusal> {
        let names =
            uris.iter().map(|uri| Address::parse(uri)).collect::<Result<Vec<_>, _>>().map_err(Refusal::invalid)?;
        let starter = extended.map(|headers| Address::parse(header(headers, MAIN))).transpose();
        let starter = starter.map_err(Refusal::invalid)?;
        let Some(federation) = federation.or_else(|| starter.clone().map(Federation::alone)) else { return Ok(None) };
        let main = federation.main().clone();
        if starter.as_ref().is_some_and(|starter| *starter != main || names.contains(starter)) {
            return Err(Refusal::conflict(format!("its configuration has another main domain, {main}")));
        }
        let listed = federation.domains().iter().find(|domain| names.contains(domain));
        let own = listed.or(starter.as_ref().and(names.first())).cloned().ok_or_else(|| {
            let own = uris.first().map_or("", String::as_str);
            Refusal::conflict(format!("its configuration has {own} neither as `<Main>` nor in a link"))
        })?;
        let (orders, taken) = sync_channel(MAX_WAITING);
        Ok(Some(Self {
            own,
            main,
            is_extended: starter.is_some(),
            replies_by_post: replies_by_post && starter.is_none(),
            federation: Mutex::new(Arc::new(federation)),
            orders,
            taken: Mutex::new(Some(taken)),
            heard: Mutex::new(Instant::now()),
            has_begun: AtomicBool::new(false),
            is_passive: AtomicBool::new(false),
            warnings: Mutex::default(),
        }))
    }

    /// Whether a gateway's request is that of a time manager, and not of a modeller.
    pub(crate) fn is_called_by_main(headers: &HeaderMap) -> bool {
        headers.contains_key(MAIN)
    }

    fn is_main(&self) -> bool {
        self.own == self.main
    }

    /// Whether it is a member that has had no cycle yet, and can be started again to no effect.
    pub(crate) fn is_waiting(&self) -> bool {
        !self.is_main() && !self.has_begun.load(Relaxed)
    }

    /// Notes a gateway's call, which must belong to this run.
    pub(crate) fn hear(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        if Address::parse(header(headers, MAIN)).as_ref() != Ok(&self.main) {
            return Err(Refusal::conflict("it is in another run"));
        }
        *self.heard.lock() = Instant::now();
        Ok(())
    }

    pub(super) fn federation(&self) -> Arc<Federation> {
        self.federation.lock().clone()
    }

    /// The run follows the new configuration from its next instant on.
    pub(crate) fn relink(&self, federation: &Federation) -> Result<(), Refusal> {
        if *federation.main() != self.main {
            return Err(Refusal::conflict("it is running, and a run can't change its main domain"));
        }
        *self.federation.lock() = Arc::new(federation.clone());
        Ok(())
    }

    /// Ends a member's run as complete, if that is what a DELETE with these headers means.
    pub(crate) fn finish(&self, headers: &HeaderMap) -> bool {
        let is_over = if self.is_extended { header(headers, OUTCOME) == "done" } else { self.is_passive.load(Relaxed) };
        is_over && self.orders.try_send(Order::Finish).is_ok()
    }

    /// Hands a message to the run, and waits for its answer. `None` if the run has ended.
    pub(crate) fn post(&self, posted: Posted, headers: &HeaderMap) -> Option<Result<Response, Refusal>> {
        let (answer, answered) = sync_channel(1);
        let order = match posted {
            Posted::Cycle(cycle) if !self.is_main() => Order::Cycle(cycle, sequence_of(headers), answer),
            Posted::Events(events) if self.is_main() => Order::Events(events, answer),
            _ if self.is_main() => {
                return Some(Err(Refusal::conflict("this is the main domain, which sends the cycles")));
            }
            _ => {
                return Some(Err(Refusal::conflict(format!("this is a member, and its main domain is {}", self.main))));
            }
        };
        if let Err(TrySendError::Full(_)) = self.orders.try_send(order) {
            let reason = format!("more messages are waiting than the limit of {MAX_WAITING}");
            return Some(Err(Refusal(StatusCode::SERVICE_UNAVAILABLE, reason)));
        }
        let status = |body: &str| if body.is_empty() { StatusCode::ACCEPTED } else { StatusCode::OK };
        Some(answered.recv().ok()?.map(|body| respond(status(&body), XML, body)))
    }

    pub(super) fn warn(&self, warning: String) {
        let mut warnings = self.warnings.lock();
        if warnings.len() < WARNINGS_KEPT && !warnings.contains(&warning) {
            tracing::warn!(?warning, "in a RISE run");
            warnings.push(warning);
        }
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        self.warnings.lock().clone()
    }

    /// Plays the part to its end. The trace is that of this domain's own model.
    pub(crate) fn run(
        &self,
        gateway: &Gateway,
        structure: &Structure,
        options: &RunOptions,
        trace: &mut dyn Trace,
    ) -> Result<(), RunError> {
        let orders = self.taken.lock().take().ok_or_else(|| RunError::new("it has been run already"))?;
        // The session counts against the limit, and makes a shutdown wait.
        let session = gateway.sessions().create(Role::Main, options.owner.as_deref()).map_err(RunError::new)?;
        _ = session.begin(None);
        let outcome = Domain::new(gateway, structure, options, trace).and_then(|domain| match self.is_main() {
            true => super::manager::manage(gateway, self, &orders, domain, options),
            false => super::serve::serve(gateway, self, &orders, domain, options),
        });
        session.end(outcome.clone().err().map(Fault::Other));
        gateway.sessions().remove(session.number);
        outcome.map_err(|reason| RunError { interrupted: options.stop.is_raised(), ..RunError::new(reason) })
    }
}

pub(super) fn stopped(options: &RunOptions) -> String {
    format!("the run was stopped at simulated time {}", options.progress.time())
}

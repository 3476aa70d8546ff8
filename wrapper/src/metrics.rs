//! Counters, in Prometheus's text format.

use std::fmt::Write;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use devsgate_wsdl::ddsp::Operation;
use hyper::StatusCode;

use crate::session::{State, Table};

#[derive(Debug, Default)]
pub(crate) struct Metrics {
    /// By the first digit of the status.
    requests: [AtomicU64; 5],
    /// By operation, and last the extensions' `exchange`.
    calls: [AtomicU64; 8],
    pub(crate) refusals: Counter,
    pub(crate) calls_made: Counter,
    pub(crate) retries: Counter,
    pub(crate) failures: Counter,
}

#[derive(Debug, Default)]
pub(crate) struct Counter(AtomicU64);

impl Counter {
    pub(crate) fn count(&self) {
        self.0.fetch_add(1, Relaxed);
    }
}

impl Metrics {
    pub(crate) fn count_request(&self, status: StatusCode) {
        self.requests[usize::from(status.as_u16() / 100).clamp(1, 5) - 1].fetch_add(1, Relaxed);
    }

    /// `None` is an `exchange`.
    pub(crate) fn count_call(&self, operation: Option<Operation>) {
        self.calls[Operation::ALL.iter().position(|&known| Some(known) == operation).unwrap_or(7)]
            .fetch_add(1, Relaxed);
    }

    pub(crate) fn render(&self, sessions: &Table) -> String {
        let mut out = String::new();
        let mut family = |name: &str, help: &str, samples: Vec<(String, u64)>| {
            let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
            _ = writeln!(out, "# HELP devsgate_{name} {help}\n# TYPE devsgate_{name} {kind}");
            samples.iter().for_each(|(labels, value)| _ = writeln!(out, "devsgate_{name}{labels} {value}"));
        };
        let requests =
            (1..).zip(&self.requests).map(|(class, count)| (format!("{{status=\"{class}xx\"}}"), count.load(Relaxed)));
        family("http_requests_total", "HTTP requests answered.", requests.collect());
        let operations = Operation::ALL.map(Operation::name).into_iter().chain(["exchange"]).zip(&self.calls);
        let calls = operations.map(|(name, count)| (format!("{{operation=\"{name}\"}}"), count.load(Relaxed)));
        family("ddsp_calls_total", "DDSP calls received.", calls.collect());
        for (name, help, counter) in [
            ("ddsp_refusals_total", "DDSP calls refused.", &self.refusals),
            ("peer_calls_total", "DDSP calls made to other domains.", &self.calls_made),
            ("peer_retries_total", "Calls made again after a network fault.", &self.retries),
            ("session_failures_total", "Sessions that ended in a failure.", &self.failures),
        ] {
            family(name, help, vec![(String::new(), counter.0.load(Relaxed))]);
        }
        let states: Vec<&str> = sessions.all().iter().map(|session| session.state().name()).collect();
        let count = |name: &str| {
            (format!("{{state=\"{name}\"}}"), states.iter().filter(|state| **state == name).count() as u64)
        };
        family("sessions", "Sessions now.", State::NAMES.map(count).into());
        out
    }
}

//! Counters, in Prometheus's text format.

use std::fmt::Write;

use devsgate_net::Counter;
use devsgate_runtime::{Host, State};
use devsgate_wsdl::ddsp::Operation;

#[derive(Debug, Default)]
pub(crate) struct Metrics {
    /// By operation, and last the extensions' `exchange`.
    calls: [Counter; 8],
    pub(super) refusals: Counter,
}

impl Metrics {
    /// `None` is an `exchange`.
    pub(super) fn count_call(&self, operation: Option<Operation>) {
        self.calls[Operation::ALL.iter().position(|&known| Some(known) == operation).unwrap_or(7)].count();
    }

    /// These, and those of the whole gateway.
    pub(crate) fn render(&self, host: &Host) -> String {
        let (mut out, counters) = (String::new(), &host.network.counters);
        let mut family = |name: &str, help: &str, samples: Vec<(String, u64)>| {
            let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
            _ = writeln!(out, "# HELP devsgate_{name} {help}\n# TYPE devsgate_{name} {kind}");
            samples.iter().for_each(|(labels, value)| _ = writeln!(out, "devsgate_{name}{labels} {value}"));
        };
        let requests =
            (1..).zip(&counters.requests).map(|(class, count)| (format!("{{status=\"{class}xx\"}}"), count.get()));
        family("http_requests_total", "HTTP requests answered.", requests.collect());
        let operations = Operation::ALL.map(Operation::name).into_iter().chain(["exchange"]).zip(&self.calls);
        let calls = operations.map(|(name, count)| (format!("{{operation=\"{name}\"}}"), count.get()));
        family("ddsp_calls_total", "DDSP calls received.", calls.collect());
        for (name, help, count) in [
            ("ddsp_refusals_total", "DDSP calls refused.", self.refusals.get()),
            ("peer_calls_total", "Calls made to other domains.", counters.calls_made.get()),
            ("peer_retries_total", "Calls made again after a network fault.", counters.retries.get()),
            ("session_failures_total", "Sessions that ended in a failure.", host.sessions.failures()),
        ] {
            family(name, help, vec![(String::new(), count)]);
        }
        let states: Vec<&str> = host.sessions.all().iter().map(|session| session.state().name()).collect();
        let count = |name: &str| {
            (format!("{{state=\"{name}\"}}"), states.iter().filter(|state| **state == name).count() as u64)
        };
        family("sessions", "Sessions now.", State::NAMES.map(count).into());
        out
    }
}

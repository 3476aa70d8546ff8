//! The `[limits]` table.

use std::time::Duration;

use devsgate_engine::{Agenda, Time};
use devsgate_net::HttpLimits;
use serde::{Deserialize, Deserializer, de};

/// How long a gateway waits, and how much it takes on. `docs/operations.md` has the table of defaults.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// Rounds in one instant, beyond which a run is a zero-delay loop.
    #[serde(deserialize_with = "positive")]
    pub max_rounds: u32,
    /// One request or response, after decompression, in MiB.
    #[serde(deserialize_with = "positive")]
    pub body_mib: usize,
    /// All the requests being read or handled at once, in MiB.
    #[serde(deserialize_with = "positive")]
    pub queued_mib: usize,
    /// Models in a structure that a caller sends.
    #[serde(deserialize_with = "positive")]
    pub models: usize,
    /// The cells of the spaces in such a structure, in MiB.
    #[serde(deserialize_with = "positive")]
    pub cells_mib: usize,
    /// Sessions at once.
    #[serde(deserialize_with = "positive")]
    pub sessions: usize,
    /// Experiments that are kept.
    #[serde(deserialize_with = "positive")]
    pub experiments: usize,
    /// Runs that one experiment keeps.
    #[serde(deserialize_with = "positive")]
    pub experiment_runs: usize,
    /// Each trace or result file that is kept for a caller, in MiB.
    #[serde(deserialize_with = "positive")]
    pub trace_mib: u64,
    /// Connections at once.
    #[serde(deserialize_with = "positive")]
    pub connections: usize,
    /// How long a peer may go without answering before it is taken for dead.
    #[serde(deserialize_with = "positive_duration")]
    pub silence: Duration,
    /// How long a run waits for a domain that isn't listening yet.
    #[serde(deserialize_with = "duration")]
    pub startup_wait: Duration,
    /// How long a run with `--recover` waits for a dead domain to come back.
    #[serde(deserialize_with = "duration")]
    pub recover_wait: Duration,
    /// The least time between two savings of the models' states, with `--recover` or `--checkpoint`.
    #[serde(deserialize_with = "positive_duration")]
    pub save_every: Duration,
    /// How long a peer that is not a gateway may take over `startSimulation`.
    #[serde(deserialize_with = "positive_duration")]
    pub build_wait: Duration,
    /// How long a RISE member or DEVS/SOA Simulator that is not a gateway may take over one step.
    #[serde(deserialize_with = "positive_duration")]
    pub step_wait: Duration,
    /// How long a client may take over its headers, or pause in its body or in reading.
    #[serde(deserialize_with = "positive_duration")]
    pub slow_client: Duration,
    /// How long a session that is not running is kept after its last call.
    #[serde(deserialize_with = "positive_duration")]
    pub idle_session: Duration,
    /// How long running sessions may go on after a request to shut down.
    #[serde(deserialize_with = "duration")]
    pub drain: Duration,
    /// How long result files are kept.
    #[serde(deserialize_with = "duration")]
    pub keep_results: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_rounds: Agenda::DEFAULT_MAX_ROUNDS,
            body_mib: 64,
            queued_mib: 256,
            models: 1_000_000,
            cells_mib: 1024,
            sessions: 4096,
            experiments: 10_000,
            experiment_runs: 10,
            trace_mib: 4096,
            connections: 8192,
            silence: Duration::from_secs(10),
            startup_wait: Duration::from_secs(10),
            recover_wait: Duration::from_secs(120),
            save_every: Duration::from_secs(1),
            build_wait: Duration::from_secs(120),
            step_wait: Duration::from_secs(600),
            slow_client: Duration::from_secs(20),
            idle_session: Duration::from_secs(600),
            drain: Duration::from_secs(30),
            keep_results: Duration::from_secs(7 * 24 * 3600),
        }
    }
}

impl Limits {
    #[doc(hidden)]
    pub fn http(&self) -> HttpLimits {
        let Self { body_mib, queued_mib, connections, slow_client, silence, .. } = *self;
        HttpLimits { body_mib, queued_mib, connections, slow_client, silence }
    }
}

/// Seconds, or text such as `"500ms"`.
fn duration<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    let text = match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => text,
        other => other.to_string(),
    };
    // Even `inf` must leave room to be added to the clock.
    const CENTURY: Duration = Duration::from_secs(100 * 365 * 24 * 3600);
    text.parse().map(|time: Time| Duration::from_nanos(time.as_nanos()).min(CENTURY)).map_err(de::Error::custom)
}

fn positive<'de, D: Deserializer<'de>, T: Deserialize<'de> + Default + PartialEq>(
    deserializer: D,
) -> Result<T, D::Error> {
    T::deserialize(deserializer).and_then(above_zero)
}

fn positive_duration<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    duration(deserializer).and_then(above_zero)
}

fn above_zero<T: Default + PartialEq, E: de::Error>(limit: T) -> Result<T, E> {
    if limit == T::default() { Err(E::custom("this limit must be above zero")) } else { Ok(limit) }
}

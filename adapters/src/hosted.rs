//! A model that lives in a child process.

use std::io::{self, Write};
use std::sync::{Arc, MutexGuard, PoisonError};
use std::time::Duration;

use devsgate_engine::{
    Detail, Failure, Inputs, Model, ModelResult, Observations, Outputs, Persist, Ports, Setup, Time,
};
use serde_json::{Value as Json, json};

use crate::class::Process;
use crate::clock::Clock;
use crate::connection::{Connection, Limit};
use crate::messages::{Reply, breach};
use crate::reports::Reports;
use crate::values::{self, PortType};

/// How long a model may take to finish, unless its entry has a `timeout`.
const FINISH_LIMIT: Duration = Duration::from_secs(60);

/// One model's share of a process.
pub(crate) struct Handle {
    process: Arc<Process>,
    id: u32,
    name: Arc<str>,
    pub(crate) limit: Limit,
    reports: Reports,
    /// Whether it has started and nothing has gone wrong in it, so that it should be told when the run ends.
    is_running: bool,
}

impl Handle {
    pub(crate) fn new(process: Arc<Process>, id: u32, setup: &Setup, limit: Limit) -> Self {
        let (name, reports) = (setup.node().name().clone(), Reports::new(setup.detail(), setup.stop_flag()));
        Self { process, id, name, limit, reports, is_running: false }
    }

    /// Sends `create`, with what the model should know of the run.
    pub(crate) fn create(&mut self, setup: &Setup, seed: Option<u32>, mut request: Json) -> ModelResult<Reply> {
        if let Some(seed) = seed {
            request["seed"] = seed.into();
        }
        if setup.detail() > Detail::Top {
            request["trace"] = if setup.detail() >= Detail::States { "states" } else { "all" }.into();
        }
        if setup.is_classic() {
            // Not `true`: Java programs that are already built can't read a boolean, even in a member that they ignore.
            request["classic"] = 1.into();
        }
        self.call(request)
    }

    pub(crate) fn call(&mut self, request: Json) -> ModelResult<Reply> {
        let mut reply = self.reply_to(|| request)?;
        self.reports.take_from(&mut reply)?;
        Ok(reply)
    }

    /// The next reply to a `run` that is under way, or else the reply to a new request. Its reports are still in it.
    fn reply_to(&mut self, request: impl FnOnce() -> Json) -> ModelResult<Reply> {
        self.is_running = false;
        let mut connection = self.connection();
        let reply = connection.next_reply(&self.name, self.limit).unwrap_or_else(|| {
            let mut request = request();
            request["model"] = self.id.into();
            connection.call(&self.name, &request, self.limit)
        });
        reply.map_err(|reason| if connection.has_died() { Failure::crash(reason).into() } else { reason.into() })
    }

    /// Drops the rest of a `run`, when the run has ended before it. Gives whether the model came through.
    fn skip_replies(&self) -> bool {
        let mut connection = self.connection();
        std::iter::from_fn(|| connection.next_reply(&self.name, self.limit)).all(|reply| reply.is_ok())
    }

    fn connection(&self) -> MutexGuard<'_, Connection> {
        self.process.connection.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        if self.is_running && self.connection().wind_up() {
            self.limit.time.get_or_insert(FINISH_LIMIT);
            if self.skip_replies()
                && let Err(error) = self.call(json!({"call": "finish"}))
            {
                let _ = writeln!(io::stderr(), "warning: model `{}` failed to finish: {error}", self.name);
            }
        }
    }
}

pub(crate) struct Hosted {
    pub(crate) handle: Handle,
    pub(crate) ports: Ports,
    /// For each output port.
    pub(crate) types: Vec<Option<PortType>>,
    pub(crate) clock: Clock,
    pub(crate) lookahead: Time,
    pub(crate) takes_native: bool,
    pub(crate) saves: bool,
    /// Whether to warn of the first tie that only rounding makes. The Python adapter watches its engines itself.
    pub(crate) watches_ties: bool,
    /// If it may run on by itself, the time on its own clock before which it may.
    pub(crate) runs_before: Option<f64>,
    /// The reply to the coming transition, where `run` has left out the empty output before it.
    pub(crate) early_transition: Option<Reply>,
}

impl Hosted {
    /// Each reply carries the time advance, which so costs no round trip of its own.
    fn transition(&mut self, request: impl FnOnce() -> Json) -> ModelResult {
        let mut reply = self.early_transition.take().map_or_else(|| self.handle.reply_to(request), Ok)?;
        self.handle.reports.take_from(&mut reply)?;
        match (reply.advance, reply.next) {
            (Some(advance), None) => self.clock.set_advance(values::read_number(&advance).map_err(breach)?)?,
            (None, Some(next)) => self.clock.set_next(values::read_number(&next).map_err(breach)?)?,
            _ => return Err(breach("the reply to a transition must have either `advance` or `next`").into()),
        }
        self.handle.is_running = true;
        Ok(())
    }

    fn react(&mut self, mut request: Json, inputs: &Inputs) -> ModelResult {
        if self.takes_native {
            values::write_bag(&mut request, "inputs", inputs.iter_as_sent())
        } else {
            values::write_bag(&mut request, "inputs", inputs.iter())
        }
        self.transition(|| request)
    }
}

impl Model for Hosted {
    fn ports(&self) -> Ports {
        self.ports.clone()
    }

    fn initialize(&mut self) -> ModelResult {
        self.transition(|| json!({"call": "initialize"}))
    }

    fn time_advance(&self) -> Time {
        self.clock.advance()
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        let mut reply = self.handle.reply_to(|| match self.runs_before {
            Some(before) => json!({"call": "run", "before": before}),
            None => json!({"call": "output"}),
        })?;
        if self.runs_before.is_some() && reply.next.is_some() {
            self.early_transition = Some(reply);
            return Ok(());
        }
        self.handle.reports.take_from(&mut reply)?;
        let emitted =
            reply.take_outputs::<(String, Json)>()?.ok_or_else(|| breach("the reply to `output` has no `outputs`"))?;
        for (position, (port, json)) in emitted.into_iter().enumerate() {
            let index = self.ports.output(&port).map_err(|error| format!("it emitted a value, but has {error}"))?;
            let value = values::read(&json, self.types[index].as_ref())
                .and_then(|value| values::with_native_form(value, &reply.native, position));
            outputs
                .emit(&port, value.map_err(|error| format!("a value on the port `{port}` can't be sent: {error}"))?)?;
        }
        Ok(())
    }

    fn internal(&mut self) -> ModelResult {
        self.clock.reach_next();
        self.transition(|| json!({"call": "internal"}))
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        let (time, elapsed) = self.clock.pass(elapsed);
        self.react(json!({"call": "external", "elapsed": elapsed, "time": time}), inputs)
    }

    fn confluent(&mut self, inputs: &Inputs) -> ModelResult {
        if let Some(own) = self.clock.rounded_next().filter(|_| self.watches_ties) {
            self.watches_ties = false;
            self.handle.reports.warn(&format!(
                "model `{}`: an input ties with an event whose time is rounded from its own float, {own}. In one \
                 engine they might not tie; to get its results, use times that floats hold exactly, such as whole ones",
                self.handle.name
            ));
        }
        self.clock.reach_next();
        self.react(json!({"call": "confluent"}), inputs)
    }

    fn lookahead(&self) -> Time {
        self.lookahead
    }

    fn observe(&mut self, observations: &mut Observations) {
        self.handle.reports.drain_into(observations);
    }

    fn save(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        if !self.saves {
            return Ok(false);
        }
        let own = self.handle.call(json!({"call": "save"}))?.state;
        self.handle.is_running = true;
        self.clock.save(state);
        Ok(own.inspect(|own| own.save(state)).is_some())
    }

    fn restore(&mut self, mut state: &[u8]) -> ModelResult {
        self.clock = Clock::load(&mut state)?;
        self.handle.call(json!({"call": "restore", "state": String::load(&mut state)?}))?;
        self.handle.is_running = true;
        self.handle.reports.clear();
        Ok(())
    }
}

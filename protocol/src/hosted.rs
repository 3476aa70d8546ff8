//! A model that is stepped for a peer, whose calls may be out of order or repeated.

use std::sync::Arc;

use devsgate_engine::{
    Bag, Environment, Failure, ModelResult, Node, Persist, Ports, Row, Simulator, Stepper, Structure, Time,
};

/// Why a peer's call was not carried out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Rejection {
    /// It breaks the protocol. Nothing has changed.
    #[error("{0}")]
    Refused(String),
    /// It is legal, but the run cannot go on.
    #[error(transparent)]
    Failed(#[from] Failure),
}

impl From<String> for Rejection {
    fn from(reason: String) -> Self {
        Self::Refused(reason)
    }
}

/// A [`Stepper`] with its name and ports, which knows what may be asked of it next. Ask [`check`](Self::check) before
/// each step that a peer has called for.
pub struct Hosted {
    model: Box<dyn Stepper>,
    name: Arc<str>,
    ports: Arc<Ports>,
    is_opaque: bool,
    /// The time of the last transition.
    now: Time,
    /// Whether the output functions have run, and their transitions have not.
    is_collected: bool,
}

impl Hosted {
    /// Builds a model in this process. If the environment keeps records, they are its rows in a larger model's trace.
    pub fn build(structure: &Structure, environment: &Environment) -> Result<Self, Failure> {
        let simulator = Simulator::new(structure, environment)?.into_component();
        let (name, ports) = (structure.top().name().clone(), simulator.ports().clone());
        Ok(Self { model: Box::new(simulator), name, ports, is_opaque: false, now: Time::ZERO, is_collected: false })
    }

    /// A model that runs elsewhere, of which only the ports can be seen.
    pub fn opaque(model: Box<dyn Stepper>, node: &Node) -> Self {
        let (name, ports) = (node.name().clone(), Arc::new(Ports::of(node)));
        Self { model, name, ports, is_opaque: true, now: Time::ZERO, is_collected: false }
    }

    /// Its name.
    pub fn name(&self) -> &Arc<str> {
        &self.name
    }

    /// Its ports.
    pub fn ports(&self) -> &Ports {
        &self.ports
    }

    /// An input port as the model spells it, or an error that names the model.
    pub fn input(&self, port: &str) -> Result<Arc<str>, String> {
        let found = Ports::position(self.ports.inputs(), port).map_or_else(|| self.ports.input(port), Ok);
        found
            .map(|index| self.ports.inputs()[index].clone())
            .map_err(|problem| format!("`{}` has {problem}", self.name))
    }

    /// An output port as the model spells it, or an error that names the model.
    pub fn output(&self, port: &str) -> Result<Arc<str>, String> {
        let found = Ports::position(self.ports.outputs(), port).map_or_else(|| self.ports.output(port), Ok);
        found
            .map(|index| self.ports.outputs()[index].clone())
            .map_err(|problem| format!("`{}` has {problem}", self.name))
    }

    /// The time of the last transition.
    pub fn now(&self) -> Time {
        self.now
    }

    /// Whether the output functions have run, and their transitions have not.
    pub(crate) fn is_collected(&self) -> bool {
        self.is_collected
    }

    /// Whether the next round can be at `time`.
    pub fn check(&self, time: Time) -> Result<(), String> {
        let (name, now, next) = (&self.name, self.now, self.next_time());
        match time {
            Time::INFINITY => Err("the time is infinite".to_owned()),
            _ if time < now => Err(format!("the time {time} is in the past: `{name}` has reached {now}")),
            _ if time > next => Err(format!("the time {time} skips the next event of `{name}`, at {next}")),
            _ if time < next && self.is_collected => Err(format!("`{name}` has given its output for {next} already")),
            _ => Ok(()),
        }
    }

    /// Its own outputs, as rows.
    pub(crate) fn rows(&self, time: Time, outputs: &Bag) -> Vec<Row> {
        outputs.iter().map(|(port, value)| Row::new(time, self.name.clone(), port.clone(), value.clone())).collect()
    }

    /// The rows that stand for it in the trace of a larger model, given its outputs and its records.
    pub(crate) fn rows_as_component(&self, time: Time, outputs: &Bag, records: Vec<Row>) -> Vec<Row> {
        let own = if self.is_opaque { self.rows(time, outputs) } else { Vec::new() };
        own.into_iter().chain(records).collect()
    }
}

/// A peer may collect at any time and more than once, or not at all. Output that nobody asks for is lost.
impl Stepper for Hosted {
    fn start(&mut self, time: Time) -> Result<(), Failure> {
        self.now = time;
        self.model.start(time)
    }

    fn next_time(&self) -> Time {
        self.model.next_time()
    }

    fn collect(&mut self, time: Time, outputs: &mut Bag) -> Result<(), Failure> {
        if self.is_collected || time != self.next_time() {
            return Ok(());
        }
        self.is_collected = true;
        self.model.collect(time, outputs)
    }

    fn transition(&mut self, time: Time, mut inputs: Bag) -> Result<(), Failure> {
        self.collect(time, &mut Bag::new())?;
        for (port, _) in &mut inputs {
            *port = self.input(port).map_err(Failure::new)?;
        }
        (self.now, self.is_collected) = (time, false);
        self.model.transition(time, inputs)
    }

    fn take_records(&mut self, rows: &mut Vec<Row>) {
        self.model.take_records(rows);
    }

    fn transitions(&self) -> u64 {
        self.model.transitions()
    }

    fn culprits(&self, time: Time) -> Vec<Arc<str>> {
        self.model.culprits(time)
    }

    fn save_to(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        self.now.save(state);
        self.model.save_to(state)
    }

    fn restore_from(&mut self, mut state: &[u8]) -> ModelResult {
        (self.now, self.is_collected) = (Time::load(&mut state)?, false);
        self.model.restore_from(state)
    }
}

impl std::fmt::Debug for Hosted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Hosted").field("name", &self.name).finish_non_exhaustive()
    }
}

/// The answer to a gateway's last numbered call, for when that call comes again.
#[derive(Debug)]
pub struct Replay<T>(Option<(u64, T)>);

impl<T> Default for Replay<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Clone> Replay<T> {
    /// Performs a call once, however often it comes. `None` for a stray copy of an older one.
    pub fn once(&mut self, sequence: Option<u64>, perform: impl FnOnce() -> T) -> Option<T> {
        match (sequence, &self.0) {
            (None, _) => Some(perform()),
            (Some(sequence), Some((last, answer))) if sequence <= *last => (sequence == *last).then(|| answer.clone()),
            (Some(sequence), _) => Some(self.0.insert((sequence, perform())).1.clone()),
        }
    }
}

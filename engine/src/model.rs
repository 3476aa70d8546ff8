//! The model trait.

use std::sync::Arc;

use devsgate_xml::{did_you_mean, excerpt, first_illegal_char};

use crate::{Node, Observations, Port, Time, Value};

/// Why a model can't go on. Any error or string converts to it; the simulator adds the model's name and the time.
pub type ModelError = Box<dyn std::error::Error + Send + Sync>;
/// What a model's functions return.
pub type ModelResult<T = ()> = Result<T, ModelError>;

/// A Parallel DEVS atomic model: the six functions of the Shared Abstract Model, and its ports.
///
/// An error or a panic in any of them ends the run that the model is in, and nothing else.
///
/// ```
/// use devsgate_engine::{Inputs, Model, ModelResult, Outputs, Ports, Time};
///
/// /// Emits the sum of its inputs so far, whenever it gets one.
/// #[derive(Default)]
/// struct Sum { total: f64, changed: bool }
///
/// impl Model for Sum {
///     fn ports(&self) -> Ports { Ports::new(["in"], ["total"]) }
///     fn time_advance(&self) -> Time { if self.changed { Time::ZERO } else { Time::INFINITY } }
///     fn output(&mut self, outputs: &mut Outputs) -> ModelResult { outputs.emit("total", self.total) }
///     fn internal(&mut self) -> ModelResult { self.changed = false; Ok(()) }
///     fn external(&mut self, _elapsed: Time, inputs: &Inputs) -> ModelResult {
///         for value in inputs.on("in") {
///             self.total += value.as_number().ok_or("only numbers can be added")?;
///         }
///         self.changed = true;
///         Ok(())
///     }
/// }
/// ```
pub trait Model: Send {
    /// Its ports. Asked once, before [`initialize`](Self::initialize).
    fn ports(&self) -> Ports;

    /// Called once, at time zero.
    fn initialize(&mut self) -> ModelResult {
        Ok(())
    }

    /// The time from the last transition to the next internal one. Asked after each transition.
    fn time_advance(&self) -> Time;

    /// Called exactly once before each internal or confluent transition, and at no other time.
    fn output(&mut self, outputs: &mut Outputs) -> ModelResult;

    /// The time advance is up, and there is no input.
    fn internal(&mut self) -> ModelResult;

    /// Input arrived `elapsed` after the last transition, before the time advance was up. In a Classic run it may be
    /// just up, when another model was selected first.
    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult;

    /// Input arrived just as the time advance was up. By default: internal, then external.
    fn confluent(&mut self, inputs: &Inputs) -> ModelResult {
        self.internal()?;
        self.external(Time::ZERO, inputs)
    }

    /// A promise that input never brings the next internal event closer than this. It lets other domains run ahead,
    /// and breaking it is an error. Asked once.
    fn lookahead(&self) -> Time {
        Time::ZERO
    }

    /// Reports what is new since the last call: outputs of the models inside it, and states. Called only when more than
    /// the top model is traced: after [`initialize`](Self::initialize), [`output`](Self::output) and each transition.
    fn observe(&mut self, _observations: &mut Observations) {}

    /// Whether what it [observes](Self::observe) stands in the trace in place of the values on its own ports, as it
    /// does for a coupled model.
    fn observes_outputs(&self) -> bool {
        false
    }

    /// Appends all that its functions can change, with [`Persist`](crate::Persist) or in any other form. Gives false if
    /// it can't, which is the default. Never called between [`output`](Self::output) and its transition.
    fn save(&mut self, _state: &mut Vec<u8>) -> ModelResult<bool> {
        Ok(false)
    }

    /// Goes back to what it [saved](Self::save), or what a model that was built alike saved in another process. Called
    /// at any point after [`initialize`](Self::initialize), even after a failure. It has nothing new to
    /// [observe](Self::observe) afterwards.
    fn restore(&mut self, _state: &[u8]) -> ModelResult {
        Err("it can't be restored".into())
    }
}

/// The names of a model's ports.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ports {
    inputs: Vec<Arc<str>>,
    outputs: Vec<Arc<str>>,
}

impl Ports {
    /// Input and output ports. Where a side has none, write `[""; 0]`.
    pub fn new(
        inputs: impl IntoIterator<Item = impl Into<Arc<str>>>,
        outputs: impl IntoIterator<Item = impl Into<Arc<str>>>,
    ) -> Self {
        Self {
            inputs: inputs.into_iter().map(Into::into).collect(),
            outputs: outputs.into_iter().map(Into::into).collect(),
        }
    }

    /// The input ports.
    pub fn inputs(&self) -> &[Arc<str>] {
        &self.inputs
    }

    /// The output ports.
    pub fn outputs(&self) -> &[Arc<str>] {
        &self.outputs
    }

    /// The ports that a structure gives a model.
    pub fn of(node: &Node) -> Self {
        let names = |ports: &[Port]| ports.iter().map(|port| port.name.clone()).collect();
        Self { inputs: names(node.inputs()), outputs: names(node.outputs()) }
    }

    /// Where a name is among ports. CD++ ignores letter case, so another case will do where none matches exactly.
    pub fn position(ports: &[Arc<str>], name: &str) -> Option<usize> {
        let exact = ports.iter().position(|port| **port == *name);
        exact.or_else(|| ports.iter().position(|port| port.eq_ignore_ascii_case(name)))
    }

    /// The index of an input port, or an error with a suggestion.
    pub fn input(&self, name: &str) -> Result<usize, String> {
        index_of(name, &self.inputs, "input")
    }

    /// The index of an output port, or an error with a suggestion.
    #[inline]
    pub fn output(&self, name: &str) -> Result<usize, String> {
        index_of(name, &self.outputs, "output")
    }
}

#[inline]
fn index_of(name: &str, ports: &[Arc<str>], direction: &str) -> Result<usize, String> {
    #[cold]
    fn unknown(name: &str, ports: &[Arc<str>], direction: &str) -> String {
        let advice = did_you_mean(name, ports.iter().map(|port| &**port)).map(|advice| format!(" ({advice})"));
        format!("no {direction} port `{}`{}", excerpt(name), advice.unwrap_or_default())
    }
    ports.iter().position(|port| **port == *name).ok_or_else(|| unknown(name, ports, direction))
}

/// A value on its way into or out of a model. Sorting by port and rank, stably, gives the order of a bag.
#[derive(Clone, Debug)]
pub(crate) struct BagEntry {
    pub(crate) port: u32,
    pub(crate) rank: u32,
    pub(crate) value: Value,
}

/// Makes room first. `push` would build the item on the stack and read it straight back, which stalls the processor.
#[inline]
pub(crate) fn push_in_place<T>(items: &mut Vec<T>, build: impl FnOnce() -> T) {
    items.extend(std::iter::once_with(build));
}

/// Puts entries in the order of a bag.
#[inline]
pub(crate) fn sort_bag(bag: &mut [BagEntry]) {
    if !bag.is_sorted_by_key(|entry| (entry.port, entry.rank)) {
        bag.sort_by_key(|entry| (entry.port, entry.rank));
    }
}

/// The bag of values that reached a model in one round.
///
/// The values on one port are ordered by source, then by link, then as emitted, wherever the models run.
#[derive(Clone, Debug)]
pub struct Inputs {
    pub(crate) ports: Arc<Ports>,
    pub(crate) bag: Vec<BagEntry>,
}

impl Inputs {
    /// A bag for a model with these ports, for driving it without a simulator.
    pub fn new<'a>(ports: &Arc<Ports>, values: impl IntoIterator<Item = (&'a str, Value)>) -> ModelResult<Self> {
        let entries =
            values.into_iter().map(|(port, value)| Ok(BagEntry { port: ports.input(port)? as u32, rank: 0, value }));
        let mut bag = entries.collect::<ModelResult<Vec<_>>>()?;
        sort_bag(&mut bag);
        Ok(Self { ports: ports.clone(), bag })
    }

    /// The values on one port.
    pub fn on(&self, port: &str) -> impl Iterator<Item = &Value> + use<'_> {
        self.on_as_sent(port).map(Value::plain)
    }

    /// As [`on`](Self::on), with each value's [native form](Value::with_native_form), for a model that passes it on.
    pub fn on_as_sent(&self, port: &str) -> impl Iterator<Item = &Value> + use<'_> {
        let port = self.ports.inputs.iter().position(|name| **name == *port);
        self.bag.iter().filter(move |entry| Some(entry.port as usize) == port).map(|entry| &entry.value)
    }

    /// Every port name and value, port by port.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.iter_as_sent().map(|(port, value)| (port, value.plain()))
    }

    /// As [`iter`](Self::iter), with each value's [native form](Value::with_native_form).
    pub fn iter_as_sent(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.bag.iter().map(|entry| (&*self.ports.inputs[entry.port as usize], &entry.value))
    }
}

/// Where a model's output function puts its values.
#[derive(Debug)]
pub struct Outputs<'a> {
    pub(crate) ports: &'a Ports,
    pub(crate) values: &'a mut Vec<(usize, Value)>,
}

impl<'a> Outputs<'a> {
    /// Collects into `values`, by index into [`Ports::outputs`], for driving a model without a simulator.
    pub fn new(ports: &'a Ports, values: &'a mut Vec<(usize, Value)>) -> Self {
        Self { ports, values }
    }

    /// Emits a value. An unknown port is an error, and so is text that no other domain could be sent.
    #[inline]
    pub fn emit(&mut self, port: &str, value: impl Into<Value>) -> ModelResult {
        let (index, value) = (self.ports.output(port)?, value.into());
        if let Value::Text(text) = &value
            && let Some((_, character)) = first_illegal_char(text)
        {
            return Err(
                format!("the text on port `{port}` has U+{:04X}, which XML cannot hold", u32::from(character)).into()
            );
        }
        push_in_place(self.values, || (index, value));
        Ok(())
    }
}

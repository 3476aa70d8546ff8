//! What a run produces.

use std::io;
use std::sync::Arc;

use crate::{Time, Value};

/// One value on one output port.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// When it was emitted.
    pub time: Time,
    /// The model that emitted it.
    pub model: Arc<str>,
    /// The output port.
    pub port: Arc<str>,
    /// The value.
    pub value: Value,
}

impl Row {
    /// The `port` of a row that holds a model's state, not an output.
    pub const STATE: &str = "(state)";

    /// A row.
    pub fn new(time: Time, model: impl Into<Arc<str>>, port: impl Into<Arc<str>>, value: impl Into<Value>) -> Self {
        Self { time, model: model.into(), port: port.into(), value: value.into().into_plain() }
    }
}

/// How much of a run is traced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Detail {
    /// The top model's outputs.
    #[default]
    Top,
    /// Also those of every atomic model.
    All,
    /// Also each model's state, at the start and after each transition.
    States,
}

/// Where a model reports what its ports don't show. See [`Model::observe`](crate::Model::observe).
#[derive(Debug)]
pub struct Observations<'a> {
    name: &'a Arc<str>,
    time: Time,
    wants_states: bool,
    rows: &'a mut Vec<Row>,
}

impl<'a> Observations<'a> {
    /// Collects into `rows`, for the model of this name at this time.
    pub fn new(name: &'a Arc<str>, time: Time, detail: Detail, rows: &'a mut Vec<Row>) -> Self {
        Self { name, time, wants_states: detail >= Detail::States, rows }
    }

    /// The name of the model that is being asked.
    pub fn name(&self) -> Arc<str> {
        self.name.clone()
    }

    /// Whether states are traced. If not, [`state`](Self::state) does nothing.
    pub fn wants_states(&self) -> bool {
        self.wants_states
    }

    /// An output of an atomic model inside this one. `model` is the whole name that its row gets.
    pub fn output(&mut self, model: impl Into<Arc<str>>, port: impl Into<Arc<str>>, value: impl Into<Value>) {
        self.rows.push(Row::new(self.time, model, port, value));
    }

    /// The state of this model, or of one inside it.
    pub fn state(&mut self, model: impl Into<Arc<str>>, value: impl Into<Value>) {
        if self.wants_states {
            self.output(model, Row::STATE, value);
        }
    }
}

/// Takes the rows of a run, in time order, as they are produced.
pub trait Trace: Send {
    /// Takes one row.
    fn row(&mut self, row: &Row) -> io::Result<()>;

    /// Passes on what it has buffered. Called now and then during a run.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Ends the output. Called once, after a failed run too.
    fn finish(&mut self) -> io::Result<()> {
        self.flush()
    }
}

impl Trace for Vec<Row> {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        self.push(row.clone());
        Ok(())
    }
}

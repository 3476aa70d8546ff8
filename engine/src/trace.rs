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
    /// A row.
    pub fn new(time: Time, model: impl Into<Arc<str>>, port: impl Into<Arc<str>>, value: impl Into<Value>) -> Self {
        Self { time, model: model.into(), port: port.into(), value: value.into() }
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

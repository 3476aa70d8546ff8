//! What a program tells beside its answers: rows for the trace, and warnings.

use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use devsgate_engine::{Detail, Observations, StopFlag, Value};
use devsgate_xml::excerpt;
use serde_json::Value as Json;

use crate::messages::{Reply, readable};
use crate::values::{self, legal};

/// The warnings that a run has printed.
type Printed = Mutex<HashSet<String>>;

/// A run is known by its stop flag, and its models keep its entry alive.
static RUNS: Mutex<Vec<(StopFlag, Weak<Printed>)>> = Mutex::new(Vec::new());

/// One model's reports, from the reply that has them until the simulator asks.
pub(crate) struct Reports {
    detail: Detail,
    printed: Arc<Printed>,
    outputs: Vec<(String, String, Value)>,
    states: Vec<(String, Value)>,
}

impl Reports {
    pub(crate) fn new(detail: Detail, run: &StopFlag) -> Self {
        let mut runs = RUNS.lock().unwrap_or_else(PoisonError::into_inner);
        runs.retain(|(_, printed)| printed.strong_count() > 0);
        let printed = runs.iter().filter(|it| it.0 == *run).find_map(|it| it.1.upgrade()).unwrap_or_else(|| {
            let printed = Arc::default();
            runs.push((run.clone(), Arc::downgrade(&printed)));
            printed
        });
        Self { detail, printed, outputs: Vec::new(), states: Vec::new() }
    }

    /// Prints the reply's new warnings, and keeps the rows that are traced.
    pub(crate) fn take_from(&mut self, reply: &mut Reply) -> Result<(), String> {
        reply.warnings.iter().for_each(|warning| self.warn(warning));
        if self.detail >= Detail::All {
            for (model, port, json) in reply.records.drain(..) {
                let value = legal(&port).and_then(|_| read(&model, &json)).map_err(|error| {
                    format!("a value on the port `{}` of `{}` can't be traced: {error}", shown(&port), shown(&model))
                })?;
                self.outputs.push((model, port, value));
            }
        }
        if self.detail >= Detail::States {
            for (model, json) in reply.states.drain(..) {
                let value = read(&model, &json)
                    .map_err(|error| format!("the state of `{}` can't be traced: {error}", shown(&model)))?;
                self.states.push((model, value));
            }
        }
        Ok(())
    }

    pub(crate) fn warn(&self, text: &str) {
        if self.printed.lock().unwrap_or_else(PoisonError::into_inner).insert(text.to_owned()) {
            let _ = writeln!(io::stderr(), "warning: {}", readable(text));
        }
    }

    pub(crate) fn clear(&mut self) {
        self.outputs.clear();
        self.states.clear();
    }

    pub(crate) fn drain_into(&mut self, observations: &mut Observations) {
        self.outputs.drain(..).for_each(|(model, port, value)| observations.output(model, port, value));
        self.states.drain(..).for_each(|(model, value)| observations.state(model, value));
    }
}

fn read(model: &str, json: &Json) -> Result<Value, String> {
    legal(model).and_then(|_| values::read(json, None))
}

fn shown(name: &str) -> String {
    readable(&excerpt(name))
}

//! The states of the built-in models, for a trace of states.

use std::fmt::Display;

use devsgate_xml::Element;

use crate::{Inputs, Model, ModelResult, Observations, Outputs, Ports, Time, Value};

/// A model that can show its state.
pub(super) trait Stateful: Model {
    /// An element of the class's name, with a child for each state variable.
    fn state(&self) -> Element;
}

/// A state variable.
pub(super) fn variable(name: &str, value: impl Display) -> Element {
    Element::new(name).with_text(&value.to_string())
}

/// A state variable that holds a value from a port.
pub(super) fn held(name: &str, value: &Value) -> Element {
    match value.plain() {
        Value::Xml(element) => Element::new(name).with_child(Element::clone(element)),
        other => variable(name, other),
    }
}

/// Reports a model's state at the start and after each transition.
pub(super) struct Observed<M> {
    model: M,
    is_reported: bool,
}

impl<M> Observed<M> {
    pub(super) fn new(model: M) -> Self {
        Self { model, is_reported: false }
    }

    fn changing(&mut self) -> &mut M {
        self.is_reported = false;
        &mut self.model
    }
}

impl<M: Stateful> Model for Observed<M> {
    fn ports(&self) -> Ports {
        self.model.ports()
    }

    fn initialize(&mut self) -> ModelResult {
        self.changing().initialize()
    }

    fn time_advance(&self) -> Time {
        self.model.time_advance()
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        self.model.output(outputs)
    }

    fn internal(&mut self) -> ModelResult {
        self.changing().internal()
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        self.changing().external(elapsed, inputs)
    }

    fn confluent(&mut self, inputs: &Inputs) -> ModelResult {
        self.changing().confluent(inputs)
    }

    fn lookahead(&self) -> Time {
        self.model.lookahead()
    }

    fn observe(&mut self, observations: &mut Observations) {
        if observations.wants_states() && !self.is_reported {
            observations.state(observations.name(), self.model.state());
            self.is_reported = true;
        }
    }
}

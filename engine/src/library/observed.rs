//! The states of the built-in models, for a trace of states and for saving.

use std::fmt::Display;

use devsgate_xml::Element;

use crate::{Inputs, Model, ModelResult, Observations, Outputs, Persist, Ports, Time, Value};

/// A model that can show and save its state.
pub(super) trait Stateful: Model {
    /// An element of the class's name, with a child for each state variable.
    fn state(&self) -> Element;

    /// Passes every field that can change.
    fn transfer(&mut self, transfer: &mut Transfer) -> ModelResult;
}

/// One list of a model's fields serves both directions, so they can't disagree.
pub(super) enum Transfer<'a> {
    Save(&'a mut Vec<u8>),
    Restore(&'a [u8]),
}

impl Transfer<'_> {
    pub(super) fn field<T: Persist>(&mut self, field: &mut T) -> ModelResult {
        match self {
            Self::Save(state) => field.save(state),
            Self::Restore(state) => *field = T::load(state)?,
        }
        Ok(())
    }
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

    fn save(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        self.model.transfer(&mut Transfer::Save(state)).map(|()| true)
    }

    fn restore(&mut self, state: &[u8]) -> ModelResult {
        self.is_reported = true;
        self.model.transfer(&mut Transfer::Restore(state))
    }
}

//! A portable model, as a simulator sees it.

use std::sync::Arc;

use devsgate_engine::{
    Inputs, Model, ModelError, ModelResult, Observations, Outputs, Persist, Ports, StopFlag, Time, Value,
};
use devsgate_xml::{Element, excerpt, is_name};

use super::class::Run;
use super::heap::DAMAGED;
use super::machine::{Machine, State};
use super::{Fault, Outcome, arithmetic};
use crate::Definition;
use crate::program::{PHASE, Slot, Type};
use crate::tree::Function;

/// Of the bytes of a saved state.
const SAVED_VERSION: u8 = 1;

pub(super) struct Instance {
    pub(super) definition: Definition,
    pub(super) state: State,
    pub(super) stop: StopFlag,
    pub(super) max_steps: u64,
    /// The time advance, which can't fail when it is asked for.
    pub(super) advance: Time,
    pub(super) is_observed: bool,
    /// Kept for the models of this run that are built later.
    pub(super) _run: Arc<Run>,
}

impl Instance {
    #[inline]
    fn machine<'o>(&mut self) -> Machine<'_, 'o> {
        let Self { definition, state, stop, max_steps, .. } = self;
        let (program, max_steps) = (definition.program(), *max_steps);
        Machine {
            program,
            state,
            stop,
            inputs: None,
            outputs: None,
            elapsed: Time::ZERO,
            max_steps,
            steps: 0,
            frame: 0,
            depth: 0,
        }
    }

    #[inline]
    fn transition(&mut self, function: Function, elapsed: Time, inputs: Option<&Inputs>) -> ModelResult {
        let mut machine = Machine { inputs, elapsed, ..self.machine() };
        if function == Function::External {
            machine.state.slots.push(Slot::Double(elapsed.as_secs_f64()));
        }
        let advance = machine.invoke(machine.program.function(function)).and_then(|_| time_advance(&mut machine));
        (self.advance, self.is_observed) = (advance.map_err(|fault| self.explain(fault))?, false);
        self.state.heap.collect_if_due(&mut self.state.slots);
        Ok(())
    }

    /// Quotes the line, since the text that runs may have been converted from another spelling.
    #[cold]
    pub(super) fn explain(&self, fault: Fault) -> ModelError {
        let (source, (cause, at)) = (self.definition.source(), *fault.0);
        let Some(at) = at else { return cause.into() };
        let start = source.text()[..at].rfind(['\n', '\r']).map_or(0, |end| end + 1);
        let line = source.text()[start..].split(['\n', '\r']).next().unwrap_or_default();
        source.error(at, cause).with_help(format!("in `{}`", excerpt(line.trim()))).into()
    }
}

#[inline]
fn time_advance(machine: &mut Machine) -> Outcome<Time> {
    let (function, sigma) = (machine.program.function(Function::TimeAdvance), machine.state.sigma);
    if function.is_default {
        return Ok(sigma);
    }
    match machine.invoke(function)? {
        Slot::Double(seconds) if seconds == sigma.as_secs_f64() => Ok(sigma),
        Slot::Double(seconds) => arithmetic::time(seconds).map_err(|fault| fault.at(function.at)),
        _ => Err(Fault::damaged()),
    }
}

/// An element of the model's name, with a child for each state variable.
fn state_element(machine: &mut Machine) -> Outcome<Element> {
    let program = machine.program;
    let mut state = Element::new(if is_name(&program.name) { &*program.name } else { "state" })
        .with_child(machine.element("phase", machine.state.slots[PHASE], &Type::Text)?)
        .with_child(Element::new("sigma").with_text(&machine.state.sigma.to_string()));
    for (index, variable) in program.variables.iter().enumerate().skip(program.first_state_variable()) {
        match (&variable.ty, machine.state.slots[index]) {
            (Type::Random, _) | (_, Slot::Null) => {}
            (Type::List(item), list) => state.push(machine.items_element(&variable.name, "elem", list, item)?),
            (ty, slot) => state.push(machine.element(&variable.name, slot, ty)?),
        }
    }
    Ok(state)
}

impl Model for Instance {
    fn ports(&self) -> Ports {
        self.definition.ports()
    }

    fn initialize(&mut self) -> ModelResult {
        self.transition(Function::Initialize, Time::ZERO, None)
    }

    fn time_advance(&self) -> Time {
        self.advance
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        let mut machine = Machine { outputs: Some(outputs), ..self.machine() };
        machine.invoke(machine.program.function(Function::Output)).map(drop).map_err(|fault| self.explain(fault))
    }

    fn internal(&mut self) -> ModelResult {
        self.transition(Function::Internal, Time::ZERO, None)
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        self.transition(Function::External, elapsed, Some(inputs))
    }

    fn confluent(&mut self, inputs: &Inputs) -> ModelResult {
        self.transition(Function::Confluent, Time::ZERO, Some(inputs))
    }

    fn observe(&mut self, observations: &mut Observations) {
        if observations.wants_states() && !std::mem::replace(&mut self.is_observed, true) {
            // Tracing must not bring a model closer to its limit.
            let used = self.state.heap.used();
            let state = state_element(&mut self.machine());
            self.state.heap.set_used(used);
            let state = state.map_or_else(|fault| Value::text(format!("not shown: {}", fault.0.0)), Value::from);
            observations.state(observations.name(), state);
        }
    }

    fn save(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        (SAVED_VERSION, (self.state.sigma, self.advance)).save(state);
        self.state.heap.save(&mut self.state.slots, state);
        Ok(true)
    }

    fn restore(&mut self, mut state: &[u8]) -> ModelResult {
        let (SAVED_VERSION, times) = Persist::load(&mut state)? else { return Err(DAMAGED.into()) };
        (self.state.sigma, self.advance) = times;
        (self.state.slots, self.is_observed) = (self.state.heap.restore(&mut state)?, true);
        if self.state.slots.len() == self.definition.program().variables.len() { Ok(()) } else { Err(DAMAGED.into()) }
    }
}

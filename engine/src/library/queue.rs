//! A buffer in front of a server.

use std::collections::VecDeque;

use devsgate_xml::Element;

use super::observed::{Stateful, Transfer, held, variable};
use crate::{Description, Inputs, Model, ModelResult, Outputs, Ports, Setup, Time, Value};

pub(super) struct Queue {
    capacity: usize,
    waiting: VecDeque<Value>,
    dropped: Vec<Value>,
    server_is_free: bool,
}

fn ports() -> Ports {
    Ports::new(["in", "done"], ["out", "dropped"])
}

impl Queue {
    pub(super) fn describe() -> Description {
        Description::new(
            "Passes on one value at a time, first in, first out; the next after each input on done",
            ports(),
        )
        .with_parameter("capacity", Some("unlimited"))
    }

    pub(super) fn new(setup: &Setup) -> ModelResult<Self> {
        let capacity = setup.optional("capacity")?.unwrap_or(usize::MAX);
        Ok(Self { capacity, waiting: VecDeque::new(), dropped: Vec::new(), server_is_free: true })
    }

    fn ready(&self) -> Option<&Value> {
        self.waiting.front().filter(|_| self.server_is_free)
    }
}

impl Stateful for Queue {
    fn state(&self) -> Element {
        let waiting = self.waiting.iter().map(|value| held("waiting", value));
        let dropped = self.dropped.iter().map(|value| held("dropped", value));
        let state = Element::new("Queue").with_child(variable("server_is_free", self.server_is_free));
        waiting.chain(dropped).fold(state, Element::with_child)
    }

    fn transfer(&mut self, transfer: &mut Transfer) -> ModelResult {
        transfer.field(&mut self.waiting)?;
        transfer.field(&mut self.dropped)?;
        transfer.field(&mut self.server_is_free)
    }
}

impl Model for Queue {
    fn ports(&self) -> Ports {
        ports()
    }

    fn time_advance(&self) -> Time {
        if self.ready().is_some() || !self.dropped.is_empty() { Time::ZERO } else { Time::INFINITY }
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        self.ready().into_iter().try_for_each(|value| outputs.emit("out", value.clone()))?;
        self.dropped.iter().try_for_each(|value| outputs.emit("dropped", value.clone()))
    }

    fn internal(&mut self) -> ModelResult {
        if self.ready().is_some() {
            self.waiting.pop_front();
            self.server_is_free = false;
        }
        self.dropped.clear();
        Ok(())
    }

    fn external(&mut self, _: Time, inputs: &Inputs) -> ModelResult {
        self.server_is_free |= inputs.on("done").next().is_some();
        // The value that goes straight to a free server takes no room.
        let room = self.capacity.saturating_add(usize::from(self.server_is_free));
        for value in inputs.on_as_sent("in").cloned() {
            if self.waiting.len() < room { self.waiting.push_back(value) } else { self.dropped.push(value) }
        }
        Ok(())
    }
}

//! The observer of an experimental frame.

use std::collections::HashMap;

use devsgate_xml::Element;

use super::observed::{Stateful, Transfer, variable};
use crate::{Description, Inputs, Model, ModelResult, Outputs, Ports, Setup, Time, Value};

pub(super) struct Transducer {
    observation_time: Time,
    now: Time,
    reported: bool,
    /// When each unsolved job arrived, by its text.
    waiting: HashMap<String, Time>,
    solved: u64,
    matched: u64,
    total_turnaround: f64,
}

fn ports() -> Ports {
    Ports::new(["arrived", "solved"], ["out", "throughput", "turnaround"])
}

impl Transducer {
    pub(super) fn describe() -> Description {
        Description::new(
            "Watches jobs for a time, then reports how many were solved, how often and how quickly",
            ports(),
        )
        .with_parameter("observation_time", None)
    }

    pub(super) fn new(setup: &Setup) -> ModelResult<Self> {
        Ok(Self {
            observation_time: super::interval(setup, "observation_time")?,
            now: Time::ZERO,
            reported: false,
            waiting: HashMap::new(),
            solved: 0,
            matched: 0,
            total_turnaround: 0.0,
        })
    }
}

impl Stateful for Transducer {
    fn state(&self) -> Element {
        Element::new("Transducer")
            .with_child(variable("unsolved", self.waiting.len()))
            .with_child(variable("solved", self.solved))
            .with_child(variable("reported", self.reported))
    }

    fn transfer(&mut self, transfer: &mut Transfer) -> ModelResult {
        transfer.field(&mut self.now)?;
        transfer.field(&mut self.reported)?;
        transfer.field(&mut self.waiting)?;
        transfer.field(&mut self.solved)?;
        transfer.field(&mut self.matched)?;
        transfer.field(&mut self.total_turnaround)
    }
}

impl Model for Transducer {
    fn ports(&self) -> Ports {
        ports()
    }

    fn time_advance(&self) -> Time {
        if self.reported { Time::INFINITY } else { self.observation_time.saturating_sub(self.now) }
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        let turnaround = (self.matched > 0).then(|| self.total_turnaround / self.matched as f64);
        outputs.emit("out", self.solved as f64)?;
        outputs.emit("throughput", self.solved as f64 / self.observation_time.as_secs_f64())?;
        outputs.emit("turnaround", turnaround.map_or(Value::Undefined, Value::Number))
    }

    fn internal(&mut self) -> ModelResult {
        (self.reported, self.waiting) = (true, HashMap::new());
        Ok(())
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        if self.reported {
            return Ok(());
        }
        self.now = self.now.saturating_add(elapsed);
        for job in inputs.on("arrived") {
            self.waiting.entry(job.to_string()).or_insert(self.now);
        }
        for job in inputs.on("solved") {
            self.solved += 1;
            if let Some(arrival) = self.waiting.remove(&job.to_string()) {
                self.matched += 1;
                self.total_turnaround += self.now.saturating_sub(arrival).as_secs_f64();
            }
        }
        Ok(())
    }

    fn lookahead(&self) -> Time {
        Time::INFINITY
    }
}

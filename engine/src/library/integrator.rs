//! A continuous state as discrete events: a first-order quantized state system (QSS1).

use devsgate_xml::{Element, excerpt};

use super::observed::{Stateful, Transfer, variable};
use crate::{Description, Inputs, Model, ModelResult, Outputs, Ports, Setup, Time, Value};

/// Events further off than this many nanoseconds, about 146 years, are taken as never, so that a slope near zero can't
/// overflow the clock.
const FARTHEST: f64 = (1u64 << 62) as f64;

pub(super) struct Integrator {
    quantum: f64,
    gain: f64,
    slope: f64,
    state: f64,
    /// The last value emitted.
    level: Option<f64>,
}

fn ports() -> Ports {
    Ports::new(["in"], ["out"])
}

impl Integrator {
    pub(super) fn describe() -> Description {
        Description::new(
            "Integrates gain × its last input per second, and emits the result each time it moves a quantum",
            ports(),
        )
        .with_parameter("quantum", None)
        .with_parameter("initial", Some("0"))
        .with_parameter("derivative", Some("0"))
        .with_parameter("gain", Some("1"))
    }

    pub(super) fn new(setup: &Setup) -> ModelResult<Self> {
        let (quantum, gain) = (setup.parameter("quantum")?, setup.optional("gain")?.unwrap_or(1.0));
        let (state, slope) = (setup.optional("initial")?.unwrap_or(0.0), setup.optional("derivative")?.unwrap_or(0.0));
        if [quantum, gain, state, slope].into_iter().all(f64::is_finite) && quantum > 0.0 {
            Ok(Self { quantum, gain, slope, state, level: None })
        } else {
            Err(setup.node().place().error("the parameters must be finite, and `quantum` above zero").into())
        }
    }

    fn next_level(&self) -> f64 {
        self.level.map_or(self.state, |level| level + self.quantum.copysign(self.slope))
    }
}

impl Stateful for Integrator {
    fn state(&self) -> Element {
        Element::new("Integrator")
            .with_child(variable("state", Value::Number(self.state)))
            .with_child(variable("slope", Value::Number(self.slope)))
    }

    fn transfer(&mut self, transfer: &mut Transfer) -> ModelResult {
        transfer.field(&mut self.slope)?;
        transfer.field(&mut self.state)?;
        transfer.field(&mut self.level)
    }
}

impl Model for Integrator {
    fn ports(&self) -> Ports {
        ports()
    }

    fn time_advance(&self) -> Time {
        let nanos = ((self.next_level() - self.state) / self.slope * 1e9).round();
        match self.level {
            None => Time::ZERO,
            Some(_) if self.slope != 0.0 && nanos < FARTHEST => Time::from_nanos(nanos as u64),
            Some(_) => Time::INFINITY,
        }
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        outputs.emit("out", self.next_level())
    }

    fn internal(&mut self) -> ModelResult {
        self.state = self.next_level();
        self.level = Some(self.state);
        Ok(())
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        self.state += self.slope * elapsed.as_secs_f64();
        for value in inputs.on("in") {
            let slope = value.as_number().map(|number| self.gain * number).filter(|slope| slope.is_finite());
            self.slope = slope
                .ok_or_else(|| format!("the derivative `{}` is not a finite number", excerpt(&value.to_string())))?;
        }
        Ok(())
    }
}

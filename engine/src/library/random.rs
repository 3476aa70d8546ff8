//! A source with random gaps that are the same on every machine.

use devsgate_xml::{Element, excerpt};

use super::observed::{Stateful, Transfer, variable};
use crate::{Description, Inputs, Model, ModelResult, Outputs, Ports, Setup, Time, seed};

pub(super) struct Random {
    state: u64,
    mean: Time,
    uniform: bool,
    gap: Time,
    emitted: u64,
}

fn ports() -> Ports {
    Ports::new(["stop"], ["out"])
}

impl Random {
    pub(super) fn describe() -> Description {
        Description::new("Emits 1, 2, 3… at seeded random intervals, until any input stops it", ports())
            .with_parameter("mean", None)
            .with_parameter("seed", Some("0"))
            .with_parameter("distribution", Some("exponential"))
    }

    pub(super) fn new(setup: &Setup) -> ModelResult<Self> {
        let uniform = match setup.optional::<String>("distribution")?.map(|name| name.to_lowercase()).as_deref() {
            None | Some("exponential") => false,
            Some("uniform") => true,
            Some(other) => {
                let unknown = setup.node().place().error(format!("unknown distribution `{}`", excerpt(other)));
                return Err(unknown.suggesting(other, ["exponential", "uniform"]).into());
            }
        };
        let (mean, own) = (super::interval(setup, "mean")?, setup.optional::<u64>("seed")?);
        let state = own.unwrap_or(0) ^ setup.seed().unwrap_or(0);
        Ok(Self { state, mean, uniform, gap: Time::INFINITY, emitted: 0 })
    }

    /// SplitMix64 and `libm`, because a library's generator may change between versions and the system's logarithm
    /// differs between machines, and either would change a trace.
    fn draw(&mut self) {
        self.state = self.state.wrapping_add(seed::GAMMA);
        let unit = (seed::mix(self.state) >> 11) as f64 / (1u64 << 53) as f64;
        let factor = if self.uniform { 2.0 * unit } else { -libm::log(1.0 - unit) };
        self.gap = Time::from_nanos((self.mean.as_nanos() as f64 * factor).round() as u64);
    }
}

impl Stateful for Random {
    fn state(&self) -> Element {
        Element::new("Random").with_child(variable("emitted", self.emitted)).with_child(variable("gap", self.gap))
    }

    fn transfer(&mut self, transfer: &mut Transfer) -> ModelResult {
        transfer.field(&mut self.state)?;
        transfer.field(&mut self.gap)?;
        transfer.field(&mut self.emitted)
    }
}

impl Model for Random {
    fn ports(&self) -> Ports {
        ports()
    }

    fn initialize(&mut self) -> ModelResult {
        self.draw();
        Ok(())
    }

    fn time_advance(&self) -> Time {
        self.gap
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        outputs.emit("out", (self.emitted + 1) as f64)
    }

    fn internal(&mut self) -> ModelResult {
        self.emitted += 1;
        self.draw();
        Ok(())
    }

    fn external(&mut self, _: Time, _: &Inputs) -> ModelResult {
        self.gap = Time::INFINITY;
        Ok(())
    }

    fn lookahead(&self) -> Time {
        Time::INFINITY
    }
}

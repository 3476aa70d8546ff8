//! A change of values on their way, as the connections of an SSP system have.

use std::str::FromStr;

use devsgate_xml::{Element, excerpt};

use super::observed::{Stateful, Transfer, held};
use crate::{Description, Inputs, Model, ModelResult, Outputs, Ports, Setup, Time, Value};

pub(super) struct Transform {
    factor: f64,
    offset: f64,
    map: Map,
    results: Vec<Value>,
}

/// Pairs of a value and what it becomes, written `1=10, 2=high`.
#[derive(Default)]
struct Map(Vec<(Value, Value)>);

impl FromStr for Map {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let pairs = text.split(',').filter(|pair| !pair.trim().is_empty()).map(|pair| pair.split_once('='));
        let values = pairs.map(|pair| pair.map(|(from, to)| (Value::parse(from.trim()), Value::parse(to.trim()))));
        values.collect::<Option<_>>().map(Self).ok_or("write pairs such as `1=10, 2=high`")
    }
}

fn ports() -> Ports {
    Ports::new(["in"], ["out"])
}

impl Transform {
    pub(super) fn describe() -> Description {
        Description::new("Passes each value on at once: as its map says, or else as factor × value + offset", ports())
            .with_parameter("factor", Some("1"))
            .with_parameter("offset", Some("0"))
            .with_parameter("map", Some(""))
    }

    pub(super) fn new(setup: &Setup) -> ModelResult<Self> {
        let (factor, offset) = (setup.optional("factor")?.unwrap_or(1.0), setup.optional("offset")?.unwrap_or(0.0));
        Ok(Self { factor, offset, map: setup.optional("map")?.unwrap_or_default(), results: Vec::new() })
    }

    fn apply(&self, value: &Value) -> ModelResult<Value> {
        if let Some((_, mapped)) = self.map.0.iter().find(|(from, _)| from == value) {
            return Ok(mapped.clone());
        }
        let linear = |number: &f64| self.factor * number + self.offset;
        match value.plain() {
            _ if self.factor == 1.0 && self.offset == 0.0 => Ok(value.clone()),
            Value::Number(number) => Ok(linear(number).into()),
            Value::List(numbers) => Ok(numbers.iter().map(linear).collect::<Vec<_>>().into()),
            other => Err(format!("`{}` is not a number, so it can't be scaled", excerpt(&other.to_string())).into()),
        }
    }
}

impl Stateful for Transform {
    fn state(&self) -> Element {
        self.results.iter().map(|value| held("result", value)).fold(Element::new("Transform"), Element::with_child)
    }

    fn transfer(&mut self, transfer: &mut Transfer) -> ModelResult {
        transfer.field(&mut self.results)
    }
}

impl Model for Transform {
    fn ports(&self) -> Ports {
        ports()
    }

    fn time_advance(&self) -> Time {
        if self.results.is_empty() { Time::INFINITY } else { Time::ZERO }
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        self.results.iter().try_for_each(|value| outputs.emit("out", value.clone()))
    }

    fn internal(&mut self) -> ModelResult {
        self.results.clear();
        Ok(())
    }

    fn external(&mut self, _: Time, inputs: &Inputs) -> ModelResult {
        for value in inputs.on_as_sent("in") {
            self.results.push(self.apply(value)?);
        }
        Ok(())
    }
}

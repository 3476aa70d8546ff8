//! CD++'s own `Generator` and `Queue`, which its models name with CD++'s parameters.

use std::collections::VecDeque;
use std::sync::Arc;

use devsgate_engine::{
    Catalogue, Class, Description, Inputs, Model, ModelResult, Outputs, Persist, Ports, Setup, Time, Value,
};
use devsgate_xml::excerpt;

use crate::random::{DISTRIBUTIONS, Distribution, Stream, seed_of};
use crate::space::milliseconds;

type Build = fn(&Setup) -> ModelResult<Box<dyn Model>>;

pub(crate) fn register(catalogue: &mut Catalogue) {
    let classes: [(_, _, Build); 2] =
        [("Generator", "distribution", Generator::build), ("Queue", "preparation", Queue::build)];
    for (name, parameter, build) in classes {
        if let Some(usual) = catalogue.get(name).cloned() {
            catalogue.insert(name, Arc::new(Namesakes { usual, parameter, build }));
        }
    }
}

/// Two classes of one name, told apart by a parameter that only CD++'s has.
struct Namesakes {
    usual: Arc<dyn Class>,
    parameter: &'static str,
    build: Build,
}

impl Class for Namesakes {
    fn build(&self, setup: &Setup) -> ModelResult<Box<dyn Model>> {
        let is_of_cdpp = setup.node().parameters().iter().any(|it| it.name.eq_ignore_ascii_case(self.parameter));
        if is_of_cdpp { (self.build)(setup) } else { self.usual.build(setup) }
    }

    fn describe(&self) -> ModelResult<Description> {
        self.usual.describe()
    }
}

/// Each distribution of the gaps, with its parameters.
const GAPS: [(&str, &[&str]); 5] = [
    ("constant", &["value"]),
    ("exponential", &["mean"]),
    ("poisson", &["mean"]),
    ("normal", &["mean", "deviation"]),
    ("chi", &["degreesFreedom"]),
];

/// Emits a number at time zero, and a greater one after each gap.
struct Generator {
    /// `None` if every gap is the first parameter.
    distribution: Option<Distribution>,
    parameters: [f64; 2],
    increment: f64,
    stream: Stream,
    next: f64,
    gap: Time,
}

impl Generator {
    fn build(setup: &Setup) -> ModelResult<Box<dyn Model>> {
        let (name, place) = (setup.parameter::<String>("distribution")?.to_lowercase(), setup.node().place());
        let unknown =
            || place.error(format!("unknown distribution `{}`", excerpt(&name))).suggesting(&name, GAPS.map(|it| it.0));
        let (_, wanted) = GAPS.into_iter().find(|(known, _)| *known == name).ok_or_else(unknown)?;
        let mut parameters = [0.0f64; 2];
        for (parameter, name) in parameters.iter_mut().zip(wanted) {
            *parameter = setup.parameter(name)?;
        }
        // Files keep the parameters of distributions that they no longer use.
        for other in GAPS.iter().flat_map(|(_, parameters)| *parameters) {
            setup.optional::<String>(other)?;
        }
        let distribution = DISTRIBUTIONS.iter().find(|(known, ..)| *known == name).map(|&(.., draw)| draw);
        let is_finite = parameters.iter().all(|parameter| parameter.is_finite());
        if !is_finite || distribution.is_some_and(|draw| draw(&mut Stream(0), parameters[0], parameters[1]).is_nan()) {
            return Err(place.error(format!("no {name} distribution has these parameters")).into());
        }
        Ok(Box::new(Self {
            distribution,
            parameters,
            increment: setup.optional("increment")?.unwrap_or(1.0),
            stream: Stream(seed_of(setup, setup.node().name())),
            next: setup.optional("initial")?.unwrap_or(0.0),
            gap: Time::ZERO,
        }))
    }
}

impl Model for Generator {
    fn ports(&self) -> Ports {
        Ports::new(["stop"], ["out"])
    }

    fn time_advance(&self) -> Time {
        self.gap
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        outputs.emit("out", self.next)
    }

    fn internal(&mut self) -> ModelResult {
        let [first, second] = self.parameters;
        self.next += self.increment;
        self.gap = match self.distribution {
            Some(draw) => milliseconds(draw(&mut self.stream, first, second).abs() * 1000.0),
            None => Time::from_secs_f64(first.abs())?,
        };
        Ok(())
    }

    fn external(&mut self, _: Time, _: &Inputs) -> ModelResult {
        self.gap = Time::INFINITY;
        Ok(())
    }

    fn lookahead(&self) -> Time {
        Time::INFINITY
    }

    fn save(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        (self.stream.0, (self.next, self.gap)).save(state);
        Ok(true)
    }

    fn restore(&mut self, mut state: &[u8]) -> ModelResult {
        (self.stream.0, (self.next, self.gap)) = Persist::load(&mut state)?;
        Ok(())
    }
}

/// Emits its first value once that is prepared, and keeps it until there is input on `done`.
struct Queue {
    preparation: Time,
    values: VecDeque<Value>,
    remaining: Time,
}

impl Queue {
    fn build(setup: &Setup) -> ModelResult<Box<dyn Model>> {
        let preparation = setup.parameter("preparation")?;
        Ok(Box::new(Self { preparation, values: VecDeque::new(), remaining: Time::INFINITY }))
    }
}

impl Model for Queue {
    fn ports(&self) -> Ports {
        Ports::new(["in", "done"], ["out"])
    }

    fn time_advance(&self) -> Time {
        self.remaining
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        self.values.front().map_or(Ok(()), |value| outputs.emit("out", value.clone()))
    }

    fn internal(&mut self) -> ModelResult {
        self.remaining = Time::INFINITY;
        Ok(())
    }

    fn external(&mut self, elapsed: Time, inputs: &Inputs) -> ModelResult {
        let done = inputs.on("done").count().min(self.values.len());
        let has_new_first = done > 0 || self.values.is_empty();
        self.values.drain(..done);
        self.values.extend(inputs.on_as_sent("in").cloned());
        self.remaining = match self.values.front() {
            None => Time::INFINITY,
            Some(_) if has_new_first => self.preparation,
            Some(_) => self.remaining.saturating_sub(elapsed),
        };
        Ok(())
    }

    fn lookahead(&self) -> Time {
        self.preparation
    }

    fn save(&mut self, state: &mut Vec<u8>) -> ModelResult<bool> {
        self.values.save(state);
        self.remaining.save(state);
        Ok(true)
    }

    fn restore(&mut self, mut state: &[u8]) -> ModelResult {
        (self.values, self.remaining) = Persist::load(&mut state)?;
        Ok(())
    }
}

//! A model that this gateway steps for someone else.

use std::sync::Arc;

use devsgate_engine::{
    Class, Draft, Failure, Model, ModelDraft, ModelResult, Ports, Row, Setup, Simulator, Structure, Tag, Time,
    Translations,
};
use devsgate_protocol::Placement;

use super::{Bag, position};
use crate::{Gateway, RunOptions};

/// The class of a model that is spread over other domains.
const SPREAD: &str = "devsgate:spread";

/// A [`Simulator`] that refuses calls out of order, since they come from outside.
pub(crate) struct Hosted {
    simulator: Simulator,
    structure: Structure,
    name: Arc<str>,
    /// The time of the last transition.
    now: Time,
    /// Whether the output functions have run, and their transitions have not.
    is_collected: bool,
}

/// What the output functions of one round gave.
#[derive(Default)]
pub(crate) struct Collected {
    /// On the model's own ports.
    pub(crate) outputs: Vec<Row>,
    /// The same as they are sent on, with their native forms.
    pub(crate) values: Bag,
    /// On those of the atomic models in it, or its own if it is atomic.
    pub(crate) records: Vec<Row>,
}

impl Hosted {
    /// Builds the model. Of `options`, those that place models apply, and `stop`.
    pub(crate) fn new(gateway: &Gateway, structure: &Structure, options: &RunOptions) -> Result<Self, String> {
        let name = structure.top().name().clone();
        let is_spread = !options.local && Placement::new(structure).uris().len() > 1;
        let (framed, translations) = if is_spread {
            (with_frame(Draft::from_iter([ModelDraft::atomic(&name, SPREAD)]), &name)?, Translations::default())
        } else if structure.top().is_leaf() {
            // With no link there is nothing to translate, so its types need not be known here.
            (with_frame(structure.to_draft(), &name)?, Translations::default())
        } else {
            gateway.plan_types(structure, None).map(|links| (links.structure, links.translations))?
        };
        let mut environment = gateway.environment(translations, &options.stop);
        environment.record = true;
        if is_spread {
            environment.catalogue.insert(SPREAD, Arc::new(Spread(gateway.clone(), structure.clone(), options.clone())));
        }
        let model = framed.find(&name).ok_or("the model has lost its name")?;
        let simulator = Simulator::of(&framed, model, &environment).map_err(|failure| failure.to_string())?;
        Ok(Self { simulator, structure: framed, name, now: Time::ZERO, is_collected: false })
    }

    pub(crate) fn ports(&self) -> &Ports {
        self.simulator.ports()
    }

    /// The index of an input port, or an error that names the model.
    pub(crate) fn input(&self, port: &str) -> Result<usize, String> {
        let found = position(self.ports().inputs(), port).map_or_else(|| self.ports().input(port), Ok);
        found.map_err(|problem| format!("`{}` has {problem}", self.name))
    }

    /// The index of an output port, or an error that names the model.
    pub(crate) fn output(&self, port: &str) -> Result<usize, String> {
        let found = position(self.ports().outputs(), port).map_or_else(|| self.ports().output(port), Ok);
        found.map_err(|problem| format!("`{}` has {problem}", self.name))
    }

    pub(crate) fn now(&self) -> Time {
        self.now
    }

    pub(crate) fn next(&self) -> Time {
        self.simulator.next_time()
    }

    pub(crate) fn transitions(&self) -> u64 {
        self.simulator.transitions()
    }

    pub(crate) fn initialize(&mut self, time: Time) -> Result<(), Failure> {
        self.now = time;
        self.simulator.initialize_at(time)
    }

    /// Whether the next round can be at `time`.
    pub(crate) fn check(&self, time: Time) -> Result<(), String> {
        let (name, now, next) = (&self.name, self.now, self.next());
        match time {
            Time::INFINITY => Err("the time is infinite".to_owned()),
            _ if time < now => Err(format!("the time {time} is in the past: `{name}` has reached {now}")),
            _ if time > next => Err(format!("the time {time} skips the next event of `{name}`, at {next}")),
            _ if time < next && self.is_collected => Err(format!("`{name}` has given its output for {next} already")),
            _ => Ok(()),
        }
    }

    /// Runs the output functions that are due at `time`, unless they have run.
    pub(crate) fn collect(&mut self, time: Time) -> Result<Option<Collected>, Failure> {
        if self.is_collected || time != self.next() {
            return Ok(None);
        }
        self.is_collected = true;
        self.simulator.collect(time)?;
        let ports = self.simulator.ports().clone();
        let values: Bag =
            self.simulator.drain_outputs().map(|(port, value)| (ports.outputs()[port].clone(), value)).collect();
        let outputs = values.iter().map(|(port, value)| Row::new(time, self.name.clone(), port.clone(), value.clone()));
        Ok(Some(Collected { outputs: outputs.collect(), values, records: self.simulator.drain_records().collect() }))
    }

    /// Ends the round. Output that nobody asked for is lost.
    pub(crate) fn transition(&mut self, time: Time, inputs: &Bag) -> Result<(), Failure> {
        self.collect(time)?;
        for (port, value) in inputs {
            self.simulator.inject(self.input(port).map_err(Failure::new)?, value, time)?;
        }
        (self.now, self.is_collected) = (time, false);
        self.simulator.transition(time)
    }

    /// Refuses a round that is past the limit for one instant.
    pub(crate) fn check_rounds(&self, tag: Tag, limit: u32) -> Result<(), Failure> {
        if tag.round < limit {
            return Ok(());
        }
        let names: Vec<_> = self.simulator.looping(tag.time).map(|model| self.structure[model].name()).collect();
        Err(Failure::zero_delay_loop(tag.time, limit, &names))
    }

    /// Whether its records are just its own outputs.
    pub(crate) fn is_atomic(&self) -> bool {
        self.structure.find(&self.name).is_some_and(|model| self.structure[model].is_leaf())
    }
}

/// Puts a lone model in a coupled one, since a simulator keeps no records of a top model.
fn with_frame(mut draft: Draft, name: &str) -> Result<Structure, String> {
    draft.models.push(ModelDraft::coupled(&format!("the frame of {name}")).with_component(name));
    draft.check().map_err(|errors| errors.to_string())
}

struct Spread(Gateway, Structure, RunOptions);

impl Class for Spread {
    fn build(&self, _: &Setup) -> ModelResult<Box<dyn Model>> {
        Ok(self.0.open(&self.1, &self.2)?)
    }
}

//! The models of one domain.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_engine::{Bag, Environment, Failure, ModelId, Ports, Row, Simulator, Stepper, Structure, Time};

use super::{Answer, Job, Step};
use crate::{DomainId, Placement};

/// One simulator for each largest model that is wholly in a domain. Messages never go inside one.
#[derive(Debug)]
pub struct Units {
    domain: DomainId,
    simulators: HashMap<ModelId, Simulator>,
    records: Vec<Row>,
    transitions: u64,
}

impl Units {
    /// Builds the models of a domain.
    pub fn build(
        structure: &Structure,
        placement: &Placement,
        domain: DomainId,
        environment: &Environment,
    ) -> Result<Self, Failure> {
        let is_unit = |&model: &ModelId| {
            let is_largest = structure[model].parent().is_none_or(|parent| placement.is_split(parent));
            placement.home(model) == domain && !placement.is_split(model) && is_largest
        };
        let simulators =
            structure.ids().filter(is_unit).map(|model| Ok((model, Simulator::of(structure, model, environment)?)));
        Ok(Self {
            domain,
            simulators: simulators.collect::<Result<_, Failure>>()?,
            records: Vec::new(),
            transitions: 0,
        })
    }

    /// Does a job. This is where models compute.
    pub fn run(&mut self, job: Job) -> Result<Answer, Failure> {
        let simulator = self.simulators.get_mut(&job.model).ok_or_else(|| Failure::new("a job for another domain"))?;
        let (time, before, mut outputs) = (job.order.time, simulator.transitions(), Bag::new());
        match job.order.step {
            Step::Initialize => simulator.start(time)?,
            Step::Collect => Stepper::collect(simulator, time, &mut outputs)?,
            Step::Transition => Stepper::transition(simulator, time, job.order.inputs)?,
        }
        self.transitions += simulator.transitions() - before;
        simulator.take_records(&mut self.records);
        Ok(Answer { outputs, next: simulator.next_time() })
    }

    /// Takes what the leaves have emitted, if the environment keeps records.
    pub fn drain_records(&mut self) -> impl Iterator<Item = Row> + use<'_> {
        self.records.drain(..)
    }

    /// How many transitions there have been.
    pub fn transitions(&self) -> u64 {
        self.transitions
    }

    /// See [`Simulator::looping`].
    pub fn looping(&self, time: Time) -> impl Iterator<Item = ModelId> + use<'_> {
        self.simulators.values().flat_map(move |simulator| simulator.looping(time))
    }

    pub(super) fn domain(&self) -> DomainId {
        self.domain
    }

    pub(super) fn ports(&self) -> HashMap<ModelId, Arc<Ports>> {
        self.simulators.iter().map(|(&model, simulator)| (model, simulator.ports().clone())).collect()
    }
}

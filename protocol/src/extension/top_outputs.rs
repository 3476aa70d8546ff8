//! The top model's outputs, from whatever part and in whatever order they arrive, as a trace.

use std::collections::BTreeMap;
use std::sync::Arc;

use devsgate_engine::{End, Environment, Failure, ModelId, Simulator, Structure, Tag, Time, Value};

use super::{Cancellations, Emission, RoundError};

#[derive(Debug)]
pub(super) struct TopOutputs {
    structure: Structure,
    /// Holds no model: only the routes to the top model's output ports, which order and translate the values.
    /// `None` if the top model is a leaf, whose values are in order already.
    routes: Option<Simulator>,
    waiting: BTreeMap<Tag, Vec<(End, Value)>>,
}

impl TopOutputs {
    pub(super) fn new(structure: &Structure, environment: &Environment) -> Result<Self, Failure> {
        let routes = (!structure.top().is_leaf())
            .then(|| Simulator::part(structure, |model| model == ModelId::TOP, environment));
        Ok(Self { structure: structure.clone(), routes: routes.transpose()?, waiting: BTreeMap::new() })
    }

    pub(super) fn accept(&mut self, emission: Emission) {
        self.waiting.entry(emission.tag).or_default().push((emission.source, emission.value));
    }

    pub(super) fn cancel(&mut self, cancellations: &Cancellations) {
        for (&tag, values) in self.waiting.range_mut(cancellations.earliest().unwrap_or(Tag::NEVER)..) {
            values.retain(|&(source, _)| cancellations.spares(source, tag));
        }
    }

    /// Gives `emit` the values of the rounds before `frontier`, in which no domain can emit any more.
    pub(super) fn release(
        &mut self,
        frontier: Tag,
        mut emit: impl FnMut(Time, Arc<str>, Value),
    ) -> Result<(), RoundError> {
        let ports = self.structure.top().outputs();
        while let Some(round) = self.waiting.first_entry().filter(|round| *round.key() < frontier) {
            let (tag, values) = round.remove_entry();
            let Some(routes) = &mut self.routes else {
                let name = |source: End| ports[source.port - self.structure.top().inputs().len()].name.clone();
                values.into_iter().for_each(|(source, value)| emit(tag.time, name(source), value));
                continue;
            };
            let imported = values.iter().try_for_each(|(source, value)| routes.import(*source, value, tag.time));
            imported.map_err(RoundError::at(tag))?;
            routes.drain_outputs().for_each(|(port, value)| emit(tag.time, ports[port].name.clone(), value));
            // It has no model, but this ends its count of one round's values.
            _ = routes.transition(tag.time);
        }
        Ok(())
    }
}

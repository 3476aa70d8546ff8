//! The top model's outputs, from whatever part and in whatever order they arrive, as a trace.

use std::collections::BTreeMap;

use devsgate_engine::{End, Environment, Failure, ModelId, Row, Simulator, Structure, Tag, Value};

use super::{Emission, Halt};

#[derive(Debug)]
pub(super) struct Outlet {
    structure: Structure,
    /// Holds no model: only the routes to the top model's output ports, which order and translate the values.
    routes: Simulator,
    waiting: BTreeMap<Tag, Vec<(End, Value)>>,
}

impl Outlet {
    pub(super) fn new(structure: &Structure, environment: &Environment) -> Result<Self, Failure> {
        let routes = Simulator::part(structure, |model| model == ModelId::TOP, environment)?;
        Ok(Self { structure: structure.clone(), routes, waiting: BTreeMap::new() })
    }

    pub(super) fn accept(&mut self, emission: Emission) {
        self.waiting.entry(emission.tag).or_default().push((emission.source, emission.value));
    }

    /// Adds the rows of the rounds before `frontier`, in which no part can emit any more.
    pub(super) fn release(&mut self, frontier: Tag, rows: &mut Vec<Row>) -> Result<(), Halt> {
        let top = self.structure.top();
        while let Some(round) = self.waiting.first_entry().filter(|round| *round.key() < frontier) {
            let (tag, values) = round.remove_entry();
            let imported = values.iter().try_for_each(|(source, value)| self.routes.import(*source, value, tag.time));
            imported.map_err(|failure| Halt { tag, failure: Some(failure) })?;
            let row = |(port, value): (usize, Value)| {
                Row::new(tag.time, top.name().clone(), top.outputs()[port].name.clone(), value)
            };
            rows.extend(self.routes.drain_outputs().map(row));
        }
        Ok(())
    }
}

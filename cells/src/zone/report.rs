//! What the user is told of cells: their rows in the trace, and their faults.

use std::sync::Arc;

use devsgate_engine::{Observations, Value};
use devsgate_xml::Diagnostic;

use super::Zone;
use super::delays::Change;
use super::evaluate::Fault;
use crate::cursor::error_at;
use crate::region::Coordinates;
use crate::space::neighbor_port_of;

/// How many values a message shows.
const SHOWN: usize = 60;

impl Zone {
    pub(super) fn report(&mut self, observations: &mut Observations) {
        let sent = self.space.links.cell_ports.iter().map(|port| neighbor_port_of(port).unwrap_or(port));
        let ports: Vec<Arc<str>> = self.space.neighbor_ports.iter().chain(sent).map(Arc::from).collect();
        let (state, name) = (&self.state, |slot| Arc::<str>::from(self.grid.name(&self.space.name, slot)));
        let mut assigned = self.work.assigned.as_mut().map(std::mem::take).unwrap_or_default();
        if std::mem::take(&mut self.is_new_to_trace) {
            self.grid.for_each_slot(|slot| {
                let cell = name(slot);
                for (port, values) in ports.iter().zip(&state.published) {
                    observations.output(cell.clone(), port.clone(), state.tuples.export(values[slot as usize]));
                }
                assigned.extend((observations.wants_states() && !state.variables.is_empty()).then_some(slot));
            });
        }
        for Change { slot, port, value } in self.unobserved.iter_mut().flat_map(|changes| changes.drain(..)) {
            observations.output(name(slot), ports[port as usize].clone(), state.tuples.export(value));
        }
        assigned.sort_unstable();
        assigned.dedup();
        for slot in assigned {
            observations.state(name(slot), Value::text(self.variables(slot).collect::<Vec<_>>().join(", ")));
        }
    }

    fn variables(&self, slot: u32) -> impl Iterator<Item = String> + use<'_> {
        let variables = self.space.variables.iter().zip(&self.state.variables);
        variables.map(move |(name, values)| format!("${name} = {}", self.state.tuples.export(values[slot as usize])))
    }

    /// The fault at its place, with the cell and all that the cell can read.
    pub(super) fn explain(&self, &Fault { slot, section, offset, ref message }: &Fault) -> Diagnostic {
        let Self { space, grid, state, .. } = self;
        let neighbors =
            space.neighbor_ports.iter().zip(&state.published).enumerate().flat_map(|(index, (port, values))| {
                let port = if index == 0 { String::new() } else { format!("~{port}") };
                space.neighbors.iter().zip(&grid.distances).map(move |(position, &distance)| {
                    let value = state.tuples.export(values[(slot as usize).wrapping_add_signed(distance)]);
                    format!("{}{port} = {value}", Coordinates(position))
                })
            });
        let mut values = self.variables(slot).chain(neighbors);
        let shown = values.by_ref().take(SHOWN).collect::<Vec<_>>().join(", ");
        let (cell, more) = (grid.name(&space.name, slot), if values.next().is_some() { ", …" } else { "" });
        error_at(&space.sections.all[section].source, offset, format!("in `{cell}`, {message}; it sees {shown}{more}"))
    }
}

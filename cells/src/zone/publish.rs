//! Values that become visible: to neighbours, along links, and in other zones.

use devsgate_engine::{Inputs, ModelResult, Outputs};

use super::border::Subject;
use super::delays::Change;
use super::routes::Route;
use super::{BORDER_PORT, Zone};
use crate::space::{Endpoint, Link, Space, neighbor_port_of};

impl Zone {
    /// Step 1.
    pub(super) fn publish(&mut self, outputs: &mut Outputs) -> ModelResult {
        if std::mem::replace(&mut self.state.has_started, true) {
            self.publish_due();
        } else {
            self.publish_initial_values();
        }
        self.send_along_links(outputs)?;
        self.border.emit(outputs)
    }

    fn publish_initial_values(&mut self) {
        for slot in self.routes.sources() {
            for port in 0..self.state.published.len() {
                self.route(Change { slot, port: port as u32, value: self.state.published[port][slot as usize] });
            }
        }
        self.woken.wake_all();
        self.awaited = self.routes.import_count() * self.state.published.len();
        self.is_new_to_trace = true;
    }

    fn publish_due(&mut self) {
        let due = self.state.delays.take(self.state.now);
        for &change in &due {
            let old = self.set(change);
            if let Some(unobserved) = &mut self.unobserved {
                unobserved.extend((!self.state.tuples.are_equal(old, change.value, 0.0)).then_some(change));
            }
            if self.routes.has_any(change.slot) {
                self.route(change);
            }
        }
        self.state.delays.reuse(due);
    }

    /// Makes a value visible in one slot, and gives the one that it replaces.
    #[inline]
    fn set(&mut self, Change { slot, port, value }: Change) -> f64 {
        let old = std::mem::replace(&mut self.state.published[port as usize][slot as usize], value);
        self.tallies.update(&self.grid, &self.state.tuples, slot, port as usize, [old, value]);
        self.woken.wake_readers(slot);
        old
    }

    fn route(&mut self, Change { slot, port, value }: Change) {
        for index in self.routes.of(slot) {
            match self.routes.route(index) {
                Route::Copy(slot) => _ = self.set(Change { slot, port, value }),
                Route::Border => {
                    let subject = Subject::Published { cell: self.grid.cell(slot), port: port as usize };
                    self.border.add(subject, value, &self.state.tuples);
                }
                Route::Link { link, port: carried } => {
                    self.state.sent.extend((port == carried).then_some(((slot, link), value)))
                }
            }
        }
    }

    /// In the order of the cells, which splitting keeps.
    fn send_along_links(&mut self, outputs: &mut Outputs) -> ModelResult {
        self.state.sent.sort_by_key(|&((slot, _), _)| slot);
        for ((slot, link), value) in std::mem::take(&mut self.state.sent) {
            let Link { from, to: Endpoint { cell, port } } = self.space.links.all[link as usize];
            self.trace_sent(slot, from.port, value);
            match cell {
                None => outputs.emit(&self.ports.outputs()[port], self.state.tuples.export(value))?,
                Some(cell) if self.grid.slot_of(cell).is_some() => self.arrivals.push((link, value)),
                Some(_) => self.border.add(Subject::Link(link), value, &self.state.tuples),
            }
        }
        Ok(())
    }

    /// As in CD++'s log, what a cell sends on a port `out_p` counts as its value on `p`, though no neighbour can read it.
    fn trace_sent(&mut self, slot: u32, port: usize, value: f64) {
        let Space { links, neighbor_ports, .. } = &self.space;
        if neighbor_port_of(&links.cell_ports.written[port]).is_some_and(|name| neighbor_ports.find(name).is_none()) {
            let last = self.state.port_values.insert((slot, port), value);
            let is_change = last.is_none_or(|last| !self.state.tuples.are_equal(last, value, 0.0));
            let change = Change { slot, port: (neighbor_ports.len() + port) as u32, value };
            self.unobserved.iter_mut().for_each(|changes| changes.extend(is_change.then_some(change)));
        }
    }

    pub(super) fn receive(&mut self, inputs: &Inputs) -> ModelResult {
        for (port, value) in inputs.iter() {
            if port == BORDER_PORT {
                let entries = self.border.read(value, &mut self.state.tuples)?;
                entries.into_iter().for_each(|(subject, value)| self.take_from_border(subject, value));
            } else if let Some(number) = self.space.links.inputs.find(port) {
                let value = self.state.tuples.import(value).map_err(|reason| format!("on port `{port}`, {reason}"))?;
                let links = self.routes.links(Endpoint { cell: None, port: number });
                self.arrivals.extend(links.iter().map(|&link| (link, value)));
            }
        }
        Ok(())
    }

    /// A zone tells all its neighbours the same, so some of it is not for this one.
    fn take_from_border(&mut self, subject: Subject, value: f64) {
        match subject {
            Subject::Published { cell, port } => {
                for index in self.routes.copies(cell) {
                    self.set(Change { slot: self.routes.copy(index), port: port as u32, value });
                    self.awaited = self.awaited.saturating_sub(1);
                }
            }
            Subject::Link(link) if (link as usize) < self.space.links.all.len() => self.arrivals.push((link, value)),
            Subject::Link(_) => {}
        }
    }
}

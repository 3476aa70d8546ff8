//! All that changes in a zone from one round to the next.

use std::collections::HashMap;

use devsgate_engine::{ModelResult, Persist, Time};

use super::delays::Delays;
use super::grid::Grid;
use crate::random::Stream;
use crate::space::{Space, Values};
use crate::values::{Tuples, UNDEFINED};

/// The first byte of a saved state.
const VERSION: u8 = 1;

/// An array has an entry for each slot, or none if the space doesn't need it.
pub(super) struct State {
    pub(super) now: Time,
    /// Whether the initial values have been published.
    pub(super) has_started: bool,
    /// By neighbour port.
    pub(super) published: Vec<Vec<f64>>,
    pub(super) variables: Vec<Vec<f64>>,
    pub(super) streams: Vec<u64>,
    pub(super) quanta: Vec<f64>,
    /// The latest input, by slot and cell port.
    pub(super) port_values: HashMap<(u32, usize), f64>,
    /// Values about to leave on links, by slot and link.
    pub(super) sent: Vec<((u32, u32), f64)>,
    pub(super) delays: Delays,
    pub(super) tuples: Tuples,
    /// How many numbers the tuples may have before the unused ones are dropped.
    tuple_room: usize,
}

impl State {
    /// `seed` is the whole space's, so a cell draws the same numbers in any zone.
    pub(super) fn new(space: &Space, grid: &Grid, seed: u64) -> Self {
        let array = |values: &Values| {
            let mut array = vec![UNDEFINED; grid.len()];
            grid.for_each_row(&space.own, |row| array[row].fill(values.usual));
            for &(cell, value) in &values.by_cell {
                grid.slot_of(cell).into_iter().for_each(|slot| array[slot as usize] = value);
            }
            array
        };
        let published = vec![array(&space.initial.values); space.neighbor_ports.len()];
        let mut streams = Vec::new();
        if space.sections.features.draws > 0 {
            streams.resize(grid.len(), 0);
            space.own.for_each_cell(|at| streams[grid.slot(at) as usize] = Stream::new(seed, space.whole.index(at)).0);
        }
        let adaptive = space.quantum.filter(|quantum| quantum.ratio != 0.0);
        Self {
            now: Time::ZERO,
            has_started: false,
            delays: if space.is_inertial { Delays::inertial(&published) } else { Delays::default() },
            published,
            variables: space.initial.variables.iter().map(array).collect(),
            streams,
            quanta: adaptive.map_or(Vec::new(), |quantum| vec![quantum.size; grid.len()]),
            port_values: HashMap::new(),
            sent: Vec::new(),
            tuples: space.initial.tuples.clone(),
            tuple_room: grid.len(),
        }
    }

    pub(super) fn drop_unused_tuples(&mut self) {
        if self.tuples.0.len() > self.tuple_room {
            let arrays = self.published.iter_mut().chain(&mut self.variables).flatten();
            let others = self.port_values.values_mut().chain(self.sent.iter_mut().map(|(_, value)| value));
            let mut visited = 0;
            self.tuples.keep_only(arrays.chain(others).chain(self.delays.values()).inspect(|_| visited += 1));
            self.tuple_room = 2 * self.tuples.0.len() + visited;
        }
    }

    pub(super) fn save(&self, state: &mut Vec<u8>) {
        (VERSION, (self.now, self.has_started)).save(state);
        self.published.save(state);
        self.variables.save(state);
        self.streams.save(state);
        self.quanta.save(state);
        self.port_values.save(state);
        self.sent.save(state);
        self.delays.save(state);
        self.tuples.0.save(state);
    }

    pub(super) fn restore(&mut self, mut state: &[u8]) -> ModelResult {
        let state = &mut state;
        if u8::load(state)? != VERSION {
            return Err("the cells were saved by another version".into());
        }
        let shape = |it: &Self| it.published.iter().chain(&it.variables).map(Vec::len).collect::<Vec<_>>();
        let saved = Self {
            now: Persist::load(state)?,
            has_started: Persist::load(state)?,
            published: Persist::load(state)?,
            variables: Persist::load(state)?,
            streams: Persist::load(state)?,
            quanta: Persist::load(state)?,
            port_values: Persist::load(state)?,
            sent: Persist::load(state)?,
            delays: Persist::load(state)?,
            tuples: Tuples(Persist::load(state)?),
            tuple_room: self.tuple_room,
        };
        if shape(&saved) != shape(self) {
            return Err("the saved cells are those of another space".into());
        }
        *self = saved;
        Ok(())
    }
}

//! How many of each cell's neighbours have a value, kept up to date as they publish.
//!
//! Far fewer cells change than evaluate, so this is cheaper than counting each time that a rule asks.

use super::grid::Grid;
use crate::space::Space;
use crate::values::Tuples;

/// One count for each slot, of the neighbours that have `value` on `port`.
struct Tally {
    port: usize,
    value: f64,
    counts: Vec<u16>,
}

pub(super) struct Tallies {
    all: Vec<Tally>,
    tolerance: f64,
}

impl Tallies {
    pub(super) fn new(space: &Space, grid: &Grid, published: &[Vec<f64>], tuples: &Tuples) -> Self {
        let tally = |&(port, value): &(usize, f64)| {
            let is_counted = |&it: &f64| u16::from(tuples.are_equal(tuples.first(it), value, space.tolerance));
            let counted: Vec<u16> = published[port].iter().map(is_counted).collect();
            let mut counts = vec![0; grid.len()];
            grid.for_each_row(&space.own, |row| {
                for &distance in &grid.distances {
                    let neighbors = &counted[row.start.wrapping_add_signed(distance)..];
                    counts[row.clone()].iter_mut().zip(neighbors).for_each(|(count, one)| *count += one);
                }
            });
            Tally { port, value, counts }
        };
        Self { all: space.sections.features.counted.iter().map(tally).collect(), tolerance: space.tolerance }
    }

    pub(super) fn counts(&self, tally: usize) -> &[u16] {
        &self.all[tally].counts
    }

    #[inline]
    pub(super) fn update(&mut self, grid: &Grid, tuples: &Tuples, slot: u32, port: usize, [old, new]: [f64; 2]) {
        for tally in self.all.iter_mut().filter(|tally| tally.port == port) {
            let [old, new] = [old, new].map(|it| tuples.are_equal(tuples.first(it), tally.value, self.tolerance));
            if old != new {
                // Only the counts of the zone's own cells are read, so the others may wrap round.
                let step = u16::from(new).wrapping_sub(old.into());
                for &distance in &grid.distances {
                    let reader = tally.counts.get_mut((slot as usize).wrapping_add_signed(-distance));
                    reader.into_iter().for_each(|count| *count = count.wrapping_add(step));
                }
            }
        }
    }
}

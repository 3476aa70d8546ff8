//! Where a zone's cells are in its arrays.
//!
//! An array has a *slot* for each of the zone's own cells and for each place in the halo round them, so a neighbour is
//! always a fixed distance away. A halo slot holds `?` beyond the space's border, and otherwise copies a cell: one in
//! another zone, or one on the far side of a space that wraps.

use crate::region::{Coordinates, Region};
use crate::space::Space;

pub(super) struct Grid {
    whole: Region,
    own: Region,
    slots: Region,
    /// From a cell's slot to each neighbour's.
    pub(super) distances: Vec<isize>,
}

impl Grid {
    pub(super) fn new(space: &Space) -> Self {
        let slots = space.with_halo();
        let distance =
            |steps: Vec<i64>| slots.sizes().zip(steps).fold(0, |far, (size, step)| far * size + step) as isize;
        let distances = space.steps().map(distance).collect();
        Self { whole: space.whole.clone(), own: space.own.clone(), slots, distances }
    }

    pub(super) fn len(&self) -> usize {
        self.slots.len()
    }

    pub(super) fn slot(&self, position: &[i64]) -> u32 {
        self.slots.index(position)
    }

    pub(super) fn position(&self, slot: u32) -> Vec<i64> {
        self.slots.position(slot)
    }

    /// Gives each slot's coordinate on an axis.
    pub(super) fn coordinate(&self, axis: usize) -> impl Fn(u32) -> i64 + use<> {
        let stride = self.slots.sizes().skip(axis + 1).product::<i64>() as u32;
        let range = self.slots.0[axis].clone();
        move |slot| range.start + i64::from(slot / stride % (range.end - range.start) as u32)
    }

    /// The slot of a cell, by its number in the whole space, if it is one of the zone's own.
    pub(super) fn slot_of(&self, cell: u32) -> Option<u32> {
        let (mut rest, mut slot, mut stride) = (cell, 0, 1);
        for ((size, own), slots) in self.whole.sizes().zip(&self.own.0).zip(&self.slots.0).rev() {
            let at = Some(i64::from(rest % size as u32)).filter(|at| own.contains(at))?;
            (rest, slot, stride) =
                (rest / size as u32, slot + stride * (at - slots.start), stride * (slots.end - slots.start));
        }
        Some(slot as u32)
    }

    /// The reverse of [`slot_of`](Self::slot_of).
    pub(super) fn cell(&self, slot: u32) -> u32 {
        self.whole.index(&self.position(slot))
    }

    pub(super) fn name(&self, space: &str, slot: u32) -> String {
        format!("{space}{}", Coordinates(&self.position(slot)))
    }

    /// Calls `visit` with the slots of each row of the zone's own cells in a region.
    pub(super) fn for_each_row(&self, region: &Region, mut visit: impl FnMut(std::ops::Range<usize>)) {
        region.intersection(&self.own).for_each_row(|first, length| {
            let start = self.slot(first) as usize;
            visit(start..start + length);
        });
    }

    pub(super) fn for_each_slot(&self, mut visit: impl FnMut(u32)) {
        self.for_each_row(&self.own, |row| row.for_each(|slot| visit(slot as u32)));
    }

    pub(super) fn halo(&self) -> Vec<Region> {
        self.slots.without(&self.own)
    }

    /// The zone's own cells that are near enough to its edge to be read from beyond it.
    pub(super) fn rim(&self) -> Vec<Region> {
        let ranges = self.own.0.iter().zip(&self.slots.0);
        let inner = ranges.map(|(own, slots)| own.start + (slots.end - own.end)..own.end - (own.start - slots.start));
        self.own.without(&Region(inner.collect()))
    }
}

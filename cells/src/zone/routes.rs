//! Where a cell's values go besides its own slot, and where a halo's come from.

use std::collections::HashMap;
use std::ops::Range;

use super::grid::Grid;
use crate::space::{Endpoint, Space, neighbor_port_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Route {
    /// A halo slot of the same zone.
    Copy(u32),
    /// Another zone's halo.
    Border,
    /// A link that carries what the cell publishes on a port.
    Link { link: u32, port: u32 },
}

pub(super) struct Routes {
    /// In the order of slots.
    from_slots: Vec<(u32, Route)>,
    /// A bit for each slot, since most have no route.
    has_routes: Vec<u64>,
    /// Other zones' cells in order, each with a slot that copies it.
    imports: Vec<(u32, u32)>,
    /// The links from each port.
    links: HashMap<Endpoint, Vec<u32>>,
}

impl Routes {
    pub(super) fn new(space: &Space, grid: &Grid) -> Self {
        let (mut from_slots, mut imports, mut links) = (Vec::new(), Vec::new(), HashMap::<_, Vec<_>>::new());
        let (steps, mut cell, mut reader) =
            (space.steps().collect::<Vec<_>>(), space.whole.first(), space.whole.first());
        let mut has_reader = |place: &[i64], is_wanted: &dyn Fn(&mut [i64]) -> bool| {
            steps.iter().any(|steps| {
                (0..reader.len()).for_each(|axis| reader[axis] = place[axis] - steps[axis]);
                is_wanted(&mut reader)
            })
        };
        for region in grid.halo() {
            region.for_each_cell(|place| {
                cell.copy_from_slice(place);
                if !space.resolve(&mut cell) || !has_reader(place, &|reader| space.own.contains(reader)) {
                    return;
                }
                if space.own.contains(&cell) {
                    from_slots.push((grid.slot(&cell), Route::Copy(grid.slot(place))));
                } else {
                    imports.push((space.whole.index(&cell), grid.slot(place)));
                }
            });
        }
        for region in grid.rim().into_iter().filter(|_| space.own != space.whole) {
            region.for_each_cell(|position| {
                let is_read_elsewhere =
                    has_reader(position, &|reader| space.resolve(reader) && !space.own.contains(reader));
                from_slots.extend(is_read_elsewhere.then(|| (grid.slot(position), Route::Border)));
            });
        }
        for (number, link) in (0..).zip(&space.links.all) {
            links.entry(link.from).or_default().push(number);
            let Some(slot) = link.from.cell.and_then(|cell| grid.slot_of(cell)) else { continue };
            let name = &space.links.cell_ports.written[link.from.port];
            let port = space.neighbor_ports.find(if link.from.port == 0 {
                name
            } else {
                neighbor_port_of(name).unwrap_or_default()
            });
            from_slots.extend(port.map(|port| (slot, Route::Link { link: number, port: port as u32 })));
        }
        from_slots.sort_unstable();
        imports.sort_unstable();
        let mut has_routes = vec![0; grid.len().div_ceil(64)];
        from_slots.iter().for_each(|&(slot, _)| has_routes[slot as usize / 64] |= 1 << (slot % 64));
        Self { from_slots, has_routes, imports, links }
    }

    #[inline]
    pub(super) fn has_any(&self, slot: u32) -> bool {
        self.has_routes[slot as usize / 64] >> (slot % 64) & 1 == 1
    }

    /// The numbers of a slot's [routes](Self::route).
    pub(super) fn of(&self, slot: u32) -> Range<usize> {
        with_key(&self.from_slots, slot)
    }

    pub(super) fn route(&self, number: usize) -> Route {
        self.from_slots[number].1
    }

    /// The slots that have any route.
    pub(super) fn sources(&self) -> Vec<u32> {
        self.from_slots.chunk_by(|a, b| a.0 == b.0).map(|routes| routes[0].0).collect()
    }

    /// The numbers of the [copies](Self::copy) of another zone's cell.
    pub(super) fn copies(&self, cell: u32) -> Range<usize> {
        with_key(&self.imports, cell)
    }

    /// Its halo slot.
    pub(super) fn copy(&self, number: usize) -> u32 {
        self.imports[number].1
    }

    pub(super) fn import_count(&self) -> usize {
        self.imports.len()
    }

    pub(super) fn links(&self, from: Endpoint) -> &[u32] {
        self.links.get(&from).map_or(&[], Vec::as_slice)
    }
}

fn with_key<T>(sorted: &[(u32, T)], key: u32) -> Range<usize> {
    let start = sorted.partition_point(|entry| entry.0 < key);
    start..start + sorted[start..].iter().take_while(|entry| entry.0 == key).count()
}

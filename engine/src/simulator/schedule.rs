//! An indexed heap of next event times. Passive models are not in it, so they cost nothing.

use crate::Time;

/// Four children share a cache line, and halve the height.
const ARITY: usize = 4;
const ABSENT: u32 = u32::MAX;

#[derive(Debug)]
pub(super) struct Schedule {
    heap: Vec<(Time, u32)>,
    /// Each model's place in `heap`.
    places: Vec<u32>,
}

impl Schedule {
    pub(super) fn new(models: usize) -> Self {
        Self { heap: Vec::new(), places: vec![ABSENT; models] }
    }

    #[inline]
    pub(super) fn next_time(&self) -> Time {
        self.heap.first().map_or(Time::INFINITY, |&(time, _)| time)
    }

    /// Lists, in `due`, the models whose time is the earliest. They stay in the heap.
    pub(super) fn earliest(&self, due: &mut Vec<u32>) {
        let Some(&(time, first)) = self.heap.first() else { return };
        // Ties with the root form a subtree, which is walked breadth first with `due` as the queue.
        let mut walked = due.len();
        due.push(first);
        while let Some(&model) = due.get(walked) {
            let children = self.heap.iter().skip(self.places[model as usize] as usize * ARITY + 1).take(ARITY);
            due.extend(children.filter(|child| child.0 == time).map(|child| child.1));
            walked += 1;
        }
    }

    #[inline]
    pub(super) fn set(&mut self, model: u32, time: Time) {
        match (self.places[model as usize], time.is_finite()) {
            (ABSENT, false) => {}
            (ABSENT, true) => {
                self.heap.push((time, model));
                self.settle(self.heap.len() - 1, (time, model));
            }
            (place, true) => self.settle(place as usize, (time, model)),
            (place, false) => {
                self.places[model as usize] = ABSENT;
                if let Some(last) = self.heap.pop().filter(|last| last.1 != model) {
                    self.settle(place as usize, last);
                }
            }
        }
    }

    /// Moves the hole at `place` up or down to where `entry` belongs, and fills it.
    fn settle(&mut self, mut place: usize, entry: (Time, u32)) {
        let start = place;
        while place > 0 && self.heap[(place - 1) / ARITY].0 > entry.0 {
            self.put(place, self.heap[(place - 1) / ARITY]);
            place = (place - 1) / ARITY;
        }
        while place >= start {
            let children = self.heap.iter().enumerate().skip(place * ARITY + 1).take(ARITY);
            match children.min_by_key(|(_, child)| child.0) {
                Some((below, &child)) if child.0 < entry.0 => {
                    self.put(place, child);
                    place = below;
                }
                _ => break,
            }
        }
        self.put(place, entry);
    }

    #[inline]
    fn put(&mut self, place: usize, entry: (Time, u32)) {
        self.heap[place] = entry;
        self.places[entry.1 as usize] = place as u32;
    }
}

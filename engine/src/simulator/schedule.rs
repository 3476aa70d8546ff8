//! An indexed heap of next event times. Passive models are not in it, so they cost nothing.

use crate::Time;

/// Four children share a cache line, and halve the height.
const ARITY: usize = 4;
const ABSENT: u32 = u32::MAX;
/// How many levels, from the root, are watched for models that will soon be due.
const WATCHED: usize = 6;

#[derive(Debug)]
pub(super) struct Schedule {
    heap: Vec<(Time, u32)>,
    /// Each model's place in `heap`.
    places: Vec<u32>,
    /// The models with a time advance of zero, which are common and need no place in the heap.
    immediate: Vec<u32>,
    /// Their time, until their round is over.
    instant: Time,
    /// The last model to rise into each level, when the root was replaced.
    risen: [u32; WATCHED],
}

impl Schedule {
    pub(super) fn new(models: usize) -> Self {
        let (places, risen) = (vec![ABSENT; models], [ABSENT; WATCHED]);
        Self { heap: Vec::new(), places, immediate: Vec::new(), instant: Time::INFINITY, risen }
    }

    #[inline]
    pub(super) fn next_time(&self) -> Time {
        self.heap.first().map_or(self.instant, |&(time, _)| time.min(self.instant))
    }

    /// A model for each level, due the sooner the lower its level. `None` while the heap is small.
    #[inline]
    pub(super) fn risen(&self) -> Option<&[u32; WATCHED]> {
        (self.heap.len() > ARITY.pow(WATCHED as u32) / 2).then_some(&self.risen)
    }

    /// Lists, in `due`, the models whose time is the earliest. That time stays the next until they are rescheduled.
    pub(super) fn earliest(&mut self, due: &mut Vec<u32>) {
        due.extend(self.immediate.drain(..).rev());
        let Some(&(time, first)) = self.heap.first().filter(|first| first.0 <= self.instant) else { return };
        // Ties with the root form a subtree, which is walked breadth first with `due` as the queue.
        let mut walked = due.len();
        due.push(first);
        while let Some(&model) = due.get(walked) {
            let children = self.heap.iter().skip(self.places[model as usize] as usize * ARITY + 1).take(ARITY);
            due.extend(children.filter(|child| child.0 == time).map(|child| child.1));
            walked += 1;
        }
    }

    /// Gives a model its next time, after a transition at `now`.
    #[inline]
    pub(super) fn reschedule(&mut self, model: u32, now: Time, next: Time) {
        if next == now {
            self.immediate.push(model);
        }
        self.instant = if self.immediate.is_empty() { Time::INFINITY } else { now };
        self.set(model, if next == now { Time::INFINITY } else { next });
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
        let mut risen = if start == 0 { 0..WATCHED } else { 0..0 };
        while place >= start {
            let children = self.heap.iter().enumerate().skip(place * ARITY + 1).take(ARITY);
            match children.min_by_key(|(_, child)| child.0) {
                Some((below, &child)) if child.0 < entry.0 => {
                    self.put(place, child);
                    risen.next().inspect(|&level| self.risen[level] = child.1);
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

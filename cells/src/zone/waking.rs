//! The cells that evaluate their rules in this round.

use super::grid::Grid;

/// A bit for each slot, and a list of the words that have any set, so that a round costs nothing for quiet cells.
pub(super) struct Woken {
    bits: Vec<u64>,
    words: Vec<u32>,
    /// The slots of the zone's own cells.
    own: Vec<u64>,
    /// Bits before the first slot's, so that no reader's bit is out of range.
    margin: usize,
    /// The cells that read a slot: for each group, how far its first bit is from the slot's number, and its bits.
    readers: Vec<(usize, u64)>,
}

impl Woken {
    pub(super) fn new(grid: &Grid) -> Self {
        let margin = grid.distances.iter().map(|distance| distance.unsigned_abs()).max().unwrap_or(0);
        let mut places: Vec<usize> = grid.distances.iter().map(|&far| margin.wrapping_add_signed(-far)).collect();
        places.sort_unstable();
        let mut readers: Vec<(usize, u64)> = Vec::new();
        for place in places {
            match readers.last_mut() {
                Some((first, group)) if place - *first < 64 => *group |= 1 << (place - *first),
                _ => readers.push((place, 1)),
            }
        }
        let mut own = vec![0; (grid.len() + 2 * margin) / 64 + 2];
        grid.for_each_slot(|slot| own[(slot as usize + margin) / 64] |= 1 << ((slot as usize + margin) % 64));
        Self { bits: vec![0; own.len()], words: Vec::new(), own, margin, readers }
    }

    pub(super) fn wake_all(&mut self) {
        self.bits.copy_from_slice(&self.own);
        self.words = (0..self.bits.len() as u32).collect();
    }

    /// Wakes each cell that has this slot among its neighbours.
    #[inline]
    pub(super) fn wake_readers(&mut self, slot: u32) {
        let mut set = |word: usize, bits: u64| {
            if self.bits[word] == 0 {
                self.words.push(word as u32);
            }
            self.bits[word] |= bits;
        };
        for &(first, group) in &self.readers {
            let bit = slot as usize + first;
            let bits = u128::from(group) << (bit % 64);
            set(bit / 64, bits as u64);
            if bits >> 64 != 0 {
                set(bit / 64 + 1, (bits >> 64) as u64);
            }
        }
    }

    /// Puts them in the order of their slots, for [`take`](Self::take).
    pub(super) fn sort(&mut self) {
        self.words.sort_unstable_by(|a, b| b.cmp(a));
    }

    /// Moves about `count` cells to `slots`, and says whether there were any.
    pub(super) fn take(&mut self, count: usize, slots: &mut Vec<u32>) -> bool {
        slots.clear();
        while slots.len() < count
            && let Some(word) = self.words.pop()
        {
            let mut bits = std::mem::take(&mut self.bits[word as usize]) & self.own[word as usize];
            let first = (word * 64).wrapping_sub(self.margin as u32);
            slots.extend((0..bits.count_ones()).map(|_| {
                let slot = first.wrapping_add(bits.trailing_zeros());
                bits &= bits - 1;
                slot
            }));
        }
        !slots.is_empty()
    }

    pub(super) fn clear(&mut self) {
        self.words.drain(..).for_each(|word| self.bits[word as usize] = 0);
    }
}

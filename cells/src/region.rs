//! Boxes of cells.

use std::fmt;
use std::ops::Range;

/// The cells between two corners, numbered with the last coordinate changing fastest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Region(pub(crate) Vec<Range<i64>>);

impl Region {
    /// Both corners are included.
    pub(crate) fn between(corner: &[i64], opposite: &[i64]) -> Self {
        Self(corner.iter().zip(opposite).map(|(&a, &b)| a.min(b)..a.max(b) + 1).collect())
    }

    pub(crate) fn dimensions(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn sizes(&self) -> impl DoubleEndedIterator<Item = i64> + ExactSizeIterator + use<'_> {
        self.0.iter().map(|range| (range.end - range.start).max(0))
    }

    /// How many cells it has, or `usize::MAX` if that overflows.
    pub(crate) fn len(&self) -> usize {
        self.sizes().fold(1, |cells, size| cells.saturating_mul(size.try_into().unwrap_or(usize::MAX)))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.iter().any(Range::is_empty)
    }

    pub(crate) fn first(&self) -> Vec<i64> {
        self.0.iter().map(|range| range.start).collect()
    }

    pub(crate) fn contains(&self, position: &[i64]) -> bool {
        self.0.iter().zip(position).all(|(range, coordinate)| range.contains(coordinate))
    }

    /// The number of a cell that it contains.
    pub(crate) fn index(&self, position: &[i64]) -> u32 {
        let step = |index, (range, at): (&Range<i64>, &i64)| index * (range.end - range.start) + at - range.start;
        self.0.iter().zip(position).fold(0, step) as u32
    }

    /// The reverse of [`index`](Self::index).
    pub(crate) fn position(&self, index: u32) -> Vec<i64> {
        let (mut position, mut rest) = (self.first(), i64::from(index));
        for (coordinate, size) in position.iter_mut().zip(self.sizes()).rev() {
            (*coordinate, rest) = (*coordinate + rest % size, rest / size);
        }
        position
    }

    pub(crate) fn intersection(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a.start.max(b.start)..a.end.min(b.end)).collect())
    }

    /// What is left of it without `other`, as boxes that don't overlap.
    pub(crate) fn without(&self, other: &Self) -> Vec<Self> {
        let common = self.intersection(other);
        if common.is_empty() {
            return vec![self.clone()];
        }
        let (mut rest, mut pieces) = (self.clone(), Vec::new());
        for (axis, kept) in common.0.into_iter().enumerate() {
            for side in [rest.0[axis].start..kept.start, kept.end..rest.0[axis].end] {
                rest.0[axis] = side;
                pieces.extend((!rest.is_empty()).then(|| rest.clone()));
            }
            rest.0[axis] = kept;
        }
        pieces
    }

    /// Calls `visit(first, length)` for each run of cells along the last dimension, in order.
    pub(crate) fn for_each_row(&self, mut visit: impl FnMut(&mut [i64], usize)) {
        let Some((row, outer)) = self.0.split_last().filter(|_| !self.is_empty()) else { return };
        let mut position = self.first();
        loop {
            position[outer.len()] = row.start;
            visit(&mut position, (row.end - row.start) as usize);
            let Some(axis) = (0..outer.len()).rfind(|&axis| position[axis] + 1 < outer[axis].end) else { return };
            position[axis] += 1;
            (axis + 1..outer.len()).for_each(|inner| position[inner] = outer[inner].start);
        }
    }

    pub(crate) fn for_each_cell(&self, mut visit: impl FnMut(&[i64])) {
        self.for_each_row(|position, length| {
            for _ in 0..length {
                visit(position);
                position[position.len() - 1] += 1;
            }
        });
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let last: Vec<i64> = self.0.iter().map(|range| range.end - 1).collect();
        write!(f, "{}..{}", Coordinates(&self.first()), Coordinates(&last))
    }
}

/// Displays as `(3,4)`.
pub(crate) struct Coordinates<'a>(pub(crate) &'a [i64]);

impl fmt::Display for Coordinates<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (axis, coordinate) in self.0.iter().enumerate() {
            write!(f, "{}{coordinate}", if axis == 0 { '(' } else { ',' })?;
        }
        f.write_str(")")
    }
}

/// The space and the coordinates in the model name of a cell's row, such as `fire(3,4)`.
pub fn cell_of_row(model: &str) -> Option<(&str, Vec<u32>)> {
    let (space, coordinates) = model.strip_suffix(')')?.rsplit_once('(')?;
    Some((space, coordinates.split(',').map(|coordinate| coordinate.parse().ok()).collect::<Option<_>>()?))
}

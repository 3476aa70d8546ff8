//! Evaluating an expression for many cells at once.
//!
//! Each step of an expression is one tight loop over a batch of cells, so the cost of interpreting it is shared among
//! them. A cell reads only published values and changes only its own state, so it can't tell that it is in a batch.

use super::grid::Grid;
use super::routes::Routes;
use super::state::State;
use super::tallies::Tallies;
use crate::random::{Distribution, Stream};
use crate::rules::{Expression, Operator, call, combine};
use crate::space::{Endpoint, Space, as_milliseconds};
use crate::values::{UNDEFINED, truth};

/// Why a cell has no result, and where in which section.
pub(super) struct Fault {
    pub(super) slot: u32,
    pub(super) section: usize,
    pub(super) offset: usize,
    pub(super) message: String,
}

/// Lists that are kept for their memory.
#[derive(Default)]
pub(super) struct Pool<T>(Vec<Vec<T>>);

impl<T: Copy + Default> Pool<T> {
    /// Its content is whatever was left in it.
    pub(super) fn take(&mut self, length: usize) -> Vec<T> {
        let mut list = self.0.pop().unwrap_or_default();
        list.resize(length, T::default());
        list
    }

    pub(super) fn give(&mut self, list: Vec<T>) {
        self.0.push(list);
    }
}

impl Pool<u32> {
    /// The items that are marked true. It has no branch to mispredict.
    #[inline]
    pub(super) fn select(&mut self, items: impl ExactSizeIterator<Item = (u32, bool)>) -> Vec<u32> {
        let (mut selected, mut count) = (self.take(items.len()), 0);
        for (item, is_wanted) in items {
            selected[count] = item;
            count += usize::from(is_wanted);
        }
        selected.truncate(count);
        selected
    }
}

/// What evaluation leaves behind, besides the state.
#[derive(Default)]
pub(super) struct Workspace {
    pub(super) numbers: Pool<f64>,
    pub(super) indices: Pool<u32>,
    /// Of the first cell that had one.
    pub(super) fault: Option<Fault>,
    /// Of a cell that stayed unchanged because no rule was true, though one might have been.
    pub(super) doubt: Option<Fault>,
    /// The slots whose variables were assigned, if states are traced.
    pub(super) assigned: Option<Vec<u32>>,
}

pub(super) struct Evaluator<'a> {
    pub(super) space: &'a Space,
    pub(super) grid: &'a Grid,
    pub(super) routes: &'a Routes,
    pub(super) tallies: &'a Tallies,
    pub(super) state: &'a mut State,
    pub(super) work: &'a mut Workspace,
    pub(super) section: usize,
    /// The cell port whose input is being handled.
    pub(super) this_port: Option<usize>,
}

impl Evaluator<'_> {
    /// A value for each slot, in a list of the pool's.
    pub(super) fn values(&mut self, expression: &Expression, slots: &[u32]) -> Vec<f64> {
        let mut values = self.work.numbers.take(slots.len());
        self.evaluate(expression, slots, &mut values);
        values
    }

    pub(super) fn fail(&mut self, slot: u32, offset: usize, message: impl FnOnce() -> String) -> f64 {
        if self.work.fault.as_ref().is_none_or(|first| slot < first.slot) {
            self.work.fault = Some(Fault { slot, section: self.section, offset, message: message() });
        }
        UNDEFINED
    }

    fn evaluate(&mut self, expression: &Expression, slots: &[u32], out: &mut [f64]) {
        match expression {
            Expression::Constant(value) => out.fill(*value),
            Expression::Own { port } => gather(&self.state.published[*port], 0, slots, out),
            Expression::Neighbor { index, port } => {
                gather(&self.state.published[*port], self.grid.distances[*index], slots, out);
            }
            Expression::Unknown { reason, offset } => out.fill(self.fail(slots[0], *offset, || reason.clone())),
            Expression::Variable(variable) => gather(&self.state.variables[*variable], 0, slots, out),
            Expression::Time => out.fill(as_milliseconds(self.state.now)),
            Expression::Coordinate { axis, offset } => self.coordinates(axis, *offset, slots, out),
            Expression::Count { value, port } => self.count(value, *port, slots, out),
            Expression::Tally(tally) => gather(self.tallies.counts(*tally), 0, slots, out),
            Expression::PortValue(port) => {
                let latest = |slot| self.state.port_values.get(&(slot, port.or(self.this_port)?)).copied();
                out.iter_mut().zip(slots).for_each(|(value, &slot)| *value = latest(slot).unwrap_or(UNDEFINED));
            }
            Expression::Send { port, value, offset } => self.send(*port, value, *offset, slots, out),
            Expression::Tuple(elements) => self.with_values(elements, slots, |this, elements| {
                let tuples = &mut this.state.tuples;
                (0..out.len()).for_each(|cell| out[cell] = tuples.add(elements.iter().map(|values| values[cell])));
            }),
            Expression::Element { tuple, index, offset } => self.element(tuple, *index, *offset, slots, out),
            Expression::Chain(first, rest) => {
                self.evaluate(first, slots, out);
                rest.iter().for_each(|(operator, right)| self.operate(*operator, right, slots, out));
            }
            Expression::Predicate(holds, argument) => {
                self.evaluate(argument, slots, out);
                out.iter_mut().for_each(|value| *value = truth(holds(*value)));
            }
            Expression::Unary(function, argument) => {
                self.evaluate(argument, slots, out);
                out.iter_mut().for_each(|value| *value = call(*value, 0.0, |a, _| function(a)));
            }
            Expression::Binary(function, arguments) => {
                self.evaluate(&arguments[0], slots, out);
                let second = self.values(&arguments[1], slots);
                combine(out, &second, |a, b| call(a, b, function));
                self.work.numbers.give(second);
            }
            Expression::Random(distribution, parameters) => self.draw(*distribution, parameters, slots, out),
            Expression::Choice(condition, branches) => self.choose(condition, branches, slots, out),
        }
    }

    fn with_values(&mut self, expressions: &[Expression], slots: &[u32], take: impl FnOnce(&mut Self, &[Vec<f64>])) {
        let lists: Vec<Vec<f64>> = expressions.iter().map(|expression| self.values(expression, slots)).collect();
        take(self, &lists);
        lists.into_iter().for_each(|list| self.work.numbers.give(list));
    }

    fn operate(&mut self, operator: Operator, right: &Expression, slots: &[u32], left: &mut [f64]) {
        let values = match operator.settled_by() {
            Some(settling) => self.where_unsettled(right, slots, left, settling),
            None => self.values(right, slots),
        };
        operator.apply(left, &values, &self.state.tuples, self.space.tolerance);
        self.work.numbers.give(values);
    }

    /// Evaluates only for the cells whose left side is not `settling`. What it gives for the others doesn't matter.
    fn where_unsettled(&mut self, right: &Expression, slots: &[u32], left: &[f64], settling: f64) -> Vec<f64> {
        let open = self.work.indices.select(left.iter().enumerate().map(|(cell, &it)| (cell as u32, it != settling)));
        let mut values = self.work.numbers.take(slots.len());
        if open.len() == slots.len() {
            self.evaluate(right, slots, &mut values);
        } else if !open.is_empty() {
            let mut open_slots = self.work.indices.take(open.len());
            open_slots.iter_mut().zip(&open).for_each(|(slot, &cell)| *slot = slots[cell as usize]);
            let found = self.values(right, &open_slots);
            open.iter().zip(&found).for_each(|(&cell, &value)| values[cell as usize] = value);
            self.work.numbers.give(found);
            self.work.indices.give(open_slots);
        }
        self.work.indices.give(open);
        values
    }

    /// As in CD++, every branch is evaluated.
    fn choose(&mut self, condition: &Expression, branches: &[Expression], slots: &[u32], out: &mut [f64]) {
        let truths = self.values(condition, slots);
        for (index, branch) in branches.iter().enumerate() {
            let values = self.values(branch, slots);
            for ((chosen, &value), &truth) in out.iter_mut().zip(&values).zip(&truths) {
                let applies = (index == 0) | (index == 1) & (truth != 1.0) | truth.is_nan();
                *chosen = if applies { value } else { *chosen };
            }
            self.work.numbers.give(values);
        }
        self.work.numbers.give(truths);
    }

    fn count(&mut self, value: &Expression, port: usize, slots: &[u32], out: &mut [f64]) {
        self.evaluate(value, slots, out);
        let (State { published, tuples, .. }, tolerance) = (&*self.state, self.space.tolerance);
        let (values, distances) = (&published[port][..], &self.grid.distances[..]);
        for (count, &slot) in out.iter_mut().zip(slots) {
            let neighbors = distances.iter().map(|&distance| values[(slot as usize).wrapping_add_signed(distance)]);
            *count = neighbors.filter(|&value| tuples.are_equal(tuples.first(value), *count, tolerance)).count() as f64;
        }
    }

    fn coordinates(&mut self, axis: &Expression, offset: usize, slots: &[u32], out: &mut [f64]) {
        let dimensions = self.space.whole.dimensions();
        let is_axis = |axis: f64| (0.0..dimensions as f64).contains(&axis);
        if let &Expression::Constant(axis) = axis
            && is_axis(axis)
        {
            let coordinate = self.grid.coordinate(axis as usize);
            return out.iter_mut().zip(slots).for_each(|(value, &slot)| *value = coordinate(slot) as f64);
        }
        self.evaluate(axis, slots, out);
        for (value, &slot) in out.iter_mut().zip(slots).filter(|(axis, _)| !axis.is_nan()) {
            let missing = || format!("it has no coordinate {value}: they are 0 to {}", dimensions - 1);
            *value = if is_axis(*value) {
                self.grid.coordinate(*value as usize)(slot) as f64
            } else {
                self.fail(slot, offset, missing)
            };
        }
    }

    fn element(&mut self, tuple: &Expression, index: usize, offset: usize, slots: &[u32], out: &mut [f64]) {
        self.evaluate(tuple, slots, out);
        for (value, &slot) in out.iter_mut().zip(slots) {
            let element =
                self.state.tuples.elements(*value).map_or(Ok(UNDEFINED), |it| it.get(index).copied().ok_or(it.len()));
            *value = element.unwrap_or_else(|length| {
                self.fail(slot, offset, || format!("it takes element {index}, counted from 0, of a tuple of {length}"))
            });
        }
    }

    fn draw(&mut self, distribution: Distribution, parameters: &[Expression], slots: &[u32], out: &mut [f64]) {
        self.with_values(parameters, slots, |this, parameters| {
            for (cell, &slot) in slots.iter().enumerate() {
                let parameter = |index: usize| parameters.get(index).map_or(0.0, |values| values[cell]);
                let mut stream = Stream(this.state.streams[slot as usize]);
                out[cell] = call(parameter(0), parameter(1), |a, b| distribution(&mut stream, a, b));
                this.state.streams[slot as usize] = stream.0;
            }
        });
    }

    fn send(&mut self, port: usize, value: &Expression, offset: usize, slots: &[u32], out: &mut [f64]) {
        self.evaluate(value, slots, out);
        for (value, &slot) in out.iter_mut().zip(slots) {
            let links = self.routes.links(Endpoint { cell: Some(self.grid.cell(slot)), port });
            if links.is_empty() {
                let name = &self.space.links.cell_ports.written[port];
                self.fail(slot, offset, || format!("it sends on its port `{name}`, which no link leads from"));
            }
            self.state.sent.extend(links.iter().map(|&link| ((slot, link), *value)));
            *value = 0.0;
        }
    }
}

fn gather<T: Copy + Into<f64>>(array: &[T], distance: isize, slots: &[u32], out: &mut [f64]) {
    let read = |slot: u32| array[(slot as usize).wrapping_add_signed(distance)].into();
    out.iter_mut().zip(slots).for_each(|(value, &slot)| *value = read(slot));
}

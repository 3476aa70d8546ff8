//! Finding each cell's first true rule, and carrying it out.

use devsgate_engine::Time;

use super::delays::Change;
use super::evaluate::{Evaluator, Fault};
use crate::rules::{Expression, Rule, Target};
use crate::space::{Quantum, milliseconds};

impl Evaluator<'_> {
    /// Applies a section's rules to cells, which are in the order of their slots.
    pub(super) fn apply(&mut self, section: usize, slots: &[u32]) {
        let sections = &self.space.sections;
        let (mut open, mut undecided, mut is_random) = (self.work.indices.take(slots.len()), Vec::new(), false);
        open.copy_from_slice(slots);
        let rules = sections.search(section).flat_map(|it| sections.all[it].rules.iter().map(move |rule| (it, rule)));
        for (section, rule) in rules {
            if open.is_empty() {
                break;
            }
            (self.section, is_random) = (section, is_random || rule.is_random);
            if matches!(rule.condition, Expression::Constant(1.0)) {
                self.carry_out(rule, &open);
                open.clear();
                break;
            }
            let truths = self.values(&rule.condition, &open);
            if truths.iter().fold(false, |any, &truth| any | (truth != 0.0)) {
                if truths.iter().fold(false, |any, truth| any | truth.is_nan()) {
                    undecided.extend(open.iter().zip(&truths).filter(|(_, it)| it.is_nan()).map(|(&slot, _)| slot));
                }
                let chosen = self.work.indices.select(open.iter().zip(&truths).map(|(&slot, &it)| (slot, it == 1.0)));
                let others = self.work.indices.select(open.iter().zip(&truths).map(|(&slot, &it)| (slot, it != 1.0)));
                self.work.indices.give(std::mem::replace(&mut open, others));
                self.carry_out(rule, &chosen);
                self.work.indices.give(chosen);
            }
            self.work.numbers.give(truths);
        }
        if !open.is_empty() {
            undecided.sort_unstable();
            self.find_no_rule(section, &open, |slot| is_random || undecided.binary_search(&slot).is_ok());
        }
        self.work.indices.give(open);
    }

    fn find_no_rule(&mut self, section: usize, slots: &[u32], might_have_one: impl Fn(u32) -> bool) {
        self.section = section;
        let space = self.space;
        let offset = space.sections.all[section].rules.first().map_or(0, |rule| rule.offset);
        let message = || format!("no rule of `[{}]` is true", space.sections.all[section].name);
        match slots.iter().find(|&&slot| !might_have_one(slot)) {
            Some(&slot) => _ = self.fail(slot, offset, message),
            None => {
                _ = self.work.doubt.get_or_insert_with(|| Fault { slot: slots[0], section, offset, message: message() })
            }
        }
    }

    /// The delay comes first, then the assignments, and then the results, which see the new variables.
    fn carry_out(&mut self, rule: &Rule, slots: &[u32]) {
        if slots.is_empty() {
            return;
        }
        let delays = self.values(&rule.delay, slots);
        let is_wrong = |delay: f64| delay.is_nan() | (delay <= -1.0);
        if delays.iter().fold(false, |any, &delay| any | is_wrong(delay)) {
            for (&slot, &delay) in slots.iter().zip(&delays).filter(|&(_, &delay)| is_wrong(delay)) {
                let delay = self.state.tuples.export(delay);
                self.fail(slot, rule.offset, || format!("this rule's delay is {delay}, which is not a time"));
            }
        }
        for (target, expression) in &rule.actions {
            let mut values = self.values(expression, slots);
            match *target {
                Target::Variable(variable) => {
                    let array = &mut self.state.variables[variable];
                    slots.iter().zip(&values).for_each(|(&slot, &value)| array[slot as usize] = value);
                    self.work.assigned.iter_mut().for_each(|assigned| assigned.extend(slots));
                }
                Target::Port(port) => self.schedule(port, slots, &mut values, &delays),
                Target::Nowhere => {}
            }
            self.work.numbers.give(values);
        }
        self.work.numbers.give(delays);
    }

    /// Queues the results that are changes, each with its delay in milliseconds.
    pub(super) fn schedule(&mut self, port: usize, slots: &[u32], results: &mut [f64], delays: &[f64]) {
        let (state, tolerance) = (&*self.state, self.space.tolerance);
        let changed = match self.space.quantum {
            None => {
                let current = &state.delays.pending(port).unwrap_or(&state.published[port])[..];
                let is_change = |(&slot, &result)| !state.tuples.are_equal(current[slot as usize], result, tolerance);
                self.work.indices.select((0..slots.len() as u32).zip(slots.iter().zip(&*results).map(is_change)))
            }
            Some(quantum) => {
                let mut changed = self.work.indices.take(0);
                let is_change =
                    |&cell: &u32| self.quantize(quantum, port, slots[cell as usize], &mut results[cell as usize]);
                changed.extend((0..slots.len() as u32).filter(is_change));
                changed
            }
        };
        for cells in changed.chunk_by(|&a, &b| delays[a as usize] == delays[b as usize]) {
            let due: Time = self.state.now.saturating_add(milliseconds(delays[cells[0] as usize]));
            let change =
                |&cell: &u32| Change { slot: slots[cell as usize], port: port as u32, value: results[cell as usize] };
            self.state.delays.add(due, cells.iter().map(change));
        }
        self.work.indices.give(changed);
    }

    /// Whether a result is a change, given a quantum.
    fn quantize(&mut self, quantum: Quantum, port: usize, slot: u32, result: &mut f64) -> bool {
        let (state, slot) = (&mut *self.state, slot as usize);
        let size = state.quanta.get(slot).copied().unwrap_or(quantum.size);
        let level = |value: f64| (value / size + f64::EPSILON).trunc();
        let current = state.delays.pending(port).unwrap_or(&state.published[port])[slot];
        let is_change = if quantum.truncates {
            *result = state.tuples.map(*result, |value| level(value) * size);
            !state.tuples.are_equal(current, *result, self.space.tolerance)
        } else {
            let levels = [current, *result].map(|value| state.tuples.map(value, level));
            !state.tuples.are_equal(levels[0], levels[1], 0.0)
        };
        if let Some(size) = state.quanta.get_mut(slot) {
            let factor = if is_change { 1.0 + quantum.ratio } else { 1.0 - quantum.ratio };
            *size = (*size * factor).clamp(1e-150, 1e150);
        }
        is_change
    }
}

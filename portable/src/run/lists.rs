//! Lists and text.

use super::heap::Object;
use super::machine::Machine;
use super::{Fault, Outcome};
use crate::program::{Expr, ListOperation, Slot};

/// Copying or comparing so many bytes counts as a step.
const STEP_BYTES: usize = 64;

impl Machine<'_, '_> {
    #[inline(never)]
    pub(super) fn list_operation(&mut self, operation: ListOperation, operands: &[Expr]) -> Outcome<Slot> {
        let mut values = [Slot::Null; 3];
        for (value, operand) in values.iter_mut().zip(operands) {
            *value = self.value(operand)?;
        }
        self.apply_to_list(operation, values)
    }

    fn apply_to_list(&mut self, operation: ListOperation, [list, first, second]: [Slot; 3]) -> Outcome<Slot> {
        let items = self.state.heap.items(list)?;
        let length = items.len();
        let index_below = |end: usize| match first {
            Slot::Integer(index) => usize::try_from(index)
                .ok()
                .filter(|&index| index < end)
                .ok_or_else(|| Fault::new(format!("a list of size {length} has no index {index}"))),
            _ => Err(Fault::damaged()),
        };
        // Items move from the nearer end.
        let moves = |index: usize| index.min(length - index) * size_of::<Slot>() / STEP_BYTES;
        match operation {
            ListOperation::Get => return Ok(items[index_below(length)?]),
            ListOperation::Size => return Ok(Slot::Integer(length as i64)),
            ListOperation::IsEmpty => return Ok(Slot::Boolean(length == 0)),
            ListOperation::Contains => return Ok(Slot::Boolean(self.position(list, first)?.is_some())),
            ListOperation::IndexOf => return Ok(Slot::Integer(self.position(list, first)?.map_or(-1, |it| it as i64))),
            ListOperation::Remove => {
                let index = index_below(length)?;
                let removed = items.remove(index).unwrap_or(Slot::Null);
                return self.spend(moves(index)).map(|()| removed);
            }
            ListOperation::Set => items[index_below(length)?] = second,
            ListOperation::Clear => items.clear(),
            ListOperation::Append => {
                items.push_back(first);
                self.state.heap.charge(size_of::<Slot>())?;
            }
            ListOperation::Insert => {
                let index = index_below(length + 1)?;
                items.insert(index, second);
                self.state.heap.charge(size_of::<Slot>())?;
                self.spend(moves(index))?;
            }
            ListOperation::AppendAll => {
                let bytes = self.state.heap.items(first)?.len() * size_of::<Slot>();
                self.state.heap.charge(bytes)?;
                self.spend(bytes / STEP_BYTES)?;
                let mut added = self.state.heap.items(first)?.clone();
                self.state.heap.items(list)?.append(&mut added);
            }
        }
        Ok(Slot::Null)
    }

    fn position(&mut self, list: Slot, wanted: Slot) -> Outcome<Option<usize>> {
        for index in 0..self.state.heap.items(list)?.len() {
            self.spend(1)?;
            let item = self.state.heap.items(list)?[index];
            if self.are_equal(item, wanted)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// Texts are equal by their content, and records by being one object.
    #[inline(always)]
    pub(super) fn are_equal(&mut self, left: Slot, right: Slot) -> Outcome<bool> {
        if !matches!((left, right), (Slot::Reference(_), _) | (_, Slot::Reference(_))) {
            return Ok(left == right);
        }
        self.are_objects_equal(left, right)
    }

    #[inline(never)]
    fn are_objects_equal(&mut self, left: Slot, right: Slot) -> Outcome<bool> {
        let Some((one, other)) = self.text(left).zip(self.text(right)) else { return Ok(left == right) };
        let (are_equal, bytes) = (one == other, one.len().min(other.len()));
        self.spend(bytes / STEP_BYTES).map(|()| are_equal)
    }

    pub(super) fn text(&self, slot: Slot) -> Option<&str> {
        match (slot, self.state.heap.get(slot)) {
            (Slot::Literal(index), _) => self.program.literals.get(index).map(String::as_str),
            (_, Some(Object::Text(text))) => Some(text),
            _ => None,
        }
    }

    pub(super) fn concatenate(&mut self, left: Slot, right: Slot) -> Outcome<Slot> {
        let bytes = [left, right].iter().filter_map(|&part| self.text(part)).map(str::len).sum();
        self.spend(bytes / STEP_BYTES)?;
        self.state.heap.check_room(bytes)?;
        let joined = [left, right].map(|part| self.text(part).unwrap_or_default()).concat();
        self.state.heap.add(Object::Text(joined))
    }
}

//! What zones tell each other: lists of numbers, on ports of one name.
//!
//! An entry is a subject, a length and a value. A length of 0 stands before a number or `?`, and `n + 1` before the `n`
//! elements of a tuple. A subject from 0 up is `cell × ports + port`, and `-1 - link` is input along a link of cells.

use devsgate_engine::{ModelResult, Outputs, Value};

use crate::values::{Tuples, bounded};

/// No `.ma` file's port has this name, since a bracket starts a cell's coordinates.
pub(crate) const BORDER_PORT: &str = "(border)";
/// A longer list is sent as several values, so that each fits in any gateway's message.
const NUMBERS_IN_A_VALUE: usize = 12_000;

#[derive(Clone, Copy)]
pub(super) enum Subject {
    Published { cell: u32, port: usize },
    Link(u32),
}

pub(super) struct Border {
    neighbor_ports: usize,
    outgoing: Vec<Vec<f64>>,
}

impl Border {
    pub(super) fn new(neighbor_ports: usize) -> Self {
        Self { neighbor_ports, outgoing: Vec::new() }
    }

    pub(super) fn add(&mut self, subject: Subject, value: f64, tuples: &Tuples) {
        let subject = match subject {
            Subject::Published { cell, port } => (cell as usize * self.neighbor_ports + port) as f64,
            Subject::Link(link) => -1.0 - f64::from(link),
        };
        let list = match self.outgoing.last_mut() {
            Some(list) if list.len() < NUMBERS_IN_A_VALUE => list,
            _ => self.outgoing.push_mut(Vec::new()),
        };
        match tuples.elements(value) {
            Some(elements) => list.extend([subject, elements.len() as f64 + 1.0].iter().chain(elements)),
            None => list.extend([subject, 0.0, value]),
        }
    }

    pub(super) fn emit(&mut self, outputs: &mut Outputs) -> ModelResult {
        self.outgoing.drain(..).try_for_each(|list| outputs.emit(BORDER_PORT, list))
    }

    pub(super) fn read(&self, value: &Value, tuples: &mut Tuples) -> ModelResult<Vec<(Subject, f64)>> {
        const DAMAGED: &str = "what came from another zone is not a list of changes";
        let Value::List(list) = value else { return Err(DAMAGED.into()) };
        let (mut rest, mut entries) = (&list[..], Vec::new());
        while !rest.is_empty() {
            let (&[subject, length], after) = rest.split_first_chunk().ok_or(DAMAGED)?;
            let elements = (length as usize).checked_sub(1);
            let numbers;
            (numbers, rest) = after.split_at_checked(elements.unwrap_or(1)).ok_or(DAMAGED)?;
            let subject = if subject < 0.0 {
                Subject::Link((-1.0 - subject) as u32)
            } else {
                let (subject, ports) = (subject as usize, self.neighbor_ports);
                Subject::Published { cell: (subject / ports) as u32, port: subject % ports }
            };
            entries
                .push((subject, elements.map_or_else(|| bounded(numbers[0]), |_| tuples.add(numbers.iter().copied()))));
        }
        Ok(entries)
    }
}

//! Rows, from the thread that simulates to the one that writes them.

use std::time::Duration;

use devsgate_engine::{Row, Trace};
use parking_lot::{Condvar, Mutex};

/// How many rows the simulation may be ahead of the writer.
const CAPACITY: usize = 8192;

pub(super) struct Feed {
    /// How many rows wake the writer.
    batch: usize,
    queue: Mutex<Queue>,
    changed: Condvar,
}

#[derive(Default)]
struct Queue {
    rows: Vec<Row>,
    closed: bool,
}

impl Feed {
    /// A prompt one passes on each row at once.
    pub(super) fn new(is_prompt: bool) -> Self {
        Self { batch: if is_prompt { 1 } else { CAPACITY / 2 }, queue: Mutex::default(), changed: Condvar::new() }
    }

    /// From either side: no more rows will be given, or taken.
    pub(super) fn close(&self) {
        self.queue.lock().closed = true;
        self.changed.notify_all();
    }

    /// Swaps the empty `rows` for those that have come within `wait`. False once they are the last.
    pub(super) fn take(&self, rows: &mut Vec<Row>, wait: Duration) -> bool {
        let mut queue = self.queue.lock();
        self.changed.wait_while_for(&mut queue, |queue| queue.rows.len() < self.batch && !queue.closed, wait);
        std::mem::swap(rows, &mut queue.rows);
        self.changed.notify_all();
        !queue.closed
    }
}

impl Trace for &Feed {
    fn row(&mut self, row: &Row) -> std::io::Result<()> {
        let mut queue = self.queue.lock();
        queue.rows.push(row.clone());
        if queue.rows.len() >= self.batch {
            self.changed.notify_all();
            self.changed.wait_while(&mut queue, |queue| queue.rows.len() >= CAPACITY && !queue.closed);
        }
        Ok(())
    }
}

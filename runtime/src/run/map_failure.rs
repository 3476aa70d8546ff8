//! Saying more of a model's failures.

use std::sync::Arc;

use devsgate_engine::{Bag, Failure, Row, Stepper, Time};

/// A model whose failures go through a function.
pub(super) struct MapFailure<F>(pub(super) Box<dyn Stepper>, pub(super) F);

impl<F: Fn(Failure) -> Failure + Send> Stepper for MapFailure<F> {
    fn start(&mut self, time: Time) -> Result<(), Failure> {
        self.0.start(time).map_err(|failure| self.1(failure.at(time)))
    }

    fn next_time(&self) -> Time {
        self.0.next_time()
    }

    fn collect(&mut self, time: Time, outputs: &mut Bag) -> Result<(), Failure> {
        self.0.collect(time, outputs).map_err(|failure| self.1(failure.at(time)))
    }

    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), Failure> {
        self.0.transition(time, inputs).map_err(|failure| self.1(failure.at(time)))
    }

    fn take_records(&mut self, rows: &mut Vec<Row>) {
        self.0.take_records(rows);
    }

    fn transitions(&self) -> u64 {
        self.0.transitions()
    }

    fn culprits(&self, time: Time) -> Vec<Arc<str>> {
        self.0.culprits(time)
    }
}

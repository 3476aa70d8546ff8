//! The interpreter.

mod arithmetic;
mod class;
mod heap;
mod lists;
mod machine;
mod model;
mod plain;
mod random;

pub(crate) use class::arguments;
pub use class::{Limits, register};

/// Why a model can't go on. It is boxed to keep the interpreter's results in registers.
#[derive(Debug)]
struct Fault(Box<(String, Option<usize>)>);

type Outcome<T> = Result<T, Fault>;

impl Fault {
    #[cold]
    fn new(cause: impl Into<String>) -> Self {
        Self(Box::new((cause.into(), None)))
    }

    /// A value of the wrong type, which the checker rules out.
    #[cold]
    fn damaged() -> Self {
        Self::new("the model's state is damaged")
    }

    /// Gives it a place, unless it has a closer one.
    #[cold]
    fn at(mut self, offset: usize) -> Self {
        self.0.1.get_or_insert(offset);
        self
    }
}

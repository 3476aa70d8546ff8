//! DNL: the sentences that people write. Those of atomic models are MS4 Me's, with a few more.

mod atomic;
mod coupled;
mod words;
mod write;

pub(crate) use atomic::read_atomic;
pub use coupled::{is_coupled_dnl, looks_like_dnl, read_dnl};
pub(crate) use write::write_atomic;
pub use write::write_dnl;

use crate::tree::Function;

/// The words before a block that gives a whole function.
fn heading(function: Function) -> &'static str {
    match function {
        Function::Initialize => "initialize variables",
        Function::TimeAdvance => "time advance",
        Function::Internal => "internal transition",
        Function::External => "external transition",
        Function::Confluent => "confluent transition",
        Function::Output => "output function",
    }
}

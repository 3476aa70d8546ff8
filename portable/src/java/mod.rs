//! The subset of Java, as text.

mod expressions;
mod parser;
mod statements;
mod tokens;
mod write;

pub(crate) use parser::Parser;
pub(crate) use statements::check_import;
pub(crate) use tokens::Token;
pub(crate) use write::{Indented, quoted, write_block, write_method};

/// The message for a part of Java that a portable model can't have.
pub(crate) fn outside_subset(what: impl std::fmt::Display) -> String {
    format!("{what} is outside the portable subset of Java")
}

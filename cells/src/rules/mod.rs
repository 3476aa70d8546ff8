//! The rule language: what rules are, once their names are resolved.

mod expression;
mod functions;
mod operators;
mod parse;
mod primary;

use std::collections::HashMap;

use devsgate_engine::Parameter;

use crate::random::Distribution;
use crate::values::{UNDEFINED, bounded};
use functions::{Binary, Predicate, Unary};
pub(crate) use operators::{Operator, combine};
pub(crate) use parse::{Features, Scope, parse_section};

/// The rules under one heading.
#[derive(Debug)]
pub(crate) struct Section {
    pub(crate) name: String,
    /// The text that offsets refer to.
    pub(crate) source: Parameter,
    pub(crate) rules: Vec<Rule>,
    /// The section that goes on with the search if no rule is true.
    pub(crate) otherwise: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub(crate) offset: usize,
    pub(crate) condition: Expression,
    /// Whether the condition draws a random number.
    pub(crate) is_random: bool,
    pub(crate) delay: Expression,
    /// The assignments, and then the results.
    pub(crate) actions: Vec<(Target, Expression)>,
}

/// Where the value of an action goes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    Variable(usize),
    /// A neighbour port. The default one is 0.
    Port(usize),
    /// Such as a `send` that stands as a statement.
    Nowhere,
}

#[derive(Debug)]
pub(crate) enum Expression {
    Constant(f64),
    /// The cell's own published value on a port.
    Own {
        port: usize,
    },
    /// By its place among the listed neighbours.
    Neighbor {
        index: usize,
        port: usize,
    },
    /// A name that the space lacks. As in CD++, it is an error only if it is evaluated.
    Unknown {
        reason: String,
        offset: usize,
    },
    Variable(usize),
    Time,
    Coordinate {
        axis: Box<Self>,
        offset: usize,
    },
    Count {
        value: Box<Self>,
        port: usize,
    },
    /// The count of a constant, by its place in [`Features::counted`].
    Tally(usize),
    /// The latest input on one of the cell's ports, or with `None` on the one that fired.
    PortValue(Option<usize>),
    Send {
        port: usize,
        value: Box<Self>,
        offset: usize,
    },
    Tuple(Vec<Self>),
    Element {
        tuple: Box<Self>,
        index: usize,
        offset: usize,
    },
    /// Operators applied from left to right. A list and not a tree, so that a long sum is not a deep recursion.
    Chain(Box<Self>, Vec<(Operator, Self)>),
    Predicate(Predicate, Box<Self>),
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
    Random(Distribution, Vec<Self>),
    /// A condition, and the values for true, false and perhaps undefined.
    Choice(Box<Self>, Vec<Self>),
}

impl Expression {
    /// A bound that its value is never below, as far as that is plain.
    pub(crate) fn least(&self) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Choice(_, branches) => branches.iter().map(Self::least).fold(f64::MAX, f64::min),
            _ => f64::MIN,
        }
    }
}

/// Calls a function that takes only numbers.
#[inline]
pub(crate) fn call(a: f64, b: f64, function: impl FnOnce(f64, f64) -> f64) -> f64 {
    if a.is_nan() | b.is_nan() { UNDEFINED } else { bounded(function(a, b)) }
}

/// Names that ignore case, numbered in the order in which they were added.
#[derive(Debug, Default)]
pub(crate) struct Names {
    pub(crate) written: Vec<String>,
    numbers: HashMap<String, usize>,
}

impl Names {
    pub(crate) fn len(&self) -> usize {
        self.written.len()
    }

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.numbers.get(&name.to_lowercase()).copied()
    }

    /// The number of a name, which is added if it is new.
    pub(crate) fn number(&mut self, name: &str) -> usize {
        *self.numbers.entry(name.to_lowercase()).or_insert_with(|| {
            self.written.push(name.to_owned());
            self.written.len() - 1
        })
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        self.written.iter().map(String::as_str)
    }
}

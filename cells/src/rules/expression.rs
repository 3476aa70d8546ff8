//! Reading operators, by precedence.

use devsgate_xml::Diagnostic;

use super::parse::Parser;
use super::{Expression, Operator};
use crate::cursor::Cursor;
use crate::values::Tuples;

/// How deep brackets, calls and operators of different precedence may nest, since reading and evaluating them recurses.
const MAX_NESTING: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    /// A tuple counts as one.
    Number,
    Condition,
    /// `?`
    Either,
}

pub(super) type Typed = (Expression, Type);

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Logic,
    Not,
    Comparison,
    Sum,
    Product,
}

/// A symbol comes before any that it starts with.
const OPERATORS: [(&str, Operator, Level); 15] = [
    ("*", Operator::Multiply, Level::Product),
    ("/", Operator::Divide, Level::Product),
    ("+", Operator::Add, Level::Sum),
    ("-", Operator::Subtract, Level::Sum),
    ("=", Operator::Equal, Level::Comparison),
    ("!=", Operator::Unequal, Level::Comparison),
    ("<=", Operator::AtMost, Level::Comparison),
    (">=", Operator::AtLeast, Level::Comparison),
    ("<", Operator::Less, Level::Comparison),
    (">", Operator::Greater, Level::Comparison),
    ("and", Operator::And, Level::Logic),
    ("or", Operator::Or, Level::Logic),
    ("xor", Operator::Xor, Level::Logic),
    ("imp", Operator::Implies, Level::Logic),
    ("eqv", Operator::Equivalent, Level::Logic),
];

impl Parser<'_, '_> {
    pub(super) fn expression(&mut self, wanted: Type) -> Result<Expression, Diagnostic> {
        let start = self.text;
        require(self.any_expression()?, wanted, start)
    }

    pub(super) fn any_expression(&mut self) -> Result<Typed, Diagnostic> {
        self.nested(|parser| parser.tighter_than(None))
    }

    pub(super) fn nested(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<Typed, Diagnostic>,
    ) -> Result<Typed, Diagnostic> {
        if self.depth == MAX_NESTING {
            return Err(self.text.error(format!("this nests deeper than the limit of {MAX_NESTING}")));
        }
        self.depth += 1;
        let expression = read(self);
        self.depth -= 1;
        expression
    }

    fn tighter_than(&mut self, outer: Option<Level>) -> Result<Typed, Diagnostic> {
        let start = self.text;
        let mut left = if self.text.eat_word("not") { self.negation()? } else { self.operand()? };
        while let Some((operator, level)) = self.operator(outer) {
            let (operands, result) = match level {
                Level::Logic | Level::Not => (Type::Condition, Type::Condition),
                Level::Comparison => (Type::Number, Type::Condition),
                Level::Sum | Level::Product => (Type::Number, Type::Number),
            };
            let (first, middle) = (require(left, operands, start)?, self.text);
            let second = require(self.nested(|parser| parser.tighter_than(Some(level)))?, operands, middle)?;
            left = (self.join(first, operator, second), result);
        }
        Ok(left)
    }

    fn negation(&mut self) -> Result<Typed, Diagnostic> {
        let start = self.text;
        let operand = require(self.nested(|parser| parser.tighter_than(Some(Level::Not)))?, Type::Condition, start)?;
        Ok((self.join(operand, Operator::Xor, Expression::Constant(1.0)), Type::Condition))
    }

    fn operator(&mut self, outer: Option<Level>) -> Option<(Operator, Level)> {
        let mut tighter = OPERATORS.into_iter().filter(|&(.., level)| Some(level) > outer);
        let text = &mut self.text;
        let next = tighter.find(|&(it, _, level)| if level == Level::Logic { text.eat_word(it) } else { text.eat(it) });
        next.map(|(_, operator, level)| (operator, level))
    }

    pub(super) fn join(&self, left: Expression, operator: Operator, right: Expression) -> Expression {
        match (left, right) {
            (Expression::Constant(left), Expression::Constant(right)) => {
                let mut result = [left];
                operator.apply(&mut result, &[right], &Tuples::default(), self.scope.tolerance);
                Expression::Constant(result[0])
            }
            (Expression::Chain(first, mut rest), right) => {
                rest.push((operator, right));
                Expression::Chain(first, rest)
            }
            (left, right) => Expression::Chain(left.into(), vec![(operator, right)]),
        }
    }
}

pub(super) fn require((expression, found): Typed, wanted: Type, start: Cursor) -> Result<Expression, Diagnostic> {
    match (found, wanted) {
        (Type::Number, Type::Condition) => {
            Err(start.error("this is a number, where a condition is needed").with_help("compare it, as in `x = 1`"))
        }
        (Type::Condition, Type::Number) => Err(start
            .error("this is a condition, where a number is needed")
            .with_help("join comparisons with `and`, or choose a number with `if(condition, 1, 0)`")),
        _ => Ok(expression),
    }
}

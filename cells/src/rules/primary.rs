//! Reading operands: numbers, neighbours, variables, tuples and calls.

use std::convert::identity;

use devsgate_xml::{Diagnostic, excerpt};

use super::expression::{Type, Typed, require};
use super::functions::{BINARY, CONSTANTS, PREDICATES, UNARY};
use super::parse::Parser;
use super::{Expression, Names, Operator, call};
use crate::cursor::Cursor;
use crate::random::DISTRIBUTIONS;
use crate::region::Coordinates;
use crate::values::UNDEFINED;

/// The number of a variable or a port, or else the expression that fails in its place.
pub(super) type Declared = Result<usize, Expression>;

/// Each takes memory for every cell, and time for every change.
const MAX_TALLIES: usize = 4;
const COUNTS: &[(&str, f64)] = &[("trueCount", 1.0), ("falseCount", 0.0), ("undefCount", UNDEFINED)];
const SPECIAL_FORMS: [&str; 7] = ["if", "ifu", "time", "cellPos", "stateCount", "portValue", "send"];

impl Parser<'_, '_> {
    pub(super) fn operand(&mut self) -> Result<Typed, Diagnostic> {
        let start = self.text;
        let operand = self.primary()?;
        if self.text.rest().starts_with("!=") || !self.text.eat("!") {
            return Ok(operand);
        }
        let (tuple, at_index) = (require(operand, Type::Number, start)?.into(), self.text);
        let index = self.text.integer()?.try_into().map_err(|_| at_index.expected("an element's number, from 0"))?;
        Ok((Expression::Element { tuple, index, offset: start.offset() }, Type::Number))
    }

    fn primary(&mut self) -> Result<Typed, Diagnostic> {
        let (start, mut ahead) = (self.text, self.text);
        let number = if let Some(number) = self.text.number() {
            Expression::Constant(number)
        } else if self.text.eat("?") {
            return Ok((Expression::Constant(UNDEFINED), Type::Either));
        } else if self.text.eat("-") {
            let operand = require(self.nested(Self::operand)?, Type::Number, start)?;
            self.join(operand, Operator::Multiply, Expression::Constant(-1.0))
        } else if ahead.eat("(") && ahead.number().is_some() && ahead.eat(",") {
            self.neighbor()?
        } else if self.text.eat("(") {
            let inner = self.any_expression()?;
            return self.text.expect(")").map(|()| inner);
        } else if self.text.eat("[") {
            self.tuple()?
        } else if start.rest().starts_with('$') {
            self.variable()?.map_or_else(identity, Expression::Variable)
        } else {
            return self.named();
        };
        Ok((number, Type::Number))
    }

    fn neighbor(&mut self) -> Result<Expression, Diagnostic> {
        let (start, position) = (self.text, self.text.coordinates()?);
        let port = if self.text.rest().starts_with('~') { self.neighbor_port()? } else { Ok(0) };
        let is_own = position.len() == self.scope.dimensions && position.iter().all(|&step| step == 0);
        Ok(match (port, self.scope.neighbors.get(&*position)) {
            (Err(unknown), _) => unknown,
            (Ok(port), _) if is_own => Expression::Own { port },
            (Ok(port), Some(&index)) => Expression::Neighbor { index, port },
            (Ok(_), None) => self.unknown(start, format!("`{}` is not among the `neighbors`", Coordinates(&position))),
        })
    }

    fn unknown(&mut self, start: Cursor, reason: String) -> Expression {
        self.scope.warnings.add(|| start.error(format!("{reason}, so the run fails if this is evaluated")));
        Expression::Unknown { reason, offset: start.offset() }
    }

    fn tuple(&mut self) -> Result<Expression, Diagnostic> {
        let mut elements = vec![self.expression(Type::Number)?];
        while self.text.eat(",") {
            elements.push(self.expression(Type::Number)?);
        }
        self.text.expect("]").map(|()| Expression::Tuple(elements))
    }

    pub(super) fn variable(&mut self) -> Result<Declared, Diagnostic> {
        self.declared("$", self.scope.variables, "stateVariables")
    }

    pub(super) fn neighbor_port(&mut self) -> Result<Declared, Diagnostic> {
        let mut ahead = self.text;
        if ahead.eat("~") && ahead.eat_word("neighborChange") {
            self.text = ahead;
            return Ok(Ok(0));
        }
        self.declared("~", self.scope.neighbor_ports, "neighborPorts")
    }

    /// A name after its sigil, which `key` should have listed.
    fn declared(&mut self, sigil: &str, names: &Names, key: &str) -> Result<Declared, Diagnostic> {
        let start = self.text;
        self.text.expect(sigil)?;
        let name = self.text.identifier();
        let reason = || format!("`{sigil}{}` is not among the `{key}`", excerpt(name));
        Ok(names.find(name).ok_or_else(|| self.unknown(start, reason())))
    }

    fn named(&mut self) -> Result<Typed, Diagnostic> {
        let (start, name) = (self.text, self.text.identifier().to_lowercase());
        if name == "t" || name == "f" && !self.text.rest().starts_with('(') {
            return Ok((Expression::Constant(if name == "t" { 1.0 } else { 0.0 }), Type::Condition));
        }
        if let Some(predicate) = find(PREDICATES, &name) {
            let [argument] = self.arguments()?;
            return Ok((Expression::Predicate(predicate, argument.into()), Type::Condition));
        }
        let number = match name.as_str() {
            "time" => Expression::Time,
            "if" => self.choice(2)?,
            "ifu" => self.choice(3)?,
            "cellpos" => {
                self.arguments().map(|[axis]| Expression::Coordinate { axis: axis.into(), offset: start.offset() })?
            }
            "statecount" => self.count()?,
            "portvalue" => self.port_value()?,
            "send" => self.send(start)?,
            _ => self.function(&name, start)?,
        };
        Ok((number, Type::Number))
    }

    fn function(&mut self, name: &str, start: Cursor) -> Result<Expression, Diagnostic> {
        if let Some(value) = find(CONSTANTS, name) {
            Ok(Expression::Constant(value))
        } else if let Some(value) = find(COUNTS, name) {
            Ok(self.counting(Expression::Constant(value), 0))
        } else if let Some(function) = find(UNARY, name) {
            Ok(match self.arguments()? {
                [Expression::Constant(a)] => Expression::Constant(call(a, a, |a, _| function(a))),
                [argument] => Expression::Unary(function, argument.into()),
            })
        } else if let Some(function) = find(BINARY, name) {
            Ok(match self.arguments()? {
                [Expression::Constant(a), Expression::Constant(b)] => Expression::Constant(call(a, b, function)),
                arguments => Expression::Binary(function, arguments.into()),
            })
        } else if let Some(&(_, count, draw)) = DISTRIBUTIONS.iter().find(|(it, ..)| it.eq_ignore_ascii_case(name)) {
            self.scope.features.draws += 1;
            Ok(Expression::Random(draw, if count == 0 { Vec::new() } else { self.numbers("(", count)? }))
        } else {
            Err(unknown_word(name, start))
        }
    }

    fn arguments<const COUNT: usize>(&mut self) -> Result<[Expression; COUNT], Diagnostic> {
        self.numbers("(", COUNT)?.try_into().map_err(|_| self.text.expected("an argument"))
    }

    /// The rest of a call's arguments, the first of them after `opening`.
    fn numbers(&mut self, opening: &str, count: usize) -> Result<Vec<Expression>, Diagnostic> {
        let mut numbers = Vec::new();
        for index in 0..count {
            self.text.expect(if index == 0 { opening } else { "," })?;
            numbers.push(self.expression(Type::Number)?);
        }
        self.text.expect(")").map(|()| numbers)
    }

    fn choice(&mut self, branches: usize) -> Result<Expression, Diagnostic> {
        self.text.expect("(")?;
        Ok(Expression::Choice(self.expression(Type::Condition)?.into(), self.numbers(",", branches)?))
    }

    fn count(&mut self) -> Result<Expression, Diagnostic> {
        self.text.expect("(")?;
        let value = self.expression(Type::Number)?;
        let port = if self.text.eat(",") { self.neighbor_port()? } else { Ok(0) };
        self.text.expect(")").map(|()| port.map_or_else(identity, |port| self.counting(value, port)))
    }

    fn counting(&mut self, value: Expression, port: usize) -> Expression {
        let counted = &mut self.scope.features.counted;
        let Expression::Constant(constant) = value else { return Expression::Count { value: value.into(), port } };
        match counted.iter().position(|it| it.0 == port && it.1.to_bits() == constant.to_bits()) {
            Some(tally) => Expression::Tally(tally),
            None if counted.len() == MAX_TALLIES => Expression::Count { value: value.into(), port },
            None => {
                counted.push((port, constant));
                Expression::Tally(counted.len() - 1)
            }
        }
    }

    fn port_value(&mut self) -> Result<Expression, Diagnostic> {
        self.text.expect("(")?;
        let (start, known) = (self.text, self.scope.cell_ports.len());
        let port = if self.text.eat_word("thisPort") { None } else { Some(self.cell_port()?) };
        if port >= Some(known) {
            let name = excerpt({ start }.name());
            self.scope.warnings.add(|| start.error(format!("no link leads to a cell's port `{name}`, so this is `?`")));
        }
        self.text.expect(")").map(|()| Expression::PortValue(port))
    }

    fn send(&mut self, start: Cursor) -> Result<Expression, Diagnostic> {
        self.text.expect("(")?;
        let port = self.cell_port()?;
        self.text.expect(",")?;
        let value = self.expression(Type::Number)?.into();
        self.scope.features.sends = true;
        self.text.expect(")").map(|()| Expression::Send { port, value, offset: start.offset() })
    }

    fn cell_port(&mut self) -> Result<usize, Diagnostic> {
        match self.text.name() {
            "" => Err(self.text.expected("a port's name")),
            name => Ok(self.scope.cell_ports.number(name)),
        }
    }
}

fn find<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, found)| found)
}

fn unknown_word(name: &str, start: Cursor) -> Diagnostic {
    fn names<T>(table: &[(&'static str, T)]) -> impl Iterator<Item = &'static str> {
        table.iter().map(|(name, _)| *name)
    }
    if name.is_empty() {
        return start.expected("a number, a neighbour or a function");
    }
    let known = names(CONSTANTS).chain(names(COUNTS)).chain(names(PREDICATES)).chain(names(UNARY)).chain(names(BINARY));
    let known = known.chain(DISTRIBUTIONS.iter().map(|(name, ..)| *name)).chain(SPECIAL_FORMS);
    start
        .error(format!("`{}` is not a function or a constant", excerpt({ start }.identifier())))
        .suggesting(name, known)
}

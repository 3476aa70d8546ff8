//! Reading the rules of a section.

use std::collections::HashMap;

use devsgate_xml::Diagnostic;

use super::expression::Type;
use super::{Expression, Names, Rule, Target};
use crate::cursor::{Cursor, Warnings};

const RULE_FORM: &str = "a rule is `rule : RESULT DELAY { CONDITION }`";

/// What the names in a space's rules stand for.
pub(crate) struct Scope<'a> {
    /// The place of each listed neighbour, by its offset.
    pub(crate) neighbors: HashMap<&'a [i64], usize>,
    pub(crate) dimensions: usize,
    pub(crate) tolerance: f64,
    pub(crate) variables: &'a Names,
    pub(crate) neighbor_ports: &'a Names,
    /// The ports that links give to cells.
    pub(crate) cell_ports: &'a mut Names,
    pub(crate) features: Features,
    pub(crate) warnings: &'a mut Warnings,
}

/// What the rules that were read make use of.
#[derive(Debug, Default)]
pub(crate) struct Features {
    /// How many calls of random functions there are.
    pub(crate) draws: usize,
    pub(crate) sends: bool,
    /// The ports and values that [`Expression::Tally`] counts.
    pub(crate) counted: Vec<(usize, f64)>,
}

pub(super) struct Parser<'a, 'b> {
    pub(super) text: Cursor<'a>,
    pub(super) scope: &'a mut Scope<'b>,
    pub(super) depth: usize,
}

/// The rules, and where the name after `else :` is, if there is one.
pub(crate) fn parse_section<'a>(
    text: Cursor<'a>,
    scope: &mut Scope,
) -> Result<(Vec<Rule>, Option<Cursor<'a>>), Diagnostic> {
    let (mut rules, mut otherwise, mut rest) = (Vec::new(), None, text);
    let mut is_announced = true;
    while !rest.is_at_end() {
        if eat_key(&mut rest, "rule") {
            is_announced = true;
        } else if eat_key(&mut rest, "else") {
            otherwise = otherwise.or(Some(rest));
            rest.name();
            is_announced = false;
        } else if let Some(after) = after_note(rest).filter(|_| !is_announced) {
            let note = || rest.error(format!("`{}` is not a rule, so it is taken for a note", rest.next_word()));
            scope.warnings.add(|| note().with_help("start a comment with `%`"));
            rest = after;
        } else {
            let mut parser = Parser { text: rest, scope, depth: 0 };
            rules.push(parser.rule()?);
            let length = parser.text.offset() - rest.offset();
            rest.take(length);
            is_announced = false;
        }
    }
    Ok((rules, otherwise))
}

fn eat_key(text: &mut Cursor, key: &str) -> bool {
    let mut ahead = *text;
    let is_next = ahead.eat_word(key) && ahead.eat(":");
    if is_next {
        *text = ahead;
    }
    is_next
}

/// Where the next key is, unless the text up to it may be a rule.
fn after_note(mut text: Cursor) -> Option<Cursor> {
    let starts_as_rule = text.rest().starts_with(['{', '[', '?']) || { text }.number().is_some();
    while !text.is_at_end() && !["rule", "else"].iter().any(|key| eat_key(&mut { text }, key)) {
        if text.take_while(|character| !character.is_whitespace()).contains('{') && starts_as_rule {
            return None;
        }
    }
    Some(text)
}

impl Parser<'_, '_> {
    fn rule(&mut self) -> Result<Rule, Diagnostic> {
        let offset = self.text.offset();
        let results = if self.text.eat("{") { self.results()? } else { vec![(Target::Port(0), self.literal()?)] };
        let mut actions = self.assignments()?;
        actions.extend(results);
        let delay = if self.text.eat("{") { self.braced(Type::Number)? } else { self.literal()? };
        self.text.expect("{").map_err(|error| error.with_help(RULE_FORM))?;
        let draws = self.scope.features.draws;
        let condition = self.braced(Type::Condition)?;
        Ok(Rule { offset, condition, is_random: self.scope.features.draws > draws, delay, actions })
    }

    fn braced(&mut self, wanted: Type) -> Result<Expression, Diagnostic> {
        let expression = self.expression(wanted)?;
        self.text.expect("}").map(|()| expression)
    }

    /// A result or a delay that needs no braces.
    fn literal(&mut self) -> Result<Expression, Diagnostic> {
        let start = self.text;
        let misfit = || start.expected("a number, a constant, `?` or `{`").with_help(RULE_FORM);
        match self.operand() {
            Ok((constant @ Expression::Constant(_), Type::Number | Type::Either)) => Ok(constant),
            Ok((tuple @ Expression::Tuple(_), _)) => Ok(tuple),
            Err(error) if start.rest().starts_with('[') => Err(error),
            _ => Err(misfit()),
        }
    }

    /// What follows the first `{` of a rule.
    fn results(&mut self) -> Result<Vec<(Target, Expression)>, Diagnostic> {
        let mut results = Vec::new();
        while !self.text.eat("}") {
            if self.text.rest().starts_with('~') {
                let port = self.neighbor_port()?;
                results.push(self.action(port.map(Target::Port))?);
                continue;
            }
            let result = self.expression(Type::Number)?;
            if matches!(result, Expression::Send { .. }) && self.text.eat(";") {
                results.push((Target::Nowhere, result));
                continue;
            }
            results.push((Target::Port(0), result));
            self.text.expect("}")?;
            break;
        }
        Ok(results)
    }

    fn assignments(&mut self) -> Result<Vec<(Target, Expression)>, Diagnostic> {
        let (mut assignments, mut ahead) = (Vec::new(), self.text);
        let is_assignment = |mut text: Cursor| text.eat("$") && !text.identifier().is_empty() && text.eat(":=");
        if ahead.eat("{") && (ahead.rest().starts_with('}') || is_assignment(ahead)) {
            self.text = ahead;
            while !self.text.eat("}") {
                let variable = self.variable()?;
                assignments.push(self.action(variable.map(Target::Variable))?);
            }
        }
        Ok(assignments)
    }

    /// `:= EXPRESSION ;`
    fn action(&mut self, target: Result<Target, Expression>) -> Result<(Target, Expression), Diagnostic> {
        self.text.expect(":=")?;
        let value = self.expression(Type::Number)?;
        if !self.text.rest().starts_with('}') {
            self.text.expect(";")?;
        }
        Ok(target.map_or_else(|unknown| (Target::Nowhere, unknown), |target| (target, value)))
    }
}

//! Checking statements, and the scopes of local variables.

use devsgate_xml::excerpt;

use super::Checker;
use crate::java::outside_subset;
use crate::program::{Expr, ExprKind, FIRST_PARAMETER, Statement, Type, Variable, can_complete};
use crate::tree::{self, Case, Function, Name, Operator, StatementKind};
use crate::{Result, TOO_DEEP};

/// Of statements and expressions. JavaML takes up to three elements for each level, and XML has its own limit.
const MAX_DEPTH: usize = 60;
const MAX_LOCALS: usize = 2000;

/// The method that is being checked.
#[derive(Default)]
pub(super) struct Scope {
    method: usize,
    pub(super) function: Option<Function>,
    /// The locals that can be named here.
    visible: Vec<usize>,
    depth: usize,
    is_in_loop: bool,
    /// Whether a `break` would leave a switch.
    is_in_switch: bool,
}

impl Checker<'_> {
    pub(super) fn define(
        &mut self,
        method: usize,
        function: Option<Function>,
        body: impl FnOnce(&mut Self) -> Result<Vec<Statement>>,
    ) -> Result<()> {
        let visible = (0..self.program.methods[method].arguments).collect();
        self.scope = Scope { method, function, visible, ..Scope::default() };
        let body = body(self)?;
        let method = &mut self.program.methods[method];
        if method.result != Type::Void && can_complete(&body) {
            return Err(self.source.error(method.at, "this can end without returning a value"));
        }
        method.body = body;
        Ok(())
    }

    pub(super) fn nested<T>(&mut self, at: usize, check: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.scope.depth == MAX_DEPTH {
            return Err(self.error(at, TOO_DEEP));
        }
        self.scope.depth += 1;
        let deepest = &mut self.program.methods[self.scope.method].depth;
        *deepest = self.scope.depth.max(*deepest);
        let checked = check(self);
        self.scope.depth -= 1;
        checked
    }

    pub(super) fn locals(&self) -> impl Iterator<Item = (usize, &Variable)> {
        self.scope.visible.iter().map(|&index| (index, &self.program.methods[self.scope.method].locals[index]))
    }

    fn declare(&mut self, name: &Name, ty: Type) -> Result<usize> {
        self.check_name(name)?;
        if self.locals().any(|(_, local)| local.name == name.text) {
            return Err(self.error(name.at, format!("`{}` is declared twice", excerpt(&name.text))));
        }
        let index = self.new_local(name, ty)?;
        self.scope.visible.push(index);
        Ok(index)
    }

    pub(super) fn new_local(&mut self, name: &Name, ty: Type) -> Result<usize> {
        let locals = &mut self.program.methods[self.scope.method].locals;
        if locals.len() >= MAX_LOCALS {
            return Err(self.source.error(name.at, format!("a function has at most {MAX_LOCALS} variables")));
        }
        locals.push(Variable { name: name.text.clone(), ty });
        Ok(locals.len() - 1)
    }

    fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let Scope { is_in_loop, is_in_switch, .. } = self.scope;
        let visible = self.scope.visible.len();
        let checked = check(self);
        self.scope.visible.truncate(visible);
        (self.scope.is_in_loop, self.scope.is_in_switch) = (is_in_loop, is_in_switch);
        checked
    }

    pub(super) fn block(&mut self, block: &[tree::Statement]) -> Result<Vec<Statement>> {
        self.scoped(|checker| checker.sequence(block))
    }

    /// What can't be reached is checked, and left out.
    fn sequence(&mut self, block: &[tree::Statement]) -> Result<Vec<Statement>> {
        let (mut checked, mut is_reached) = (Vec::new(), true);
        for statement in block {
            let statements = self.nested(statement.at, |checker| checker.statement(statement))?;
            if is_reached {
                is_reached = can_complete(&statements);
                checked.extend(statements);
            }
        }
        Ok(checked)
    }

    fn loop_body(&mut self, body: &[tree::Statement]) -> Result<Vec<Statement>> {
        (self.scope.is_in_loop, self.scope.is_in_switch) = (true, false);
        self.block(body)
    }

    fn statement(&mut self, tree::Statement { kind, at }: &tree::Statement) -> Result<Vec<Statement>> {
        Ok(vec![match kind {
            StatementKind::Block(block) => return self.block(block),
            StatementKind::Local(variable) => self.local(variable)?,
            StatementKind::Assign(target, operator, value) => self.assignment(target, *operator, value)?,
            StatementKind::Call(call) => return self.call_statement(call),
            StatementKind::If(test, then, otherwise) => self.if_statement(test, then, otherwise)?,
            StatementKind::Loop { start, test, update, body } => {
                return self.scoped(|checker| {
                    let (mut checked, test) = (checker.sequence(start)?, checker.typed(test, &Type::Boolean)?);
                    checked.push(Statement::While {
                        test,
                        update: checker.block(update)?,
                        body: checker.loop_body(body)?,
                    });
                    Ok(checked)
                });
            }
            StatementKind::ForEach(item, list, body) => self.scoped(|checker| checker.for_each(item, list, body))?,
            StatementKind::Switch(subject, cases) => return self.scoped(|checker| checker.switch(subject, cases)),
            StatementKind::Break if self.scope.is_in_switch => {
                return Err(self.error(*at, outside_subset("a `break` before the end of its case")));
            }
            StatementKind::Break | StatementKind::Continue if !self.scope.is_in_loop => {
                return Err(self.error(*at, "this is not in a loop"));
            }
            StatementKind::Break => Statement::Break,
            StatementKind::Continue => Statement::Continue,
            StatementKind::Return(value) => self.return_statement(value.as_ref(), *at)?,
        }])
    }

    fn local(&mut self, tree::Variable { name, ty, value }: &tree::Variable) -> Result<Statement> {
        let ty = self.resolve(ty)?;
        let value = match value {
            Some(value) => self.typed(value, &ty)?,
            None => self.default_value(&ty, name.at),
        };
        Ok(Statement::Declare(self.declare(name, ty)?, value))
    }

    fn if_statement(&mut self, test: &tree::Expr, then: &tree::Block, otherwise: &tree::Block) -> Result<Statement> {
        let first = (self.typed(test, &Type::Boolean)?, self.block(then)?);
        let mut last = self.block(otherwise)?;
        if let [Statement::If(branches, _)] = &mut last[..] {
            branches.insert(0, first);
            return Ok(last.remove(0));
        }
        Ok(Statement::If(vec![first], last))
    }

    fn return_statement(&mut self, value: Option<&tree::Expr>, at: usize) -> Result<Statement> {
        match (value, self.program.methods[self.scope.method].result.clone()) {
            (None, Type::Void) => Ok(Statement::Return(None)),
            (Some(_), Type::Void) => Err(self.error(at, "this function returns no value")),
            (Some(value), ty) => Ok(Statement::Return(Some(self.typed(value, &ty)?))),
            (None, _) => Err(self.error(at, "`return` needs a value here")),
        }
    }

    fn assignment(&mut self, target: &tree::Expr, operator: Option<Operator>, value: &tree::Expr) -> Result<Statement> {
        let target = self.expression(target)?;
        let Some(operator) = operator else {
            return self.typed(value, &target.ty).and_then(|value| self.assign(target, value));
        };
        if target.has_effects() {
            let compound = format!("`{}=` on the result of a call", operator.symbol());
            return Err(self.error(target.at, outside_subset(compound)).with_help("keep the result in a variable"));
        }
        let value = self.expression(value)?;
        let result = self.binary(operator, target.clone(), value, target.at)?;
        let result =
            if target.ty.is_number() { self.cast(result, &target.ty) } else { self.coerce(result, &target.ty) };
        self.assign(target, result?)
    }

    pub(super) fn assign(&self, target: Expr, value: Expr) -> Result<Statement> {
        match target.kind {
            ExprKind::Local(_) => {}
            ExprKind::State(index) if (FIRST_PARAMETER..self.program.first_state_variable()).contains(&index) => {
                return Err(self.error(target.at, "a parameter can't be changed"));
            }
            ExprKind::State(_) | ExprKind::Sigma | ExprKind::Field(_) => self.allow_effect(target.at)?,
            _ => return Err(self.error(target.at, "only a variable or a field can be assigned")),
        }
        Ok(Statement::Assign(target, value))
    }

    /// Engines ask for the time advance as often as they like.
    pub(super) fn allow_effect(&self, at: usize) -> Result<()> {
        if self.scope.function == Some(Function::TimeAdvance) {
            return Err(self.error(at, "the time advance can't change anything, draw a number or call a method"));
        }
        Ok(())
    }

    fn for_each(&mut self, item: &tree::Variable, list: &tree::Expr, body: &tree::Block) -> Result<Statement> {
        let ty = self.resolve(&item.ty)?;
        let list = self.typed(list, &Type::List(ty.clone().into()))?;
        Ok(Statement::ForEach { item: self.declare(&item.name, ty)?, list, body: self.loop_body(body)? })
    }

    /// As a chain of `if`, since no case may run on into the next.
    fn switch(&mut self, subject: &tree::Expr, cases: &[Case]) -> Result<Vec<Statement>> {
        let subject = self.expression(subject)?;
        if !subject.ty.is_integer() && !subject.ty.is_text() {
            return Err(self.mismatch(&subject, "an integer, `String` or an enumeration"));
        }
        let local = self.new_local(&Name::new("choice", subject.at), subject.ty.clone())?;
        let choice = Expr::new(ExprKind::Local(local), [], subject.ty.clone(), subject.at);
        let (mut branches, mut last) = (Vec::new(), None);
        self.scope.is_in_switch = true;
        for (index, Case { labels, body, at }) in cases.iter().enumerate() {
            let mut body = &body[..];
            if let [tree::Statement { kind: StatementKind::Block(inner), .. }] = body {
                body = inner;
            }
            let breaks = matches!(body, [.., tree::Statement { kind: StatementKind::Break, .. }]);
            let body = self.block(&body[..body.len() - usize::from(breaks)])?;
            if !breaks && can_complete(&body) && index + 1 < cases.len() {
                return Err(self
                    .error(*at, outside_subset("a case that runs on into the next"))
                    .with_help("add `break;`"));
            }
            let test = self.matches_any(&choice, &labels.iter().flatten().collect::<Vec<_>>())?;
            match test.filter(|_| labels.iter().all(Option::is_some)) {
                Some(test) => branches.push((test, body)),
                None if last.replace(body).is_some() => return Err(self.error(*at, "this is a second `default`")),
                None => {}
            }
        }
        let last = last.unwrap_or_default();
        let chain = if branches.is_empty() { last } else { vec![Statement::If(branches, last)] };
        Ok([vec![Statement::Declare(local, subject)], chain].concat())
    }

    fn matches_any(&mut self, choice: &Expr, labels: &[&tree::Expr]) -> Result<Option<Expr>> {
        let [earlier @ .., label] = labels else { return Ok(None) };
        let earlier = self.nested(label.at, |checker| checker.matches_any(choice, earlier))?;
        let constant = match (label.as_name(), &choice.ty) {
            (Some(name), &Type::Enumeration(index)) => self.enumeration_constant(index, name, label.at)?,
            _ => self.typed(label, &choice.ty)?,
        };
        if constant.has_effects() {
            return Err(self.error(label.at, "a case needs a constant"));
        }
        let test = self.binary(Operator::Equal, choice.clone(), constant, label.at)?;
        match earlier {
            Some(earlier) => self.binary(Operator::Or, earlier, test, label.at).map(Some),
            None => Ok(Some(test)),
        }
    }
}

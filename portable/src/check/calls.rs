//! Checking calls of the model's own methods, and of those that DEVS gives it.

use std::sync::Arc;

use devsgate_xml::excerpt;

use super::Checker;
use crate::Result;
use crate::program::{Expr, ExprKind, PHASE, Slot, Statement, Type, Variable};
use crate::tree::{self, Function, Operator};

/// The methods that every model has.
pub(super) const OWN_FUNCTIONS: [&str; 10] = [
    "holdIn",
    "passivate",
    "passivateIn",
    "phaseIs",
    "getPhase",
    "getSigma",
    "setSigma",
    "Continue",
    "deltint",
    "deltext",
];

impl Checker<'_> {
    pub(super) fn arguments(
        &mut self,
        name: &str,
        given: &[tree::Expr],
        types: &[Type],
        at: usize,
    ) -> Result<Vec<Expr>> {
        if given.len() != types.len() {
            let types: Vec<String> = types.iter().map(|ty| self.program.type_name(ty)).collect();
            return Err(self.error(at, format!("`{}` takes the arguments `({})`", excerpt(name), types.join(", "))));
        }
        given.iter().zip(types).map(|(argument, ty)| self.typed(argument, ty)).collect()
    }

    /// Printing and setters are statements only.
    pub(super) fn call_statement(&mut self, call: &tree::Expr) -> Result<Vec<Statement>> {
        if let tree::ExprKind::Call(target, name, arguments) = &call.kind {
            if target.as_deref().is_some_and(is_console) && matches!(&**name, "print" | "println" | "printf") {
                self.first_print.get_or_insert(call.at);
                return arguments.iter().map(|it| self.printed(it)).collect::<Result<Vec<_>>>().map(|it| it.concat());
            }
            if let [value] = &arguments[..]
                && let Some(field) = self.set_by(target.as_deref(), name, call.at)?
            {
                let value = self.typed(value, &field.ty)?;
                return Ok(vec![self.assign(field, value)?]);
            }
        }
        let call = self.any_expression(call)?;
        if !call.has_effects() {
            return Ok(Vec::new());
        }
        // Java allows only calls as statements, and some have become other expressions.
        if call.kind.has_effects() {
            Ok(vec![Statement::Evaluate(call)])
        } else {
            Err(self.error(call.at, "this value is never used"))
        }
    }

    /// Nothing is printed, so only the calls in what would be are left.
    fn printed(&mut self, expr: &tree::Expr) -> Result<Vec<Statement>> {
        if let tree::ExprKind::Binary(Operator::Add, sides) = &expr.kind {
            return self
                .nested(expr.at, |checker| Ok([checker.printed(&sides[0])?, checker.printed(&sides[1])?].concat()));
        }
        let value = self.expression(expr)?;
        if !value.has_effects() {
            return Ok(Vec::new());
        }
        let unused = self.new_local(&tree::Name::new("printed", expr.at), value.ty.clone())?;
        Ok(vec![Statement::Declare(unused, value)])
    }

    /// What a call of this name sets, if it is a setter.
    fn set_by(&mut self, target: Option<&tree::Expr>, name: &str, at: usize) -> Result<Option<Expr>> {
        match target.filter(|target| target.as_name() != Some("this")) {
            None if name == "setSigma" => Ok(Some(Expr::new(ExprKind::Sigma, [], Type::Double, at))),
            Some(target) if name.len() > "set".len() && name.starts_with("set") => {
                let record = self.expression(target)?;
                self.accessed(&record, name, &["set"]).map(|field| self.field(record, &field, at)).transpose()
            }
            _ => Ok(None),
        }
    }

    /// The field of a record that a getter or setter is for.
    pub(super) fn accessed(&self, record: &Expr, method: &str, prefixes: &[&str]) -> Option<String> {
        let Type::Record(index) = record.ty else { return None };
        let property = prefixes.iter().find_map(|prefix| method.strip_prefix(prefix))?;
        let capitalised = |name: &str| {
            name.chars().take(1).flat_map(char::to_uppercase).chain(name.chars().skip(1)).eq(property.chars())
        };
        self.program.records[index].fields.iter().map(|field| &field.name).find(|name| capitalised(name)).cloned()
    }

    pub(super) fn call(
        &mut self,
        target: Option<&tree::Expr>,
        name: &str,
        given: &[tree::Expr],
        at: usize,
    ) -> Result<Expr> {
        let call = match (target, target.and_then(|target| self.qualifier(target))) {
            (None, _) | (_, Some("this")) => self.own_call(name, given, at),
            (_, Some("input")) => self.input_call(name, given, at),
            (_, Some("output")) => self.output_call(name, given, at),
            (_, Some(class)) => self.static_call(class, name, given, at),
            (Some(target), None) => self.expression(target).and_then(|it| self.method_call(it, name, given, at)),
        }?;
        if call.has_effects() {
            self.allow_effect(at)?;
        }
        Ok(call)
    }

    fn own_call(&mut self, name: &str, given: &[tree::Expr], at: usize) -> Result<Expr> {
        let (phase, forever) = (self.state(PHASE, at), Expr::constant(Slot::Double(f64::INFINITY), Type::Double, at));
        let is_confluent = self.scope.function == Some(Function::Confluent);
        let (kind, operands) = match name {
            "holdIn" => (ExprKind::HoldIn, self.arguments(name, given, &[phase.ty, Type::Double], at)?),
            "passivateIn" => {
                (ExprKind::HoldIn, [self.arguments(name, given, &[phase.ty], at)?, vec![forever]].concat())
            }
            "passivate" => {
                // An enumeration of phases need not have this one.
                let passive = self.text_literal("passive", at);
                let next = self.coerce(passive, &phase.ty).unwrap_or(phase);
                (ExprKind::HoldIn, [self.arguments(name, given, &[], at)?, vec![next, forever]].concat())
            }
            "Continue" => (ExprKind::Continue, self.arguments(name, given, &[Type::Double], at)?),
            "phaseIs" => {
                let other = self.arguments(name, given, std::slice::from_ref(&phase.ty), at)?.remove(0);
                return self.binary(Operator::Equal, phase, other, at);
            }
            "getPhase" | "getSigma" => {
                self.arguments(name, given, &[], at)?;
                return Ok(if name == "getPhase" { phase } else { Expr::new(ExprKind::Sigma, [], Type::Double, at) });
            }
            "deltint" if is_confluent => return self.invocation(Function::Internal as usize, name, given, at),
            "deltext" if is_confluent => return self.invocation(Function::External as usize, name, given, at),
            "deltint" | "deltext" => {
                return Err(self.error(at, format!("only the confluent transition can call `{name}`")));
            }
            _ => {
                let own = self.program.methods.iter().map(|method| &*method.name);
                let index = own.clone().position(|known| known == name && !name.is_empty()).ok_or_else(|| {
                    let error = self.error(at, format!("the model has no method `{}`", excerpt(name)));
                    error.suggesting(name, own.skip(Function::ALL.len()).chain(OWN_FUNCTIONS))
                })?;
                return self.invocation(index, name, given, at);
            }
        };
        Ok(Expr::new(kind, operands, Type::Void, at))
    }

    fn invocation(&mut self, index: usize, name: &str, given: &[tree::Expr], at: usize) -> Result<Expr> {
        let method = &self.program.methods[index];
        let types: Vec<Type> = method.locals[..method.arguments].iter().map(|it| it.ty.clone()).collect();
        let result = method.result.clone();
        Ok(Expr::new(ExprKind::Call(index), self.arguments(name, given, &types, at)?, result, at))
    }

    fn input_call(&mut self, name: &str, given: &[tree::Expr], at: usize) -> Result<Expr> {
        if !matches!(self.scope.function, Some(Function::External | Function::Confluent)) {
            return Err(self.error(at, "only the external and confluent transitions have `input`"));
        }
        let ("hasMessages" | "getMessages", [port]) = (name, given) else {
            return Err(self.error(at, "`input` has only `hasMessages(port)` and `getMessages(port)`"));
        };
        let (index, ty) = self.port(port, "in", &self.program.inputs)?;
        Ok(if name == "hasMessages" {
            Expr::new(ExprKind::HasMessages(index), [], Type::Boolean, at)
        } else {
            Expr::new(ExprKind::Messages(index), [], Type::List(Arc::new(Type::Message(Arc::new(ty)))), at)
        })
    }

    fn output_call(&mut self, name: &str, given: &[tree::Expr], at: usize) -> Result<Expr> {
        if self.scope.function != Some(Function::Output) {
            return Err(self.error(at, "only the output function has `output`"));
        }
        let ("add", [port, value]) = (name, given) else {
            return Err(self.error(at, "`output` has only `add(port, value)`"));
        };
        let ((index, ty), value) = (self.port(port, "out", &self.program.outputs)?, self.expression(value)?);
        let value = if ty == Type::Object && value.ty.is_sendable() { value } else { self.coerce(value, &ty)? };
        Ok(value.then(ExprKind::Emit(index), Type::Void))
    }

    /// The port `job` is `"job"`, or with its direction `injob` or `inJob`.
    fn port(&self, written: &tree::Expr, direction: &str, ports: &[Variable]) -> Result<(usize, Type)> {
        let (name, may_differ_in_case) = match &written.kind {
            tree::ExprKind::Text(name) => (&**name, false),
            tree::ExprKind::Name(name) if name.starts_with(direction) => (&name[direction.len()..], true),
            _ => return Err(self.error(written.at, format!("expected a port, as in `{direction}Job` or `\"Job\"`"))),
        };
        let alike = || ports.iter().position(|port| may_differ_in_case && port.name.eq_ignore_ascii_case(name));
        let index = ports.iter().position(|port| port.name == name).or_else(alike).ok_or_else(|| {
            let error = self.error(written.at, format!("the model has no {direction}put port `{}`", excerpt(name)));
            error.suggesting(name, ports.iter().map(|port| &*port.name))
        })?;
        Ok((index, ports[index].ty.clone()))
    }
}

fn is_console(target: &tree::Expr) -> bool {
    matches!(&target.kind, tree::ExprKind::Field(class, stream)
        if class.as_name() == Some("System") && matches!(&**stream, "out" | "err"))
}

//! Checking calls of what the subset has of Java's library.

use devsgate_xml::excerpt;

use super::Checker;
use crate::Result;
use crate::java::outside_subset;
use crate::program::{Expr, ExprKind, ListOperation, MathFunction, Slot, Type};
use crate::tree::{self, Operator};

impl Checker<'_> {
    pub(super) fn static_call(&mut self, class: &str, name: &str, given: &[tree::Expr], at: usize) -> Result<Expr> {
        let function = MathFunction::ALL.into_iter().find(|function| function.name() == name);
        match (class, name, given, function) {
            ("Math", "random", [], _) => Ok(self.generator(at).then(ExprKind::NextDouble, Type::Double)),
            ("Math", .., Some(function)) => self.math(function, given, at),
            ("String", "valueOf", [value], _) => self.expression(value).and_then(|value| self.text_of(value)),
            ("Boolean" | "Integer" | "Long" | "Double", "valueOf", [value], _) => {
                self.typed(value, &self.named_type(class).unwrap_or(Type::Void))
            }
            _ => Err(self.unknown_member(class, name, at)),
        }
    }

    fn math(&mut self, function: MathFunction, given: &[tree::Expr], at: usize) -> Result<Expr> {
        let mut number = |written| self.expression(written).and_then(|it| self.number(it));
        let operands = match (function, given) {
            (MathFunction::Abs, [value]) => vec![number(value)?],
            (MathFunction::Min | MathFunction::Max, [left, right]) => {
                let (left, right) = (number(left)?, number(right)?);
                self.unify(left, right)?.to_vec()
            }
            _ => {
                let is_binary = matches!(function, MathFunction::Min | MathFunction::Max | MathFunction::Pow);
                self.arguments(&function.name(), given, &vec![Type::Double; 1 + usize::from(is_binary)], at)?
            }
        };
        let ty = if function == MathFunction::Round { Type::Long } else { operands[0].ty.clone() };
        Ok(Expr::new(ExprKind::Math(function), operands, ty, at))
    }

    pub(super) fn method_call(&mut self, target: Expr, name: &str, given: &[tree::Expr], at: usize) -> Result<Expr> {
        if let Some(field) = self.accessed(&target, name, &["get", "is"]).filter(|_| given.is_empty()) {
            return self.field(target, &field, at);
        }
        let ty = target.ty.clone();
        match (&ty, name, given) {
            (Type::List(item), ..) if **item != Type::Null => self.list_call(target, item, name, given, at),
            (Type::Message(data), "getData", []) => Ok(Expr { ty: Type::clone(data), at, ..target }),
            (Type::Random, "nextDouble", []) => Ok(target.then(ExprKind::NextDouble, Type::Double)),
            (Type::Random, "nextBoolean", []) => Ok(target.then(ExprKind::NextBoolean, Type::Boolean)),
            (Type::Random, "nextInt", [bound]) => {
                Ok(Expr::new(ExprKind::NextInt, [target, self.typed(bound, &Type::Int)?], Type::Int, at))
            }
            (Type::Boolean, "booleanValue", []) => Ok(target),
            (_, "intValue" | "longValue" | "doubleValue", []) if ty.is_number() => {
                self.cast(target, &self.named_type(name.trim_end_matches("Value")).unwrap_or(Type::Void))
            }
            (_, "toString", []) | (Type::Enumeration(_), "name", []) => self.text_of(target),
            (_, "equals", [other]) if ty.is_scalar() => {
                let other = self.expression(other)?;
                if other.ty != ty {
                    return Err(self.mismatch(&other, &format!("`{}`", self.program.type_name(&ty))));
                }
                self.binary(Operator::Equal, target, other, at)
            }
            _ => Err(self.unknown_method(&ty, name, given, at)),
        }
    }

    fn list_call(&mut self, list: Expr, item: &Type, name: &str, given: &[tree::Expr], at: usize) -> Result<Expr> {
        use ListOperation::*;
        let (operation, types, result) = match (name, given.len()) {
            ("add" | "addLast" | "offer", 1) => (Append, vec![item.clone()], Type::Void),
            ("addAll", 1) => (AppendAll, vec![list.ty.clone()], Type::Void),
            ("add", 2) => (Insert, vec![Type::Int, item.clone()], Type::Void),
            ("set", 2) => (Set, vec![Type::Int, item.clone()], Type::Void),
            ("get", 1) => (Get, vec![Type::Int], item.clone()),
            ("getFirst" | "element", 0) => (Get, vec![], item.clone()),
            ("remove", 1) => (Remove, vec![Type::Int], item.clone()),
            ("removeFirst" | "remove", 0) => (Remove, vec![], item.clone()),
            ("clear", 0) => (Clear, vec![], Type::Void),
            ("size", 0) => (Size, vec![], Type::Int),
            ("isEmpty", 0) => (IsEmpty, vec![], Type::Boolean),
            ("contains", 1) if item.is_scalar() => (Contains, vec![item.clone()], Type::Boolean),
            ("indexOf", 1) if item.is_scalar() => (IndexOf, vec![item.clone()], Type::Int),
            _ => return Err(self.unknown_method(&list.ty, name, given, at)),
        };
        if let (Remove, Type::Int, [index]) = (operation, item, given)
            && !is_primitive(index)
        {
            let error = self.error(at, "in a list of `Integer`, `remove` could mean an index or a value");
            return Err(error.with_help("write `remove((int) index)`"));
        }
        let mut operands = [vec![list], self.arguments(name, given, &types, at)?].concat();
        if matches!(operation, Get | Remove) && given.is_empty() {
            operands.push(Expr::constant(Slot::Integer(0), Type::Int, at));
        }
        Ok(Expr::new(ExprKind::List(operation), operands, result, at))
    }

    fn unknown_method(&self, ty: &Type, name: &str, given: &[tree::Expr], at: usize) -> devsgate_xml::Diagnostic {
        let (ty, arguments) = (self.program.type_name(ty), vec!["…"; given.len()].join(", "));
        self.error(at, outside_subset(format!("the method `{}({arguments})` of `{ty}`", excerpt(name))))
    }
}

/// Whether it is plainly an `int` to Java, and not an `Integer`.
fn is_primitive(expr: &tree::Expr) -> bool {
    match &expr.kind {
        tree::ExprKind::Cast(ty, _) => ty.name.text == "int",
        tree::ExprKind::Call(Some(_), name, _) => name == "indexOf",
        other => matches!(other, tree::ExprKind::Number(_) | tree::ExprKind::Binary(..)),
    }
}

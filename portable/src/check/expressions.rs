//! Checking expressions, but for calls.

use devsgate_xml::excerpt;

use super::Checker;
use crate::Result;
use crate::java::outside_subset;
use crate::program::{Expr, ExprKind, RANDOM, Slot, Type};
use crate::tree::{self, Function, Operator, TypeName};

const CONSTANTS: [(&str, &str, Slot, Type); 11] = [
    ("Boolean", "TRUE", Slot::Boolean(true), Type::Boolean),
    ("Boolean", "FALSE", Slot::Boolean(false), Type::Boolean),
    ("Integer", "MAX_VALUE", Slot::Integer(i32::MAX as i64), Type::Int),
    ("Integer", "MIN_VALUE", Slot::Integer(i32::MIN as i64), Type::Int),
    ("Long", "MAX_VALUE", Slot::Integer(i64::MAX), Type::Long),
    ("Double", "MAX_VALUE", Slot::Double(f64::MAX), Type::Double),
    ("Double", "POSITIVE_INFINITY", Slot::Double(f64::INFINITY), Type::Double),
    ("Double", "NEGATIVE_INFINITY", Slot::Double(f64::NEG_INFINITY), Type::Double),
    ("Double", "NaN", Slot::Double(f64::NAN), Type::Double),
    ("Math", "PI", Slot::Double(std::f64::consts::PI), Type::Double),
    ("Math", "E", Slot::Double(std::f64::consts::E), Type::Double),
];

impl Checker<'_> {
    pub(super) fn typed(&mut self, expr: &tree::Expr, ty: &Type) -> Result<Expr> {
        let checked = self.expression(expr)?;
        self.coerce(checked, ty)
    }

    /// One that has a value.
    pub(super) fn expression(&mut self, expr: &tree::Expr) -> Result<Expr> {
        let checked = self.nested(expr.at, |checker| checker.any_expression(expr))?;
        if checked.ty == Type::Void { Err(self.error(expr.at, "this call gives no value here")) } else { Ok(checked) }
    }

    pub(super) fn any_expression(&mut self, &tree::Expr { ref kind, at }: &tree::Expr) -> Result<Expr> {
        use tree::ExprKind as Written;
        match kind {
            Written::Number(text) => self.number_literal(text, at),
            Written::Text(text) => Ok(self.text_literal(text, at)),
            Written::Boolean(value) => Ok(Expr::constant(Slot::Boolean(*value), Type::Boolean, at)),
            Written::Null => Ok(Expr::constant(Slot::Null, Type::Null, at)),
            Written::Name(name) => self.variable(name, at),
            Written::Field(target, field) => self.field_access(target, field, at),
            Written::Call(target, name, arguments) => self.call(target.as_deref(), name, arguments, at),
            Written::New(ty, arguments) => self.construction(ty, arguments, at),
            Written::Cast(ty, inner) => self.expression(inner).and_then(|inner| self.cast(inner, &self.resolve(ty)?)),
            Written::Not(inner) => self.typed(inner, &Type::Boolean).map(|it| it.then(ExprKind::Not, Type::Boolean)),
            Written::Negate(inner) => self.expression(inner).and_then(|inner| self.number(inner)).map(negated),
            Written::Binary(operator, sides) => self.operation(*operator, sides, at),
            Written::Conditional(parts) => self.conditional(parts, at),
        }
    }

    pub(super) fn text_literal(&mut self, text: &str, at: usize) -> Expr {
        Expr::constant(Slot::Literal(self.literal(text)), Type::Text, at)
    }

    fn number_literal(&self, text: &str, at: usize) -> Result<Expr> {
        let plain = text.replace('_', "");
        let (digits, ty) = plain.strip_suffix(['L', 'l']).map_or((&*plain, Type::Int), |digits| (digits, Type::Long));
        let slot = if digits.bytes().all(|byte| byte.is_ascii_digit()) {
            // A leading zero means octal.
            let integer = digits.parse().ok().filter(|&it| ty.holds(it) && (digits == "0" || !digits.starts_with('0')));
            integer.map(|integer| (Slot::Integer(integer), ty))
        } else {
            let number = plain.strip_suffix(['d', 'D']).unwrap_or(&plain).parse().ok();
            number.filter(|number: &f64| number.is_finite()).map(|number| (Slot::Double(number), Type::Double))
        };
        let help = "write a decimal `int`, a `long` such as `5L`, or a `double` such as `2.5`";
        let refusal = || self.error(at, outside_subset(format!("the number `{}`", excerpt(text)))).with_help(help);
        let is_well_formed = text.starts_with(|first: char| first.is_ascii_digit() || first == '.');
        slot.filter(|_| is_well_formed).map(|(slot, ty)| Expr::constant(slot, ty, at)).ok_or_else(refusal)
    }

    pub(super) fn state(&self, index: usize, at: usize) -> Expr {
        Expr::new(ExprKind::State(index), [], self.program.variables[index].ty.clone(), at)
    }

    pub(super) fn generator(&mut self, at: usize) -> Expr {
        self.program.uses_random = true;
        self.state(RANDOM, at)
    }

    fn member(&self, name: &str, at: usize) -> Option<Expr> {
        match name {
            "" => None,
            "sigma" => Some(Expr::new(ExprKind::Sigma, [], Type::Double, at)),
            "INFINITY" => Some(Expr::constant(Slot::Double(f64::INFINITY), Type::Double, at)),
            _ => self.program.variables.iter().position(|it| it.name == name).map(|index| self.state(index, at)),
        }
    }

    pub(super) fn find_variable(&self, name: &str, at: usize) -> Option<Expr> {
        let local = |(index, ty): (usize, &Type)| Expr::new(ExprKind::Local(index), [], ty.clone(), at);
        let is_elapsed = name == "e" && self.scope.function == Some(Function::External);
        let named = self.locals().find(|(_, local)| local.name == name).map(|(index, it)| local((index, &it.ty)));
        named.or_else(|| self.member(name, at)).or_else(|| is_elapsed.then(|| local((0, &Type::Double))))
    }

    pub(super) fn variable(&self, name: &str, at: usize) -> Result<Expr> {
        self.find_variable(name, at).ok_or_else(|| {
            let known = self.locals().map(|(_, local)| local).chain(&self.program.variables).map(|it| &*it.name);
            let known = known.filter(|name| !name.is_empty()).chain(["sigma"]);
            self.error(at, format!("no variable is named `{}`", excerpt(name))).suggesting(name, known)
        })
    }

    /// The name before a dot, if it is not a variable's.
    pub(super) fn qualifier<'e>(&self, target: &'e tree::Expr) -> Option<&'e str> {
        target.as_name().filter(|name| self.find_variable(name, 0).is_none())
    }

    fn field_access(&mut self, target: &tree::Expr, field: &str, at: usize) -> Result<Expr> {
        let Some(owner) = self.qualifier(target) else {
            return self.expression(target).and_then(|record| self.field(record, field, at));
        };
        if let Some(Type::Enumeration(index)) = self.named_type(owner) {
            return self.enumeration_constant(index, field, at);
        }
        if owner == "this" {
            return self
                .member(field, at)
                .ok_or_else(|| self.error(at, format!("the model has no `{}`", excerpt(field))));
        }
        match CONSTANTS.into_iter().find(|(class, name, ..)| (*class, *name) == (owner, field)) {
            Some((.., slot, ty)) => Ok(Expr::constant(slot, ty, at)),
            None => Err(self.unknown_member(owner, field, target.at)),
        }
    }

    /// Classes have capitals, and variables don't.
    pub(super) fn unknown_member(&self, owner: &str, member: &str, at: usize) -> devsgate_xml::Diagnostic {
        let as_variable = self.variable(owner, at).err().filter(|_| !owner.starts_with(char::is_uppercase));
        as_variable
            .unwrap_or_else(|| self.error(at, outside_subset(format!("`{}.{}`", excerpt(owner), excerpt(member)))))
    }

    pub(super) fn field(&self, record: Expr, name: &str, at: usize) -> Result<Expr> {
        let Type::Record(index) = record.ty else { return Err(self.mismatch(&record, "a record")) };
        let (owner, fields) = (&self.program.records[index].name, &self.program.records[index].fields);
        let field = fields.iter().position(|field| field.name == name).ok_or_else(|| {
            let error = self.error(at, format!("`{}` has no field `{}`", excerpt(owner), excerpt(name)));
            error.suggesting(name, fields.iter().map(|field| &*field.name))
        })?;
        Ok(Expr::new(ExprKind::Field(field), [record], fields[field].ty.clone(), at))
    }

    pub(super) fn enumeration_constant(&self, index: usize, name: &str, at: usize) -> Result<Expr> {
        let slot = self.program.constant(index, name).ok_or_else(|| {
            let enumeration = &self.program.enumerations[index];
            let error = self.error(at, format!("`{}` has no `{}`", excerpt(&enumeration.name), excerpt(name)));
            error.suggesting(name, enumeration.constants.iter().map(|&literal| &*self.program.literals[literal]))
        })?;
        Ok(Expr::constant(slot, Type::Enumeration(index), at))
    }

    fn construction(&mut self, written: &TypeName, arguments: &[tree::Expr], at: usize) -> Result<Expr> {
        let is_inferred = written.argument.is_none() && Self::is_list_name(&written.name.text);
        let ty = if is_inferred { Type::List(Type::Null.into()) } else { self.resolve(written)? };
        let operands = match (&ty, arguments) {
            (&Type::Record(index), _) => {
                let types: Vec<Type> = self.program.records[index].fields.iter().map(|it| it.ty.clone()).collect();
                if arguments.is_empty() {
                    types.iter().map(|ty| self.default_value(ty, at)).collect()
                } else {
                    self.arguments(&written.name.text, arguments, &types, at)?
                }
            }
            (Type::List(_), []) => Vec::new(),
            (Type::Random, []) => return Ok(self.generator(at)),
            (Type::Random, [seed]) => {
                self.program.uses_random = true;
                vec![self.typed(seed, &Type::Long)?]
            }
            (_, [value]) if ty.is_scalar() => return self.typed(value, &ty),
            _ => return Err(self.error(at, outside_subset(format!("this constructor of `{written}`")))),
        };
        Ok(Expr::new(ExprKind::New, operands, ty, at))
    }

    fn conditional(&mut self, [test, chosen, other]: &[tree::Expr; 3], at: usize) -> Result<Expr> {
        let (test, chosen, other) =
            (self.typed(test, &Type::Boolean)?, self.expression(chosen)?, self.expression(other)?);
        let [chosen, other] = self.unify(chosen, other)?;
        let ty = chosen.ty.clone();
        Ok(Expr::new(ExprKind::Conditional, [test, chosen, other], ty, at))
    }

    fn operation(&mut self, operator: Operator, [left, right]: &[tree::Expr; 2], at: usize) -> Result<Expr> {
        let (left, right) = (self.expression(left)?, self.expression(right)?);
        self.binary(operator, left, right, at)
    }

    pub(super) fn binary(&self, operator: Operator, left: Expr, right: Expr, at: usize) -> Result<Expr> {
        let sides = match operator {
            Operator::And | Operator::Or => [self.coerce(left, &Type::Boolean)?, self.coerce(right, &Type::Boolean)?],
            Operator::Add if left.ty == Type::Text || right.ty == Type::Text => {
                return Ok(Expr::new(
                    ExprKind::Concatenate,
                    [self.text_of(left)?, self.text_of(right)?],
                    Type::Text,
                    at,
                ));
            }
            Operator::Equal | Operator::NotEqual if left.ty == Type::Null || right.ty == Type::Null => {
                let tested = if left.ty == Type::Null { right } else { left };
                if !tested.ty.is_nullable() {
                    return Err(self.mismatch(&tested, "a record or an `Object`, since nothing else is ever null"));
                }
                let is_null = tested.then(ExprKind::IsNull, Type::Boolean);
                return Ok(if operator == Operator::Equal {
                    is_null
                } else {
                    is_null.then(ExprKind::Not, Type::Boolean)
                });
            }
            Operator::Equal | Operator::NotEqual if left.ty.is_scalar() || matches!(left.ty, Type::Record(_)) => {
                self.unify(left, right)?
            }
            _ => self.unify(self.number(left)?, self.number(right)?)?,
        };
        let ty = if operator.is_arithmetic() { sides[0].ty.clone() } else { Type::Boolean };
        Ok(Expr::new(ExprKind::Binary(operator), sides, ty, at))
    }
}

fn negated(number: Expr) -> Expr {
    let ty = number.ty.clone();
    match number.kind {
        ExprKind::Constant(Slot::Integer(it)) if ty.holds(-it) => Expr::constant(Slot::Integer(-it), ty, number.at),
        ExprKind::Constant(Slot::Double(it)) => Expr::constant(Slot::Double(-it), ty, number.at),
        _ => number.then(ExprKind::Negate, ty),
    }
}

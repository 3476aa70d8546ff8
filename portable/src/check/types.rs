//! Types, and the conversions between them.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_xml::{Diagnostic, excerpt, suggest};

use super::Checker;
use crate::Result;
use crate::java::outside_subset;
use crate::program::{Enumeration, Expr, ExprKind, Record, Slot, Type, Variable};
use crate::tree::{self, Atomic, TypeName};

/// Of lists and records in each other. It bounds every walk over a value.
const MAX_TYPE_DEPTH: usize = 16;

const LISTS: [&str; 6] = ["List", "ArrayList", "LinkedList", "Queue", "Deque", "ArrayDeque"];
/// A boxed type is the primitive one, and so is never null.
const SIMPLE: [(&str, Type); 12] = [
    ("boolean", Type::Boolean),
    ("Boolean", Type::Boolean),
    ("int", Type::Int),
    ("Integer", Type::Int),
    ("long", Type::Long),
    ("Long", Type::Long),
    ("double", Type::Double),
    ("Double", Type::Double),
    ("String", Type::Text),
    ("Object", Type::Object),
    ("Serializable", Type::Object),
    ("Random", Type::Random),
];

fn built_in_names<'a>() -> impl Iterator<Item = &'a str> {
    SIMPLE.into_iter().map(|(name, _)| name).chain(LISTS).chain(["Message"])
}

/// The name inside all angle brackets, and how many there are.
fn innermost(ty: &TypeName) -> (&str, usize) {
    let inner = ty.argument.as_deref().map(innermost);
    inner.map_or((&ty.name.text, 0), |(name, depth)| (name, depth + 1))
}

impl Checker<'_> {
    pub(super) fn declare_types(&mut self, model: &Atomic) -> Result<()> {
        let names = model.enumerations.iter().map(|it| &it.name).chain(model.records.iter().map(|it| &it.name));
        self.check_distinct(names.clone())?;
        for name in names {
            self.check_name(name)?;
            if built_in_names().any(|known| known == name.text) {
                return Err(self.error(name.at, format!("`{}` is a type already", name.text)));
            }
        }
        for tree::Enumeration { name, constants } in &model.enumerations {
            self.check_members(name, constants.iter())?;
            let constants = constants.iter().map(|constant| self.literal(&constant.text)).collect();
            self.program.enumerations.push(Enumeration { name: name.text.clone(), constants });
        }
        for tree::Record { name, fields } in self.innermost_first(&model.records)? {
            self.check_members(name, fields.iter().map(|field| &field.name))?;
            let fields = fields.iter().map(|field| self.sendable(field)).collect::<Result<_>>()?;
            self.program.records.push(Record { name: name.text.clone(), fields });
        }
        Ok(())
    }

    fn check_members<'n>(&self, owner: &tree::Name, names: impl Iterator<Item = &'n tree::Name> + Clone) -> Result<()> {
        names.clone().next().ok_or_else(|| self.error(owner.at, format!("`{}` is empty", excerpt(&owner.text))))?;
        names.clone().try_for_each(|name| self.check_spelling(name))?;
        self.check_distinct(names)
    }

    /// No record may contain itself, so no value can.
    fn innermost_first<'r>(&self, records: &'r [tree::Record]) -> Result<Vec<&'r tree::Record>> {
        let mut depths: HashMap<&str, usize> = records.iter().map(|record| (&*record.name.text, 1)).collect();
        for tree::Record { name, fields } in (0..=MAX_TYPE_DEPTH).flat_map(|_| records) {
            let inner = fields.iter().map(|field| innermost(&field.ty));
            let depth = 1 + inner.map(|(name, lists)| lists + depths.get(name).unwrap_or(&0)).max().unwrap_or(0);
            if depth > MAX_TYPE_DEPTH {
                let problem = format!("contains itself, or nests more than {MAX_TYPE_DEPTH} deep");
                return Err(self.error(name.at, format!("the record `{}` {problem}", excerpt(&name.text))));
            }
            depths.insert(&name.text, depth);
        }
        let mut sorted: Vec<_> = records.iter().collect();
        sorted.sort_by_key(|record| depths[&*record.name.text]);
        Ok(sorted)
    }

    /// A port or a field.
    pub(super) fn sendable(&self, tree::Variable { name, ty: written, .. }: &tree::Variable) -> Result<Variable> {
        let ty = self.resolve(written)?;
        if !ty.is_sendable() {
            return Err(self.error(written.name.at, format!("a port or a field can't have the type `{written}`")));
        }
        Ok(Variable { name: name.text.clone(), ty })
    }

    pub(super) fn is_list_name(name: &str) -> bool {
        LISTS.contains(&name)
    }

    /// The type of this name that takes no argument.
    pub(super) fn named_type(&self, name: &str) -> Option<Type> {
        let simple = SIMPLE.into_iter().find(|(known, _)| *known == name).map(|(_, ty)| ty);
        simple
            .or_else(|| self.program.records.iter().position(|it| it.name == name).map(Type::Record))
            .or_else(|| self.program.enumerations.iter().position(|it| it.name == name).map(Type::Enumeration))
    }

    pub(super) fn resolve(&self, written: &TypeName) -> Result<Type> {
        let (name, at) = (&*written.name.text, written.name.at);
        if innermost(written).1 > MAX_TYPE_DEPTH {
            return Err(self.error(at, format!("the type nests more than {MAX_TYPE_DEPTH} deep")));
        }
        let is_generic = LISTS.contains(&name) || name == "Message";
        match (&written.argument, self.named_type(name)) {
            (None, Some(ty)) => Ok(ty),
            (Some(data), _) if name == "Message" => Ok(Type::Message(Arc::new(self.resolve(data)?))),
            (Some(item), _) if is_generic => Ok(Type::List(Arc::new(self.resolve(item)?))),
            (None, _) if is_generic => Err(self.error(at, format!("`{name}` needs a type, as in `{name}<Double>`"))),
            (Some(_), Some(_)) => Err(self.error(at, format!("`{}` takes no type in brackets", excerpt(name)))),
            (_, None) => {
                let records = self.program.records.iter().map(|it| &*it.name);
                let known = records.chain(self.program.enumerations.iter().map(|it| &*it.name)).chain(built_in_names());
                let help = suggest(name, known).map_or_else(
                    || "there are boolean, int, long, double, String, lists, records and enumerations".to_owned(),
                    |closest| format!("did you mean `{closest}`?"),
                );
                let message = outside_subset(format!("the type `{}` is not declared, and", excerpt(name)));
                Err(self.error(at, message).with_help(help))
            }
        }
    }

    pub(super) fn mismatch(&self, expr: &Expr, expected: &str) -> Diagnostic {
        let error =
            self.error(expr.at, format!("expected {expected}, and this is `{}`", self.program.type_name(&expr.ty)));
        match expr.ty {
            Type::Null => error.with_help("only a record or an `Object` can be null"),
            Type::Object => error.with_help("cast it, or give its port a type"),
            Type::Message(_) => error.with_help("call `getData()`"),
            _ => error,
        }
    }

    /// What Java does with no cast.
    pub(super) fn coerce(&self, expr: Expr, ty: &Type) -> Result<Expr> {
        let constant = if let ExprKind::Constant(slot) = expr.kind { Some(slot) } else { None };
        match (&expr.ty, ty, constant) {
            _ if expr.ty == *ty => Ok(expr),
            (Type::Null, ..) if ty.is_nullable() => Ok(Expr { ty: ty.clone(), ..expr }),
            (Type::List(item), Type::List(_), _) if **item == Type::Null => Ok(Expr { ty: ty.clone(), ..expr }),
            (_, Type::Double, Some(Slot::Integer(integer))) => {
                Ok(Expr::constant(Slot::Double(integer as f64), Type::Double, expr.at))
            }
            (Type::Text, &Type::Enumeration(index), Some(Slot::Literal(literal)))
                if self.program.enumerations[index].constants.contains(&literal) =>
            {
                Ok(Expr { ty: ty.clone(), ..expr })
            }
            (Type::Int, Type::Long, _) | (Type::Int | Type::Long, Type::Double, _) => {
                Ok(expr.then(ExprKind::Convert, ty.clone()))
            }
            (from, Type::Object, _) if from.is_scalar() => Ok(expr.then(ExprKind::Convert, Type::Object)),
            _ => Err(self.mismatch(&expr, &format!("`{}`", self.program.type_name(ty)))),
        }
    }

    pub(super) fn cast(&self, expr: Expr, ty: &Type) -> Result<Expr> {
        let narrows = expr.ty.is_number() && ty.is_integer();
        let is_plain = expr.ty == Type::Object && ty.is_sendable() || *ty == Type::Object && expr.ty.is_sendable();
        if expr.ty != *ty && (narrows || is_plain) {
            Ok(expr.then(ExprKind::Convert, ty.clone()))
        } else {
            self.coerce(expr, ty)
        }
    }

    /// Both, in the type of whichever can hold the other.
    pub(super) fn unify(&self, left: Expr, right: Expr) -> Result<[Expr; 2]> {
        let widens = matches!(
            (&left.ty, &right.ty),
            (Type::Null, _)
                | (Type::Int, Type::Long)
                | (Type::Int | Type::Long, Type::Double)
                | (Type::Text, Type::Enumeration(_))
        );
        let ty = if widens { &right.ty } else { &left.ty }.clone();
        if ty == Type::Null || ty == Type::List(Arc::new(Type::Null)) {
            return Err(self.mismatch(&left, "a value whose type is known"));
        }
        Ok([self.coerce(left, &ty)?, self.coerce(right, &ty)?])
    }

    pub(super) fn number(&self, expr: Expr) -> Result<Expr> {
        if expr.ty.is_number() { Ok(expr) } else { Err(self.mismatch(&expr, "a number")) }
    }

    /// As Java writes it into a string.
    pub(super) fn text_of(&self, expr: Expr) -> Result<Expr> {
        match expr.ty {
            Type::Text | Type::Enumeration(_) => Ok(Expr { ty: Type::Text, ..expr }),
            _ if expr.ty.is_scalar() => Ok(expr.then(ExprKind::Convert, Type::Text)),
            _ => Err(self.mismatch(&expr, "a number, `boolean`, `String` or an enumeration")),
        }
    }
}

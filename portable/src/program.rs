//! A checked model: every name is resolved, and every expression has a type. It is what runs, and what is exported.

use std::sync::Arc;

use devsgate_engine::{Time, Value};

use crate::tree::{Function, Operator};

#[derive(Debug, Default)]
pub(crate) struct Program {
    pub(crate) name: String,
    /// Each comes after those that it contains.
    pub(crate) records: Vec<Record>,
    pub(crate) enumerations: Vec<Enumeration>,
    pub(crate) inputs: Vec<Variable>,
    pub(crate) outputs: Vec<Variable>,
    /// [`PHASE`], [`RANDOM`], the parameters, and then the state variables.
    pub(crate) variables: Vec<Variable>,
    /// The default of each parameter.
    pub(crate) defaults: Vec<Option<String>>,
    /// The DEVS functions in the order of [`Function::ALL`], and then the model's own.
    pub(crate) methods: Vec<Method>,
    /// Every text in the model, once.
    pub(crate) literals: Vec<String>,
    pub(crate) uses_random: bool,
}

pub(crate) const PHASE: usize = 0;
/// The model's own generator.
pub(crate) const RANDOM: usize = 1;
pub(crate) const FIRST_PARAMETER: usize = 2;
/// The first literal: the phase of a model that starts in no other.
pub(crate) const PASSIVE: usize = 0;

impl Program {
    pub(crate) fn parameters(&self) -> &[Variable] {
        &self.variables[FIRST_PARAMETER..self.first_state_variable()]
    }

    pub(crate) fn first_state_variable(&self) -> usize {
        FIRST_PARAMETER + self.defaults.len()
    }

    pub(crate) fn function(&self, function: Function) -> &Method {
        &self.methods[function as usize]
    }

    /// As Java writes it.
    pub(crate) fn type_name(&self, ty: &Type) -> String {
        match ty {
            Type::Enumeration(index) => self.enumerations[*index].name.clone(),
            Type::Record(index) => self.records[*index].name.clone(),
            Type::List(item) => format!("List<{}>", self.type_name(item)),
            Type::Message(data) => format!("Message<{}>", self.type_name(data)),
            Type::Text => "String".to_owned(),
            Type::Object | Type::Random => format!("{ty:?}"),
            _ => format!("{ty:?}").to_lowercase(),
        }
    }

    /// Reads a parameter's value, or a field's. A double may be spelled as a time.
    pub(crate) fn read_scalar(&self, text: &str, ty: &Type) -> Option<Scalar> {
        let trimmed = text.trim();
        let number = || Value::parse(trimmed).as_number();
        match ty {
            Type::Boolean => match trimmed.to_lowercase().as_str() {
                "true" | "1" => Some(Scalar::Fixed(Slot::Boolean(true))),
                "false" | "0" => Some(Scalar::Fixed(Slot::Boolean(false))),
                _ => None,
            },
            Type::Int | Type::Long => {
                let integer = trimmed.parse().ok().or_else(|| exact_integer(number()?));
                integer.filter(|&integer| ty.holds(integer)).map(|integer| Scalar::Fixed(Slot::Integer(integer)))
            }
            Type::Double => {
                number().or_else(|| trimmed.parse().map(Time::as_secs_f64).ok()).map(Slot::Double).map(Scalar::Fixed)
            }
            Type::Enumeration(index) => self.constant(*index, trimmed).map(Scalar::Fixed),
            Type::Text => Some(Scalar::Text),
            _ => None,
        }
    }

    pub(crate) fn constant(&self, enumeration: usize, name: &str) -> Option<Slot> {
        let mut constants = self.enumerations[enumeration].constants.iter();
        constants.find(|&&literal| self.literals[literal] == name).map(|&literal| Slot::Literal(literal))
    }
}

/// The integer that a double is, if no other could have been rounded to it.
pub(crate) fn exact_integer(number: f64) -> Option<i64> {
    (number as i64 as f64 == number && number.abs() <= (1u64 << 53) as f64).then_some(number as i64)
}

pub(crate) enum Scalar {
    Fixed(Slot),
    /// The text as it was given.
    Text,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Type {
    Void,
    /// That of `null`, and the item type of `new ArrayList<>()`, until they are given to something.
    Null,
    Boolean,
    Int,
    Long,
    Double,
    Text,
    Enumeration(usize),
    Record(usize),
    List(Arc<Type>),
    /// An item of `messageList`. At run time it is its data.
    Message(Arc<Type>),
    /// Any value of a port, in its plain form.
    Object,
    Random,
}

impl Type {
    pub(crate) fn is_integer(&self) -> bool {
        matches!(self, Self::Int | Self::Long)
    }

    pub(crate) fn is_number(&self) -> bool {
        self.is_integer() || *self == Self::Double
    }

    pub(crate) fn is_text(&self) -> bool {
        matches!(self, Self::Text | Self::Enumeration(_))
    }

    pub(crate) fn is_scalar(&self) -> bool {
        self.is_number() || self.is_text() || *self == Self::Boolean
    }

    pub(crate) fn is_nullable(&self) -> bool {
        matches!(self, Self::Record(_) | Self::Object)
    }

    /// Whether its values have a plain form.
    pub(crate) fn is_sendable(&self) -> bool {
        if let Self::List(item) = self { item.is_sendable() } else { self.is_scalar() || self.is_nullable() }
    }

    #[inline]
    pub(crate) fn holds(&self, integer: i64) -> bool {
        !matches!(self, Self::Int) || i32::try_from(integer).is_ok()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) ty: Type,
}

#[derive(Debug)]
pub(crate) struct Record {
    pub(crate) name: String,
    pub(crate) fields: Vec<Variable>,
}

#[derive(Debug)]
pub(crate) struct Enumeration {
    pub(crate) name: String,
    /// Indices of literals: at run time a constant is its name.
    pub(crate) constants: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Method {
    pub(crate) name: String,
    pub(crate) result: Type,
    /// Its arguments come first.
    pub(crate) locals: Vec<Variable>,
    pub(crate) arguments: usize,
    pub(crate) body: Vec<Statement>,
    /// How deeply its statements and expressions nest.
    pub(crate) depth: usize,
    /// Whether it is a DEVS function that the model leaves to its default.
    pub(crate) is_default: bool,
    pub(crate) at: usize,
}

/// What a variable holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Slot {
    Null,
    Boolean(bool),
    Integer(i64),
    Double(f64),
    /// One of [`Program::literals`].
    Literal(usize),
    /// An object on the heap.
    Reference(usize),
}

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Declare(usize, Expr),
    Assign(Expr, Expr),
    Evaluate(Expr),
    /// The first branch whose test holds, or else the last block.
    If(Vec<(Expr, Vec<Statement>)>, Vec<Statement>),
    While {
        test: Expr,
        body: Vec<Statement>,
        update: Vec<Statement>,
    },
    ForEach {
        item: usize,
        list: Expr,
        body: Vec<Statement>,
    },
    Break,
    Continue,
    Return(Option<Expr>),
}

/// Whether what follows these statements can be reached.
pub(crate) fn can_complete(block: &[Statement]) -> bool {
    fn breaks(statement: &Statement) -> bool {
        match statement {
            Statement::If(branches, last) => branches.iter().flat_map(|(_, block)| block).chain(last).any(breaks),
            other => matches!(other, Statement::Break),
        }
    }
    match block.last() {
        Some(Statement::Break | Statement::Continue | Statement::Return(_)) => false,
        Some(Statement::If(branches, last)) => can_complete(last) || branches.iter().any(|(_, it)| can_complete(it)),
        Some(Statement::While { test, body, .. }) => {
            !matches!(test.kind, ExprKind::Constant(Slot::Boolean(true))) || body.iter().any(breaks)
        }
        _ => true,
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) operands: Vec<Expr>,
    pub(crate) ty: Type,
    pub(crate) at: usize,
}

impl Expr {
    pub(crate) fn new(kind: ExprKind, operands: impl Into<Vec<Self>>, ty: Type, at: usize) -> Self {
        Self { kind, operands: operands.into(), ty, at }
    }

    pub(crate) fn constant(slot: Slot, ty: Type, at: usize) -> Self {
        Self::new(ExprKind::Constant(slot), [], ty, at)
    }

    /// An operation on this alone.
    pub(crate) fn then(self, kind: ExprKind, ty: Type) -> Self {
        let at = self.at;
        Self::new(kind, [self], ty, at)
    }

    pub(crate) fn any(&self, test: &impl Fn(&ExprKind) -> bool) -> bool {
        test(&self.kind) || self.operands.iter().any(|operand| operand.any(test))
    }

    /// Whether evaluating it may change anything.
    pub(crate) fn has_effects(&self) -> bool {
        use {ExprKind::*, ListOperation::*};
        self.any(&|kind| match kind {
            List(operation) => !matches!(operation, Get | Size | IsEmpty | Contains | IndexOf),
            _ => matches!(kind, Call(_) | Emit(_) | HoldIn | Continue | NextDouble | NextInt | NextBoolean),
        })
    }
}

/// Operands are evaluated in order. A method's receiver is the first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ExprKind {
    Constant(Slot),
    Local(usize),
    State(usize),
    Sigma,
    Field(usize),
    Call(usize),
    /// Of two operands of one type.
    Binary(Operator),
    Conditional,
    Not,
    Negate,
    IsNull,
    Concatenate,
    /// From the operand's type to the expression's.
    Convert,
    /// A record of its operands, an empty list, or a generator of a seed.
    New,
    Math(MathFunction),
    List(ListOperation),
    NextDouble,
    NextInt,
    NextBoolean,
    HoldIn,
    Continue,
    HasMessages(usize),
    Messages(usize),
    Emit(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MathFunction {
    Abs,
    Min,
    Max,
    Round,
    Floor,
    Ceil,
    Sqrt,
    Exp,
    Log,
    Pow,
    Sin,
    Cos,
    Tan,
}

impl MathFunction {
    pub(crate) const ALL: [Self; 13] = {
        use MathFunction::*;
        [Abs, Min, Max, Round, Floor, Ceil, Sqrt, Exp, Log, Pow, Sin, Cos, Tan]
    };

    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ListOperation {
    Append,
    AppendAll,
    Insert,
    Get,
    Set,
    Remove,
    Clear,
    Size,
    IsEmpty,
    Contains,
    IndexOf,
}

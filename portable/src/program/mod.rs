//! A checked model: every name is resolved, and every expression has a type. It is what runs, and what is exported.

mod code;

use std::sync::Arc;

use devsgate_engine::{Time, Value};

pub(crate) use self::code::{Expr, ExprKind, ListOperation, MathFunction, Statement, can_complete};
use crate::tree::Function;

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

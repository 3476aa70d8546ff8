//! A program's statements and expressions.

use super::{Slot, Type};
use crate::tree::Operator;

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
        self.any(&ExprKind::has_effects)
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

impl ExprKind {
    /// Whether it may change anything itself, whatever its operands do.
    pub(crate) fn has_effects(&self) -> bool {
        use {ExprKind::*, ListOperation::*};
        match self {
            List(operation) => !matches!(operation, Get | Size | IsEmpty | Contains | IndexOf),
            _ => matches!(self, Call(_) | Emit(_) | HoldIn | Continue | NextDouble | NextInt | NextBoolean),
        }
    }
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

//! An atomic model as it was written. Every spelling is read into this tree, and written from it.
//!
//! Each `at` is a byte offset into the text that was read.

use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub(crate) struct Atomic {
    pub(crate) name: String,
    pub(crate) enumerations: Vec<Enumeration>,
    pub(crate) records: Vec<Record>,
    pub(crate) inputs: Vec<Variable>,
    pub(crate) outputs: Vec<Variable>,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) variables: Vec<Variable>,
    /// One that is left out has its default.
    pub(crate) functions: BTreeMap<Function, Block>,
    pub(crate) methods: Vec<Method>,
}

/// The functions of a DEVS model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Function {
    Initialize,
    TimeAdvance,
    Internal,
    External,
    Confluent,
    Output,
}

impl Function {
    /// In the order of their discriminants.
    pub(crate) const ALL: [Self; 6] =
        [Self::Initialize, Self::TimeAdvance, Self::Internal, Self::External, Self::Confluent, Self::Output];
}

/// The argument of the external transition.
pub(crate) const ELAPSED: &str = "timeElapsed";

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) at: usize,
}

impl Name {
    pub(crate) fn new(text: impl Into<String>, at: usize) -> Self {
        Self { text: text.into(), at }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct TypeName {
    pub(crate) name: Name,
    pub(crate) argument: Option<Box<TypeName>>,
}

impl TypeName {
    pub(crate) fn new(name: &str, at: usize) -> Self {
        Self { name: Name::new(name, at), argument: None }
    }

    /// The type of a port that declares none.
    pub(crate) fn untyped(at: usize) -> Self {
        Self::new("Object", at)
    }

    pub(crate) fn of(self, argument: Self) -> Self {
        Self { argument: Some(Box::new(argument)), ..self }
    }
}

/// Also a port, a field or a method's argument, none of which has a value.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: Name,
    pub(crate) ty: TypeName,
    pub(crate) value: Option<Expr>,
}

impl Variable {
    pub(crate) fn new(name: Name, ty: TypeName) -> Self {
        Self { name, ty, value: None }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub(crate) name: Name,
    pub(crate) ty: TypeName,
    /// Spelled as a structure would give it.
    pub(crate) default: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Enumeration {
    pub(crate) name: Name,
    pub(crate) constants: Vec<Name>,
}

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) name: Name,
    pub(crate) fields: Vec<Variable>,
}

#[derive(Clone, Debug)]
pub(crate) struct Method {
    pub(crate) name: Name,
    pub(crate) result: TypeName,
    pub(crate) arguments: Vec<Variable>,
    pub(crate) body: Block,
}

pub(crate) type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(crate) kind: StatementKind,
    pub(crate) at: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum StatementKind {
    Block(Block),
    Local(Variable),
    /// With an operator, as in `+=`.
    Assign(Expr, Option<Operator>, Expr),
    Call(Expr),
    If(Expr, Block, Block),
    Loop {
        start: Block,
        test: Expr,
        update: Block,
        body: Block,
    },
    ForEach(Variable, Expr, Block),
    Switch(Expr, Vec<Case>),
    Break,
    Continue,
    Return(Option<Expr>),
}

impl StatementKind {
    pub(crate) fn at(self, at: usize) -> Statement {
        Statement { kind: self, at }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Case {
    /// `None` is `default`.
    pub(crate) labels: Vec<Option<Expr>>,
    pub(crate) body: Block,
    pub(crate) at: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) at: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    /// As Java spells it, with no sign.
    Number(String),
    Text(String),
    Boolean(bool),
    Null,
    Name(String),
    Field(Box<Expr>, String),
    Call(Option<Box<Expr>>, String, Vec<Expr>),
    New(TypeName, Vec<Expr>),
    Cast(TypeName, Box<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    Conditional(Box<[Expr; 3]>),
}

impl ExprKind {
    pub(crate) fn at(self, at: usize) -> Expr {
        Expr { kind: self, at }
    }
}

impl Expr {
    pub(crate) fn name(name: &str, at: usize) -> Self {
        ExprKind::Name(name.to_owned()).at(at)
    }

    pub(crate) fn text(text: &Name) -> Self {
        ExprKind::Text(text.text.clone()).at(text.at)
    }

    /// `target.method(arguments)`, or with an empty target `method(arguments)`.
    pub(crate) fn call(target: &str, method: &str, arguments: impl Into<Vec<Self>>, at: usize) -> Self {
        let target = (!target.is_empty()).then(|| Box::new(Self::name(target, at)));
        ExprKind::Call(target, method.to_owned(), arguments.into()).at(at)
    }

    pub(crate) fn into_statement(self) -> Statement {
        let at = self.at;
        StatementKind::Call(self).at(at)
    }

    pub(crate) fn as_name(&self) -> Option<&str> {
        if let ExprKind::Name(name) = &self.kind { Some(name) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operator {
    /// Each with its symbol and its precedence, in the order of their discriminants.
    const ALL: [(Self, &str, u8); 13] = [
        (Self::Or, "||", 1),
        (Self::And, "&&", 2),
        (Self::Equal, "==", 3),
        (Self::NotEqual, "!=", 3),
        (Self::Less, "<", 4),
        (Self::LessOrEqual, "<=", 4),
        (Self::Greater, ">", 4),
        (Self::GreaterOrEqual, ">=", 4),
        (Self::Add, "+", 5),
        (Self::Subtract, "-", 5),
        (Self::Multiply, "*", 6),
        (Self::Divide, "/", 6),
        (Self::Remainder, "%", 6),
    ];

    pub(crate) fn from_symbol(symbol: &str) -> Option<Self> {
        Self::ALL.iter().find(|(_, known, _)| *known == symbol).map(|&(operator, ..)| operator)
    }

    pub(crate) fn symbol(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub(crate) fn precedence(self) -> u8 {
        Self::ALL[self as usize].2
    }

    pub(crate) fn is_arithmetic(self) -> bool {
        self.precedence() >= Self::Add.precedence()
    }
}

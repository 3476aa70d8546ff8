//! From a tree to a program: resolving names and checking types.

mod calls;
mod expressions;
mod library;
mod statements;
mod types;

use std::collections::{HashMap, HashSet};

use devsgate_xml::{Diagnostic, Source, excerpt, is_name};

use self::statements::Scope;
use crate::phases::keep_timer;
use crate::program::{Expr, ExprKind, Method, PHASE, Program, Slot, Statement, Type, Variable};
use crate::tree::{self, Atomic, ELAPSED, Function, Name, StatementKind};
use crate::{FILE_PARAMETER, Result, SOURCE_PARAMETER};

/// Java's keywords, and the names that every model has.
const RESERVED: &str = "abstract assert boolean break byte case catch char class const continue default do double else \
    enum extends false final finally float for goto if implements import instanceof int interface long native new null \
    package private protected public return short static strictfp super switch synchronized this throw throws transient \
    true try void volatile while java phase sigma input output timeElapsed INFINITY Math System";

struct Checker<'a> {
    source: &'a Source,
    program: Program,
    literals: HashMap<String, usize>,
    scope: Scope,
    first_print: Option<usize>,
}

/// Gives warnings too.
pub(crate) fn check(source: &Source, model: &Atomic) -> Result<(Program, Vec<Diagnostic>)> {
    let program = Program { name: model.name.clone(), ..Program::default() };
    let mut checker = Checker { source, program, literals: HashMap::new(), scope: Scope::default(), first_print: None };
    checker.literal("passive");
    checker.declare_types(model)?;
    checker.program.inputs = checker.ports(&model.inputs)?;
    checker.program.outputs = checker.ports(&model.outputs)?;
    checker.declare_variables(model)?;
    checker.declare_methods(model)?;
    for function in Function::ALL {
        checker.function(function, model)?;
    }
    for (index, method) in (Function::ALL.len()..).zip(&model.methods) {
        checker.define(index, None, |checker| checker.block(&method.body))?;
    }
    let printing = checker.first_print.map(|at| {
        source.error(at, "a portable model prints nothing").with_help("`--trace states` shows its variables")
    });
    Ok((checker.program, printing.into_iter().collect()))
}

impl Checker<'_> {
    fn error(&self, at: usize, message: impl Into<String>) -> Diagnostic {
        self.source.error(at, message)
    }

    fn literal(&mut self, text: &str) -> usize {
        *self.literals.entry(text.to_owned()).or_insert_with(|| {
            self.program.literals.push(text.to_owned());
            self.program.literals.len() - 1
        })
    }

    /// A name must do in XML, and in every language that a model is exported to.
    fn check_spelling(&self, Name { text, at }: &Name) -> Result<()> {
        let is_word = text.starts_with(char::is_alphabetic) && text.chars().all(|it| it.is_alphanumeric() || it == '_');
        if is_word && is_name(text) {
            return Ok(());
        }
        let error = self.error(*at, format!("`{}` can't be a name", excerpt(text)));
        Err(error.with_help("a name is a letter, and then letters, digits or `_`"))
    }

    fn check_name(&self, name: &Name) -> Result<()> {
        if RESERVED.split(' ').any(|word| word == name.text) {
            return Err(self.error(name.at, format!("the name `{}` is reserved", name.text)));
        }
        self.check_spelling(name)
    }

    fn check_distinct<'n>(&self, names: impl IntoIterator<Item = &'n Name>) -> Result<()> {
        let mut seen = HashSet::new();
        let repeated = names.into_iter().find(|name| !seen.insert(&name.text));
        repeated.map_or(Ok(()), |name| Err(self.error(name.at, format!("`{}` is declared twice", excerpt(&name.text)))))
    }

    fn ports(&self, ports: &[tree::Variable]) -> Result<Vec<Variable>> {
        self.check_distinct(ports.iter().map(|port| &port.name))?;
        ports.iter().map(|port| self.sendable(port)).collect()
    }

    fn declare_variables(&mut self, model: &Atomic) -> Result<()> {
        let parameters = model.parameters.iter().map(|parameter| &parameter.name);
        let methods = model.methods.iter().map(|method| &method.name);
        self.check_distinct(parameters.chain(model.variables.iter().map(|variable| &variable.name)).chain(methods))?;
        self.program.variables = [("phase", Type::Text), ("", Type::Random)]
            .map(|(name, ty)| Variable { name: name.to_owned(), ty })
            .to_vec();
        let mut taken = HashSet::from([SOURCE_PARAMETER, FILE_PARAMETER].map(str::to_owned));
        for tree::Parameter { name, ty, default } in &model.parameters {
            self.check_name(name)?;
            let ty = self.resolve(ty)?;
            let problem = match default {
                _ if !taken.insert(name.text.to_lowercase()) => "a name that is taken, in this letter case or another",
                _ if !ty.is_scalar() => "a type that is not a number, `boolean`, `String` or an enumeration",
                Some(text) if self.program.read_scalar(text, &ty).is_none() => "a default that is not of its type",
                _ => "",
            };
            if !problem.is_empty() {
                return Err(self.error(name.at, format!("the parameter `{}` has {problem}", excerpt(&name.text))));
            }
            self.program.variables.push(Variable { name: name.text.clone(), ty });
            self.program.defaults.push(default.clone());
        }
        for tree::Variable { name, ty, .. } in &model.variables {
            match (&*name.text, self.resolve(ty)?) {
                // DEVSML and DML declare these two.
                ("sigma", Type::Double) => {}
                ("phase", ty) if ty.is_text() => self.program.variables[PHASE].ty = ty,
                (_, ty) => {
                    self.check_name(name)?;
                    self.program.variables.push(Variable { name: name.text.clone(), ty });
                }
            }
        }
        Ok(())
    }

    fn declare_methods(&mut self, model: &Atomic) -> Result<()> {
        let method = |name: &str, result, locals: Vec<Variable>, at| {
            let (name, arguments) = (name.to_owned(), locals.len());
            Method { name, result, locals, arguments, body: Vec::new(), depth: 0, is_default: false, at }
        };
        for function in Function::ALL {
            let elapsed = (function == Function::External).then(|| Variable { name: ELAPSED.into(), ty: Type::Double });
            let result = if function == Function::TimeAdvance { Type::Double } else { Type::Void };
            let at = model.functions.get(&function).and_then(|block| block.first()).map_or(0, |first| first.at);
            self.program.methods.push(method("", result, elapsed.into_iter().collect(), at));
        }
        for tree::Method { name, result, arguments, .. } in &model.methods {
            self.check_name(name)?;
            if calls::OWN_FUNCTIONS.contains(&&*name.text) || name.text == "initialize" {
                return Err(self.error(name.at, format!("every model has a method `{}` already", name.text)));
            }
            self.check_distinct(arguments.iter().map(|argument| &argument.name))?;
            let argument = |tree::Variable { name, ty, .. }: &tree::Variable| {
                self.check_name(name)?;
                Ok(Variable { name: name.text.clone(), ty: self.resolve(ty)? })
            };
            let arguments = arguments.iter().map(argument).collect::<Result<_>>()?;
            let result = if result.to_string() == "void" { Type::Void } else { self.resolve(result)? };
            self.program.methods.push(method(&name.text, result, arguments, name.at));
        }
        Ok(())
    }

    fn function(&mut self, function: Function, model: &Atomic) -> Result<()> {
        let call = |name, arguments: &[tree::Expr]| tree::Expr::call("", name, arguments, 0).into_statement();
        let default = match function {
            Function::TimeAdvance => vec![StatementKind::Return(Some(tree::Expr::name("sigma", 0))).at(0)],
            Function::External => vec![keep_timer(0)],
            Function::Confluent => {
                vec![call("deltint", &[]), call("deltext", &[tree::ExprKind::Number("0".to_owned()).at(0)])]
            }
            _ => Vec::new(),
        };
        let given = model.functions.get(&function);
        self.program.methods[function as usize].is_default = given.is_none() && function != Function::Initialize;
        self.define(function as usize, Some(function), |checker| {
            let start = if function == Function::Initialize { checker.initial_state(model)? } else { Vec::new() };
            Ok([start, checker.block(given.unwrap_or(&default))?].concat())
        })
    }

    /// As in Java, every variable has a value before any initializer runs.
    fn initial_state(&mut self, model: &Atomic) -> Result<Vec<Statement>> {
        let (mut first, mut then) = (Vec::new(), Vec::new());
        if let ty @ Type::Enumeration(_) = self.program.variables[PHASE].ty.clone() {
            first.push(Statement::Assign(self.state(PHASE, 0), self.default_value(&ty, 0)));
        }
        for tree::Variable { name, value, .. } in &model.variables {
            let target = self.variable(&name.text, name.at)?;
            let value = value.as_ref().map(|value| self.typed(value, &target.ty)).transpose()?;
            let is_plain = |value: &Expr| !value.any(&|kind| !matches!(kind, ExprKind::Constant(_) | ExprKind::New));
            let is_built_in = matches!(target.kind, ExprKind::Sigma | ExprKind::State(PHASE));
            if !is_built_in && !value.as_ref().is_some_and(is_plain) {
                first.push(Statement::Assign(target.clone(), self.default_value(&target.ty, name.at)));
            }
            if let Some(value) = value {
                if is_plain(&value) { &mut first } else { &mut then }.push(Statement::Assign(target, value));
            }
        }
        Ok([first, then].concat())
    }

    fn default_value(&mut self, ty: &Type, at: usize) -> Expr {
        let slot = match ty {
            Type::Boolean => Slot::Boolean(false),
            Type::Int | Type::Long => Slot::Integer(0),
            Type::Double => Slot::Double(0.0),
            Type::Text => Slot::Literal(self.literal("")),
            Type::Enumeration(index) => Slot::Literal(self.program.enumerations[*index].constants[0]),
            Type::List(_) => return Expr::new(ExprKind::New, [], ty.clone(), at),
            Type::Random => return self.generator(at),
            Type::Message(data) => return Expr { ty: ty.clone(), ..self.default_value(data, at) },
            _ => Slot::Null,
        };
        Expr::constant(slot, ty.clone(), at)
    }
}

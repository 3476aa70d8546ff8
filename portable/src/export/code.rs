//! The one walk over a program's statements and expressions.

use std::collections::HashSet;

use super::java;
use super::language::{Language, fill, with};
use crate::definition::unique;
use crate::java::{Indented, quoted};
use crate::program::{
    Expr, ExprKind, ListOperation, Method, PHASE, Program, RANDOM, Slot, Statement, Type, can_complete,
};
use crate::tree::{Function, Operator};

/// Precedences that hold in every language. Those of binary operators are twice Java's.
const CONDITIONAL: u8 = 0;
const NOT: u8 = 5;
const COMPARISON: u8 = 6;
const UNARY: u8 = 14;
const PRIMARY: u8 = 16;

pub(super) struct Code<'a> {
    pub(super) language: &'a Language,
    pub(super) program: &'a Program,
    /// The names of classes and of the engine's own members.
    pub(super) reserved: &'a HashSet<String>,
    /// The class of each record.
    pub(super) records: Vec<String>,
    /// The name of each local of the method that is being written, and those that are in scope.
    pub(super) locals: Vec<String>,
    pub(super) in_scope: HashSet<String>,
    /// The first place where the result may depend on the order in which the language evaluates operands.
    pub(super) unordered: Option<usize>,
}

impl Code<'_> {
    /// Adding `_` to those that end in one keeps different names different.
    pub(super) fn name(&self, name: &str) -> String {
        if self.reserved.contains(name) || name.ends_with('_') { format!("{name}_") } else { name.to_owned() }
    }

    pub(super) fn field_name(&self, name: &str) -> String {
        if self.language.keywords.split(' ').any(|word| word == name.trim_end_matches('_')) {
            format!("{name}_")
        } else {
            name.to_owned()
        }
    }

    pub(super) fn type_name(&self, ty: &Type, is_item: bool) -> String {
        let simple = match ty {
            Type::Record(index) => return with(self.language.record_type, &[("0", &self.records[*index])]),
            Type::List(item) => return with(self.language.list_type, &[("0", &self.type_name(item, true))]),
            Type::Message(data) => return self.type_name(data, is_item),
            Type::Void => 0,
            Type::Boolean => 1,
            Type::Int => 2,
            Type::Long => 3,
            Type::Double => 4,
            Type::Text | Type::Enumeration(_) => 5,
            Type::Object | Type::Null => 6,
            Type::Random => 7,
        };
        self.language.types[usize::from(is_item)][simple].to_owned()
    }

    pub(super) fn declaration(&self, template: &str, name: &str, ty: &Type, value: &str) -> String {
        with(template, &[("name", name), ("type", &self.type_name(ty, false)), ("0", value)])
    }

    pub(super) fn constant(&self, slot: Slot, ty: &Type) -> String {
        let [no, yes, null, infinity, nan] = self.language.constants;
        match slot {
            Slot::Boolean(value) => if value { yes } else { no }.to_owned(),
            Slot::Integer(number) if *ty == Type::Long => with(self.language.long, &[("0", &number.to_string())]),
            Slot::Integer(number) => number.to_string(),
            Slot::Double(number) if number.is_nan() => nan.to_owned(),
            Slot::Double(number) => format!("{number:?}").replace("inf", infinity),
            Slot::Literal(index) => with(self.language.text, &[("0", &quoted(&self.program.literals[index]))]),
            Slot::Null | Slot::Reference(_) => with(null, &[("type", &self.type_name(ty, false))]),
        }
    }

    pub(super) fn template(&self, kind: ExprKind, from: &Type, to: &Type) -> &'static str {
        (self.language.operation)(kind, from, to).unwrap_or_else(|| java::operation(kind, from, to))
    }

    fn method_name(&self, index: usize) -> String {
        self.language
            .functions
            .get(index)
            .map_or_else(|| self.name(&self.program.methods[index].name), |it| (*it).to_owned())
    }

    /// What `{name}` stands for.
    fn subject(&self, expr: &Expr) -> String {
        match (expr.kind, &expr.ty, expr.operands.first().map(|first| &first.ty)) {
            (ExprKind::Constant(slot), ty, _) => self.constant(slot, ty),
            (ExprKind::Local(index), ..) => self.locals[index].clone(),
            (ExprKind::State(PHASE), ..) => "phase".to_owned(),
            (ExprKind::State(RANDOM), ..) => "random".to_owned(),
            (ExprKind::State(index), ..) => self.name(&self.program.variables[index].name),
            (ExprKind::Sigma, ..) => "sigma".to_owned(),
            (ExprKind::Field(field), _, Some(&Type::Record(record))) => {
                self.field_name(&self.program.records[record].fields[field].name)
            }
            (ExprKind::Call(index), ..) => self.method_name(index),
            (ExprKind::Binary(operator), ..) => operator.symbol().to_owned(),
            (ExprKind::Math(function), ..) => function.name(),
            (ExprKind::HasMessages(port) | ExprKind::Messages(port), ..) => quoted(&self.program.inputs[port].name),
            (ExprKind::Emit(port), ..) => quoted(&self.program.outputs[port].name),
            (_, &Type::Record(record), _) => self.records[record].clone(),
            (_, ty, _) => self.type_name(ty, false),
        }
    }

    fn value(&mut self, expr: &Expr) -> String {
        self.expression(expr, &expr.ty).0
    }

    /// With its precedence. `used` is void where its value is not.
    fn expression(&mut self, expr: &Expr, used: &Type) -> (String, u8) {
        let is_sequenced = matches!(expr.kind, ExprKind::Conditional | ExprKind::Binary(Operator::And | Operator::Or));
        if !self.language.has_operand_order && !is_sequenced {
            self.note_order(&expr.operands);
        }
        let operands: Vec<_> = expr.operands.iter().map(|operand| self.expression(operand, &operand.ty)).collect();
        let template = self.template(expr.kind, expr.operands.first().map_or(&Type::Void, |first| &first.ty), used);
        let item = if let Type::List(item) = &expr.ty { item } else { &expr.ty };
        let erased = |ty| self.type_name(ty, true).split('<').next().map(str::to_owned);
        let text = fill(template, |key, at| match key {
            "name" => Some(self.subject(expr)),
            "type" => Some(self.type_name(&expr.ty, false)),
            "item" => Some(self.type_name(item, true)),
            "erased" => erased(&expr.ty),
            "erased item" => erased(item),
            "all" => Some(operands.iter().map(|(text, _)| &**text).collect::<Vec<_>>().join(", ")),
            _ => {
                let (text, precedence) = operands.get(key.parse::<usize>().ok()?)?;
                Some(if *precedence < needed(template, at, expr.kind) { format!("({text})") } else { text.clone() })
            }
        });
        let precedence = precedence(if operands.is_empty() { &text } else { template }, expr.kind);
        (text, precedence)
    }

    fn note_order(&mut self, operands: &[Expr]) {
        let is_fixed =
            |it: &Expr| matches!(it.kind, ExprKind::Constant(_) | ExprKind::Local(_) | ExprKind::State(RANDOM));
        let is_random =
            |kind: &ExprKind| matches!(kind, ExprKind::NextDouble | ExprKind::NextInt | ExprKind::NextBoolean);
        let draws = operands.iter().filter(|operand| operand.any(&is_random)).count();
        let changes = operands.iter().any(|it| it.any(&|kind| !is_random(kind) && kind.has_effects()));
        if draws > 1 || changes && operands.iter().filter(|it| !is_fixed(it)).count() > 1 {
            self.unordered.get_or_insert(operands[0].at);
        }
    }

    pub(super) fn method(&mut self, index: usize, method: &Method, out: &mut Indented) {
        (self.locals, self.in_scope) = (vec![String::new(); method.locals.len()], HashSet::new());
        let arguments = (0..method.arguments).map(|local| self.declare(self.language.parameter, method, local, ""));
        let arguments = arguments.collect::<Vec<_>>().join(", ");
        let head = self.method_head(&self.method_name(index), &method.result, &arguments);
        self.block(&head, method, &method.body, &[], out);
        self.close(out);
    }

    pub(super) fn method_head(&self, name: &str, result: &Type, arguments: &str) -> String {
        let (result, more) = (
            self.type_name(result, false),
            if arguments.is_empty() { String::new() } else { format!(", {arguments}") },
        );
        with(self.language.method, &[("name", name), ("type", &result), ("all", arguments), (", all", &more)])
    }

    /// The functions of a class whose code is not known.
    pub(super) fn skeleton(&self, message: &str, out: &mut Indented) {
        let [end, open, ..] = self.language.punctuation;
        for function in
            Function::ALL.into_iter().filter(|it| !matches!(it, Function::TimeAdvance | Function::Confluent))
        {
            let elapsed = self.declaration(self.language.parameter, "elapsed", &Type::Double, "");
            let arguments = if function == Function::External { &elapsed } else { "" };
            out.text.push('\n');
            out.line(self.method_head(self.language.functions[function as usize], &Type::Void, arguments) + open);
            out.line(format!("    {}{end}", with(self.language.unwritten, &[("0", &quoted(message))])));
            self.close(out);
        }
    }

    fn declare(&mut self, template: &str, method: &Method, local: usize, value: &str) -> String {
        self.locals[local] = unique(&self.name(&method.locals[local].name), &mut self.in_scope);
        self.declaration(template, &self.locals[local], &method.locals[local].ty, value)
    }

    fn close(&self, out: &mut Indented) {
        Some(self.language.punctuation[2])
            .filter(|close| !close.is_empty())
            .into_iter()
            .for_each(|close| out.line(close));
    }

    /// `update` is what a `continue` must do first.
    fn block(&mut self, head: &str, method: &Method, block: &[Statement], update: &[Statement], out: &mut Indented) {
        let ([_, open, _, empty], outer) = (self.language.punctuation, self.in_scope.clone());
        out.line(format!("{head}{open}"));
        out.level += 1;
        block.iter().for_each(|statement| self.statement(method, statement, update, out));
        if block.is_empty() && !empty.is_empty() {
            out.line(empty);
        }
        out.level -= 1;
        self.in_scope = outer;
    }

    /// Java finds a field's record before it computes the value, and Python and C++ after.
    fn assignment(&mut self, target: &Expr, value: &Expr, out: &mut Indented) -> String {
        let calls = |kind: &ExprKind| matches!(kind, ExprKind::Call(_) | ExprKind::List(ListOperation::Remove));
        let mut target = target.clone();
        if let [record] = &mut target.operands[..]
            && (record.has_effects() || value.any(&calls) && !matches!(record.kind, ExprKind::Local(_)))
        {
            let (name, found) = (unique("owner", &mut self.in_scope), self.value(record));
            out.line(self.declaration(self.language.local, &name, &record.ty, &found) + self.language.punctuation[0]);
            *record = Expr::new(ExprKind::Local(self.locals.len()), [], record.ty.clone(), record.at);
            self.locals.push(name);
        }
        format!("{} = {}", self.value(&target), self.value(value))
    }

    fn statement(&mut self, method: &Method, statement: &Statement, update: &[Statement], out: &mut Indented) {
        let [first, further, otherwise, repeat, each] = self.language.control;
        let simple = match statement {
            Statement::Declare(local, value) => {
                let value = self.value(value);
                self.declare(self.language.local, method, *local, &value)
            }
            Statement::Assign(target, value) => self.assignment(target, value, out),
            Statement::Evaluate(call) => self.expression(call, &Type::Void).0,
            Statement::Break => "break".to_owned(),
            Statement::Continue => {
                update.iter().for_each(|step| self.statement(method, step, &[], out));
                "continue".to_owned()
            }
            Statement::Return(None) => "return".to_owned(),
            Statement::Return(Some(result)) => format!("return {}", self.value(result)),
            Statement::If(branches, last) => {
                for (index, (test, block)) in branches.iter().enumerate() {
                    let head = with(if index == 0 { first } else { further }, &[("0", &self.value(test))]);
                    self.block(&head, method, block, update, out);
                }
                if !last.is_empty() {
                    self.block(otherwise, method, last, update, out);
                }
                return self.close(out);
            }
            Statement::While { test, body, update } => {
                let whole = [&body[..], if can_complete(body) { &update[..] } else { &[] }].concat();
                let head = with(repeat, &[("0", &self.value(test))]);
                self.block(&head, method, &whole, update, out);
                return self.close(out);
            }
            Statement::ForEach { item, list, body } => {
                let list = self.value(list);
                let head = self.declare(each, method, *item, &list);
                self.block(&head, method, body, &[], out);
                self.in_scope.remove(&self.locals[*item]);
                return self.close(out);
            }
        };
        out.line(simple + self.language.punctuation[0]);
    }
}

fn precedence(template: &str, kind: ExprKind) -> u8 {
    match kind {
        ExprKind::Conditional => CONDITIONAL,
        _ if template.starts_with('!') || template.starts_with("not ") => NOT,
        _ if template.starts_with(['-', '(']) => UNARY,
        _ if !template.starts_with("{0} ") => PRIMARY,
        ExprKind::Binary(operator)
            if operator.is_arithmetic() || operator.precedence() < Operator::Equal.precedence() =>
        {
            2 * operator.precedence()
        }
        ExprKind::Concatenate => 2 * Operator::Add.precedence(),
        _ => COMPARISON,
    }
}

/// The precedence that the operand in the hole at this offset needs, to go without brackets.
fn needed(template: &str, at: usize, kind: ExprKind) -> u8 {
    let (before, after) = (&template[..at], &template[at + "{0}".len()..]);
    match precedence(template, kind) {
        _ if (before.ends_with(['(', '[']) || before.ends_with(", ")) && after.starts_with([')', ']', ',']) => 0,
        NOT | UNARY | PRIMARY => PRIMARY,
        // Python would read a chain of comparisons as something else.
        own @ (CONDITIONAL | COMPARISON) => own + 1,
        own => own + u8::from(at > 0),
    }
}

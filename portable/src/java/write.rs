//! Writing Java that reads back as the same tree.

use std::fmt::{self, Display};

use crate::tree::{Block, Expr, ExprKind, Method, Statement, StatementKind, TypeName, Variable};

/// The precedence of `-`, `!` and casts, and that of everything with no operator.
const UNARY: u8 = 7;
const PRIMARY: u8 = 8;

/// Source text, built line by line.
#[derive(Default)]
pub(crate) struct Indented {
    pub(crate) text: String,
    pub(crate) level: usize,
}

impl Indented {
    pub(crate) fn line(&mut self, line: impl Display) {
        self.text += &format!("{:width$}{line}\n", "", width = 4 * self.level);
    }
}

/// A string literal, which is also one in Python and C++.
pub(crate) fn quoted(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", escaped.replace('\n', "\\n").replace('\r', "\\r").replace('\t', "\\t"))
}

/// Writes statements, one level further in.
pub(crate) fn write_block(block: &Block, out: &mut Indented) {
    out.level += 1;
    block.iter().for_each(|statement| write_statement(statement, out));
    out.level -= 1;
}

pub(crate) fn write_method(method: &Method, out: &mut Indented) {
    write_braced(format!("{} {}({})", method.result, method.name.text, joined(&method.arguments)), &method.body, out);
}

fn write_braced(head: String, body: &Block, out: &mut Indented) {
    out.line(format!("{head} {{").trim_start());
    write_block(body, out);
    out.line("}");
}

fn write_statement(statement: &Statement, out: &mut Indented) {
    match &statement.kind {
        StatementKind::Block(block) => write_braced(String::new(), block, out),
        StatementKind::If(test, then, otherwise) => write_if("if", test, then, otherwise, out),
        StatementKind::Loop { start, test, update, body } if start.is_empty() && update.is_empty() => {
            write_braced(format!("while ({test})"), body, out);
        }
        StatementKind::Loop { start, test, update, body } => {
            // Variables that are declared together name their type once.
            let start = start.iter().enumerate().map(|(index, statement)| match &statement.kind {
                StatementKind::Local(variable) if index > 0 => declarator(variable),
                _ => simple(statement),
            });
            write_braced(format!("for ({}; {test}; {})", joined(start), joined(update.iter().map(simple))), body, out);
        }
        StatementKind::ForEach(item, list, body) => write_braced(format!("for ({item} : {list})"), body, out),
        StatementKind::Switch(subject, cases) => {
            out.line(format!("switch ({subject}) {{"));
            for case in cases {
                for label in &case.labels {
                    out.line(label.as_ref().map_or("default:".to_owned(), |label| format!("case {label}:")));
                }
                write_block(&case.body, out);
            }
            out.line("}");
        }
        _ => out.line(simple(statement) + ";"),
    }
}

fn write_if(opening: &str, test: &Expr, then: &Block, otherwise: &Block, out: &mut Indented) {
    out.line(format!("{opening} ({test}) {{"));
    write_block(then, out);
    match &otherwise[..] {
        [] => out.line("}"),
        [Statement { kind: StatementKind::If(test, then, otherwise), .. }] => {
            write_if("} else if", test, then, otherwise, out);
        }
        _ => write_braced("} else".to_owned(), otherwise, out),
    }
}

/// A statement with no block in it, without its semicolon.
fn simple(statement: &Statement) -> String {
    match &statement.kind {
        StatementKind::Local(variable) => variable.to_string(),
        StatementKind::Assign(target, operator, value) => {
            format!("{target} {}= {value}", operator.map_or("", |operator| operator.symbol()))
        }
        StatementKind::Call(call) => call.to_string(),
        StatementKind::Break => "break".to_owned(),
        StatementKind::Continue => "continue".to_owned(),
        StatementKind::Return(Some(value)) => format!("return {value}"),
        _ => "return".to_owned(),
    }
}

fn declarator(Variable { name, value, .. }: &Variable) -> String {
    value.as_ref().map_or(name.text.clone(), |value| format!("{} = {value}", name.text))
}

fn joined(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// In brackets, unless it binds at least as tightly as `precedence`.
fn operand(expr: &Expr, precedence: u8) -> String {
    let own = match &expr.kind {
        ExprKind::Conditional(_) => 0,
        ExprKind::Binary(operator, _) => operator.precedence(),
        ExprKind::Cast(..) | ExprKind::Negate(_) | ExprKind::Not(_) | ExprKind::Number(_) => UNARY,
        _ => PRIMARY,
    };
    if own >= precedence { expr.to_string() } else { format!("({expr})") }
}

impl Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // `--x` and `(Type) -x` would read as something else.
        let unary = |inner: &Self| operand(inner, UNARY + u8::from(matches!(inner.kind, ExprKind::Negate(_))));
        match &self.kind {
            ExprKind::Number(text) | ExprKind::Name(text) => f.write_str(text),
            ExprKind::Text(text) => f.write_str(&quoted(text)),
            ExprKind::Boolean(value) => value.fmt(f),
            ExprKind::Null => f.write_str("null"),
            ExprKind::Field(target, field) => write!(f, "{}.{field}", operand(target, PRIMARY)),
            ExprKind::Call(None, method, arguments) => write!(f, "{method}({})", joined(arguments)),
            ExprKind::Call(Some(target), method, arguments) => {
                write!(f, "{}.{method}({})", operand(target, PRIMARY), joined(arguments))
            }
            ExprKind::New(ty, arguments) => write!(f, "new {ty}({})", joined(arguments)),
            ExprKind::Cast(ty, inner) => write!(f, "({ty}) {}", unary(inner)),
            ExprKind::Negate(inner) => write!(f, "-{}", unary(inner)),
            ExprKind::Not(inner) => write!(f, "!{}", unary(inner)),
            ExprKind::Binary(operator, sides) => {
                let (symbol, precedence) = (operator.symbol(), operator.precedence());
                write!(f, "{} {symbol} {}", operand(&sides[0], precedence), operand(&sides[1], precedence + 1))
            }
            ExprKind::Conditional(parts) => write!(f, "{} ? {} : {}", operand(&parts[0], 1), parts[1], parts[2]),
        }
    }
}

impl Display for TypeName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name.text)?;
        self.argument.iter().try_for_each(|argument| write!(f, "<{argument}>"))
    }
}

impl Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.ty, declarator(self))
    }
}

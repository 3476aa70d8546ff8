//! Writing JavaML 0.97. It predates generics, which stand in a type's name, and `for (item : list)`.

use devsgate_xml::Element;

use super::{holding, named};
use crate::java::quoted;
use crate::tree::{Block, Expr, ExprKind, Method, Statement, StatementKind, TypeName, Variable};

pub(super) fn block(block: &Block) -> Element {
    holding("block", block.iter().map(statement))
}

pub(super) fn method(method: &Method) -> Element {
    let arguments = method.arguments.iter().map(|argument| variable("formal-argument", argument));
    named("method", &method.name.text)
        .with_child(type_element(&method.result))
        .with_child(holding("formal-arguments", arguments))
        .with_child(block(&method.body))
}

pub(super) fn variable(tag: &str, Variable { name, ty, value }: &Variable) -> Element {
    value.iter().map(expression).fold(named(tag, &name.text).with_child(type_element(ty)), Element::with_child)
}

fn type_element(ty: &TypeName) -> Element {
    named("type", &ty.to_string())
}

fn statement(Statement { kind, .. }: &Statement) -> Element {
    let around = |tag, expr| holding(tag, [expression(expr)]);
    match kind {
        StatementKind::Block(inner) => block(inner),
        StatementKind::Local(local) => variable("local-variable", local),
        StatementKind::Assign(target, operator, value) => {
            let symbol = format!("{}=", operator.map_or("", |operator| operator.symbol()));
            holding("assignment-expr", [around("lvalue", target), expression(value)]).with_attribute("op", &symbol)
        }
        StatementKind::Call(call) => expression(call),
        StatementKind::If(test, then, otherwise) => {
            let otherwise = (!otherwise.is_empty()).then(|| holding("false-case", [block(otherwise)]));
            holding("if", [around("test", test), holding("true-case", [block(then)])].into_iter().chain(otherwise))
        }
        StatementKind::Loop { start, test, update, body } => {
            let kind = if start.is_empty() && update.is_empty() { "while" } else { "for" };
            let start = start.iter().map(|it| holding("init", [statement(it)]));
            let update = update.iter().map(|it| holding("update", [statement(it)]));
            holding("loop", start.chain([around("test", test)]).chain(update).chain([block(body)]))
                .with_attribute("kind", kind)
        }
        StatementKind::ForEach(item, list, body) => {
            holding("for-each", [variable("formal-argument", item), expression(list), block(body)])
        }
        StatementKind::Switch(subject, cases) => {
            let cases = cases.iter().map(|case| {
                let labels = case
                    .labels
                    .iter()
                    .map(|it| it.as_ref().map_or(Element::new("default-case"), |it| around("case", it)));
                holding("switch-block", labels.chain(case.body.iter().map(statement)))
            });
            holding("switch", [expression(subject)].into_iter().chain(cases))
        }
        StatementKind::Break => Element::new("break"),
        StatementKind::Continue => Element::new("continue"),
        StatementKind::Return(value) => holding("return", value.iter().map(expression)),
    }
}

pub(super) fn expression(Expr { kind, .. }: &Expr) -> Element {
    let all = |tag, operands: &[Expr]| holding(tag, operands.iter().map(expression));
    let literal = |tag, value: &str| Element::new(tag).with_attribute("value", value);
    match kind {
        ExprKind::Number(number) => literal("literal-number", number),
        ExprKind::Text(text) => {
            let java = quoted(text);
            literal("literal-string", &java[1..java.len() - 1])
        }
        ExprKind::Boolean(value) => literal("literal-boolean", &value.to_string()),
        ExprKind::Null => Element::new("literal-null"),
        ExprKind::Name(name) if name == "this" => Element::new("this"),
        ExprKind::Name(name) => named("var-ref", name),
        ExprKind::Field(target, field) => holding("field-access", [expression(target)]).with_attribute("field", field),
        ExprKind::Call(target, name, arguments) => {
            let target = target.iter().map(|target| holding("target", [expression(target)]));
            holding("send", target.chain([all("arguments", arguments)])).with_attribute("message", name)
        }
        ExprKind::New(ty, arguments) => holding("new", [type_element(ty), all("arguments", arguments)]),
        ExprKind::Cast(ty, inner) => holding("cast-expr", [type_element(ty), expression(inner)]),
        ExprKind::Negate(inner) => holding("unary-expr", [expression(inner)]).with_attribute("op", "-"),
        ExprKind::Not(inner) => holding("unary-expr", [expression(inner)]).with_attribute("op", "!"),
        ExprKind::Binary(operator, sides) => all("binary-expr", &sides[..]).with_attribute("op", operator.symbol()),
        ExprKind::Conditional(parts) => all("conditional-expr", &parts[..]),
    }
}

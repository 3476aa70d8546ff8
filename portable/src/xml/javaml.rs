//! Reading JavaML, with DEVSML's additions to it and DML's snippets.

use devsgate_xml::{Diagnostic, Element, excerpt};

use super::Reader;
use crate::java::{Parser, outside_subset};
use crate::tree::{Block, Case, Expr, ExprKind, Method, Name, Operator, Statement, StatementKind, TypeName, Variable};
use crate::{Result, TOO_DEEP};

/// Above what the checker accepts, since brackets count here too.
const MAX_DEPTH: usize = 90;

impl Reader<'_> {
    fn refusal(&self, element: &Element) -> Diagnostic {
        self.error(element, outside_subset(format!("`<{}>`, here,", excerpt(element.local_name()))))
    }

    /// Its children, of which there must be so many.
    fn parts<'e, const N: usize>(&self, element: &'e Element) -> Result<[&'e Element; N]> {
        let wrong =
            |_| self.error(element, format!("the number of elements in `<{}>` must be {N}", element.local_name()));
        element.children().collect::<Vec<_>>().try_into().map_err(wrong)
    }

    /// The statements in an element.
    pub(super) fn body(&mut self, element: &Element) -> Result<Block> {
        if !element.trimmed_text().is_empty() {
            return Err(self.error(element, format!("`<{}>` holds JavaML, and no text", element.local_name())));
        }
        self.sequence(element.children())
    }

    /// A lone `<block>` is the body itself.
    fn sequence<'e>(&mut self, elements: impl Iterator<Item = &'e Element>) -> Result<Block> {
        let (mut block, elements) = (Vec::new(), elements.collect::<Vec<_>>());
        for &element in &elements {
            match element.local_name() {
                "platform-specific" => block.extend(self.body(element)?),
                "block" if elements.len() == 1 => block.extend(self.body(element)?),
                "snippet" => block.extend(self.in_java(element, |parser| parser.statements())?),
                _ => {
                    let outer = self.descend(element)?;
                    block.push(self.statement(element)?.at(element.offset()));
                    self.depth.set(outer);
                }
            }
        }
        Ok(block)
    }

    /// Of the implementations in several languages, the one in Java is read.
    pub(super) fn in_java<T>(&mut self, element: &Element, parse: impl FnOnce(&mut Parser) -> Result<T>) -> Result<T> {
        let is_java = |it: &&Element| it.find_attribute("lang").is_some_and(|lang| lang.eq_ignore_ascii_case("java"));
        let (java, others): (Vec<_>, Vec<_>) = self.all(element, "implementation")?.partition(is_java);
        let [java] = java[..] else {
            return Err(self.error(element, "this needs one `<implementation lang=\"java\">`, which is what runs"));
        };
        let left_out = "only the implementation in Java is used, here and in exports";
        if let Some(other) = others.first().filter(|_| self.warnings.iter().all(|it| it.message != left_out)) {
            self.warnings.push(self.error(other, left_out));
        }
        Parser::quotation(self.source, &self.text(java)?.text, java.offset(), parse)
    }

    fn optional_body(&mut self, element: &Element, name: &str) -> Result<Block> {
        self.optional(element, name)?.map_or(Ok(Vec::new()), |child| self.body(child))
    }

    fn statement(&mut self, element: &Element) -> Result<StatementKind> {
        Ok(match element.local_name() {
            "block" => StatementKind::Block(self.body(element)?),
            "local-variable" => StatementKind::Local(self.variable(element)?),
            "if" => {
                self.expect_only(element, &["test", "true-case", "false-case"])?;
                let test = self.inner(self.child(element, "test")?)?;
                StatementKind::If(
                    test,
                    self.optional_body(element, "true-case")?,
                    self.optional_body(element, "false-case")?,
                )
            }
            "loop" => self.repetition(element)?,
            "for-each" => {
                let [item, list, body] = self.parts(element)?;
                StatementKind::ForEach(self.argument(item)?, self.expression(list)?, self.sequence([body].into_iter())?)
            }
            "switch" => self.switch(element)?,
            "break" | "continue" if element.find_attribute("targetname").is_some() => {
                return Err(self.error(element, outside_subset("a label")));
            }
            "break" => StatementKind::Break,
            "continue" => StatementKind::Continue,
            "return" if element.children().next().is_none() => StatementKind::Return(None),
            "return" => StatementKind::Return(Some(self.inner(element)?)),
            _ => self.action(element)?,
        })
    }

    fn action(&self, element: &Element) -> Result<StatementKind> {
        let symbol = element.find_attribute("op").unwrap_or_default();
        match (element.local_name(), symbol) {
            ("send", _) => self.expression(element).map(StatementKind::Call),
            ("unary-expr", "++" | "--") => {
                let one = ExprKind::Number("1".to_owned()).at(element.offset());
                Ok(StatementKind::Assign(self.inner(element)?, Operator::from_symbol(&symbol[1..]), one))
            }
            ("assignment-expr" | "state-assignment", _) => {
                let ([target, value], symbol) = (self.parts(element)?, symbol.strip_suffix('=').unwrap_or(symbol));
                let operator = (!symbol.is_empty()).then(|| self.operator(element, symbol, Operator::is_arithmetic));
                Ok(StatementKind::Assign(self.inner(target)?, operator.transpose()?, self.expression(value)?))
            }
            _ => Err(self.refusal(element)),
        }
    }

    fn operator(&self, element: &Element, symbol: &str, fits: fn(Operator) -> bool) -> Result<Operator> {
        let refusal = || self.error(element, outside_subset(format!("the operator `{}`, here,", excerpt(symbol))));
        Operator::from_symbol(symbol).filter(|&operator| fits(operator)).ok_or_else(refusal)
    }

    fn repetition(&mut self, element: &Element) -> Result<StatementKind> {
        let at = element.offset();
        let mut start = self.sequence(element.find_all("init").flat_map(Element::children))?;
        let test =
            self.optional(element, "test")?.map_or(Ok(ExprKind::Boolean(true).at(at)), |test| self.inner(test))?;
        let updates = element.find_all("update").flat_map(Element::children);
        let update = updates.map(|it| Ok(self.action(it)?.at(it.offset()))).collect::<Result<_>>()?;
        let body =
            self.sequence(element.children().filter(|it| !["init", "test", "update"].iter().any(|name| it.is(name))))?;
        if matches!(&start[..], [] | [Statement { kind: StatementKind::Local(_) | StatementKind::Assign(..), .. }]) {
            return Ok(StatementKind::Loop { start, test, update, body });
        }
        // Java's `for` has no room for them all.
        start.push(StatementKind::Loop { start: Vec::new(), test, update, body }.at(at));
        Ok(StatementKind::Block(start))
    }

    fn switch(&mut self, element: &Element) -> Result<StatementKind> {
        let mut children = element.children();
        let subject = self.expression(children.next().ok_or_else(|| self.error(element, "`<switch>` is empty"))?)?;
        let mut cases = Vec::new();
        for case in children {
            let is_label = |it: &&Element| it.is("case") || it.is("default-case");
            let labels =
                case.children().take_while(is_label).map(|it| it.is("case").then(|| self.inner(it)).transpose());
            let labels = labels.collect::<Result<Vec<_>>>()?;
            if !case.is("switch-block") || labels.is_empty() {
                return Err(self.error(case, "expected a `<switch-block>` that starts with its cases"));
            }
            let mut body = self.sequence(case.children().skip_while(is_label))?;
            // In Java's text, a case with no statements joins the next.
            body.extend(body.is_empty().then(|| StatementKind::Block(Vec::new()).at(case.offset())));
            cases.push(Case { labels, body, at: case.offset() });
        }
        Ok(StatementKind::Switch(subject, cases))
    }

    fn type_of(&self, element: &Element) -> Result<TypeName> {
        let ty = self.child(element, "type")?;
        if ty.find_attribute("dimensions").is_some_and(|dimensions| dimensions != "0") {
            return Err(self.error(ty, outside_subset("an array")).with_help("use an `ArrayList`"));
        }
        self.type_name(&self.attribute(ty, "name")?)
    }

    /// The one child that is not a `<type>`, if there is any.
    pub(super) fn initial_value(&self, element: &Element) -> Result<Option<Expr>> {
        let mut values = element.children().filter(|child| !child.is("type"));
        let value = values.next().map(|value| self.expression(value)).transpose()?;
        values.next().map_or(Ok(value), |second| Err(self.error(second, "this is a second value")))
    }

    pub(super) fn variable(&self, element: &Element) -> Result<Variable> {
        Ok(Variable {
            name: self.attribute(element, "name")?,
            ty: self.type_of(element)?,
            value: self.initial_value(element)?,
        })
    }

    /// A variable with no value.
    pub(super) fn argument(&self, element: &Element) -> Result<Variable> {
        self.expect_only(element, &["type"]).and_then(|()| self.variable(element))
    }

    pub(super) fn method(&mut self, element: &Element) -> Result<Method> {
        let arguments = element.find_all("formal-arguments").flat_map(Element::children);
        Ok(Method {
            name: self.attribute(element, "name")?,
            result: self.type_of(element)?,
            arguments: arguments.map(|argument| self.argument(argument)).collect::<Result<_>>()?,
            body: self.sequence(element.children().filter(|it| !it.is("type") && !it.is("formal-arguments")))?,
        })
    }

    /// The one expression in an element.
    fn inner(&self, element: &Element) -> Result<Expr> {
        self.parts(element).and_then(|[only]| self.expression(only))
    }

    fn arguments(&self, element: &Element) -> Result<Vec<Expr>> {
        element.find_all("arguments").flat_map(Element::children).map(|argument| self.expression(argument)).collect()
    }

    /// Gives the depth to go back to.
    fn descend(&self, element: &Element) -> Result<usize> {
        let outer = self.depth.replace(self.depth.get() + 1);
        if outer < MAX_DEPTH { Ok(outer) } else { Err(self.error(element, TOO_DEEP)) }
    }

    fn expression(&self, element: &Element) -> Result<Expr> {
        let outer = self.descend(element)?;
        self.operation(element).inspect(|_| self.depth.set(outer))
    }

    fn operation(&self, element: &Element) -> Result<Expr> {
        let (at, symbol) = (element.offset(), element.find_attribute("op").unwrap_or_default());
        let attribute = |name| self.attribute(element, name).map(|value| value.text);
        let inner = |element| self.inner(element).map(Box::new);
        let kind = match (element.local_name(), symbol) {
            ("paren", _) | ("unary-expr", "+") => return self.inner(element),
            ("literal-number" | "literal-string" | "literal-boolean", _) => return self.literal(element),
            ("literal-null", _) => ExprKind::Null,
            ("this", _) => ExprKind::Name("this".to_owned()),
            ("var-ref" | "var-set", _) => ExprKind::Name(attribute("name")?),
            ("field-access" | "field-set", _) => ExprKind::Field(inner(element)?, attribute("field")?),
            ("port-read", _) => {
                return Ok(Expr::call("input", "getMessages", [Expr::text(&self.attribute(element, "name")?)], at));
            }
            ("send", _) => {
                self.expect_only(element, &["target", "arguments"])?;
                let target = self.optional(element, "target")?.map(inner).transpose()?;
                ExprKind::Call(target, attribute("message")?, self.arguments(element)?)
            }
            ("new", _) => {
                self.expect_only(element, &["type", "arguments"])?;
                ExprKind::New(self.type_of(element)?, self.arguments(element)?)
            }
            ("cast-expr", _) => {
                ExprKind::Cast(self.type_of(element)?, self.expression(self.parts::<2>(element)?[1])?.into())
            }
            ("unary-expr", "-") => ExprKind::Negate(inner(element)?),
            ("unary-expr", "!") => ExprKind::Not(inner(element)?),
            ("binary-expr", _) => ExprKind::Binary(self.operator(element, symbol, |_| true)?, self.operands(element)?),
            ("conditional-expr", _) => ExprKind::Conditional(self.operands(element)?),
            _ => return Err(self.refusal(element)),
        };
        Ok(kind.at(at))
    }

    fn operands<const N: usize>(&self, element: &Element) -> Result<Box<[Expr; N]>> {
        let operands =
            self.parts::<N>(element)?.iter().map(|part| self.expression(part)).collect::<Result<Vec<_>>>()?;
        operands.try_into().map_err(|_| self.refusal(element))
    }

    /// Its value is spelled as in Java. JavaML's first version has it as the element's text.
    fn literal(&self, element: &Element) -> Result<Expr> {
        let value = Name::new(element.attribute("value").map_or_else(|| element.text(), Into::into), element.offset());
        let is_whole = value.text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
        let java = match element.find_attribute("kind") {
            _ if element.find_attribute("base").is_some_and(|base| base != "10") => return Err(self.refusal(element)),
            _ if element.is("literal-string") => format!("\"{}\"", value.text),
            Some("long") if is_whole => value.text + "L",
            Some("float" | "double") if is_whole => value.text + ".0",
            _ => value.text,
        };
        Parser::quotation(self.source, &java, value.at, |parser| parser.expression())
    }
}

//! Reading expressions.

use super::{Parser, Token};
use crate::Result;
use crate::tree::{Expr, ExprKind, Operator};

impl Parser<'_> {
    pub(crate) fn expression(&mut self) -> Result<Expr> {
        self.nested(|parser| {
            let (test, at) = (parser.binary(0)?, parser.at());
            if !parser.accept("?") {
                return Ok(test);
            }
            let chosen = parser.expression()?;
            parser.expect(":")?;
            Ok(ExprKind::Conditional(Box::new([test, chosen, parser.expression()?])).at(at))
        })
    }

    /// Operands joined by operators whose precedence is above this one.
    fn binary(&mut self, precedence: u8) -> Result<Expr> {
        let mut left = self.nested(Self::unary)?;
        while let Some(operator) = Operator::from_symbol(self.spelling(0)).filter(|it| it.precedence() > precedence) {
            let at = self.at();
            self.skip(1);
            self.descend()?;
            let right = self.nested(|parser| parser.binary(operator.precedence()))?;
            left = ExprKind::Binary(operator, Box::new([left, right])).at(at);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Expr> {
        let at = self.at();
        let operand = |parser: &mut Self| parser.nested(Self::unary).map(Box::new);
        if self.accept("-") {
            Ok(ExprKind::Negate(operand(self)?).at(at))
        } else if self.accept("!") {
            Ok(ExprKind::Not(operand(self)?).at(at))
        } else if self.is_at_cast() {
            self.skip(1);
            let ty = self.type_name()?;
            self.expect(")")?;
            Ok(ExprKind::Cast(ty, operand(self)?).at(at))
        } else {
            self.primary().and_then(|target| self.members_of(target))
        }
    }

    fn is_at_cast(&self) -> bool {
        let end = (self.spelling(0) == "(").then(|| self.end_of_type(1)).flatten();
        end.filter(|&end| self.spelling(end) == ")").is_some_and(|end| match self.peek(end + 1) {
            Token::Symbol("-") => matches!(self.spelling(1), "int" | "long" | "double"),
            Token::Symbol(symbol) => matches!(*symbol, "(" | "!"),
            next => !matches!(next, Token::Word("instanceof") | Token::End),
        })
    }

    fn members_of(&mut self, mut target: Expr) -> Result<Expr> {
        while self.accept(".") {
            self.descend()?;
            let member = self.identifier()?;
            target = if self.spelling(0) == "(" {
                ExprKind::Call(Some(Box::new(target)), member.text, self.arguments()?).at(member.at)
            } else {
                ExprKind::Field(Box::new(target), member.text).at(member.at)
            };
        }
        Ok(target)
    }

    fn primary(&mut self) -> Result<Expr> {
        let at = self.at();
        self.skip_package();
        let literal = match self.peek(0) {
            Token::Number(number) => ExprKind::Number((*number).to_owned()),
            Token::Text(text) => ExprKind::Text(text.clone()),
            Token::Word(word @ ("true" | "false")) => ExprKind::Boolean(*word == "true"),
            Token::Word("null") => ExprKind::Null,
            Token::Word("new") => {
                self.skip(1);
                return Ok(ExprKind::New(self.type_name()?, self.arguments()?).at(at));
            }
            Token::Word(_) => {
                let name = self.identifier()?.text;
                let is_call = self.spelling(0) == "(";
                return Ok(if is_call { Expr::call("", &name, self.arguments()?, at) } else { Expr::name(&name, at) });
            }
            Token::Symbol("(") => {
                self.skip(1);
                let inner = self.expression()?;
                return self.expect(")").map(|()| inner);
            }
            _ => return Err(self.unexpected_in_java("a value")),
        };
        self.skip(1);
        Ok(literal.at(at))
    }

    fn arguments(&mut self) -> Result<Vec<Expr>> {
        self.expect("(")?;
        self.list(")", Self::expression)
    }
}

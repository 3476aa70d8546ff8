//! Reading statements, and the members of a class.

use devsgate_xml::excerpt;

use super::{Parser, Token};
use crate::Result;
use crate::tree::{
    Atomic, Block, Case, Enumeration, Expr, ExprKind, Method, Operator, StatementKind, TypeName, Variable,
};

impl Parser<'_> {
    /// Up to the end of a block or a case.
    pub(crate) fn statements(&mut self) -> Result<Block> {
        let mut block = Vec::new();
        while !self.is_at_end() && !matches!(self.spelling(0), "}" | "%>" | "case" | "default") {
            block.extend(self.nested(Self::statement)?);
        }
        Ok(block)
    }

    fn braces(&mut self) -> Result<Block> {
        self.expect("{")?;
        let block = self.statements()?;
        self.expect("}").map(|()| block)
    }

    fn body(&mut self) -> Result<Block> {
        if self.spelling(0) == "{" { self.braces() } else { self.nested(Self::statement) }
    }

    fn condition(&mut self) -> Result<Expr> {
        self.expect("(")?;
        let test = self.expression()?;
        self.expect(")").map(|()| test)
    }

    /// One statement, or one for each variable of a declaration.
    fn statement(&mut self) -> Result<Block> {
        // A statement takes more stack than a part of an expression, so it counts twice.
        self.descend()?;
        let (at, keyword) = (self.at(), self.spelling(0));
        self.skip(matches!(keyword, ";" | "if" | "while" | "for" | "switch" | "break" | "continue" | "return").into());
        let kind = match keyword {
            ";" => return Ok(Vec::new()),
            "{" => StatementKind::Block(self.braces()?),
            "if" => self.if_statement()?,
            "while" => {
                let test = self.condition()?;
                StatementKind::Loop { start: Vec::new(), test, update: Vec::new(), body: self.body()? }
            }
            "for" => self.for_statement()?,
            "switch" => self.switch_statement()?,
            "break" => self.expect(";").map(|()| StatementKind::Break)?,
            "continue" => self.expect(";").map(|()| StatementKind::Continue)?,
            "return" => {
                let value = (self.spelling(0) != ";").then(|| self.expression()).transpose()?;
                self.expect(";").map(|()| StatementKind::Return(value))?
            }
            _ => return self.simple_statement().and_then(|block| self.expect(";").map(|()| block)),
        };
        Ok(vec![kind.at(at)])
    }

    fn if_statement(&mut self) -> Result<StatementKind> {
        let (test, then) = (self.condition()?, self.body()?);
        Ok(StatementKind::If(test, then, if self.accept("else") { self.body()? } else { Vec::new() }))
    }

    fn for_statement(&mut self) -> Result<StatementKind> {
        self.expect("(")?;
        self.accept("final");
        if self.end_of_type(0).is_some_and(|end| self.spelling(end + 1) == ":") {
            let item = self.argument()?;
            self.skip(1);
            let list = self.expression()?;
            self.expect(")")?;
            return Ok(StatementKind::ForEach(item, list, self.body()?));
        }
        let start = self.list(";", Self::simple_statement)?.concat();
        let test = if self.spelling(0) == ";" { ExprKind::Boolean(true).at(self.at()) } else { self.expression()? };
        self.expect(";")?;
        let update = self.list(")", Self::action)?.concat();
        Ok(StatementKind::Loop { start, test, update, body: self.body()? })
    }

    fn switch_statement(&mut self) -> Result<StatementKind> {
        let (subject, mut cases) = (self.condition()?, Vec::new());
        self.expect("{")?;
        while matches!(self.spelling(0), "case" | "default") {
            let (at, mut labels) = (self.at(), Vec::new());
            while let keyword @ ("case" | "default") = self.spelling(0) {
                self.skip(1);
                labels.push((keyword == "case").then(|| self.expression()).transpose()?);
                self.expect(":")?;
            }
            cases.push(Case { labels, body: self.statements()?, at });
        }
        self.expect("}").map(|()| StatementKind::Switch(subject, cases))
    }

    /// A declaration or an action, without its semicolon.
    fn simple_statement(&mut self) -> Result<Block> {
        self.accept("final");
        let is_declaration = self.end_of_type(0).is_some_and(|end| matches!(self.peek(end), Token::Word(_)));
        if !is_declaration || self.spelling(0) == "new" {
            return self.action();
        }
        let (at, ty) = (self.at(), self.type_name()?);
        Ok(self.variables(&ty)?.into_iter().map(|variable| StatementKind::Local(variable).at(at)).collect())
    }

    fn variables(&mut self, ty: &TypeName) -> Result<Vec<Variable>> {
        let mut variables = Vec::new();
        while variables.is_empty() || self.accept(",") {
            let name = self.identifier()?;
            let value = self.accept("=").then(|| self.expression()).transpose()?;
            variables.push(Variable { name, ty: ty.clone(), value });
        }
        Ok(variables)
    }

    /// An assignment or a call.
    fn action(&mut self) -> Result<Block> {
        let (at, prefix) = (self.at(), self.spelling(0));
        let has_prefix = self.accept("++") || self.accept("--");
        let target = self.expression()?;
        let symbol = if has_prefix { prefix } else { self.spelling(0) };
        let operator = symbol.get(..1).and_then(Operator::from_symbol);
        let kind = match symbol {
            "++" | "--" => {
                self.skip((!has_prefix).into());
                StatementKind::Assign(target, operator, ExprKind::Number("1".to_owned()).at(at))
            }
            "=" | "+=" | "-=" | "*=" | "/=" | "%=" => {
                self.skip(1);
                StatementKind::Assign(target, operator, self.expression()?)
            }
            _ if matches!(target.kind, ExprKind::Call(..)) => StatementKind::Call(target),
            _ => return Err(self.unexpected_in_java("an assignment or a call")),
        };
        Ok(vec![kind.at(at)])
    }

    fn argument(&mut self) -> Result<Variable> {
        self.accept("final");
        let ty = self.type_name()?;
        Ok(Variable::new(self.identifier()?, ty))
    }

    /// Adds methods, enumerations and state variables to a model.
    pub(crate) fn members(&mut self, model: &mut Atomic) -> Result<()> {
        while self.spelling(0) != "%>" {
            if ["public", "protected", "private", "static", "final", ";"].iter().any(|word| self.accept(word)) {
                continue;
            }
            if self.accept("enum") {
                let name = self.identifier()?;
                self.expect("{")?;
                model.enumerations.push(Enumeration { name, constants: self.list("}", Self::identifier)? });
                continue;
            }
            let ty = self.type_name()?;
            if self.spelling(1) == "(" {
                let name = self.identifier()?;
                self.skip(1);
                let arguments = self.list(")", Self::argument)?;
                model.methods.push(Method { name, result: ty, arguments, body: self.braces()? });
            } else {
                model.variables.extend(self.variables(&ty)?);
                self.expect(";")?;
            }
        }
        Ok(())
    }

    /// An import adds nothing: a class of the JDK is refused where it is used, unless the subset has it.
    pub(crate) fn imports(&mut self) -> Result<()> {
        while self.accept("import") {
            let (at, mut module) = (self.at(), self.identifier()?.text);
            while self.accept(".") {
                module += ".";
                module += &if self.accept("*") { "*".to_owned() } else { self.identifier()?.text };
            }
            check_import(&module).map_err(|cause| self.source.error(at, cause))?;
            self.expect(";")?;
        }
        Ok(())
    }
}

pub(crate) fn check_import(module: &str) -> Result<(), String> {
    if module.starts_with("java.") {
        return Ok(());
    }
    Err(format!("`{}` is imported, and a portable model can't use classes from outside itself", excerpt(module)))
}

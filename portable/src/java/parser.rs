//! A cursor over tokens, and the names of types.

use devsgate_xml::{Diagnostic, Source, excerpt};

use super::outside_subset;
use super::tokens::{Token, tokenize};
use crate::tree::{Name, TypeName};
use crate::{MAX_TEXT_BYTES, Result, TOO_DEEP};

/// Above what the checker accepts, since brackets count here too.
const MAX_DEPTH: usize = 200;

/// Words and symbols of Java that the subset lacks, with what to write instead.
const REFUSED: [(&[&str], &str); 9] = [
    (&["try", "catch", "finally", "throw", "throws", "assert"], "there are no exceptions; an error ends the run"),
    (&["do"], "use `while`"),
    (&["class", "interface", "extends", "super", "instanceof", "synchronized", "@"], "declare a record, and methods"),
    (&["[", "]"], "use an `ArrayList`"),
    (&["&", "|", "^", "~", "<<", "&=", "|="], "use `&&`, `||` or arithmetic"),
    (&["->", "::"], "use a loop, or `case` with a colon"),
    (&["'"], "use a `String`"),
    (&["++", "--"], "make it a statement of its own"),
    (&["=", "+=", "-=", "*=", "/=", "%="], "make the assignment a statement of its own"),
];

pub(crate) struct Parser<'a> {
    pub(crate) source: &'a Source,
    tokens: Vec<(Token<'a>, usize)>,
    position: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub(crate) fn new(source: &'a Source) -> Result<Self> {
        if source.text().len() > MAX_TEXT_BYTES {
            return Err(crate::too_long(source));
        }
        let tokens = tokenize(source.text()).map_err(|(at, cause)| source.error(at, cause))?;
        Ok(Self { source, tokens, position: 0, depth: 0 })
    }

    /// Parses all of some Java that is quoted in the source at `at`, which is then the place of all its parts.
    pub(crate) fn quotation<T>(
        source: &Source,
        text: &str,
        at: usize,
        parse: impl FnOnce(&mut Parser) -> Result<T>,
    ) -> Result<T> {
        let mut tokens = tokenize(text).map_err(|(_, cause)| source.error(at, cause))?;
        tokens.iter_mut().for_each(|(_, offset)| *offset = at);
        let mut parser = Parser { source, tokens, position: 0, depth: 0 };
        let parsed = parse(&mut parser)?;
        if parser.is_at_end() { Ok(parsed) } else { Err(parser.unexpected_in_java("nothing more")) }
    }

    pub(crate) fn peek(&self, ahead: usize) -> &Token<'a> {
        &self.tokens[(self.position + ahead).min(self.tokens.len() - 1)].0
    }

    /// The word or symbol so far ahead, or else the empty string.
    pub(crate) fn spelling(&self, ahead: usize) -> &'a str {
        if let Token::Word(text) | Token::Symbol(text) = self.peek(ahead) { text } else { "" }
    }

    pub(crate) fn at(&self) -> usize {
        self.tokens[self.position].1
    }

    /// Where the token before the next one starts.
    pub(crate) fn previous(&self) -> Option<usize> {
        self.position.checked_sub(1).map(|position| self.tokens[position].1)
    }

    pub(crate) fn is_at_end(&self) -> bool {
        *self.peek(0) == Token::End
    }

    pub(crate) fn skip(&mut self, count: usize) {
        self.position = (self.position + count).min(self.tokens.len() - 1);
    }

    pub(crate) fn accept(&mut self, spelling: &str) -> bool {
        let is_next = self.spelling(0) == spelling;
        self.skip(is_next.into());
        is_next
    }

    pub(super) fn expect(&mut self, spelling: &str) -> Result<()> {
        if self.accept(spelling) { Ok(()) } else { Err(self.unexpected_in_java(&format!("`{spelling}`"))) }
    }

    pub(crate) fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.at(), message)
    }

    pub(crate) fn unexpected(&self, expected: &str) -> Diagnostic {
        let found = match self.peek(0) {
            Token::Word(text) | Token::Number(text) | Token::Symbol(text) => format!("`{}`", excerpt(text)),
            Token::Text(_) => "a string".to_owned(),
            Token::End => "the end of the text".to_owned(),
        };
        let error = self.error(format!("expected {expected}, and found {found}"));
        if ["“", "”"].contains(&self.spelling(0)) { error.with_help("type straight quotes") } else { error }
    }

    pub(super) fn unexpected_in_java(&self, expected: &str) -> Diagnostic {
        self.refusal().unwrap_or_else(|| self.unexpected(expected))
    }

    /// The error for the next token, if it is a part of Java that the subset lacks.
    pub(super) fn refusal(&self) -> Option<Diagnostic> {
        let spelling = self.spelling(0);
        let (_, help) = REFUSED.iter().find(|(refused, _)| refused.contains(&spelling))?;
        let here = if help.starts_with("make") { " inside an expression" } else { "" };
        Some(self.error(outside_subset(format!("`{spelling}`{here}"))).with_help(*help))
    }

    /// Goes one level further into the tree, until the [`nested`](Self::nested) call round this one returns.
    pub(super) fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH { Err(self.error(TOO_DEEP)) } else { Ok(()) }
    }

    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let depth = self.depth;
        self.descend()?;
        let parsed = parse(self);
        self.depth = depth;
        parsed
    }

    pub(super) fn identifier(&mut self) -> Result<Name> {
        match *self.peek(0) {
            Token::Word(word) if self.refusal().is_none() => {
                let name = Name::new(word, self.at());
                self.skip(1);
                Ok(name)
            }
            _ => Err(self.unexpected_in_java("a name")),
        }
    }

    /// Items between commas, and the symbol that closes them.
    pub(super) fn list<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while self.spelling(0) != close && (items.is_empty() || self.accept(",")) {
            items.push(item(self)?);
        }
        self.expect(close).map(|()| items)
    }

    /// The classes of `java.util` and `java.lang` need no import, and are the same with their package.
    pub(super) fn skip_package(&mut self) {
        if matches!([0, 1, 2, 3].map(|ahead| self.spelling(ahead)), ["java", ".", "util" | "lang", "."]) {
            self.skip(4);
        }
    }

    pub(crate) fn type_name(&mut self) -> Result<TypeName> {
        self.skip_package();
        let mut name = self.identifier()?;
        while self.accept(".") {
            name.text.extend([".", &self.identifier()?.text]);
        }
        let mut argument = None;
        if self.accept("<") {
            let mut arguments = self.nested(|parser| parser.list(">", Self::type_name))?;
            argument = arguments.pop().map(Box::new);
            if !arguments.is_empty() {
                return Err(self.source.error(name.at, outside_subset(format!("the type `{}`", excerpt(&name.text)))));
            }
        }
        Ok(TypeName { name, argument })
    }

    /// If a type's name may start so far ahead, how far ahead it ends.
    pub(super) fn end_of_type(&self, start: usize) -> Option<usize> {
        let is_word = |ahead| matches!(self.peek(ahead), Token::Word(_));
        let (mut ahead, mut open) = (is_word(start).then_some(start + 1)?, 0);
        // The bound keeps looking ahead from every statement and bracket linear.
        while ahead < start + MAX_DEPTH {
            match self.spelling(ahead) {
                "." if is_word(ahead + 1) => ahead += 1,
                "<" => open += 1,
                ">" if open > 0 => open -= 1,
                _ if open == 0 => return Some(ahead),
                other if other == "," || is_word(ahead) => {}
                _ => return None,
            }
            ahead += 1;
        }
        None
    }
}

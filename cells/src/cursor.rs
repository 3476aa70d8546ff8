//! Reading a parameter's text, piece by piece.
//!
//! Letter case and white space don't matter, and `%` or `#` starts a comment. The comment `#line LINE COLUMN FILE` says
//! where the next line was first written, so that an error names that place in any domain.

use devsgate_engine::Parameter;
use devsgate_xml::{Diagnostic, excerpt};

use crate::region::Region;
use crate::values::{Tuples, UNDEFINED, bounded};

const LINE_MARK: &str = "#line ";

/// A place in a parameter, always at the start of a word or at the end.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    parameter: &'a Parameter,
    offset: usize,
    /// Where the last word ended.
    previous_end: usize,
    /// Whether numbers are rounded to single precision, as CD++ rounds them.
    rounds_numbers: bool,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(parameter: &'a Parameter, rounds_numbers: bool) -> Self {
        let mut cursor = Self { parameter, offset: 0, previous_end: 0, rounds_numbers };
        cursor.take(0);
        cursor
    }

    pub(crate) fn offset(&self) -> usize {
        self.offset
    }

    pub(crate) fn rest(&self) -> &'a str {
        &self.parameter.value[self.offset..]
    }

    pub(crate) fn is_at_end(&self) -> bool {
        self.rest().is_empty()
    }

    pub(crate) fn is_at_line_start(&self) -> bool {
        self.is_at_end() || self.parameter.value[self.previous_end..self.offset].contains('\n')
    }

    /// Takes some bytes, and the white space and comments after them.
    pub(crate) fn take(&mut self, length: usize) -> &'a str {
        let (taken, mut rest) = self.rest().split_at(length);
        self.previous_end = self.offset + length;
        loop {
            rest = rest.trim_start();
            if !rest.starts_with(['%', '#']) {
                break;
            }
            rest = rest.trim_start_matches(|character| character != '\n');
        }
        self.offset = self.parameter.value.len() - rest.len();
        taken
    }

    pub(crate) fn take_while(&mut self, is_wanted: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest().find(|character| !is_wanted(character)).unwrap_or(self.rest().len()))
    }

    pub(crate) fn take_line(&mut self) -> &'a str {
        self.take_while(|character| character != '\n')
    }

    /// The name of a section, a port or a space, which may have any character that means nothing here.
    pub(crate) fn name(&mut self) -> &'a str {
        self.take_while(|character| !character.is_whitespace() && !"(){}@,%".contains(character))
    }

    /// A word of the rule language.
    pub(crate) fn identifier(&mut self) -> &'a str {
        self.take_while(|character| character.is_alphanumeric() || character == '_')
    }

    /// Takes a symbol, if it is next.
    pub(crate) fn eat(&mut self, symbol: &str) -> bool {
        let is_next = self.rest().starts_with(symbol);
        if is_next {
            self.take(symbol.len());
        }
        is_next
    }

    /// Takes an identifier, if it is next.
    pub(crate) fn eat_word(&mut self, word: &str) -> bool {
        let mut ahead = *self;
        let is_next = ahead.identifier().eq_ignore_ascii_case(word);
        if is_next {
            *self = ahead;
        }
        is_next
    }

    pub(crate) fn expect(&mut self, symbol: &str) -> Result<(), Diagnostic> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    /// A number, with any sign, if one is next.
    pub(crate) fn number(&mut self) -> Option<f64> {
        let number = self.exact_number()?;
        Some(bounded(if self.rounds_numbers { f64::from(number as f32) } else { number }))
    }

    fn exact_number(&mut self) -> Option<f64> {
        let mut ahead = *self;
        let sign = if !ahead.eat("+") && ahead.eat("-") { -1.0 } else { 1.0 };
        let text = ahead.rest();
        let after_digits = |start: usize| start + text[start..].bytes().take_while(u8::is_ascii_digit).count();
        let mut end = after_digits(0);
        if text[end..].starts_with('.') && !text[end..].starts_with("..") {
            end = after_digits(end + 1);
        }
        if text[end..].starts_with(['e', 'E']) {
            let digits = end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']));
            end = if after_digits(digits) > digits { after_digits(digits) } else { end };
        }
        let number: f64 = ahead.take(end).parse().ok()?;
        *self = ahead;
        Some(sign * number)
    }

    pub(crate) fn integer(&mut self) -> Result<i64, Diagnostic> {
        let start = *self;
        let integer = self.exact_number().filter(|number| number.fract() == 0.0 && number.abs() < 1e15);
        integer.map(|number| number as i64).ok_or_else(|| start.expected("a whole number"))
    }

    /// A number, `?` or a tuple of those.
    pub(crate) fn value(&mut self, tuples: &mut Tuples) -> Result<f64, Diagnostic> {
        if !self.eat("[") {
            return self.scalar();
        }
        let elements = self.list(Self::scalar, "]")?;
        Ok(tuples.add(elements.into_iter()))
    }

    fn scalar(&mut self) -> Result<f64, Diagnostic> {
        let mut ahead = *self;
        let sign = if ahead.eat("-") { -1.0 } else { 1.0 };
        if ahead.eat_word("inf") {
            *self = ahead;
            return Ok(sign * f64::MAX);
        }
        self.number().or_else(|| self.eat("?").then_some(UNDEFINED)).ok_or_else(|| self.expected("a number or `?`"))
    }

    fn list<T>(&mut self, item: fn(&mut Self) -> Result<T, Diagnostic>, end: &str) -> Result<Vec<T>, Diagnostic> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        self.expect(end).map(|()| items)
    }

    /// Such as `(1,-2)`.
    pub(crate) fn coordinates(&mut self) -> Result<Vec<i64>, Diagnostic> {
        self.expect("(")?;
        self.list(Self::integer, ")")
    }

    /// One coordinate for each dimension of a space, after any name.
    pub(crate) fn position(&mut self, dimensions: usize) -> Result<Vec<i64>, Diagnostic> {
        let (start, mut ahead) = (*self, *self);
        ahead.name();
        if ahead.rest().starts_with('(') {
            *self = ahead;
        }
        let position = self.coordinates()?;
        let found = position.len();
        let misfit = || start.error(format!("the space has {dimensions} dimensions, but this has {found} coordinates"));
        if found == dimensions { Ok(position) } else { Err(misfit()) }
    }

    /// A cell, or a box such as `(0,0)..(2,3)`.
    pub(crate) fn region(&mut self, dimensions: usize) -> Result<Region, Diagnostic> {
        let corner = self.position(dimensions)?;
        let opposite = if self.eat("..") { self.position(dimensions)? } else { corner.clone() };
        Ok(Region::between(&corner, &opposite))
    }

    /// The next word, for a message.
    pub(crate) fn next_word(&self) -> String {
        excerpt(self.rest().split_whitespace().next().unwrap_or_default())
    }

    pub(crate) fn expected(&self, wanted: &str) -> Diagnostic {
        if self.is_at_end() {
            error_at(self.parameter, self.previous_end, format!("expected {wanted} after this"))
        } else {
            self.error(format!("expected {wanted}, but found `{}`", self.next_word()))
        }
    }

    pub(crate) fn error(&self, message: impl Into<String>) -> Diagnostic {
        error_at(self.parameter, self.offset, message.into())
    }
}

/// A problem at a byte of a parameter's text.
pub(crate) fn error_at(parameter: &Parameter, offset: usize, message: String) -> Diagnostic {
    let before = &parameter.value[..offset];
    let Some((file, line, column, since)) = last_mark(before) else {
        let (line, column) = advanced((1, 1), before);
        let name = excerpt(&parameter.name);
        return parameter.place.error(format!("in `{name}`, line {line}, column {column}: {message}"));
    };
    let (mut diagnostic, (line, column)) = (Diagnostic::new(message).in_file(file), advanced((line, column), since));
    (diagnostic.line, diagnostic.column) = (Some(line), Some(column));
    diagnostic
}

/// Its file, line and column, and the text after it.
fn last_mark(text: &str) -> Option<(&str, u32, u32, &str)> {
    let (mark, since) = text.rsplit_once(LINE_MARK)?.1.split_once('\n')?;
    let mut fields = mark.splitn(3, ' ');
    let (line, column) = (fields.next()?.parse().ok()?, fields.next()?.parse().ok()?);
    Some((fields.next()?, line, column, since))
}

fn advanced(start: (u32, u32), text: &str) -> (u32, u32) {
    text.chars().fold(start, |(line, column), character| match character {
        '\n' => (line.saturating_add(1), 1),
        _ => (line, column.saturating_add(1)),
    })
}

/// What is legal but probably not meant. Only the first are kept, since a generated file can repeat a slip without end.
#[derive(Debug, Default)]
pub(crate) struct Warnings(pub(crate) Vec<Diagnostic>);

impl Warnings {
    pub(crate) fn add(&mut self, warning: impl FnOnce() -> Diagnostic) {
        const KEPT: usize = 20;
        if self.0.len() < KEPT {
            self.0.push(warning());
        }
    }
}

//! The parts of sentences. Keywords ignore case; names do not.

use crate::Result;
use crate::java::{Parser, Token};
use crate::tree::Name;

impl Parser<'_> {
    /// Takes these words, if they all come next.
    pub(super) fn accept_words(&mut self, words: &str) -> bool {
        let are_next =
            words.split(' ').enumerate().all(|(ahead, word)| self.spelling(ahead).eq_ignore_ascii_case(word));
        self.skip(if are_next { words.split(' ').count() } else { 0 });
        are_next
    }

    pub(super) fn expect_words(&mut self, words: &str) -> Result<()> {
        let mut each = words.split(' ');
        each.find(|word| !self.accept_words(word)).map_or(Ok(()), |word| Err(self.unexpected(&format!("`{word}`"))))
    }

    /// Takes `'s`.
    pub(super) fn accept_possessive(&mut self) -> bool {
        self.accept_words("' s") || self.accept_words("’ s")
    }

    /// A word, or any text in quotes.
    pub(super) fn name(&mut self) -> Result<Name> {
        let name = match self.peek(0) {
            Token::Word(word) => Name::new(*word, self.at()),
            Token::Text(text) if !text.is_empty() => Name::new(text, self.at()),
            _ => return Err(self.unexpected("a name")),
        };
        self.skip(1);
        Ok(name)
    }

    /// A word, a number, or text in quotes.
    pub(super) fn value(&mut self) -> Result<Name> {
        let (at, sign) = (self.at(), if self.accept("-") { "-" } else { "" });
        let text = match self.peek(0) {
            Token::Word(text) | Token::Number(text) => format!("{sign}{text}"),
            Token::Text(text) if sign.is_empty() => text.clone(),
            _ => return Err(self.unexpected("a value")),
        };
        self.skip(1);
        Ok(Name::new(text, at))
    }

    /// One item or more, as in `a, b and c`.
    pub(super) fn series<T>(&mut self, last: &str, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(",") | self.accept_words(last) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Java between `<%` and `%>`.
    pub(super) fn java<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect_words("<%")?;
        let parsed = parse(self)?;
        self.expect_words("%>").map(|()| parsed)
    }

    pub(super) fn skip_sentence(&mut self) {
        let mut is_in_java = false;
        while !self.is_at_end() && (is_in_java || !self.accept("!")) {
            is_in_java = self.spelling(0) == "<%" || is_in_java && self.spelling(0) != "%>";
            self.skip(1);
        }
    }
}

//! A `.ma` file as a stream of tokens, with comments dropped and macros expanded.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use devsgate_xml::{Diagnostic, Place, Source, excerpt};

use crate::lines::{before_end_mark, lines};

const MAX_MACRO_DEPTH: usize = 32;
/// Macros that use macros can grow without bound.
const MAX_EXPANDED_BYTES: usize = 16 << 20;
const MAX_INCLUDES: usize = 256;

/// Finds the file that an `#include` names, or says why it can't.
pub(crate) type Include<'a> = &'a dyn Fn(&str) -> Result<Source, Diagnostic>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// `[name]`
    Section,
    /// `name :`
    Key,
    Word,
}

pub(super) struct Token {
    pub(super) kind: Kind,
    /// Tells the tokens of one line from those of the next.
    pub(super) line: usize,
    pub(super) source: Source,
    pub(super) span: Range<usize>,
}

impl Token {
    pub(super) fn text(&self) -> &str {
        &self.source.text()[self.span.clone()]
    }

    pub(super) fn place(&self) -> Place {
        self.source.place(self.span.start)
    }

    /// The text between it and a later token of the same file.
    pub(super) fn gap_to(&self, next: &Self) -> Option<&str> {
        let text = Some(self.source.text()).filter(|&text| std::ptr::eq(text, next.source.text()))?;
        text.get(self.span.end..next.span.start)
    }

    pub(super) fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.span.start, message)
    }
}

pub(super) fn tokenize(
    source: &Source,
    include: Include,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Token>, Diagnostic> {
    let mut scanner = Scanner::default();
    let model_lines = scanner.collect_macros(source, include, warnings)?;
    for line in model_lines {
        scanner.scan(source, line, 0)?;
    }
    let unused = |error: Diagnostic| error.with_help("no macro that is used needs it");
    warnings.extend(scanner.unreadable.into_iter().map(unused));
    Ok(scanner.tokens)
}

/// Whether any line starts a section or uses a macro, which may hold one.
pub(crate) fn looks_like_model(text: &str) -> bool {
    lines(text).any(|(_, line)| line.starts_with('[') || after_keyword(line, "#macro").is_some())
}

pub(crate) fn has_top_section(text: &str) -> bool {
    lines(text).any(|(_, line)| section_name(line).is_some_and(|(name, _)| line[name].eq_ignore_ascii_case(super::TOP)))
}

#[derive(Default)]
struct Scanner {
    macros: HashMap<String, (Source, Vec<Range<usize>>)>,
    included: Vec<String>,
    read_files: HashSet<String>,
    /// Why included files could not be read. As in CD++, that matters only if a macro is then missing.
    unreadable: Vec<Diagnostic>,
    expanded_bytes: usize,
    /// Whether the last key is `rule`, and whether a `{` is open since.
    is_in_rule: bool,
    is_in_braces: bool,
    tokens: Vec<Token>,
}

impl Scanner {
    /// Takes the macro definitions out of a file and of those that it includes, and returns its other lines.
    fn collect_macros(
        &mut self,
        source: &Source,
        include: Include,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Range<usize>>, Diagnostic> {
        let mut others = Vec::new();
        let mut lines = lines(before_end_mark(source, warnings));
        while let Some((start, line)) = lines.next() {
            if let Some((name, _)) = directive(source, start, line, "#include")? {
                self.include(source, start, name, include, warnings)?;
            } else if let Some((name, _)) = directive(source, start, line, "#BeginMacro")? {
                let mut body = Vec::new();
                loop {
                    match lines.next() {
                        Some((_, line)) if after_keyword(line, "#EndMacro").is_some() => break,
                        Some((start, line)) => body.push(start..start + line.len()),
                        None => {
                            return Err(
                                source.error(start, format!("the macro `{}` has no `#EndMacro`", excerpt(name)))
                            );
                        }
                    }
                }
                // As in CD++, the first definition wins.
                self.macros.entry(name.to_lowercase()).or_insert((source.clone(), body));
            } else {
                others.push(start..start + line.len());
            }
        }
        Ok(others)
    }

    fn include(
        &mut self,
        source: &Source,
        offset: usize,
        name: &str,
        include: Include,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        if self.included.iter().any(|known| known == name) {
            return Ok(());
        }
        if self.included.len() == MAX_INCLUDES {
            return Err(source.error(offset, format!("more `#include` files than the limit of {MAX_INCLUDES}")));
        }
        self.included.push(name.to_owned());
        let file = match include(name) {
            Ok(file) => file,
            Err(cause) if cause.line.is_some() => return Err(cause),
            Err(Diagnostic { message, .. }) => {
                self.unreadable.push(source.error(offset, format!("cannot include `{}`: {message}", excerpt(name))));
                return Ok(());
            }
        };
        // One file can be named in many ways.
        if !self.read_files.insert(file.name().to_owned()) {
            return Ok(());
        }
        let outside = self.collect_macros(&file, include, warnings)?;
        if let Some(line) = outside.into_iter().find(|line| section_name(&file.text()[line.clone()]).is_some()) {
            let warning =
                file.error(line.start, "this section is ignored: as in CD++, an included file gives only its macros");
            warnings
                .push(warning.with_help("put it between `#BeginMacro(name)` and `#EndMacro`, and use `#macro(name)`"));
        }
        Ok(())
    }

    fn scan(&mut self, source: &Source, line: Range<usize>, depth: usize) -> Result<(), Diagnostic> {
        let before = self.tokens.len();
        let token = |kind, span| Token { kind, line: before, source: source.clone(), span };
        let mut rest = &source.text()[line.clone()];
        loop {
            rest = rest.trim_start();
            let start = line.end - rest.len();
            let starts_line = self.tokens.len() == before;
            let after_key = !starts_line && self.tokens.last().is_some_and(|token| token.kind == Kind::Key);
            let length = if let Some((name, length)) = directive(source, start, rest, "#macro")? {
                self.expand(source, start, name, depth)?;
                length
            } else if rest.is_empty() || rest.starts_with(['%', '#']) {
                return Ok(());
            } else if self.is_in_braces && is_part_of_rule(rest, starts_line) {
                let length = if rest.starts_with(':') { ":=".len() } else { 1 };
                self.tokens.push(token(Kind::Word, start..start + length));
                length
            } else if rest.starts_with(':') {
                let key = self.tokens.last_mut().filter(|token| token.kind == Kind::Word);
                let key = key.ok_or_else(|| source.error(start, "this `:` has no key before it"))?;
                key.kind = Kind::Key;
                (self.is_in_rule, self.is_in_braces) = (key.text().eq_ignore_ascii_case("rule"), false);
                1
            } else if let Some((name, length)) =
                section_name(rest).filter(|_| starts_line || !after_key && !is_list(rest))
            {
                self.tokens.push(token(Kind::Section, start + name.start..start + name.end));
                self.is_in_braces = false;
                length
            } else if starts_line
                && rest
                    .strip_prefix('[')
                    .is_some_and(|name| name.starts_with(char::is_alphabetic) && !name.contains(','))
            {
                let error = source.error(start, format!("`{}` is not a section heading", excerpt(rest.trim_end())));
                return Err(error.with_help("write one name, with no spaces, between `[` and `]`"));
            } else {
                let length = word_length(rest);
                if let Some(brace) = rest[..length].rfind(['{', '}']).filter(|_| self.is_in_rule) {
                    self.is_in_braces = rest[brace..].starts_with('{');
                }
                self.tokens.push(token(Kind::Word, start..start + length));
                length
            };
            rest = &rest[length..];
        }
    }

    fn expand(&mut self, source: &Source, offset: usize, name: &str, depth: usize) -> Result<(), Diagnostic> {
        let key = name.to_lowercase();
        let Some((file, body)) = self.macros.get(&key).cloned() else {
            if let Some(unreadable) = self.unreadable.first() {
                return Err(unreadable.clone().with_help(format!("it may define the macro `{}`", excerpt(name))));
            }
            let mut known: Vec<&str> = self.macros.keys().map(String::as_str).collect();
            known.sort_unstable();
            return Err(source
                .error(offset, format!("the macro `{}` is not defined", excerpt(name)))
                .suggesting(&key, known));
        };
        if depth == MAX_MACRO_DEPTH {
            let message = format!(
                "the macro `{}` uses itself, or macros nest deeper than the limit of {MAX_MACRO_DEPTH}",
                excerpt(name)
            );
            return Err(source.error(offset, message));
        }
        self.expanded_bytes += body.iter().map(|line| line.len() + 1).sum::<usize>();
        if self.expanded_bytes > MAX_EXPANDED_BYTES {
            return Err(source
                .error(offset, format!("macros expand to more than the limit of {} MiB", MAX_EXPANDED_BYTES >> 20)));
        }
        body.into_iter().try_for_each(|line| self.scan(&file, line, depth + 1))
    }
}

/// Whether `text`, written after a key, reads back as the same words.
pub(super) fn is_plain_value(text: &str) -> bool {
    let is_plain = |word: &str| {
        let is_heading = word.starts_with('[') && (word.len() == 1 || section_name(word).is_some() && !is_list(word));
        !word.is_empty() && !word.starts_with('#') && !is_heading && word_length(word) == word.len()
    };
    text.is_empty() || text.split(' ').all(is_plain)
}

fn after_keyword<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    let (head, rest) = text.split_at_checked(keyword.len())?;
    (head.eq_ignore_ascii_case(keyword) && !rest.starts_with(char::is_alphanumeric)).then_some(rest)
}

/// The argument and the length of the `#keyword(argument)` that `text` starts with.
fn directive<'a>(
    source: &Source,
    offset: usize,
    text: &'a str,
    keyword: &str,
) -> Result<Option<(&'a str, usize)>, Diagnostic> {
    let Some(rest) = after_keyword(text, keyword).map(str::trim_start) else { return Ok(None) };
    match rest.strip_prefix('(').and_then(|rest| rest.split_once(')')) {
        Some((argument, rest)) => Ok(Some((argument.trim(), text.len() - rest.len()))),
        None if rest.starts_with(['(', '"', '<']) => {
            Err(source.error(offset, format!("`{keyword}` needs a name in round brackets: `{keyword}(name)`")))
        }
        // A comment that happens to start with the word.
        None => Ok(None),
    }
}

/// Where the name is in the `[name]` that `text` starts with, and its whole length.
fn section_name(text: &str) -> Option<(Range<usize>, usize)> {
    let inside = text.strip_prefix('[')?.trim_start();
    let name = &inside[..inside.find(|character: char| character.is_whitespace() || "[],".contains(character))?];
    let rest = inside[name.len()..].trim_start().strip_prefix(']')?;
    let start = text.len() - inside.len();
    (!name.is_empty()).then_some((start..start + name.len(), text.len() - rest.len()))
}

/// Between a rule's braces, `:=` makes no key, and a tuple's `[` no heading. A lost `}` doesn't hide a real heading.
fn is_part_of_rule(text: &str, starts_line: bool) -> bool {
    text.starts_with(":=") || text.starts_with('[') && !(starts_line && section_name(text).is_some() && !is_list(text))
}

/// In the middle of a line, `[1]` is a list and not a heading.
fn is_list(text: &str) -> bool {
    section_name(text).is_some_and(|(name, _)| text[name].parse::<f64>().is_ok())
}

/// A colon ends a word, except in a time (`0:0:1:0`), an address (`http://…`) or a Windows path (`C:\…`).
fn word_length(text: &str) -> usize {
    let mut is_time = true;
    for (index, character) in text.char_indices() {
        let rest = &text[index + character.len_utf8()..];
        match character {
            ':' if is_time && rest.starts_with(|next: char| next.is_ascii_digit()) => {}
            ':' if rest.starts_with("//") || index == 1 && rest.starts_with(['\\', '/']) => {
                return text.find(|next: char| next.is_whitespace() || next == '%').unwrap_or(text.len());
            }
            ':' | '%' => return index,
            '#' if index > 0 && after_keyword(&text[index..], "#macro").is_some() => return index,
            _ if character.is_whitespace() => return index,
            _ => is_time &= character.is_ascii_digit() || character == '.',
        }
    }
    text.len()
}

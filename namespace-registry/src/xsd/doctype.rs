//! Writing out what the `DOCTYPE` of a schema document declares, so that the XML parser never meets one.
//!
//! Only the document's own text is read: an external DTD is ignored, and an external entity is refused where it is used.

use std::collections::HashMap;

use devsgate_xml::{Diagnostic, Source, excerpt};

/// How much text entities and default attributes may add to one document.
const MOST_BYTES: usize = 1 << 20;
const MOST_DEPTH: usize = 8;
const SPACE: [char; 4] = [' ', '\t', '\r', '\n'];
/// Markup in which `&` is only a character.
const VERBATIM: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];

/// What is wrong, and the rest of the text from there.
type Fault<'a> = (&'a str, String);

/// A schema with its entities and default attributes written out, and its lines in their places. Any other document is
/// left as it is.
pub(crate) fn without_doctype(source: &Source) -> Result<Source, Diagnostic> {
    let text = source.text();
    let doctype = after_comments(text);
    let Some(declaration) = doctype.strip_prefix("<!DOCTYPE") else { return Ok(source.clone()) };
    let placed = |(rest, message): Fault<'_>| source.error(text.len() - rest.len(), message);
    let mut dtd = Dtd::default();
    let body = dtd.read(declaration).map_err(placed)?;
    let root = after_comments(body).strip_prefix('<').map(tag_name).unwrap_or_default();
    if !root.rsplit(':').next().is_some_and(|local| local.eq_ignore_ascii_case("schema")) {
        return Ok(source.clone());
    }
    let mut expansion = Expansion { dtd: &dtd, out: text[..text.len() - doctype.len()].to_owned(), room: MOST_BYTES };
    expansion.out.extend(doctype[..doctype.len() - body.len()].chars().filter(|it| matches!(it, '\r' | '\n')));
    expansion.content(body, 0).map_err(placed)?;
    Ok(Source::new(source.name(), expansion.out))
}

/// The length of the comment, CDATA section or processing instruction that the text starts with.
fn verbatim(text: &str) -> Option<usize> {
    let (open, close) = VERBATIM.into_iter().find(|(open, _)| text.starts_with(open))?;
    Some(text[open.len()..].find(close).map_or(text.len(), |at| open.len() + at + close.len()))
}

fn after_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(SPACE).trim_start_matches('\u{FEFF}');
        let Some(length) = verbatim(text) else { return text };
        text = &text[length..];
    }
}

fn tag_name(tag: &str) -> &str {
    tag.split([' ', '\t', '\r', '\n', '/', '>']).next().unwrap_or_default()
}

/// The words and the quoted strings, with their quotes, up to a `>` or `[`; and the text from there.
fn words(start: &str) -> Result<(Vec<&str>, &str), Fault<'_>> {
    let (mut words, mut text) = (Vec::new(), start);
    loop {
        text = text.trim_start_matches([' ', '\t', '\r', '\n', '=']);
        let length = match text.chars().next() {
            Some('>' | '[') => return Ok((words, text)),
            Some(quote @ ('"' | '\'')) => text[1..].find(quote).map(|at| at + 2),
            _ => text.find([' ', '\t', '\r', '\n', '=', '"', '\'', '>', '[']),
        };
        let (word, rest) = text.split_at(length.ok_or((start, "the text ends within this markup".to_owned()))?);
        words.push(word);
        text = rest;
    }
}

fn unquoted(word: &str) -> Option<&str> {
    word.starts_with(['"', '\'']).then(|| &word[1..word.len() - 1])
}

#[derive(Default)]
struct Dtd<'a> {
    /// An external entity has no text.
    entities: HashMap<&'a str, Option<String>>,
    /// The names and default values of each element's attributes.
    defaults: HashMap<&'a str, Vec<(&'a str, &'a str)>>,
}

impl<'a> Dtd<'a> {
    /// Takes what follows `<!DOCTYPE`, and returns what follows its end.
    fn read(&mut self, declaration: &'a str) -> Result<&'a str, Fault<'a>> {
        let mut text = words(declaration)?.1;
        if let Some(subset) = text.strip_prefix('[') {
            text = after_comments(subset);
            while let Some(markup) = text.strip_prefix("<!") {
                let (words, rest) = words(markup)?;
                self.declare(&words).ok_or((text, "this declaration of the DOCTYPE is not well-formed".to_owned()))?;
                text = after_comments(&rest[1..]);
            }
            if text.starts_with('%') {
                return Err((text, "the DOCTYPE uses a parameter entity, and those are not expanded".to_owned()));
            }
            text = text.strip_prefix(']').ok_or((text, "expected a declaration or `]`".to_owned()))?;
        }
        text.trim_start_matches(SPACE).strip_prefix('>').ok_or((text, "expected the `>` of the DOCTYPE".to_owned()))
    }

    /// Of two declarations of a name, the first counts.
    fn declare(&mut self, words: &[&'a str]) -> Option<()> {
        match *words {
            ["ENTITY", "%", ..] | ["ELEMENT" | "NOTATION", ..] => {}
            ["ENTITY", name, "SYSTEM" | "PUBLIC", ..] => _ = self.entities.entry(name).or_default(),
            ["ENTITY", name, value] => {
                _ = self.entities.entry(name).or_insert(Some(with_characters(unquoted(value)?)?))
            }
            ["ATTLIST", element, ref definitions @ ..] => {
                let is_last = |word: &&str| unquoted(word).is_some() || matches!(*word, "#REQUIRED" | "#IMPLIED");
                let definitions = definitions.split_inclusive(is_last);
                let defaults = definitions.filter_map(|it| Some((it[0], unquoted(it.last()?)?)));
                self.defaults.entry(element).or_default().extend(defaults);
            }
            _ => return None,
        }
        Some(())
    }
}

/// An entity's character references are replaced where it is declared, and other references where it is used.
fn with_characters(value: &str) -> Option<String> {
    let mut pieces = value.split("&#");
    let mut text = pieces.next()?.to_owned();
    for piece in pieces {
        let (number, rest) = piece.split_once(';')?;
        let code = number.strip_prefix('x').map_or_else(|| number.parse(), |hex| u32::from_str_radix(hex, 16));
        text.push(char::from_u32(code.ok()?)?);
        text.push_str(rest);
    }
    Some(text)
}

struct Expansion<'d> {
    dtd: &'d Dtd<'d>,
    out: String,
    room: usize,
}

impl<'d> Expansion<'d> {
    fn content<'t>(&mut self, mut text: &'t str, depth: usize) -> Result<(), Fault<'t>> {
        while let Some(at) = text.find(['<', '&']) {
            self.out.push_str(&text[..at]);
            text = &text[at..];
            text = if let Some(length) = verbatim(text) {
                self.out.push_str(&text[..length]);
                &text[length..]
            } else if text.starts_with('<') {
                self.tag(text, depth)?
            } else {
                let (entity, rest) = self.reference(text, depth).map_err(|message| (text, message))?;
                self.content(entity, depth + 1).map_err(|(_, message)| (text, message))?;
                rest
            };
        }
        self.out.push_str(text);
        Ok(())
    }

    /// Writes a tag up to its `/>` or `>`, and returns the rest.
    fn tag<'t>(&mut self, text: &'t str, depth: usize) -> Result<&'t str, Fault<'t>> {
        let (mut names, rest) = words(text)?;
        let tag = text[..text.len() - rest.len()].trim_end_matches('/');
        let mut unwritten = tag;
        while let Some(at) = unwritten.find('&') {
            self.out.push_str(&unwritten[..at]);
            let place = &text[tag.len() - unwritten.len() + at..];
            unwritten = self.reference_in_attribute(&unwritten[at..], depth).map_err(|message| (place, message))?;
        }
        self.out.push_str(unwritten);
        for &(name, value) in self.dtd.defaults.get(tag_name(&tag[1..])).into_iter().flatten() {
            if !names.contains(&name) {
                names.push(name);
                self.out.extend([" ", name, "=\""]);
                let written = self.spend(name.len() + value.len()).and_then(|()| self.attribute(value, depth));
                written.map_err(|message| (text, message))?;
                self.out.push('"');
            }
        }
        Ok(&text[tag.len()..])
    }

    /// Writes text that goes between quotes of either kind, on one line.
    fn attribute(&mut self, mut text: &str, depth: usize) -> Result<(), String> {
        while let Some(at) = text.find(['&', '"', '\'', '\r', '\n']) {
            self.out.push_str(&text[..at]);
            let (replacement, rest) = match &text.as_bytes()[at..] {
                [b'&', ..] => ("", self.reference_in_attribute(&text[at..], depth)?),
                [b'"', ..] => ("&quot;", &text[at + 1..]),
                [b'\'', ..] => ("&apos;", &text[at + 1..]),
                [b'\r', b'\n', ..] => (" ", &text[at + 2..]),
                _ => (" ", &text[at + 1..]),
            };
            self.out.push_str(replacement);
            text = rest;
        }
        self.out.push_str(text);
        Ok(())
    }

    fn reference_in_attribute<'t>(&mut self, text: &'t str, depth: usize) -> Result<&'t str, String> {
        let (entity, rest) = self.reference(text, depth)?;
        self.attribute(entity, depth + 1).map(|()| rest)
    }

    /// The text of the entity that `&name;` stands for, and what follows. Other references are left to the parser.
    fn reference<'t>(&mut self, text: &'t str, depth: usize) -> Result<(&'d str, &'t str), String> {
        let end = text[1..].find([';', '&', '<']).map_or(text.len(), |at| at + 1);
        let (name, rest) = (&text[1..end], text[end..].strip_prefix(';'));
        let is_predefined = matches!(name, "lt" | "gt" | "amp" | "quot" | "apos");
        match self.dtd.entities.get(name).filter(|_| !is_predefined).zip(rest) {
            Some((Some(_), _)) if depth == MOST_DEPTH => {
                Err(format!("entities nest deeper than the limit of {MOST_DEPTH}, at `&{};`", excerpt(name)))
            }
            Some((Some(entity), rest)) => self.spend(entity.len()).map(|()| (entity.as_str(), rest)),
            Some((None, _)) => Err(format!("`&{};` is an external entity, and nothing is fetched", excerpt(name))),
            None => {
                self.out.push('&');
                Ok(("", &text[1..]))
            }
        }
    }

    fn spend(&mut self, bytes: usize) -> Result<(), String> {
        let over = || format!("the DOCTYPE adds more than the limit of {} MiB of text", MOST_BYTES >> 20);
        self.room = self.room.checked_sub(bytes).ok_or_else(over)?;
        Ok(())
    }
}

//! Text to an element tree.

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};

use crate::decode::decode_or_guess;
use crate::markup::{are_spaced, check_binding, check_declaration, check_instruction, is_doctype};
use crate::text::SPACE;
use crate::{Attribute, Diagnostic, Element, Name, Source, code_page, excerpt, first_illegal_char, is_name, trim};

/// How deep elements may nest.
pub const MAX_DEPTH: usize = 256;
/// How many elements and attributes one document may have.
pub const MAX_ELEMENTS: usize = 4_000_000;
/// How many attributes one element may have, and how many namespace declarations may be in scope.
pub const MAX_ATTRIBUTES: usize = 256;

pub(crate) const LATE_DECLARATION: &str = "nothing may come before the `<?xml` declaration, not even white space";

/// Reads a well-formed XML 1.0 document with namespaces.
///
/// White space round the document is not a part of it, so it may come before the declaration. A `DOCTYPE` is skipped
/// and never fetched; one that declares anything is refused, since entities and defaults would change what the
/// document means.
pub fn parse(text: &str) -> Result<Element, Diagnostic> {
    parse_with(text, Parser::default())
}

/// [`parse`], but for the rules that don't bear on what a document means, which version 0.1.0 didn't check.
pub(crate) fn parse_laxly(text: &str) -> Result<Element, Diagnostic> {
    parse_with(text, Parser { is_lax: true, ..Parser::default() })
}

fn parse_with(text: &str, parser: Parser) -> Result<Element, Diagnostic> {
    let parsed = match first_illegal_char(text) {
        Some((offset, character)) => Err((offset, illegal(character))),
        None => crate::plain::parse(text).map_or_else(|| parser.document(text), Ok),
    };
    parsed.map_err(|(offset, message)| {
        let error = Source::new("", text).error(offset, message);
        let rest = &text[text.floor_char_boundary(offset)..];
        if rest.split('>').next().is_some_and(|tag| tag.contains(['“', '”', '‘', '’'])) {
            error.with_help("the tag has curly quotes: type straight ones, \" or '")
        } else {
            error
        }
    })
}

/// [`decode`](crate::decode), then [`parse`].
pub fn parse_bytes(bytes: &[u8], charset: Option<&str>) -> Result<Element, Diagnostic> {
    let (text, is_guessed) = decode_or_guess(bytes, charset)?;
    is_guessed.then(|| code_page::foreign_word(&Source::new("", &*text))).flatten().map_or_else(|| parse(&text), Err)
}

/// Whether a document has a `DOCTYPE` before its root.
pub fn has_doctype(text: &str) -> bool {
    let mut reader = quick_xml::Reader::from_str(text);
    loop {
        match reader.read_event() {
            Ok(Event::DocType(_)) => return true,
            Ok(Event::Decl(_) | Event::PI(_) | Event::Comment(_) | Event::Text(_)) => {}
            _ => return false,
        }
    }
}

#[derive(Default)]
pub(crate) struct Parser {
    open: Vec<Element>,
    root: Option<Element>,
    count: usize,
    /// Whether anything has been read.
    has_begun: bool,
    has_doctype: bool,
    is_lax: bool,
}

impl Parser {
    /// An error has its offset.
    pub(crate) fn document(mut self, text: &str) -> Result<Element, (usize, String)> {
        let body = text.strip_prefix('\u{FEFF}').unwrap_or(text).trim_start_matches(SPACE);
        let skipped = text.len() - body.len();
        if body.starts_with('\u{FEFF}') {
            return Err((skipped, ill_formed("a byte-order mark must be the first character")));
        }
        let mut reader = quick_xml::Reader::from_str(body);
        reader.config_mut().check_comments = !self.is_lax;
        loop {
            let offset = skipped + reader.buffer_position() as usize;
            let event = match reader.read_event() {
                Ok(Event::Eof) => break,
                Ok(event) => event,
                Err(error) => return Err((skipped + reader.error_position() as usize, malformed(&error))),
            };
            if !self.is_lax {
                let written = &text[offset..skipped + reader.buffer_position() as usize];
                if let Some(end) = matches!(event, Event::Text(_)).then(|| written.find("]]>")).flatten() {
                    return Err((offset + end, ill_formed("`]]>` in text must be written `]]&gt;`")));
                }
                self.check(&event, written).map_err(|reason| (offset, ill_formed(reason)))?;
            }
            self.event(event, offset).map_err(|message| (offset, message))?;
            self.has_begun = true;
        }
        match (self.open.pop(), self.root) {
            (Some(open), _) => {
                Err((open.offset(), format!("the text ends before `<{}>` is closed", open.local_name())))
            }
            (None, Some(mut root)) => {
                root.drop_indentation();
                Ok(root)
            }
            (None, None) => Err((0, "this is not XML: there is no element".to_owned())),
        }
    }

    fn event(&mut self, event: Event<'_>, offset: usize) -> Result<(), String> {
        match event {
            Event::Start(tag) => {
                let element = self.start(&tag, offset)?;
                self.open.push(element);
            }
            Event::Empty(tag) => {
                let element = self.start(&tag, offset)?;
                self.attach(element);
            }
            Event::End(_) => {
                let element = self.open.pop().ok_or("an end tag has no start tag")?;
                self.attach(element);
            }
            Event::Text(text) => self.text(&text.xml10_content())?,
            Event::CData(text) => self.text(&text.xml10_content())?,
            Event::GeneralRef(reference) => self.reference(&reference)?,
            Event::DocType(doctype) if doctype.contains("<!") => {
                return Err("the DOCTYPE has declarations, and no DTD or entity is ever read".to_owned());
            }
            Event::DocType(_) => self.has_doctype = true,
            Event::Decl(_) | Event::PI(_) | Event::Comment(_) | Event::Eof => {}
        }
        Ok(())
    }

    /// Checks the form and the place of a piece of markup.
    fn check(&self, event: &Event<'_>, written: &str) -> Result<(), String> {
        match event {
            Event::Start(tag) | Event::Empty(tag) if !are_spaced(tag.attributes_raw()) => {
                Err("attributes need a space between them".to_owned())
            }
            Event::CData(_) | Event::GeneralRef(_) if self.open.is_empty() => {
                Err(format!("`{}` is outside the root element", excerpt(written)))
            }
            Event::DocType(_) if self.count > 0 || self.has_doctype => {
                Err("a DOCTYPE may come only once, before the root element".to_owned())
            }
            Event::DocType(doctype) if !doctype.contains("<!") && !is_doctype(written) => {
                Err(format!("`{}` is not a DOCTYPE with nothing declared", excerpt(written)))
            }
            Event::Decl(_) if self.has_begun => Err(LATE_DECLARATION.to_owned()),
            Event::Decl(declaration) => Ok(check_declaration(&declaration["xml".len()..])?),
            Event::PI(instruction) => check_instruction(instruction),
            _ => Ok(()),
        }
    }

    fn attach(&mut self, element: Element) {
        match self.open.last_mut() {
            Some(parent) => parent.push(element),
            None => self.root = Some(element),
        }
    }

    fn text(&mut self, text: &str) -> Result<(), String> {
        match self.open.last_mut() {
            Some(element) => element.push_text(text),
            None if trim(text).is_empty() => {}
            None if self.root.is_some() => {
                return Err(format!("text after the root element: `{}`", excerpt(trim(text))));
            }
            None => return Err(format!("this is not XML: it starts with `{}`", excerpt(trim(text)))),
        }
        Ok(())
    }

    fn reference(&mut self, reference: &BytesRef<'_>) -> Result<(), String> {
        match reference.resolve_char_ref().map_err(|error| malformed(&error))? {
            Some(character) => self.text(legal(character.encode_utf8(&mut [0; 4]))?),
            None => self.text(resolve_xml_entity(reference).ok_or_else(|| {
                format!("`&{};` is not one of XML's five entities, and no other is expanded", excerpt(reference))
            })?),
        }
    }

    fn start(&mut self, tag: &BytesStart<'_>, offset: usize) -> Result<Element, String> {
        if self.root.is_some() {
            return Err("a second root element".to_owned());
        }
        if self.open.len() == MAX_DEPTH {
            return Err(format!("elements nest deeper than the limit of {MAX_DEPTH}"));
        }
        let mut element = Element::new(unresolved(tag.name().into_inner())?);
        element.offset = u32::try_from(offset).unwrap_or(u32::MAX);
        element.scope = self.open.last().and_then(|parent| parent.scope.clone());
        read_attributes(tag, &mut element)?;
        self.count += 1 + element.attributes.len() + element.declared as usize;
        if self.count > MAX_ELEMENTS {
            return Err(format!("more elements and attributes than the limit of {MAX_ELEMENTS}"));
        }
        resolve_names(&mut element)?;
        Ok(element)
    }
}

/// Gives an element's name and its attributes' names their namespaces.
pub(crate) fn resolve_names(element: &mut Element) -> Result<(), String> {
    let undeclared = |name: &Name| format!("the prefix `{}` is not declared", excerpt(&name.prefix));
    element.name.namespace = element.namespace_of(&element.name.prefix).ok_or_else(|| undeclared(&element.name))?;
    for index in 0..element.attributes.len() {
        let name = &element.attributes[index].name;
        if !name.prefix.is_empty() {
            element.attributes[index].name.namespace =
                element.namespace_of(&name.prefix).ok_or_else(|| undeclared(name))?;
        }
        let name = &element.attributes[index].name;
        if element.attributes[..index].iter().any(|earlier| earlier.name == *name) {
            return Err(format!("the attribute `{}` is given twice", excerpt(name.local())));
        }
    }
    Ok(())
}

fn read_attributes(tag: &BytesStart<'_>, element: &mut Element) -> Result<(), String> {
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| malformed(&error))?;
        if attribute.value.contains('<') {
            return Err(ill_formed("`<` in an attribute value must be written `&lt;`"));
        }
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| malformed(&error))?;
        let value = if attribute.value.contains('&') { legal(&value)? } else { &value };
        let name = unresolved(attribute.key.into_inner())?;
        match (name.prefix.as_str(), name.local()) {
            ("", "xmlns") => declare(element, "", value)?,
            ("xmlns", prefix) => declare(element, prefix, value)?,
            _ if element.attributes.len() == MAX_ATTRIBUTES => {
                return Err(format!("more attributes than the limit of {MAX_ATTRIBUTES}"));
            }
            _ => element.attributes.push(Attribute { name, value: value.into() }),
        }
    }
    Ok(())
}

pub(crate) fn declare(element: &mut Element, prefix: &str, namespace: &str) -> Result<(), String> {
    check_binding(prefix, namespace)?;
    if element.bindings().take(element.declared as usize).any(|binding| binding.prefix == prefix) {
        return Err(format!("the prefix `{}` is declared twice", excerpt(prefix)));
    }
    if element.bindings().count() == MAX_ATTRIBUTES {
        return Err(format!("more namespace declarations in scope than the limit of {MAX_ATTRIBUTES}"));
    }
    element.declare(prefix, namespace);
    Ok(())
}

fn unresolved(qualified: &str) -> Result<Name, String> {
    let (prefix, local) = qualified.split_once(':').map_or((None, qualified), |(prefix, local)| (Some(prefix), local));
    if is_name(local) && prefix.is_none_or(is_name) {
        Ok(Name::unresolved(prefix.unwrap_or_default(), local))
    } else {
        Err(ill_formed(format_args!("`{}` is not a name", excerpt(qualified))))
    }
}

fn legal(text: &str) -> Result<&str, String> {
    first_illegal_char(text).map_or(Ok(text), |(_, character)| Err(illegal(character)))
}

fn illegal(character: char) -> String {
    format!("the character U+{:04X} is not allowed in XML", u32::from(character))
}

fn malformed(error: &dyn std::error::Error) -> String {
    let reason: String = error.to_string().chars().take(300).collect();
    ill_formed(reason.trim_start_matches("ill-formed document: "))
}

pub(crate) fn ill_formed(reason: impl std::fmt::Display) -> String {
    format!("not well-formed XML: {reason}")
}

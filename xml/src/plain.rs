//! A short cut for the plain XML that programs write, which is nearly every message.
//!
//! It knows elements, ASCII names, attributes in double quotes, and text with nothing to decode. At anything else,
//! legal or not, it gives up, and the full reader starts again. So it never decides that a document is wrong.

use std::sync::Arc;

use crate::element::{Binding, Content};
use crate::markup::check_declaration;
use crate::parse::{declare, resolve_names};
use crate::{Attribute, Element, MAX_ATTRIBUTES, MAX_ELEMENTS, Name, trim};

/// It recurses, and threads may have small stacks.
const MAX_DEPTH: usize = 32;
const USUAL_DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;

/// The element that the full reader would give, or `None`. `text` has only characters that XML allows.
pub(crate) fn parse(text: &str) -> Option<Element> {
    let length = u32::try_from(text.len()).ok()?;
    let (attributes, content) = (Vec::with_capacity(8), Vec::new());
    let mut reader = Reader { rest: text, length, count: 0, may_be_indented: false, attributes, content };
    if !reader.skip(USUAL_DECLARATION) && reader.skip("<?xml") {
        check_declaration(reader.take_until(|byte| byte == b'?')).ok()?;
        reader.expect("?>")?;
    }
    reader.skip_space();
    let mut root = reader.element(None, 0)?;
    if reader.may_be_indented {
        root.drop_indentation();
    }
    trim(reader.rest).is_empty().then_some(root)
}

struct Reader<'a> {
    rest: &'a str,
    length: u32,
    count: usize,
    may_be_indented: bool,
    /// Those of one tag. Like `content`, they wait here so that their element can take just enough room.
    attributes: Vec<Attribute>,
    /// That of all the open elements.
    content: Vec<Content>,
}

impl<'a> Reader<'a> {
    fn element(&mut self, scope: Option<Arc<Binding>>, depth: usize) -> Option<Element> {
        let offset = self.length - self.rest.len() as u32;
        self.expect("<")?;
        let (prefix, local) = self.name()?;
        let mut element = Element { scope, offset, ..Element::new(Name::unresolved(prefix, local)) };
        self.attributes(&mut element)?;
        self.count += 1 + element.attributes.len() + element.declared as usize;
        if depth == MAX_DEPTH || self.count > MAX_ELEMENTS {
            return None;
        }
        resolve_names(&mut element).ok()?;
        if self.skip("/>") {
            return Some(element);
        }
        self.expect(">")?;
        let first = self.content.len();
        loop {
            let text = self.text()?;
            if let Some(first) = text.bytes().next() {
                self.may_be_indented |= first.is_ascii_whitespace();
                self.content.push(Content::Text(text.into()));
            }
            if self.skip("</") {
                break;
            }
            let child = self.element(element.scope.clone(), depth + 1)?;
            self.content.push(Content::Element(child));
        }
        element.content = self.content.split_off(first);
        (self.name()? == (prefix, local) && self.skip(">")).then_some(element)
    }

    fn attributes(&mut self, element: &mut Element) -> Option<()> {
        while self.skip_space() && !self.rest.starts_with(['/', '>']) {
            let name = self.name()?;
            self.expect("=\"")?;
            let value = self.take_until(|byte| matches!(byte, b'"' | b'&' | b'<' | b'\t' | b'\n' | b'\r'));
            self.expect("\"")?;
            match name {
                ("", "xmlns") => declare(element, "", value).ok()?,
                ("xmlns", prefix) => declare(element, prefix, value).ok()?,
                _ if self.attributes.len() == MAX_ATTRIBUTES => return None,
                (prefix, local) => {
                    self.attributes.push(Attribute { name: Name::unresolved(prefix, local), value: value.into() });
                }
            }
        }
        element.attributes.reserve_exact(self.attributes.len());
        element.attributes.append(&mut self.attributes);
        Some(())
    }

    /// Its prefix, which may be empty, and its local part.
    #[inline]
    fn name(&mut self) -> Option<(&'a str, &'a str)> {
        let first = self.word()?;
        if self.skip(":") { Some((first, self.word()?)) } else { Some(("", first)) }
    }

    #[inline]
    fn word(&mut self) -> Option<&'a str> {
        let word = self.take_until(|byte| !IN_NAME[usize::from(byte)]);
        word.bytes().next().filter(|first| first.is_ascii_alphabetic() || *first == b'_').map(|_| word)
    }

    /// The text up to the next tag. A `>` in it could end a `]]>`, and is left to the full reader.
    fn text(&mut self) -> Option<&'a str> {
        if self.rest.starts_with('<') {
            return Some("");
        }
        let text = self.take(memchr::memchr3(b'<', b'&', b'>', self.rest.as_bytes()));
        memchr::memchr(b'\r', text.as_bytes()).is_none().then_some(text)
    }

    /// Whether there was any.
    #[inline]
    fn skip_space(&mut self) -> bool {
        !self.take_until(|byte| !byte.is_ascii_whitespace()).is_empty()
    }

    #[inline]
    fn take_until(&mut self, ends: impl Fn(u8) -> bool) -> &'a str {
        self.take(self.rest.bytes().position(ends))
    }

    #[inline]
    fn take(&mut self, end: Option<usize>) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        taken
    }

    #[inline]
    fn expect(&mut self, literal: &str) -> Option<()> {
        self.rest.strip_prefix(literal).map(|rest| self.rest = rest)
    }

    #[inline]
    fn skip(&mut self, literal: &str) -> bool {
        self.expect(literal).is_some()
    }
}

/// By byte.
static IN_NAME: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.');
        byte += 1;
    }
    table
};

#[cfg(test)]
mod tests {
    use crate::Element;

    const DOCUMENT: &str = "<?xml version=\"1.0\"?>\n<s:a xmlns:s=\"urn:s\" k=\"v > é\">\n <b xmlns=\"urn:b\" s:k=\"1\" k=\"\" />\
        <c xml:space=\"preserve\"> <d-1.x/> </c><_e>é]]<f xmlns:t=\"urn:s\" t:k=\"2\" s:j=\"3\"></f> y</_e>\n</s:a>\n";

    /// All that an element holds, including what equality ignores.
    fn describe(element: &Element) -> String {
        let namespaces: Vec<_> = element.namespaces().collect();
        let children: Vec<_> = element.children().map(describe).collect();
        let Element { name, attributes, content, declared, offset, .. } = element;
        format!("{name:?} {attributes:?} {content:?} {declared} {offset} {namespaces:?} {children:?}")
    }

    #[test]
    fn it_gives_up_or_agrees_with_the_full_reader_after_any_one_edit() {
        assert!(super::parse(DOCUMENT).is_some());
        let pieces = "<>/=\"'&:?!-. \t\r\n1ksé\u{A0}\u{85}\u{2028}\u{FEFF}".split("");
        let pieces: Vec<_> =
            pieces.chain(["&lt;", "]]>", "?>", "<a/>", "<!--c-->", "xmlns", " k=\"\"", " xmlns:s=\"\""]).collect();
        for (start, replaced) in DOCUMENT.char_indices() {
            for (piece, end) in pieces.iter().flat_map(|piece| [(piece, start), (piece, start + replaced.len_utf8())]) {
                let text = [&DOCUMENT[..start], piece, &DOCUMENT[end..]].concat();
                if let Some(element) = super::parse(&text) {
                    let full = crate::parse::Parser::default().document(&text).map(|element| describe(&element));
                    assert_eq!(Ok(describe(&element)), full, "{text}");
                }
            }
        }
    }
}

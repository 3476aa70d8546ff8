//! Keeping text as text: in XML, in messages and on terminals.

use std::borrow::Cow;

/// What XML counts as white space.
pub(crate) const SPACE: [char; 4] = [' ', '\t', '\r', '\n'];

/// Appends `text` as element content that reads back exactly.
///
/// A character that XML cannot hold (see [`first_illegal_char`]) becomes U+FFFD.
pub fn escape_text(text: &str, out: &mut String) {
    escape_into(text, out, false);
}

/// Appends `text` as the value of an attribute in either kind of quotes. Also safe in HTML.
pub fn escape_attribute(text: &str, out: &mut String) {
    escape_into(text, out, true);
}

/// `text` made safe for both element content and attribute values, in XML or HTML.
pub fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    escape_attribute(text, &mut out);
    out
}

fn escape_into(text: &str, out: &mut String, attribute: bool) {
    // Names and numbers are the commonest text, and have nothing to escape.
    if text.bytes().all(|byte| byte.is_ascii() && (byte > b'>' || matches!(byte, b' ' | b'('..=b';'))) {
        return out.push_str(text);
    }
    let mut copied = 0;
    for (index, character) in text.char_indices() {
        let replacement = match character {
            '&' => "&amp;",
            '<' => "&lt;",
            '>' => "&gt;",
            '\r' => "&#13;",
            '"' if attribute => "&quot;",
            '\'' if attribute => "&#39;",
            '\n' if attribute => "&#10;",
            '\t' if attribute => "&#9;",
            _ if is_illegal(character) => "\u{FFFD}",
            _ => continue,
        };
        out.push_str(&text[copied..index]);
        out.push_str(replacement);
        copied = index + character.len_utf8();
    }
    out.push_str(&text[copied..]);
}

fn is_illegal(character: char) -> bool {
    matches!(character, '\0'..='\x08' | '\x0B' | '\x0C' | '\x0E'..='\x1F' | '\u{FFFE}' | '\u{FFFF}')
}

/// The offset and value of the first character that XML 1.0 cannot hold, even as a reference.
pub fn first_illegal_char(text: &str) -> Option<(usize, char)> {
    // A fold with no early exit is vectorised, and nearly all text is clean.
    let is_suspect = |byte: u8| (byte < 0x20) & (byte != b'\n') & (byte != b'\t') & (byte != b'\r') | (byte == 0xEF);
    let suspect = text.bytes().fold(false, |found, byte| found | is_suspect(byte));
    suspect.then(|| text.char_indices().find(|&(_, character)| is_illegal(character))).flatten()
}

/// Whether `text` can be the local name of an element or attribute.
pub fn is_name(text: &str) -> bool {
    let mut characters = text.chars();
    characters.next().is_some_and(starts_name) && characters.all(continues_name)
}

fn starts_name(character: char) -> bool {
    matches!(character, 'a'..='z' | 'A'..='Z' | '_' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}' | '\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

pub(crate) fn continues_name(character: char) -> bool {
    starts_name(character)
        || matches!(character, '0'..='9' | '-' | '.' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}' | '\u{2040}')
}

/// `text` without the white space round it, as XML defines white space.
pub fn trim(text: &str) -> &str {
    text.trim_matches(SPACE)
}

/// `text` on one line, with control and direction characters spelled out, so that it can't drive a terminal or forge a
/// log entry.
pub fn printable(text: &str) -> Cow<'_, str> {
    let hidden = |character: char| {
        character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(hidden) {
        return Cow::Borrowed(text);
    }
    let mut out = String::with_capacity(text.len());
    for character in text.chars() {
        if hidden(character) { out.extend(character.escape_default()) } else { out.push(character) }
    }
    Cow::Owned(out)
}

/// The start of `text`, [`printable`], for quoting in a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{}…", printable(&text[..end])),
        None => printable(text).into_owned(),
    }
}

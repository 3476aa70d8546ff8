//! The tokens of Java, which are also those of DNL.

use devsgate_xml::{excerpt, first_illegal_char};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token<'a> {
    Word(&'a str),
    Number(&'a str),
    Text(String),
    Symbol(&'a str),
    End,
}

const PAIRS: [&str; 20] = [
    "<%", "%>", "==", "!=", "<=", ">=", "&&", "||", "++", "--", "+=", "-=", "*=", "/=", "%=", "<<", "->", "::", "&=",
    "|=",
];

/// Each token with its offset, or else the offset of an error and its cause.
pub(super) fn tokenize(text: &str) -> Result<Vec<(Token<'_>, usize)>, (usize, String)> {
    if let Some((at, character)) = first_illegal_char(text) {
        return Err((at, format!("the text has the control character U+{:04X}", u32::from(character))));
    }
    let (mut tokens, mut rest) = (Vec::new(), text);
    loop {
        rest = rest.trim_start_matches(|character: char| character.is_whitespace() || character == '\u{FEFF}');
        let at = text.len() - rest.len();
        let Some(first) = rest.chars().next() else {
            tokens.push((Token::End, at));
            return Ok(tokens);
        };
        let (token, length) = if rest.starts_with("//") {
            (None, rest.find(['\n', '\r']).unwrap_or(rest.len()))
        } else if let Some(comment) = rest.strip_prefix("/*") {
            (None, comment.find("*/").ok_or((at, "this comment is never closed".to_owned()))? + 4)
        } else if first == '"' {
            let (text, length) = string(rest).map_err(|cause| (at, cause))?;
            (Some(Token::Text(text)), length)
        } else if rest.strip_prefix('.').unwrap_or(rest).starts_with(|next: char| next.is_ascii_digit()) {
            let length = number_length(rest);
            (Some(Token::Number(&rest[..length])), length)
        } else if is_in_word(first) {
            let length = rest.find(|next| !is_in_word(next)).unwrap_or(rest.len());
            (Some(Token::Word(&rest[..length])), length)
        } else {
            let length = if PAIRS.iter().any(|pair| rest.starts_with(pair)) { 2 } else { first.len_utf8() };
            (Some(Token::Symbol(&rest[..length])), length)
        };
        tokens.extend(token.map(|token| (token, at)));
        rest = &rest[length..];
    }
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let continues = |index: usize| match bytes[index] {
        b'+' | b'-' => matches!(bytes[index - 1], b'e' | b'E'),
        byte => byte.is_ascii_alphanumeric() || byte == b'.' || byte == b'_',
    };
    (1..bytes.len()).find(|&index| !continues(index)).unwrap_or(bytes.len())
}

/// The content of the literal that `text` starts with, and the literal's length.
fn string(text: &str) -> Result<(String, usize), String> {
    let (mut content, mut characters) = (String::new(), text[1..].chars());
    loop {
        content.push(match characters.next() {
            Some('"') => return Ok((content, text.len() - characters.as_str().len())),
            None | Some('\n' | '\r') => return Err("this string is not closed on its line".to_owned()),
            Some('\\') => match characters.next().unwrap_or('\\') {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                same @ ('"' | '\'' | '\\') => same,
                other => return Err(super::outside_subset(format!("the escape `\\{}`", excerpt(&other.to_string())))),
            },
            Some(character) => character,
        });
    }
}

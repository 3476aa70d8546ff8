//! A pattern of JSON Schema, which is one of ECMAScript, as a pattern of XML Schema.

use std::iter::Peekable;
use std::str::Chars;

use crate::xsd::literal;

/// An XML Schema pattern is anchored at both ends, so one that is not gets this.
const ANYTHING: &str = r"[\s\S]*";

/// Fails with the construct that XML Schema lacks.
pub(super) fn convert(pattern: &str) -> Result<String, &'static str> {
    let (mut out, mut rest) = (String::new(), pattern.chars().peekable());
    loop {
        out += if rest.next_if_eq(&'^').is_some() { "" } else { ANYTHING };
        let is_anchored = branch(&mut rest, &mut out)?;
        out += if is_anchored { "" } else { ANYTHING };
        match rest.next() {
            Some(bar) => out.push(bar),
            None => return Ok(out),
        }
    }
}

/// Converts up to a `|` outside all groups. Returns whether that part ends in `$`.
fn branch(rest: &mut Peekable<Chars<'_>>, out: &mut String) -> Result<bool, &'static str> {
    let mut depth = 0;
    while let Some(character) = rest.next_if(|&it| it != '|' || depth > 0) {
        match character {
            '$' if depth == 0 && matches!(rest.peek(), None | Some('|')) => return Ok(true),
            '^' | '$' => return Err("an anchor within it"),
            '\\' => *out += &escape(rest, false)?,
            '[' => class(rest, out)?,
            '(' if rest.next_if_eq(&'?').is_some() && rest.next() != Some(':') => return Err("a `(?` group"),
            '*' | '+' | '?' | '}' => {
                out.push(character);
                // Being lazy changes what is matched, but not whether anything is.
                rest.next_if_eq(&'?');
            }
            _ => {
                depth += i32::from(character == '(') - i32::from(character == ')');
                out.push(character);
            }
        }
    }
    Ok(false)
}

fn class(rest: &mut Peekable<Chars<'_>>, out: &mut String) -> Result<(), &'static str> {
    *out += if rest.next_if_eq(&'^').is_some() { "[^" } else { "[" };
    // Whether a `-` here could be that of a range.
    let mut may_start_range = false;
    while let Some(character) = rest.next_if(|&it| it != ']') {
        let is_range = character == '-' && may_start_range && rest.peek() != Some(&']');
        let is_set = character == '\\' && rest.peek().is_some_and(|it| "dwsDWSpP".contains(*it));
        may_start_range = !is_range && !is_set && (!out.ends_with('-') || out.ends_with(r"\-"));
        match character {
            '\\' => *out += &escape(rest, true)?,
            '-' | '[' if !is_range => out.extend(['\\', character]),
            _ => out.push(character),
        }
    }
    out.push(rest.next().ok_or("a `[` with no `]`")?);
    Ok(())
}

fn escape(rest: &mut Peekable<Chars<'_>>, is_in_class: bool) -> Result<String, &'static str> {
    let letter = rest.next().ok_or("a `\\` at its end")?;
    let set = match letter {
        'd' | 'D' => "0-9",
        'w' | 'W' => "A-Za-z0-9_",
        'S' if is_in_class => return Ok(r"\S".to_owned()),
        's' | 'S' => "\\s\\p{Z}\u{FEFF}",
        'n' | 'r' | 't' | 'p' | 'P' => return Ok(format!("\\{letter}")),
        'u' | 'x' => {
            let code: String = rest.take(if letter == 'u' { 4 } else { 2 }).collect();
            let character = u32::from_str_radix(&code, 16).ok().and_then(char::from_u32).filter(|&it| it >= ' ');
            return character.map(literal).ok_or("an escape for a character that XML lacks");
        }
        _ if letter.is_alphanumeric() => return Err("an escape such as `\\b` or `\\1`"),
        _ => return Ok(literal(letter)),
    };
    match (is_in_class, letter.is_uppercase()) {
        (true, true) => Err("`\\D` or `\\W` within a class"),
        (true, false) => Ok(set.to_owned()),
        (false, is_negated) => Ok(format!("[{}{set}]", if is_negated { "^" } else { "" })),
    }
}

//! The rules of XML 1.0 and of Namespaces in XML that `quick-xml` leaves to its caller.

use crate::text::SPACE;
use crate::{XML, excerpt, is_name, trim};

const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

/// Checks what stands between `<?xml` and `?>`.
pub(crate) fn check_declaration(mut rest: &str) -> Result<(), &'static str> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_label = |text: &str| {
        text.starts_with(|first: char| first.is_ascii_alphabetic())
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_' | b'-'))
    };
    if !setting(&mut rest, "version").and_then(|version| version.strip_prefix("1.")).is_some_and(is_digits) {
        return Err("the declaration must start with `version=\"1.0\"`");
    }
    if !setting(&mut rest, "encoding").is_none_or(is_label) {
        return Err("the declaration's `encoding` is not the name of one");
    }
    if !matches!(setting(&mut rest, "standalone"), None | Some("yes" | "no")) {
        return Err("the declaration's `standalone` must be `yes` or `no`");
    }
    match trim(rest) {
        "" => Ok(()),
        _ => Err("the declaration may have only `version`, `encoding` and `standalone`, in that order"),
    }
}

/// Takes ` name="value"` from the start of `rest`, if it is there.
fn setting<'a>(rest: &mut &'a str, name: &str) -> Option<&'a str> {
    let after_name = after_space(rest)?.strip_prefix(name)?;
    let (value, after) = quoted(after_name.trim_start_matches(SPACE).strip_prefix('=')?.trim_start_matches(SPACE))?;
    *rest = after;
    Some(value)
}

/// Whether `markup`, from `<!` to `>`, has a name, perhaps an external identifier, and at most an empty subset.
pub(crate) fn is_doctype(markup: &str) -> bool {
    let subset = || {
        let rest = after_space(markup.strip_prefix("<!DOCTYPE")?.strip_suffix('>')?)?;
        let (name, rest) = rest.split_at(rest.find(|it| it == '[' || SPACE.contains(&it)).unwrap_or(rest.len()));
        let rest = rest.trim_start_matches(SPACE);
        name.splitn(2, ':').all(is_name).then(|| after_external_id(rest).unwrap_or(rest))
    };
    let is_empty = |subset: &str| subset.strip_prefix('[').is_some_and(|inside| trim(inside) == "]");
    subset().map(trim).is_some_and(|subset| subset.is_empty() || is_empty(subset))
}

fn after_external_id(text: &str) -> Option<&str> {
    let is_public =
        |character: char| character.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(character);
    let system = match text.strip_prefix("PUBLIC") {
        Some(rest) => quoted(after_space(rest)?).filter(|(id, _)| id.chars().all(is_public))?.1,
        None => text.strip_prefix("SYSTEM")?,
    };
    Some(quoted(after_space(system)?)?.1)
}

/// Checks what stands between `<?` and `?>`.
pub(crate) fn check_instruction(content: &str) -> Result<(), String> {
    match content.split(SPACE).next().unwrap_or_default() {
        target if is_name(target) && !target.eq_ignore_ascii_case("xml") => Ok(()),
        target => Err(format!("`{}` can't be the name of a processing instruction", excerpt(target))),
    }
}

/// Whether white space follows each attribute's value, unless it ends the tag.
pub(crate) fn are_spaced(mut attributes: &str) -> bool {
    while let Some((_, rest)) = attributes.find(['"', '\'']).and_then(|start| quoted(&attributes[start..])) {
        if !rest.is_empty() && !rest.starts_with(SPACE) {
            return false;
        }
        attributes = rest;
    }
    true
}

/// Checks a namespace declaration. The default namespace has an empty prefix.
pub(crate) fn check_binding(prefix: &str, namespace: &str) -> Result<(), String> {
    match (prefix, namespace) {
        ("xml", XML) | ("", "") => Ok(()),
        ("xml" | "xmlns", _) => Err(format!("the prefix `{prefix}` is reserved, and can't be given a namespace")),
        (_, XML | XMLNS) => Err(format!("the namespace `{namespace}` is reserved for its own prefix")),
        (_, "") => Err(format!("the prefix `{}` is declared with no namespace", excerpt(prefix))),
        _ => Ok(()),
    }
}

/// `None` unless `text` starts with white space.
fn after_space(text: &str) -> Option<&str> {
    text.strip_prefix(SPACE).map(|rest| rest.trim_start_matches(SPACE))
}

/// What is in the quotes that `text` starts with, and what follows them.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let quote = text.chars().next().filter(|first| matches!(first, '"' | '\''))?;
    text[1..].split_once(quote)
}

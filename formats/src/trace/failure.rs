//! The `# failed: REASON` line that can end a trace.

use crate::cell::FORMULA_STARTS;

const PREFIX: &str = "# failed: ";

/// Backslashes keep the reason on one line, and keep a spreadsheet from finding a formula after a comma in it.
pub(super) fn write(reason: &str, out: &mut String) {
    out.push_str(PREFIX);
    let mut starts_cell = false;
    for character in reason.chars() {
        match character {
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            '\\' => out.push_str("\\\\"),
            _ if character.is_control() => out.push(char::REPLACEMENT_CHARACTER),
            _ if starts_cell && (character == '"' || FORMULA_STARTS.contains(&character)) => {
                out.extend(['\\', character])
            }
            _ => out.push(character),
        }
        starts_cell = matches!(character, ',' | ';') || starts_cell && character == ' ';
    }
    out.push('\n');
}

pub(super) fn read(line: &str) -> Option<String> {
    let mut characters = line.strip_prefix(PREFIX)?.trim_end_matches(['\r', '\n']).chars();
    let mut reason = String::new();
    while let Some(character) = characters.next() {
        reason.push(match (character == '\\').then(|| characters.next()).flatten() {
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            escaped => escaped.unwrap_or(character),
        });
    }
    Some(reason)
}

//! Plain-text files, line by line.

use devsgate_xml::{Diagnostic, Source};

/// The text up to the Ctrl-Z that DOS editors end a file with.
pub(crate) fn before_end_mark<'a>(source: &'a Source, warnings: &mut Vec<Diagnostic>) -> &'a str {
    let Some((text, rest)) = source.text().split_once('\x1A') else { return source.text() };
    if rest.contains(|character: char| !character.is_whitespace() && !character.is_control()) {
        warnings.push(source.error(text.len(), "a Ctrl-Z ends the file here, so the text after it is ignored"));
    }
    text
}

/// Whether a line, or the rest of one, is a comment.
pub(crate) fn is_comment(text: &str) -> bool {
    text.starts_with(['#', '%']) && !text.split([',', ';', '\t', '|', ' ']).next().is_some_and(is_spreadsheet_error)
}

/// Such as `#DIV/0!`, `#NAME?` or `#N/A`.
pub(crate) fn is_spreadsheet_error(text: &str) -> bool {
    let is_code = |code: &str| code.starts_with(char::is_uppercase) && !code.contains(char::is_lowercase);
    text.strip_prefix('#')
        .is_some_and(|code| is_code(code) && (code.ends_with(['!', '?']) || ["N/A", "NV", "N/D"].contains(&code)))
}

/// Each line that isn't blank, without the white space before it, and its offset. A line ends in LF, CRLF or CR.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut end = 0;
    text.split(['\r', '\n']).filter_map(move |line| {
        let content = line.trim_start();
        end += line.len() + 1;
        (!content.is_empty()).then_some((end - 1 - content.len(), content))
    })
}

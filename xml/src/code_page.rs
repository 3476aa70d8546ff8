//! Signs that text which names no encoding, and was read as Windows-1252, is in another code page.

use encoding_rs::{Encoding, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254, WINDOWS_1257};

use crate::{Diagnostic, Source, excerpt};

/// Central European, Turkish and Baltic.
const OTHER_LATIN: [&Encoding; 3] = [WINDOWS_1250, WINDOWS_1254, WINDOWS_1257];

/// An error at the first word that no Western language has, as Cyrillic, Greek and Chinese words become.
pub(crate) fn foreign_word(source: &Source) -> Option<Diagnostic> {
    let is_foreign = |word: &str| {
        let is_varied = |run: &str| run.chars().zip(run.chars().skip(1)).filter(|(a, b)| a != b).count() >= 3;
        word.contains(char::is_control) || word.split(|it: char| it.is_ascii()).any(is_varied)
    };
    let (offset, word) = words(source.text()).find(|(_, word)| is_foreign(word))?;
    let message = format!("the text is not UTF-8, and its encoding is not Western either: `{}`", excerpt(word));
    Some(source.error(offset, message).with_help("save it as UTF-8"))
}

/// A warning at the first word that could well be another in another code page.
pub(crate) fn doubtful_word(source: &Source) -> Option<Diagnostic> {
    let is_doubtful = |word: &str| {
        let bytes = WINDOWS_1252.encode(word).0;
        let is_other_script = word.contains(char::is_alphabetic) && !word.contains(|it: char| it.is_ascii());
        is_other_script || OTHER_LATIN.iter().any(|other| other.decode_without_bom_handling(&bytes).0 != word)
    };
    let (offset, word) = words(source.text()).find(|(_, word)| is_doubtful(word))?;
    let message = format!("the text is not UTF-8, so its encoding is taken to be Windows-1252: `{}`", excerpt(word));
    Some(source.error(offset, message).with_help("if that is misspelt, save the file as UTF-8"))
}

/// The words that are not ASCII, with their offsets.
fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut end = 0;
    text.split(|it: char| it.is_ascii() && !it.is_ascii_alphabetic()).filter_map(move |word| {
        end += word.len() + 1;
        (!word.is_ascii()).then_some((end - 1 - word.len(), word))
    })
}

//! Bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_874, WINDOWS_1252, WINDOWS_1254};

use crate::{Diagnostic, Source, excerpt};

/// Decodes `bytes`, without copying them when they are UTF-8.
///
/// The encoding comes from the first of: a byte-order mark, the zero bytes of UTF-16, `charset` (from a header), and
/// an XML declaration. Other text is UTF-8, or else Windows-1252, which includes Latin-1.
pub fn decode<'a>(bytes: &'a [u8], charset: Option<&str>) -> Result<Cow<'a, str>, Diagnostic> {
    decode_or_guess(bytes, charset).map(|(text, _)| text)
}

/// The text, and whether Windows-1252 is only a guess at its encoding.
pub(crate) fn decode_or_guess<'a>(bytes: &'a [u8], charset: Option<&str>) -> Result<(Cow<'a, str>, bool), Diagnostic> {
    let label = charset.map(str::as_bytes).or_else(|| declared_encoding(bytes));
    let text = match (bytes, Encoding::for_bom(bytes), label) {
        ([0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..], ..) => {
            Err(Diagnostic::new("the text is UTF-32").with_help("save it as UTF-8"))
        }
        (_, Some((encoding, mark)), _) => strictly(encoding, &bytes[mark..]),
        ([1..=255, 0, 1..=255, 0, ..], ..) => strictly(UTF_16LE, bytes),
        ([0, 1..=255, 0, 1..=255, ..], ..) => strictly(UTF_16BE, bytes),
        (_, _, Some(label)) if charset.is_some() || eight_bit(label)? != UTF_8 => as_labelled(label, bytes),
        // Editors keep a UTF-8 declaration when they save in a code page. Text that has some real UTF-8 in it is
        // damaged instead, and reading that as a code page would garble it.
        _ => match strictly(UTF_8, bytes) {
            Err(_) if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) => {
                return Ok((strictly(WINDOWS_1252, bytes)?, true));
            }
            text => text,
        },
    };
    text.map(|text| (text, false))
}

/// `encoding_rs` reads labels as browsers do, taking ASCII and three ISO code pages for their Windows supersets. In XML
/// and MIME a label means what it says.
fn as_labelled<'a>(label: &[u8], bytes: &'a [u8]) -> Result<Cow<'a, str>, Diagnostic> {
    let encoding = eight_bit(label)?;
    let text = strictly(encoding, bytes)?;
    if ![WINDOWS_1252, WINDOWS_1254, WINDOWS_874].contains(&encoding) || bytes.is_ascii() {
        return Ok(text);
    }
    let label = String::from_utf8_lossy(label.trim_ascii()).to_lowercase();
    if label.contains("ascii") || label.starts_with("ansi") {
        let offset = bytes.iter().take_while(|byte| byte.is_ascii()).count();
        return Err(Source::new("", text).error(offset, "the text is not valid ASCII").with_help("label it as UTF-8"));
    }
    if label.ends_with(encoding.name().trim_start_matches("windows-")) {
        return Ok(text);
    }
    let in_iso = |(&byte, character)| if (0x80..0xA0).contains(&byte) { char::from(byte) } else { character };
    Ok(bytes.iter().zip(text.chars()).map(in_iso).collect())
}

/// The encoding of a label on text that isn't UTF-16. Writers that build a string first often still say `utf-16`.
fn eight_bit(label: &[u8]) -> Result<&'static Encoding, Diagnostic> {
    if label.eq_ignore_ascii_case(b"utf-8") {
        return Ok(UTF_8);
    }
    Encoding::for_label_no_replacement(label).map(Encoding::output_encoding).ok_or_else(|| {
        Diagnostic::new(format!("unknown encoding `{}`", excerpt(&String::from_utf8_lossy(label))))
            .with_help("save the text as UTF-8")
    })
}

fn declared_encoding(bytes: &[u8]) -> Option<&[u8]> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = &declaration[..memchr::memchr(b'>', declaration)?];
    let key = declaration.windows(8).position(|window| window == b"encoding")?;
    let value = declaration[key + 8..].trim_ascii_start().strip_prefix(b"=")?.trim_ascii_start();
    let (&quote, value) = value.split_first().filter(|(quote, _)| matches!(quote, b'"' | b'\''))?;
    Some(&value[..memchr::memchr(quote, value)?])
}

fn strictly<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Result<Cow<'a, str>, Diagnostic> {
    encoding.decode_without_bom_handling_and_without_replacement(bytes).ok_or_else(|| {
        let lossy = Source::new("", encoding.decode_without_bom_handling(bytes).0);
        let offset = lossy.text().find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        lossy.error(offset, format!("the text is not valid {}", encoding.name())).with_help("save it again as UTF-8")
    })
}

#[cfg(test)]
mod tests {
    use super::decode;

    fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(to_bytes).collect()
    }

    #[test]
    fn every_common_way_of_saving_gives_the_same_text() {
        for bytes in [
            "<a>é€</a>".as_bytes().to_vec(),
            "\u{FEFF}<a>é€</a>".as_bytes().to_vec(),
            utf16("\u{FEFF}<a>é€</a>", u16::to_le_bytes),
            utf16("\u{FEFF}<a>é€</a>", u16::to_be_bytes),
            utf16("<a>é€</a>", u16::to_le_bytes),
            b"<a>\xE9\x80</a>".to_vec(),
        ] {
            assert_eq!(decode(&bytes, None).unwrap(), "<a>é€</a>", "{bytes:?}");
        }
    }

    #[test]
    fn a_header_outranks_the_declaration() {
        let bytes = b"<?xml version='1.0' encoding='ISO-8859-15'?><a>\xA4</a>";
        assert!(decode(bytes, None).unwrap().ends_with("<a>€</a>"));
        assert!(decode(bytes, Some("latin1")).unwrap().ends_with("<a>¤</a>"));
    }

    #[test]
    fn a_label_means_what_it_says() {
        assert_eq!(decode(b"\x80\xE9", Some("ISO-8859-1")).unwrap(), "\u{80}é");
        assert_eq!(decode(b"\x80\xFD", Some("latin5")).unwrap(), "\u{80}ı");
        assert_eq!(decode(b"\x80\xE9", Some("cp1252")).unwrap(), "€é");
        assert_eq!(decode("né".as_bytes(), Some("us-ascii")).unwrap_err().column, Some(2));
    }

    #[test]
    fn damaged_utf8_is_refused_with_its_place() {
        let error = decode(b"caf\xC3\xA9\nna\xEFve", None).unwrap_err();
        assert_eq!((error.line, error.column), (Some(2), Some(3)));
    }
}

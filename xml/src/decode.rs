//! Bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Diagnostic, Source, excerpt};

/// Decodes `bytes`, without copying them when they are UTF-8.
///
/// The encoding comes from the first of: a byte-order mark, the zero bytes of UTF-16, `charset` (from a header), and
/// an XML declaration. Other text is UTF-8, or else Windows-1252, which includes Latin-1.
pub fn decode<'a>(bytes: &'a [u8], charset: Option<&str>) -> Result<Cow<'a, str>, Diagnostic> {
    if matches!(bytes, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..]) {
        return Err(Diagnostic::new("the text is UTF-32").with_help("save it as UTF-8"));
    }
    if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        return strictly(encoding, &bytes[mark..]);
    }
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => return strictly(UTF_16LE, bytes),
        [0, 1..=255, 0, 1..=255, ..] => return strictly(UTF_16BE, bytes),
        _ => {}
    }
    if let Some(label) = charset {
        return strictly(eight_bit(label.as_bytes())?, bytes);
    }
    match declared_encoding(bytes).map(eight_bit).transpose()? {
        Some(encoding) if encoding != UTF_8 => strictly(encoding, bytes),
        // Editors keep a UTF-8 declaration when they save in a code page. Text that has some real UTF-8 in it is
        // damaged instead, and reading that as a code page would garble it.
        _ => strictly(UTF_8, bytes).or_else(|error| match bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) {
            true => strictly(WINDOWS_1252, bytes),
            false => Err(error),
        }),
    }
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
    fn damaged_utf8_is_refused_with_its_place() {
        let error = decode(b"caf\xC3\xA9\nna\xEFve", None).unwrap_err();
        assert_eq!((error.line, error.column), (Some(2), Some(3)));
    }
}

//! MIME's `quoted-printable` transfer encoding (RFC 2045, section 6.7).

/// `None` if an `=` is followed by neither two hexadecimal digits nor the end of its line.
pub(crate) fn decode(encoded: &[u8]) -> Option<Vec<u8>> {
    let mut decoded = Vec::with_capacity(encoded.len());
    for line in encoded.split_inclusive(|&byte| byte == b'\n') {
        let line_end = [&b"\r\n"[..], b"\n"].into_iter().find(|end| line.ends_with(end)).unwrap_or_default();
        // Mail systems may pad a line, so white space at its end is not data.
        let line = line.trim_ascii_end();
        let (line, line_end) = line.strip_suffix(b"=").map_or((line, line_end), |continued| (continued, &[]));
        let mut bytes = line.iter();
        while let Some(&byte) = bytes.next() {
            let mut digit = || char::from(*bytes.next()?).to_digit(16);
            decoded.push(if byte == b'=' { (digit()? * 16 + digit()?) as u8 } else { byte });
        }
        decoded.extend_from_slice(line_end);
    }
    Some(decoded)
}

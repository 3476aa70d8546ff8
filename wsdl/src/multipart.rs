//! `multipart/related`: SOAP with Attachments, and MTOM.

use std::convert::Infallible;
use std::hash::{BuildHasher, RandomState};

use bytes::Bytes;
use devsgate_xml::excerpt;
use futures_util::{FutureExt, stream};
use memchr::memmem;

use crate::attachment::{self, MAX_PARTS, Part, TOO_MANY_PARTS, decode_base64, outgoing_id};
use crate::media_type::MediaType;
use crate::{Error, Payload, Version, quoted_printable};

/// The envelope's part, and the others.
pub(crate) fn read(media: MediaType<'_>, body: &[u8]) -> Result<(Part, Vec<Part>), Error> {
    let boundary = media.parameter("boundary").ok_or_else(|| malformed("its Content-Type gives no boundary"))?;
    let delimiter = format!("--{boundary}");
    if memmem::find(body, delimiter.as_bytes()).is_none() {
        return Err(malformed(&format!("its boundary `{}` is not in it", excerpt(&boundary))));
    }
    if memmem::rfind(body, format!("{delimiter}--").as_bytes()).is_none() {
        return Err(Error::CutOff);
    }
    // The whole body is at hand, so the reader never waits.
    let mut parts = split(tidied(body, &delimiter), &boundary).now_or_never().unwrap_or(Err(Error::CutOff))?;
    let root = match media.parameter("start") {
        _ if parts.is_empty() => return Err(malformed("it has no part")),
        Some(start) => attachment::find(&parts, &start)
            .map_err(|found| malformed(&format!("its start `{}` names {found}", excerpt(&start))))?,
        None => 0,
    };
    Ok((parts.remove(root), parts))
}

async fn split(body: Vec<u8>, boundary: &str) -> Result<Vec<Part>, Error> {
    let refusal = |error| match error {
        multer::Error::IncompleteStream | multer::Error::IncompleteFieldData { .. } => {
            malformed("each boundary and header must be on a line of its own that ends in CRLF")
        }
        other => malformed(&other.to_string()),
    };
    let mut reader = multer::Multipart::new(stream::iter([Ok::<_, Infallible>(body)]), boundary);
    let mut parts = Vec::new();
    while let Some(field) = reader.next_field().await.map_err(refusal)? {
        if parts.len() == MAX_PARTS {
            return Err(TOO_MANY_PARTS);
        }
        let [id, location, content_type, encoding] =
            ["content-id", "content-location", "content-type", "content-transfer-encoding"].map(|name| {
                let value = field.headers().get(name).map(|value| value.as_bytes());
                String::from_utf8_lossy(value.unwrap_or_default()).into_owned()
            });
        let data = transfer_decoded(without_comments(&encoding), field.bytes().await.map_err(refusal)?)?;
        parts.push(Part { id: without_comments(&id).to_owned(), location, content_type, data });
    }
    Ok(parts)
}

/// The value of a header, without the comments that may be round it, as in `<file@host> (the model)`.
fn without_comments(value: &str) -> &str {
    let mut value = value.trim_ascii();
    while value.starts_with('(') {
        let (mut depth, mut is_escaped) = (0, false);
        let closes = |character| {
            depth += if is_escaped { 0 } else { i32::from(character == '(') - i32::from(character == ')') };
            is_escaped = character == '\\' && !is_escaped;
            depth == 0
        };
        let Some((_, rest)) = value.split_once(closes) else { break };
        value = rest.trim_ascii_start();
    }
    let end = if value.starts_with('<') { value.find('>').map(|bracket| bracket + 1) } else { value.find(" (") };
    &value[..end.unwrap_or(value.len())]
}

/// A copy of `body` without three things that MIME allows and `multer` doesn't: a header that is folded over several
/// lines, as JavaMail writes long ones, a part with no header, and a part with nothing else.
fn tidied(mut body: &[u8], delimiter: &str) -> Vec<u8> {
    let mut copy = Vec::with_capacity(body.len());
    let finder = memmem::Finder::new(delimiter);
    while let Some(start) = finder.find(body) {
        let (before, rest) = body.split_at(start + delimiter.len());
        let begins_line = if start == 0 { copy.is_empty() } else { body[start - 1] == b'\n' };
        copy.extend_from_slice(before);
        body = rest;
        if !begins_line {
            continue;
        }
        let Some(length) = memmem::find(rest, b"\r\n\r\n") else { break };
        let (mut headers, content) = rest.split_at(length);
        let is_headless = headers.trim_ascii().is_empty();
        while let Some(end) = memmem::find(headers, b"\r\n") {
            let is_folded = matches!(headers.get(end + 2), Some(b' ' | b'\t'));
            copy.extend_from_slice(&headers[..if is_folded { end } else { end + 2 }]);
            headers = &headers[end + 2..];
        }
        copy.extend_from_slice(if is_headless { b"\r\nContent-Type: text/plain" } else { headers });
        if content[4..].starts_with(delimiter.as_bytes()) {
            copy.extend_from_slice(b"\r\n");
        }
        body = content;
    }
    copy.extend_from_slice(body);
    copy
}

fn transfer_decoded(encoding: &str, data: Bytes) -> Result<Bytes, Error> {
    match encoding.trim_ascii().to_ascii_lowercase().as_str() {
        "" | "binary" | "8bit" | "7bit" => Ok(data),
        "base64" => decode_base64(&data).map(Bytes::from).map_err(|error| malformed(&format!("bad base64: {error}"))),
        "quoted-printable" => {
            quoted_printable::decode(&data).map(Bytes::from).ok_or_else(|| malformed("bad quoted-printable"))
        }
        other => {
            Err(malformed(&format!("a part is `{}`, and must be binary, base64 or quoted-printable", excerpt(other))))
        }
    }
}

fn malformed(problem: &str) -> Error {
    Error::Malformed(format!("the multipart body is unreadable: {problem}"))
}

pub(crate) fn write(version: Version, mtom: bool, envelope: &[u8], files: &[&[u8]]) -> Payload {
    const ROOT: &str = "envelope@devsgate";
    let contents = || std::iter::once(envelope).chain(files.iter().copied());
    let boundary = loop {
        let candidate = format!("part-{:016x}", RandomState::new().hash_one(()));
        if contents().all(|content| memmem::find(content, candidate.as_bytes()).is_none()) {
            break candidate;
        }
    };
    let soap = version.media_type();
    let (outer, root_type) = if mtom {
        (
            format!("type=\"application/xop+xml\"; start-info=\"{soap}\""),
            format!("application/xop+xml; charset=utf-8; type=\"{soap}\""),
        )
    } else {
        (format!("type=\"{soap}\""), format!("{soap}; charset=utf-8"))
    };

    let mut body = Vec::with_capacity(contents().map(|content| content.len() + 256).sum());
    let mut part = |content_type: &str, id: &str, content: &[u8]| {
        let transfer = "\r\nContent-Transfer-Encoding: binary\r\nContent-ID: <";
        for piece in ["--", &boundary, "\r\nContent-Type: ", content_type, transfer, id, ">\r\n\r\n"] {
            body.extend_from_slice(piece.as_bytes());
        }
        body.extend_from_slice(content);
        body.extend_from_slice(b"\r\n");
    };
    part(&root_type, ROOT, envelope);
    for (index, file) in files.iter().enumerate() {
        part("application/octet-stream", &outgoing_id(index), file);
    }
    body.extend_from_slice(format!("--{boundary}--\r\n").as_bytes());
    Payload::new(format!("multipart/related; {outer}; start=\"<{ROOT}>\"; boundary=\"{boundary}\""), body)
}

//! DIME (draft-nielsen-dime-02): records with a 12-byte header, whose fields are padded to four bytes.

use crate::attachment::{MAX_PARTS, Part, TOO_MANY_PARTS, outgoing_id};
use crate::{Error, Payload, Version};

pub(crate) const MEDIA_TYPE: &str = "application/dime";

const VERSION_1: u8 = 1 << 3;
const VERSION_MASK: u8 = 0xF8;
const BEGIN: u8 = 4;
const END: u8 = 2;
const CHUNKED: u8 = 1;
const TYPE_IS_MEDIA: u8 = 1 << 4;
const TYPE_IS_URI: u8 = 2 << 4;
/// A longer payload is written in chunks, since a record's length has 32 bits.
const CHUNK_BYTES: usize = 1 << 30;

struct Record<'a> {
    flags: u8,
    id: &'a [u8],
    kind: &'a [u8],
    data: &'a [u8],
}

/// The envelope's payload, and the others.
pub(crate) fn read(mut body: &[u8]) -> Result<(Part, Vec<Part>), Error> {
    let mut parts = Vec::new();
    loop {
        let first = next_record(&mut body)?;
        let (mut flags, mut data) = (first.flags, first.data.to_vec());
        while flags & CHUNKED != 0 {
            let chunk = next_record(&mut body)?;
            data.extend_from_slice(chunk.data);
            flags = chunk.flags;
        }
        if parts.len() == MAX_PARTS {
            return Err(TOO_MANY_PARTS);
        }
        let [id, content_type] = [first.id, first.kind].map(|field| String::from_utf8_lossy(field).into_owned());
        parts.push(Part { id, content_type, data: data.into(), location: String::new() });
        if flags & END != 0 {
            return Ok((parts.remove(0), parts));
        }
    }
}

fn next_record<'a>(body: &mut &'a [u8]) -> Result<Record<'a>, Error> {
    let header = take(body, 12)?;
    if header[0] & VERSION_MASK != VERSION_1 {
        return Err(Error::Malformed(format!("a DIME record has version {}, and must have 1", header[0] >> 3)));
    }
    let length = |bytes: &[u8]| bytes.iter().fold(0, |sum, &byte| sum << 8 | usize::from(byte));
    take(body, length(&header[2..4]))?;
    let id = take(body, length(&header[4..6]))?;
    let kind = take(body, length(&header[6..8]))?;
    Ok(Record { flags: header[0], id, kind, data: take(body, length(&header[8..]))? })
}

fn take<'a>(body: &mut &'a [u8], length: usize) -> Result<&'a [u8], Error> {
    let cut_off = || Error::Malformed("the DIME body is cut off before the end of its last record".to_owned());
    let (field, rest) = body.split_at_checked(length).ok_or_else(cut_off)?;
    *body = rest.get(length.next_multiple_of(4) - length..).unwrap_or_default();
    Ok(field)
}

pub(crate) fn write(version: Version, envelope: &[u8], files: &[&[u8]]) -> Payload {
    let mut body = Vec::new();
    let end = |count: usize| if count == files.len() { END } else { 0 };
    write_payload(&mut body, BEGIN | end(0), "", (TYPE_IS_URI, version.namespace()), envelope);
    for (index, file) in files.iter().enumerate() {
        let id = dime_id(index);
        write_payload(&mut body, end(index + 1), &id, (TYPE_IS_MEDIA, "application/octet-stream"), file);
    }
    Payload::new(MEDIA_TYPE, body)
}

/// A record's id, which is also its `href`: Axis and gSOAP both find a record whose id is the very same text.
pub(crate) fn dime_id(index: usize) -> String {
    format!("uuid:{}", outgoing_id(index))
}

fn write_payload(body: &mut Vec<u8>, mut flags: u8, mut id: &str, mut kind: (u8, &str), mut data: &[u8]) {
    loop {
        let (chunk, rest) = data.split_at(data.len().min(CHUNK_BYTES));
        body.extend([VERSION_1 | if rest.is_empty() { flags } else { flags & BEGIN | CHUNKED }, kind.0, 0, 0]);
        body.extend((id.len() as u16).to_be_bytes());
        body.extend((kind.1.len() as u16).to_be_bytes());
        body.extend((chunk.len() as u32).to_be_bytes());
        for field in [id.as_bytes(), kind.1.as_bytes(), chunk] {
            body.extend_from_slice(field);
            body.resize(body.len().next_multiple_of(4), 0);
        }
        if rest.is_empty() {
            return;
        }
        (flags, id, kind, data) = (flags & END, "", (0, ""), rest);
    }
}

//! The parts that travel beside an envelope, and the names that refer to them.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use bytes::Bytes;
use devsgate_xml::is_name;
use percent_encoding::percent_decode_str;

use crate::Error;
use crate::media_type::MediaType;

/// How many MIME parts or DIME payloads one message may have, the envelope included.
pub const MAX_PARTS: usize = 256;

pub(crate) const TOO_MANY_PARTS: Error = Error::Limit { what: "parts", limit: MAX_PARTS };

/// A MIME part or DIME payload.
#[derive(Clone, Debug, Default)]
pub(crate) struct Part {
    pub(crate) id: String,
    pub(crate) location: String,
    pub(crate) content_type: String,
    pub(crate) data: Bytes,
}

impl Part {
    /// The parameter that it is, if its id has the WS-I Attachments Profile's form: `name=unique@host`.
    pub(crate) fn parameter(&self) -> Option<&str> {
        bare(&self.id).split_once('=').map(|(name, _)| name).filter(|name| is_name(name))
    }

    /// Its `charset`, unless that is UTF-8 or a label that MIME libraries put on any text.
    pub(crate) fn other_charset(&self) -> Option<Cow<'_, str>> {
        let charset = MediaType::parse(&self.content_type).parameter("charset");
        charset.filter(|it| !["utf-8", "us-ascii", "binary"].iter().any(|usual| it.eq_ignore_ascii_case(usual)))
    }
}

/// The index of the one part that `reference` names. Either may have `cid:`, angle brackets or percent-encoding.
pub(crate) fn find(parts: &[Part], reference: &str) -> Result<usize, &'static str> {
    fn decoded(id: &str) -> Cow<'_, [u8]> {
        percent_decode_str(id).into()
    }
    let wanted = bare(reference);
    let unescaped = decoded(wanted);
    let rules: [&dyn Fn(&Part) -> bool; 4] = [
        &|part| bare(&part.id).as_bytes() == &*unescaped,
        &|part| bare(&part.id) == wanted,
        &|part| decoded(bare(&part.id)) == unescaped,
        &|part| relative(&part.location) == relative(reference),
    ];
    for rule in rules.iter().filter(|_| !relative(wanted).is_empty()) {
        if let Some(first) = parts.iter().position(rule) {
            return if parts[first + 1..].iter().any(rule) { Err("more than one attachment") } else { Ok(first) };
        }
    }
    Err("no attachment")
}

/// A location without the base that a relative one has in a MIME message.
fn relative(location: &str) -> &str {
    let location = location.trim_ascii();
    location.strip_prefix("thismessage:/").unwrap_or(location)
}

fn bare(id: &str) -> &str {
    let id = id.trim_ascii();
    let id = id.strip_prefix('<').and_then(|id| id.strip_suffix('>')).unwrap_or(id);
    strip_cid(id).unwrap_or(id)
}

pub(crate) fn strip_cid(text: &str) -> Option<&str> {
    text.split_at_checked(4).filter(|(scheme, _)| scheme.eq_ignore_ascii_case("cid:")).map(|(_, id)| id)
}

/// Decodes base64 that may be broken into lines, and may lack its padding.
pub(crate) fn decode_base64(text: &[u8]) -> Result<Vec<u8>, base64::DecodeError> {
    const LENIENT: GeneralPurpose = GeneralPurpose::new(
        &base64::alphabet::STANDARD,
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
    );
    LENIENT.decode(text).or_else(|_| {
        let joined: Vec<u8> = text.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
        LENIENT.decode(joined)
    })
}

/// The id of the file at `index` in a message that we write. Axis reads only ids that need no percent-encoding.
pub(crate) fn outgoing_id(index: usize) -> String {
    format!("file{index}@devsgate")
}

//! Whole GIOP messages, from the fragments that they come in.

use rustorb_cdr::ByteOrder;
use rustorb_giop::{FragmentAssembler, Message, MessageHeader, MsgType, Version};

use crate::Result;

pub const HEADER_BYTES: usize = MessageHeader::SIZE;
/// What is written. Either order is read.
pub(crate) const ORDER: ByteOrder = ByteOrder::Little;

/// How many bytes follow this header, and whether another fragment follows those.
pub fn read_header(header: &[u8]) -> Result<(usize, bool), String> {
    let header = MessageHeader::parse(header).map_err(|error| format!("it is not GIOP 1.0 to 1.2: {error}"))?;
    Ok((header.message_size as usize, header.more_fragments))
}

/// Reads one message from all its fragments, end to end.
pub(crate) fn read(mut bytes: &[u8]) -> Result<(Version, Message)> {
    let mut assembler = FragmentAssembler::new(usize::MAX);
    loop {
        let length = MessageHeader::parse(bytes)?.total_len();
        let (fragment, rest) = bytes.split_at_checked(length).ok_or("the message is cut short")?;
        match assembler.push(fragment)? {
            None => bytes = rest,
            Some(_) if assembler.has_pending() => return Err("the fragments of two messages are interleaved".into()),
            Some(whole) => return Ok(whole.into_decoded().map(|(header, message)| (header.version, message))?),
        }
    }
}

/// Tells a client that nothing more will be read, so that it may send its request again on a new connection.
pub fn close_connection() -> Vec<u8> {
    empty(MsgType::CloseConnection)
}

/// Tells a client that its message is refused unread.
pub fn message_error() -> Vec<u8> {
    empty(MsgType::MessageError)
}

fn empty(msg_type: MsgType) -> Vec<u8> {
    let header =
        MessageHeader { version: Version::V1_0, byte_order: ORDER, more_fragments: false, msg_type, message_size: 0 };
    header.to_bytes().into()
}

//! A domain's saved state, on its way out of the domain or back in.

use std::collections::VecDeque;

/// With base64, it fits in the least limit that a gateway can have.
const PIECE_BYTES: usize = 512 << 10;

/// What an advance asks for in place of running.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Transfer {
    /// The next piece of its state.
    Save,
    Restore(Piece),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Piece {
    pub(super) bytes: Vec<u8>,
    pub(super) is_last: bool,
}

pub(super) fn pieces(state: &[u8]) -> impl Iterator<Item = Piece> {
    let count = state.len().div_ceil(PIECE_BYTES);
    (1..)
        .zip(state.chunks(PIECE_BYTES))
        .map(move |(number, bytes)| Piece { bytes: bytes.into(), is_last: number == count })
}

/// Marks the states that leave a domain, so that it takes back only its own. To restore a state may be to run it, as
/// Python's unpickler does.
pub trait Seal: Send + std::fmt::Debug {
    /// Adds the mark.
    fn seal(&self, state: &mut Vec<u8>) -> Result<(), String>;

    /// The state without its mark, if that is this domain's.
    fn open<'a>(&self, sealed: &'a [u8]) -> Result<&'a [u8], String>;
}

/// No mark, for the main domain, whose states no peer has held.
impl Seal for () {
    fn seal(&self, _: &mut Vec<u8>) -> Result<(), String> {
        Ok(())
    }

    fn open<'a>(&self, sealed: &'a [u8]) -> Result<&'a [u8], String> {
        Ok(sealed)
    }
}

/// One domain's end of the transfers.
#[derive(Debug)]
pub(super) struct Transfers {
    pub(super) seal: Box<dyn Seal>,
    pub(super) outgoing: VecDeque<Piece>,
    pub(super) incoming: Vec<u8>,
}

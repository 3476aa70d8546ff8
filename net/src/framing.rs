//! Binary protocols whose messages are frames, each with a header that gives its length.

use tokio::io::{AsyncRead, AsyncReadExt};

/// How much is read at once, and so how far memory can run ahead of the bytes that have come.
const CHUNK: usize = 64 << 10;

#[derive(Clone, Copy, Debug)]
pub struct Framing {
    pub header_bytes: usize,
    pub read_header: ReadHeader,
}

/// Gives how many bytes follow a header, and whether the message goes on in another frame.
type ReadHeader = fn(&[u8]) -> Result<(usize, bool), String>;

/// One message as its frames arrive.
pub(crate) struct Frames {
    framing: Framing,
    pub(crate) bytes: Vec<u8>,
    /// Where the header or the content that is being read ends.
    end: usize,
    is_in_header: bool,
    has_more: bool,
}

impl Frames {
    pub(crate) fn new(framing: Framing) -> Self {
        Self { framing, bytes: Vec::new(), end: framing.header_bytes, is_in_header: true, has_more: true }
    }

    /// How many more bytes the message is known to have. Zero once it is whole.
    pub(crate) fn missing(&mut self) -> Result<usize, String> {
        let Framing { header_bytes, read_header } = self.framing;
        if self.bytes.len() == self.end && self.is_in_header {
            let (length, has_more) = read_header(&self.bytes[self.end - header_bytes..])?;
            (self.end, self.has_more, self.is_in_header) = (self.end.saturating_add(length), has_more, false);
        }
        if self.bytes.len() == self.end && self.has_more {
            (self.end, self.is_in_header) = (self.end + header_bytes, true);
        }
        Ok(self.end - self.bytes.len())
    }

    /// Reads some of what is [`missing`](Self::missing), and gives how much.
    pub(crate) async fn read(&mut self, socket: &mut (impl AsyncRead + Unpin)) -> std::io::Result<usize> {
        let wanted = CHUNK.min(self.end - self.bytes.len());
        self.bytes.reserve(wanted);
        match socket.take(wanted as u64).read_buf(&mut self.bytes).await? {
            0 => Err(std::io::ErrorKind::UnexpectedEof.into()),
            length => Ok(length),
        }
    }
}

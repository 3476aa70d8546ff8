//! Bytes that are appended, and read back in order with any damage noticed.

use std::io::{self, Read, Seek, SeekFrom, Write};

/// Where a [`Log`] keeps its bytes: a file, or memory.
pub trait Storage: Read + Write + Seek + Send {}

impl<S: Read + Write + Seek + Send> Storage for S {}

/// A block is stored once it has this many bytes.
const BLOCK_BYTES: usize = 64 << 10;
/// Its length and its checksum.
const HEAD_BYTES: u64 = 12;

/// A series of blocks. Whatever its storage has beyond its length is ignored, and in time overwritten.
#[derive(Debug)]
pub struct Log<S> {
    storage: S,
    length: u64,
    /// The block that is being filled.
    pub block: Vec<u8>,
}

impl<S: Storage> Log<S> {
    /// The log in the first `length` bytes.
    pub fn new(storage: S, length: u64) -> Self {
        Self { storage, length, block: Vec::new() }
    }

    /// Whether the block should be stored.
    pub fn is_full(&self) -> bool {
        self.block.len() >= BLOCK_BYTES
    }

    /// Stores the block, if it has anything, and gives the log's length.
    pub fn store(&mut self) -> io::Result<u64> {
        if !self.block.is_empty() {
            let length = self.block.len() as u64;
            self.storage.seek(SeekFrom::Start(self.length))?;
            self.storage
                .write_all(&[&length.to_le_bytes()[..], &crc32fast::hash(&self.block).to_le_bytes()].concat())?;
            self.storage.write_all(&self.block)?;
            self.length += HEAD_BYTES + length;
            self.block.clear();
        }
        Ok(self.length)
    }

    /// Reads the stored block at `offset`, and moves that to the next. `None` at the end.
    pub fn read(&mut self, offset: &mut u64) -> io::Result<Option<Vec<u8>>> {
        if *offset >= self.length {
            return Ok(None);
        }
        let (mut length, mut checksum, mut block) = ([0; 8], [0; 4], Vec::new());
        self.storage.seek(SeekFrom::Start(*offset))?;
        let head = self.storage.read_exact(&mut length).and_then(|()| self.storage.read_exact(&mut checksum));
        head.map_err(|error| if error.kind() == io::ErrorKind::UnexpectedEof { damaged() } else { error })?;
        let length = u64::from_le_bytes(length);
        (&mut self.storage).take(length).read_to_end(&mut block)?;
        if length == 0 || block.len() as u64 != length || crc32fast::hash(&block).to_le_bytes() != checksum {
            return Err(damaged());
        }
        *offset += HEAD_BYTES + length;
        Ok(Some(block))
    }

    /// Empties it. Its storage is untouched until the next block is stored.
    pub(super) fn clear(&mut self) {
        self.length = 0;
        self.block.clear();
    }
}

fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "it is damaged")
}

//! Named text, and places in it.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::decode::decode_or_guess;
use crate::parse::{LATE_DECLARATION, ill_formed, parse_laxly};
use crate::text::SPACE;
use crate::{Diagnostic, Element, code_page, parse};

/// Far above any model or event file; it stops a wrong path, such as a device, from filling memory.
const MAX_FILE_BYTES: u64 = 1 << 30;
/// Bytes between the positions that are kept, so that finding a place never scans a whole file.
const CHECKPOINT_BYTES: usize = 4096;

/// The decoded text of a file or document, with its name. Cheap to clone.
#[derive(Clone)]
pub struct Source(Arc<Text>);

#[derive(Default)]
struct Text {
    name: String,
    text: String,
    /// Whether Windows-1252 is only a guess at its encoding.
    is_guessed: bool,
    origin: Origin,
    checkpoints: OnceLock<Vec<(u32, u32)>>,
}

#[derive(Default, PartialEq)]
enum Origin {
    #[default]
    Message,
    File,
    Store,
}

impl Text {
    fn decode(name: String, bytes: &[u8]) -> Result<Self, Diagnostic> {
        let (text, is_guessed) = decode_or_guess(bytes, None).map_err(|error| error.in_file(&name))?;
        Ok(Self { name, text: text.into_owned(), is_guessed, ..Self::default() })
    }

    fn read(name: String, reader: impl Read) -> Result<Self, Diagnostic> {
        let mut bytes = Vec::new();
        match reader.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes) {
            Ok(length) if length as u64 > MAX_FILE_BYTES => Err(too_large(&name)),
            Ok(_) => Self::decode(name, &bytes),
            Err(error) => Err(unreadable(&name, &error)),
        }
    }
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot read the file: {error}")).in_file(name)
}

fn too_large(name: &str) -> Diagnostic {
    Diagnostic::new("the file is over the size limit of 1 GiB").in_file(name)
}

impl Source {
    /// Text that is decoded already.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self(Arc::new(Text { name: name.into(), text: text.into(), ..Text::default() }))
    }

    /// Text that was accepted once, and stored. It stays readable even if it has a flaw that is refused today, such as
    /// `--` in a comment.
    pub fn stored(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self(Arc::new(Text { name: name.into(), text: text.into(), origin: Origin::Store, ..Text::default() }))
    }

    /// Decodes bytes as [`decode`](crate::decode) does.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Self, Diagnostic> {
        Ok(Self(Arc::new(Text::decode(name.into(), bytes)?)))
    }

    /// Reads and decodes a file of up to 1 GiB.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Diagnostic> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        if file.metadata().is_ok_and(|metadata| metadata.len() > MAX_FILE_BYTES) {
            return Err(too_large(&name));
        }
        Ok(Self(Arc::new(Text { origin: Origin::File, ..Text::read(name, file)? })))
    }

    /// Reads and decodes a stream of up to 1 GiB.
    pub fn from_reader(name: impl Into<String>, reader: impl Read) -> Result<Self, Diagnostic> {
        Ok(Self(Arc::new(Text::read(name.into(), reader)?)))
    }

    /// A warning, if the text named no encoding, was not UTF-8, and may not be the Windows-1252 that it was read as.
    pub fn encoding_warning(&self) -> Option<Diagnostic> {
        self.0.is_guessed.then(|| self.encoding_error().or_else(|| code_page::doubtful_word(self))).flatten()
    }

    /// An error, if the text was read as Windows-1252 and plainly is not.
    pub fn encoding_error(&self) -> Option<Diagnostic> {
        self.0.is_guessed.then(|| code_page::foreign_word(self)).flatten()
    }

    /// The file name or label.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The text, with no byte-order mark and with its line ends as they were.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// Reads the text as an XML document. A file's declaration must be at its very start, as other tools demand.
    pub fn parse_xml(&self) -> Result<Element, Diagnostic> {
        let document = self.text().trim_start_matches(SPACE);
        let is_declared = document.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(SPACE));
        if self.0.origin == Origin::File && is_declared && document.len() < self.text().len() {
            return Err(self.error(self.text().len() - document.len(), ill_formed(LATE_DECLARATION)));
        }
        self.encoding_error().map_or(Ok(()), Err)?;
        let parse = if self.0.origin == Origin::Store { parse_laxly } else { parse };
        parse(self.text()).map_err(|error| error.in_file(self.name()))
    }

    /// The place at a byte offset into [`text`](Self::text), such as an [`Element::offset`].
    pub fn place(&self, offset: usize) -> Place {
        Place(Some((self.clone(), offset)))
    }

    /// A problem at a byte offset.
    pub fn error(&self, offset: usize, message: impl Into<String>) -> Diagnostic {
        let (line, column) = self.line_and_column(offset);
        Diagnostic { line: Some(line), column: Some(column), ..Diagnostic::new(message) }.in_file(self.name())
    }

    fn line_and_column(&self, offset: usize) -> (u32, u32) {
        let bytes = self.text().as_bytes();
        let offset = offset.min(bytes.len());
        let checkpoints = self.0.checkpoints.get_or_init(|| {
            let mut checkpoints = vec![(1, 1)];
            for end in (CHECKPOINT_BYTES..=bytes.len()).step_by(CHECKPOINT_BYTES) {
                checkpoints.push(advance(checkpoints[checkpoints.len() - 1], bytes, end - CHECKPOINT_BYTES, end));
            }
            checkpoints
        });
        advance(checkpoints[offset / CHECKPOINT_BYTES], bytes, offset - offset % CHECKPOINT_BYTES, offset)
    }
}

/// Moves a line and column over `bytes[start..end]`. A line ends in LF, CRLF or a lone CR.
fn advance(position: (u32, u32), bytes: &[u8], start: usize, end: usize) -> (u32, u32) {
    (start..end).fold(position, |(line, column), index| match bytes[index] {
        b'\r' if bytes.get(index + 1) == Some(&b'\n') => (line, column),
        b'\r' | b'\n' => (line + 1, 1),
        0x80..=0xBF => (line, column),
        _ => (line, column + 1),
    })
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Source").field(&self.name()).finish()
    }
}

/// Where something was written. The default is no place, for what a program built.
#[derive(Clone, Debug, Default)]
pub struct Place(Option<(Source, usize)>);

impl Place {
    /// A problem at this place.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        match &self.0 {
            Some((source, offset)) => source.error(*offset, message),
            None => Diagnostic::new(message),
        }
    }
}

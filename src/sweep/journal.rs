//! The outcomes of a sweep's runs, on disk in the order in which they ended.
//!
//! The file starts with a line that has its version and the sweep's fingerprint. Each record is a line of the run's
//! number and a length, and then that many bytes of its trace. A failed run has no record, so it is tried again.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

const HEADING: &str = "devsgate sweep journal 1";

pub(crate) struct Journal {
    file: File,
    length: u64,
    /// Where each trace is that has not been taken yet.
    traces: BTreeMap<usize, Range<u64>>,
}

impl Journal {
    pub(crate) fn temporary() -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, length: 0, traces: BTreeMap::new() })
    }

    /// Opens or creates the journal of the sweep with this fingerprint, and drops a record that was cut short.
    pub(crate) fn open(path: &Path, fingerprint: &str) -> io::Result<Self> {
        let mut file = File::options().read(true).append(true).create(true).open(path)?;
        if let Err(std::fs::TryLockError::WouldBlock) = file.try_lock() {
            return Err(io::Error::other("another sweep is using it"));
        }
        let (heading, size) = (format!("{HEADING} {fingerprint}\n"), file.metadata()?.len());
        let (mut reader, mut traces) = (BufReader::new(&file), BTreeMap::new());
        let first = read_line(&mut reader)?;
        let mut length = first.len() as u64;
        while let Some((run, start, bytes)) = read_label(&mut reader)?.filter(|_| first == heading.as_bytes()) {
            let Some(end) = (length + start).checked_add(bytes).filter(|&end| end <= size) else { break };
            traces.insert(run, length + start..end);
            length = reader.seek(SeekFrom::Start(end))?;
        }
        if first != heading.as_bytes() {
            if size > length || !(first.is_empty() || first.starts_with(HEADING.as_bytes())) {
                return Err(io::Error::other(
                    "it is of a sweep with other options or other model files; restore those, or delete it to start again",
                ));
            }
            file.set_len(0)?;
            file.write_all(heading.as_bytes())?;
            length = heading.len() as u64;
        }
        file.set_len(length)?;
        Ok(Self { file, length, traces })
    }

    /// How many traces it has that have not been taken.
    pub(crate) fn waiting(&self) -> usize {
        self.traces.len()
    }

    pub(crate) fn has(&self, run: usize) -> bool {
        self.traces.contains_key(&run)
    }

    pub(crate) fn add(&mut self, run: usize, mut trace: File) -> io::Result<()> {
        let label = format!("{run} {}\n", trace.metadata()?.len());
        trace.rewind()?;
        self.file.seek(SeekFrom::Start(self.length))?;
        self.file.write_all(label.as_bytes())?;
        let start = self.length + label.len() as u64;
        self.length = start + io::copy(&mut trace, &mut self.file)?;
        self.traces.insert(run, start..self.length);
        Ok(())
    }

    /// A run's trace, once.
    pub(crate) fn take(&mut self, run: usize) -> io::Result<Option<impl BufRead>> {
        let Some(Range { start, end }) = self.traces.remove(&run) else { return Ok(None) };
        self.file.seek(SeekFrom::Start(start))?;
        Ok(Some(BufReader::new((&self.file).take(end - start))))
    }
}

fn read_line(reader: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    reader.take(200).read_until(b'\n', &mut line).map(|_| line)
}

/// A record's run, the length of its label, and that of its trace.
fn read_label(reader: &mut impl BufRead) -> io::Result<Option<(usize, u64, u64)>> {
    let line = read_line(reader)?;
    let fields = str::from_utf8(&line).ok().and_then(|line| line.strip_suffix('\n')?.split_once(' '));
    Ok(fields.and_then(|(run, bytes)| Some((run.parse().ok()?, line.len() as u64, bytes.parse().ok()?))))
}

//! Where `run` writes its trace.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use devsgate_engine::{Row, Trace};
use devsgate_formats::{TraceFormat, TraceWriter};
use devsgate_namespace_registry::Namespace;
use devsgate_wrapper::Progress;

use crate::outcome::Outcome;

/// How much of a full file is given up, in whole rows, so that the reason can be written.
const ROOM_FOR_REASON: u64 = 1024;

/// The format for an `--out` when none is given.
pub(crate) fn default_format(out: Option<&Path>) -> TraceFormat {
    let is_jsonl = out.and_then(Path::extension).is_some_and(|extension| extension == "jsonl");
    if is_jsonl { TraceFormat::Jsonl } else { TraceFormat::Csv }
}

/// A file that keeps what it has until it is first written to. If it never is, one that was made for this is removed.
pub(crate) struct OutputFile {
    path: PathBuf,
    file: File,
    is_new: bool,
    is_started: bool,
    /// Its length after each of the last few writes.
    lengths: Vec<u64>,
}

impl OutputFile {
    /// Opens it now, so that a wrong path doesn't cost a whole run.
    pub(crate) fn open(path: &Path) -> Outcome<Self> {
        let is_new = path.symlink_metadata().is_err();
        let file = File::options().write(true).create(true).truncate(false).open(path);
        let file = file.map_err(|error| format!("cannot create {}: {error}", path.display()))?;
        // Past a limit on file size, a write must fail, and not kill the process in mid-row.
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        Ok(Self { path: path.to_owned(), file, is_new, is_started: false, lengths: vec![0] })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn is_new(&self) -> bool {
        self.is_new
    }

    fn start(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.is_started, true) { Ok(()) } else { self.cut_to(0) }
    }

    /// A pipe or a device has nothing to cut.
    fn cut_to(&mut self, length: u64) -> io::Result<()> {
        if self.file.metadata()?.is_file() {
            self.file.set_len(length)?;
            self.file.seek(SeekFrom::Start(length))?;
        }
        self.lengths = vec![length];
        Ok(())
    }
}

/// Each write is whole or undone, so a writer that passes on whole rows leaves whole rows.
impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.start()?;
        let length = self.lengths.last().copied().unwrap_or_default();
        if let Err(error) = self.file.write_all(bytes) {
            _ = self.cut_to(self.lengths[0]);
            return Err(error);
        }
        let length = length + bytes.len() as u64;
        self.lengths.push(length);
        let far_back = self.lengths.partition_point(|earlier| earlier + ROOM_FOR_REASON <= length);
        self.lengths.drain(..far_back.saturating_sub(1));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.start()
    }
}

impl Drop for OutputFile {
    fn drop(&mut self) {
        if self.is_new && !self.is_started {
            _ = std::fs::remove_file(&self.path);
        }
    }
}

/// Passes on whole writes, and drops those that would follow a gap, until it is told to take the last line.
struct Sink {
    out: Box<dyn Write + Send>,
    has_failed: Arc<AtomicBool>,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.has_failed.load(Relaxed) {
            self.out.write_all(bytes).inspect_err(|_| self.has_failed.store(true, Relaxed))?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// The trace of a run, in the file of `--out` or on standard output. Call [`end`](Self::end) after the run.
pub(crate) struct TraceOutput {
    writer: TraceWriter<Sink>,
    has_failed: Arc<AtomicBool>,
    is_file: bool,
    progress: Progress,
    has_rows: bool,
    is_flushed: bool,
    is_unread: bool,
}

impl TraceOutput {
    pub(crate) fn new(
        path: Option<&Path>,
        otherwise: Box<dyn Write + Send>,
        format: TraceFormat,
        top: &str,
        progress: Progress,
    ) -> Outcome<Self> {
        let out: Box<dyn Write + Send> = match path {
            Some(path) => Box::new(OutputFile::open(path)?),
            None => otherwise,
        };
        let has_failed = Arc::<AtomicBool>::default();
        let writer = TraceWriter::new(format, top, Sink { out, has_failed: has_failed.clone() });
        Ok(Self {
            writer,
            has_failed,
            is_file: path.is_some(),
            progress,
            has_rows: false,
            is_flushed: false,
            is_unread: false,
        })
    }

    /// Writes JSON objects by these types.
    pub(crate) fn use_types(&mut self, namespace: &Namespace) {
        self.writer.set_json_writer(namespace.json_writer());
    }

    /// Whether the run has got as far as an event.
    pub(crate) fn has_started(&self) -> bool {
        self.has_rows || self.progress.transitions() > 0
    }

    /// Whether its reader has gone, as `head` does when it has enough.
    pub(crate) fn is_unread(&self) -> bool {
        self.is_unread
    }

    /// Ends the trace. A file says so if the run failed, and is left as it was if the run never started.
    pub(crate) fn end(&mut self, failure: Option<&str>) -> io::Result<()> {
        let ended = match failure {
            Some(_) if !self.has_started() && !self.is_flushed => Ok(()),
            Some(reason) if self.is_file => {
                _ = self.writer.flush();
                self.has_failed.store(false, Relaxed);
                self.writer.fail(reason)
            }
            _ => self.writer.finish(),
        };
        self.noting(ended)
    }

    fn noting(&mut self, written: io::Result<()>) -> io::Result<()> {
        self.is_unread |= written.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        written
    }
}

impl Trace for TraceOutput {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        self.has_rows = true;
        let written = self.writer.row(row);
        self.noting(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.is_flushed = !self.is_file || self.has_started();
        let written = if self.is_flushed { self.writer.flush() } else { Ok(()) };
        self.noting(written)
    }
}

//! A CSV trace on disk, which may still be growing.

use std::cell::Cell;
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use devsgate_engine::{Row, Time};
use devsgate_formats::TraceReader;
use parking_lot::Mutex;

use super::Playback;
use super::digest::{Digest, Plots};
use super::window::Window;
use devsgate_net::Error;

const HEADER: &[u8] = b"time,model,port,value\n";
const ROWS_BETWEEN_MARKS: u64 = 2048;
const KEPT_FILES: usize = 4;

/// The traces that were looked at last. No two runs write to one path.
#[derive(Default)]
pub(crate) struct TraceFiles(Mutex<VecDeque<(PathBuf, Arc<Mutex<TraceFile>>)>>);

impl TraceFiles {
    pub(crate) fn get(&self, path: &Path) -> Arc<Mutex<TraceFile>> {
        let mut files = self.0.lock();
        let known = files.iter().position(|(known, _)| known == path).and_then(|index| files.remove(index));
        let (path, file) = known.unwrap_or_else(|| (path.to_owned(), Arc::new(Mutex::new(TraceFile::new(path)))));
        files.push_front((path, file.clone()));
        files.truncate(KEPT_FILES);
        file
    }
}

/// A place at which reading can start.
#[derive(Clone, Copy, Default)]
struct Mark {
    /// How many rows come before it, and the time of the last of them.
    rows: u64,
    time: Time,
    offset: u64,
}

#[derive(Default)]
pub(crate) struct Found {
    /// Each with its number, from 0.
    pub(crate) rows: Vec<(u64, Row)>,
    /// The number to go on from, unless there are no more.
    pub(crate) next: Option<u64>,
}

pub(crate) struct TraceFile {
    path: PathBuf,
    digest: Digest,
    marks: Vec<Mark>,
    /// How far the digest has got.
    read: Mark,
}

impl TraceFile {
    pub(crate) const MOST_CELLS: usize = 2048;

    fn new(path: &Path) -> Self {
        // Each series has more spans than a window on the whole trace, which therefore never reads the file.
        let (digest, start) = (Digest::new(1 << 18, 2 * Self::MOST_CELLS), Mark::default());
        Self { path: path.to_owned(), digest, marks: vec![start], read: start }
    }

    pub(crate) fn events(&self) -> u64 {
        self.digest.events
    }

    /// Says, before the first row is read, which cell spaces there are.
    pub(crate) fn expect_cells(&mut self, playback: impl FnOnce() -> Playback) {
        self.digest.playback.get_or_insert_with(playback);
    }

    pub(crate) fn playback(&self) -> Option<&Playback> {
        self.digest.playback.as_ref()
    }

    /// Takes in the rows that are new, for about as long as `time_limit`. True if it reached the end.
    pub(crate) fn catch_up(&mut self, time_limit: Duration) -> Result<bool, Error> {
        let (started, mut reached_end) = (Instant::now(), true);
        scan(&self.path, self.read, |row, after| {
            self.digest.add(&row);
            self.read = after;
            if after.rows % ROWS_BETWEEN_MARKS == 0 {
                self.marks.push(after);
                reached_end = started.elapsed() < time_limit;
            }
            if reached_end { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(reached_end)
    }

    /// The default for `to` is the time of the last event.
    pub(crate) fn plots(&self, from: Time, to: Option<Time>, cells: usize) -> Result<Plots, Error> {
        let mut window = Window::new(&self.digest, from, to.unwrap_or(self.digest.end).max(from), cells);
        if let Some((start, end)) = window.needs() {
            scan(&self.path, self.mark_before(|mark| mark.time < start), |row, after| {
                if row.time > end || after.rows > self.read.rows {
                    return ControlFlow::Break(());
                }
                window.add(&row);
                ControlFlow::Continue(())
            })?;
        }
        Ok(window.plots())
    }

    /// Up to `limit` rows that are wanted. None is before the time `from`, or the number `start`. It looks for about as
    /// long as `time_limit`.
    pub(crate) fn rows(
        &self,
        (from, start): (Time, u64),
        limit: usize,
        time_limit: Duration,
        is_wanted: impl Fn(&Row) -> bool,
    ) -> Result<Found, Error> {
        let (started, mut found) = (Instant::now(), Found::default());
        scan(&self.path, self.mark_before(|mark| mark.time < from || mark.rows <= start), |row, after| {
            let number = after.rows - 1;
            if number >= self.read.rows {
                return ControlFlow::Break(());
            }
            if row.time < from || number < start {
                return ControlFlow::Continue(());
            }
            let is_late = after.rows % ROWS_BETWEEN_MARKS == 0 && number > start && started.elapsed() > time_limit;
            let is_wanted = is_wanted(&row);
            if is_late || is_wanted && found.rows.len() == limit {
                found.next = Some(number);
                return ControlFlow::Break(());
            }
            found.rows.extend(is_wanted.then_some((number, row)));
            ControlFlow::Continue(())
        })?;
        Ok(found)
    }

    fn mark_before(&self, is_early: impl FnMut(&Mark) -> bool) -> Mark {
        self.marks[self.marks.partition_point(is_early).saturating_sub(1)]
    }
}

/// Gives each whole row after `mark`, with the mark that follows it. A file that isn't there has no rows.
fn scan(path: &Path, mut mark: Mark, mut take: impl FnMut(Row, Mark) -> ControlFlow<()>) -> Result<(), Error> {
    let start = mark.offset.max(HEADER.len() as u64);
    let file = match File::open(path).and_then(|mut file| file.seek(SeekFrom::Start(start)).map(|_| file)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        file => file.map_err(|error| Error::new(format!("cannot read the trace: {error}")))?,
    };
    let (offset, ran_out) = (Cell::new(start), Cell::new(false));
    let input = Watched { input: BufReader::with_capacity(64 << 10, file), offset: &offset, ran_out: &ran_out };
    for row in TraceReader::new("the trace", HEADER.chain(input)).strict() {
        // A whole row ends at its line end. One that ran into the end of the file is still being written.
        if ran_out.get() {
            break;
        }
        let row = row.map_err(|error| Error::new(format!("row {} of the trace: {}", mark.rows + 1, error.message)))?;
        mark = Mark { rows: mark.rows + 1, time: row.time, offset: offset.get() };
        if take(row, mark).is_break() {
            break;
        }
    }
    Ok(())
}

/// Tells how far its reader has got.
struct Watched<'a> {
    input: BufReader<File>,
    offset: &'a Cell<u64>,
    ran_out: &'a Cell<bool>,
}

impl Read for Watched<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(out)?;
        self.consume(length);
        Ok(length)
    }
}

impl BufRead for Watched<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let buffer = self.input.fill_buf()?;
        self.ran_out.set(self.ran_out.get() || buffer.is_empty());
        Ok(buffer)
    }

    fn consume(&mut self, length: usize) {
        self.offset.set(self.offset.get() + length as u64);
        self.input.consume(length);
    }
}

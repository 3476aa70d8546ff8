//! Reading a CSV trace back.

use std::collections::HashSet;
use std::io::{BufRead, Read};
use std::sync::Arc;

use devsgate_engine::{Row, Time};
use devsgate_xml::{Diagnostic, excerpt};

use super::{CSV_HEADER, failure};
use crate::cell;

const MAX_ROW_BYTES: usize = 256 << 20;
/// Rows share their names, up to this many.
const KEPT_NAMES: usize = 1 << 16;

/// Streams the rows of a CSV trace, exactly as [`TraceWriter`](crate::TraceWriter) was given them.
///
/// Input that is not such a trace, as another tool's result file may be, gives one error and then ends.
#[derive(Debug)]
pub struct TraceReader<R> {
    input: R,
    name: String,
    /// The line that the current row starts on, and how many lines have been read.
    lines: (u32, u32),
    record: Vec<u8>,
    names: HashSet<Arc<str>>,
    latest: Time,
    failure: Option<String>,
    has_ended: bool,
}

impl<R: BufRead> TraceReader<R> {
    /// A reader whose errors call the input `name`.
    pub fn new(name: &str, input: R) -> Self {
        let (name, record, names) = (name.to_owned(), Vec::new(), HashSet::new());
        Self { input, name, lines: (0, 0), record, names, latest: Time::ZERO, failure: None, has_ended: false }
    }

    /// Once the rows have ended: the reason on the `# failed:` line, if the trace has one.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    fn next_row(&mut self) -> Result<Option<Row>, String> {
        if self.lines.1 == 0 {
            self.read_record()?;
            let first = String::from_utf8_lossy(&self.record);
            if first.trim_start_matches('\u{FEFF}').trim_end() != CSV_HEADER {
                return Err(format!(
                    "a trace starts with `{CSV_HEADER}`, but this starts with `{}`",
                    excerpt(first.trim_end())
                ));
            }
        }
        while self.read_record()? {
            let text = str::from_utf8(&self.record).map_err(|_| "the row is not UTF-8")?;
            // A spreadsheet's error cell, such as #REF!, is a damaged row and not a comment.
            if text.starts_with('#') && !text.split(',').next().is_some_and(crate::events::is_spreadsheet_error) {
                self.failure = failure::read(text).or(self.failure.take());
            } else if !text.trim().is_empty() {
                let row = parse_row(text, &mut self.names)?;
                if row.time < std::mem::replace(&mut self.latest, row.time) {
                    return Err(format!("the time {} is before that of the row above", row.time));
                }
                return Ok(Some(row));
            }
        }
        Ok(None)
    }

    /// Reads lines until no quote is open. False at the end of the input.
    fn read_record(&mut self) -> Result<bool, String> {
        self.record.clear();
        self.lines.0 = self.lines.1.saturating_add(1);
        let mut in_quotes = false;
        loop {
            let start = self.record.len();
            let mut allowed = self.input.by_ref().take((MAX_ROW_BYTES - start) as u64);
            let read = allowed
                .read_until(b'\n', &mut self.record)
                .map_err(|error| format!("cannot read the trace: {error}"))?;
            if self.record.len() == MAX_ROW_BYTES {
                return Err(format!("the row is over the limit of {} MiB", MAX_ROW_BYTES >> 20));
            }
            self.lines.1 = self.lines.1.saturating_add(1);
            in_quotes ^= self.record[start..].iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
            if read == 0 || !in_quotes || self.record.starts_with(b"#") {
                return Ok(!self.record.is_empty());
            }
        }
    }
}

fn parse_row(text: &str, names: &mut HashSet<Arc<str>>) -> Result<Row, String> {
    let mut cells = Vec::with_capacity(4);
    let end = cell::split_row(text, 0, ',', &mut cells).map_err(|(_, problem)| problem)?;
    let ([time, model, port, value], "") = (&cells[..], &text[end..]) else {
        return Err(format!("`{}` is not a row of `{CSV_HEADER}`", excerpt(text.trim_end())));
    };
    let time: Time = time.text.parse().map_err(|error| format!("{error}"))?;
    if !time.is_finite() {
        return Err("the time is infinite".to_owned());
    }
    let mut shared = |name: &str| {
        names.get(name).cloned().unwrap_or_else(|| {
            let name = Arc::<str>::from(name);
            if names.len() < KEPT_NAMES {
                names.insert(name.clone());
            }
            name
        })
    };
    let (model, port) = (shared(cell::read_name(&model.text)), shared(cell::read_name(&port.text)));
    Ok(Row::new(time, model, port, cell::read_value(value)?))
}

impl<R: BufRead> Iterator for TraceReader<R> {
    type Item = Result<Row, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        let next = self.next_row().map_err(|message| {
            let mut error = Diagnostic::new(message).in_file(&self.name);
            (error.line, error.column) = (Some(self.lines.0), Some(1));
            error
        });
        self.has_ended = !matches!(next, Ok(Some(_)));
        next.transpose()
    }
}

//! Reading a CSV trace back.

use std::collections::HashSet;
use std::io::{BufRead, Read};
use std::sync::Arc;

use devsgate_engine::{Row, Time, Value};
use devsgate_xml::{Diagnostic, Source, excerpt};

use super::resaved::{self, Resaved};
use super::{CSV_HEADER, failure};
use crate::cell;
use crate::lines::is_comment;
use crate::numbers::has_decimal_comma;

const MAX_ROW_BYTES: usize = 256 << 20;
/// How far into the input the header may be.
const MAX_TITLE_BYTES: u64 = 64 << 10;
/// Rows share their names, up to this many.
const KEPT_NAMES: usize = 1 << 16;

/// Reads the rows of a CSV trace, exactly as [`TraceWriter`](crate::TraceWriter) was given them.
///
/// A trace is streamed for as long as it is as that writer left it. From the first line that another tool has changed,
/// the rest is read into memory, as leniently as an [`EventFile`](crate::EventFile). Input that is no trace, as another
/// simulator's result file may be, gives one error and then ends.
#[derive(Debug)]
pub struct TraceReader<R> {
    input: R,
    name: String,
    /// The line that the current row starts on, and how many lines have been read.
    lines: (u32, u32),
    record: Vec<u8>,
    names: HashSet<Arc<str>>,
    latest: Time,
    /// Whether a value such as `0,5` has been taken for text, so that it is too late to read decimal commas.
    has_comma_text: bool,
    is_strict: bool,
    /// The rows that are left, once streaming has ended.
    rest: Option<std::vec::IntoIter<Row>>,
    failure: Option<String>,
    warnings: Vec<Diagnostic>,
}

impl<R: BufRead> TraceReader<R> {
    /// A reader whose errors call the input `name`.
    pub fn new(name: &str, input: R) -> Self {
        Self {
            input,
            name: name.to_owned(),
            lines: (1, 0),
            record: Vec::new(),
            names: HashSet::new(),
            latest: Time::ZERO,
            has_comma_text: false,
            is_strict: false,
            rest: None,
            failure: None,
            warnings: Vec::new(),
        }
    }

    /// The same, for a trace that no other tool has changed. It never reads beyond the row that it gives or refuses.
    pub fn strict(self) -> Self {
        Self { is_strict: true, ..self }
    }

    /// Once the rows have ended: the reason on the `# failed:` line, if the trace has one.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    /// Once the rows have ended: what may not have been read as it was meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// `None` when there is nothing more to stream.
    fn stream_row(&mut self) -> Result<Option<Row>, Diagnostic> {
        if self.lines.1 == 0 && !self.read_header()? {
            return self.read_rest().map(|_| None);
        }
        while self.read_record().map_err(|problem| self.error(problem))? {
            match self.parse_record() {
                Ok(None) => {}
                Ok(row) => return Ok(row),
                Err(problem) => return self.read_changed_rows(problem).map(|()| None),
            }
        }
        Ok(None)
    }

    /// Whether the first line is the writer's own header. If it isn't, `record` has the start of the input.
    fn read_header(&mut self) -> Result<bool, Diagnostic> {
        let mut start = self.input.by_ref().take(MAX_TITLE_BYTES);
        let mut read = start.read_until(b'\n', &mut self.record);
        let first = String::from_utf8_lossy(&self.record).trim_start_matches('\u{FEFF}').trim_end().to_owned();
        if first != CSV_HEADER {
            read = read.and_then(|_| start.read_to_end(&mut self.record));
        }
        read.map_err(|error| self.error(format!("cannot read the trace: {error}")))?;
        self.lines.1 = 1;
        if !resaved::has_header(&self.record) {
            let found = excerpt(&first);
            return Err(self.error(format!("a trace starts with `{CSV_HEADER}`, but this starts with `{found}`")));
        }
        Ok(first == CSV_HEADER)
    }

    /// `None` for a comment or a blank line.
    fn parse_record(&mut self) -> Result<Option<Row>, String> {
        let text = str::from_utf8(&self.record).map_err(|_| "the row is not UTF-8")?;
        if text.starts_with('#') && is_comment(text) {
            self.failure = failure::read(text).or(self.failure.take());
            return Ok(None);
        }
        if text.trim().is_empty() {
            return Ok(None);
        }
        let row = parse_row(text, &mut self.names)?;
        resaved::in_order(row.time, &mut self.latest)?;
        self.has_comma_text |= matches!(&row.value, Value::Text(text) if has_decimal_comma(text));
        Ok(Some(row))
    }

    /// Goes on from a record that the writer can't have written, because of `problem`.
    fn read_changed_rows(&mut self, problem: String) -> Result<(), Diagnostic> {
        let error = self.error(problem);
        // A file that ends inside a character was cut off, and is not in a code page.
        if self.is_strict || str::from_utf8(&self.record).is_err_and(|invalid| invalid.error_len().is_none()) {
            return Err(error);
        }
        // Blank lines stand for the rows that have been read, so that errors name the right line.
        let above = CSV_HEADER.bytes().chain(std::iter::repeat_n(b'\n', self.lines.0 as usize - 1));
        self.record.splice(..0, above);
        let has_decimal_commas = self.read_rest().map_err(|it| if it.line > error.line { it } else { error })?;
        if has_decimal_commas && self.has_comma_text {
            self.rest = None;
            return Err(self.error("the times have decimal commas, but a value above with one was read as text".into()));
        }
        Ok(())
    }

    /// Reads `record` and all that follows it, and tells whether that has decimal commas.
    fn read_rest(&mut self) -> Result<bool, Diagnostic> {
        let source = Source::from_reader(&self.name, self.record.chain(&mut self.input))?;
        let Resaved { rows, failure, warnings, has_decimal_commas } = resaved::read(&source, self.latest)?;
        (self.rest, self.failure, self.warnings) = (Some(rows.into_iter()), failure.or(self.failure.take()), warnings);
        Ok(has_decimal_commas)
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

    fn error(&self, message: String) -> Diagnostic {
        let mut error = Diagnostic::new(message).in_file(&self.name);
        (error.line, error.column) = (Some(self.lines.0), Some(1));
        error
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
    Ok(Row::new(time, model, port, resaved::exact_value(value)?))
}

impl<R: BufRead> Iterator for TraceReader<R> {
    type Item = Result<Row, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.rest.is_none() {
            let streamed = self.stream_row().transpose();
            if !matches!(streamed, Some(Ok(_))) {
                self.rest.get_or_insert_default();
            }
            if streamed.is_some() {
                return streamed;
            }
        }
        self.rest.as_mut()?.next().map(Ok)
    }
}

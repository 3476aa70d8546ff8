//! Traces as files.

mod dml;
mod failure;
mod jsonl;
mod read;
mod resaved;

use std::fmt::Write as _;
use std::io::{self, BufWriter, Write};
use std::str::FromStr;

use devsgate_engine::{Row, Trace};
use devsgate_xml::{Diagnostic, Element};

pub use read::TraceReader;

use crate::{cdpp, cell, columns, format};

const CSV_HEADER: &str = "time,model,port,value";
const BUFFER_BYTES: usize = 64 << 10;

/// A way to write a trace. It parses from the names in [`NAMES`](Self::NAMES).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceFormat {
    /// CSV with the header `time,model,port,value`. [`TraceReader`] reads it back exactly.
    #[default]
    Csv,
    /// One JSON object to a line.
    Jsonl,
    /// CD++'s `.out` file.
    Cdpp,
    /// A DML trajectory.
    Dml,
    /// As [`Jsonl`](Self::Jsonl), with structured values as JSON objects and not as XML.
    JsonlObjects,
}

impl TraceFormat {
    /// The name of each format, as `--format` takes it.
    pub const NAMES: &[&str] = &["csv", "jsonl", "jsonl-objects", "out", "dml"];

    /// The media type, for HTTP.
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Csv => "text/csv; charset=utf-8",
            Self::Jsonl | Self::JsonlObjects => "application/jsonl",
            Self::Cdpp => "text/plain; charset=utf-8",
            Self::Dml => "application/xml",
        }
    }
}

impl FromStr for TraceFormat {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self, Diagnostic> {
        match format::normalised(name).as_str() {
            "csv" => Ok(Self::Csv),
            "jsonl" | "ndjson" => Ok(Self::Jsonl),
            "jsonl-objects" => Ok(Self::JsonlObjects),
            "out" | "cdpp" | "cd++" => Ok(Self::Cdpp),
            "dml" => Ok(Self::Dml),
            _ => Err(format::unknown(name, Self::NAMES)),
        }
    }
}

/// Streams a trace. It buffers, and passes on whole rows only. Call [`Trace::finish`] at the end.
#[derive(Debug)]
pub struct TraceWriter<W: Write> {
    out: BufWriter<W>,
    format: TraceFormat,
    top: String,
    /// The text that has not gone to `out` yet: the header at first, then each row in turn.
    pending: String,
    /// What each row starts with.
    cells: String,
    trajectory: dml::Trajectory,
    objects: jsonl::Objects,
}

impl<W: Write> TraceWriter<W> {
    /// A writer for a run of the model named `top`. Only the CD++ and DML formats use the name.
    pub fn new(format: TraceFormat, top: &str, out: W) -> Self {
        let mut pending = String::new();
        let mut trajectory = dml::Trajectory::default();
        match format {
            TraceFormat::Csv => pending.extend([CSV_HEADER, "\n"]),
            TraceFormat::Dml => trajectory.open(top, &mut pending),
            TraceFormat::Jsonl | TraceFormat::JsonlObjects | TraceFormat::Cdpp => {}
        }
        let out = BufWriter::with_capacity(BUFFER_BYTES, out);
        Self {
            out,
            format,
            top: top.to_owned(),
            pending,
            cells: String::new(),
            trajectory,
            objects: jsonl::Objects::default(),
        }
    }

    /// Has [`TraceFormat::JsonlObjects`] ask this for an element's JSON. With no answer, it goes by the XML alone.
    pub fn set_json_writer(&mut self, write: impl FnMut(&Element) -> Option<String> + Send + Sync + 'static) {
        self.objects.typed = Some(Box::new(write));
    }

    /// Puts more columns in front of those of CSV or JSON Lines. Call it before the first row.
    #[doc(hidden)]
    pub fn add_columns(&mut self, names: &[String]) {
        if self.format == TraceFormat::Csv {
            self.pending.insert_str(0, &(columns::csv_cells(names.iter().map(String::as_str)) + ","));
        }
    }

    /// Gives the name and the text of each of those columns, for the rows from now on.
    #[doc(hidden)]
    pub fn set_cells<'a>(&mut self, cells: impl Iterator<Item = (&'a str, &'a str)>) {
        self.cells = match self.format {
            TraceFormat::Csv => columns::csv_cells(cells.map(|(_, text)| text)) + ",",
            _ => columns::json_members(cells) + ",",
        };
    }

    /// A writer of CSV, which is also a domain's result file.
    pub fn csv(out: W) -> Self {
        Self::new(TraceFormat::Csv, "", out)
    }

    /// Ends the trace with the reason why the run failed, in place of [`Trace::finish`] or before it.
    pub fn fail(&mut self, reason: &str) -> io::Result<()> {
        match self.format {
            TraceFormat::Csv | TraceFormat::Cdpp => failure::write(reason, &mut self.pending),
            TraceFormat::Jsonl | TraceFormat::JsonlObjects => jsonl::write_failure(reason, &mut self.pending),
            TraceFormat::Dml => self.trajectory.close(Some(reason), &mut self.pending),
        }
        self.flush_all()
    }

    /// Ends the trace, and gives back what it was written to.
    pub fn into_inner(mut self) -> io::Result<W> {
        self.end()?;
        self.out.into_inner().map_err(io::IntoInnerError::into_error)
    }

    fn end(&mut self) -> io::Result<()> {
        self.trajectory.close(None, &mut self.pending);
        self.flush_all()
    }

    fn flush_all(&mut self) -> io::Result<()> {
        self.pass_on()?;
        self.out.flush()
    }

    fn pass_on(&mut self) -> io::Result<()> {
        let written = self.out.write_all(self.pending.as_bytes());
        self.pending.clear();
        written
    }
}

impl<W: Write + Send> Trace for TraceWriter<W> {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        let (start, out) = (self.pending.len(), &mut self.pending);
        match self.format {
            TraceFormat::Csv => write_csv(row, out),
            TraceFormat::Jsonl => jsonl::write(row, out),
            TraceFormat::JsonlObjects => self.objects.write(row, out),
            TraceFormat::Dml => self.trajectory.row(row, out),
            TraceFormat::Cdpp if *row.model == *self.top => cdpp::write_line(row.time, &row.port, &row.value, out),
            TraceFormat::Cdpp => cdpp::write_line(row.time, &format!("{}@{}", row.port, row.model), &row.value, out),
        }
        if !self.cells.is_empty() {
            // In JSON they go inside the brace.
            out.insert_str(start + usize::from(self.format != TraceFormat::Csv), &self.cells);
        }
        self.pass_on()
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flush_all()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.end()
    }
}

fn write_csv(row: &Row, out: &mut String) {
    write!(out, "{},", row.time).unwrap_or_default();
    cell::write_name(&row.model, out);
    out.push(',');
    cell::write_name(&row.port, out);
    out.push(',');
    cell::write_value(&row.value, out);
    out.push('\n');
}

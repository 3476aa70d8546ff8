//! `run --report`

use std::io::{self, Write};
use std::path::Path;

use devsgate_engine::{Row, Structure, Trace};
use devsgate_wrapper::{HtmlReport, RunOptions};

use crate::outcome::{Failed, Outcome};
use crate::trace_file::OutputFile;

/// Passes rows on to a trace, and to the report if one was asked for.
pub(crate) struct WithReport<T> {
    trace: T,
    report: Option<Report>,
}

pub(crate) struct Report {
    page: HtmlReport,
    file: OutputFile,
}

impl<T> WithReport<T> {
    pub(crate) fn new(trace: T, path: Option<&Path>, structure: &Structure, options: &RunOptions) -> Outcome<Self> {
        let file = path.map(OutputFile::open).transpose()?;
        Ok(Self { trace, report: file.map(|file| Report { page: HtmlReport::new(structure, options), file }) })
    }

    pub(crate) fn into_report(self) -> Option<Report> {
        self.report
    }
}

impl Report {
    pub(crate) fn replaces_nothing(&self) -> bool {
        self.file.is_new()
    }

    /// Writes the page, of a failed run too.
    pub(crate) fn write(mut self, failure: Option<&str>) -> Outcome {
        let written = self.file.write_all(self.page.to_html(failure).as_bytes());
        written.map_err(|error| Failed::unwritable(&self.file.path().display().to_string(), &error))
    }
}

impl<T: Trace> Trace for WithReport<T> {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        self.report.iter_mut().try_for_each(|report| report.page.row(row))?;
        self.trace.row(row)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.trace.flush()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.trace.finish()
    }
}

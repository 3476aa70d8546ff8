//! `run --report`

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use devsgate_engine::{Row, Structure, Trace};
use devsgate_wrapper::{HtmlReport, RunOptions};

use crate::outcome::Outcome;

/// Passes rows on to a trace, and to the report if one was asked for.
pub(crate) struct WithReport<T> {
    trace: T,
    report: Option<(HtmlReport, File, PathBuf)>,
}

impl<T> WithReport<T> {
    /// Creates the file now, so that a wrong path doesn't cost a whole run.
    pub(crate) fn new(trace: T, path: Option<&Path>, structure: &Structure, options: &RunOptions) -> Outcome<Self> {
        let Some(path) = path else { return Ok(Self { trace, report: None }) };
        let file = File::create(path).map_err(|error| format!("cannot create {}: {error}", path.display()))?;
        Ok(Self { trace, report: Some((HtmlReport::new(structure, options), file, path.to_owned())) })
    }

    /// Writes the page, of a failed run too.
    pub(crate) fn write(self, failure: Option<&str>) -> Outcome {
        let Some((report, mut file, path)) = self.report else { return Ok(()) };
        let written = file.write_all(report.to_html(failure).as_bytes());
        Ok(written.map_err(|error| format!("cannot write {}: {error}", path.display()))?)
    }
}

impl<T: Trace> Trace for WithReport<T> {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        self.report.iter_mut().try_for_each(|(report, ..)| report.row(row))?;
        self.trace.row(row)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.trace.flush()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.trace.finish()
    }
}

//! The trace of every model, in an order that doesn't depend on placement.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufReader};

use devsgate_engine::{Row, Structure, Time, Trace};
use devsgate_formats::TraceReader;

use super::deployment::Deployment;

/// Puts the rows of each instant in the order of the structure. A domain can't know how the rounds of other domains
/// fell between its own, but each model's rows stay as emitted.
pub(super) struct ByModel<'a> {
    structure: &'a Structure,
    instant: Vec<Row>,
    trace: &'a mut dyn Trace,
}

impl<'a> ByModel<'a> {
    pub(super) fn new(structure: &'a Structure, trace: &'a mut dyn Trace) -> Self {
        Self { structure, instant: Vec::new(), trace }
    }

    fn end_instant(&mut self) -> io::Result<()> {
        self.instant.sort_by_cached_key(|row| self.structure.find(&row.model));
        self.instant.drain(..).try_for_each(|row| self.trace.row(&row))
    }
}

impl Trace for ByModel<'_> {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        if self.instant.last().is_some_and(|last| last.time != row.time) {
            self.end_instant()?;
        }
        self.instant.push(row.clone());
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.trace.flush()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.end_instant()?;
        self.trace.finish()
    }
}

impl Deployment {
    /// Where the top model's rows wait for the peers' files.
    pub(super) fn top_file(&self) -> std::path::PathBuf {
        self.folder.join("top.csv")
    }

    /// Merges the result files up to and including `until`. One in a form of its own is left out, with a warning.
    pub(super) fn gather(&self, until: Time, trace: &mut dyn Trace) -> io::Result<()> {
        let paths = std::iter::once(self.top_file())
            .chain((0..self.layout.labels.len()).map(|domain| self.result_file(domain)));
        let open = |path: std::path::PathBuf| {
            let reader = TraceReader::new(&path.display().to_string(), BufReader::new(File::open(&path).ok()?));
            let rows = reader.map_while(|row| {
                row.inspect_err(|error| tracing::warn!("the trace leaves out a peer's result file: {error}")).ok()
            });
            Some(rows.take_while(move |row| row.time <= until).peekable())
        };
        let mut files: Vec<_> = paths.filter_map(open).collect();
        let mut next: BinaryHeap<_> = files
            .iter_mut()
            .enumerate()
            .filter_map(|(index, file)| Some(Reverse((file.peek()?.time, index))))
            .collect();
        while let Some(Reverse((time, index))) = next.pop() {
            while let Some(row) = files[index].next_if(|row| row.time <= time) {
                trace.row(&row)?;
            }
            next.extend(files[index].peek().map(|row| Reverse((row.time, index))));
        }
        Ok(())
    }
}

//! The trace of every model, in an order that doesn't depend on placement.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufReader};

use devsgate_cells::cell_of_row;
use devsgate_engine::{Failure, Row, Structure, Time, Trace};
use devsgate_formats::TraceReader;

use super::Deployment;

/// Where the top model's rows wait for the peers' files.
pub(crate) const TOP_FILE: &str = "top.csv";

/// Puts the rows of each instant in the order of the structure. A domain can't know how the rounds of other domains
/// fell between its own, but each model's rows stay as emitted.
pub struct ByModel<'a> {
    structure: &'a Structure,
    instant: Vec<Row>,
    trace: &'a mut dyn Trace,
}

impl<'a> ByModel<'a> {
    pub fn new(structure: &'a Structure, trace: &'a mut dyn Trace) -> Self {
        Self { structure, instant: Vec::new(), trace }
    }

    fn end_instant(&mut self) -> io::Result<()> {
        // A model inside a hosted one is named by that one, a dot, and its path there.
        let holder = |name: &str| {
            let prefixes = name.rmatch_indices('.').map(|(dot, _)| &name[..dot]);
            std::iter::once(name).chain(prefixes).find_map(|name| self.structure.find(name))
        };
        // One that was made during the run may have no holder, and comes last.
        let rank = |name: &str| holder(name).map_or(usize::MAX, |model| model.index());
        self.instant.sort_by_cached_key(|row| {
            let cell = cell_of_row(&row.model).filter(|(space, _)| self.structure.find(space).is_some());
            let (name, position) = cell.unwrap_or((&row.model, Vec::new()));
            (rank(name), position, row.model.clone())
        });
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
    /// Merges the result files, up to and including `until` if the run failed then. A file in a form of its own is left
    /// out, with a warning.
    pub(crate) fn merge(&self, until: Option<Time>, trace: &mut dyn Trace) -> Result<(), Failure> {
        let earlier = |domain| self.options.is_logged().then(|| self.earlier_result_file(domain));
        let paths = (0..self.layout.labels.len()).flat_map(|it| earlier(it).into_iter().chain([self.result_file(it)]));
        let open = |path: std::path::PathBuf| {
            Some(TraceReader::new(&path.display().to_string(), BufReader::new(File::open(&path).ok()?)))
        };
        let mut files: Vec<_> = std::iter::once(self.file(TOP_FILE)).chain(paths).filter_map(open).collect();
        let count = files.len();
        let mut read = |index: usize| {
            let warn =
                |error| self.options.progress.warn(format!("the trace leaves out a peer's result file: {error}"));
            files[index].next()?.map_err(warn).ok().filter(|row| until.is_none_or(|until| row.time <= until))
        };
        let mut rows: Vec<Option<Row>> = (0..count).map(&mut read).collect();
        let time_of = |(index, row): (usize, &Option<Row>)| Some(Reverse((row.as_ref()?.time, index)));
        let mut next: BinaryHeap<_> = rows.iter().enumerate().filter_map(time_of).collect();
        while let Some(Reverse((time, index))) = next.pop() {
            while let Some(row) = rows[index].take_if(|row| row.time <= time) {
                trace.row(&row).map_err(Failure::unwritable)?;
                rows[index] = read(index);
            }
            next.extend(time_of((index, &rows[index])));
        }
        let incomplete = files.iter().find_map(TraceReader::failure);
        incomplete.map_or(Ok(()), |reason| Err(Failure::new(format!("a domain's result file is not whole: {reason}"))))
    }
}

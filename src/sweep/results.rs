//! A sweep's table, and the means of each point.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};
use std::sync::Arc;

use devsgate_engine::{Row, Time, Trace, Value};
use devsgate_formats::columns::{csv_cells, json_members};
use devsgate_formats::{TraceFormat, TraceWriter};

use super::Plan;
use super::statistics::Sample;

pub(crate) type Output = Box<dyn Write + Send>;

/// The `port` of the one row of a failed run. Its value is the cause.
const FAILED: &str = "(failed)";
const MEAN_COLUMNS: [&str; 7] = ["model", "port", "runs", "failed", "mean", "low", "high"];

/// By model and port.
type Samples = BTreeMap<(Arc<str>, Arc<str>), Sample>;

/// Takes the runs in order.
pub(crate) struct Results<'a> {
    plan: &'a Plan,
    table: TraceWriter<Output>,
    summary: Option<Summary>,
    /// A hash of the last run's rows.
    last: u64,
    /// Whether two replications of a point have been compared, and whether any differed.
    seeds_matter: Option<bool>,
}

/// The mean of each port's numbers in a run is one observation, and a point has one for each replication.
pub(crate) struct Summary {
    out: Output,
    is_csv: bool,
    confidence: f64,
    warm_up: Time,
    point: Samples,
    failed: usize,
}

impl<'a> Results<'a> {
    pub(crate) fn new(plan: &'a Plan, mut table: TraceWriter<Output>, summary: Option<Summary>) -> Self {
        table.add_columns(&[&["run".to_owned(), "seed".to_owned()], &plan.keys[..]].concat());
        Self { plan, table, summary, last: 0, seeds_matter: None }
    }

    pub(crate) fn add(&mut self, run: usize, rows: impl Iterator<Item = io::Result<Row>>) -> io::Result<()> {
        let (mut samples, mut hasher) = (Samples::new(), DefaultHasher::new());
        self.begin(run);
        for row in rows {
            let row = row?;
            self.table.row(&row)?;
            if self.seeds_matter != Some(true) {
                hasher.write(format!("{} {}", row.time, row.value).as_bytes());
            }
            if let (Some(summary), Value::Number(number)) = (&self.summary, &row.value)
                && row.time >= summary.warm_up
            {
                samples.entry((row.model, row.port)).or_default().add(*number);
            }
        }
        let last = std::mem::replace(&mut self.last, hasher.finish());
        if !run.is_multiple_of(self.plan.replications) {
            self.seeds_matter = self.seeds_matter.max(Some(last != self.last));
        }
        if let Some(summary) = &mut self.summary {
            samples.into_iter().for_each(|(port, own)| summary.point.entry(port).or_default().add(own.mean));
        }
        self.end(run)
    }

    pub(crate) fn add_failed(&mut self, run: usize, time: Time, model: &str, cause: &str) -> io::Result<()> {
        self.begin(run);
        self.table.row(&Row::new(time, model, FAILED, Value::text(cause)))?;
        self.summary.iter_mut().for_each(|summary| summary.failed += 1);
        self.end(run)
    }

    /// Whether there were replications, and those of each point all had the same trace.
    pub(crate) fn ignores_seeds(&self) -> bool {
        self.seeds_matter == Some(false)
    }

    fn begin(&mut self, run: usize) {
        let (number, seed) = ((run + 1).to_string(), self.plan.seed(run).to_string());
        self.table.set_cells([("run", &*number), ("seed", &*seed)].into_iter().chain(self.plan.parameters(run)));
    }

    fn end(&mut self, run: usize) -> io::Result<()> {
        self.table.flush()?;
        match &mut self.summary {
            Some(summary) if (run + 1).is_multiple_of(self.plan.replications) => summary.end_point(self.plan, run),
            _ => Ok(()),
        }
    }
}

impl Summary {
    pub(crate) fn new(out: Output, format: TraceFormat, confidence: f64, warm_up: Time) -> Self {
        Self { out, is_csv: format == TraceFormat::Csv, confidence, warm_up, point: Samples::new(), failed: 0 }
    }

    fn end_point(&mut self, plan: &Plan, run: usize) -> io::Result<()> {
        if self.is_csv && run < plan.replications {
            writeln!(self.out, "{}", csv_cells(plan.keys.iter().map(String::as_str).chain(MEAN_COLUMNS)))?;
        }
        let (mut point, failed) = (std::mem::take(&mut self.point), std::mem::take(&mut self.failed));
        if point.is_empty() {
            // A point with no number still has a row, which says how many of its runs failed.
            point.insert(Default::default(), Sample::default());
        }
        for ((model, port), sample) in point {
            let (mean, half_width) =
                (Some(sample.mean).filter(|_| sample.count > 0), sample.half_width(self.confidence));
            let figures = [mean, half_width.map(|it| sample.mean - it), half_width.map(|it| sample.mean + it)];
            let [mean, low, high] = figures.map(|it| it.map(|it| Value::Number(it).to_string()).unwrap_or_default());
            let own = [&*model, &*port, &sample.count.to_string(), &failed.to_string(), &mean, &low, &high];
            let own = MEAN_COLUMNS.into_iter().zip(own);
            if self.is_csv {
                writeln!(self.out, "{}", csv_cells(plan.parameters(run).chain(own).map(|(_, text)| text)))?;
            } else {
                let known = own.filter(|(_, text)| !text.is_empty());
                writeln!(self.out, "{{{}}}", json_members(plan.parameters(run).chain(known)))?;
            }
        }
        self.out.flush()
    }
}

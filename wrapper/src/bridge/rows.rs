//! The rows of models that run at a peer, on their way into the trace of every model.
//!
//! The leaf that stands for them emits them as CSV on a port of its own. So they travel as any leaf's records do.

use std::io;

use devsgate_engine::{Row, Trace};
use devsgate_formats::{TraceReader, TraceWriter};

use super::Plan;

pub(crate) const ROWS_PORT: &str = "devsgate:rows";

pub(crate) fn to_csv(rows: &[Row]) -> String {
    let mut writer = TraceWriter::csv(Vec::new());
    let written = rows.iter().try_for_each(|row| writer.row(row)).and_then(|()| writer.into_inner());
    String::from_utf8_lossy(&written.unwrap_or_default()).into_owned()
}

/// Passes on rows, with those of each such leaf replaced by the ones that it carries.
pub(crate) struct Unpacked<'a> {
    plan: &'a Plan,
    trace: &'a mut dyn Trace,
}

impl Plan {
    pub(crate) fn unpacking<'a>(&'a self, trace: &'a mut dyn Trace) -> Unpacked<'a> {
        Unpacked { plan: self, trace }
    }
}

impl Trace for Unpacked<'_> {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        let Some(unit) = self.plan.units.get(&row.model) else { return self.trace.row(row) };
        if *row.port != *ROWS_PORT {
            return Ok(());
        }
        TraceReader::new(&unit.uri, row.value.to_string().as_bytes()).try_for_each(|carried| {
            let carried = carried.map_err(io::Error::other)?;
            self.trace.row(&Row::new(row.time, carried.model, carried.port, carried.value))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.trace.flush()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.trace.finish()
    }
}

//! From the rows of a script's parts to those of its own models.

use std::io;

use devsgate_adapters::Script;
use devsgate_engine::{Row, Structure, Trace};

use crate::outcome::warn;

/// Leaves out the traffic between parts, prints their warnings, and orders each instant as the script's hierarchy does.
pub(crate) struct ScriptTrace<'a> {
    pub(crate) hierarchy: &'a Structure,
    pub(crate) parts: &'a Structure,
    /// Those that have been printed.
    pub(crate) warnings: &'a mut Vec<String>,
    pub(crate) trace: &'a mut dyn Trace,
    /// The rows of the present instant. `None` if only the top model is traced, whose rows need not wait.
    pub(crate) instant: Option<Vec<Row>>,
}

impl ScriptTrace<'_> {
    fn end_instant(&mut self) -> io::Result<()> {
        let Some(rows) = &mut self.instant else { return Ok(()) };
        // Models that were made during the run come last.
        let rank = |row: &Row| self.hierarchy.find(&row.model).map_or(usize::MAX, |model| model.index());
        rows.sort_by_cached_key(|row| (rank(row), row.model.clone()));
        rows.drain(..).try_for_each(|row| self.trace.row(&row))
    }
}

impl Trace for ScriptTrace<'_> {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        if self.parts.find(&row.model).is_some_and(|model| self.parts[model].parent().is_some()) {
            return Ok(());
        }
        if &*row.port == Script::WARNINGS {
            let warning = row.value.to_string();
            if !self.warnings.contains(&warning) {
                warn(self.warnings.push_mut(warning));
            }
            return Ok(());
        }
        if self.instant.as_ref().and_then(|rows| rows.last()).is_some_and(|last| last.time != row.time) {
            self.end_instant()?;
        }
        match &mut self.instant {
            Some(rows) => rows.push(row.clone()),
            None => self.trace.row(row)?,
        }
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

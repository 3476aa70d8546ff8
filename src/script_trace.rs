//! From the rows of a script's parts to those of its own models.

use std::io;

use devsgate_adapters::Script;
use devsgate_engine::{Row, Structure, Trace};

use crate::outcome::warn;

/// Leaves out the traffic between parts, and prints their warnings.
pub(crate) struct ScriptTrace<'a> {
    pub(crate) parts: &'a Structure,
    /// Those that have been printed.
    pub(crate) warnings: &'a mut Vec<String>,
    pub(crate) trace: &'a mut dyn Trace,
}

impl Trace for ScriptTrace<'_> {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        if self.parts.find(&row.model).is_some_and(|model| self.parts[model].parent().is_some()) {
            return Ok(());
        }
        if &*row.port != Script::WARNINGS {
            return self.trace.row(row);
        }
        let warning = row.value.to_string();
        if !self.warnings.contains(&warning) {
            warn(self.warnings.push_mut(warning));
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.trace.flush()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.trace.finish()
    }
}

//! The report as plain text.

use std::fmt;

use super::{CaseResult, Report, inert};

/// One line for the verdict, and the findings below it.
impl fmt::Display for CaseResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let case = &self.case;
        let rule = self.findings.first().map_or(&case.rule, |finding| &finding.rule);
        writeln!(f, "{:8} {:8} {:28} {}", self.verdict, inert(&rule.id), inert(&case.id), inert(&case.title))?;
        let details = self.findings.iter().flat_map(|finding| finding.lines());
        for line in self.reason.as_deref().map(inert).into_iter().chain(details) {
            writeln!(f, "{:9}{line}", "")?;
        }
        Ok(())
    }
}

/// Every case, then the rules that were broken and the totals.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", self.heading())?;
        self.cases.iter().try_for_each(|case| case.fmt(f))?;
        writeln!(f)?;
        for note in &self.notes {
            writeln!(f, "note: {}", inert(note))?;
        }
        let mut broken = Vec::new();
        for finding in self.cases.iter().flat_map(|case| &case.findings) {
            let label = format!("{} ({})", inert(&finding.rule.id), finding.rule.level);
            if !broken.contains(&label) {
                broken.push(label);
            }
        }
        if !broken.is_empty() {
            writeln!(f, "broken: {}", broken.join(", "))?;
        }
        writeln!(f, "{} in {:.1} s", self.totals(), self.seconds)
    }
}

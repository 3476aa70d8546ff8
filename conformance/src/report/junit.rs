//! The report as JUnit XML.

use devsgate_xml::Element;

use super::{CaseResult, Report, Verdict, inert, inert_lines};

impl Report {
    /// The report as JUnit XML. JUnit has no warnings, so one is a failure if `strict`, and otherwise skipped.
    pub fn to_junit(&self, strict: bool) -> String {
        let summary = self.summary;
        let strict_failures = if strict { summary.warning } else { 0 };
        let errors = usize::from(self.incomplete.is_some());
        let counted = |element: Element| {
            element
                .with_attribute("name", &self.heading())
                .with_attribute("tests", &(self.cases.len() + errors).to_string())
                .with_attribute("failures", &(summary.fail + strict_failures).to_string())
                .with_attribute("errors", &errors.to_string())
                .with_attribute("time", &self.seconds.to_string())
        };
        let skipped = summary.not_run + summary.warning - strict_failures;
        let mut suite = counted(Element::new("testsuite")).with_attribute("skipped", &skipped.to_string());
        for result in &self.cases {
            suite.push(test_case(result, &self.role, strict));
        }
        // With only skipped cases, the run would pass for whole.
        if let Some(reason) = &self.incomplete {
            let whole = Element::new("testcase")
                .with_attribute("classname", &inert(&format!("ddsp.{}", self.role)))
                .with_attribute("name", "complete");
            suite.push(whole.with_child(Element::new("error").with_attribute("message", &inert(reason))));
        }
        if !self.notes.is_empty() {
            suite.push(Element::new("system-err").with_text(&inert_lines(&self.notes.join("\n"))));
        }
        counted(Element::new("testsuites")).with_child(suite).to_document()
    }
}

fn test_case(result: &CaseResult, role: &str, strict: bool) -> Element {
    let element = Element::new("testcase")
        .with_attribute("classname", &inert(&format!("ddsp.{role}.{}", result.case.rule.id)))
        .with_attribute("name", &inert(&result.case.id));
    let (kind, prefix) = match result.verdict {
        Verdict::Pass => return element,
        Verdict::Warning if !strict => ("skipped", "warning: "),
        Verdict::Fail | Verdict::Warning => ("failure", ""),
        Verdict::NotRun => ("skipped", "not run: "),
    };
    let message = match result.findings.first() {
        Some(finding) => format!("{}: expected {}; got {}", finding.rule.id, finding.expected, finding.actual),
        None => result.reason.clone().unwrap_or_default(),
    };
    let mut detail = Element::new(kind).with_attribute("message", &inert(&format!("{prefix}{message}")));
    for finding in &result.findings {
        detail.push_text(&format!("{}\n\n{}\n", finding.lines().join("\n"), inert_lines(&finding.wire)));
    }
    element.with_child(detail)
}

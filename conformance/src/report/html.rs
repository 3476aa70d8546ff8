//! The report as one page that needs no other file and runs no script.

use devsgate_xml::escape;

use super::{CaseResult, Finding, Report, Verdict, inert, inert_lines};
use crate::sequence_diagram;

const STYLE: &str = include_str!("report.css");

fn text(untrusted: &str) -> String {
    escape(&inert(untrusted))
}

impl Report {
    /// The report as a self-contained HTML page, with the findings first.
    pub fn to_html(&self) -> String {
        let heading = text(&self.heading());
        let notes: String = self.notes.iter().map(|note| format!("<p class=\"note\">{}</p>\n", text(note))).collect();
        let mut broken: Vec<_> = self.cases.iter().filter(|result| !result.findings.is_empty()).collect();
        broken.sort_by_key(|result| result.verdict != Verdict::Fail);
        let sections: String = broken.into_iter().map(section).collect();
        let rows: String = self.cases.iter().map(row).collect();
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'"/>
<title>DDSP conformance: {heading}</title>
<style>
{STYLE}</style>
</head>
<body>
<main>
<h1>DDSP conformance</h1>
<p>{heading}: <strong>{}</strong> in {:.1} s.</p>
{notes}{sections}<h2>All cases</h2>
<table>
<thead><tr><th>Verdict</th><th>Case</th><th>Rule</th></tr></thead>
<tbody>
{rows}</tbody>
</table>
</main>
</body>
</html>
"#,
            self.totals(),
            self.seconds
        )
    }
}

fn badge(verdict: Verdict) -> String {
    format!("<span class=\"verdict {}\">{verdict}</span>", verdict.to_string().to_lowercase().replace(' ', "-"))
}

fn row(result: &CaseResult) -> String {
    let (id, title, rule) = (text(&result.case.id), text(&result.case.title), &result.case.rule);
    let name = if result.findings.is_empty() { id } else { format!("<a href=\"#{id}\">{id}</a>") };
    let reason = result.reason.as_deref().map(|reason| format!("<br/><em>{}</em>", text(reason))).unwrap_or_default();
    format!(
        "<tr><td>{}</td><td><code>{name}</code><br/>{title}{reason}</td><td><b>{} {}</b> ({})<br/>{}</td></tr>\n",
        badge(result.verdict),
        text(&rule.id),
        rule.level,
        rule.origin,
        prose(&rule.text)
    )
}

fn section(result: &CaseResult) -> String {
    let (id, title) = (text(&result.case.id), text(&result.case.title));
    let findings: String = result.findings.iter().map(finding).collect();
    format!(
        "<section id=\"{id}\">\n<h2>{} <code>{id}</code> {title}</h2>\n{findings}</section>\n",
        badge(result.verdict)
    )
}

fn finding(finding: &Finding) -> String {
    let mut out = format!(
        "<p>{}</p>\n<dl><dt>Broken by</dt><dd>{}</dd><dt>Expected</dt><dd>{}</dd><dt>Actual</dt><dd>{}</dd></dl>\n",
        prose(&finding.rule.to_string()),
        text(&finding.by),
        text(&finding.expected),
        text(&finding.actual)
    );
    if !finding.arrows.is_empty() {
        out += &format!("<div class=\"diagram\">{}</div>\n", sequence_diagram(&finding.arrows));
    }
    if !finding.wire.is_empty() {
        let wire = inert_lines(&finding.wire);
        out += &format!("<details><summary>On the wire</summary><pre>{}</pre></details>\n", escape(&wire));
    }
    out
}

/// A rule's text, whose backquotes mark code.
fn prose(rule: &str) -> String {
    let pieces = rule.split('`').map(text).enumerate();
    pieces.map(|(index, piece)| if index % 2 == 1 { format!("<code>{piece}</code>") } else { piece }).collect()
}

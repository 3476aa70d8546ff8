//! What a run of the kit found, and the forms that it can be written in.

mod html;
mod junit;
mod store;
mod terminal;

use std::fmt;
use std::time::{SystemTime, UNIX_EPOCH};

use devsgate_xml::printable;
use serde::{Deserialize, Serialize};

use crate::{Arrow, Level, Rule};

const FORMAT: u32 = 1;
pub(crate) const INTERRUPTED: &str = "the run was interrupted";

/// The verdicts of one run. Its JSON form is its serde form.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of this format.
    pub format: u32,
    /// What was tested: `supportive`, `main`, or `tap` for both sides of a recording.
    pub role: String,
    /// The URL that was tested.
    pub target: String,
    /// When the run began, in milliseconds since 1970.
    pub started: u64,
    /// How long it took.
    pub seconds: f64,
    /// How many cases got each verdict.
    pub summary: Summary,
    /// The cases, in the order in which they are listed.
    pub cases: Vec<CaseResult>,
    /// What the reader should know besides, such as a session that could not be deleted.
    pub notes: Vec<String>,
    /// Why the kit did not get to every case, if it didn't: time ran out, say, or it could not reach the peer.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub incomplete: Option<String>,
}

/// How many cases got each verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// Cases that passed.
    pub pass: usize,
    /// Cases in which a MUST was broken.
    pub fail: usize,
    /// Cases in which only a SHOULD was broken.
    pub warning: usize,
    /// Cases that tested nothing.
    pub not_run: usize,
}

/// How a case ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// The rule was put to the test, and kept.
    Pass,
    /// A MUST was broken.
    Fail,
    /// A SHOULD was broken.
    Warning,
    /// The rule was not put to the test.
    NotRun,
}

/// A test of one rule.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Case {
    /// The name to run it by, such as `proxy.output`.
    pub id: String,
    /// What it looks for.
    pub title: String,
    /// The rule that it tests.
    pub rule: Rule,
}

/// A case and its verdict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CaseResult {
    /// The case.
    #[serde(flatten)]
    pub case: Case,
    /// How it ended.
    pub verdict: Verdict,
    /// Why it was not run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The rules that were broken. They need not be the case's own: every exchange is held to all the rules.
    pub findings: Vec<Finding>,
}

/// One breach of a rule. Its text may come from the peer, so escape it wherever it is shown.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// The rule.
    pub rule: Rule,
    /// Who broke it, as the arrows name them.
    pub by: String,
    /// What the rule calls for.
    pub expected: String,
    /// What happened.
    pub actual: String,
    /// The calls round the breach, oldest first.
    pub arrows: Vec<Arrow>,
    /// The HTTP request and response that show it best, without credentials.
    pub wire: String,
}

impl Case {
    pub(crate) fn new(id: &str, title: &str, rule: &Rule) -> Self {
        Self { id: id.into(), title: title.into(), rule: rule.clone() }
    }

    /// A pass if there are no findings, else the verdict of the gravest.
    pub(crate) fn judged(self, findings: Vec<Finding>) -> CaseResult {
        let verdict = if findings.iter().any(|finding| finding.rule.level == Level::Must) {
            Verdict::Fail
        } else if findings.is_empty() {
            Verdict::Pass
        } else {
            Verdict::Warning
        };
        CaseResult { case: self, verdict, reason: None, findings }
    }

    pub(crate) fn not_run(self, reason: impl Into<String>) -> CaseResult {
        CaseResult { case: self, verdict: Verdict::NotRun, reason: Some(reason.into()), findings: Vec::new() }
    }
}

impl Report {
    pub(crate) fn new(role: &str, target: &str, began: SystemTime, cases: Vec<CaseResult>, notes: Vec<String>) -> Self {
        let count = |verdict| cases.iter().filter(|case| case.verdict == verdict).count();
        Self {
            format: FORMAT,
            role: role.into(),
            target: target.into(),
            started: began.duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as u64,
            seconds: began.elapsed().unwrap_or_default().as_millis() as f64 / 1000.0,
            summary: Summary {
                pass: count(Verdict::Pass),
                fail: count(Verdict::Fail),
                warning: count(Verdict::Warning),
                not_run: count(Verdict::NotRun),
            },
            cases,
            notes,
            incomplete: None,
        }
    }

    /// The reason is a note too, since every form of the report shows those.
    pub(crate) fn cut_short(mut self, reason: Option<String>) -> Self {
        self.notes.extend(reason.iter().map(|reason| format!("the test is incomplete: {reason}")));
        Self { incomplete: reason, ..self }
    }

    /// Whether no MUST was broken and, if `strict`, no SHOULD. A run that is incomplete, or tested nothing, is not a
    /// success.
    pub fn succeeded(&self, strict: bool) -> bool {
        let Summary { pass, fail, warning, .. } = self.summary;
        fail == 0 && !(strict && warning > 0) && pass + warning > 0 && self.incomplete.is_none()
    }

    fn totals(&self) -> String {
        format!("{}{}", if self.incomplete.is_some() { "INCOMPLETE: " } else { "" }, self.summary)
    }

    /// The report as indented JSON.
    pub fn to_json(&self) -> String {
        // JSON lets some characters through that a terminal would obey.
        let json = serde_json::to_string_pretty(self).expect("a report has no map keys that could fail");
        let mut out = String::with_capacity(json.len());
        for character in json.chars() {
            match character {
                '\u{7F}'..='\u{9F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
                    out.push_str(&format!("\\u{:04x}", u32::from(character)));
                }
                _ => out.push(character),
            }
        }
        out + "\n"
    }

    fn heading(&self) -> String {
        let target = inert(&self.target);
        match self.role.as_str() {
            "tap" => format!("Traffic to and from {target}"),
            role => format!("{target} as a {} domain", inert(role)),
        }
    }
}

impl Finding {
    /// The finding as lines of harmless text.
    fn lines(&self) -> Vec<String> {
        let mut lines = vec![
            inert(&self.rule.to_string()),
            format!("broken by: {}", inert(&self.by)),
            format!("expected:  {}", inert(&self.expected)),
            format!("actual:    {}", inert(&self.actual)),
        ];
        if !self.arrows.is_empty() {
            lines.push("exchange:".into());
            lines.extend(self.arrows.iter().map(|arrow| format!("{} {arrow}", if arrow.marked { '>' } else { ' ' })));
        }
        lines
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Fail => "FAIL",
            Self::Warning => "warning",
            Self::NotRun => "not run",
        })
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { pass, fail, warning, not_run } = self;
        write!(f, "{pass} passed, {fail} failed, {warning} with a warning, {not_run} not run")
    }
}

/// One line, with nothing in it that a terminal would obey or that XML forbids.
pub(crate) fn inert(text: &str) -> String {
    printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}

/// [`inert`], but keeping the line ends.
fn inert_lines(text: &str) -> String {
    text.lines().map(inert).collect::<Vec<_>>().join("\n")
}

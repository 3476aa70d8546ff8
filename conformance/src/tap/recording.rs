//! A recording: one line of JSON that names it, then one for each call, in the order in which they were answered.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use devsgate_xml::{Source, excerpt};
use serde::{Deserialize, Serialize};

use crate::call::{Call, Exchange};
use crate::monitor::{View, audit};
use crate::{Arrow, Case, Error, RULES, Report};

const KIND: &str = "devsgate-tap";
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Heading {
    kind: String,
    format: u32,
    target: String,
}

pub(super) struct Recorder {
    path: PathBuf,
    file: File,
    failure: Option<std::io::Error>,
}

impl Recorder {
    pub(super) fn create(path: &Path, target: &str) -> Result<Self, Error> {
        let mut start = Vec::new();
        if path.is_file() {
            File::open(path)
                .and_then(|file| file.take(100).read_to_end(&mut start))
                .map_err(|error| Error::file(path, error))?;
        }
        if !start.is_empty() && !String::from_utf8_lossy(&start).contains(KIND) {
            return Err(Error::file(path, "it is not a recording, so the tap won't write over it"));
        }
        let file = File::create(path).map_err(|error| Error::file(path, error))?;
        let mut recorder = Self { path: path.into(), file, failure: None };
        recorder.write(&Heading { kind: KIND.into(), format: FORMAT, target: target.into() });
        recorder.finish().map(|()| recorder)
    }

    /// Each line is written whole and at once, so a tap that is killed loses nothing that was answered.
    pub(super) fn write(&mut self, line: &impl Serialize) {
        if self.failure.is_none() {
            let line = serde_json::to_string(line).map_err(std::io::Error::from);
            self.failure = line.and_then(|line| self.file.write_all((line + "\n").as_bytes())).err();
        }
    }

    pub(super) fn finish(&mut self) -> Result<(), Error> {
        self.failure.take().map_or(Ok(()), |error| Err(Error::file(&self.path, error)))
    }
}

/// The calls that a [`Tap`](crate::Tap) recorded.
pub struct Recording {
    target: String,
    calls: Vec<Call>,
    notes: Vec<String>,
}

impl Recording {
    /// Reads a recording. A last line that is cut off is left out, with a note in the report.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let source = Source::read(path)?;
        let at = |number: usize, problem: &dyn std::fmt::Display| {
            Error::new(format!("{}:{}: {problem}", path.display(), number + 1))
        };
        // JSON escapes a carriage return, so any that is left ends a line.
        let text = source.text().replace("\r\n", "\n").replace('\r', "\n");
        let mut lines = text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()).peekable();
        let (number, first) = lines.next().unwrap_or_default();
        let foreign = |cause: &dyn std::fmt::Display| {
            at(number, &format_args!("this is not a recording of `devsgate tap`: {cause}"))
        };
        let heading = serde_json::from_str::<Heading>(first)
            .map_err(|error| foreign(&format_args!("its first line must be a JSON heading ({error})")))?;
        if heading.kind != KIND {
            return Err(foreign(&format_args!("its kind is not {KIND}")));
        }
        if heading.format != FORMAT {
            return Err(at(number, &format_args!("its format is {}, and this version reads {FORMAT}", heading.format)));
        }
        let (mut calls, mut notes) = (Vec::new(), Vec::new());
        while let Some((number, line)) = lines.next() {
            match serde_json::from_str::<Exchange>(line) {
                Ok(exchange) => calls.push(Call::read(exchange)),
                Err(error) if error.is_eof() && lines.peek().is_none() => {
                    notes.push(format!("line {} of the recording is cut off, and was left out", number + 1));
                }
                Err(error) => return Err(at(number, &format_args!("this is not a recorded call: {error}"))),
            }
        }
        calls.sort_by_key(|call| call.exchange.began);
        // A call that never got its answer is not recorded, and what followed from it would look unprovoked.
        let mut ticks: Vec<_> = calls.iter().flat_map(|call| [call.exchange.began, call.exchange.ended]).collect();
        ticks.sort_unstable();
        if let Some(gap) = (0..).zip(ticks).find(|(expected, tick)| expected != tick).map(|(expected, _)| expected) {
            let whole = calls.partition_point(|call| call.exchange.began < gap);
            notes.push(format!(
                "a call is missing after the first {whole}, so the {} later ones were left out",
                calls.len() - whole
            ));
            calls.truncate(whole);
        }
        Ok(Self { target: heading.target, calls, notes })
    }

    /// Holds both sides to the rules. The report has one case for each rule, named after it.
    pub fn check(&self) -> Report {
        let (began, rule_results) = (SystemTime::now(), audit(&self.calls, None, View::Partial));
        let results = RULES.iter().map(|&rule| {
            let gist = excerpt(&rule.text.replace('`', ""));
            let title = match rule_results.checks(rule) {
                0 => gist,
                count => format!("{gist} (checks: {count})"),
            };
            let case = Case::new(&format!("tap.{}", rule.id.to_lowercase()), &title, rule);
            let findings: Vec<_> =
                rule_results.findings.iter().filter(|finding| finding.rule == *rule).cloned().collect();
            match rule_results.doubt_about(rule) {
                _ if !findings.is_empty() => case.judged(findings),
                Some(doubt) => case.not_run(doubt),
                None if rule_results.checks(rule) == 0 => case.not_run("the traffic doesn't show it"),
                None => case.judged(findings),
            }
        });
        let mut notes = self.notes.clone();
        if !self.calls.iter().any(|call| call.message().is_some()) {
            notes.push("no message passed through the tap".into());
        }
        Report::new("tap", &self.target, began, results.collect(), notes)
    }

    /// One arrow for each call, in the order in which they began.
    pub fn arrows(&self) -> Vec<Arrow> {
        self.calls.iter().map(Call::arrow).collect()
    }
}

//! Many runs of one model. The Python package's `sweep` is a face of this too.
//!
//! The [`Plan`] numbers the runs, [`Workers`] make them in any order, the [`Journal`] keeps their traces, and
//! [`Results`] takes them from there in the plan's order. So nothing depends on who made a run, or when.

mod fingerprint;
mod journal;
mod plan;
mod results;
mod statistics;
mod workers;

use std::collections::{BTreeMap, HashSet};
use std::io;

use devsgate_engine::{StopFlag, Time};
use devsgate_formats::TraceReader;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::{Value as Json, json};

pub(crate) use fingerprint::Fingerprint;
pub(crate) use journal::Journal;
pub(crate) use plan::Plan;
pub(crate) use results::{Output, Results, Summary};
pub(crate) use workers::{Parent, Processes, Workers};

use crate::outcome::{Failed, Outcome, warn};
use crate::parent;
use workers::Ended;

const WARNINGS_KEPT: usize = 50;

/// Why a run failed.
#[derive(Clone)]
pub(crate) struct Cause {
    pub(crate) message: String,
    /// As [`parent::describe`] gives them, or null.
    pub(crate) fields: Json,
}

/// How a sweep ended that made all its runs.
#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) failed: usize,
    /// That of the failed run with the lowest number.
    pub(crate) first_cause: Option<Cause>,
}

pub(crate) struct Sweep<'a> {
    plan: &'a Plan,
    journal: Journal,
    results: Results<'a>,
    /// How many runs the results have.
    written: usize,
    /// The failed runs that they don't have yet.
    causes: BTreeMap<usize, Cause>,
    tally: Tally,
    warnings: HashSet<String>,
    bar: ProgressBar,
}

impl<'a> Sweep<'a> {
    pub(crate) fn new(plan: &'a Plan, journal: Journal, results: Results<'a>) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {pos} of {len} runs, {eta} to go");
        let bar = ProgressBar::new(plan.runs as u64)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_position(journal.waiting() as u64)
            .with_finish(ProgressFinish::AndClear);
        let (written, causes, tally, warnings) = Default::default();
        Self { plan, journal, results, written, causes, tally, warnings, bar }
    }

    /// Makes the runs that the journal lacks, `jobs` at a time. `None` if `stop` is raised first.
    pub(crate) fn run(mut self, workers: &mut dyn Workers, jobs: usize, stop: &StopFlag) -> Outcome<Option<Tally>> {
        let (mut next, mut running) = (0, 0);
        loop {
            while running < jobs && next < self.plan.runs {
                if next >= self.written && !self.journal.has(next) {
                    let started = workers.start(next, self.plan.arguments(next));
                    started.map_err(|error| format!("cannot start run {}: {error}", next + 1))?;
                    running += 1;
                }
                next += 1;
            }
            self.write_in_order().map_err(|error| Failed::unwritable("the results", &error))?;
            if self.written == self.plan.runs {
                break;
            }
            let ended = workers.wait()?;
            if stop.is_raised() {
                return Ok(None);
            }
            if let Some(ended) = ended {
                running -= 1;
                self.keep(ended)?;
            }
        }
        self.bar.finish_and_clear();
        if self.results.ignores_seeds() && self.tally.failed == 0 {
            warn("the replications are all the same, so no model that affects the trace follows the seed");
        }
        Ok(Some(self.tally))
    }

    fn keep(&mut self, Ended { run, status, trace, errors }: Ended) -> Outcome {
        for warning in errors.lines().filter_map(|line| line.strip_prefix("warning: ")) {
            if self.warnings.len() < WARNINGS_KEPT && self.warnings.insert(warning.to_owned()) {
                self.bar.suspend(|| warn(warning));
            }
        }
        match status {
            Ok(0) => self.journal.add(run, trace).map_err(|error| format!("cannot keep a run's trace: {error}"))?,
            // The other runs have the same options.
            Ok(2) => return Err(Failed::usage(cause_of(status, &errors).message)),
            _ => {
                let cause = cause_of(status, &errors);
                if self.tally.failed == 0 {
                    self.bar.suspend(|| warn(format_args!("run {} failed: {}", run + 1, cause.message)));
                }
                self.tally.failed += 1;
                self.causes.insert(run, cause);
            }
        }
        self.bar.inc(1);
        parent::tell(&json!({"progress": [self.bar.position(), self.plan.runs]}));
        Ok(())
    }

    fn write_in_order(&mut self) -> io::Result<()> {
        while self.written < self.plan.runs {
            let run = self.written;
            if let Some(cause) = self.causes.remove(&run) {
                let time = cause.fields["time"].as_f64().and_then(|seconds| seconds.to_string().parse().ok());
                let (model, line) = (cause.fields["model"].as_str(), cause.message.lines().next());
                let (time, model) = (time.unwrap_or(Time::ZERO), model.unwrap_or_default());
                self.bar.suspend(|| self.results.add_failed(run, time, model, line.unwrap_or_default()))?;
                self.tally.first_cause.get_or_insert(cause);
            } else if let Some(trace) = self.journal.take(run)? {
                let rows = TraceReader::new(&format!("the trace of run {}", run + 1), trace).strict();
                self.bar.suspend(|| self.results.add(run, rows.map(|row| row.map_err(io::Error::other))))?;
            } else {
                break;
            }
            self.written += 1;
        }
        Ok(())
    }
}

/// What a run has told its parent, or else what is known.
fn cause_of(status: Result<i64, String>, errors: &str) -> Cause {
    let told =
        errors.rsplit_once(parent::MARK).and_then(|(_, rest)| serde_json::from_str::<Json>(rest.lines().next()?).ok());
    let told = told.unwrap_or_default();
    let message = match (told["error"].as_str(), status) {
        (Some(message), _) => message.to_owned(),
        (None, Ok(status)) => format!("its process ended with status {status}: {}", errors.trim()),
        (None, Err(reason)) => reason,
    };
    Cause { message, fields: told["fields"].clone() }
}

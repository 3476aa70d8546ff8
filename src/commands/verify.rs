//! `devsgate verify`

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::fmt;
use std::sync::Arc;

use clap::Args;
use devsgate_engine::{Row, Time};
use devsgate_wrapper::{Gateway, RunOptions};

use super::run::{Run, Scope};
use crate::model::Model;
use crate::outcome::{Failed, Outcome, print};
use crate::simulation::Simulation;

/// Check that a placed run equals the run in the model's own engine, or else in one process
///
/// It compares every atomic model's outputs and states, and names the first that differs, with its likely cause.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("trace", |it| it.default_value("states").help("Whether to compare states, or only outputs")))]
#[command(mut_arg("pace", |it| it.hide(true)), mut_arg("record", |it| it.hide(true)))]
#[command(mut_arg("out", |it| it.help("Also write the placed run's trace to a file")))]
pub(crate) struct Verify {
    #[command(flatten)]
    run: Run,
}

const EXAMPLES: &str = "\
Examples:
  devsgate verify experiment.py --place cook=local:b
  devsgate verify model.xml --until 100";

/// The run that the placed one must equal.
struct Reference {
    place: Place,
    rows: Vec<Row>,
    faults: Vec<String>,
}

/// Where the reference run is made.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    OwnEngine,
    OneProcess,
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::OwnEngine => "in its own engine",
            Self::OneProcess => "in one process",
        })
    }
}

/// One model's outputs, or its states.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Series {
    model: Arc<str>,
    is_state: bool,
}

impl Series {
    fn of(row: &Row) -> Self {
        Self { model: row.model.clone(), is_state: &*row.port == Row::STATE }
    }
}

/// The first place where a series differs.
struct Difference<'a> {
    series: Series,
    time: Time,
    expected: Option<&'a Row>,
    found: Option<&'a Row>,
}

impl Verify {
    pub(crate) fn execute(mut self) -> Outcome {
        if self.run.pacing.pace.is_some() {
            return Err(Failed::usage("verify is not paced; give it the record of a paced run with --events"));
        }
        self.run.trace = self.run.trace.max(Scope::All);
        let model = self.run.read_model()?;
        let mut placed = self.run.simulation(&model)?;
        let (gateway, _server) = self.run.gateway.main_domain(&model)?;
        let mut rows = Vec::new();
        self.run.write(&model, &mut placed, &gateway, Some(&mut rows))?;
        let reference = self.reference(&model, &placed.options, &gateway)?;
        if reference.place == Place::OwnEngine && !model.file.structure().top().is_leaf() {
            // An engine shows only its atomic models.
            rows.retain(|row| row.model != *model.file.structure().top().name());
        }

        let mut found = differences(&reference.rows, &rows);
        // Some peers give no states.
        let given: BTreeSet<Series> = rows.iter().map(Series::of).collect();
        let withheld: Vec<_> = found.extract_if(.., |it| it.series.is_state && !given.contains(&it.series)).collect();
        let mut unrepeatable = BTreeSet::new();
        if !found.is_empty() {
            let again = self.reference(&model, &placed.options, &gateway)?;
            unrepeatable.extend(differences(&reference.rows, &again.rows).into_iter().map(|it| it.series));
            // A state may hold the time of day, say. That is no event.
            found.retain(|it| !(it.series.is_state && unrepeatable.contains(&it.series)));
        }
        let Some(first) = found.first() else {
            let states = rows.iter().filter(|row| &*row.port == Row::STATE).count();
            print(format_args!("ok: {} outputs and {states} states are as {}", rows.len() - states, reference.place))?;
            for Difference { series: Series { model, .. }, .. } in withheld {
                print(format_args!("the peer of `{model}` gives no states, so they were not compared"))?;
            }
            return unrepeatable.iter().try_for_each(|Series { model, .. }| {
                print(format_args!("the states of `{model}` differ from run to run, and were not compared"))
            });
        };
        let output = found.iter().find(|it| !it.series.is_state);
        for difference in output.into_iter().chain(Some(first).filter(|first| first.series.is_state)) {
            print(difference.describe(reference.place))?;
        }
        let difference = output.unwrap_or(first);
        let cause = if unrepeatable.contains(&difference.series) {
            format!("the model is not repeatable: two runs {} differ too. {UNREPEATABLE}", reference.place)
        } else {
            difference.likely_cause(placed.warnings.iter().chain(&placed.hints).chain(&reference.faults))
        };
        print(format_args!("likely cause: {cause}"))?;
        Err(Failed::silently())
    }

    fn reference(&self, model: &Model, placed: &RunOptions, gateway: &Gateway) -> Outcome<Reference> {
        // An engine can't be given an event file.
        if let Some(script) = model.engine_script().filter(|_| placed.events.is_empty()) {
            let run = script.run_in_engine(self.run.until, self.run.trace == Scope::States, &placed.stop);
            let run = run.map_err(|error| format!("the model fails in its own engine: {error}"))?;
            return Ok(Reference { place: Place::OwnEngine, rows: run.rows, faults: run.faults });
        }
        let (mut options, mut rows) = (placed.clone(), Vec::new());
        (options.local, options.results) = (true, None);
        (options.recover, options.checkpoint, options.resume) = (false, None, false);
        let outcome = Simulation::new(model, options, self.run.control())?.run(gateway, None, &mut rows);
        outcome.map_err(|error| format!("the model fails in one process: {error}"))?;
        Ok(Reference { place: Place::OneProcess, rows, faults: Vec::new() })
    }
}

const UNREPEATABLE: &str = "It may read the time of day, or have a random generator with no seed";

/// The first difference of each series, the earliest first. How the series interleave within an instant is no matter.
fn differences<'a>(expected: &'a [Row], found: &'a [Row]) -> Vec<Difference<'a>> {
    let mut unmatched: HashMap<Series, VecDeque<&Row>> = HashMap::new();
    found.iter().for_each(|row| unmatched.entry(Series::of(row)).or_default().push_back(row));
    let (mut differences, mut differing) = (Vec::new(), BTreeSet::new());
    for row in expected {
        let (series, text) = (Series::of(row), row.value.to_string());
        let other = unmatched.get_mut(&series).and_then(VecDeque::pop_front);
        let is_same =
            other.is_some_and(|it| it.time == row.time && it.port == row.port && it.value.to_string() == text);
        if !is_same && differing.insert(series.clone()) {
            let time = other.map_or(row.time, |other| other.time.min(row.time));
            differences.push(Difference { series, time, expected: Some(row), found: other });
        }
    }
    for series in found.iter().map(Series::of) {
        if let Some(&extra) = unmatched[&series].front().filter(|_| differing.insert(series.clone())) {
            differences.push(Difference { series, time: extra.time, expected: None, found: Some(extra) });
        }
    }
    differences.sort_by_key(|difference| difference.time);
    differences
}

impl Difference<'_> {
    fn describe(&self, place: Place) -> String {
        let (Series { model, is_state }, place) = (&self.series, place.to_string());
        let texts = [self.expected, self.found].map(|row| row.map(|row| row.value.to_string()).unwrap_or_default());
        let common = texts[0].chars().zip(texts[1].chars()).take_while(|(a, b)| a == b).count();
        let shown = |row: Option<&Row>, text: &str| match row {
            Some(row) if *is_state => format!("{} at time {}", around(text, common), row.time),
            Some(row) => format!("{} on `{}` at time {}", around(text, common), row.port, row.time),
            None => "no more".to_owned(),
        };
        let (what, placed) = (if *is_state { "state" } else { "output" }, "as placed");
        format!(
            "the first {what} that differs is that of `{model}` at time {}\n  {place}: {}\n  {placed:>width$}: {}",
            self.time,
            shown(self.expected, &texts[0]),
            shown(self.found, &texts[1]),
            width = place.len(),
        )
    }

    /// A warning that names the model, or else any, or else what the difference looks like.
    fn likely_cause<'a>(&self, warnings: impl Iterator<Item = &'a String> + Clone) -> String {
        let name = format!("`{}`", self.series.model);
        if let Some(warning) = warnings.clone().find(|it| it.contains(&name)).or(warnings.clone().next()) {
            return warning.clone();
        }
        let gap = self.expected.zip(self.found).map(|(a, b)| a.time.as_nanos().abs_diff(b.time.as_nanos()));
        match gap {
            Some(1..=2000) => "float times that round or tie differently when split".to_owned(),
            _ => "models affect each other by more than their ports: they share an object, a file or a random \
                  generator, or one changes a message that another still has. Or else float times tie differently"
                .to_owned(),
        }
    }
}

/// A long value, cut down to what is near one of its characters.
fn around(text: &str, position: usize) -> String {
    const REACH: usize = 100;
    let start = position.saturating_sub(REACH);
    let piece: String = text.chars().skip(start).take(2 * REACH).collect();
    let (before, after) = (start > 0, text.chars().count() > start + 2 * REACH);
    format!("{}{}{}", if before { "…" } else { "" }, devsgate_xml::printable(&piece), if after { "…" } else { "" })
}

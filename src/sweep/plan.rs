//! Which runs a sweep has.

use std::collections::HashSet;
use std::path::Path;

use devsgate_formats::columns::{read_rows, split_cells};
use devsgate_xml::{Source, excerpt};

use crate::model::key_and_value;
use crate::outcome::{Failed, Outcome};

const MAX_RUNS: usize = 100_000_000;

/// Every combination of one row from each axis is a point, and each point is run once with each seed. Runs count from 0
/// here, and from 1 for the user.
#[derive(Debug)]
pub(crate) struct Plan {
    /// Each `NAME.PARAMETER`, axis by axis.
    pub(crate) keys: Vec<String>,
    /// The last varies fastest. A table is one axis, and each `--set` is another.
    axes: Vec<Vec<Vec<String>>>,
    pub(crate) replications: usize,
    first_seed: u64,
    pub(crate) runs: usize,
}

impl Plan {
    /// `lists` have values with commas between them.
    pub(crate) fn new(
        table: Option<&Path>,
        lists: &[(String, String)],
        replications: usize,
        first_seed: u64,
    ) -> Outcome<Self> {
        let (mut keys, mut axes) = (Vec::new(), Vec::new());
        if let Some(path) = table {
            let mut rows = read_rows(&Source::read(path)?)?;
            if rows.len() < 2 {
                return Err(format!("{} needs a header of NAME.PARAMETER, and a row of values", path.display()).into());
            }
            keys = rows.remove(0);
            for (key, value) in rows.iter().flat_map(|row| keys.iter().zip(row)) {
                let refusal = |why| format!("{}: the column `{}`: {why}", path.display(), excerpt(key));
                key_and_value(&format!("{}={value}", key.replace('=', "\0"))).map_err(refusal)?;
            }
            axes.push(rows);
        }
        for (key, list) in lists {
            let values = split_cells(list).map_err(|problem| Failed::usage(format!("--set {key}: {problem}")))?;
            keys.push(key.clone());
            axes.push(values.into_iter().map(|value| vec![value]).collect());
        }
        let mut seen = HashSet::new();
        if let Some(twice) = keys.iter().find(|key| !seen.insert(*key)) {
            return Err(Failed::usage(format!("`{}` is given twice", excerpt(twice))));
        }
        let runs =
            axes.iter().map(Vec::len).try_fold(replications, usize::checked_mul).filter(|&runs| runs <= MAX_RUNS);
        let runs =
            runs.ok_or_else(|| Failed::usage(format!("the sweep has more runs than the limit of {MAX_RUNS}")))?;
        Ok(Self { keys, axes, replications, first_seed, runs })
    }

    /// Every point has the same seeds, so that the differences between points are not those of chance.
    pub(crate) fn seed(&self, run: usize) -> u64 {
        self.first_seed.wrapping_add((run % self.replications) as u64)
    }

    /// Each key, with its value in this run.
    pub(crate) fn parameters(&self, run: usize) -> impl Iterator<Item = (&str, &str)> {
        let mut period = self.runs;
        let values = self.axes.iter().flat_map(move |axis| {
            period /= axis.len();
            &axis[run / period % axis.len()]
        });
        self.keys.iter().zip(values).map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// The options of `devsgate run` that set this run apart.
    pub(crate) fn arguments(&self, run: usize) -> Vec<String> {
        let parameters = self.parameters(run).map(|(key, value)| format!("--set={key}={value}"));
        parameters.chain([format!("--seed={}", self.seed(run))]).collect()
    }
}

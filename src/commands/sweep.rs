//! `devsgate sweep`

use std::ffi::OsString;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use devsgate_engine::Time;
use devsgate_formats::{ModelFormat, TraceFormat, TraceWriter};
use devsgate_wrapper::Gateway;
use serde_json::json;

use super::run::Scope;
use crate::model::{Model, ModelOptions};
use crate::options::{ConfigOption, DataOption, PlacementOptions, option, refuse_overwriting};
use crate::outcome::{Failed, Outcome};
use crate::sweep::{self, Fingerprint, Journal, Output, Parent, Plan, Processes, Results, Summary, Tally, Workers};
use crate::trace_file::{OutputFile, default_format};

/// Run a model for many parameter values and seeds, and write one table
///
/// A run that fails is a row with its cause, and the status is then 1.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("parameters", |it| it.value_name("NAME.PARAMETER=VALUE,…").help(SET)))]
#[command(mut_arg("seed", |it| it.help("The seed of the first replication; each further one adds 1 [default: 1]")))]
pub(crate) struct Sweep {
    #[command(flatten)]
    model: ModelOptions,
    /// CSV with a NAME.PARAMETER for each column, and a row for each point; it is combined with every --set
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
    /// How many seeds each point is run with
    #[arg(long, value_name = "N", default_value = "1")]
    replications: NonZeroUsize,
    /// How many runs go at once [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// The last time of each run [default: until all is passive]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    until: Option<Time>,
    /// Outside input to the top model, the same in each run
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// What to trace
    #[arg(long, default_value = "top", ignore_case = true)]
    trace: Scope,
    /// How many rounds one instant may have before it is taken for a zero-delay loop [default: 10000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_rounds: Option<u32>,
    /// Write the table to a file. The same command then resumes a sweep that was interrupted
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The format of the table and the summary [default: jsonl for an --out that ends so, else csv]
    #[arg(long, ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(FORMATS).try_map(|name| name.parse::<TraceFormat>()))]
    format: Option<TraceFormat>,
    /// Print each port's mean at each point, with its confidence interval, in place of the table
    #[arg(long)]
    summary: bool,
    /// The level of the summary's intervals
    #[arg(long, value_name = "LEVEL", default_value = "0.95", requires = "summary", value_parser = level)]
    confidence: f64,
    /// Leave the values before this time out of the summary
    #[arg(long, value_name = "TIME", default_value = "0", requires = "summary")]
    warm_up: Time,
    /// End with status 0 unless every run fails
    #[arg(long)]
    allow_failures: bool,
    /// Have the parent make the runs.
    #[arg(long, hide = true)]
    tasks: bool,
    #[command(flatten)]
    placement: PlacementOptions,
    #[command(flatten)]
    config: ConfigOption,
    #[command(flatten)]
    data: DataOption,
}

const FORMATS: [&str; 3] = ["csv", "jsonl", "jsonl-objects"];
const SET: &str = "The values of one parameter, as a row of CSV; with several, every combination is run";
const EXAMPLES: &str = "\
Examples:
  devsgate sweep model.xml --until 100 --set generator.period=1,2,3
  devsgate sweep model.xml --until 1h --set arrivals.mean=2,4 --replications 30 --summary
  devsgate sweep experiment.py --table points.csv --replications 10 --out results.csv";

impl Sweep {
    pub(crate) fn execute(self) -> Outcome {
        let (file, config) = (self.model.file().to_owned(), self.config.path(Some(self.model.file())));
        let inputs = [&Some(file), &self.model.partition, &self.events, &self.table, &config];
        refuse_overwriting(&inputs.map(Option::as_ref), &[self.out.as_ref()])?;
        // Only its runs run a script, since it may need their values.
        let model = self.model.script_reference().is_none().then(|| Model::read(&self.model.path)).transpose()?;
        let (replications, first_seed) = (self.replications.get(), self.model.seed.unwrap_or(1));
        let plan = Plan::new(self.table.as_deref(), &self.model.parameters, replications, first_seed)?;
        let (results, stop) = (self.results(&plan)?, crate::signals::stop_flag()?);

        let path = self.journal_path();
        let journal = match &path {
            Some(path) => Journal::open(path, &self.fingerprint(&plan, model.as_ref()))
                .map_err(|error| format!("cannot keep the runs in {}: {error}", path.display()))?,
            None => Journal::temporary().map_err(|error| format!("cannot create a temporary file: {error}"))?,
        };
        if journal.waiting() > 0 {
            _ = writeln!(io::stderr(), "resuming: {} of {} runs are done", journal.waiting(), plan.runs);
        }
        let mut workers: Box<dyn Workers> =
            if self.tasks { Box::new(Parent::new()?) } else { Box::new(Processes::new(self.run_arguments())) };
        let jobs = self.jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let Some(tally) = sweep::Sweep::new(&plan, journal, results).run(&mut *workers, jobs, &stop)? else {
            let advice = if path.is_some() { "the same command resumes it" } else { "only one with --out can resume" };
            return Err(Failed::with_fields(format!("the sweep was stopped; {advice}"), json!({"kind": "stopped"})));
        };
        // With failed runs it stays, so that the same command makes only those again.
        if let Some(path) = path.filter(|_| [0, plan.runs].contains(&tally.failed)) {
            _ = std::fs::remove_file(path);
        }
        self.verdict(tally, plan.runs)
    }

    fn results<'a>(&self, plan: &'a Plan) -> Outcome<Results<'a>> {
        let format = self.format.unwrap_or_else(|| default_format(self.out.as_deref()));
        let out: Output = match &self.out {
            Some(path) => Box::new(OutputFile::open(path)?),
            None if self.summary => Box::new(io::sink()),
            None => Box::new(io::stdout()),
        };
        let mut table = TraceWriter::new(format, "", out);
        if format == TraceFormat::JsonlObjects {
            let gateway = Gateway::new(self.config.read(Some(self.model.file()))?, self.data.folder())?;
            table.set_json_writer(gateway.namespace().json_writer());
        }
        let summary = self.summary.then(|| Summary::new(Box::new(io::stdout()), format, self.confidence, self.warm_up));
        Ok(Results::new(plan, table, summary))
    }

    /// A device or a pipe has no place beside it.
    fn journal_path(&self) -> Option<PathBuf> {
        self.out
            .as_ref()
            .filter(|out| out.symlink_metadata().is_ok_and(|it| it.is_file()))
            .map(|out| out.with_added_extension("partial"))
    }

    /// What every run gets.
    fn run_arguments(&self) -> Vec<OsString> {
        let mut words = vec![option("data", self.data.folder())];
        words.extend(self.until.map(|until| option("until", until.to_string())));
        words.extend(self.trace.to_possible_value().map(|scope| option("trace", scope.get_name())));
        words.extend(self.max_rounds.map(|rounds| option("max-rounds", rounds.to_string())));
        words.extend(self.events.iter().map(|file| option("events", file)));
        words.extend(self.config.path(Some(self.model.file())).map(|file| option("config", file)));
        words.into_iter().chain(self.placement.to_arguments()).chain(self.model.to_arguments()).collect()
    }

    fn fingerprint(&self, plan: &Plan, model: Option<&Model>) -> String {
        let mut fingerprint = Fingerprint::default();
        fingerprint.add_text(format!("{plan:?} {:?}", self.run_arguments()));
        if let Some(model) = model {
            // As it was read, it has what its file includes.
            fingerprint.add_text(ModelFormat::Ddsp.write(model.file.structure()).text);
            model
                .entries
                .iter()
                .filter_map(|entry| entry.table["fmu"].as_str())
                .for_each(|it| fingerprint.add_file(it));
        }
        self.model.script_reference().inspect(|script| fingerprint.add_reference("".as_ref(), script));
        self.config.path(Some(self.model.file())).inspect(|config| fingerprint.add_config(config));
        self.model.partition.iter().chain(&self.events).for_each(|file| fingerprint.add_file(file));
        fingerprint.finish()
    }

    fn verdict(&self, Tally { failed, first_cause }: Tally, runs: usize) -> Outcome {
        match first_cause {
            Some(cause) if failed == runs => {
                Err(Failed::with_fields(format!("every run failed: {}", cause.message), cause.fields))
            }
            Some(_) if !self.allow_failures => Err(format!("{failed} of {runs} runs failed").into()),
            _ => Ok(()),
        }
    }
}

fn level(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|level| *level > 0.0 && *level < 1.0).ok_or("write a number between 0 and 1, such as 0.99")
}

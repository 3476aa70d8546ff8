//! `devsgate run`

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use devsgate_engine::{Event, Structure, Time};
use devsgate_formats::{EventFile, TraceFormat};

use crate::model::ModelOptions;
use crate::options::{GatewayOptions, PlacementOptions, refuse_overwriting};
use crate::outcome::{Failed, Outcome, warn};
use crate::progress::WithBar;
use crate::report::WithReport;
use crate::trace_file::TraceOutput;

/// Run a model, with this process as the main domain
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Run {
    #[command(flatten)]
    model: ModelOptions,
    /// The last time to include: seconds (0.5), with a unit (2h), or 00:01:40:000 [default: until all is passive]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    until: Option<Time>,
    /// Outside input to the top model: a CD++ .ev file, or CSV with time,port,value
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// Write the trace to a file [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The format of the trace [default: jsonl for an --out that ends so, else csv]
    #[arg(long, ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(TraceFormat::NAMES).try_map(|name| name.parse::<TraceFormat>()))]
    format: Option<TraceFormat>,
    /// Also write the diagram and plots of the trace, as one self-contained HTML page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Whose outputs to trace
    #[arg(long, default_value = "top", ignore_case = true)]
    trace: Scope,
    /// Keep the other domains' result files here [default: a new folder under the data folder]
    #[arg(long, value_name = "DIR")]
    results: Option<PathBuf>,
    /// How many rounds one instant may have before it is taken for a zero-delay loop [default: 10000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_rounds: Option<u32>,
    /// Make the gateway at this URL the main domain, and keep the run there as an experiment
    #[arg(long, value_name = "URL", conflicts_with_all = ["listen", "advertise", "results"])]
    on: Option<String>,
    #[command(flatten)]
    placement: PlacementOptions,
    #[command(flatten)]
    gateway: GatewayOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Scope {
    /// The top model's
    Top,
    /// Also those of every atomic model, in every domain
    All,
}

const EXAMPLES: &str = "\
Examples:
  devsgate run model.xml --until 100
  devsgate run model.xml --until 2h --events arrivals.csv --out trace.csv
  devsgate run model.xml --until 100 --place processor=local:b
  devsgate run model.xml --until 100 --domain local:processor=http://127.0.0.1:8080/ddsp
  devsgate run model.xml --until 100 --report report.html
  devsgate run model.xml --until 100 --on http://127.0.0.1:8080
  devsgate run model.xml --until 100 --local --trace all";

impl Run {
    pub(crate) fn execute(self) -> Outcome {
        self.refuse_overwriting_input()?;
        let model = self.model.read()?;
        let (file, structure) = (&model.file, model.file.runnable()?);
        file.warnings().iter().for_each(warn);
        let until = self.until.or(file.until()).unwrap_or(Time::INFINITY);
        let mut options = self.placement.run_options(until, &model, &self.gateway)?;
        options.events = self.read_events(structure)?;
        (options.trace_all, options.max_rounds) = (self.trace == Scope::All, self.max_rounds);
        (options.results, options.stop) = (self.results.clone(), crate::signals::stop_flag()?);

        let (gateway, _server) = self.gateway.main_domain(&model)?;
        let is_jsonl = self.out.as_ref().and_then(|out| out.extension()).is_some_and(|extension| extension == "jsonl");
        let format = self.format.unwrap_or(if is_jsonl { TraceFormat::Jsonl } else { TraceFormat::Csv });
        let mut out = TraceOutput::new(self.out.as_deref(), format, structure.top().name(), options.progress.clone())?;
        out.use_types(gateway.namespace());
        let trace = WithBar::new(&mut out, options.progress.clone(), until, self.out.is_none());
        let mut trace = WithReport::new(trace, self.report.as_deref(), structure, &options)?;
        let outcome = match &self.on {
            Some(url) => gateway.run_on(url, structure, options, &mut trace).map(|_| None),
            None => gateway.run(structure, options, &mut trace).map(Some),
        };
        let (report, failure) = (trace.into_report(), outcome.as_ref().err().map(|error| error.message.as_str()));
        let ended = out.end(failure);
        let report = report.filter(|report| failure.is_none() || out.has_started() || report.replaces_nothing());
        let reported = report.map_or(Ok(()), |report| report.write(failure));
        if out.is_unread() {
            return reported;
        }
        let summary = outcome?;
        ended.map_err(|error| Failed::unwritable("the trace", &error))?;
        reported?;
        let Some(summary) = summary else { return Ok(()) };
        let results = summary.results.as_ref().map(|folder| folder.display().to_string());
        tracing::info!(domains = summary.domains, messages_sent = summary.messages_sent, results, "run finished");
        Ok(())
    }

    fn read_events(&self, structure: &Structure) -> Outcome<Vec<Event>> {
        let Some(path) = &self.events else { return Ok(Vec::new()) };
        let file = EventFile::read(path, Some(structure.top()))?;
        file.warnings.iter().for_each(warn);
        Ok(file.events)
    }

    fn refuse_overwriting_input(&self) -> Outcome {
        if let (Some(out), Some(report)) = (&self.out, &self.report)
            && std::path::absolute(out).ok() == std::path::absolute(report).ok()
        {
            return Err(Failed::usage("--out and --report name the same file"));
        }
        let config = self.gateway.config.path(Some(&self.model.path));
        let inputs = [Some(&self.model.path), self.model.partition.as_ref(), self.events.as_ref(), config.as_ref()];
        refuse_overwriting(&inputs, &[self.out.as_ref(), self.report.as_ref(), self.gateway.wire_log.as_ref()])
    }
}

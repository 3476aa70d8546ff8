//! `devsgate run`

use std::io;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use devsgate_engine::{Event, ModelId, Row, Structure, Time, Trace};
use devsgate_formats::{EventFile, TraceFormat};
use devsgate_wrapper::{Gateway, Pace};

use crate::live::{self, LiveEvents, PaceOptions};
use crate::model::{Model, ModelOptions};
use crate::options::{GatewayOptions, PlacementOptions, refuse_overwriting};
use crate::outcome::{Failed, Outcome, warn};
use crate::parent;
use crate::progress::WithBar;
use crate::report::WithReport;
use crate::simulation::{Control, Simulation};
use crate::trace_file::{TraceOutput, default_format};

/// Run a model, with this process as the main domain
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Run {
    #[command(flatten)]
    model: ModelOptions,
    /// The last time to include: seconds (0.5), with a unit (2h), or 00:01:40:000 [default: until all is passive]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub(super) until: Option<Time>,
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
    /// What to trace
    #[arg(long, default_value = "top", ignore_case = true)]
    pub(super) trace: Scope,
    /// Keep the other domains' result files here [default: a new folder under the data folder]
    #[arg(long, value_name = "DIR")]
    results: Option<PathBuf>,
    /// How many rounds one instant may have before it is taken for a zero-delay loop [default: 10000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_rounds: Option<u32>,
    /// How domains keep in step
    #[arg(long, default_value = "conservative", ignore_case = true)]
    sync: Synchronization,
    /// When a supportive gateway or a model's process dies, start it anew or wait for it, and go on
    #[arg(long)]
    recover: bool,
    /// Keep checkpoints in this folder, from which the run can be resumed
    #[arg(long, value_name = "DIR", conflicts_with = "on")]
    checkpoint: Option<PathBuf>,
    /// Go on from the last checkpoint in this folder, and keep further ones there; give the other options as before
    #[arg(long, value_name = "DIR", conflicts_with = "on")]
    resume: Option<PathBuf>,
    /// Make the gateway at this URL the main domain, and keep the run there as an experiment
    #[arg(long, value_name = "URL", conflicts_with_all = ["listen", "advertise", "results"])]
    on: Option<String>,
    #[command(flatten)]
    pub(super) pacing: PaceOptions,
    #[command(flatten)]
    placement: PlacementOptions,
    #[command(flatten)]
    pub(super) gateway: GatewayOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub(super) enum Scope {
    /// The top model's
    Top,
    /// Also those of every atomic model, in every domain
    All,
    /// Also each model's state, at the start and after each transition
    States,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Synchronization {
    /// Each runs only as far as is safe
    Conservative,
    /// Each runs ahead on a guess, and rolls back when that was wrong
    Optimistic,
}

const EXAMPLES: &str = "\
Examples:
  devsgate run model.xml --until 100
  devsgate run experiment.py --place cook=local:b --trace all
  devsgate run model.xml --until 2h --events arrivals.csv --out trace.csv
  devsgate run model.xml --until 100 --place processor=local:b
  devsgate run model.xml --until 100 --domain local:processor=http://127.0.0.1:8080/ddsp
  devsgate run model.xml --until 100 --set generator.period=2 --seed 7
  devsgate run model.xml --pace 1 --events - --record typed.csv
  devsgate run model.xml --until 100 --report report.html
  devsgate run model.xml --until 100 --on http://127.0.0.1:8080
  devsgate run model.xml --until 100 --local --trace all";

impl Run {
    pub(crate) fn execute(self) -> Outcome {
        let model = self.read_model()?;
        let mut simulation = self.simulation(&model)?;
        if self.trace == Scope::Top {
            why_empty(model.file.structure()).iter().for_each(warn);
        }
        if let Some(pace) = &self.pacing.pace {
            return self.write_paced(&model, &mut simulation, pace);
        }
        let (gateway, _server) = self.gateway.main_domain(&model)?;
        self.write(&model, &mut simulation, &gateway, None)
    }

    fn write_paced(&self, model: &Model, simulation: &mut Simulation, pace: &Pace) -> Outcome {
        let events = || LiveEvents::new(pace, model.file.structure());
        let (gateway, _server) =
            self.gateway.main_domain_with(model, |gateway, address| events().listen(gateway, address))?;
        self.pacing.record.iter().try_for_each(|path| live::record_to(path, pace))?;
        if self.takes_live_events() {
            events().read_standard_input()?;
        }
        simulation.options.pace = Some(pace.clone());
        let outcome = self.write(model, simulation, &gateway, None);
        Some(pace.lateness()).filter(|lateness| lateness.instants > 0).into_iter().for_each(live::report);
        outcome
    }

    fn takes_live_events(&self) -> bool {
        self.pacing.pace.is_some() && self.events.as_ref().is_some_and(|path| path == "-")
    }

    pub(super) fn read_model(&self) -> Outcome<Model> {
        self.refuse_overwriting_input(&self.model.path)?;
        let model = self.model.read()?;
        self.refuse_overwriting_input(&model.path)?;
        model.file.runnable()?;
        model.file.warnings().iter().for_each(warn);
        Ok(model)
    }

    pub(super) fn control(&self) -> Control {
        if self.until.is_some() { Control::StopTime } else { Control::Script }
    }

    pub(super) fn simulation<'a>(&self, model: &'a Model) -> Outcome<Simulation<'a>> {
        let until = self.until.or(model.file.until()).unwrap_or(Time::INFINITY);
        let mut options = self.placement.run_options(until, model, &self.gateway)?;
        options.events = self.read_events(model.file.structure())?;
        (options.trace_all, options.trace_states) = (self.trace >= Scope::All, self.trace == Scope::States);
        (options.results, options.max_rounds) = (self.results.clone(), self.max_rounds);
        let differ = |(one, other): (&PathBuf, &PathBuf)| one.canonicalize().ok() != other.canonicalize().ok();
        if self.checkpoint.as_ref().zip(self.resume.as_ref()).is_some_and(differ) {
            return Err(Failed::usage(
                "--resume keeps further checkpoints in its own folder, so leave out --checkpoint",
            ));
        }
        (options.recover, options.resume) = (self.recover, self.resume.is_some());
        options.optimistic = self.sync == Synchronization::Optimistic;
        options.checkpoint = self.resume.clone().or(self.checkpoint.clone());
        options.stop = crate::signals::stop_flag()?;
        Simulation::new(model, options, self.control())
    }

    /// Runs it, and writes the trace and the report. With `kept`, the rows go there in place of standard output.
    pub(super) fn write(
        &self,
        model: &Model,
        simulation: &mut Simulation,
        gateway: &Gateway,
        kept: Option<&mut Vec<Row>>,
    ) -> Outcome {
        let format = self.format.unwrap_or_else(|| default_format(self.out.as_deref()));
        let (options, structure, is_printed) = (&simulation.options, model.for_display(), kept.is_none());
        let otherwise: Box<dyn io::Write + Send> =
            if is_printed { Box::new(io::stdout()) } else { Box::new(io::sink()) };
        let (top, progress) = (structure.top().name(), &options.progress);
        let mut out = TraceOutput::new(self.out.as_deref(), otherwise, format, top, progress.clone())?;
        out.use_types(gateway.namespace());
        let mut keeping = Keeping { trace: &mut out, kept };
        let trace = WithBar::new(&mut keeping, progress.clone(), options.until, is_printed && self.out.is_none());
        let mut trace = WithReport::new(trace, self.report.as_deref(), &structure, options)?;
        let outcome = simulation.run(gateway, self.on.as_deref(), &mut trace);
        let (report, failure) = (trace.into_report(), outcome.as_ref().err().map(|error| error.message.as_str()));
        let ended = out.end(failure);
        let report = report.filter(|report| failure.is_none() || out.has_started() || report.replaces_nothing());
        let reported = report.map_or(Ok(()), |report| report.write(failure));
        if out.is_unread() {
            return reported;
        }
        let summary = outcome.map_err(|error| Failed::with_fields(&error, parent::describe(&error.failure)))?;
        ended.map_err(|error| Failed::unwritable("the trace", &error))?;
        reported?;
        let Some(summary) = summary else { return Ok(()) };
        let results = summary.results.as_ref().map(|folder| folder.display().to_string());
        tracing::info!(domains = summary.domains, messages_sent = summary.messages_sent, results, "run finished");
        Ok(())
    }

    fn read_events(&self, structure: &Structure) -> Outcome<Vec<Event>> {
        let Some(path) = self.events.as_ref().filter(|_| !self.takes_live_events()) else { return Ok(Vec::new()) };
        let file = EventFile::read(path, Some(structure.top()))?;
        file.warnings.iter().for_each(warn);
        Ok(file.events)
    }

    fn refuse_overwriting_input(&self, model: &PathBuf) -> Outcome {
        let outputs = [("--out", &self.out), ("--report", &self.report), ("--record", &self.pacing.record)];
        let outputs = outputs.map(|(option, path)| (option, path.as_ref().and_then(|it| std::path::absolute(it).ok())));
        for (index, (second, path)) in outputs.iter().enumerate().filter(|(_, (_, path))| path.is_some()) {
            if let Some((first, _)) = outputs[..index].iter().find(|(_, earlier)| earlier == path) {
                return Err(Failed::usage(format!("{first} and {second} name the same file")));
            }
        }
        let config = self.gateway.config.path(Some(model));
        let inputs = [Some(model), self.model.partition.as_ref(), self.events.as_ref(), config.as_ref()];
        let outputs = [&self.out, &self.report, &self.pacing.record, &self.gateway.wire_log];
        refuse_overwriting(&inputs, &outputs.map(Option::as_ref))
    }
}

/// Why a trace of the top model can have no row.
fn why_empty(structure: &Structure) -> Option<String> {
    let top = structure.top();
    let reason = match top.outputs() {
        // Its class may have ports that the structure doesn't name.
        [] if top.is_leaf() && !top.declares_ports() && top.parameters().iter().all(|it| it.name != "component") => {
            None
        }
        [] => Some("has no output port"),
        _ if top.is_leaf() || top.links().iter().any(|link| link.to.model == ModelId::TOP) => None,
        _ => Some("has no link to its output ports"),
    };
    let help = "`--trace all` shows what the models inside emit, and `--trace states` their states too";
    Some(format!("the trace will be empty, since the top model `{}` {}; {help}", top.name(), reason?))
}

struct Keeping<'a, 'b> {
    trace: &'a mut TraceOutput,
    kept: Option<&'b mut Vec<Row>>,
}

impl Trace for Keeping<'_, '_> {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        self.kept.iter_mut().for_each(|rows| rows.push(row.clone()));
        self.trace.row(row)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.trace.flush()
    }
}

//! `devsgate convert`

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use devsgate_engine::Trace;
use devsgate_formats::{Converted, Diagram, EventFile, ModelFile, ModelFormat, TraceFormat, TraceReader, TraceWriter};
use devsgate_xml::{Diagnostic, excerpt};

use crate::model::ModelOptions;
use crate::options::{create_output, refuse_overwriting};
use crate::outcome::{Failed, Outcome, warn};

/// Write a model, an event file or a trace in another format
///
/// What the format can't express is a warning.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("path", |path| path.value_name("FILE").help(INPUT)))]
pub(crate) struct Convert {
    #[command(flatten)]
    input: ModelOptions,
    /// For a model: ddsp, devsml, devsml-scenario, dml, dnl, ma, dot, svg or xsd; or source for xdevs, pypdevs, devs-suite
    /// or adevs. For an event file: ev or csv. For a CSV
    /// trace: jsonl, out or dml
    #[arg(long, visible_alias = "format", value_name = "FORMAT", value_parser = target)]
    to: Target,
    /// With `--to svg`: the model whose inside is drawn [default: the top model]
    #[arg(long, value_name = "NAME")]
    level: Option<String>,
    /// With `--to out` or `dml`: the name of the trace's top model [default: its only model]
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// Write to a file [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

const INPUT: &str =
    "A model (MODEL_STRUCTURE, DEVSML, DNL, CD++ and others, or a Python script), an event file or a CSV trace";
const EXAMPLES: &str = "\
Examples:
  devsgate convert barbershop.ma --to ddsp --out barbershop.xml
  devsgate convert model.xml --to svg --out model.svg
  devsgate convert arrivals.csv --to ev
  devsgate convert trace.csv --to out --top barbershop";

/// A format, which also says what the input must be.
#[derive(Clone, Copy)]
enum Target {
    Model(ModelFormat),
    Events(fn(&EventFile) -> Converted),
    Trace(TraceFormat),
}

fn target(name: &str) -> Result<Target, Diagnostic> {
    match name.to_lowercase().as_str() {
        "ev" => Ok(Target::Events(EventFile::to_ev)),
        "csv" => Ok(Target::Events(EventFile::to_csv)),
        // A model's form of it is chosen once the input is known.
        "dml" => Ok(Target::Trace(TraceFormat::Dml)),
        _ => name
            .parse()
            .map(Target::Model)
            .or_else(|_| name.parse().map(Target::Trace))
            .map_err(|unknown| unknown.suggesting(name, [ModelFormat::NAMES, &["ev"], TraceFormat::NAMES].concat())),
    }
}

impl Convert {
    pub(crate) fn execute(mut self) -> Outcome {
        if matches!(self.to, Target::Trace(TraceFormat::Dml)) && self.is_model() {
            self.to = Target::Model(ModelFormat::Dml);
        }
        refuse_overwriting(&[Some(&self.input.path), self.input.partition.as_ref()], &[self.out.as_ref()])?;
        if self.level.is_some() && !matches!(self.to, Target::Model(ModelFormat::Svg)) {
            return Err(Failed::usage("--level goes only with --to svg"));
        }
        if self.top.is_some() && !matches!(self.to, Target::Trace(format) if names_the_top(format)) {
            return Err(Failed::usage("--top goes only with --to out or dml"));
        }
        match self.to {
            Target::Model(format) => self.model(format),
            _ if self.input.partition.is_some() => Err(Failed::usage("--partition goes only with a model's format")),
            _ if !self.input.places.is_empty() => Err(Failed::usage("--place goes only with a model's format")),
            _ if !self.input.parameters.is_empty() || self.input.seed.is_some() => {
                Err(Failed::usage("--set and --seed go only with a model's format"))
            }
            Target::Events(write) => self.events(write),
            Target::Trace(format) => self.trace(format),
        }
    }

    /// Whether the input is not meant as a trace. A pipe can be read only once, and is taken for one.
    fn is_model(&self) -> bool {
        let path = &self.input.path;
        let extension = path.extension().unwrap_or_default();
        let is_named_as_model =
            ["xml", "dnl", "ma", "devsml", "dml"].iter().any(|it| extension.eq_ignore_ascii_case(it));
        path.is_file() && !is_trace(path) && (is_named_as_model || ModelFile::read(path).is_ok())
    }

    fn model(&self, format: ModelFormat) -> Outcome {
        let model = self.input.read().map_err(|error| self.unreadable(error))?;
        let (structure, mut converted) = (&model.for_display(), model.file.convert(format));
        if let Some(script) = &model.script {
            match format {
                ModelFormat::Dot | ModelFormat::Svg => converted.text = format.write(structure).text,
                _ => converted.warnings.push(
                    Diagnostic::new("the result has the script's models and links, but not its Z functions, queued events or loggers")
                        .with_help(format!("to run it, give [models.{}] a `script` in devsgate.toml", script.class_name())),
                ),
            }
        }
        if let Some(name) = &self.level {
            let level = structure.find(name).ok_or_else(|| {
                let unknown = Diagnostic::new(format!("--level: no model is named `{}`", excerpt(name)));
                Failed::usage(unknown.suggesting(name, structure.nodes().iter().map(|node| &**node.name())))
            })?;
            converted.text = Diagram::new(structure, level).to_document();
        }
        self.write(&converted)
    }

    fn events(&self, write: fn(&EventFile) -> Converted) -> Outcome {
        let file = EventFile::read(&self.input.path, None).map_err(|error| self.unreadable(error))?;
        file.warnings.iter().for_each(warn);
        self.write(&write(&file))
    }

    fn write(&self, converted: &Converted) -> Outcome {
        converted.warnings.iter().for_each(warn);
        let mut out = create_output(self.out.as_deref())?;
        out.write_all(converted.text.as_bytes()).and_then(|()| out.flush()).map_err(write_error)
    }

    fn trace(&self, format: TraceFormat) -> Outcome {
        let mut rows = read_trace(&self.input.path)?;
        let first = rows.next().transpose().map_err(|error| self.unreadable(error))?;
        let top = if names_the_top(format) { self.top_of_trace(format) } else { String::new() };
        let mut writer = TraceWriter::new(format, &top, create_output(self.out.as_deref())?);
        for row in first.into_iter().map(Ok).chain(&mut rows) {
            writer.row(&row?).map_err(write_error)?;
        }
        rows.warnings().iter().for_each(warn);
        match rows.failure() {
            Some(reason) => writer.fail(reason),
            None => writer.finish(),
        }
        .map_err(write_error)
    }

    /// A trace doesn't say which of its models is the top, so that is known only if it has one, or from `--top`.
    fn top_of_trace(&self, format: TraceFormat) -> String {
        let models = models_in_trace(&self.input.path);
        if let Some(top) = &self.top {
            if let Some(models) = models.filter(|models| !models.is_empty() && !models.contains(&**top)) {
                let absent = Diagnostic::new(format!("--top: the trace has no row of `{}`", excerpt(top)));
                warn(absent.suggesting(top, models.iter().map(|name| &**name)));
            }
            return top.clone();
        }
        if let Some(models) = models.filter(|models| models.len() <= 1) {
            return models.first().map_or("top", |only| only).to_owned();
        }
        let (stand_in, effect) = match format {
            TraceFormat::Cdpp => ("", "every port is written as `port@model`"),
            _ => ("top", "the trajectory is named `top`"),
        };
        let unknown = Diagnostic::new(format!("the trace doesn't say which model is the top, so {effect}"));
        warn(unknown.with_help("name it with `--top NAME`"));
        stand_in.to_owned()
    }

    /// The reader's error, unless the input is a sound file of another kind than the format is for.
    fn unreadable(&self, error: impl Into<Failed>) -> Failed {
        let path = &self.input.path;
        let has_events = || EventFile::read(path, None).is_ok_and(|file| !file.events.is_empty());
        let wanted = match self.to {
            Target::Model(_) => "a model",
            Target::Events(_) => "an event file",
            Target::Trace(_) => "a CSV trace",
        };
        let (kind, formats) = match self.to {
            // A pipe can't be read again.
            _ if !path.is_file() => return error.into(),
            Target::Events(_) | Target::Trace(_) if ModelFile::read(path).is_ok() => ("a model", ModelFormat::NAMES),
            Target::Model(_) if is_trace(path) => ("a trace", &["jsonl", "out", "dml"][..]),
            // Not for a trace's format: a trace that a spreadsheet has changed would still read as events.
            Target::Model(_) if has_events() => ("an event file", &["ev", "csv"][..]),
            _ => return error.into(),
        };
        Diagnostic::new(format!("this is {kind}, but that format is for {wanted}"))
            .in_file(&path.display().to_string())
            .with_help(format!("{kind} converts to one of `{}`", formats.join("`, `")))
            .into()
    }
}

fn names_the_top(format: TraceFormat) -> bool {
    matches!(format, TraceFormat::Cdpp | TraceFormat::Dml)
}

/// Only an error in the header is on the first line.
fn is_trace(path: &Path) -> bool {
    read_trace(path).is_ok_and(|mut rows| !matches!(rows.next(), Some(Err(it)) if it.line == Some(1)))
}

fn read_trace(path: &Path) -> Outcome<TraceReader<BufReader<File>>> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| format!("{name}: cannot read the file: {error}"))?;
    Ok(TraceReader::new(&name, BufReader::new(file)))
}

/// `None` for a pipe, which can be read only once. A bad row is left for the conversion to report.
fn models_in_trace(path: &Path) -> Option<BTreeSet<Arc<str>>> {
    let rows = path.is_file().then(|| read_trace(path))?.ok()?;
    let mut models = BTreeSet::new();
    // Unlike `collect`, this doesn't hold a name for every row.
    models.extend(rows.map_while(Result::ok).map(|row| row.model));
    Some(models)
}

fn write_error(error: io::Error) -> Failed {
    Failed::unwritable("the result", &error)
}

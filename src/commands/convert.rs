//! `devsgate convert`

use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::PathBuf;

use clap::Args;
use devsgate_engine::Trace;
use devsgate_formats::{Converted, Diagram, EventFile, ModelFormat, TraceFormat, TraceReader, TraceWriter};
use devsgate_xml::{Diagnostic, excerpt};

use crate::options::{ModelOptions, create_output, refuse_overwriting};
use crate::outcome::{Failed, Outcome, warn};

/// Write a model, an event file or a trace in another format
///
/// What the format can't express is a warning.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Convert {
    #[command(flatten)]
    input: ModelOptions,
    /// For a model: ddsp, devsml, devsml-scenario, ma, dot or svg. For an event file: ev or csv. For a CSV trace: jsonl,
    /// out or dml
    #[arg(long, value_name = "FORMAT", value_parser = target)]
    to: Target,
    /// With `--to svg`: the model whose inside is drawn [default: the top model]
    #[arg(long, value_name = "NAME")]
    level: Option<String>,
    /// Write to a file [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

const EXAMPLES: &str = "\
Examples:
  devsgate convert barbershop.ma --to ddsp --out barbershop.xml
  devsgate convert model.xml --to svg --out model.svg
  devsgate convert arrivals.csv --to ev
  devsgate convert trace.csv --to dml";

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
        _ => name
            .parse()
            .map(Target::Model)
            .or_else(|_| name.parse().map(Target::Trace))
            .map_err(|unknown| unknown.suggesting(name, [ModelFormat::NAMES, &["ev"], TraceFormat::NAMES].concat())),
    }
}

impl Convert {
    pub(crate) fn execute(self) -> Outcome {
        refuse_overwriting(&[Some(&self.input.path), self.input.partition.as_ref()], &[self.out.as_ref()])?;
        if self.level.is_some() && !matches!(self.to, Target::Model(ModelFormat::Svg)) {
            return Err(Failed::usage("--level goes only with --to svg"));
        }
        match self.to {
            Target::Model(format) => self.model(format),
            _ if self.input.partition.is_some() => Err(Failed::usage("--partition goes only with a model's format")),
            Target::Events(write) => self.events(write),
            Target::Trace(format) => self.trace(format),
        }
    }

    fn model(&self, format: ModelFormat) -> Outcome {
        let file = self.input.read()?;
        let structure = file.structure();
        let mut converted = file.convert(format);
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
        let file = EventFile::read(&self.input.path, None)?;
        file.warnings.iter().for_each(warn);
        self.write(&write(&file))
    }

    fn write(&self, converted: &Converted) -> Outcome {
        converted.warnings.iter().for_each(warn);
        let mut out = create_output(self.out.as_deref())?;
        out.write_all(converted.text.as_bytes()).and_then(|()| out.flush()).map_err(write_error)
    }

    fn trace(&self, format: TraceFormat) -> Outcome {
        let name = self.input.path.display().to_string();
        let file = File::open(&self.input.path).map_err(|error| format!("{name}: cannot read the file: {error}"))?;
        let mut rows = TraceReader::new(&name, BufReader::new(file));
        let first = rows.next().transpose()?;
        let top = first.as_ref().map_or("top", |row| &row.model);
        let mut writer = TraceWriter::new(format, top, create_output(self.out.as_deref())?);
        for row in first.into_iter().map(Ok).chain(&mut rows) {
            writer.row(&row?).map_err(write_error)?;
        }
        match rows.failure() {
            Some(reason) => writer.fail(reason),
            None => writer.finish(),
        }
        .map_err(write_error)
    }
}

fn write_error(error: io::Error) -> Failed {
    format!("cannot write the result: {error}").into()
}

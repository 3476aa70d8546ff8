//! `run --pace`: live events, their record, and the report of lateness.

use std::io::{self, BufRead, Read, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use devsgate_engine::{Event, Structure};
use devsgate_formats::EventFile;
use devsgate_wrapper::{Error, Gateway, Lateness, LiveInput, Pace, Server};
use devsgate_xml::{Diagnostic, Source, excerpt};

use crate::outcome::{Outcome, warn};
use crate::trace_file::OutputFile;

const MAX_LINE: u64 = 16 << 20;

#[derive(Args)]
pub(crate) struct PaceOptions {
    /// Follow the wall clock, at FACTOR simulated seconds to one. Live events then come from `--events -`, and from
    /// POST /events at the address of --listen
    #[arg(long, value_name = "FACTOR", value_parser = pace, conflicts_with = "on")]
    pub(crate) pace: Option<Pace>,
    /// Write the events of a paced run to a file, which --events replays
    #[arg(long, value_name = "FILE", requires = "pace")]
    pub(crate) record: Option<PathBuf>,
}

fn pace(text: &str) -> Result<Pace, &'static str> {
    text.parse().ok().and_then(Pace::new).ok_or("write a number above zero, such as 1 or 60")
}

pub(crate) fn record_to(path: &Path, pace: &Pace) -> Outcome {
    let mut file = OutputFile::open(path)?;
    let written = file.write_all(EventFile::CSV_HEADER.as_bytes());
    written.map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    pace.record(move |event| file.write_all(EventFile::csv_row(event).as_bytes()));
    Ok(())
}

/// Takes lines of `PORT,VALUE` for the top model.
pub(crate) struct LiveEvents {
    input: LiveInput,
    structure: Structure,
}

impl LiveEvents {
    pub(crate) fn new(pace: &Pace, structure: &Structure) -> Self {
        Self { input: pace.live_input(), structure: structure.clone() }
    }

    /// A line that can't be read is a warning, so that a slip of the finger doesn't end the run.
    pub(crate) fn read_standard_input(self) -> io::Result<()> {
        let read = move || {
            let (mut input, mut line) = (io::stdin().lock(), Vec::new());
            while input.by_ref().take(MAX_LINE).read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
                if line.len() as u64 == MAX_LINE && !line.ends_with(b"\n") {
                    _ = input.skip_until(b'\n');
                    warn(format_args!("a live event is ignored: its line has over {} MiB", MAX_LINE >> 20));
                } else if let Err(reason) = self.accept(&line) {
                    warn(format_args!("a live event is ignored: {reason}"));
                }
                line.clear();
            }
        };
        std::thread::Builder::new().name("live events".to_owned()).spawn(read).map(drop)
    }

    pub(crate) fn listen(self, gateway: &Gateway, address: &str) -> Result<Server, Error> {
        let server = gateway.listen_for_events(address, move |body| self.accept(body))?;
        _ = writeln!(io::stderr(), "taking events at {}/events", server.url());
        Ok(server)
    }

    /// Sends all the lines' events, or none.
    fn accept(&self, lines: &[u8]) -> Result<(), String> {
        let lines = str::from_utf8(lines).map_err(|_| "it is not UTF-8")?.lines().map(str::trim);
        let events =
            lines.filter(|line| !line.is_empty()).map(|line| self.parse(line)).collect::<Result<Vec<_>, _>>()?;
        events.into_iter().flatten().for_each(|event| self.input.send(event.port, event.value));
        Ok(())
    }

    fn parse(&self, line: &str) -> Result<Vec<Event>, String> {
        if !line.contains(',') {
            return Err(format!("`{}` is not PORT,VALUE", excerpt(line)));
        }
        let source = Source::new("", format!("{}0,{line}\n", EventFile::CSV_HEADER));
        let refusal = |mut error: Diagnostic| {
            (error.file, error.line) = (None, None);
            format!("`{}`, as PORT,VALUE: {error}", excerpt(line))
        };
        Ok(EventFile::parse(&source, Some(self.structure.top())).map_err(refusal)?.events)
    }
}

pub(crate) fn report(Lateness { instants, total, worst, worst_at, .. }: Lateness) {
    let [total, worst] = [total, worst].map(|time| time.as_secs_f64() * 1e3);
    let mean = total / instants.max(1) as f64;
    _ = writeln!(io::stderr(), "lateness: {mean:.1} ms on average, and at most {worst:.1} ms, at time {worst_at}");
}

//! `devsgate tap`

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use clap::Args;
use devsgate_conformance::{Recording, sequence_diagram};

use super::conform::{ReachOptions, ReportOptions, tell, write};
use crate::outcome::{Failed, Outcome, print};

/// Relay, record and check the traffic between two implementations of DDSP
///
/// The tap stands in front of a supportive domain: give the main domain the tap's URL in its place. Ctrl-C ends the
/// recording and checks it.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Tap {
    /// The DDSP endpoint of the supportive domain
    #[arg(required_unless_present = "replay")]
    url: Option<String>,
    /// Where to record [default: a new file under the data folder]
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// End once this many sessions have been deleted, and none is open
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    sessions: Option<u32>,
    /// Don't show each call on standard error
    #[arg(long)]
    quiet: bool,
    /// Check an earlier recording, and relay nothing
    #[arg(long, value_name = "FILE", conflicts_with_all = ["url", "record", "sessions"])]
    replay: Option<PathBuf>,
    /// Also draw the calls as an SVG sequence diagram
    #[arg(long, value_name = "FILE")]
    diagram: Option<PathBuf>,
    #[command(flatten)]
    report: ReportOptions,
    #[command(flatten)]
    reach: ReachOptions,
}

const EXAMPLES: &str = "\
Examples:
  devsgate tap http://127.0.0.1:8080/ddsp --listen 127.0.0.1:8090 --record run.jsonl
  devsgate tap --replay run.jsonl --diagram run.svg --html report.html";

impl Tap {
    pub(crate) fn execute(self) -> Outcome {
        let file = self.replay.clone().or(self.record.clone()).map_or_else(|| self.new_file(), Ok)?;
        let real = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
        if [&self.diagram, &self.report.html, &self.report.junit]
            .into_iter()
            .flatten()
            .any(|path| real(path) == real(&file))
        {
            return Err(Failed::usage(format!("{} is the recording, and can't take a report too", file.display())));
        }
        if let Some(url) = &self.url {
            self.relay(url, &file)?;
        }
        let recording = Recording::read(&file)?;
        let drawn = self.diagram.as_ref().map_or(Ok(()), |path| write(path, &sequence_diagram(&recording.arrows())));
        let delivered = self.report.deliver(&recording.check());
        drawn.and(delivered)
    }

    fn new_file(&self) -> Outcome<PathBuf> {
        let folder = self.report.data.folder().join("conformance");
        std::fs::create_dir_all(&folder).map_err(|error| format!("cannot make {}: {error}", folder.display()))?;
        Ok(folder.join(format!("{}-{}.jsonl", SystemTime::UNIX_EPOCH.elapsed()?.as_millis(), std::process::id())))
    }

    fn relay(&self, url: &str, file: &Path) -> Outcome {
        let (options, quiet) = (self.reach.options(url)?, self.quiet);
        let tap = devsgate_conformance::Tap::start(&options, file, move |arrow| {
            if !quiet {
                tell(&arrow.to_string());
            }
        })?;
        let listening = format!("listening on {}", tap.url());
        // With --json, standard output is one document.
        if self.report.json {
            tell(&listening)
        } else {
            print(listening)?
        }
        tell(&format!("recording in {}", file.display()));
        let is_done =
            || self.sessions.zip(tap.finished_sessions()).is_some_and(|(wanted, done)| done >= wanted as usize);
        while !options.stop.is_raised() && !is_done() {
            std::thread::sleep(Duration::from_millis(20));
        }
        Ok(tap.finish()?)
    }
}

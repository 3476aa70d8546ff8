//! A fault, in words that name the domain, its models and the simulated time.

use std::io::{Read, Seek, SeekFrom};

use devsgate_formats::TraceReader;
use devsgate_protocol::{DomainId, MAIN};

use super::RunError;
use super::deployment::Deployment;
use crate::session::Fault;

impl Deployment {
    /// Call it after [`close`](Self::close), since a peer's reason may be in its result file.
    pub(super) fn explain(&self, fault: Fault) -> RunError {
        let time = self.progress.time();
        let (domain, reason) = match fault {
            Fault::Interrupted => {
                return RunError {
                    interrupted: true,
                    ..RunError::new(format!("the run was stopped at simulated time {time}"))
                };
            }
            Fault::Other(message) => return RunError::new(message),
            Fault::Model(_, failure) if failure.model.is_none() => return RunError::new(failure),
            Fault::Model(domain, failure) => {
                return RunError::new(format!("in {}, {failure}", self.layout.describe(domain.unwrap_or(MAIN))));
            }
            Fault::Abandoned { domain: None, reason } => {
                let reason = reason.unwrap_or_else(|| format!("its reason may be in {}", self.folder.display()));
                // The call doesn't say whose it is, and none has owned up to it.
                let all: Vec<String> = self.peers().map(|(domain, _)| self.layout.describe(domain)).collect();
                let one = all.join(" or ");
                return RunError::new(format!("{one} stopped the run at simulated time {time}: {reason}"));
            }
            Fault::Abandoned { domain: Some(domain), reason } => (
                domain,
                reason
                    .or_else(|| self.reason_in_results(domain))
                    .unwrap_or_else(|| "it stopped, and gave no reason".to_owned()),
            ),
            Fault::Peer { domain, reason, .. } => (domain, reason),
        };
        let (reason, main) = (without_places(&reason), &self.layout.uris_for(domain)[MAIN]);
        let advice = match reason.contains(main.as_str()) {
            true => format!(
                "\nIt could not call the main domain back at {main}: check --listen and --advertise here, and [peers] there."
            ),
            false => String::new(),
        };
        let when = if self.has_started() {
            format!("failed at simulated time {time}")
        } else {
            "could not be started".to_owned()
        };
        RunError::new(format!(
            "{}, which runs {}, {when}: {reason}{advice}",
            self.layout.describe(domain),
            self.models(domain)
        ))
    }

    fn models(&self, domain: DomainId) -> String {
        const NAMED: usize = 8;
        let leaves = || self.placement.leaves(&self.structure, domain);
        let names: Vec<String> =
            leaves().take(NAMED).map(|model| format!("`{}`", self.structure[model].name())).collect();
        match leaves().count().saturating_sub(NAMED) {
            0 => names.join(", "),
            more => format!("{} and {more} more", names.join(", ")),
        }
    }

    /// A gateway's file ends in the reason. Of any other, the last lines are quoted.
    fn reason_in_results(&self, domain: DomainId) -> Option<String> {
        let mut file = std::fs::File::open(self.result_file(domain)).ok()?;
        let mut reader = TraceReader::new("", std::io::BufReader::new(&file));
        reader.by_ref().for_each(drop);
        if let Some(reason) = reader.failure() {
            return Some(reason.to_owned());
        }
        let mut tail = Vec::new();
        file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(600)))
            .and_then(|_| file.read_to_end(&mut tail))
            .ok()?;
        Some(format!("it stopped, and its result file ends:\n{}", String::from_utf8_lossy(&tail).trim()))
            .filter(|_| !tail.trim_ascii().is_empty())
    }
}

/// A gateway cites lines of the structure as it was sent, which is not the user's file.
fn without_places(reason: &str) -> String {
    let mut parts = reason.split("structure.xml:");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| {
        text + part.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == ':').trim_start()
    })
}

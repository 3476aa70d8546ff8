//! A failure, in words that name the domain, its models and the simulated time.

use std::io::{Read, Seek, SeekFrom};

use devsgate_engine::{Failure, FailureKind, Location, quoted_list};
use devsgate_formats::TraceReader;
use devsgate_protocol::{DomainId, MAIN};

use super::{Deployment, RunError};

/// How many of a domain's models are named.
const NAMED: usize = 8;

impl Deployment {
    /// Call it once the run is closed, since a peer's reason may be in its result file.
    pub(crate) fn explain(&self, mut failure: Failure) -> RunError {
        let time = failure.time.unwrap_or(self.options.progress.time());
        let domain = failure.domain.as_deref().and_then(|uri| self.layout.find(uri));
        if failure.kind == FailureKind::Abandoned && failure.message.is_empty() {
            let reason = domain.and_then(|domain| self.reason_in_results(domain));
            failure.message = reason.unwrap_or_else(|| "it stopped, and gave no reason".to_owned());
        }
        let peer = self.describe_peer(&failure, domain);
        let (mut cause, mut place) = (failure.clone(), String::new());
        cause.domain = None;
        if peer.is_some() && failure.time.is_none() && failure.place.is_none() {
            // A peer knows only the document that it was sent.
            let model = failure.model.as_deref().and_then(|name| self.structure.find(name));
            failure.place =
                model.and_then(|model| Location::of(&self.structure[model].place().error(""))).map(Box::new);
            place.extend(failure.place.iter().map(|place| format!("{place}: ")));
        }
        let message = match (failure.kind, peer) {
            (FailureKind::Stopped, _) => format!("the run was stopped at simulated time {time}"),
            (FailureKind::Model, None) => format!("in {}, {cause}", self.layout.describe(MAIN)),
            (FailureKind::Model, Some((peer, _))) if failure.time.is_some() => format!("in {peer}, {cause}"),
            (FailureKind::Abandoned, None) => {
                // The call doesn't say whose it is, and no domain has admitted to it.
                let all: Vec<_> = (1..self.layout.labels.len()).map(|domain| self.layout.describe(domain)).collect();
                format!("{} stopped the run at simulated time {time}: {}", all.join(" or "), failure.message)
            }
            (_, Some((peer, models))) if failure.time.is_some() || self.session.has_begun() => {
                format!("{peer}, which runs {models}, failed at simulated time {time}: {}", failure.message)
            }
            (_, Some((peer, models))) => format!("{peer}, which runs {models}, could not be started: {place}{cause}"),
            (_, None) => failure.to_string(),
        };
        // A child gateway's port is gone with the run, so the caller gets the URI that it gave.
        failure.domain = domain.map(|domain| self.layout.labels[domain].to_string()).or(failure.domain);
        RunError::new(failure, &message)
    }

    /// The peer at fault, and its models.
    fn describe_peer(&self, failure: &Failure, domain: Option<DomainId>) -> Option<(String, String)> {
        if let Some(domain) = domain {
            let leaves = self.placement.leaves(&self.structure, domain).map(|model| self.structure[model].name());
            return Some((self.layout.describe(domain), quoted_list(leaves, NAMED)));
        }
        let in_order = self.structure.nodes().iter().filter_map(|node| self.remotes.get(node.name()));
        let url = failure.domain.as_deref()?;
        let models = in_order.flat_map(|remote| remote.structure.ids().map(move |model| (remote, model)));
        let mut leaves = models.filter(|(remote, model)| remote.url_of(*model) == Some(url)).peekable();
        let peer = format!("the {} {url}", leaves.peek()?.0.noun);
        Some((peer, quoted_list(leaves.map(|(remote, model)| remote.structure[model].name()), NAMED)))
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

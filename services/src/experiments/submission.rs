//! From an experiment's files and settings to what a run needs.

use devsgate_bridges::rise::GENERATED;
use devsgate_engine::{Event, Structure, Time};
use devsgate_formats::{EventFile, ModelFile};
use devsgate_net::Refusal;
use devsgate_runtime::Settings;
use devsgate_xml::{Diagnostic, Diagnostics, Source};
use hyper::StatusCode;

use super::upload::Upload;

/// A model as it is to be run.
pub(super) struct Submission {
    pub(super) structure: Structure,
    /// Before a partition or an override. Its leaves are those whose parameters can be set.
    pub(super) written: Structure,
    pub(super) events: Vec<Event>,
    pub(super) until: Option<Time>,
    pub(super) warnings: Vec<String>,
}

impl Submission {
    pub(super) fn read(
        upload: &Upload,
        partition: Option<&Source>,
        parameters: &[(String, String)],
        settings: &Settings,
    ) -> Result<Self, Refusal> {
        let files = &upload.to_files();
        let read = || {
            let mut file = ModelFile::from_files(files)?;
            let written = file.structure().clone();
            file = file.with_parameters(parameters).map_err(|error| Diagnostic::new(format!("set: {error}")))?;
            if let Some(partition) = partition.cloned().or(files.partition()?) {
                file = file.partitioned(&partition)?;
            }
            let structure = file.runnable()?.clone();
            let structure = if upload.has(GENERATED) { structure.without_places() } else { structure };
            let events = files.events()?.map(|source| EventFile::parse(&source, Some(structure.top()))).transpose()?;
            let (events, notes) = events.map(|file| (file.events, file.warnings)).unwrap_or_default();
            let warnings = file.warnings().iter().chain(&notes).map(ToString::to_string).collect();
            Ok::<_, Diagnostics>(Self { structure, written, events, until: file.until(), warnings })
        };
        let submission = read().map_err(Refusal::invalid)?;
        settings.admit(&submission.structure).map_err(|reason| Refusal(StatusCode::PAYLOAD_TOO_LARGE, reason))?;
        Ok(submission)
    }
}

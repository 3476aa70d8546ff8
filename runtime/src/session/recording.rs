//! A session's result file.

use std::io::{self, ErrorKind};

use devsgate_engine::{Failure, Row, Trace};
use devsgate_net::Error;

use super::{Role, Session};
use crate::{ResultFile, results};

pub(super) struct Recording {
    file: ResultFile,
    /// Whether the run's trace is made from it. If not, it only ends at its limit, and the run goes on.
    is_needed: bool,
    is_full: bool,
}

impl Session {
    pub(crate) fn record_to(&self, file: ResultFile, is_needed: bool) {
        *self.recording.lock() = Some(Recording { file, is_needed, is_full: false });
    }

    pub fn record(&self, mut rows: impl Iterator<Item = Row>) -> Result<(), Error> {
        let mut recording = self.recording.lock();
        let Some(Recording { file, is_needed, is_full: is_full @ false }) = &mut *recording else { return Ok(()) };
        let written = rows.try_for_each(|row| file.row(&row)).or_else(|error| {
            *is_full = error.kind() == ErrorKind::QuotaExceeded && !*is_needed;
            if *is_full { file.end(Some(&format!("this file ends early, since {error}"))) } else { Err(error) }
        });
        written.map_err(|error| unwritable(file, error))
    }

    pub fn flush_recording(&self) -> Result<(), Error> {
        let mut recording = self.recording.lock();
        recording
            .as_mut()
            .map_or(Ok(()), |Recording { file, .. }| file.flush().map_err(|error| unwritable(file, error)))
    }

    pub(super) fn finish_recording(&self, failure: Option<&Failure>) -> Result<(), Error> {
        let Some(Recording { mut file, is_full, .. }) = self.recording.lock().take() else { return Ok(()) };
        let reason = failure.filter(|_| !is_full).map(Failure::to_string);
        file.end(reason.as_deref()).map_err(|error| unwritable(&file, error))?;
        if self.role == Role::Main { Ok(()) } else { results::mark_finished(&file.path, self.owner.as_deref()) }
    }
}

fn unwritable(file: &ResultFile, error: io::Error) -> Error {
    Error::file("write the result file", &file.path, error)
}

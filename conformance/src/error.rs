//! Why the kit could not do its work. A fault of the peer is a finding, not an error.

use std::fmt::Display;
use std::path::Path;

use devsgate_xml::Diagnostic;

/// The kit could not do its work: a bad option, a port in use, or a file that it can't read or write.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(diagnostic.to_string())
    }
}

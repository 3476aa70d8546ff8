//! Why a gateway can't be set up.

use std::fmt::Display;
use std::path::Path;

use devsgate_engine::Failure;

/// A gateway could not be set up, or could not listen.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

#[doc(hidden)]
impl Error {
    pub fn new(message: impl Display) -> Self {
        Self(message.to_string())
    }

    pub fn file(action: &str, path: &Path, cause: impl Display) -> Self {
        Self(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// A thread or a runtime could not be made.
    pub fn exhausted(cause: std::io::Error) -> Self {
        Self(format!("the system is out of threads or files: {cause}"))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::new(error)
    }
}

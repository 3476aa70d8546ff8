//! What can go wrong.

use std::fmt;

use devsgate_xml::{Diagnostic, Diagnostics, Place, Source, excerpt, printable};
use serde::{Deserialize, Serialize};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, name, value or pair of types is not acceptable.
    Invalid,
    /// The schema, type or version is not registered.
    NotFound,
    /// A new version breaks the compatibility that was asked for.
    Incompatible,
    /// Another schema or a mapping needs the one to be removed.
    InUse,
    /// The store, or the gateway that holds it, cannot be used.
    Unavailable,
}

/// A failed operation. It displays its problems one to a line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    problems: Diagnostics,
    lacks_type: bool,
}

impl Error {
    /// A failure with these problems.
    pub fn new(kind: ErrorKind, problems: impl Into<Diagnostics>) -> Self {
        Self { kind, problems: problems.into(), lacks_type: false }
    }

    /// Why the operation failed.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Each problem, with its place where that is known.
    pub fn problems(&self) -> &[Diagnostic] {
        &self.problems.0
    }

    /// Whether a structure is invalid because it names a type, or pins a mapping, that is not registered.
    #[doc(hidden)]
    pub fn lacks_type(&self) -> bool {
        self.lacks_type
    }

    pub(crate) fn lacking_type(self, lacks_type: bool) -> Self {
        Self { lacks_type, ..self }
    }

    pub(crate) fn of(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self::new(kind, Diagnostic::new(message))
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::of(ErrorKind::Invalid, message)
    }

    pub(crate) fn corrupt(digest: &str) -> Self {
        Self::of(ErrorKind::Unavailable, format!("the registry's content for `{}` has another digest", excerpt(digest)))
    }

    /// The same problems, said of something that a user wrote: each starts with `about`, and has this place unless it
    /// has its own. What was not found makes that thing invalid.
    pub(crate) fn at(self, place: &Place, about: &str) -> Self {
        let placed = self.problems.0.into_iter().map(|problem| {
            let mut placed = if problem.line.is_some() { problem.clone() } else { place.error("") };
            (placed.message, placed.help) = (format!("{about}{}", problem.message), problem.help);
            placed
        });
        match self.kind {
            ErrorKind::NotFound => Self::new(ErrorKind::Invalid, Diagnostics(placed.collect())),
            kind => Self::new(kind, Diagnostics(placed.collect())),
        }
    }

    /// The same problems, each with this advice in place of its own.
    pub(crate) fn with_help(mut self, help: &str) -> Self {
        self.problems.0.iter_mut().for_each(|problem| problem.help = Some(help.into()));
        self
    }

    /// Fails if there are any problems.
    pub(crate) fn check(kind: ErrorKind, problems: Vec<Diagnostic>) -> Result<()> {
        if problems.is_empty() { Ok(()) } else { Err(Self::new(kind, Diagnostics(problems))) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.problems.fmt(f)
    }
}

impl std::error::Error for Error {}

impl From<Diagnostic> for Error {
    fn from(problem: Diagnostic) -> Self {
        Self::new(ErrorKind::Invalid, problem)
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self::invalid(refusal.to_string())
    }
}

impl From<Error> for Diagnostics {
    fn from(error: Error) -> Self {
        error.problems
    }
}

/// Why a value is not valid, or cannot be translated. It displays as `path: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal {
    /// The field at fault, such as `Order/items/item[2]/@sku`.
    pub path: String,
    /// What is wrong with it.
    pub message: String,
    /// The byte offset of the element in the text that the value was read from, if it was read from any.
    pub offset: Option<usize>,
}

impl Refusal {
    pub(crate) fn new(path: impl Into<String>, message: impl Into<String>) -> Self {
        Self { path: path.into(), message: message.into(), offset: None }
    }

    /// As a problem at its line of the text that the value was read from.
    pub fn placed_in(&self, source: &Source) -> Diagnostic {
        let message = self.to_string();
        self.offset.map_or_else(|| Diagnostic::new(&message).in_file(source.name()), |at| source.error(at, &message))
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.path, printable(&self.message))
    }
}

impl std::error::Error for Refusal {}

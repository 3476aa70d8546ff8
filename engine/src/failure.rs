//! Why a simulation stopped short.

use std::fmt;

use devsgate_xml::{Diagnostic, printable};

use crate::{ModelError, Time};

/// A failed simulation: what went wrong, and where and when, as far as that is known.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// What sort of failure it is.
    pub kind: FailureKind,
    /// The URI of the domain at fault. `None` for the domain that reports it.
    pub domain: Option<String>,
    /// The model at fault.
    pub model: Option<String>,
    /// The simulated time. `None` before the run starts.
    pub time: Option<Time>,
    /// The place in a model file that caused it.
    pub place: Option<Box<Location>>,
    /// The cause. It has several lines if it includes a traceback.
    pub message: String,
    /// Whether the model's process died, so that a new one may do better.
    pub is_crash: bool,
}

/// What sort of [`Failure`] it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// A model could not be built or failed, or a link refused a value.
    Model,
    /// A port names a type, or pins a mapping, that is not registered.
    UnknownType,
    /// The run was told to stop.
    Stopped,
    /// A domain can't be reached, or has fallen silent.
    Unreachable,
    /// A domain refused a call, or broke the protocol.
    Refused,
    /// A domain gave up, and its reason is known as text at most.
    Abandoned,
    /// Anything else, such as a limit, a zero-delay loop or a full disk.
    Other,
}

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file, or the label of a document.
    pub file: String,
    /// From 1.
    pub line: u32,
    /// In characters, from 1.
    pub column: u32,
}

impl Location {
    /// A place in a file.
    pub fn new(file: impl Into<String>, line: u32, column: u32) -> Self {
        Self { file: file.into(), line, column }
    }

    /// Where a diagnostic points, if it has a file and a line.
    pub fn of(diagnostic: &Diagnostic) -> Option<Self> {
        Some(Self::new(diagnostic.file.clone()?, diagnostic.line?, diagnostic.column?))
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", printable(&self.file), self.line, self.column)
    }
}

impl Failure {
    /// A failure of no model in particular.
    pub fn new(message: impl fmt::Display) -> Self {
        let message = message.to_string();
        Self { kind: FailureKind::Other, domain: None, model: None, time: None, place: None, message, is_crash: false }
    }

    /// A failure of one model, or of a link in it.
    pub fn of(model: &str, time: Time, message: impl fmt::Display) -> Self {
        Self { kind: FailureKind::Model, model: Some(model.to_owned()), time: Some(time), ..Self::new(message) }
    }

    /// The run was told to stop.
    pub fn stopped() -> Self {
        Self::new("the run was stopped").with_kind(FailureKind::Stopped)
    }

    /// The error of a model whose process has died.
    pub fn crash(message: impl fmt::Display) -> Self {
        Self { is_crash: true, ..Self::new(message) }
    }

    /// The trace can't be written.
    pub fn unwritable(error: std::io::Error) -> Self {
        Self::new(format!("cannot write the trace: {error}"))
    }

    /// The same, of this kind.
    pub fn with_kind(self, kind: FailureKind) -> Self {
        Self { kind, ..self }
    }

    /// The same, in this domain unless it names one already.
    pub fn in_domain(self, uri: &str) -> Self {
        Self { domain: self.domain.or_else(|| Some(uri.to_owned())), ..self }
    }

    /// The same, at this time unless it has one already.
    pub fn at(self, time: Time) -> Self {
        Self { time: self.time.or(Some(time)), ..self }
    }

    /// More than `limit` rounds at one instant, among these models.
    pub fn zero_delay_loop(time: Time, limit: u32, models: &[impl AsRef<str>]) -> Self {
        let among = among(models);
        Self::new(format!(
            "a zero-delay loop{among}: time has not advanced in {limit} rounds (the limit is max_rounds)"
        ))
        .at(time)
    }

    /// More than `limit` values in one round. `looping` are the models that had kept the instant going, if any had.
    pub(crate) fn flood(time: Time, limit: usize, looping: &[impl AsRef<str>]) -> Self {
        let cause = if looping.is_empty() { String::new() } else { format!("a zero-delay loop{}: ", among(looping)) };
        Self::new(format!("{cause}one round has more values than the limit of {limit}")).at(time)
    }

    /// What a model returned, while it was built or at `time`. One that stands for another domain has said whose
    /// failure it is already.
    pub(crate) fn from_model(model: &str, time: Option<Time>, error: ModelError) -> Self {
        let failure = match error.downcast::<Self>() {
            Ok(remote) if remote.domain.is_some() => return Self { time: remote.time.or(time), ..*remote },
            Ok(nested) => Self { is_crash: nested.is_crash, ..Self::new(nested) },
            Err(error) => error.downcast::<Diagnostic>().map_or_else(Self::new, |diagnostic| Self::from(*diagnostic)),
        };
        Self { kind: FailureKind::Model, model: Some(model.to_owned()), time, ..failure }
    }
}

impl From<Diagnostic> for Failure {
    fn from(mut diagnostic: Diagnostic) -> Self {
        let place = Location::of(&diagnostic).map(Box::new);
        if place.is_some() {
            (diagnostic.file, diagnostic.line) = (None, None);
        }
        Self { place, ..Self::new(diagnostic) }
    }
}

fn among(models: &[impl AsRef<str>]) -> String {
    if models.is_empty() { String::new() } else { format!(" among {}", quoted_list(models, 20)) }
}

/// The first `most` names in backquotes, and how many more there are.
#[doc(hidden)]
pub fn quoted_list(names: impl IntoIterator<Item = impl AsRef<str>>, most: usize) -> String {
    let mut names = names.into_iter();
    let first: Vec<String> = names.by_ref().take(most).map(|name| format!("`{}`", name.as_ref())).collect();
    match names.count() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.domain, self.kind) {
            (Some(domain), FailureKind::Unreachable | FailureKind::Refused) => {
                return write!(f, "calling {domain} failed: {}", self.message);
            }
            (Some(domain), _) => write!(f, "in {domain}, ")?,
            (None, _) => {}
        }
        match (&self.model, self.time) {
            (Some(model), Some(time)) => write!(f, "model `{model}` failed at time {time}: ")?,
            (Some(model), None) => write!(f, "model `{model}` cannot be built: ")?,
            (None, Some(time)) => write!(f, "at time {time}: ")?,
            (None, None) => {}
        }
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Failure {}

/// Runs a model's code, and turns its panic into an error.
#[inline]
pub(crate) fn guarded<T>(call: impl FnOnce() -> crate::ModelResult<T>) -> crate::ModelResult<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(format!("it panicked: {}", text.unwrap_or("no message")).into())
    })
}

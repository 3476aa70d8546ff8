//! Why a simulation stopped short.

use std::fmt;

use crate::Time;

/// A failed simulation: what went wrong, and in which model and when, where that is known.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The model at fault.
    pub model: Option<String>,
    /// The simulated time. `None` before the run starts.
    pub time: Option<Time>,
    /// The cause. It has several lines if it includes a traceback.
    pub message: String,
}

impl Failure {
    /// A failure of no model in particular.
    pub fn new(message: impl fmt::Display) -> Self {
        Self { model: None, time: None, message: message.to_string() }
    }

    /// A failure of one model, or of a link in it.
    pub fn of(model: &str, time: Time, message: impl fmt::Display) -> Self {
        Self { model: Some(model.to_owned()), time: Some(time), message: message.to_string() }
    }

    /// More than `limit` rounds at one instant, among these models.
    pub fn zero_delay_loop(time: Time, limit: u32, models: &[impl AsRef<str>]) -> Self {
        let among = among(models);
        let message =
            format!("a zero-delay loop{among}: time has not advanced in {limit} rounds (the limit is max_rounds)");
        Self { model: None, time: Some(time), message }
    }

    /// More than `limit` values in one round. `looping` are the models that had kept the instant going, if any had.
    pub(crate) fn flood(time: Time, limit: usize, looping: &[impl AsRef<str>]) -> Self {
        let cause = if looping.is_empty() { String::new() } else { format!("a zero-delay loop{}: ", among(looping)) };
        Self {
            model: None,
            time: Some(time),
            message: format!("{cause}one round has more values than the limit of {limit}"),
        }
    }
}

fn among(models: &[impl AsRef<str>]) -> String {
    const NAMED: usize = 20;
    let names: Vec<String> = models.iter().take(NAMED).map(|name| format!("`{}`", name.as_ref())).collect();
    match models.len() {
        0 => String::new(),
        1..=NAMED => format!(" among {}", names.join(", ")),
        count => format!(" among {} and {} more", names.join(", "), count - NAMED),
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.model, self.time) {
            (Some(model), Some(time)) => write!(f, "model `{model}` failed at time {time}: ")?,
            (Some(model), None) => write!(f, "model `{model}` cannot be built: ")?,
            (None, Some(time)) => write!(f, "at time {time}: ")?,
            (None, None) => {}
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

//! Working for another program, as each run of a sweep does, and each command of the Python package.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use devsgate_engine::{Failure, FailureKind};
use serde_json::{Value as Json, json};

/// Starts each line of standard error that is a message to the parent, in JSON.
pub(crate) const MARK: char = '\u{1E}';

static IS_SERVED: AtomicBool = AtomicBool::new(false);

/// From now on messages go to the process of this id, and its death stops this one as SIGTERM does.
pub(crate) fn serve(parent: u32) -> io::Result<()> {
    IS_SERVED.store(true, Relaxed);
    on_death(parent, || _ = signal_hook::low_level::raise(signal_hook::consts::SIGTERM))
}

/// Calls `stop` once `parent` is no longer this process's parent, and exits soon after.
pub(crate) fn on_death(parent: u32, stop: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let watch = move || {
        while devsgate_unix::parent_id() == parent {
            std::thread::sleep(Duration::from_millis(100));
        }
        stop();
        // Not every wait sees a stop flag. Children and peers clean up after a main domain that vanishes.
        std::thread::sleep(Duration::from_secs(2));
        std::process::exit(1);
    };
    std::thread::Builder::new().name("watch parent".to_owned()).spawn(watch).map(drop)
}

/// Sends a message, and says whether there is a parent to take it.
pub(crate) fn tell(message: &Json) -> bool {
    let is_served = IS_SERVED.load(Relaxed);
    if is_served {
        _ = io::stderr().write_all(format!("{MARK}{message}\n").as_bytes());
    }
    is_served
}

/// A failure's fields, for a message.
pub(crate) fn describe(failure: &Failure) -> Json {
    let kind = match failure.kind {
        FailureKind::Model => "model",
        FailureKind::UnknownType => "unknown_type",
        FailureKind::Stopped => "stopped",
        FailureKind::Unreachable | FailureKind::Refused | FailureKind::Abandoned => "domain",
        _ => "other",
    };
    json!({
        "kind": kind,
        "domain": failure.domain,
        "model": failure.model,
        "time": failure.time.map(|time| time.as_secs_f64()),
        "place": failure.place.as_ref().map(ToString::to_string),
    })
}

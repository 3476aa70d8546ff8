//! Forking Python processes from an interpreter that has loaded the adapter, and no model.

use std::io::{self, PipeWriter};
use std::process::ExitStatus;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use devsgate_engine::StopFlag;
use devsgate_unix as unix;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use crate::connection::{Connection, Limit, START_LIMIT};
use crate::launch::Launch;

/// A warm interpreter is one more to start, which doesn't pay for so few.
const STARTED_COLD: u32 = 3;

/// A run is known by its stop flag, and its processes keep its entries alive.
static RUNS: Mutex<Vec<(StopFlag, Launch, Weak<Interpreters>)>> = Mutex::new(Vec::new());

/// The Python processes of one run that are started alike.
#[derive(Default)]
pub(crate) struct Interpreters {
    started: AtomicU32,
    warm: OnceLock<Option<Arc<Warm>>>,
}

impl Interpreters {
    pub(crate) fn of(run: &StopFlag, launch: &Launch) -> Arc<Self> {
        let mut runs = RUNS.lock().unwrap_or_else(PoisonError::into_inner);
        runs.retain(|(.., interpreters)| interpreters.strong_count() > 0);
        runs.iter().filter(|it| it.0 == *run && it.1 == *launch).find_map(|it| it.2.upgrade()).unwrap_or_else(|| {
            let interpreters = Arc::default();
            runs.push((run.clone(), launch.clone(), Arc::downgrade(&interpreters)));
            interpreters
        })
    }

    /// What to fork the next one from, if anything.
    pub(crate) fn next_parent(&self, launch: &Launch, limit: Limit, stop: &StopFlag) -> Option<Arc<Warm>> {
        // Other systems' libraries are not safe to use after a fork.
        if self.started.fetch_add(1, Ordering::Relaxed) < STARTED_COLD || !cfg!(target_os = "linux") {
            return None;
        }
        let start = || {
            let mut connection = Connection::open(&launch.to_warm(), None, limit, stop).ok()?;
            // It must still reap its forks when the run has been stopped.
            connection.stop_with(&StopFlag::default());
            Some(Arc::new(Warm(Mutex::new(connection))))
        };
        self.warm.get_or_init(start).clone()
    }
}

pub(crate) struct Warm(Mutex<Connection>);

impl Warm {
    /// Makes a process in the group of `leader`. The stream is its standard input and output.
    pub(crate) fn fork(self: &Arc<Self>, leader: u32, errors: &PipeWriter) -> io::Result<(Fork, unix::Stream)> {
        let mut connection = self.connection();
        let stream = unix::send_standard_streams(connection.stream(), errors)?;
        let id: Option<u32> = ask(&mut connection, &json!({"call": "fork", "group": leader}));
        Ok((Fork { parent: self.clone(), id: id.ok_or(io::ErrorKind::Other)?, status: None }, stream))
    }

    fn connection(&self) -> MutexGuard<'_, Connection> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Its parent reaps it only when asked, so that its number is never another's.
pub(crate) struct Fork {
    parent: Arc<Warm>,
    id: u32,
    status: Option<ExitStatus>,
}

impl Fork {
    pub(crate) fn status(&mut self) -> Option<ExitStatus> {
        self.order("status");
        self.status
    }

    /// `status`, `kill`, or `stack`, which makes it print where it is.
    pub(crate) fn order(&mut self, call: &str) {
        if self.status.is_none() {
            let status: Option<i32> = ask(&mut self.parent.connection(), &json!({"call": call, "process": self.id}));
            self.status = status.map(unix::exit_status);
        }
    }
}

fn ask<T: DeserializeOwned>(connection: &mut Connection, request: &Json) -> Option<T> {
    serde_json::from_value(connection.call("warm", request, START_LIMIT).ok()?.fork).ok()
}

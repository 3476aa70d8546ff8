//! Who makes a sweep's runs. Each run is one `devsgate run`, so it shares nothing with the others.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use serde_json::{Value as Json, json};

use crate::parent;

/// How long a wait for a run lasts, before the sweep looks at its stop flag.
const WAIT: Duration = Duration::from_millis(50);
/// How much of the end of a run's standard error is read.
const ERRORS_KEPT: u64 = 1 << 20;

/// A `devsgate run` that has ended.
pub(crate) struct Ended {
    pub(crate) run: usize,
    /// Its exit status, or how else it ended.
    pub(crate) status: Result<i64, String>,
    pub(crate) trace: File,
    pub(crate) errors: String,
}

pub(crate) trait Workers {
    /// `arguments` are those that set the run apart.
    fn start(&mut self, run: usize, arguments: Vec<String>) -> io::Result<()>;

    /// Any run that ends within a short time.
    fn wait(&mut self) -> io::Result<Option<Ended>>;
}

/// Processes on this machine. Dropping it stops them.
pub(crate) struct Processes {
    common: Vec<OsString>,
    running: Vec<Process>,
}

struct Process {
    run: usize,
    child: Child,
    started: Instant,
    trace: File,
    errors: File,
}

impl Processes {
    /// `common` are the arguments that all runs end with.
    pub(crate) fn new(common: Vec<OsString>) -> Self {
        Self { common, running: Vec::new() }
    }
}

impl Workers for Processes {
    fn start(&mut self, run: usize, arguments: Vec<String>) -> io::Result<()> {
        let (trace, errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
        let mut command = Command::new(std::env::current_exe()?);
        command.args([&format!("--parent={}", std::process::id()), "run"]).args(arguments).args(&self.common);
        // Ctrl-C is for the sweep, which would otherwise take its runs for failed ones.
        devsgate_unix::in_own_group(&mut command).stdin(Stdio::null());
        let child = command.stdout(trace.try_clone()?).stderr(errors.try_clone()?).spawn()?;
        self.running.push(Process { run, child, started: Instant::now(), trace, errors });
        Ok(())
    }

    fn wait(&mut self) -> io::Result<Option<Ended>> {
        for index in 0..self.running.len() {
            let Some(status) = self.running[index].child.try_wait()? else { continue };
            let (Process { run, trace, mut errors, .. }, mut text) = (self.running.swap_remove(index), Vec::new());
            errors.seek(SeekFrom::Start(errors.metadata()?.len().saturating_sub(ERRORS_KEPT)))?;
            errors.read_to_end(&mut text)?;
            let status = status.code().map(i64::from).ok_or_else(|| format!("its process ended with {status}"));
            return Ok(Some(Ended { run, status, trace, errors: String::from_utf8_lossy(&text).into_owned() }));
        }
        // So a long run's end is seen within a hundredth of its time, and waiting for it costs next to nothing.
        let youngest = self.running.iter().map(|process| process.started.elapsed()).min().unwrap_or_default();
        std::thread::sleep((youngest / 100).clamp(Duration::from_micros(250), WAIT));
        Ok(None)
    }
}

impl Drop for Processes {
    fn drop(&mut self) {
        self.running.iter().for_each(|process| devsgate_unix::terminate(&process.child));
        self.running.iter_mut().for_each(|process| _ = process.child.wait());
    }
}

/// The [parent], which has an executor. It is told each `task`, and answers with a line of JSON on standard input: the
/// `run`, and either its `status`, `trace` and `errors`, or why it was `lost`.
pub(crate) struct Parent(Receiver<io::Result<String>>);

impl Parent {
    pub(crate) fn new() -> io::Result<Self> {
        let (sender, answers) = mpsc::channel();
        std::thread::Builder::new().spawn(move || io::stdin().lock().lines().try_for_each(|line| sender.send(line)))?;
        Ok(Self(answers))
    }
}

impl Workers for Parent {
    fn start(&mut self, run: usize, arguments: Vec<String>) -> io::Result<()> {
        parent::tell(&json!({"task": {"run": run, "arguments": arguments}}));
        Ok(())
    }

    fn wait(&mut self) -> io::Result<Option<Ended>> {
        let answer: Json = match self.0.recv_timeout(WAIT) {
            Ok(line) => serde_json::from_str(&line?)?,
            Err(RecvTimeoutError::Timeout) => return Ok(None),
            Err(RecvTimeoutError::Disconnected) => return Err(io::Error::other("the executor has gone")),
        };
        let (text, mut trace) = (|name: &str| answer[name].as_str().unwrap_or_default(), tempfile::tempfile()?);
        trace.write_all(text("trace").as_bytes())?;
        let run = answer["run"].as_u64().ok_or_else(|| io::Error::other("an answer names no run"))? as usize;
        let status = answer["status"].as_i64().ok_or_else(|| text("lost").to_owned());
        Ok(Some(Ended { run, status, trace, errors: text("errors").to_owned() }))
    }
}

//! Requests and replies between us and one child.

use std::io::{self, ErrorKind, Read, Write};
use std::net::Shutdown;
use std::sync::Arc;
use std::time::{Duration, Instant};

use devsgate_engine::StopFlag;
use serde_json::Value as Json;

use crate::child::Child;
use crate::embedded::python_package;
use crate::launch::Launch;
use crate::messages::{MARK, MAX_FRAME, PROTOCOL_VERSION, Reply, breach, readable};
use crate::warm::Warm;

/// How often a wait looks at the stop flag, the time limit and the child.
const GLANCE: Duration = Duration::from_millis(20);
/// How long replies to `run` are left to gather. Waking for each one would slow the program that writes them.
const NAP: Duration = Duration::from_micros(500);
/// How long a child that is on its way out may take.
const GRACE: Duration = Duration::from_secs(1);
/// Few, so that the error and its traceback stay in view.
const LINES_AFTER_AN_ERROR: usize = 5;
/// How long a program may take to start, unless its entry says otherwise.
pub(crate) const START_LIMIT: Limit = Limit { time: Some(Duration::from_secs(120)), key: "start_timeout" };

/// How long a reply may take, and the key of the entry that says so.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub(crate) time: Option<Duration>,
    pub(crate) key: &'static str,
}

pub(crate) struct Connection {
    child: Child,
    stream: devsgate_unix::Stream,
    program: String,
    is_python: bool,
    stop: StopFlag,
    /// When a model was first asked to finish after the stop flag was raised.
    winding_up: Option<Instant>,
    outgoing: Vec<u8>,
    incoming: Incoming,
    /// Why no more calls can be made.
    broken: Option<String>,
    has_died: bool,
    /// Whether more replies to the last request are to come.
    has_more: bool,
}

enum Fault {
    Gone,
    Stopped,
    Late(Limit),
    Breach(String),
}

impl Fault {
    fn unasked() -> Self {
        Self::Breach("it answered before it was asked".into())
    }
}

impl Connection {
    /// Starts the program, as a fork of `parent` if that can be done, and waits for its greeting.
    pub(crate) fn open(
        launch: &Launch,
        parent: Option<Arc<Warm>>,
        limit: Limit,
        stop: &StopFlag,
    ) -> Result<Self, String> {
        let fork = parent.and_then(|parent| Child::fork(&parent).ok());
        let needs_package = launch.is_python && fork.is_none();
        let started = fork.map_or_else(|| Child::spawn(launch), Ok).and_then(|(child, stream)| {
            stream.set_read_timeout(Some(GLANCE))?;
            stream.set_write_timeout(Some(GLANCE))?;
            Ok((child, stream))
        });
        let (child, stream) = started.map_err(|error| launch.explain(&error))?;
        let outgoing = if needs_package { format!("{}\n", python_package()).into_bytes() } else { Vec::new() };
        let (program, stop, incoming) = (launch.name(), stop.clone(), Incoming::default());
        let mut connection = Self {
            child,
            stream,
            program,
            is_python: launch.is_python,
            stop,
            winding_up: None,
            outgoing,
            incoming,
            broken: None,
            has_died: false,
            has_more: false,
        };
        let greeting = connection.exchange(limit).map_err(|fault| connection.fail(fault, "its greeting"))?;
        match greeting.checked()?.protocol {
            Some(PROTOCOL_VERSION) => Ok(connection),
            Some(other) => Err(format!(
                "`{}` speaks version {other} of the adapter protocol, and this gateway speaks version {PROTOCOL_VERSION}",
                connection.program
            )),
            None => Err(breach("its first frame has no `protocol`")),
        }
    }

    /// One round trip, for the model of this name.
    pub(crate) fn call(&mut self, model: &str, request: &Json, limit: Limit) -> Result<Reply, String> {
        if let Some(reason) = &self.broken {
            return Err(reason.clone());
        }
        self.outgoing.clear();
        serde_json::to_writer(&mut self.outgoing, request).map_err(|error| error.to_string())?;
        self.outgoing.push(b'\n');
        if self.outgoing.len() > MAX_FRAME {
            return Err(format!("its inputs are larger than the limit of {} MiB for a frame", MAX_FRAME >> 20));
        }
        let outcome = if self.incoming.bytes.contains(&MARK) { Err(Fault::unasked()) } else { self.exchange(limit) };
        self.conclude(outcome, model, request["call"].as_str().unwrap_or_default())
    }

    /// The next reply to `run`, unless the last one has come.
    pub(crate) fn next_reply(&mut self, model: &str, limit: Limit) -> Option<Result<Reply, String>> {
        if !self.has_more {
            return None;
        }
        if self.incoming.bytes.is_empty() {
            std::thread::sleep(NAP);
        }
        self.outgoing.clear();
        let outcome = self.exchange(limit);
        Some(self.conclude(outcome, model, "run"))
    }

    fn conclude(&mut self, outcome: Result<Reply, Fault>, model: &str, call: &str) -> Result<Reply, String> {
        self.has_more = call == "run" && outcome.as_ref().is_ok_and(|reply| reply.more);
        match outcome {
            Ok(reply) => reply.checked().map_err(|reason| self.with_printed(reason, LINES_AFTER_AN_ERROR)),
            Err(fault) => {
                let reason = self.fail(fault, &format!("its answer to `{call}`"));
                self.broken = Some(format!("it shares a process with `{model}`, which failed: {reason}"));
                Err(reason)
            }
        }
    }

    pub(crate) fn stream(&self) -> &devsgate_unix::Stream {
        &self.stream
    }

    /// Whether the program has ended by itself, or been killed by another.
    pub(crate) fn has_died(&self) -> bool {
        self.has_died
    }

    /// Hands a process that was started ahead of its run over to that run.
    pub(crate) fn stop_with(&mut self, stop: &StopFlag) {
        self.stop = stop.clone();
    }

    /// Whether a last call can be made. An idle child of a stopped run gets a moment to save its results.
    pub(crate) fn wind_up(&mut self) -> bool {
        if self.stop.is_raised() {
            self.winding_up.get_or_insert_with(Instant::now);
        }
        self.broken.is_none()
    }

    fn exchange(&mut self, limit: Limit) -> Result<Reply, Fault> {
        let start = limit.time.map(|time| (Instant::now(), time));
        let (mut sent, mut has_exited) = (0, false);
        self.incoming.printed = 0;
        loop {
            if self.stop.is_raised() && self.winding_up.is_none_or(|since| since.elapsed() > GRACE) {
                return Err(Fault::Stopped);
            }
            if start.is_some_and(|(start, time)| start.elapsed() > time) {
                return Err(Fault::Late(limit));
            }
            if sent < self.outgoing.len() {
                match self.stream.write(&self.outgoing[sent..]) {
                    Ok(count) => sent += count,
                    Err(error) if is_pause(&error) => {}
                    // What it wrote before it closed its input may still say why.
                    Err(_) => sent = self.outgoing.len(),
                }
            }
            let frame = self.incoming.take_frame(|bytes| self.child.printed().forward(bytes)).map_err(Fault::Breach)?;
            match frame {
                Some(_) if sent < self.outgoing.len() => return Err(Fault::unasked()),
                Some(reply) => return Ok(reply),
                None => {}
            }
            match self.incoming.fill(&mut self.stream) {
                Ok(0) => return Err(Fault::Gone),
                Ok(_) => {}
                // Something that it started may hold the stream open. One more read takes what it wrote last.
                Err(error) if is_pause(&error) && !has_exited => has_exited = self.child.status().is_some(),
                Err(_) => return Err(Fault::Gone),
            }
        }
    }

    /// Ends the child, and says what happened.
    fn fail(&mut self, fault: Fault, awaited: &str) -> String {
        if self.is_python && matches!(fault, Fault::Late(_)) {
            self.child.ask_for_stack();
        }
        self.has_died = matches!(fault, Fault::Gone);
        let status = self.child.end(if self.has_died { GRACE } else { Duration::ZERO });
        let program = &self.program;
        let reason = match (fault, status) {
            (Fault::Stopped, _) => return "the run was stopped".into(),
            (Fault::Breach(detail), _) => return breach(detail),
            (Fault::Gone, Some(status)) => format!("`{program}` ended ({status}) before {awaited}"),
            (Fault::Gone, None) => format!("`{program}` closed its output before {awaited}"),
            (Fault::Late(Limit { time, key }), _) => {
                format!(
                    "{awaited} took longer than the limit of {:?} (`{key}`), so it was killed",
                    time.unwrap_or_default()
                )
            }
        };
        self.with_printed(reason, usize::MAX)
    }

    /// Whoever reads the reason in another domain, or in the console, has not seen what the child printed.
    fn with_printed(&self, reason: String, most_lines: usize) -> String {
        let tail = self.child.printed().tail();
        if tail.is_empty() {
            return reason;
        }
        let start = tail.rmatch_indices('\n').nth(most_lines - 1).map_or(0, |(end, _)| end + 1);
        let stop = if reason.contains('\n') { "\n" } else { ". " };
        format!("{reason}{stop}It last printed:\n{}", readable(&tail[start..]))
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let _ = self.stream.shutdown(Shutdown::Write);
        self.child.end(GRACE);
        // What it printed after its last reply.
        let _ = self.incoming.fill(&mut self.stream);
        let _ = self.incoming.take_frame(|bytes| self.child.printed().forward(bytes));
    }
}

fn is_pause(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
}

/// Separates frames from printing.
#[derive(Default)]
struct Incoming {
    bytes: Vec<u8>,
    /// How much of the frame at the front of `bytes` is known to have no line end.
    searched: usize,
    /// How much has been printed since the request.
    printed: usize,
    chunk: Vec<u8>,
}

impl Incoming {
    fn fill(&mut self, stream: &mut impl Read) -> io::Result<usize> {
        self.chunk.resize(1 << 16, 0);
        let count = stream.read(&mut self.chunk)?;
        self.bytes.extend_from_slice(&self.chunk[..count]);
        Ok(count)
    }

    fn take_frame(&mut self, print: impl FnOnce(&[u8])) -> Result<Option<Reply>, String> {
        let start = self.bytes.iter().position(|&byte| byte == MARK).unwrap_or(self.bytes.len());
        if start > 0 {
            if self.bytes.starts_with(b"{\"protocol\"") {
                return Err("each frame must start with the byte 0x1E".into());
            }
            print(&self.bytes[..start]);
            self.bytes.drain(..start);
            self.printed += start;
        }
        let end = self.bytes[self.searched..].iter().position(|&byte| byte == b'\n').map(|end| self.searched + end);
        if end.unwrap_or(self.bytes.len()).max(self.printed) > MAX_FRAME {
            return Err(format!("it wrote more than the limit of {} MiB without ending a frame", MAX_FRAME >> 20));
        }
        let Some(end) = end else {
            self.searched = self.bytes.len();
            return Ok(None);
        };
        let reply = if self.bytes[1..end].trim_ascii_start().starts_with(b"{") {
            serde_json::from_slice(&self.bytes[1..end]).map_err(|error| format!("a frame can't be read: {error}"))
        } else {
            Err("a frame is not a JSON object".into())
        };
        self.bytes.drain(..=end);
        self.searched = 0;
        reply.map(Some)
    }
}

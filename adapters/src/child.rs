//! A child process that can't outlive us.

use std::io::{self, PipeWriter, Read, Write};
use std::process::{self, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use devsgate_unix::{self as unix, is_exhaustion};

use crate::launch::Launch;
use crate::warm::{Fork, Warm};

/// How much of a child's last output an error shows.
const TAIL: usize = 4096;

/// A program and all that it starts, in a process group of their own.
pub(crate) struct Child {
    program: Program,
    guard: Guard,
    printed: Printed,
    forwarder: JoinHandle<()>,
}

enum Program {
    Spawned(process::Child),
    Forked(Fork),
}

/// The group's leader: a shell that waits on a pipe from us, and kills the group when that closes. So the group ends
/// even if we are killed outright, and whatever the program is doing.
struct Guard(process::Child);

impl Guard {
    fn spawn() -> io::Result<Self> {
        let mut command = Command::new("/bin/sh");
        unix::in_own_group(&mut command).args(["-c", "read line; kill -s KILL 0", "devsgate-guard"]);
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().map(Self)
    }

    /// The leader isn't reaped until the guard is dropped, so the group's number can't have been reused.
    fn kill_group(&self) {
        unix::kill_group(&self.0);
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.kill_group();
        let _ = self.0.wait();
    }
}

impl Child {
    /// The stream is the program's standard input and output.
    pub(crate) fn spawn(launch: &Launch) -> io::Result<(Self, unix::Stream)> {
        Self::start(|leader, errors| {
            let mut command = launch.to_command();
            let stream = unix::connect_standard_streams(&mut command)?;
            Ok((Program::Spawned(unix::in_group_of(&mut command, leader).stderr(errors).spawn()?), stream))
        })
    }

    pub(crate) fn fork(parent: &Arc<Warm>) -> io::Result<(Self, unix::Stream)> {
        Self::start(|leader, errors| {
            parent.fork(leader.id(), &errors).map(|(fork, stream)| (Program::Forked(fork), stream))
        })
    }

    fn start(
        program: impl FnOnce(&process::Child, PipeWriter) -> io::Result<(Program, unix::Stream)>,
    ) -> io::Result<(Self, unix::Stream)> {
        let guard = Guard::spawn().map_err(|error| {
            if is_exhaustion(&error) { error } else { io::Error::other(format!("/bin/sh: {error}")) }
        })?;
        let (mut errors, their_errors) = io::pipe()?;
        let printed = Printed::default();
        let sink = printed.clone();
        let forwarder = thread::Builder::new().name("model output".into()).spawn(move || {
            let mut buffer = [0; 8192];
            loop {
                match errors.read(&mut buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Ok(0) | Err(_) => break,
                    Ok(count) => sink.forward(&buffer[..count]),
                }
            }
        })?;
        let (program, stream) = program(&guard.0, their_errors)?;
        Ok((Self { program, guard, printed, forwarder }, stream))
    }

    pub(crate) fn status(&mut self) -> Option<ExitStatus> {
        match &mut self.program {
            Program::Spawned(program) => program.try_wait().ok().flatten(),
            Program::Forked(fork) => fork.status(),
        }
    }

    /// Gives the program some time to exit by itself, then kills the group. `None` if it had to be killed.
    pub(crate) fn end(&mut self, grace: Duration) -> Option<ExitStatus> {
        wait_until(grace, || self.status().is_some());
        let status = self.status();
        self.guard.kill_group();
        // It may have left the group.
        match &mut self.program {
            Program::Spawned(program) => _ = (program.kill(), program.wait()),
            Program::Forked(fork) => fork.order("kill"),
        }
        wait_until(Duration::from_millis(200), || self.forwarder.is_finished());
        status
    }

    /// Makes the Python adapter print where it is.
    pub(crate) fn ask_for_stack(&mut self) {
        if self.status().is_none() {
            match &mut self.program {
                Program::Spawned(program) => _ = unix::send_user_signal(program),
                Program::Forked(fork) => fork.order("stack"),
            }
            wait_until(Duration::from_secs(1), || self.printed.tail().ends_with("in <module>"));
        }
    }

    pub(crate) fn printed(&self) -> &Printed {
        &self.printed
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.end(Duration::ZERO);
    }
}

fn wait_until(limit: Duration, mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_done() && start.elapsed() < limit {
        thread::sleep(Duration::from_millis(1));
    }
}

/// What a program prints. It goes on to our standard error, and its end is kept for an error that another domain shows.
#[derive(Clone, Default)]
pub(crate) struct Printed(Arc<Mutex<Vec<u8>>>);

impl Printed {
    pub(crate) fn forward(&self, bytes: &[u8]) {
        {
            let mut tail = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            tail.extend_from_slice(&bytes[bytes.len().saturating_sub(TAIL)..]);
            let excess = tail.len().saturating_sub(TAIL);
            tail.drain(..excess);
        }
        let _ = io::stderr().write_all(bytes);
    }

    pub(crate) fn tail(&self) -> String {
        String::from_utf8_lossy(&self.0.lock().unwrap_or_else(PoisonError::into_inner)).trim().to_owned()
    }
}

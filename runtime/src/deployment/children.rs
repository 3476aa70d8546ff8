//! The gateways that a run starts for its `local:NAME` domains.

use std::ffi::OsString;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use devsgate_unix as unix;

/// Time for a child to let its models finish.
const EXIT_GRACE: Duration = Duration::from_millis(1000);

/// Each exits when its input closes, so none outlives this process even if that is killed.
#[derive(Default)]
pub(super) struct Children(Vec<Child>);

impl Children {
    /// Starts `count` gateways at once, and gives their URLs.
    pub(super) fn start(&mut self, command: &[OsString], count: usize) -> Result<Vec<String>, String> {
        for _ in (0..count).filter(|_| !command.is_empty()) {
            self.0.push(spawn(command)?);
        }
        self.0.iter_mut().map(announced_url).collect()
    }

    /// Kills one if it is still there, starts another in its place, and gives its URL.
    pub(super) fn restart(&mut self, command: &[OsString], index: usize) -> Result<String, String> {
        let child = &mut self.0[index];
        _ = (child.kill(), child.wait());
        *child = spawn(command)?;
        announced_url(child)
    }
}

fn spawn(words: &[OsString]) -> Result<Child, String> {
    let mut command = Command::new(&words[0]);
    // A group of its own keeps Ctrl-C from it, so that the main domain can still clean up its session.
    unix::in_own_group(&mut command).args(&words[1..]).stdin(Stdio::piped()).stdout(Stdio::piped());
    command.spawn().map_err(|error| format!("cannot start {}: {error}", words[0].display()))
}

fn announced_url(child: &mut Child) -> Result<String, String> {
    let mut line = String::new();
    if let Some(output) = &mut child.stdout {
        _ = BufReader::new(output).read_line(&mut line);
    }
    let url = line.trim_end().strip_prefix("listening on ");
    url.map(str::to_owned).ok_or_else(|| "a child gateway ended before it listened: see its error above".to_owned())
}

impl Drop for Children {
    fn drop(&mut self) {
        self.0.iter_mut().for_each(|child| drop(child.stdin.take()));
        let deadline = Instant::now() + EXIT_GRACE;
        for child in &mut self.0 {
            while matches!(child.try_wait(), Ok(None)) && Instant::now() < deadline {
                std::thread::sleep(Duration::from_millis(1));
            }
            _ = (child.kill(), child.wait());
        }
    }
}

//! Getting the tool under test to run a model.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use super::scenarios::UNTIL;
use crate::Error;

/// How the tool under test comes to run the kit's models.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Launch {
    /// The folder to write the models in. The default is a temporary one.
    pub models: Option<PathBuf>,
    /// The program and arguments that run one model, with `{model}` for its file and `{until}` for the stop time in
    /// seconds. If it is empty, the user runs the models, in any order.
    pub command: Vec<String>,
    /// With no command, how long to wait for each run to begin. The default is 40 s.
    pub wait: Duration,
}

impl Default for Launch {
    fn default() -> Self {
        Self { models: None, command: Vec::new(), wait: Duration::from_secs(40) }
    }
}

impl Launch {
    /// Checks that a command has a place for the model.
    pub fn check(&self) -> Result<(), Error> {
        let is_usable = self.command.is_empty() || self.command.iter().any(|word| word.contains("{model}"));
        if is_usable { Ok(()) } else { Err(Error::new("the command needs {model} where the model's file goes")) }
    }
}

/// One run of the command. It is ended when dropped.
pub(super) struct Tool {
    child: Child,
    output: PathBuf,
}

impl Tool {
    /// Its output goes to a file beside the model.
    pub(super) fn start(command: &[String], model: &Path) -> Result<Self, Error> {
        let filled = |word: &String| word.replace("{until}", UNTIL).replace("{model}", &model.to_string_lossy());
        let words: Vec<_> = command.iter().map(filled).collect();
        let output = model.with_extension("log");
        let file = File::create(&output).and_then(|file| Ok((file.try_clone()?, file)));
        let (stdout, stderr) = file.map_err(|error| Error::file(&output, error))?;
        let child =
            Command::new(&words[0]).args(&words[1..]).stdin(Stdio::null()).stdout(stdout).stderr(stderr).spawn();
        Ok(Self { child: child.map_err(|error| Error::new(format!("can't run `{}`: {error}", words[0])))?, output })
    }

    pub(super) fn status(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().ok().flatten()
    }

    /// How it ended, with the last of what it wrote.
    pub(super) fn account(&mut self) -> String {
        let output = std::fs::read(&self.output).unwrap_or_default();
        let tail = String::from_utf8_lossy(&output[output.len().saturating_sub(400)..]);
        let state = self.status().map_or_else(|| "was still running".into(), |status| format!("ended with {status}"));
        match tail.trim() {
            "" => format!("the command {state}"),
            tail => format!("the command {state}, having written: {}", tail.lines().collect::<Vec<_>>().join(" | ")),
        }
    }
}

impl Drop for Tool {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

//! Parameters, seeds, sweeps, pacing and the Python API.

mod pacing;
mod python;
mod seeds;
#[path = "../support/mod.rs"]
mod support;
mod sweeps;

use std::process::Command;

use support::Finished;

/// An M/M/1 queue of built-in models.
const QUEUE: &str = "../../../examples/queue/model.xml";

/// `devsgate` in the folder of the models. The words of the line are split at spaces.
fn command(line: &str) -> Command {
    let mut command = support::devsgate();
    command.current_dir(support::root().join("tests/study/models")).env("PYTHONDONTWRITEBYTECODE", "1");
    command.args(line.split(' '));
    command
}

fn devsgate(line: &str) -> Finished {
    Finished::of(&mut command(line))
}

/// The output of a command that must succeed without a warning.
#[track_caller]
fn output(line: &str) -> String {
    let run = devsgate(line);
    assert!(!run.stderr.contains("warning"), "{line}: {}", run.stderr);
    run.ok()
}

#[track_caller]
fn assert_refused(line: &str, status: i32, expected: &str) {
    let run = devsgate(line);
    assert!(run.status == Some(status) && run.stderr.contains(expected), "{line}: {run:?}");
}

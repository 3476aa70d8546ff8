//! Scripts of xdevs, PythonPDEVS and pyjevsim as model files, whole and split.

mod alone;
mod commands;
mod differences;
mod engines;
mod random;
#[path = "../support/mod.rs"]
mod support;

use support::Finished;

const MODELS: &str = "tests/scripts/models";

/// Runs `devsgate` in the folder of the models. The words of the command line are split at spaces.
fn devsgate(line: &str) -> Finished {
    let mut command = support::devsgate();
    command.current_dir(support::root().join(MODELS)).env("PYTHONDONTWRITEBYTECODE", "1");
    Finished::of(command.args(line.split(' ')))
}

/// The rows of a run that must succeed without a warning.
#[track_caller]
fn rows(line: &str) -> Vec<String> {
    let run = devsgate(line);
    assert!(!run.stderr.contains("warning"), "{line}: {}", run.stderr);
    run.ok().lines().skip(1).map(str::to_owned).collect()
}

/// What plain Python prints for a script and its arguments.
#[track_caller]
fn python(line: &str) -> String {
    let mut command = std::process::Command::new("python3");
    Finished::of(command.current_dir(support::root().join(MODELS)).arg("-B").args(line.split(' '))).ok()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in:\n{text}"));
}

//! The DEVS namespace, through the binary.

#[path = "../support/axis.rs"]
mod axis;
#[path = "../support/mod.rs"]
mod support;

mod commands;
mod json;
mod outside;
mod rest;
mod runs;
mod units;

use support::{Finished, Folder, devsgate};

const JOB: &str = "examples/translation/job.xsd";
const TASK: &str = "examples/translation/task.xsd";
const JOB_TO_TASK: &str = "examples/translation/job-to-task.xml";
const VALUE: &str = "examples/translation/job.xml";
const TRANSLATED: &str = r#"<Task xmlns="urn:example:workshop"><number>1</number><millis>1005</millis><priority>HIGH</priority><note>axle</note></Task>"#;

fn text(path: &str) -> String {
    std::fs::read_to_string(support::root().join(path)).unwrap()
}

/// A registry for `devsgate schema`, by the option that names it.
struct Registry([String; 2]);

impl Registry {
    fn in_folder(folder: &Folder) -> Self {
        Self(["--data".into(), folder.path("data")])
    }

    fn at(url: &str) -> Self {
        Self(["--url".into(), url.into()])
    }

    fn run(&self, arguments: &[&str]) -> Finished {
        Finished::of(devsgate().arg("schema").args(arguments).args(&self.0))
    }
}

#[track_caller]
fn assert_says(text: impl AsRef<str>, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.as_ref().contains(part), "no `{part}` in: {}", text.as_ref()));
}

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use devsgate_adapters::Entry;
use devsgate_engine::{Agenda, Draft, Environment, Event, Failure, ModelDraft, Row, Simulator, Value};
use serde_json::Value as Json;

pub(crate) fn models() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/it/models")
}

/// The built-in classes, and the entry as the class `It`.
pub(crate) fn environment(entry: Json) -> Environment {
    let mut environment = Environment::default();
    environment.catalogue.insert("It", serde_json::from_value::<Entry>(entry).unwrap().class(&models()));
    environment
}

/// A run of some models side by side. Each gets the events on its port `in`, if there are any, and its `out` is traced.
pub(crate) struct Trial {
    pub(crate) environment: Environment,
    pub(crate) models: Vec<ModelDraft>,
    pub(crate) events: Vec<Event>,
}

impl Trial {
    pub(crate) fn of(entry: Json) -> Self {
        Self { environment: environment(entry), models: vec![ModelDraft::atomic("it", "It")], events: Vec::new() }
    }

    pub(crate) fn with_parameter(mut self, name: &str, value: &str) -> Self {
        self.models = self.models.into_iter().map(|model| model.with_parameter(name, value)).collect();
        self
    }

    pub(crate) fn with_input(mut self, time: &str, value: impl Into<Value>) -> Self {
        self.events.push(Event::new(time.parse().unwrap(), "in", value));
        self
    }

    pub(crate) fn run(self, until: &str) -> Result<Vec<Row>, Failure> {
        let mut top = ModelDraft::coupled("top");
        for name in self.models.iter().map(|model| &*model.name) {
            top = top.with_component(name).with_link((name, "out"), ("top", name));
            if !self.events.is_empty() {
                top = top.with_link(("top", "in"), (name, "in"));
            }
        }
        let structure = Draft::from_iter([top].into_iter().chain(self.models)).check().unwrap();
        let (agenda, mut rows) = (Agenda::until(until.parse().unwrap()).with_events(self.events), Vec::new());
        Simulator::new(&structure, &self.environment)?.run(agenda, &mut rows)?;
        Ok(rows)
    }

    /// `time value` for each row.
    pub(crate) fn trace(self, until: &str) -> Vec<String> {
        let rows = self.run(until).unwrap_or_else(|failure| panic!("{failure}"));
        rows.iter().map(|row| format!("{} {}", row.time, row.value)).collect()
    }

    pub(crate) fn failure(self) -> String {
        self.run("100").expect_err("the run must fail").to_string()
    }
}

pub(crate) fn xml(text: &str) -> Value {
    devsgate_xml::parse(text).unwrap().into()
}

#[track_caller]
pub(crate) fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

pub(crate) fn stdout_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Waits until the process is gone, or is only waiting to be reaped.
#[track_caller]
pub(crate) fn assert_ends(pid: &str) {
    let pid = rustix::process::Pid::from_raw(pid.trim().parse().unwrap()).unwrap();
    let is_zombie = || std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| stat.contains(") Z "));
    let start = Instant::now();
    while rustix::process::test_kill_process(pid).is_ok() && !is_zombie() {
        assert!(start.elapsed() < Duration::from_secs(20), "process {pid} is still running");
        std::thread::sleep(Duration::from_millis(10));
    }
}

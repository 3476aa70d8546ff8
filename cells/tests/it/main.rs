//! Cell spaces, through the crate's public interface.

mod faults;
mod language;
mod library;
mod naive;
mod property;
mod timing;

use devsgate_cells::{CLASS, PlacedZone};
use devsgate_engine::*;

/// A space named `s`, from `key = value` lines. Unless they say otherwise it is one cell of 0 with the rules `rules.r`.
fn space(lines: &str) -> ModelDraft {
    let mut keys = vec![("dim", "(1,1)"), ("neighbors", "(0,0)"), ("initialValue", "0"), ("localTransition", "r")];
    for (key, value) in lines.lines().filter_map(|line| line.trim().split_once(" = ")) {
        keys.retain(|(known, _)| *known != key);
        keys.push((key, value));
    }
    keys.into_iter().fold(ModelDraft::atomic("s", CLASS), |model, (key, value)| model.with_parameter(key, value))
}

fn environment() -> Environment {
    let mut environment = Environment::default();
    devsgate_cells::register(&mut environment.catalogue);
    environment.record = true;
    environment
}

fn milliseconds(count: u64) -> Time {
    Time::from_nanos(count * 1_000_000)
}

/// Events are `(milliseconds, port, value)`.
fn agenda(until: u64, events: &[(u64, &str, f64)]) -> Agenda {
    let events = events.iter().map(|&(time, port, value)| Event::new(milliseconds(time), port, value));
    Agenda::until(milliseconds(until)).with_events(events.collect())
}

fn alone(model: ModelDraft) -> Structure {
    Draft::from_iter([model]).check().unwrap()
}

fn in_zones(structure: &Structure, boxes: &[impl AsRef<str>]) -> Structure {
    let zones: Vec<_> = boxes.iter().map(|cells| PlacedZone::new(cells.as_ref(), "")).collect();
    devsgate_cells::split(structure, structure.find("s").unwrap(), &zones).unwrap().check().unwrap()
}

/// Each row as `milliseconds model port value`. Those of one time go by model, as in a gateway's trace.
fn lines(mut rows: Vec<Row>) -> Vec<String> {
    rows.sort_by_key(|row| (row.time, row.model.clone()));
    rows.iter()
        .map(|row| format!("{} {} {} {}", row.time.as_nanos() / 1_000_000, row.model, row.port, row.value))
        .collect()
}

fn trace(structure: &Structure, agenda: Agenda) -> Result<Vec<String>, String> {
    let mut rows = Vec::new();
    let outcome = Simulator::new(structure, &environment()).and_then(|mut it| it.run(agenda, &mut rows));
    outcome.map(|()| lines(rows)).map_err(|failure| failure.to_string())
}

/// The rows after time zero of a [`space`], without its name.
#[track_caller]
fn changes(keys: &str, until: u64, events: &[(u64, &str, f64)]) -> Vec<String> {
    let rows = trace(&alone(space(keys)), agenda(until, events)).unwrap();
    rows.iter().filter(|row| !row.starts_with("0 ")).map(|row| row.replacen(" s", " ", 1).replace("  ", " ")).collect()
}

//! The language, in one process.

mod java;
mod refusals;
mod running;
mod spellings;

use devsgate_engine::{Agenda, Catalogue, Draft, Environment, Event, ModelDraft, Row, Simulator, Structure, Value};
use devsgate_portable::{Budget, Definition, Limits, read_dnl, register};
use devsgate_xml::Source;

fn environment(limits: Limits) -> Environment {
    let mut catalogue = Catalogue::default();
    register(&mut catalogue, limits);
    Environment::new(catalogue)
}

fn structure(text: &str) -> Result<Structure, String> {
    read_dnl(&Source::new("m.dnl", text)).map_err(|error| error.to_string())?.check().map_err(|it| it.to_string())
}

fn alone(definition: &Definition) -> Structure {
    let mut model = ModelDraft::atomic("m", "");
    definition.give_to(&mut model, &mut Budget::default()).unwrap();
    Draft::from_iter([model]).check().unwrap()
}

/// Each event is a time, a port and a value.
fn agenda(until: &str, events: &[(&str, &str, &str)]) -> Agenda {
    let value = |text: &str| devsgate_xml::parse(text).map_or_else(|_| Value::parse(text), Value::from);
    let events = events.iter().map(|&(time, port, text)| Event::new(time.parse().unwrap(), port, value(text)));
    Agenda::until(until.parse().unwrap()).with_events(events.collect())
}

/// The trace as `time value` lines.
fn trace(structure: &Structure, agenda: Agenda) -> Result<Vec<String>, String> {
    let mut rows: Vec<Row> = Vec::new();
    let run = Simulator::new(structure, &environment(Limits::default())).and_then(|mut it| it.run(agenda, &mut rows));
    run.map_err(|failure| failure.to_string())?;
    Ok(rows.iter().map(|row| format!("{} {}", row.time, row.value)).collect())
}

const TYPES: &str = "a Colour is one of RED or GREEN! a Job has an id! the range of Job's id is int!";

/// What some statements, on the second line, give to `output.add(outOut, …)`.
fn outputs(code: &str) -> Result<String, String> {
    let text = format!("{TYPES} to start hold in s for time 0! after s output out! output event for s <%\n{code} %>!");
    let rows = trace(&structure(&text)?, agenda("0", &[]))?;
    Ok(rows.iter().map(|row| &row[2..]).collect::<Vec<_>>().join(" "))
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(outcome: Result<T, String>, expected: &str) {
    assert!(outcome.as_ref().is_err_and(|error| error.contains(expected)), "not `{expected}`: {outcome:?}");
}

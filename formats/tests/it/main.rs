//! The formats, through the crate's public interface.

mod cdpp;
mod conversion;
mod damage;
mod devsml;
mod diagrams;
mod events;
mod placement;
mod shared;
mod traces;
mod uploads;

use devsgate_engine::{Agenda, Environment, Row, Simulator, Structure};
use devsgate_formats::ModelFile;
use devsgate_xml::Source;

fn read(text: &str) -> ModelFile {
    ModelFile::parse(&Source::new("model", text)).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn refusal(text: &str) -> String {
    ModelFile::parse(&Source::new("model", text)).expect_err(text).to_string()
}

fn warnings(file: &ModelFile) -> Vec<String> {
    file.warnings().iter().map(ToString::to_string).collect()
}

fn run(structure: &Structure, until: &str) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut simulator = Simulator::new(structure, &Environment::default()).unwrap();
    simulator.run(Agenda::until(until.parse().unwrap()), &mut rows).unwrap();
    rows
}

/// The trace as `time port value` lines.
fn trace(structure: &Structure, until: &str) -> Vec<String> {
    run(structure, until).iter().map(|row| format!("{} {} {}", row.time, row.port, row.value)).collect()
}

/// Every link as `model.port>model.port`.
fn links(structure: &Structure) -> Vec<String> {
    let of = |owner| {
        structure[owner].links().iter().map(move |link| {
            let (from, to) = structure.link_ports(owner, link);
            format!(
                "{}.{}>{}.{}",
                structure[link.from.model].name(),
                from.name,
                structure[link.to.model].name(),
                to.name
            )
        })
    };
    structure.ids().flat_map(of).collect()
}

/// Every model as `name@uri`.
fn places(structure: &Structure) -> Vec<String> {
    structure.nodes().iter().map(|node| format!("{}@{}", node.name(), node.uri())).collect()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}

//! ef-p in DNL, wherever it runs and however it is spelled.

use crate::support::{Folder, Server, run, shared};
use crate::{EFP, built_in_trace};

#[test]
fn it_runs_on_a_gateway_with_no_catalogue() {
    let server = Server::configured("", &[]);
    for part in ["processor", "ef", "generator"] {
        assert_eq!(run(["run", EFP, "--place", &format!("{part}={}", server.ddsp())]).ok(), built_in_trace());
    }
}

#[test]
fn it_is_the_same_after_each_round_trip() {
    let (folder, states) = (Folder::new(), ["--trace", "states", "--local"]);
    let expected = run([&["run", EFP][..], &states].concat()).ok();
    assert!(expected.contains("<Processor><phase>busy</phase><sigma>10</sigma><job>1</job></Processor>"));
    let mut last = EFP.to_owned();
    for format in ["devsml", "dml", "devsml-scenario", "ddsp", "dnl"] {
        let text = run(["convert", &last, "--to", format]).ok();
        assert_eq!(text.contains("<%") || text.contains("&lt;%"), ["ddsp", "dnl"].contains(&format), "{text}");
        last = folder.write(format, text);
        assert_eq!(run([&["run", &last][..], &states].concat()).ok(), expected, "after {format}");
        assert_eq!(run(["run", &last]).ok(), built_in_trace());
    }
}

#[test]
#[ignore = "needs ../shared"]
fn it_gives_the_trace_that_xdevs_gives() {
    let reference = std::fs::read_to_string(shared("reference/efp.csv")).unwrap();
    let rows: Vec<Vec<&str>> = reference.lines().skip(1).map(|row| row.split(',').collect()).collect();
    let mut settings: Vec<&[&str]> = rows.iter().map(|row| &row[..3]).collect();
    settings.dedup();
    assert!(!settings.is_empty());
    for setting in settings {
        let names = ["generator.period", "processor.processing_time", "transducer.observation_time"];
        let sets = names.iter().zip(setting).map(|(name, value)| format!("--set={name}={value}"));
        let trace = run(["run", EFP, "--trace", "all"].map(String::from).into_iter().chain(sets)).ok();
        for (source, model) in [("generated", "generator"), ("processed", "processor")] {
            let expected = rows.iter().filter(|row| row[..3] == *setting && row[3] == source);
            let expected: Vec<String> = expected.map(|row| format!("{},{model},out,{}", row[4], row[5])).collect();
            assert_eq!(trace.lines().filter(|row| row.contains(model)).collect::<Vec<_>>(), expected, "{setting:?}");
        }
    }
}

#[test]
fn a_gateways_owner_can_turn_portable_models_off() {
    let server = Server::configured("[portable]\nenabled = false", &[]);
    let place = format!("processor={}", server.ddsp());
    run(["run", EFP, "--place", &place]).fails_with(&["`processor`", "this gateway runs no portable models"]);
}

//! Overriding parameters, and seeding a run.

use devsgate_engine::*;

use crate::run;

/// Each model's output goes to a port of its own name.
fn side_by_side(models: impl IntoIterator<Item = ModelDraft>) -> Structure {
    let models = Vec::from_iter(models);
    let add =
        |top: ModelDraft, it: &ModelDraft| top.with_component(&it.name).with_link((&it.name, "out"), ("top", &it.name));
    let top = models.iter().fold(ModelDraft::coupled("top"), add);
    Draft::from_iter(std::iter::once(top).chain(models)).check().unwrap()
}

fn rows(structure: &Structure, until: u32) -> Result<Vec<String>, String> {
    run(structure.to_draft(), &Environment::default(), Agenda::until(Time::from_secs(until)))
}

fn with_clocks(key: &str) -> Result<Vec<String>, String> {
    let clock = |name, parameter| ModelDraft::atomic(name, "Generator").with_parameter(parameter, 9);
    let clocks = side_by_side([clock("exact", "period"), clock("loud", "PERIOD"), clock("positional", "arg1")]);
    rows(&clocks.with_parameters(&[(key.to_owned(), "2".to_owned())]).map_err(|error| error.to_string())?, 3)
}

#[test]
fn a_parameter_is_overridden_however_it_was_given() {
    assert_eq!(with_clocks("top.loud.period").unwrap(), ["2 loud 1"]);
    assert_eq!(with_clocks("*.period").unwrap(), ["2 exact 1", "2 loud 1", "2 positional 1"]);
}

#[test]
fn a_misspelt_name_gets_a_suggestion() {
    for (key, expected) in [
        ("exakt.period", "did you mean `exact`?"),
        ("top.exakt.period", "did you mean `top.exact`?"),
        ("exact.perod", "did you mean `period`?"),
        ("exact.wheel.size", "unknown parameter `wheel.size`"),
        ("top.period", "`top` is a coupled model"),
    ] {
        let error = with_clocks(key).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_stream_depends_on_the_seed_and_the_name_alone() {
    let times_of = |wanted: &str, names: &[&str], seed| {
        let source =
            |name: &&str| ModelDraft::atomic(name, "Random").with_parameter("mean", 1).with_parameter("seed", 3);
        let rows = rows(&side_by_side(names.iter().map(source)).with_seed(seed), 20).unwrap();
        let own = rows.iter().filter_map(|row| Some(row.split_once(&format!(" {wanted} "))?.0.to_owned()));
        own.collect::<Vec<_>>()
    };
    assert_eq!(times_of("a", &["a", "b"], None), times_of("b", &["a", "b"], None));
    let seeded = times_of("a", &["a", "b"], Some(0));
    assert_eq!(seeded, times_of("a", &["c", "a"], Some(0)));
    for other in [times_of("b", &["a", "b"], Some(0)), times_of("a", &["a"], Some(1)), times_of("a", &["a"], None)] {
        assert!(!other.is_empty() && other.iter().all(|time| !seeded.contains(time)));
    }
}

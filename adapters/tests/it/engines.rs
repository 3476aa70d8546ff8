//! xdevs, PythonPDEVS and pyjevsim, with their models as they are.

use std::process::Command;

use devsgate_engine::Time;
use serde_json::json;

use crate::support::{Trial, assert_has, models, stdout_of};

/// Periods of 0.1 and 0.3, for 100,000 steps of the shorter one. The engine's own loop gives what is expected.
fn equals_the_engine_alone(module: &str) {
    const UNTIL: &str = "10000.05";
    let alone = stdout_of(Command::new("python3").args([&format!("{module}.py"), UNTIL]).current_dir(models()));
    let events = alone.lines().map(|line| line.split_once(' ').unwrap());
    let nearest = |seconds: &str| Time::from_secs_f64(seconds.parse().unwrap()).unwrap();
    let mut expected: Vec<(Time, u64)> = events.map(|(time, value)| (nearest(time), value.parse().unwrap())).collect();

    let rows = Trial::of(json!({"python": format!("{module}:Clocks")})).run(UNTIL).unwrap();
    let mut found: Vec<(Time, u64)> =
        rows.iter().map(|row| (row.time, row.value.as_number().unwrap() as u64)).collect();
    // Two of the engines order a bag by memory address.
    expected.sort();
    found.sort();
    assert_eq!((found.len(), expected.len()), (133_333, 133_333));
    assert_eq!(found.iter().zip(&expected).find(|(found, expected)| found != expected), None);
}

#[test]
#[ignore = "needs Python with xdevs"]
fn xdevs_does_not_drift() {
    equals_the_engine_alone("with_xdevs");
}

#[test]
#[ignore = "needs Python with PythonPDEVS"]
fn pythonpdevs_does_not_drift() {
    equals_the_engine_alone("with_pypdevs");
}

#[test]
#[ignore = "needs Python with pyjevsim"]
fn pyjevsim_does_not_drift() {
    equals_the_engine_alone("with_pyjevsim");
}

const MODULES: [&str; 3] = ["with_xdevs", "with_pypdevs", "with_pyjevsim"];

fn tally(class: &str) -> Vec<String> {
    let trial = Trial::of(json!({"python": class, "time_unit": "1h"})).with_parameter("period", "2");
    trial.with_input("30min", 1.0).with_input("2h", 1.0).with_input("3h", 1.0).with_input("3h", 1.0).trace("4h")
}

#[test]
#[ignore = "needs Python with xdevs, PythonPDEVS and pyjevsim"]
fn an_input_at_the_time_of_an_output_loses_neither() {
    for module in MODULES {
        assert_eq!(tally(&format!("{module}:Tally")), ["7200 1", "14400 4"], "{module}");
    }
}

#[test]
#[ignore = "needs Python with PythonPDEVS"]
fn pythonpdevs_links_cross_levels_with_their_functions() {
    assert_eq!(tally("with_pypdevs:Nested"), ["7200 100", "14400 400"]);
}

#[test]
#[ignore = "needs Python with pyjevsim"]
fn a_pyjevsim_executor_is_a_coupled_model() {
    // 0.1 + 0.1 + 0.1 is more than 0.3, so the tally goes first.
    assert_eq!(
        Trial::of(json!({"python": "with_pyjevsim:executor"})).trace("0.3"),
        ["0.1 1", "0.2 1", "0.3 2", "0.3 1"]
    );
}

#[test]
#[ignore = "needs Python with xdevs, PythonPDEVS and pyjevsim"]
fn a_components_bad_time_advance_is_named() {
    for module in MODULES {
        for (given, shown) in [("-1", "-1.0"), ("NaN", "nan")] {
            let failure =
                Trial::of(json!({"python": format!("{module}:Clocks")})).with_parameter("fast", given).failure();
            assert_has(&failure, &["model `it` failed at time 0", &format!("fast` has a time advance of {shown}")]);
        }
    }
}

//! Plain Python models, and the processes that they share.

use std::collections::BTreeSet;

use devsgate_engine::{ModelDraft, Port, Row, Value};
use serde_json::{Value as Json, json};

use crate::support::{Trial, assert_ends, assert_has, xml};

fn many(entry: Json, count: usize) -> Trial {
    let models = (0..count).map(|index| ModelDraft::atomic(&format!("m{index}"), "It")).collect();
    Trial { models, ..Trial::of(entry) }
}

fn pids(entry: Json, count: usize) -> BTreeSet<String> {
    let rows = many(entry, count).run("1").unwrap();
    assert_eq!(rows.len(), count);
    rows.iter().map(|row| row.value.to_string()).collect()
}

#[test]
#[ignore = "needs Python"]
fn models_share_a_process_only_if_asked_and_it_ends_with_the_run() {
    let shared = pids(json!({"python": "plain:Pid", "shared": true}), 1000);
    assert_eq!(shared.len(), 1);
    let apart = pids(json!({"python": "plain:Pid"}), 2);
    assert_eq!(apart.len(), 2);
    shared.iter().chain(&apart).for_each(|pid| assert_ends(pid));
}

#[test]
#[ignore = "needs Python"]
fn a_modules_globals_are_each_models_own() {
    // What `random.Random(1).random()` gives in every Python 3.
    assert_eq!(many(json!({"python": "plain:GlobalDice"}), 2).trace("1"), ["1 0.13436424411240122"; 2]);
}

#[test]
#[ignore = "needs Python"]
fn sharing_a_process_does_not_change_random_numbers() {
    let draws = |shared: bool| -> Vec<Row> {
        many(json!({"python": "plain:Dice", "shared": shared}), 2).with_parameter("seed", "42").run("3").unwrap()
    };
    let together = draws(true);
    assert_eq!(together, draws(false));
    // What `random.seed(42); random.random()` gives in every Python 3.
    assert_eq!([&together[0].value, &together[1].value], [&Value::Number(0.6394267984578837); 2]);
}

#[test]
#[ignore = "needs Python"]
fn a_model_gets_its_name_and_parameters_and_is_told_of_the_end() {
    let diary = tempfile::NamedTempFile::new().unwrap();
    let entry = json!({"python": "plain:Diary", "parameters": {"period": 2}, "env": {"DIARY": diary.path()}});
    assert_eq!(Trial::of(entry.clone()).trace("4"), ["2 it", "4 it"]);
    assert_eq!(Trial::of(entry).with_parameter("PERIOD", "3").trace("4"), ["3 it"]);
    assert_eq!(std::fs::read_to_string(diary.path()).unwrap(), "it finished");
}

#[test]
#[ignore = "needs Python"]
fn a_value_goes_out_in_the_namespace_of_its_port() {
    let mut trial = Trial::of(json!({"python": "plain:Echo", "types": {"in": "plain:Part"}}));
    let mut out = Port::new("out");
    out.schema = Some("{urn:b}Piece".into());
    trial.models[0].inputs.push(Port::new("in"));
    trial.models[0].outputs.push(out);
    let trace = trial.with_input("1", xml("<Part xmlns='urn:a' code='7'><mass>2.50</mass></Part>")).trace("1");
    assert_eq!(trace, [r#"1 <Piece xmlns="urn:b"><code>7</code><mass>2.5</mass></Piece>"#]);
}

#[test]
#[ignore = "needs Python"]
fn a_large_value_crosses() {
    let text = Value::text("é<&".repeat(1 << 19));
    let rows = Trial::of(json!({"python": "plain:Echo"})).with_input("1", text.clone()).run("1").unwrap();
    assert!(rows[0].value == text);
}

#[test]
#[ignore = "needs Python"]
fn a_step_sees_the_inputs_from_before_its_end() {
    let trial = Trial::of(json!({"python": "plain:Sum"})).with_input("0.15", 1.0).with_input("0.3", 10.0);
    assert_eq!(trial.trace("0.4"), ["0.1 0", "0.2 1", "0.3 2", "0.4 12"]);
}

#[test]
#[ignore = "needs Python"]
fn a_continuous_model_follows_a_change_of_slope() {
    // Up at 1 to 0.75, then down at 0.25.
    let trace = Trial::of(json!({"python": "plain:Ramp"})).with_input("0.75", -0.25).trace("6");
    assert_eq!(trace, ["0 0", "0.5 0.5", "3.75 0", "5.75 -0.5"]);
    // A crossing that is further off than any run lasts is no error.
    assert_eq!(Trial::of(json!({"python": "plain:Ramp"})).with_input("0.25", 1e-16).trace("6"), ["0 0"]);
}

#[test]
#[ignore = "needs Python"]
fn a_description_has_ports_types_and_parameters() {
    let describe =
        |class| Trial::of(json!({"python": class})).environment.catalogue.get("It").unwrap().describe().unwrap();
    assert_eq!(describe("plain:NextOrder").port_types["in"], "Order");
    let dice = describe("plain:Dice");
    assert_eq!(&*dice.ports.outputs()[0], "out");
    assert_eq!((dice.parameters[0].name.as_str(), dice.parameters[0].default.as_deref()), ("seed", None));
    assert_has(&dice.summary, &["plain:Dice"]);
}

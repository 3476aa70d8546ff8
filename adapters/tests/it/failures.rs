//! Python models that go wrong.

use serde_json::json;

use crate::support::{Trial, assert_has};

#[test]
#[ignore = "needs Python"]
fn a_fault_names_the_model_the_time_and_the_cause() {
    for (fault, parts) in [
        ("raise", &["ZeroDivisionError", "Traceback", "plain.py", "self.period /= 0"][..]),
        ("exit", &["the model called exit(3)", "sys.exit(3)"]),
        ("crash", &["exit status: 9", "out of memory"]),
        ("negative", &["its time advance is -1"]),
        ("nan", &["its time advance is NaN"]),
        ("none", &["its time advance is None"]),
        ("port", &["no output port `elsewhere`"]),
        ("shape", &["outputs must be a dict"]),
        ("huge", &["too large for a bare number"]),
        ("cycle", &["contains itself"]),
    ] {
        let failure = Trial::of(json!({"python": "plain:Faulty"})).with_parameter("fault", fault).failure();
        assert_has(&failure, &["model `it` failed at time 1"]);
        assert_has(&failure, parts);
    }
}

#[test]
#[ignore = "needs Python"]
fn a_hang_shows_where_the_model_was() {
    let failure = Trial::of(json!({"python": "plain:Faulty", "timeout": 2})).with_parameter("fault", "hang").failure();
    assert_has(&failure, &["model `it` failed at time 1", "longer than the limit of 2s", "plain.py", "in internal"]);
}

#[test]
#[ignore = "needs Python"]
fn a_model_that_cannot_be_built_says_what_to_do() {
    for (class, parameter, advice) in [
        ("no_such_engine.models:Ef", None, "-m pip install no_such_engine"),
        ("plain:Tickr", None, "did you mean `Ticker`?"),
        ("plain:Dice", None, "it needs the parameter `seed`"),
        ("plain:Dice", Some(("sead", "1")), "did you mean `seed`?"),
        ("plain:Dice", Some(("seed", "1.5")), "the parameter `seed`: expected int, and got `1.5`"),
        ("collections:Counter", None, "it lacks time_advance, output, internal, external"),
    ] {
        let trial = parameter
            .iter()
            .fold(Trial::of(json!({"python": class})), |it, (name, value)| it.with_parameter(name, value));
        assert_has(&trial.failure(), &["model `it` cannot be built", advice]);
    }
}

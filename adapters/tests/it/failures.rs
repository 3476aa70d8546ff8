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
        ("opaque", &["the class object can't be sent"]),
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
        ("plain:Ticker", Some(("period", "2s")), "write a time as a bare number, in the `time_unit`"),
        ("plain:Ticker", Some(("period", "00:00:02:000")), "write a time as a bare number"),
        ("collections:Counter", None, "it lacks time_advance, output, internal, external"),
    ] {
        let trial = parameter
            .iter()
            .fold(Trial::of(json!({"python": class})), |it, (name, value)| it.with_parameter(name, value));
        assert_has(&trial.failure(), &["model `it` cannot be built", advice]);
    }
}

/// Why the class fails, with these files on the Python path.
fn failure_among(files: &[(&str, &str)], class: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    Trial::of(json!({"python": class, "python_path": [folder.path()]})).failure()
}

#[test]
#[ignore = "needs Python"]
fn a_file_that_a_standard_module_hides_is_named() {
    for (module, user, class) in [
        ("random", "", "random:Mine"),
        ("time", "", "time:Mine"),
        ("json", "from json import Mine", "user:Mine"),
        ("types", "import types\nMine = types.Mine", "user:Mine"),
    ] {
        let failure = failure_among(&[(&format!("{module}.py"), "class Mine: pass"), ("user.py", user)], class);
        assert_has(&failure, &[&format!("/{module}.py is hidden by Python's standard module `{module}`")]);
    }
}

#[test]
#[ignore = "needs Python"]
fn a_misspelt_module_suggests_the_near_file_first() {
    let failure = failure_among(&[("m.py", "")], "mm:Mine");
    assert_has(&failure, &["No module named 'mm'; did you mean your module `m`?"]);
    assert!(!failure.contains("importlib"), "{failure}");
}

#[test]
#[ignore = "needs Python with xdevs"]
fn a_missing_call_of_the_base_constructor_is_named() {
    for body in ["pass", "self.add_out_port(Port(int, 'out'))"] {
        let source = format!("from with_xdevs import Clock, Port\nclass Mine(Clock):\n def __init__(self): {body}");
        let failure = failure_among(&[("mine.py", &source)], "mine:Mine");
        assert_has(&failure, &["Mine.__init__ must first call `super().__init__(name)`"]);
    }
}

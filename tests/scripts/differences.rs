//! Where splitting changes results there is one warning, and `verify` finds the first difference and its cause.

use crate::support::{Folder, root};
use crate::{MODELS, assert_has, devsgate, rows};

#[track_caller]
fn differs(habit: &str, place: &str, first: &str, cause: &[&str]) {
    assert_has(&devsgate(&format!("verify pair.py -- {habit}")).ok(), &["ok: "]);
    let split = devsgate(&format!("verify pair.py --place {place}=local:b -- {habit}")).fails_with(cause);
    assert_eq!(split.stderr.matches("warning").count(), 1, "{}", split.stderr);
    assert_has(&split.stdout, &[first]);
    assert_has(split.stdout.split_once("likely cause: ").unwrap().1, cause);
}

#[test]
#[ignore = "needs Python with xdevs"]
fn a_shared_object() {
    differs("share", "b", "output that differs is that of `b` at time 1", &["`a` and `b`", "`TALLY`"]);
}

#[test]
#[ignore = "needs Python with xdevs"]
fn a_message_that_is_changed_after_it_is_sent() {
    differs("amend", "sink", "that of `sink` at time 1.5", &["from `a` on `out` is changed after it is sent"]);
}

#[test]
#[ignore = "needs Python with xdevs"]
fn an_object_that_is_compared_by_identity() {
    differs("identity", "b", "that of `b` at time 2", &["from `a` on `out` holds a `Note` that `b` has too"]);
}

#[test]
#[ignore = "needs Python with xdevs"]
fn one_seeded_generator() {
    differs("draw", "b", "that of `b` at time 1", &["`a` and `b`", "random generator"]);
}

#[test]
#[ignore = "needs Python with xdevs"]
fn floats_that_tie_differently() {
    differs("floats", "b", "that of `b` at time 0.3", &["tie differently", "`a`", "`b`", "0.30000000000000004"]);
}

#[test]
#[ignore = "needs Python with xdevs"]
fn harmless_habits_get_no_warning_and_the_engines_results() {
    for habit in ["plain", "own-dice", "one-draws", "odd-times"] {
        let run = devsgate(&format!("verify pair.py --place b=local:b --place sink=local:c -- {habit}"));
        assert!(!run.stderr.contains("warning"), "{habit}: {}", run.stderr);
        assert_has(&run.ok(), &["are as in its own engine"]);
    }
}

#[test]
#[ignore = "needs Python with xdevs"]
fn domains_never_draw_the_same_numbers() {
    let rows = rows("run pair.py --place b=local:b --until 1.5 -- unseeded");
    assert_eq!(rows.len(), 2);
    assert_ne!(rows[0], rows[1]);
}

#[test]
#[ignore = "needs Python"]
fn models_of_a_module_that_seeds_on_import_get_streams_of_their_own() {
    let folder = Folder::new();
    let entry =
        |class, name| format!("[models.{class}]\npython = 'noise:{name}'\npython_path = [{:?}]\n", root().join(MODELS));
    folder.write("devsgate.toml", entry("One", "Noise") + &entry("Two", "Noise") + &entry("Flat", "Steady"));
    let model = folder.write("model.ma", "[top]\ncomponents : a@One b@Two c@Flat\n");
    let [whole, split] =
        ["--local", "--place b=local:b"].map(|it| devsgate(&format!("run {model} --until 1 --trace all {it}")));
    for run in [&whole, &split] {
        assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
        assert_has(&run.stderr, &["warning: `a` and `b` draw from one random generator"]);
    }
    // What `random.seed(7); random.random()` gives in every Python 3.
    assert_eq!(whole.stdout.matches(",0.32383276483316237").count(), 1, "{}", whole.stdout);
    assert_eq!(split.stdout, whole.stdout);
    rows(&format!("run {} --until 1 --trace all", folder.write("one.ma", "[top]\ncomponents : a@One c@Flat\n")));
}

#[test]
fn any_other_model_is_compared_with_its_run_in_one_process() {
    assert_has(&devsgate("verify ../../../examples/efp/efp.xml --until 20").ok(), &["ok: ", "as in one process"]);
}

//! What each engine has of its own: Classic DEVS, changes of structure, queued events, loggers and ways to end.

use crate::support::Folder;
use crate::{assert_has, devsgate, rows};

#[test]
#[ignore = "needs Python with PythonPDEVS"]
fn select_breaks_a_tie_whole_and_split() {
    for line in ["run race.py -- race", "run race.py:Race --classic", "run race.py --place hare=local:b -- race"] {
        assert_eq!(rows(line), ["1,race,out,tortoise"], "{line}");
    }
    let document = devsgate("convert race.py --to ddsp -- race").ok();
    assert_has(&document, &[">Classic<", "<Select>\n        <Name>tortoise</Name>"]);
    assert_has(&devsgate("convert race.py --to devsml -- race").stderr, &["can't say that the model is Classic"]);
}

#[test]
#[ignore = "needs Python with PythonPDEVS"]
fn a_classic_model_in_a_parallel_run_is_named_as_such() {
    devsgate("run race.py:Race").fails_with(&["the `select` of `race`", "as in Classic DEVS", "--classic"]);
}

#[test]
#[ignore = "needs Python with PythonPDEVS"]
fn a_select_that_is_no_fixed_order_is_warned_of_only_when_split() {
    assert_eq!(rows("run race.py -- fickle"), ["1,race,out,hare"]);
    let split = devsgate("run race.py --place hare=local:b -- fickle");
    assert_has(&split.stderr, &["warning: the `select` of `race` is no fixed order", "`state`"]);
}

#[test]
#[ignore = "needs Python with PythonPDEVS"]
fn pythonpdevs_changes_its_structure_within_a_domain() {
    let expected = ["1,nursery.parent,out,parent", "2,nursery.child,out,child", "9,far,out,far"];
    assert_eq!(rows("run race.py --trace all -- town"), expected);
    assert_eq!(rows("run race.py --trace all --place far=local:b -- town"), expected);
    devsgate("run race.py --place near=local:b -- town").fails_with(&["`near`", "can't cross domains"]);
}

#[test]
#[ignore = "needs Python with PythonPDEVS"]
fn a_termination_condition_ends_a_whole_run_and_is_refused_for_a_split_one() {
    assert_eq!(rows("run race.py --trace all -- until-born").len(), 2);
    devsgate("run race.py --place far=local:b -- until-born").fails_with(&["termination condition", "--until"]);
    assert_eq!(rows("run race.py --trace all --place far=local:b --until 9 -- until-born").len(), 3);
}

#[test]
#[ignore = "needs Python with pyjevsim"]
fn pyjevsim_has_queued_events_and_entities_that_come_and_go() {
    let expected = [
        "2,hive,out,hive",
        "3,bee,out,bee",
        "4,flower,out,flower",
        "4,bee,out,bee",
        "5,flower,out,flower",
        "5,late,out,late",
    ];
    assert_eq!(rows("run swarm.py --trace all"), expected);
    assert_eq!(rows("run swarm.py --trace all --place hive=local:b --place flower=local:b"), expected);
    assert_has(&devsgate("verify swarm.py").ok(), &["ok: 6 outputs"]);
    devsgate("run swarm.py --place flower=local:b").fails_with(&["`bee.out` to `flower`", "can't cross domains"]);
}

#[test]
#[ignore = "needs Python with pyjevsim"]
fn a_structural_model_of_pyjevsim_runs_by_the_engines_own_rules() {
    // The engine breaks the first tie by address, so either gauge may be the one that starts.
    let unnamed = |row: &str| row.replace("fore", "").replace("aft", "");
    let expected: Vec<_> = crate::python("fleet.py").lines().map(unnamed).collect();
    assert!(expected.len() >= 5, "{expected:?}");
    assert_eq!(rows("run fleet.py --trace all").iter().map(|row| unnamed(row)).collect::<Vec<_>>(), expected);
}

#[test]
#[ignore = "needs Python with pyjevsim"]
fn splitting_a_structural_model_of_pyjevsim_is_warned_of() {
    let split = devsgate("verify fleet.py --place aft=local:b --until 3").fails_with(&["inside `ship` one at a time"]);
    assert_has(&split.stdout, &["that of `ship.aft` at time 1", "likely cause: pyjevsim runs the models inside"]);
}

#[test]
#[ignore = "needs Python with xdevs and PythonPDEVS"]
fn the_engines_own_loggers_run() {
    let verbose = devsgate("run race.py --place hare=local:b -- verbose").stderr;
    assert_has(&verbose, &["INTERNAL TRANSITION in model <race.tortoise>", "EXTERNAL TRANSITION in model <race.hare>"]);

    let folder = Folder::new();
    rows(&format!("run pair.py -- log {}", folder.path("here")));
    crate::python(&format!("pair.py log {}", folder.path("alone")));
    assert_eq!(folder.read("alone/log_events.csv").lines().count(), 4);
    assert_eq!(folder.read("here/log_events.csv"), folder.read("alone/log_events.csv"));
}

#[test]
#[ignore = "needs Python with xdevs"]
fn a_model_may_end_a_whole_run_by_exiting() {
    assert_eq!(rows("run pair.py --trace all -- exit"), ["1,a,out,0", "1,b,out,0"]);
}

#[test]
#[ignore = "needs Python with pyjevsim"]
fn a_script_that_would_go_on_is_warned_of() {
    let folder = Folder::new();
    let start = "from pyjevsim import SysExecutor\nit = SysExecutor(1)\n";
    for rest in ["while it.get_global_time() < 5:\n    it.simulate(1)\n", "it.simulate(1)\nit.simulate(2)\n"] {
        let check = devsgate(&format!("check {}", folder.write("again.py", start.to_owned() + rest)));
        assert_has(&check.stderr, &["warning: the script would start its engine again after again.py:"]);
    }
}

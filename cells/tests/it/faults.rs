//! What is refused, and how.

use devsgate_cells::Space;

use crate::*;

#[test]
fn each_fault_is_named() {
    for (keys, expected) in [
        ("rules.r = rule : 1 1 { 1 + 1 }", "line 1, column 14: this is a number, where a condition is needed"),
        ("rules.r = rule : 1 1 { 1 < 2 < 3 }", "this is a condition, where a number is needed"),
        ("rules.r = rule : {sqr(2)} 1 {t}", "`sqr` is not a function or a constant (did you mean `sqrt`?)"),
        ("rules.r = rule : {$x} 1 {t}", "`$x` is not among the `stateVariables`"),
        ("rules.r = rule : {~p := 1;} 1 {t}", "`~p` is not among the `neighborPorts`"),
        ("neighbors = (0,0,0)", "the space has 2 dimensions, but this has 3 coordinates"),
        ("rules.r = rule : 1 {t}", "this is a condition"),
        ("rules.r = rule : 1 1 {t} 2 2 {t", "expected `}` after this"),
        ("rules.r = else : q\nrules.q = else : r", "lead round in a circle"),
        ("localTransition = rr", "there is no section `[rr]` with rules (did you mean `r`?)"),
        ("dim = (100000,100000)", "more cells than the limit of 100000000"),
        ("dim = (10000,10000)\ndelay = inertial\nneighborPorts = a b c", "over the limit of 4096 MiB"),
        ("dim = (0,3)", "each size must be at least 1"),
        ("dims = (3,3)", "unknown parameter `dims` (did you mean `dim`?)"),
        ("initialRowValue = 0 12", "this row has 2 characters, but the space has 1 columns"),
        ("initialRow = 3 1", "there is no row 3"),
        ("dim = (2,2)\nmapValues = 1", "the map has 1 values, but the space has 4 cells"),
        ("border = wrapped\ncellValues = (4,4) = 1", "(4,4) is outside the space"),
        ("stateVariables = a b\nstateValues = 1", "as many `stateValues` as `stateVariables`"),
        ("link = x in@s(0,1)", "(0,1) is outside the space"),
        ("defaultDelayTime = 0:0:1:0", "expected a number, at least 0"),
        (
            "rules.r = rule : 1 5 {(0,0) = 0}",
            "at time 0.005: in `rules.r`, line 1, column 8: in `s(0,0)`, no rule of `[r]` is true; it sees (0,0) = 1",
        ),
        ("rules.r = rule : {(0,1)} 1 {t}", "`(0,1)` is not among the `neighbors`"),
        ("rules.r = rule : 1 ? {t}", "this rule's delay is ?"),
        ("rules.r = rule : 1 -3 {t}", "this rule's delay is -3"),
        ("rules.r = rule : {[1]!1} 1 {t}", "it takes element 1"),
        ("rules.r = rule : {cellPos(2)} 1 {t}", "it has no coordinate 2"),
        ("rules.r = rule : {send(o, 1)} 1 {t}", "its port `o`, which no link leads from"),
        ("rules.r = rule : {(0,0) + 1} 0 {t}", "a zero-delay loop"),
        ("dim = (2,2)\nzoneCells = (0,0)\nneighbors = (0,1)", "did not all send their cells' values"),
    ] {
        let model = space(&format!("rules.r = rule : 0 1 {{t}}\n{keys}"));
        let failure = trace(&alone(model), agenda(9, &[])).unwrap_err();
        assert!(failure.contains(expected), "{keys}: {failure}");
    }
}

#[test]
fn a_condition_that_might_have_been_true_leaves_the_cell_alone() {
    for condition in ["(0,0) < ?", "random > 2"] {
        assert_eq!(changes(&format!("rules.r = rule : 1 1 {{ {condition} }}"), 9, &[]), [""; 0]);
    }
}

#[test]
fn what_is_passed_over_gets_a_warning() {
    for (keys, expected) in [
        ("rules.r = rule : 0 1 {f} see figure 2 rule : 1 1 {t}", "`see` is not a rule"),
        ("rules.r = rule : 1 1 {t or (1,1) = 0}", "`(1,1)` is not among the `neighbors`"),
        ("rules.r = rule : 1 1 {t} rule : {(0,0,0)} 1 {t}", "`(0,0,0)` is not among the `neighbors`"),
        ("border = wraped", "`wraped` is taken to mean `nowrapped` (did you mean `wrapped`?)"),
        ("cellValues = (4,4) = 1", "(4,4) is outside the space"),
        ("cellValues = 7", "no line gives a cell a value"),
        ("cellValues = (0,0) = 2,5", "the line is ignored from `,5` on"),
        ("zone = r { (0,0)..(0,5) }", "reaches outside the space"),
    ] {
        let keys = format!("rules.r = rule : 1 1 {{t}}\n{keys}");
        let read = Space::of(alone(space(&keys)).top()).unwrap().unwrap();
        assert!(
            read.warnings().len() == 1 && read.warnings()[0].to_string().contains(expected),
            "{:?}",
            read.warnings()
        );
        assert_eq!(changes(&keys, 9, &[]), ["1 (0,0) out 1"]);
    }
}

#[test]
fn zones_must_lie_within_a_parallel_space_and_apart() {
    let draft = Draft::from_iter([space("dim = (4,4)\nrules.r = rule : 0 1 {t}")]);
    for (draft, boxes, expected) in [
        (draft.clone(), &["(0,0)..(4,3)"][..], "is not a box within `s`, which is s(0,0)..(3,3)"),
        (draft.clone(), &["(0,0)..(1,1) x"], "is not a box"),
        (draft.clone(), &["(0,0)..(2,3)", "(2,0)..(3,3)"], "overlap"),
        (draft.classic(), &["(0,0)"], "Classic"),
    ] {
        let zones: Vec<_> = boxes.iter().map(|cells| PlacedZone::new(*cells, "local:b")).collect();
        let refusal = devsgate_cells::split(&draft.check().unwrap(), ModelId::TOP, &zones).unwrap_err().to_string();
        assert!(refusal.contains(expected), "{refusal}");
    }
}

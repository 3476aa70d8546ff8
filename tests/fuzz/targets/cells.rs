//! The rules of cells.

use devsgate_cells::{CLASS, PlacedZone, Space};
use devsgate_engine::{Agenda, Draft, Environment, ModelDraft, ModelId, Row, Simulator, Structure, Time};

use super::{Target, accepted, seeds};

/// The rows of the first rounds, by cell. `None` if a rule fails.
fn opening(structure: &Structure) -> Option<Vec<Row>> {
    let mut environment = Environment::default();
    devsgate_cells::register(&mut environment.catalogue);
    environment.record = true;
    let (agenda, mut rows) = (Agenda::until(Time::from_nanos(6_000_000)).with_max_rounds(4), Vec::<Row>::new());
    let outcome = Simulator::new(structure, &environment).expect("a space that was read").run(agenda, &mut rows);
    assert!(outcome.as_ref().err().is_none_or(|failure| !failure.message.contains("it panicked")), "{outcome:?}");
    rows.sort_by_key(|row| (row.time, row.model.clone()));
    accepted(outcome).map(|()| rows)
}

/// Rules that can be read give the same trace in zones, or fail there too.
pub(super) const RULES: Target = Target {
    seeds: || {
        seeds([
            "rule : 1 2 { trueCount = 3 or (0,0) = 1 and not (1,-1) >= 2 } a note rule : {(0,0) / -2.5} 1 {t}",
            "rule : { ~p := [random, $v]; send(o, time); } { $v := cellPos(1); } { 1 + randInt(2) } { (0,1)~p!0 != ? }
             else : other",
            "#line 3 8 a.ma\nrule : { ifu(odd(portValue(in)) xor f, comb(9,4), poisson(40), stateCount(pi, ~p)) } 0 {?}",
        ])
    },
    run: |bytes| {
        let space = ModelDraft::atomic("s", CLASS)
            .with_parameter("dim", "(2,3)")
            .with_parameter("neighbors", "(0,0) (0,1) (1,-1)")
            .with_parameter("initialRowValue", "0 101  1 ?12")
            .with_parameter("neighborPorts", "p")
            .with_parameter("stateVariables", "v")
            .with_parameter("link", "o@s(0,0) in@s(1,2)  out@s(1,1) y")
            .with_parameter("localTransition", "r")
            .with_parameter("rules.r", String::from_utf8_lossy(bytes))
            .with_parameter("rules.other", "rule : ? 1 {t}");
        let Some(whole) = accepted(Draft::from_iter([space]).check()) else { return false };
        if Space::of(whole.top()).and_then(accepted).is_none() {
            return false;
        }
        let zones = devsgate_cells::split(&whole, ModelId::TOP, &[PlacedZone::new("(0,1)..(1,1)", "")]);
        assert_eq!(opening(&zones.unwrap().check().unwrap()), opening(&whole));
        true
    },
};

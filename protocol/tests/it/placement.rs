//! Where a model runs never changes the trace.

use devsgate_engine::ModelId;
use devsgate_protocol::{MAIN, Placement};
use fastrand::Rng;

use crate::models::{Case, by_model, environment, one_process, random_case};
use crate::siblings::Peers;
use crate::{actordevs, ahead, classic, network, recovery, siblings};

fn always_gives_the_one_process_trace(
    seeds: std::ops::Range<u64>,
    mut run: impl FnMut(&Case, &mut Rng) -> Vec<String>,
) {
    let (mut four_domains, mut top_head_elsewhere) = (0, 0);
    for seed in seeds {
        let case = random_case(seed);
        assert_eq!(run(&case, &mut Rng::with_seed(seed)), one_process(&case), "seed {seed}");
        let placement = Placement::new(&case.structure);
        four_domains += u32::from(placement.uris().len() == 4);
        top_head_elsewhere += u32::from(placement.home(ModelId::TOP) != MAIN);
    }
    assert!(four_domains >= 5 && top_head_elsewhere >= 20, "the placements are too simple");
}

#[test]
fn with_no_extension() {
    always_gives_the_one_process_trace(0..300, |case, random| network::run(case, random, |_| false));
}

#[test]
fn with_extensions_in_some_domains() {
    always_gives_the_one_process_trace(300..500, |case, random| {
        network::run(case, random, |random| random.u32(0..4) > 0)
    });
}

#[test]
fn with_extensions_in_every_domain() {
    always_gives_the_one_process_trace(500..1500, |case, random| {
        by_model(&case.structure, ahead::run(&case.structure, &case.agenda(), Some(random)).rows)
    });
}

#[test]
fn with_crashes_at_random_points() {
    let mut counts = recovery::Counts::default();
    always_gives_the_one_process_trace(3000..4000, |case, random| {
        let rows = recovery::run((&case.structure, &case.agenda(), &environment()), random, &mut counts);
        by_model(&case.structure, rows.unwrap())
    });
    let recovery::Counts { lost, crashed, resumed, saved, unsaved } = counts;
    assert!([lost, crashed, resumed, saved, unsaved].iter().all(|&count| count > 100), "{counts:?}");
}

#[test]
fn with_optimistic_domains() {
    let (mut rolled_back, mut mixed) = (0, 0);
    always_gives_the_one_process_trace(4000..5000, |case, random| {
        let outcome = ahead::run_in((&case.structure, &case.agenda(), &environment()), Some(random), true);
        rolled_back += u32::from(outcome.rollbacks > 0);
        mixed += u32::from(outcome.rollbacks > 0 && outcome.unsaved > 0);
        by_model(&case.structure, outcome.rows)
    });
    assert!(rolled_back > 200 && mixed > 50, "{rolled_back} runs had rollbacks, {mixed} with a conservative domain");
}

#[test]
fn with_rise_members() {
    always_gives_the_one_process_trace(1500..1700, |case, _| siblings::run(case, Peers::Rise));
}

#[test]
fn with_devssoa_simulators() {
    always_gives_the_one_process_trace(1700..1900, |case, _| siblings::run(case, Peers::DevsSoa));
}

/// `getOutput` gives values port by port, so only the order of one model's rows across its ports may differ.
#[test]
fn with_devssoa_simulators_that_are_not_gateways() {
    let by_port = |mut rows: Vec<String>| {
        rows.sort_by_key(|row| row.split(' ').skip(1).take(2).collect::<String>());
        rows
    };
    for case in (2200..2300).map(random_case) {
        assert_eq!(by_port(siblings::run(&case, Peers::PublishedDevsSoa)), by_port(one_process(&case)));
    }
}

#[test]
fn with_actordevs_theatres() {
    always_gives_the_one_process_trace(2300..2600, actordevs::run);
}

#[test]
fn in_classic_devs() {
    let mut unlike_parallel = 0;
    for seed in 1900..2200 {
        let case = classic::of(random_case(seed), &mut Rng::with_seed(seed));
        let expected = one_process(&case);
        assert_eq!(classic::run(&case), expected, "seed {seed}");
        unlike_parallel += u32::from(expected != one_process(&random_case(seed)));
    }
    assert!(unlike_parallel > 100, "only {unlike_parallel} cases have a tie that matters");
}

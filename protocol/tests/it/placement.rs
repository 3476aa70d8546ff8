//! Where a model runs never changes the trace.

use devsgate_engine::ModelId;
use devsgate_protocol::{MAIN, Placement};
use fastrand::Rng;

use crate::models::{Case, by_model, one_process, random_case};
use crate::{ahead, network};

fn always_gives_the_one_process_trace(seeds: std::ops::Range<u64>, run: impl Fn(&Case, &mut Rng) -> Vec<String>) {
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

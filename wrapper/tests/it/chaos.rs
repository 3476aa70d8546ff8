//! On a bad network a run gives the right trace or a named error: never a wrong trace, and never a hang.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use devsgate_engine::*;
use devsgate_wrapper::Config;
use fastrand::Rng;

use crate::relay::{Relay, Weather};
use crate::{Domain, until};

/// Two sources and three stages with ties, fan-in and a zero delay, each in a random one of `uris` or the main domain.
fn random_model(random: &mut Rng, uris: &[String]) -> Structure {
    let mut leaves = vec![
        ModelDraft::atomic("fast", "Generator").with_parameter("period", 2),
        ModelDraft::atomic("slow", "Generator").with_parameter("period", 3),
        ModelDraft::atomic("wire", "Delay").with_parameter("delay", 0),
        ModelDraft::atomic("work", "Processor").with_parameter("processing_time", random.u32(1..4)),
        ModelDraft::atomic("back", "Delay").with_parameter("delay", random.u32(0..3)),
    ];
    random.shuffle(&mut leaves);
    let mut top = leaves.iter().fold(ModelDraft::coupled("top"), |top, leaf| top.with_component(&leaf.name));
    for (from, to) in [("fast", "wire"), ("slow", "wire"), ("wire", "work"), ("work", "back"), ("back", "work")] {
        top = top.with_link((from, "out"), (to, "in")).with_link((from, "out"), ("top", "out"));
    }
    let mut homes = [&uris[0], &uris[1], "", &uris[random.usize(0..2)], ""];
    random.shuffle(&mut homes);
    leaves.into_iter().zip(homes).map(|(leaf, uri)| leaf.with_uri(uri)).chain([top]).collect::<Draft>().check().unwrap()
}

/// Whether the run reached its end.
fn run_in_bad_weather(seed: u64) -> bool {
    let mut random = Rng::with_seed(seed);
    let weather =
        [Weather::Drops, Weather::Drops, Weather::Partition(random.u32(0..60)), Weather::Crash(random.u32(0..60))]
            [seed as usize % 4];
    // Every domain is a gateway, or the last is not, or none uses extensions.
    let baseline = [[false; 3], [false, false, true], [true; 3]][seed as usize / 4 % 3];
    let struck = random.usize(0..3);
    let must_finish = weather == Weather::Drops && !baseline[2];
    let relays = [0, 1, 2].map(|domain| Relay::start(if domain == struck { weather } else { Weather::Slow }, seed));
    let domains = [0, 1, 2].map(|domain| {
        let mut config = Config::default();
        (config.baseline, config.advertise) = (baseline[domain], Some(relays[domain].url()));
        config.limits.silence = Duration::from_millis(if weather == Weather::Drops { 20_000 } else { 600 });
        config.limits.build_wait = config.limits.silence;
        let started = Domain::start(config);
        relays[domain].lead_to(started.server.address());
        started
    });
    let structure = random_model(&mut random, &[relays[1].url(), relays[2].url()]);
    let mut expected: Vec<Row> = Vec::new();
    Simulator::new(&structure, &Environment::default())
        .unwrap()
        .run(Agenda::until(Time::from_secs(8)), &mut expected)
        .unwrap();

    let (rows, outcome) = domains[0].run(&structure, until(8));
    let Err(error) = outcome else {
        assert_eq!(rows, expected, "seed {seed}");
        return true;
    };
    assert!(!must_finish, "seed {seed}: {error}");
    assert!(expected.starts_with(&rows), "seed {seed}: the trace before the error is wrong");
    assert!(relays.iter().any(|relay| error.message.contains(&relay.url())), "seed {seed} names no domain: {error}");
    false
}

#[test]
fn a_run_gives_the_right_trace_or_a_named_error() {
    const SEEDS: u64 = 240;
    let (next, finished) = (AtomicU64::new(0), AtomicU64::new(0));
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                while let seed @ ..SEEDS = next.fetch_add(1, Ordering::Relaxed) {
                    finished.fetch_add(run_in_bad_weather(seed).into(), Ordering::Relaxed);
                }
            });
        }
    });
    let finished = finished.into_inner();
    assert!((40..SEEDS - 40).contains(&finished), "{finished} runs finished, so one of the outcomes is hardly tested");
}

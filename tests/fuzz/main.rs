//! A short, seeded mutation run of every fuzz target. `FUZZ_SCALE` multiplies its length, and `FUZZ_SEED` varies it.

mod mutate;
mod targets;

use std::panic::catch_unwind;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use fastrand::Rng;
use targets::Target;

/// An input takes milliseconds, so one that takes this long is a hang, even on a busy machine.
const PATIENCE: Duration = Duration::from_secs(30);
/// How many inputs are kept to be mutated further.
const POOL: usize = 200;
const MOST_FAILURES: usize = 10;

fn setting(name: &str) -> u64 {
    std::env::var(name).map_or(1, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number")))
}

/// A target on a thread of its own, to tell a hang from a slow run.
struct Watched {
    name: &'static str,
    inputs: Sender<Vec<u8>>,
    outcomes: Receiver<Option<bool>>,
    thread: JoinHandle<()>,
    failed: Vec<PathBuf>,
}

impl Watched {
    fn start(name: &'static str, run: fn(&[u8]) -> bool) -> Self {
        let ((inputs, received), (answers, outcomes)) = (channel::<Vec<u8>>(), channel());
        let work = move || received.iter().for_each(|input| _ = answers.send(catch_unwind(|| run(&input)).ok()));
        let thread = std::thread::Builder::new().name(name.to_owned()).spawn(work).unwrap();
        Self { name, inputs, outcomes, thread, failed: Vec::new() }
    }

    /// Whether the input was read. One that fails is saved.
    fn run(&mut self, input: &[u8]) -> bool {
        self.inputs.send(input.to_vec()).unwrap();
        let outcome = self.outcomes.recv_timeout(PATIENCE);
        if let Ok(Some(is_read)) = outcome {
            return is_read;
        }
        let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("fuzz-{}-{}", self.name, self.failed.len()));
        std::fs::write(&file, input).unwrap();
        assert!(outcome.is_ok(), "it hangs on {}", file.display());
        self.failed.push(file);
        assert!(self.failed.len() < MOST_FAILURES, "it panics on {:#?}", self.failed);
        false
    }

    /// Lets the thread stop its gateway and remove its files.
    fn finish(self) {
        drop(self.inputs);
        self.thread.join().unwrap();
        assert!(self.failed.is_empty(), "it panics on {:#?}", self.failed);
    }
}

fn fuzz(name: &'static str, target: &Target, mutants: u64) {
    let (mut watched, seeds) = (Watched::start(name, target.run), (target.seeds)());
    let refused: Vec<_> =
        seeds.iter().filter(|seed| !watched.run(seed)).map(|it| String::from_utf8_lossy(it)).collect();
    let (mut random, mut pool) = (Rng::with_seed(setting("FUZZ_SEED")), seeds.clone());
    let (mutants, mut read) = (mutants * setting("FUZZ_SCALE"), 0);
    for _ in 0..mutants {
        let parents = if random.bool() { &seeds } else { &pool };
        let mutant = mutate::mutant(parents, &mut random);
        if watched.run(&mutant) {
            read += 1;
            if pool.len() == POOL {
                pool.swap_remove(random.usize(..POOL));
            }
            pool.push(mutant);
        }
    }
    println!("{name}: {read} of {mutants} mutants were read");
    watched.finish();
    assert!(refused.is_empty(), "these seeds are refused: {refused:#?}");
    assert!(read >= mutants / 10, "too few mutants get past the first check for this to be a test");
    assert!(read < mutants, "no mutant was refused");
}

macro_rules! seeded_runs {
    ($($name:ident: $mutants:literal,)*) => {
        $(#[test]
        fn $name() {
            fuzz(stringify!($name), targets::named(stringify!($name)), $mutants);
        })*

        #[test]
        fn every_target_has_a_seeded_run_and_a_cargo_fuzz_binary() {
            let names: Vec<_> = targets::ALL.iter().map(|(name, _)| *name).collect();
            assert_eq!(names, [$(stringify!($name)),*]);
            let manifest = include_str!("../../fuzz/Cargo.toml");
            for name in names {
                assert!(manifest.contains(&format!("\"fuzz_targets/{name}.rs\"")), "{name}");
            }
        }
    };
}

seeded_runs! {
    xml: 4000,
    time: 4000,
    value: 4000,
    document: 1500,
    head_proxy: 300,
    run_ahead: 300,
    batch: 500,
    envelope: 3000,
    wsdl: 300,
    model: 500,
    model_folder: 300,
    cell_rules: 3000,
    dnl: 400,
    javaml: 150,
    dml: 150,
    xfd: 400,
    system: 300,
    events: 3000,
    trace: 2000,
    config: 1000,
    schema: 100,
    mapping: 100,
    sample: 100,
    json_value: 2000,
    json_schema: 150,
    unit: 200,
    doctype: 200,
    adapter_requests: 500,
    adapter_replies: 100,
    recording: 100,
    monitor: 100,
    report: 300,
    http_head: 300,
    http_query: 300,
    rise: 300,
    upload: 150,
    devssoa: 150,
    giop: 6000,
    services: 300,
}

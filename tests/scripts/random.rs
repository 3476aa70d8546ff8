//! Random models under random placements give the events that their own engines give.
//!
//! `SEEDS=200` tries more of them.

use crate::{python, rows};

fn equals_its_engine(engine: &str) {
    let seeds = std::env::var("SEEDS").map_or(4, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let script = format!("random_model.py {engine} {seed}");
        let mut expected: Vec<String> = python(&script).lines().map(str::to_owned).collect();
        let model_of = |row: &String| row.split(',').nth(1).unwrap().to_owned();
        expected.sort_by_key(model_of);

        // Every model that emits, and each coupled model round one, may be placed.
        let mut dice = fastrand::Rng::with_seed(seed);
        let paths = expected.iter().map(|row| model_of(row) + ".");
        let prefixes =
            paths.flat_map(|it| it.match_indices('.').map(|(end, _)| it[..end].to_owned()).collect::<Vec<_>>());
        let mut places = String::new();
        for (index, path) in std::collections::BTreeSet::from_iter(prefixes).iter().enumerate() {
            if index == 0 || dice.bool() {
                places += &format!(" --place {path}=local:{}", dice.u8(..2));
            }
        }

        let run = |options: &str| rows(&format!("run {}", script.replacen(' ', &format!(" {options} -- "), 1)));
        let (whole, split) = (run("--trace all"), run(&format!("--trace all{places}")));
        assert_eq!(split, whole, "{script}{places}");
        let mut found: Vec<String> = whole.into_iter().filter(|row| model_of(row) != "top").collect();
        found.sort_by_key(model_of);
        assert!(expected.len() > 2, "{script}");
        assert_eq!(found, expected, "{script}");
    }
}

#[test]
#[ignore = "needs Python with xdevs"]
fn xdevs() {
    equals_its_engine("xdevs");
}

#[test]
#[ignore = "needs Python with PythonPDEVS"]
fn parallel_pythonpdevs() {
    equals_its_engine("parallel");
}

#[test]
#[ignore = "needs Python with PythonPDEVS"]
fn classic_pythonpdevs() {
    equals_its_engine("classic");
}

#[test]
#[ignore = "needs Python with pyjevsim"]
fn pyjevsim() {
    equals_its_engine("pyjevsim");
}

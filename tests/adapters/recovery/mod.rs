//! Runs with a Python model, whose process, gateway and main domain are killed.

use crate::structure;
use crate::support::{Finished, Folder, devsgate, root};

const STEPS: usize = 120;

/// A token that goes round a `Delay` in the main domain and a Python model.
struct Ring(Folder);

impl Ring {
    fn new(class: &str, uri: &str, kills: &str, seed: &str) -> Self {
        let folder = Folder::new();
        let path = folder.path("");
        let models: [crate::Leaf; 2] = [
            ("a", "Delay", "", &[("delay", "1")]),
            ("b", "Mortal", uri, &[("folder", &path), ("kills", kills), ("seed", seed)]),
        ];
        folder.write("ring.xml", structure(&models, &["top.in a.in", "a.out b.in", "b.out a.in", "b.out top.out"]));
        folder.write("mortal.py", std::fs::read(root().join("tests/adapters/recovery/mortal.py")).unwrap());
        folder.write("devsgate.toml", format!("models.Mortal.python = 'mortal:{class}'\nlimits.save_every = '20ms'"));
        folder.write("start.csv", "time,port,value\n0,in,7\n");
        Self(folder)
    }

    fn run(&self, options: &[&str]) -> Finished {
        self.run_until(2 * STEPS, options)
    }

    fn run_until(&self, until: usize, options: &[&str]) -> Finished {
        let mut command = devsgate();
        command.current_dir(self.0.path("")).args(["run", "ring.xml", "--events", "start.csv", "--data", "data"]);
        Finished::of(command.args(["--until", &until.to_string()]).args(options))
    }
}

#[test]
#[ignore = "needs Python"]
fn every_kind_of_process_is_killed_twice_and_the_trace_is_the_same() {
    let placed = "model@20 gateway@35 grandparent@50 gateway@70 model@85 grandparent@100";
    let alone = "model@20 gateway@50 model@85 gateway@100";
    for (class, uri, kills, trace) in [
        ("Mortal", "local:b", placed, "top"),
        ("Mortal", "local:b", placed, "all"),
        ("Mortal", "", alone, "all"),
        ("Unsavable", "local:b", placed, "all"),
    ] {
        let undisturbed = Ring::new(class, uri, "", "1").run(&["--trace", trace]).ok();
        let ring = Ring::new(class, uri, kills, "1");
        let runs =
            ["--checkpoint", "--resume", "--resume"].map(|it| ring.run(&["--recover", "--trace", trace, it, "kept"]));
        let [first, second, last] = runs;
        assert_eq!((first.status, second.status), (None, None), "{first:?} {second:?}");
        assert!(first.stderr.contains("recovering") && second.stderr.contains("model `b`: "), "{first:?} {second:?}");
        assert_eq!(last.ok(), undisturbed, "{class} at `{uri}`");
        let is_saved = class == "Mortal";
        assert_eq!(std::fs::exists(ring.0.path("restored")).unwrap(), is_saved, "{class} at `{uri}`");
        assert_eq!(format!("{first:?}{second:?}").contains("`b` can't save its state"), !is_saved);
    }
}

#[test]
#[ignore = "needs Python"]
fn a_run_that_cannot_be_recovered_says_why() {
    let unseeded = Ring::new("Unsavable", "local:b", "model@9", "0");
    unseeded.run(&["--recover"]).fails_with(&["model `b` failed at time 2: it does not repeat itself"]);
    let doomed = Ring::new("Mortal", "", "always@9", "1");
    doomed.run(&["--recover"]).fails_with(&["error: in the main domain, model `b` failed at time 17", "SIGKILL"]);
    Ring::new("Mortal", "local:b", "model@9", "1").run(&[]).fails_with(&["model `b` failed at time 17"]);
}

#[test]
#[ignore = "needs Python"]
fn a_gateway_does_not_unpickle_a_state_that_another_has_saved() {
    let ring = Ring::new("Mortal", "local:b", "grandparent@100", "1");
    assert_eq!(ring.run(&["--checkpoint", "kept"]).status, None);
    std::fs::remove_file(ring.0.path("data/states.key")).unwrap();
    ring.run(&["--resume", "kept"]).fails_with(&["domain local:b", "only states that it saved itself"]);
}

#[test]
#[ignore = "needs Python"]
fn a_python_model_is_rolled_back_with_its_module_or_else_stays_conservative() {
    for class in ["Restless", "Stubborn"] {
        let ring = Ring::new(class, "local:b", "", "1");
        let expected = ring.run_until(25, &["--trace", "states", "--local"]).ok();
        let steps = ring.0.read("steps").len();
        let done = ring.run_until(25, &["--trace", "states", "--sync", "optimistic"]);
        let is_conservative = done.stderr.contains("stays conservative, since `b` can't save its state");
        assert_eq!(
            (is_conservative, ring.0.read("steps").len() == 2 * steps),
            (class == "Stubborn", class == "Stubborn")
        );
        assert!(done.ok() == expected, "{class}");
    }
}

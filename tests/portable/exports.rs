//! Source for other engines.

use crate::random_model::random_models;
use crate::support::{Folder, run};
use crate::{EFP, built_in_trace};

const PYTHON_ENGINES: [&str; 2] = ["xdevs", "pypdevs"];

/// The trace of a model's export, run whole by its engine.
fn exported_trace(model: &str, engine: &str, until: &str) -> String {
    let folder = Folder::new();
    let converted = run(["convert", model, "--to", engine]);
    assert!(!converted.stderr.contains("order"), "{}", converted.stderr);
    let script = folder.write("exported.py", converted.ok());
    run(["run", &format!("{script}:build"), "--until", until]).ok()
}

#[test]
#[ignore = "needs Python with xdevs and PythonPDEVS"]
fn exported_efp_gives_the_same_trace() {
    for engine in PYTHON_ENGINES {
        assert_eq!(exported_trace(EFP, engine, "200"), built_in_trace(), "{engine}");
    }
}

/// Engines order the ports of one instant as they like.
fn by_port(trace: &str) -> Vec<&str> {
    let mut rows: Vec<&str> = trace.lines().collect();
    rows.sort_by_key(|row| row.split(',').nth(2));
    rows
}

#[test]
#[ignore = "needs Python with xdevs and PythonPDEVS"]
fn random_models_behave_as_their_exports_do() {
    let folder = Folder::new();
    for (seed, engine) in (0..4).zip(PYTHON_ENGINES.into_iter().cycle()) {
        let model = folder.write("random.dnl", random_models(seed, 25));
        let (ours, theirs) = (run(["run", &model, "--until=20"]).ok(), exported_trace(&model, engine, "20"));
        assert!(ours.lines().count() > 1000, "{ours}");
        by_port(&ours).iter().zip(by_port(&theirs)).for_each(|(ours, theirs)| assert_eq!(*ours, theirs, "seed {seed}"));
        assert_eq!(ours.lines().count(), theirs.lines().count());
    }
}

#[test]
fn random_models_are_the_same_in_every_spelling() {
    let folder = Folder::new();
    let text = random_models(9, 25);
    let model = folder.write("random.dnl", text);
    let expected = run(["run", &model, "--until=10"]).ok();
    for format in ["devsml", "dml", "dnl"] {
        let converted = folder.write(format, run(["convert", &model, "--to", format]).ok());
        assert_eq!(run(["run", &converted, "--until=10"]).ok(), expected, "{format}");
    }
}

#[test]
#[ignore = "needs Python with xdevs"]
fn a_class_that_is_not_portable_is_a_skeleton_that_says_so() {
    let converted = run(["convert", "examples/efp/efp.xml", "--to", "xdevs"]);
    assert!(converted.stderr.contains("skeleton to fill in: `Generator`, `Processor`"), "{}", converted.stderr);
    let (folder, source) = (Folder::new(), converted.ok());
    assert!(source.contains(r#"self.contain(Generator("generator", period="5"))"#), "{source}");
    let script = folder.write("exported.py", source);
    run(["run", &format!("{script}:build")]).fails_with(&["is yet to be written"]);
}

//! A data folder that version 0.1.0 wrote opens whole. `record.sh` made the one in `data/`.

#[path = "../support/by_hand.rs"]
mod by_hand;
#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use support::{Finished, Folder, Server, http, root, run, shared};

/// How many of each thing a folder holds, so that none is passed over.
#[derive(Debug, PartialEq)]
struct Counts {
    experiments: usize,
    sessions: usize,
    run_files: usize,
    reports: usize,
}

#[test]
fn our_own_folder_opens_whole() {
    let counts = Counts { experiments: 4, sessions: 1, run_files: 4, reports: 1 };
    assert_eq!(open(&root().join("tests/released/data")), counts);
}

#[test]
#[ignore = "needs ../shared"]
fn the_reference_folder_opens_whole() {
    let unpacked = Folder::new();
    let archive = shared("released/dfd42b0-data.tar.gz");
    Finished::of(Command::new("tar").arg("-xzf").arg(archive).args(["-C", &unpacked.path("")])).ok();
    let counts = Counts { experiments: 2, sessions: 0, run_files: 3, reports: 1 };
    assert_eq!(open(Path::new(&unpacked.path("data"))), counts);
}

/// Serves a copy, and compares what the gateway gives with the files of the original.
fn open(original: &Path) -> Counts {
    let copy = Folder::new();
    let data = copy.path("data");
    Finished::of(Command::new("cp").arg("-R").arg(original).arg(&data)).ok();
    check_registry(&data);

    let server = Server::start(&["--data", &data]);
    let sessions = entries(&original.join("results/sessions"), "csv");
    let run_files = entries(&original.join("results/runs"), "").into_iter().flat_map(|run| entries(&run, ""));
    let run_files = run_files.map(|file| check_run_file(&Path::new(&data).join(file.strip_prefix(original).unwrap())));
    Counts {
        sessions: sessions.iter().map(|file| check_session(&server, file)).count(),
        run_files: run_files.count(),
        reports: entries(&original.join("conformance"), "json").iter().map(|it| check_report(&server, it)).count(),
        experiments: entries(&original.join("experiments"), "").iter().map(|it| check_experiment(&server, it)).count(),
    }
}

/// Both folders hold the schemas and mappings of `examples/translation`, with a second version of `job`.
fn check_registry(data: &str) {
    let schema = |arguments: &[&str]| run([&["schema", "--data", data], arguments].concat()).ok();
    for (name, count) in [("job", 2), ("task", 1), ("job-to-task", 1), ("task-to-job", 1)] {
        let entry: Value = serde_json::from_str(&schema(&["show", name, "--json"])).unwrap();
        let versions = entry["versions"].as_array().unwrap();
        assert_eq!(versions.len(), count, "{entry}");
        for version in versions {
            let source = schema(&["show", name, "--source", "--version", version["digest"].as_str().unwrap()]);
            assert!(source.contains("urn:example:"), "{source}");
        }
    }
    assert!(schema(&["search", "--field", "millis"]).contains("{urn:example:workshop}Task"));

    let folder = Folder::new();
    let job = "<job_id>1</job_id><duration>1.005</duration><urgency>rush</urgency><note>axle</note>";
    let job = folder.write("job.xml", format!("<Job xmlns='urn:example:office'>{job}</Job>"));
    let task = schema(&["translate", "--to", "Task", &job]);
    assert!(task.contains("<millis>1005</millis>") && task.contains("<priority>HIGH</priority>"), "{task}");
    assert!(schema(&["translate", "--to", "Job", &folder.write("task.xml", task)]).contains(">1.005</duration>"));
}

fn check_experiment(server: &Server, folder: &Path) {
    let stored = json(&folder.join("experiment.json"));
    let [user, service, name] = ["user", "service", "framework"].map(|part| stored["key"][part].as_str().unwrap());
    let url = format!("{}/cdpp/sim/workspaces/{user}/{service}/{name}", server.url);
    let status = || -> Value { serde_json::from_slice(&get(&url)).unwrap() };

    let served = status();
    assert_eq!(
        [&served["model"], &served["run"], &served["created"]],
        ["model", "runs", "created"].map(|it| &stored[it])
    );
    for field in ["state", "transitions", "rows", "bytes", "failure", "started", "ended"] {
        assert_eq!(served[field], stored["last"][field], "{field} of {name}");
    }
    for (file, resource) in [("model.zip", "model"), ("configuration.xml", "configuration"), ("trace-1.csv", "trace")] {
        if let Ok(content) = fs::read(folder.join(file)) {
            assert_eq!(get(&format!("{url}/{resource}")), content, "{resource} of {name}");
        }
    }

    if served["state"] != "idle" {
        get(&format!("{url}/runs/1/model"));
    }

    // With its stored model, events and settings, it gives the same trace again, and keeps the first.
    if served["state"] == "done" {
        assert!(http().put(format!("{url}/simulation")).send().unwrap().status().is_success());
        let ended = support::wait_for("the run to end", || Some(status()).filter(|it| it["state"] != "running"));
        assert_eq!((&ended["state"], &ended["run"]), (&"done".into(), &2.into()), "{ended}");
        for resource in ["results", "runs/1/results"] {
            let trace = String::from_utf8(get(&format!("{url}/{resource}"))).unwrap();
            assert_eq!(trace, fs::read_to_string(folder.join("trace-1.csv")).unwrap());
        }
    }
}

fn check_session(server: &Server, file: &Path) {
    let results = by_hand::Caller::new(&server.ddsp()).results(stem(file));
    assert_eq!(results, Ok(fs::read_to_string(file).unwrap()));
}

fn check_run_file(file: &Path) {
    let converted = run(["convert", file.to_str().unwrap(), "--to", "jsonl"]).ok();
    assert_eq!(converted.lines().count() + 1, fs::read_to_string(file).unwrap().lines().count(), "{converted}");
}

fn check_report(server: &Server, file: &Path) {
    let served: Value =
        serde_json::from_slice(&get(&format!("{}/api/conformance/{}", server.url, stem(file)))).unwrap();
    for (field, stored) in json(file).as_object().unwrap() {
        assert_eq!(&served[field], stored, "{field}");
    }
}

/// What is in a folder, if there is one, with a name that ends so.
fn entries(folder: &Path, end: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.to_str().unwrap().ends_with(end)).collect()
}

fn stem(file: &Path) -> &str {
    file.file_stem().unwrap().to_str().unwrap()
}

fn json(file: &Path) -> Value {
    serde_json::from_slice(&fs::read(file).unwrap()).unwrap()
}

fn get(url: &str) -> Vec<u8> {
    let answer = http().get(url).header("Accept", "application/json").send().unwrap();
    assert_eq!(answer.status(), 200, "{url}");
    answer.bytes().unwrap().into()
}

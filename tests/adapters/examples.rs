//! The examples, against results worked out by hand.

use std::process::Command;

use crate::support::{Finished, Folder, root, run};

/// `time port value` for each row.
fn trace(model: &str, arguments: &[&str]) -> Vec<String> {
    let csv = run(["run", model].iter().chain(arguments)).ok();
    let rows = csv.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
    rows.map(|row| format!("{} {} {}", row[0], row[2], row[3])).collect()
}

/// Jobs come every 2 s until 10 s. A lathe that takes 3 s gets the odd ones, and a polisher adds half a second.
fn line_trace() -> Vec<String> {
    let rows = [(5, 1), (9, 3), (13, 5)].into_iter().flat_map(|(time, name)| {
        let job = format!("<Job><name>{name}</name><time>0</time></Job>");
        [format!("{time} turned {job}"), format!("{time}.5 polished {job}")]
    });
    rows.collect()
}

#[test]
#[ignore = "needs Java, a C++ compiler, and Python with xdevs"]
fn three_languages() {
    assert_eq!(trace("examples/three-languages/model.xml", &[]), line_trace());
    assert_eq!(trace("examples/three-languages/model.xml", &["--local"]), line_trace());
    assert_eq!(trace("examples/three-languages/model.xml", &["--baseline"]), line_trace());
}

#[test]
#[ignore = "needs Python with xdevs, PythonPDEVS and pyjevsim"]
fn python_engines() {
    assert_eq!(trace("examples/python-engines/model.xml", &[]), line_trace());
}

#[test]
#[ignore = "needs Python"]
fn time_stepped() {
    let expected = ["60 level 8", "120 level 4", "180 level 3", "240 level 2.5", "300 level 2.25", "360 level 3.125"];
    assert_eq!(trace("examples/time-stepped/model.xml", &["--until", "6min"]), expected);
}

#[test]
#[ignore = "needs Python"]
fn function() {
    assert_eq!(
        trace("examples/function/model.xml", &["--until", "3h"]),
        ["3600 cost 30", "7200 cost 60", "10800 cost 140"]
    );
}

/// Each value must be within the quantum of exp(-t), for as long as it is held.
fn assert_decays(trace: &[String], port: &str) {
    const QUANTUM: f64 = 0.01;
    let rows = trace.iter().map(|row| row.split(' ').collect::<Vec<_>>()).filter(|row| row[1] == port);
    let points: Vec<(f64, f64)> = rows.map(|row| (row[0].parse().unwrap(), row[2].parse().unwrap())).collect();
    assert_eq!(points.len(), 101, "one for each level from 1 to 0");
    let ends = points.iter().skip(1).map(|(time, _)| *time).chain([10.0]);
    for (&(start, value), end) in points.iter().zip(ends) {
        for time in [start, end] {
            assert!((value - (-time).exp()).abs() <= QUANTUM, "{port} is {value} at {time}");
        }
    }
}

#[test]
#[ignore = "needs Python"]
fn continuous() {
    let trace = trace("examples/continuous/model.xml", &["--until", "10"]);
    assert_decays(&trace, "built_in");
    assert_decays(&trace, "python");
}

#[test]
fn the_built_in_integrator_stays_within_its_quantum() {
    let parameters = [("quantum", "0.01"), ("initial", "1"), ("gain", "-1")];
    let model = crate::structure(&[("x", "Integrator", "", &parameters)], &["x.out x.in", "x.out top.x"]);
    assert_decays(&trace(&Folder::new().write("model.xml", model), &["--until", "10"]), "x");
}

#[test]
#[ignore = "needs Python with FMPy and PythonFMU"]
fn fmu() {
    let (example, folder) = (root().join("examples/fmu"), Folder::new());
    let config = folder.write("devsgate.toml", std::fs::read(example.join("devsgate.toml")).unwrap());
    let mut export = Command::new("python3");
    export.args(["-m", "pythonfmu", "build", "--dest", &folder.path("build"), "--file"]).arg(example.join("room.py"));
    Finished::of(&mut export).ok();
    let found = trace("examples/fmu/model.xml", &["--until", "4min", "--config", &config]);
    // The heater comes on at 150 s, which cuts the third step in two.
    let expected = [(0, 20.0), (60, 16.0), (120, 13.0), (180, 11.390625), (240, 10.54296875)];
    assert_eq!(found, expected.map(|(time, temperature)| format!("{time} temperature {temperature}")));
}

#[test]
#[ignore = "needs Python with xdevs"]
fn xdevs_as_the_main_simulator() {
    let log = Finished::of(crate::python().arg("examples/xdevs-main/main.py")).ok();
    // The transducer reports at 10 s, and has by then seen the first two of the jobs that get through.
    for line in ["Job 1 finished @ t = 5.5", "Job 3 finished @ t = 9.5", "Jobs arrived: 4", "Jobs solved: 2"] {
        assert!(log.contains(line), "no `{line}` in: {log}");
    }
}

//! Units on ports, in every placement.

use std::process::Command;

use crate::support::{Folder, Server, root, run};
use crate::*;

const MODEL: &str = "examples/translation/units.xml";

fn last_value(trace: &str) -> f64 {
    trace.trim_end().rsplit(',').next().unwrap().parse().unwrap()
}

#[test]
fn units_convert_alike_in_every_placement_and_format() {
    let (folder, trace) = (Folder::new(), run(["run", MODEL, "--until", "18", "--local"]).ok());
    assert_eq!(last_value(&trace), 300.0);
    assert_eq!(run(["run", MODEL, "--until", "18"]).ok(), trace);
    assert_eq!(run(["run", MODEL, "--until", "18", "--baseline"]).ok(), trace);
    for format in ["ddsp", "devsml"] {
        let converted = folder.write(&format!("{format}.xml"), run(["convert", MODEL, "--to", format]).ok());
        assert_eq!(run(["run", &converted, "--until", "18", "--local"]).ok(), trace, "{format}");
    }
    assert_says(run(["convert", MODEL, "--to", "ma"]).stderr, &["units are dropped"]);
}

#[test]
fn a_mismatch_of_dimension_refuses_the_run() {
    let folder = Folder::new();
    let model = folder.write("model.xml", text(MODEL).replace("Unit=\"km/h\"", "Unit=\"kW\""));
    let words = ["model.xml:", "the link car.out -> radar.in", "`kW` cannot become `m/s`"];
    assert_eq!(run(["run", &model, "--until", "1"]).fails_with(&words).stdout, "");
    run(["check", &model]).fails_with(&words);
}

#[test]
#[ignore = "needs Python with FMPy and PythonFMU"]
fn an_fmu_s_units_count_wherever_it_is_placed_or_the_run_is_refused() {
    let folder = Folder::new();
    let source = root().join("tests/namespace/speedometer.py");
    let mut build = Command::new("python3");
    Finished::of(build.args(["-m", "pythonfmu", "build", "--dest", &folder.path(""), "--file"]).arg(source)).ok();
    let entry = format!("[models.Radar]\nfmu = '{}'\nparameters = {{ step_size = 1 }}", folder.path("Speedometer.fmu"));
    let written = text(MODEL).replace("Class=\"Delay\"", "Class=\"Radar\"");
    let (before, after) = written.rsplit_once("<Ports>").unwrap();
    let model = folder.write("model.xml", before.to_owned() + after.rsplit_once("</Parameter>").unwrap().1);
    let placed = |options: &[&str]| run([&["run", &model, "--until", "2", "--trace", "all"], options].concat());

    let remote = Server::configured(&entry, &[]);
    let domain = format!("local:roadside={}", remote.ddsp());
    placed(&["--domain", &domain]).fails_with(&["units that the main domain doesn't know", "`radar.in: m/s`"]);

    folder.write("devsgate.toml", &entry);
    let trace = placed(&["--local"]).ok();
    // 1 km/h is 1000/60 m/min. The output that nothing links is traced too.
    assert_says(&trace, &["2,road,speed,16.66666666666666", "2,radar,steps,2"]);
    for options in [&[][..], &["--baseline"], &["--domain", &domain]] {
        assert_eq!(placed(options).ok(), trace, "{options:?}");
    }
}

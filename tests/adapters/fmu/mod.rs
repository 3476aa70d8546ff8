//! FMUs and SSP systems, against results worked out by hand. `tank.c` fails on any call that FMI doesn't allow.

mod systems;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::structure;
use crate::support::{Finished, Folder, devsgate, root, run, wait_for};

/// The folder of the FMUs, with a catalogue of them.
static FMUS: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("fmus");
    std::fs::create_dir_all(&folder).unwrap();
    Finished::of(Command::new("python3").arg(root().join("tests/adapters/fmu/build.py")).arg(&folder)).ok();
    let entries = ["Tank2", "Tank3", "Rigid", "Foreign"].map(|name| format!("models.{name}.fmu = '{name}.fmu'\n"));
    std::fs::write(folder.join("devsgate.toml"), entries.concat()).unwrap();
    folder
});

const VERSIONS: [&str; 2] = ["Tank2", "Tank3"];

fn run_model(folder: &Folder, model: &str, events: &str, until: &str) -> Finished {
    let mut command = devsgate();
    command.args(["run", &folder.write("model.xml", model), "--until", until, "--config"]);
    command.arg(FMUS.join("devsgate.toml"));
    if !events.is_empty() {
        command.args(["--events", &folder.write("events.csv", format!("time,port,value\n{events}"))]);
    }
    std::fs::create_dir_all(folder.path("tmp")).unwrap();
    Finished::of(command.env("TMPDIR", folder.path("tmp")))
}

/// One FMU, whose inputs are the ports that the events name. `;` separates events.
fn run_one(class: &str, parameters: &[(&str, &str)], events: &str, outputs: &[&str], until: &str) -> Finished {
    let inputs = events.split_terminator(';').map(|event| event.split(',').nth(1).unwrap());
    let inputs = inputs.map(|port| format!("top.{port} m.{port}"));
    let mut links: Vec<_> = inputs.chain(outputs.iter().map(|port| format!("m.{port} top.{port}"))).collect();
    links.dedup();
    let model = structure(&[("m", class, "", parameters)], &links.iter().map(String::as_str).collect::<Vec<_>>());
    let folder = Folder::new();
    let done = run_model(&folder, &model, &events.replace(';', "\n"), until);
    let is_empty = || std::fs::read_dir(folder.path("tmp")).unwrap().next().is_none().then_some(());
    wait_for("the FMU's folder to be removed", is_empty);
    done
}

/// `time port value` for each row of a run that warned of nothing.
#[track_caller]
fn rows(done: Finished) -> Vec<String> {
    assert!(!done.stderr.contains("warning"), "{}", done.stderr);
    let csv = done.ok();
    let rows = csv.lines().skip(1).map(|line| line.splitn(4, ',').collect::<Vec<_>>());
    rows.map(|row| format!("{} {} {}", row[0], row[2], row[3].trim_matches('"'))).collect()
}

#[test]
#[ignore = "needs Python with FMPy"]
fn an_input_or_a_tunable_parameter_acts_from_the_time_that_it_arrives() {
    for class in VERSIONS {
        let done =
            run_one(class, &[("step_size", "10")], "1,inflow,5;9,inflow,0;10,inflow,1;15,gain,3", &["level"], "20");
        assert_eq!(rows(done), ["0 level 0", "10 level 40", "20 level 60"], "{class}");
    }
}

#[test]
#[ignore = "needs Python with FMPy"]
fn an_fmu_with_a_fixed_step_takes_an_input_from_the_next_and_warns_of_a_lost_one() {
    let run = |events| run_one("Rigid", &[("step_size", "10")], events, &["level"], "20");
    assert_eq!(rows(run("9,inflow,1")), ["0 level 0", "10 level 0", "20 level 10"]);
    let pulse = run("1,inflow,5;9,inflow,0");
    assert!(pulse.stderr.contains("warning: the FMU `m` can't vary its step, and `inflow` changed"), "{pulse:?}");
}

#[test]
#[ignore = "needs Python with FMPy"]
fn fmus_in_a_loop_start_from_each_others_outputs_wherever_they_run() {
    for uri in ["", "local:b"] {
        let models = [("x", "Tank2", "", &[("level", "1")][..]), ("v", "Tank3", uri, &[("gain", "-1")])];
        let links = ["x.level v.inflow", "v.level x.inflow", "v.level top.v", "v.first_inflow top.first"];
        let trace = rows(run_model(&Folder::new(), &structure(&models, &links), "", "1"));
        assert_eq!(trace, ["0 v 0", "0 first 0", "0 first 1", "1 v -1", "1 first 1"]);
    }
}

#[test]
#[ignore = "needs Python with FMPy"]
fn the_experiment_is_passed_on() {
    for class in VERSIONS {
        let done = run_one(class, &[], "0,inflow,5", &["first_inflow", "clock", "stop", "accuracy"], "0.5");
        assert_eq!(rows(done), ["0 first_inflow 5", "0 clock 100", "0 stop 100.5", "0 accuracy 0.001"], "{class}");
    }
    // 0.2 + 0.1 is more than 0.3.
    let tenths = [("start_time", "0"), ("step_size", "0.1"), ("stop_time", "0.3")];
    assert_eq!(rows(run_one("Tank2", &tenths, "", &["level"], "9")).last().unwrap(), "0.3 level 0");
    assert!(run_one("Tank3", &[("debug_logging", "true")], "", &["level"], "0").stderr.contains("m: [ok] m"));
}

#[test]
#[ignore = "needs Python with FMPy"]
fn an_fmu_may_end_its_simulation() {
    for class in VERSIONS {
        let done = run_one(class, &[("inflow", "1"), ("limit", "2")], "", &["level"], "5");
        assert_eq!(rows(done), ["0 level 0", "1 level 1", "2 level 2"], "{class}");
    }
}

#[test]
#[ignore = "needs Python with FMPy"]
fn arrays_items_bytes_and_large_integers_cross() {
    let parameters = [("array_in", "1 2 3"), ("size", "3"), ("bytes_in", "00ff")];
    let events = "0.5,array_in,\"[4, 5, 6.5]\";0.5,mode,open;0.5,bytes_in,YWJj";
    let trace = rows(run_one("Tank3", &parameters, events, &["array", "mode_now", "bytes", "big"], "1"));
    assert_eq!(trace[..4], ["0 array [1, 2, 3]", "0 mode_now 1", "0 bytes AP8=", "0 big 18446744073709551615"]);
    assert_eq!(trace[4..7], ["1 array [4, 5, 6.5]", "1 mode_now 5", "1 bytes YWJj"]);
}

#[test]
#[ignore = "needs Python with FMPy"]
fn what_an_fmu_cannot_take_is_refused_with_the_cause() {
    for (class, parameters, events, cause) in [
        ("Tank2", &[("count", "2147483648")][..], "", "the parameter `count`: 2147483648 doesn't fit"),
        ("Tank3", &[], "1,count,128", "the input `count`: 128 doesn't fit its type Int8"),
        ("Tank2", &[], "1,mode,2", "`2` is none of its items: shut, open"),
        ("Tank3", &[], "1,array_in,[1]", "expected 2 values, and got 1"),
        ("Tank2", &[], "1,limit,1", "only inputs and tunable parameters"),
        ("Tank3", &[], "1,tick,1", "clocks and clocked variables are not supported"),
        ("Foreign", &[], "", "no binary for this machine"),
        ("Tank3", &[], "1,count,-1", "the tank can't take this step"),
    ] {
        run_one(class, parameters, events, &["level"], "2").fails_with(&[cause]);
    }
}

#[test]
#[ignore = "needs Python with FMPy"]
fn an_fmu_is_a_model_file() {
    let (folder, fmu) = (Folder::new(), FMUS.join("Tank2.fmu").display().to_string());
    let events = folder.write("events.csv", "time,port,value\n0.5,inflow,2\n");
    for place in [&[][..], &["--place", "Tank2=local:b"]] {
        let mut trace = rows(run(["run", &fmu, "--events", &events].iter().chain(place)));
        trace.retain(|row| row.contains("level"));
        assert_eq!(trace, ["0 level 0", "1 level 1", "2 level 3"]);
    }
}

/// A run that has reached its end is resumed from its last checkpoint.
#[test]
#[ignore = "needs Python with FMPy"]
fn an_fmu_goes_on_from_its_saved_state() {
    for class in VERSIONS {
        let (folder, fmu) = (Folder::new(), FMUS.join(format!("{class}.fmu")));
        folder.write("devsgate.toml", format!("models.Tank.fmu = {fmu:?}\nlimits.save_every = '1ms'"));
        let model = structure(&[("m", "Tank", "", &[])], &["top.inflow m.inflow", "m.level top.level"]);
        let (model, events) =
            (folder.write("model.xml", model), folder.write("in.csv", "time,port,value\n0,inflow,2\n"));
        for option in ["--checkpoint", "--resume"] {
            let done = run(["run", &model, "--events", &events, "--until", "3000", option, &folder.path("kept")]);
            let levels: Vec<_> = (0..=3000).map(|time| format!("{time} level {}", 2 * time)).collect();
            assert!(rows(done) == levels, "{class} with {option}");
            assert!(std::fs::metadata(folder.path("kept/checkpoint.devsgate")).unwrap().len() > 1000);
        }
    }
}

#[test]
#[ignore = "needs Python with FMPy"]
fn an_fmu_is_rolled_back() {
    for class in VERSIONS {
        let (folder, parameters) = (Folder::new(), [("level", "1"), ("gain", "-0.1")]);
        let models: [crate::Leaf; 2] = [("m", class, "local:m", &parameters), ("d", "Delay", "", &[("delay", "0.5")])];
        let model =
            folder.write("model.xml", structure(&models, &["m.level d.in", "d.out m.inflow", "m.level top.level"]));
        let config = FMUS.join("devsgate.toml").display().to_string();
        let with = |option| run(["run", &model, "--config", &config, "--until", "40", "--log", "info", option]);
        let optimistic = with("--sync=optimistic");
        assert!(
            optimistic.stderr.contains("rollbacks=") && !optimistic.stderr.contains("rollbacks=0"),
            "{optimistic:?}"
        );
        assert_eq!(rows(optimistic), rows(with("--local")), "{class}");
    }
}

//! `devsgate models`, `adapter` and `proxy`.

use serde_json::{Value as Json, json};

use crate::structure;
use crate::support::{Folder, root, run};

#[test]
fn models_lists_the_built_in_classes() {
    let listing = run(["models"]).ok();
    assert!(listing.contains("\n  inputs      stop\n  outputs     out\n  parameters  period\n"), "{listing}");
    assert!(listing.contains("quantum, [initial = 0]"), "{listing}");
    run(["models", "Generater"]).fails_with(&["did you mean `Generator`?"]);
}

#[test]
fn a_class_that_cannot_be_loaded_does_not_hide_the_others() {
    let folder = Folder::new();
    let config = folder.write("devsgate.toml", "[models.Absent]\ncommand = ['./absent']");
    let failed = run(["models", "--config", &config]).fails_with(&["`Absent`", "build or install it"]);
    assert!(failed.stdout.contains("Delay: "));
}

#[test]
#[ignore = "needs Python with xdevs"]
fn models_shows_an_engines_ports_types_and_parameters() {
    let listing = run(["models", "Frame", "--json", "--config", "examples/python-engines/devsgate.toml"]).ok();
    let required = |name| json!({"name": name, "required": true, "default": null});
    let expected = json!([{
        "name": "Frame",
        "summary": "Python class xdevs.examples.gpt.models:Ef",
        "inputs": [{"name": "p_in_ef", "type": "Job"}],
        "outputs": [{"name": "p_out_ef", "type": "Job"}],
        "parameters": [required("gen_t"), required("obs_t")],
    }]);
    assert_eq!(serde_json::from_str::<Json>(&listing).unwrap(), expected);
}

#[test]
fn adapter_prints_the_source_files() {
    for (language, source) in [("java", devsgate_adapters::JAVA_SOURCE), ("c++", devsgate_adapters::CPP_SOURCE)] {
        assert_eq!(run(["adapter", language]).ok(), source);
    }
}

#[test]
fn the_manuals_shell_model_runs() {
    let (manual, folder) = (std::fs::read_to_string(root().join("docs/adapter-protocol.md")).unwrap(), Folder::new());
    folder.write("clock.sh", manual.split("```text\n").nth(1).unwrap().split("```").next().unwrap());
    folder.write("devsgate.toml", "[models.Clock]\ncommand = ['sh', 'clock.sh']\ntime_unit = 'h'");
    let model = folder.write("model.xml", structure(&[("clock", "Clock", "", &[])], &["clock.out top.out"]));
    assert_eq!(
        run(["run", &model, "--until", "4h"]).ok(),
        "time,model,port,value\n7200,top,out,tick\n14400,top,out,tick\n"
    );
}

#[test]
fn a_warning_is_printed_once_however_many_programs_send_it() {
    let folder = Folder::new();
    let reply = r#"printf '\036{"protocol":1,"advance":9,"warnings":["the clocks drift"]}\n'"#;
    folder.write("clock.sh", format!("{reply}; while read -r request; do {reply}; done"));
    folder.write("devsgate.toml", "[models.Clock]\ncommand = ['sh', 'clock.sh']");
    let clocks = structure(&[("a", "Clock", "", &[]), ("b", "Clock", "", &[])], &["a.out top.out", "b.out top.out"]);
    let done = run(["run", &folder.write("model.xml", clocks), "--until", "1"]);
    assert_eq!(done.stderr.matches("warning: the clocks drift\n").count(), 1, "{}", done.stderr);
}

#[test]
fn a_distributed_model_behind_the_proxy_is_one_model() {
    let (folder, inner) = (Folder::new(), root().join("examples/xdevs-main/model.xml"));
    let command = json!([env!("CARGO_BIN_EXE_devsgate"), "proxy", "--time-unit", "min", inner]);
    folder.write("devsgate.toml", format!("[models.Workshop]\ncommand = {command}\ntime_unit = 'min'"));
    let models = [("jobs", "Generator", "", &[("period", "1")][..]), ("shop", "Workshop", "", &[])];
    let model = folder.write("model.xml", structure(&models, &["jobs.out shop.in", "shop.out top.done"]));
    // The machine takes 3 s, and takes the job that comes as it finishes. The conveyor adds half a second.
    assert_eq!(run(["run", &model, "--until", "8"]).ok(), "time,model,port,value\n4.5,top,done,1\n7.5,top,done,4\n");
}

#[test]
fn a_time_unit_of_zero_is_wrong_usage() {
    assert_eq!(run(["proxy", "examples/xdevs-main/model.xml", "--time-unit", "0"]).status, Some(2));
}

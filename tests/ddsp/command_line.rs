//! Options, output and exit status.

use std::process::Command;

use crate::by_hand::{pair, pair_trace};
use crate::support::{Finished, Folder, run};

const EFP: &str = "examples/efp/efp.xml";

#[test]
fn check_counts_models_and_links() {
    assert_eq!(run(["check", EFP, "--json"]).ok(), "{\"coupled\":2,\"atomic\":3,\"links\":7,\"warnings\":[]}\n");
}

#[test]
fn check_gives_the_place_of_an_error_and_needs_no_class() {
    let folder = Folder::new();
    let model = folder.write(
        "a model.xml",
        pair("", "", "").replace("Generator", "Unheard").replace("processing_time", "procesing_time"),
    );
    assert!(run(["check", &model, "--json"]).ok().contains("did you mean `processing_time`?"));
    run(["run", &model]).fails_with(&["a model.xml:5:", "the class `Unheard` is not in this domain's catalogue"]);
    let model = folder.write("a model.xml", pair("", "", "local:b").replace("Processor", "Procesor"));
    assert!(run(["check", &model, "--json"]).ok().contains("did you mean `Processor`?"));
    run(["run", &model])
        .fails_with(&["a model.xml:6:30: model `worker` cannot be built: the class `Procesor` is not in"]);
    let model = folder.write("a model.xml", pair("", "", "").replace("<Component>source", "<Component>sorce"));
    run(["check", &model])
        .fails_with(&["a model.xml:3:21: `sorce` is not a component of `top` (did you mean `source`?)"]);
}

#[test]
fn wrong_usage_has_status_2() {
    for (arguments, reason) in [
        (&["--until", "0,1"][..], "a comma"),
        (&["--until", "-1"], "negative"),
        (&["--format", "xls"], "csv"),
        (&["--domain", "local:procesor=local:x"], "did you mean `local:processor`?"),
        (&["--listen", "8080"], "HOST:PORT"),
        (&["--out", EFP], "would be overwritten"),
    ] {
        let finished = run([&["run", EFP], arguments].concat());
        assert!(
            finished.status == Some(2) && finished.stderr.contains(reason) && finished.stdout.is_empty(),
            "{finished:?}"
        );
    }
}

#[test]
fn the_stop_time_is_inclusive_in_every_spelling() {
    let folder = Folder::new();
    let model = folder.write("pair.xml", pair("", "", "local:b").replace("<Value>1<", "<Value>00:00:01:000<"));
    for (until, rows) in [("63", 31), ("1.05min", 31), ("00:01:03:000", 31), ("62.999999999", 30)] {
        assert_eq!(run(["run", &model, "--until", until, "--out", &folder.path("out.csv")]).ok(), "");
        assert_eq!(folder.read("out.csv"), pair_trace(rows), "{until}");
    }
}

#[test]
fn a_slip_in_the_configuration_gets_its_place_and_a_suggestion() {
    let folder = Folder::new();
    for (config, error) in [
        ("[limits]\nsilense = 5", "devsgate.toml:2:1: unknown key `silense` (did you mean `silence`?)"),
        ("[modles.A]", "devsgate.toml:1:2: unknown key `modles` (did you mean `models`?)"),
        ("[limits]\nsilence = \"0,5\"", "a comma"),
        ("[peers.a]\nurl = “http://a”", "curly quotes"),
        ("[limits]\nsilence = 0", "must be above zero"),
        ("[users]\nalice = \"hunter2\"", "the wrong kind of value"),
        ("[peers.a]\nurl = \"http://me:hunter2/x@127.0.0.1\"", "must not hold a user or password"),
        ("[peers.a]\nurl = \"http://127.0.0.1\"\nuser = \"me\"", "a user and a password"),
        ("[users.a]\n[users.a]", "`a` is given twice"),
        ("[users.a]\npassword = \"hunter2\"", "never as itself"),
    ] {
        let failed = run(["run", EFP, "--config", &folder.write("devsgate.toml", config)]).fails_with(&[error]);
        assert!(!failed.stderr.contains("hunter2"));
    }
}

#[test]
fn init_writes_a_project_that_runs_and_never_overwrites() {
    let folder = Folder::new();
    run(["init", &folder.path("demo")]).ok();
    assert_eq!(
        run(["run", &folder.path("demo/model.xml"), "--until", "30"]).ok(),
        "time,model,port,value\n13,shop,done,1\n23,shop,done,3\n"
    );
    run(["init", &folder.path("demo")]).fails_with(&["exists already"]);
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(run(["completions", shell]).ok().contains("wire-log"), "{shell}");
    }
}

#[test]
#[ignore = "needs script, from util-linux"]
fn a_terminal_gets_a_progress_bar() {
    let line = format!(
        "timeout --foreground -s INT 3 '{}' run model.xml --until 50y --out /dev/null",
        env!("CARGO_BIN_EXE_devsgate")
    );
    let folder = Folder::new();
    folder.write("model.xml", pair("", "", ""));
    let mut command = Command::new("script");
    command.current_dir(folder.path("")).env("TERM", "xterm").args([
        "-qec",
        &format!("stty cols 100; {line}"),
        "/dev/null",
    ]);
    let shown = Finished::of(&mut command).stdout;
    assert!(shown.contains("0%  time ") && shown.contains("the run was stopped at simulated time"), "{shown}");
}

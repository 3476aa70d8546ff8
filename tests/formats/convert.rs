use crate::support::{Folder, run};

const CAR_WASH: &str = "examples/car-wash/car-wash.ma";
const CARS: &str = "examples/car-wash/cars.ev";
const BANK: &str = "time,model,port,value\n1,q,out,1\n3,bank,lost,3\n";

#[test]
fn converting_there_and_back_keeps_the_trace() {
    let folder = Folder::new();
    let trace = |model: &str| run(["run", model, "--until", "100", "--local", "--trace", "all"]).ok();
    for model in ["examples/efp/efp.xml", "examples/shared-network/vehicles.xml"] {
        let expected = trace(model);
        assert!(expected.lines().count() > 10);
        for format in ["ddsp", "devsml", "devsml-scenario", "ma"] {
            // With no extension, only the content can tell the format.
            let there = folder.write("there", run(["convert", model, "--to", format]).ok());
            run(["convert", &there, "--to", "ddsp", "--out", &folder.path("back")]).ok();
            assert_eq!((trace(&there), trace(&folder.path("back"))), (expected.clone(), expected.clone()), "{format}");
        }
    }
}

#[test]
fn a_loss_is_a_warning_on_standard_error() {
    let converted = run(["convert", "examples/efp/efp.xml", "--to", "ma"]);
    assert!(converted.stderr.starts_with("warning: a CD++ model has no placement"), "{}", converted.stderr);
    assert!(converted.ok().contains("\n[top]\n"));
}

#[test]
fn events_and_traces_are_converted() {
    let folder = Folder::new();
    let events = run(["convert", CARS, "--to", "csv"]).ok();
    assert_eq!(events, "time,port,value\n0,cars,1\n120,cars,2\n360,cars,3\n");
    let events = folder.write("cars", events);
    assert_eq!(run(["convert", &events, "--to", "ev"]).ok(), std::fs::read_to_string(CARS).unwrap());

    let trace = |format| run(["run", CAR_WASH, "--events", &events, "--format", format]).ok();
    let saved = folder.write("trace", trace("csv"));
    for format in ["jsonl", "out", "dml"] {
        assert_eq!(run(["convert", &saved, "--to", format]).ok(), trace(format));
    }
    let out = folder.write("out", trace("out"));
    assert_eq!(run(["convert", &out, "--to", "csv"]).ok(), "time,port,value\n390,clean,1\n750,clean,3\n");
}

#[test]
fn the_top_of_a_trace_of_several_models_is_not_guessed() {
    let folder = Folder::new();
    let trace = folder.write("all.csv", BANK);
    let convert = |arguments: &[&str]| run([&["convert", &trace], arguments].concat());
    let qualified = "00:00:01:000 out@q 1\n00:00:03:000 lost@bank 3\n";

    let unnamed = convert(&["--to", "out"]);
    assert!(unnamed.stderr.contains("--top NAME"), "{unnamed:?}");
    assert_eq!(unnamed.ok(), qualified);

    let named = convert(&["--format", "out", "--top", "bank"]);
    assert_eq!(named.stderr, "");
    assert_eq!(named.ok(), "00:00:01:000 out@q 1\n00:00:03:000 lost 3\n");
    assert!(convert(&["--to", "dml", "--top", "bank"]).ok().contains("<behavior id=\"bank\">"));

    // A top model may have had no output, so this is no error.
    let misspelt = convert(&["--to", "out", "--top", "bnak"]);
    assert!(misspelt.stderr.contains("no row of `bnak`") && misspelt.stderr.contains("`bank`"), "{misspelt:?}");
    assert_eq!(misspelt.ok(), qualified);
}

#[test]
fn the_help_names_every_kind_of_input() {
    assert!(run(["convert", "--help"]).ok().contains("or a Python script), an event file"));
}

#[test]
fn a_level_is_drawn() {
    let svg = run(["convert", CAR_WASH, "--to", "svg", "--level", "finish"]).ok();
    assert!(svg.contains(">dryer</text>") && !svg.contains(">bay</text>"), "{svg}");
}

#[test]
fn wrong_usage_is_named_and_destroys_nothing() {
    let folder = Folder::new();
    let text = std::fs::read_to_string(CAR_WASH).unwrap();
    let (model, kept) = (folder.write("m.ma", &text), folder.write("kept", "kept"));
    for (arguments, expected) in [
        (&["--to", "devsm"][..], "did you mean `devsml`?"),
        (&["--to", "svg", "--level", "finsh"], "did you mean `finish`?"),
        (&["--to", "dot", "--level", "finish"], "only with --to svg"),
        (&["--to", "ddsp", "--top", "top"], "only with --to out or dml"),
        (&["--to", "ddsp", "--out", &model], "would be overwritten"),
    ] {
        let refused = run([&["convert", &model], arguments].concat());
        assert!(refused.status == Some(2) && refused.stderr.contains(expected), "{refused:?}");
    }
    for format in ["csv", "ev", "jsonl"] {
        run(["convert", &model, "--to", format, "--out", &kept]).fails_with(&["this is a model", "`ddsp`, `devsml`"]);
    }
    run(["convert", CARS, "--to", "ma", "--out", &kept]).fails_with(&["this is an event file", "`ev`, `csv`"]);
    run(["convert", &folder.write("trace", BANK), "--to", "svg"]).fails_with(&["this is a trace", "`jsonl`"]);
    run(["convert", &kept, "--to", "ma"]).fails_with(&["this is not a model"]);
    let renamed = folder.write("renamed", BANK.replacen("model", "part", 1));
    run(["convert", &renamed, "--to", "dml"]).fails_with(&["a trace starts with `time,model,port,value`"]);
    assert_eq!((folder.read("m.ma"), folder.read("kept")), (text, "kept".to_owned()));
}

#[test]
fn behaviour_that_is_not_run_is_checked_but_refused() {
    let folder = Folder::new();
    let model = folder.write("java", "<atomic name='p' class='Delay'><ta><try/></ta></atomic>");
    let reason = "is outside the portable subset of Java";
    assert!(crate::check(&[&model]).1[0].contains(reason));
    assert_eq!(run(["run", &model]).fails_with(&[reason]).stdout, "");
    assert!(run(["convert", &model, "--to", "ddsp"]).stderr.contains(reason));
}

#[test]
#[ignore = "needs Python"]
fn a_python_class_is_found_in_any_case_as_cdpp_names_are() {
    let folder = Folder::new();
    let config = format!(
        "[models.Jobs]\npython = 'ring:Jobs'\npython_path = ['{}']\nparameters = {{ longest_gap = 9 }}\n",
        crate::support::root().join("examples/server-ring").display()
    );
    folder.write("devsgate.toml", config);
    let model = "[top] components : a@JOBS out : y Link : OUT@a y [a] Seed : 1 SHORTEST_GAP : 3 Longest_Gap : 3";
    let trace = run(["run", &folder.write("m.ma", model), "--until", "9"]).ok();
    assert_eq!(trace.lines().skip(1).map(|row| &row[..8]).collect::<Vec<_>>(), ["3,top,y,", "6,top,y,", "9,top,y,"]);
}

//! `devsgate sweep`

use std::path::Path;
use std::process::Stdio;

use crate::support::{Folder, Process, Signal, wait_for};
use crate::{QUEUE, assert_refused, command, devsgate, output};

#[test]
fn a_table_and_a_grid_are_combined_with_no_python() {
    let folder = Folder::new();
    let table = folder.write("points.csv", "\u{FEFF}clock.period\r\n2\r\n1500ms\r\n");
    let mut sweep = command(&format!("sweep line.ma --until 2.5 --table {table} --set belt.delay=0,0.50 --seed 7"));
    assert_eq!(
        crate::Finished::of(sweep.env("PATH", "")).ok(),
        "run,seed,clock.period,belt.delay,time,model,port,value\n\
         1,7,2,0,2,top,done,1\n2,7,2,0.50,2.5,top,done,1\n3,7,1500ms,0,1.5,top,done,1\n4,7,1500ms,0.50,2,top,done,1\n"
    );
}

#[test]
fn a_table_may_have_decimal_commas() {
    let folder = Folder::new();
    let sweep = |text| format!("sweep line.ma --until 2 --table {}", folder.write("points.csv", text));
    let table = output(&sweep("sep=;\r\nclock.period;belt.delay;\r\n1,5;0,25;\r\n;;\r\n"));
    assert_eq!(table.lines().nth(1).unwrap(), "1,1,1.5,0.25,1.75,top,done,1");
    assert_refused(&sweep("clock.period;belt.delay\n1.200;0,25\n"), 1, "a decimal mark or a thousands mark");
}

#[test]
fn each_run_is_that_of_its_seed_with_any_number_of_jobs() {
    let model = format!("{QUEUE} --set observer.observation_time=200");
    let sweep = |jobs| output(&format!("sweep {model} --set arrivals.mean=1,50 --replications 5 --jobs {jobs}"));
    let table = sweep(1);
    assert_eq!(sweep(7), table);
    let alone = output(&format!("run {model} --set arrivals.mean=1 --seed 4"));
    assert_eq!(table.lines().nth(4).unwrap(), format!("4,4,200,1,{}", alone.lines().nth(1).unwrap()));
}

#[test]
fn the_intervals_of_an_mm1_queue_cover_its_waiting_times() {
    let summary = output(&format!("sweep {QUEUE} --set arrivals.mean=4,2,1.5,1.25 --replications 20 --summary"));
    let mut lines = summary.lines();
    assert_eq!(lines.next().unwrap(), "arrivals.mean,model,port,runs,failed,mean,low,high");
    for gap in [4.0, 2.0, 1.5, 1.25] {
        let cells: Vec<f64> = lines.next().unwrap().split(',').filter_map(|cell| cell.parse().ok()).collect();
        // ρ / (μ − λ), with μ = 1.
        let (expected, [low, high]) = ((1.0 / gap) / (1.0 - 1.0 / gap), [cells[4], cells[5]]);
        assert_eq!(cells[..3], [gap, 20.0, 0.0]);
        assert!(low < expected && expected < high && high - low < expected / 4.0, "{summary}");
    }
}

#[test]
fn the_summary_leaves_out_the_warm_up_and_says_that_seeds_change_nothing() {
    let run = devsgate("sweep clock.ma --until 6 --set clock.period=1,0 --replications 2 --summary --warm-up 3");
    assert_eq!(run.stdout.lines().skip(1).collect::<Vec<_>>(), ["1,top,tick,2,0,4.5,4.5,4.5", "0,,,0,2,,,"]);
    assert!(devsgate("sweep clock.ma --until 6 --replications 2").stderr.contains("replications are all the same"));
}

#[test]
fn a_failed_run_is_a_row_and_no_value_is_a_formula() {
    let run = devsgate("sweep clock.ma --until 2 --set clock.period==1+1,2").fails_with(&["1 of 2 runs failed"]);
    let rows: Vec<_> = run.stdout.lines().skip(1).collect();
    assert!(rows[0].starts_with("1,1,'=1+1,0,clock,(failed),") && rows[0].contains("`period` is `=1+1`"), "{run:?}");
    assert_eq!(rows[1..], ["2,1,2,2,top,tick,1"]);
}

#[test]
fn wrong_input_is_refused_and_replaces_no_results() {
    let folder = Folder::new();
    let out = folder.write("out.csv", "earlier");
    let table = |name, text| format!("--table {}", folder.write(name, text));
    for (options, status, expected) in [
        ("--set clok.period=1,2".to_owned(), 2, "did you mean `clock`?"),
        ("--set clock.period=1 --set clock.period=2".to_owned(), 2, "given twice"),
        ("--set clock.period=\"1,2".to_owned(), 2, "never closed"),
        (table("ragged.csv", "clock.period\n1\n0,5\n"), 1, "ragged.csv:3:1: the row has 2 cells"),
        (table("bare.csv", "period\n1\n"), 1, "the column `period`"),
        (table("empty.csv", "clock.period\n"), 1, "a row of values"),
    ] {
        assert_refused(&format!("sweep clock.ma --until 1 --out {out} {options}"), status, expected);
    }
    assert_refused(&format!("sweep nothing.ma --out {out}"), 1, "nothing.ma");
    assert_eq!(folder.read("out.csv"), "earlier");
}

#[test]
fn a_sweep_does_not_resume_after_an_edit() {
    let folder = Folder::new();
    let files = [
        ("clock.inc", "#BeginMacro(Period)\nperiod : 0:0:1:0\n#EndMacro\n"),
        ("lib/soil.jar", "1"),
        ("package/inner/__init__.py", "1"),
        ("plain/models.py", "1"),
    ];
    files.iter().for_each(|(name, text)| _ = folder.write(name, text));
    folder.write("package/__init__.py", "");
    folder.write("devsgate.toml", "models.A.command = ['java', 'lib/soil.jar']\nmodels.B.python = 'plain.models:B'");
    let model = "#include(clock.inc)\n[top]\ncomponents : a@Generator b@Generator\n[a]\n#Macro(Period)\n";
    // The failed run keeps the sweep unfinished.
    let sweep =
        format!("sweep {} --until 1 --set b.period=1,0 --out {}", folder.write("m.ma", model), folder.path("out"));
    assert_refused(&sweep, 1, "1 of 2 runs failed");
    for (name, text) in files {
        folder.write(name, text.replace('1', "2"));
        assert_refused(&sweep, 1, "other model files");
        folder.write(name, text);
        assert_refused(&sweep, 1, "resuming: 1 of 2");
    }
}

#[test]
#[ignore = "needs Python with NumPy"]
fn an_interrupted_sweep_resumes() {
    for signal in [Signal::INT, Signal::KILL] {
        let folder = Folder::new();
        let [open, gate, out] = [folder.write("open", ""), folder.path("gate"), folder.path("out.csv")];
        let sweep = format!("sweep dice.ma --until 1 --set a.waits_for={open},{gate} --replications 2 --jobs 1");
        let mut first = Process::spawn(command(&format!("{sweep} --out {out}")).stderr(Stdio::null()));
        wait_for("the third run", || Path::new(&format!("{gate}.waiting")).exists().then_some(()));
        assert_refused(&format!("{sweep} --out {out}"), 1, "another sweep is using it");
        first.signal(signal);
        assert!(!first.wait().success());
        // As if it had died while it wrote a record.
        folder.write("out.csv.partial", folder.read("out.csv.partial") + "2 900\ntime,mod");
        assert_refused(&format!("{sweep} --seed 2 --out {out}"), 1, "other options");

        // The finished runs would wait for ever if they were made again.
        std::fs::rename(&open, &gate).unwrap();
        let mut second = Process::spawn(command(&format!("{sweep} --out {out}")).stderr(Stdio::null()));
        assert!(second.wait().success() && !Path::new(&format!("{out}.partial")).exists());
        folder.write("open", "");
        assert_eq!(folder.read("out.csv"), output(&sweep));
    }
}

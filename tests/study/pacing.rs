//! `--pace`. A busy machine can only make a run later, so no test has an upper bound on a time.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::support::{Folder, Process, Signal, http};
use crate::{assert_refused, command, devsgate, output};

const PLACEMENTS: [&str; 3] = ["--local", "--place=belt=local:b", "--place=belt=local:b --baseline"];

fn start(line: &str) -> Process {
    Process::spawn(command(line).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()))
}

fn rest(mut stream: impl Read) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    text
}

#[test]
fn no_row_comes_before_its_time_in_any_placement() {
    for place in PLACEMENTS {
        let (started, mut run) = (Instant::now(), start(&format!("run line.ma --until 4 --pace 10 {place}")));
        let mut trace = String::new();
        for row in BufReader::new(run.0.stdout.take().unwrap()).lines().map(Result::unwrap) {
            let seconds = row.split(',').next().unwrap().parse::<f64>().unwrap_or_default();
            assert!(started.elapsed() >= Duration::from_secs_f64(seconds / 10.0), "{place}: {row}");
            trace += &format!("{row}\n");
        }
        assert_eq!(trace, output("run line.ma --until 4"));
        assert!(run.wait().success() && rest(run.0.stderr.take().unwrap()).starts_with("lateness: "));
    }
}

#[test]
fn a_run_that_cannot_keep_up_says_how_late_it_was() {
    let report = devsgate("run line.ma --until 20000 --pace 1e12").stderr;
    let worst = report.split("at most ").nth(1).unwrap().split(' ').next().unwrap();
    assert!(worst.parse::<f64>().unwrap() > 1.0 && report.ends_with("at time 20000\n"), "{report}");
}

#[test]
fn recorded_input_replays_to_the_same_trace() {
    for place in PLACEMENTS {
        // No time passes on the belt, and only the input keeps the run going.
        let (folder, model) = (Folder::new(), "run line.ma --set clock.period=inf --set belt.delay=0");
        let record = folder.path("typed.csv");
        let mut run = start(&format!("{model} --pace 1 --events - --record {record} {place}"));
        let (mut input, mut rows) = (run.0.stdin.take().unwrap(), BufReader::new(run.0.stdout.take().unwrap()));
        let mut trace = String::new();
        for line in ["part,7", "prt,1\npart,\"a, b\"", "part,<Job><id>1</id></Job>"] {
            writeln!(input, "{line}").unwrap();
            rows.read_line(&mut trace).unwrap();
        }
        (0..200).for_each(|number| writeln!(input, "part,{number}").unwrap());
        drop(input);
        trace += &rest(rows);
        assert!(run.wait().success() && rest(run.0.stderr.take().unwrap()).contains("did you mean `part`?"));
        assert!(trace.lines().count() == 204 && trace.contains(",top,done,\"a, b\"\n"), "{trace}");
        assert_eq!(output(&format!("{model} --events {record}")), trace);
    }
}

#[test]
fn an_event_can_be_posted() {
    let mut run = start("run line.ma --set clock.period=inf --pace 100 --listen 127.0.0.1:0");
    let mut errors = BufReader::new(run.0.stderr.take().unwrap()).lines();
    let url = errors.next().unwrap().unwrap().strip_prefix("taking events at ").unwrap().to_owned();
    let post = |body: &'static str| http().post(&url).body(body).send().unwrap().status().as_u16();
    assert_eq!([post("part,1\nnone,2"), post("part"), post("part,3\n")], [400, 400, 202]);
    assert_eq!(http().get(&url).send().unwrap().status(), 405);
    let mut rows = BufReader::new(run.0.stdout.take().unwrap()).lines();
    assert!(rows.nth(1).unwrap().unwrap().ends_with(",top,done,3"));
    run.signal(Signal::INT);
    assert_eq!(run.wait().code(), Some(1));
}

#[test]
fn wrong_options_are_refused() {
    for (options, expected) in [
        ("--pace 0", "above zero"),
        ("--pace inf", "above zero"),
        ("--record x.csv", "--pace"),
        ("--pace 1 --record line.ma", "would be overwritten"),
        ("--pace 1 --record x.csv --out x.csv", "--out and --record name the same file"),
    ] {
        assert_refused(&format!("run line.ma --until 1 {options}"), 2, expected);
    }
}

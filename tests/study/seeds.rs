//! `--set` and `--seed`.

use std::collections::HashSet;

use crate::support::{Folder, Server};
use crate::{QUEUE, assert_refused, devsgate, output};

#[test]
fn a_parameter_is_set_wherever_its_model_runs() {
    for place in ["--local", "--place=clock=local:b"] {
        let trace = output(&format!("run clock.ma --until 5 --set clock.period=9 --set CLOCK.period=2.5 {place}"));
        assert_eq!(trace, "time,model,port,value\n2.5,top,tick,1\n5,top,tick,2\n");
    }
    assert_refused("run clock.ma --set clok.period=1", 2, "did you mean `clock`?");
    assert_refused("run clock.ma --set clock.perod=1", 1, "did you mean `period`?");
    assert_refused("run clock.ma --set period=1", 2, "write NAME.PARAMETER=VALUE");
}

#[test]
fn a_seed_gives_the_same_streams_by_every_protocol() {
    let (server, run) = (Server::start(&[]), format!("run {QUEUE} --until 30 --trace all"));
    let (url, expected) = (&server.url, output(&format!("{run} --seed 5")));
    for place in [
        "--place service=local:b".to_owned(),
        format!("--place service={url}/cdpp/sim/workspaces/me/RISE/service"),
        format!("--place service={url}/devssoa/Simulator"),
        format!("--on {url}"),
    ] {
        assert_eq!(output(&format!("{run} --seed 5 {place}")), expected, "{place}");
    }
    assert_ne!(output(&format!("{run} --seed 6")), expected);
    assert_ne!(output(&run), expected);

    let converted = Folder::new();
    for format in ["ddsp", "devsml"] {
        let file = converted.write(format, output(&format!("convert {QUEUE} --seed 5 --to {format}")));
        assert_eq!(output(&format!("run {file} --until 30 --trace all")), expected);
    }
}

#[test]
fn a_peer_that_may_not_use_the_seed_is_named() {
    let server = Server::start(&["--baseline"]);
    for path in ["ddsp", "devssoa/Simulator"] {
        let run = devsgate(&format!("run {QUEUE} --until 1 --seed 5 --place service={}/{path}", server.url));
        assert!(run.stderr.contains("warning: the seed") && run.stderr.contains("reach `service`"), "{run:?}");
    }
}

/// The numbers with a fraction in a trace, which must all differ.
#[track_caller]
fn draws(trace: &str) -> HashSet<String> {
    let all: Vec<_> =
        trace.split(['>', '<', ',', '\n']).filter(|word| word.len() > 10 && word.parse::<f64>().is_ok()).collect();
    let distinct: HashSet<_> = all.iter().map(|&word| word.to_owned()).collect();
    assert!(!all.is_empty() && distinct.len() == all.len(), "{trace}");
    distinct
}

#[test]
#[ignore = "needs Python with NumPy and xdevs"]
fn python_models_have_streams_of_their_own_in_any_placement() {
    for (model, place) in [("dice.ma --until 2", "b"), ("crowd.py", "w0"), ("crowd.py", "w1")] {
        let trace = output(&format!("run {model} --seed 1"));
        assert_eq!(output(&format!("run {model} --seed 1 --place {place}=local:b")), trace);
        assert!(draws(&trace).is_disjoint(&draws(&output(&format!("run {model} --seed 2")))));
    }
    assert!(output("verify crowd.py --seed 1 --set w0.pace=0.5 --place w0=local:b").starts_with("ok: 7 outputs"));
    // What `random.seed(1); 2 * random.random()` gives in every Python 3.
    assert!(output("run crowd.py").contains("1,crowd,w1,0.2687284882248024"));
}

#[test]
#[ignore = "needs Python with NumPy"]
fn a_parameter_named_seed_follows_the_seed() {
    let seed_of = |seed| {
        let trace = output(&format!("run dice.ma --until 1 --set a.seed=3 --seed {seed}"));
        trace.split("<seed>").nth(1).unwrap().split('<').next().unwrap().parse::<i32>().unwrap()
    };
    assert!(seed_of(1) == seed_of(1) && seed_of(1) != seed_of(2));
}

#[test]
#[ignore = "needs Python with xdevs"]
fn a_script_is_constructed_with_the_values() {
    let events = |line: &str| -> Vec<String> {
        let is_large = |row: &str| row.rsplit(',').next().unwrap().parse::<f64>().unwrap() > 2.0;
        let event =
            |row: &str| format!("{}{}", row.rsplit_once(',').unwrap().0, if is_large(row) { " far" } else { "" });
        output(&format!("run {line} --until 1 --seed 1")).lines().skip(1).map(event).collect()
    };
    assert_eq!(events("crowd.py --set w0.pace=0.75 --place w0=local:b"), ["0.75,crowd,w0", "1,crowd,w1"]);
    assert_eq!(events("crowd.py --set w1.reach=1e9"), ["1,crowd,w1 far", "1,crowd,w0"]);
    // A third walker, which is constructed first, changes which of them is `w1`.
    assert_eq!(
        events("crowd.py --set w1.pace=9 --set crowd.size=3 --set w2.pace=0.75"),
        ["0.75,crowd,w2", "1,crowd,w0"]
    );
    assert_eq!(events("crowd.py:pair --set pair.size=1 --set *.pace=0.75"), ["0.75,pair,w0"]);
    assert_eq!(devsgate("run crowd.py --set w0.pace=2").stderr, "setting out\n");
    assert_refused("run crowd.py --set w0.pase=2", 1, "did you mean `pace`?");
    assert_refused("run crowd.py --set crowt.size=2", 1, "did you mean `crowd`?");
}

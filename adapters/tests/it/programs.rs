//! The host against shell scripts, which keep to the protocol or break it.

use std::time::Duration;

use serde_json::{Value as Json, json};

use crate::support::{Trial, assert_ends, assert_has};

const SAY: &str = r#"say() { printf '\036%s\n' "$1"; }; answer() { read -r request; say "$1"; };"#;
/// Ends with the model imminent at time 2.
const START: &str = r#"say '{"protocol":1}'; answer '{}'; answer '{"advance":2}';"#;

fn script(body: &str) -> Json {
    json!({"command": ["sh", "-c", format!("{SAY} {body}")]})
}

fn started(body: &str) -> Json {
    script(&format!("{START} {body}"))
}

#[test]
fn printing_between_frames_does_no_harm() {
    let body = r#"printf 'a line\nand half {"a":'; answer '{"outputs":[["out",7]]}'; echo more;
        answer '{"advance":{"number":"INF"}}'; answer '{}'"#;
    assert_eq!(Trial::of(started(body)).trace("10"), ["2 7"]);
}

#[test]
fn a_time_unit_scales_both_ways() {
    let body = r#"read -r request; case $request in *'"elapsed":1.5,"time":1.5'*) say '{"next":4}';; *) exit;; esac;
        answer '{"outputs":[["out",7]]}'; answer '{"advance":100}'; answer '{}'"#;
    let mut entry = started(body);
    entry["time_unit"] = "min".into();
    assert_eq!(Trial::of(entry).with_input("90", 1.0).trace("1h"), ["240 7"]);
}

/// `time model port value` for each row of a run of the script, with `record` and `record_states` as given.
fn traced(body: &str, record: bool, record_states: bool) -> Vec<String> {
    let mut trial = Trial::of(script(body));
    (trial.environment.record, trial.environment.record_states) = (record, record_states);
    let rows = trial.run("10").unwrap_or_else(|failure| panic!("{failure}"));
    rows.iter().map(|row| format!("{} {} {} {}", row.time, row.model, row.port, row.value)).collect()
}

#[test]
fn rows_from_inside_are_traced_as_far_as_the_run_asks() {
    let body = r#"say '{"protocol":1}'; read -r request; say '{}'
        case $request in *'"trace":"all"'*) asked=all;; *'"trace":"states"'*) asked=states;; *) asked=top;; esac
        answer '{"advance":2,"states":[["it.a","new"]]}'
        answer '{"outputs":[["out","'$asked'"]],"records":[["it.a","y",7]]}'
        answer '{"advance":100,"states":[["it.a","done"]]}'; answer '{}'"#;
    assert_eq!(traced(body, false, false), ["2 top it top"]);
    let mut all = traced(body, true, false);
    all.sort();
    assert_eq!(all, ["2 it out all", "2 it.a y 7", "2 top it all"]);
    let states = traced(body, true, true);
    assert_eq!((&*states[0], &*states[4]), ("0 it.a (state) new", "2 it.a (state) done"));
    assert!(states.contains(&"2 top it states".to_owned()), "{states:?}");
}

#[test]
fn a_row_that_cannot_be_traced_names_its_model() {
    let mut trial = Trial::of(started(r#"answer '{"outputs":[],"records":[["it.a","y","\u0001"]]}'"#));
    trial.environment.record = true;
    assert_has(&trial.failure(), &["port `y` of `it.a`", "U+0001"]);
}

#[test]
fn a_description_has_the_units_of_ports() {
    let entry = script(r#"say '{"protocol":1}'; answer '{"outputs":[{"name":"v","unit":"km/h"},{"name":"n"}]}'"#);
    let description = Trial::of(entry).environment.catalogue.get("It").unwrap().describe().unwrap();
    assert_eq!(Vec::from_iter(description.port_units), [("v".to_owned(), "km/h".to_owned())]);
}

#[test]
fn each_breach_is_named() {
    for (entry, message) in [
        (script(r#"say '{"protocol":2}'"#), "speaks version 2"),
        (script(r#"say '{}'"#), "has no `protocol`"),
        (script(r#"echo '{"protocol":1}'; read -r request"#), "must start with the byte 0x1E"),
        (script("echo 'no licence' >&2; exit 3"), "(exit status: 3) before its greeting. It last printed:\nno licence"),
        (script("exec 0<&- 1>&-; sleep 60"), "closed its output"),
        (script(r#"say '{"protocol":1}'; answer '{"inputs":[{"name":"a"},{"name":"a"}]}'"#), "two ports named `a`"),
        (started("answer '[1]'"), "not a JSON object"),
        (started("answer '{\"outputs\":'"), "a frame can't be read"),
        (started("answer '{}'"), "has no `outputs`"),
        (started(r#"answer '{"outputs":[["ou",1]]}'"#), "no output port `ou`"),
        (started(r#"answer '{"outputs":[["out",["a"]]]}'"#), "expected a number"),
        (started(r#"answer '{"outputs":[["out","\u0001"]]}'"#), "U+0001"),
        (started(r#"answer '{"outputs":[]}'; answer '{}'"#), "either `advance` or `next`"),
        (started(r#"answer '{"outputs":[]}'; answer '{"next":1}'"#), "its time advance is -1"),
        (started(r#"read -r request; printf '\036{"outputs":[]}\n\036{"next":3}\n'"#), "before it was asked"),
        (started(r#"answer '{"error":"red\u001b[31m"}'"#), r"red\u{1b}[31m"),
        (started(r#"answer '{"error":"no","warnings":["odd"]}'"#), "no\nwarning: odd"),
        (started(r#"answer '{"outputs":[],"records":[["a",1]]}'"#), "a frame can't be read"),
        (started("read -r request; kill -s KILL $$"), "SIGKILL"),
    ] {
        assert_has(&Trial::of(entry).failure(), &["model `it`", message]);
    }
}

#[test]
fn an_endless_frame_meets_the_limit() {
    let failure = Trial::of(started(r"read -r request; printf '\036'; cat /dev/zero")).failure();
    assert_has(&failure, &["limit of 64 MiB"]);
}

#[test]
fn mangled_replies_give_a_trace_or_an_error() {
    let replies = [
        r#"{"protocol":1}"#,
        r#"{"inputs":[],"outputs":[{"name":"out","type":"J"}],"types":{"J":{"fields":[]}},"parameters":[{"name":"p"}]}"#,
        r#"{"advance":1.5e0}"#,
        r#"{"outputs":[["out",{"element":"J","attributes":{"{u}a":1,"xmlns:p":"u"},"content":["x",{"element":"k"}]}]]}"#,
        r#"{"next":{"number":"INF"}}"#,
    ];
    let (mut random, folder) = (fastrand::Rng::with_seed(3), tempfile::tempdir().unwrap());
    let mut failures = 0;
    for _ in 0..200 {
        let mangled = random.usize(..replies.len());
        for (index, reply) in replies.iter().enumerate() {
            let mut bytes = format!("\x1e{reply}\n").into_bytes();
            if index == mangled {
                let at = random.usize(1..bytes.len() - 1);
                bytes[at] = if random.bool() { random.u8(..) } else { *random.choice(b"\"{}[]:,-9e\x1e\n").unwrap() };
            }
            std::fs::write(folder.path().join(index.to_string()), bytes).unwrap();
        }
        let body = "for reply in 0 1 2 3 4; do cat \"$0/$reply\"; read -r request; done; printf '\\036{}\\n'";
        let outcome = Trial::of(json!({"command": ["sh", "-c", body, folder.path()]})).run("10");
        if let Err(failure) = outcome {
            assert!(!failure.message.contains("panicked"), "{failure}");
            failures += 1;
        }
    }
    assert!((100..200).contains(&failures), "{failures} of the runs failed");
}

/// A script that hangs in its output function, having started another process, and the file that names them both.
fn hanging() -> (Json, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let body = "read -r request; sleep 600 & echo $$ $! > \"$NOTES/new\"; mv \"$NOTES/new\" \"$NOTES/pids\"; wait";
    let mut entry = started(body);
    entry["env"] = json!({"NOTES": folder.path()});
    (entry, folder)
}

fn assert_all_end(folder: &tempfile::TempDir) {
    std::fs::read_to_string(folder.path().join("pids")).unwrap().split(' ').for_each(assert_ends);
}

#[test]
fn a_call_past_its_limit_kills_the_whole_group() {
    let (mut entry, folder) = hanging();
    entry["timeout"] = "2s".into();
    assert_has(&Trial::of(entry).failure(), &["at time 2", "`output` took longer than the limit of 2s (`timeout`)"]);
    assert_all_end(&folder);
}

#[test]
fn stopping_the_run_kills_a_busy_child() {
    let (entry, folder) = hanging();
    let trial = Trial::of(entry);
    let stop = trial.environment.stop.clone();
    let run = std::thread::spawn(|| trial.failure());
    while !folder.path().join("pids").exists() && !run.is_finished() {
        std::thread::sleep(Duration::from_millis(10));
    }
    stop.raise();
    assert_has(&run.join().unwrap(), &["the run was stopped"]);
    assert_all_end(&folder);
}

#[test]
fn an_exit_is_seen_while_another_process_holds_the_output_open() {
    assert_has(&Trial::of(started("read -r request; sleep 600 & exit 4")).failure(), &["exit status: 4"]);
}

#[test]
fn a_program_that_never_greets_meets_the_start_limit() {
    let entry = json!({"command": ["sleep", "600"], "start_timeout": 0.1});
    assert_has(&Trial::of(entry).failure(), &["its greeting took longer", "`start_timeout`"]);
}

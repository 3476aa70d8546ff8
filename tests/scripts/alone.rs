//! A run's only model runs on by itself, and nothing shows it but the speed. A paced run asks for each round.

use std::process::Stdio;

use rustix::process::Signal;

use crate::support::{self, Folder, Process, root, wait_for};
use crate::{MODELS, assert_has, devsgate, rows};

const HURRIED: &str = "--pace 1000000000";

#[test]
#[ignore = "needs Python with xdevs"]
fn a_failure_keeps_its_time_and_the_rows_before_it() {
    let expected = [100, 200, 300, 400, 500].map(|count| format!("{count},Counter,out,{count}"));
    for (fault, reason) in
        [("raise", "too many"), ("crash", "SIGKILL"), ("negative", "zero or more"), ("loop", "zero-delay")]
    {
        let run = devsgate(&format!("run failing.py:Counter --until 1000 -- fault={fault}"));
        let run = run.fails_with(&["time 500", reason]);
        assert_eq!(run.stdout.lines().skip(1).take(5).collect::<Vec<_>>(), expected, "{fault}");
        let paced = devsgate(&format!("run failing.py:Counter --until 1000 {HURRIED} -- fault={fault}"));
        assert_eq!((run.status, run.stdout), (paced.status, paced.stdout), "{fault}");
    }
}

#[test]
#[ignore = "needs Python with xdevs"]
fn it_makes_no_transition_past_the_stop_time() {
    // Three tenths add up to more than 0.3, which is still rounded into the run.
    for (until, period, count) in [("250", "1", 250), ("250.5", "1", 250), ("0.3", "0.1", 3), ("0.299999999", "0.1", 2)]
    {
        let run = devsgate(&format!("run failing.py:Counter --until {until} -- period={period}"));
        assert_eq!(run.stderr.lines().next(), Some(&*format!("{count} transitions")), "{until}");
    }
}

#[test]
#[ignore = "needs Python with xdevs"]
fn every_row_is_that_of_a_run_round_by_round() {
    for trace in ["top", "all", "states"] {
        let line = |pace: &str| format!("run pair.py --until 600 --trace {trace}{pace} -- own-dice");
        let alone = rows(&line(""));
        assert!(alone.len() > 1000, "{trace}");
        assert!(alone == rows(&line(&format!(" {HURRIED}"))), "{trace}");
    }
}

#[test]
#[ignore = "needs Python with xdevs"]
fn an_endless_run_is_traced_as_it_goes_and_can_be_interrupted() {
    let (folder, mut command) = (Folder::new(), support::devsgate());
    let trace = folder.write("trace.csv", "");
    command.current_dir(root().join(MODELS)).env("PYTHONDONTWRITEBYTECODE", "1").stderr(Stdio::null());
    let mut run = Process::spawn(command.args(["run", "failing.py:Counter", "--until", "1000000000", "--out", &trace]));
    wait_for("a row", || folder.read("trace.csv").contains("1000,Counter,out,1000\n").then_some(()));
    run.signal(Signal::INT);
    assert!(!run.wait().success());
}

#[test]
fn any_program_can_offer_to_run_and_is_asked_only_when_alone() {
    let program = r#"say() { printf '\036%s\n' "$@"; }
        say '{"protocol":1}'
        while read -r request; do
            case $request in
                *'"call":"create"'*) say '{"inputs":[],"outputs":[{"name":"out"}],"runs":true}' ;;
                *'"call":"initialize"'*) say '{"next":1}' ;;
                *'"call":"run"'*) say '{"next":2,"more":true}' '{"outputs":[["out","ran"]],"more":true}' '{"next":9}' ;;
                *'"call":"output"'*) say '{"outputs":[["out","asked"]]}' ;;
                *) say '{"next":9}' ;;
            esac
        done"#;
    let folder = Folder::new();
    folder.write("model.sh", program);
    let config = folder.write("devsgate.toml", "[models]\nShell = { command = ['sh', 'model.sh'] }");
    let run = |components: &str, options: &str| {
        let model = folder.write("top.ma", format!("[top]\ncomponents : {components}\nout : out\nLink : out@a out\n"));
        devsgate(&format!("run {model} --config {config} --until 5{options}")).ok()
    };
    assert_has(&run("a@Shell", ""), &["\n2,top,out,ran\n"]);
    assert_has(&run("a@Shell b@Shell", ""), &["\n1,top,out,asked\n"]);
    assert_has(&run("a@Shell", &format!(" {HURRIED}")), &["\n1,top,out,asked\n"]);
    assert_has(&run("a@Shell", " --recover"), &["\n1,top,out,asked\n"]);
}

#[test]
#[ignore = "needs Python"]
fn one_that_is_linked_to_itself_gets_its_input() {
    let folder = Folder::new();
    folder.write("devsgate.toml", "[models.Doubler]\npython = 'doubler:Doubler'");
    folder.write(
        "doubler.py",
        "import devsgate\nclass Doubler(devsgate.TimeStepped):\n    inputs, outputs = ['in'], ['out']\n    \
         def step(self, time, inputs): return {'out': 2 * inputs.get('in', 1)}\n",
    );
    let link = |to, port| format!(r#"<connection atomicFrom="it" portFrom="out" atomicTo="{to}" portTo="{port}"/>"#);
    let links = link("it", "in") + &link("top", "out");
    let model =
        folder.write("m.xml", format!(r#"<coupled name="top"><atomic name="it" class="Doubler"/>{links}</coupled>"#));
    let trace = support::run(["run", &model, "--until", "4"]).ok();
    assert_eq!(trace, "time,model,port,value\n1,top,out,2\n2,top,out,4\n3,top,out,8\n4,top,out,16\n");
}

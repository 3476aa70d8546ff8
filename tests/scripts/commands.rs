//! Each command takes a script, a named model or an xdevs JSON file.

use std::collections::BTreeSet;

use crate::support::{Folder, Server, root};
use crate::{assert_has, devsgate, rows};

const DINER: &str = "../../../examples/script/diner.py";

/// An order every 2 s and 3 s for each, for 7 s from the first order.
fn meals() -> [String; 2] {
    [(5, 1), (8, 2)].map(|(time, number)| format!("{time},diner,meals,<Order><number>{number}</number></Order>"))
}

#[test]
#[ignore = "needs Python with xdevs"]
fn a_script_runs_to_its_own_end_and_prints_once() {
    assert_eq!(rows(&format!("run {DINER}")), meals());
    assert_eq!(rows(&format!("run {DINER} --place cook=local:b --until 11"))[..2], meals());

    let run = devsgate("run pair.py --place b=local:b -- plain");
    let mut printed: Vec<_> = run.stderr.lines().collect();
    printed.sort_unstable();
    assert_eq!(printed, ["a is done", "b is done", "built", "sink is done"]);
}

#[test]
#[ignore = "needs Python with xdevs"]
fn a_model_can_be_named_and_given_parameters() {
    let meal = "3,Diner,meals,<Order><number>1</number></Order>";
    assert_eq!(rows(&format!("run {DINER}:Diner --until 3 -- duration=1")), [meal]);
    assert_eq!(rows("run noise:Steady --until 2 -- level=5"), ["1,Steady,out,6", "2,Steady,out,7"]);
    devsgate("run xdevs.examples.gpt.models:Efp").fails_with(&["`gen_t`", "-- PARAMETER=VALUE"]);
    devsgate("run noise.py").fails_with(&["ended without starting", "noise.py:"]);
    devsgate("run absent.py").fails_with(&["absent.py: cannot read the file"]);
}

#[test]
#[ignore = "needs Python with xdevs"]
fn a_script_may_be_a_part_of_a_package() {
    let folder = Folder::new();
    folder.write("shop/diner.py", std::fs::read_to_string(root().join("examples/script/diner.py")).unwrap());
    let start = "from xdevs.sim import Coordinator\nfrom .diner import Diner\nit = Coordinator(Diner('diner'))\n";
    let script = folder.write("shop/main.py", format!("{start}it.initialize()\nit.simulate_time(7)\n"));
    assert_eq!(rows(&format!("run {script} --place cook=local:b")), meals());
}

#[test]
#[ignore = "needs Python with xdevs"]
fn an_xdevs_json_file_is_a_model() {
    let folder = Folder::new();
    let generator = r#"{"component_id": "generator", "kwargs": {"gen_t": 3}}"#;
    let model = folder.write("model.json", format!(r#"{{"line": {{"components": {{"jobs": {generator}}}}}}}"#));
    let job = "3,jobs,o_out,<Job><name>1</name><time>0</time></Job>";
    assert_eq!(rows(&format!("run {model} --until 3 --trace all")), [job]);
    assert_has(&devsgate(&format!("run {model} --until 3")).stderr, &["will be empty", "`line`", "--trace all"]);
    devsgate(&format!("run {}", folder.write("bad.json", "[1]"))).fails_with(&["bad.json: xdevs can't read it"]);
}

#[test]
#[ignore = "needs Python with xdevs"]
fn a_script_is_checked_drawn_and_converted() {
    assert_eq!(devsgate(&format!("check {DINER}")).ok(), "ok: 1 coupled, 2 atomic, 2 links\n");
    assert_has(&devsgate(&format!("convert {DINER} --to svg")).ok(), &["waiter", "Cook"]);

    let folder = Folder::new();
    let model = folder.write("model.xml", devsgate(&format!("convert {DINER} --to ddsp --place cook=local:b")).ok());
    folder.write("devsgate.toml", diner_entry());
    assert_eq!(rows(&format!("run {model} --until 8")), meals());
}

fn diner_entry() -> String {
    format!("[models.diner]\nscript = '{}'\n", root().join("examples/script/diner.py").display())
}

#[test]
#[ignore = "needs Python with xdevs"]
fn a_remote_domain_runs_only_the_script_that_it_lists() {
    let run = |server: &Server| devsgate(&format!("run {DINER} --place cook={}", server.ddsp()));
    assert_eq!(run(&Server::configured(&diner_entry(), &[])).ok().lines().skip(1).collect::<Vec<_>>(), meals());
    run(&Server::configured("", &[])).fails_with(&["the class `diner` is not in this domain's catalogue"]);
    run(&Server::configured(&(diner_entry() + "arguments = [1]"), &[])).fails_with(&["builds another model"]);
}

#[test]
#[ignore = "needs Python with xdevs"]
fn thousands_of_models_in_a_domain_share_one_process() {
    let rows = rows("run pair.py --trace all --place m*1=local:b --place m*2=local:c -- many");
    let processes: BTreeSet<_> = rows.iter().map(|row| row.rsplit(',').next()).collect();
    assert_eq!((rows.len(), processes.len()), (2000, 3));
}

#[test]
#[ignore = "needs Python with xdevs"]
fn states_are_traced_wherever_a_model_runs() {
    let whole = rows(&format!("run {DINER} --trace states --until 2"));
    assert_has(&whole[1], &["0,cook,(state),", "<phase>passive</phase>"]);
    assert_has(whole.last().unwrap(), &["2,cook,(state),", "<phase>cooking</phase><sigma>3</sigma>"]);
    assert_eq!(rows(&format!("run {DINER} --trace states --until 2 --place cook=local:b")), whole);
    assert_has(
        &rows("run noise:Steady --until 1 --trace states").join("\n"),
        &["<level>1</level>", "<level>2</level>"],
    );
}

#[test]
#[ignore = "needs Python with xdevs"]
fn a_catalogues_coupled_model_shows_what_is_inside() {
    let folder = Folder::new();
    let model = folder.write("model.ma", "[top]\ncomponents : shop@Diner\n");
    let examples = root().join("examples/script");
    folder.write("devsgate.toml", format!("[models.Diner]\npython = 'diner:Diner'\npython_path = [{examples:?}]\n"));
    let order = "2,shop.waiter,orders,<Order><number>1</number></Order>";
    assert_eq!(rows(&format!("run {model} --until 2 --trace all")), [order]);
}

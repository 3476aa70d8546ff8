//! A model of a Java engine, run with the printed adapter and no code for it. The engine is a stand-in for xdevs.java.

use std::process::Command;

use crate::structure;
use crate::support::{Finished, Folder, run};

#[test]
#[ignore = "needs Java"]
fn an_engines_model_runs_from_its_class_name() {
    let (folder, models) = (Folder::new(), crate::support::root().join("adapters/tests/it/models"));
    let adapter = folder.write("Devsgate.java", run(["adapter", "java"]).ok());
    let mut javac = Command::new("javac");
    javac.args(["-parameters", "-d", &folder.path(""), "-sourcepath", "stand-in", &adapter, "Nursery.java"]);
    Finished::of(javac.arg("stand-in/xdevs/core/simulation/dynamic/CoordinatorDynamic.java").current_dir(models)).ok();
    folder.write("devsgate.toml", "[models.Nursery]\ncommand = ['java', '-cp', '.', 'devsgate.Devsgate', 'Nursery']");
    let events =
        folder.write("in.csv", "time,port,value\n0.1,in,<Seed><age>1</age></Seed>\n0.3,in,<Seed><age>5</age></Seed>");
    let with = |parameters: &[(&str, &str)]| {
        let models = [("n", "Nursery", "", parameters), ("far", "Nursery", "local:b", &[("wait", "1")])];
        let model = structure(&models, &["top.in n.in", "n.out top.out", "n.tally far.news"]);
        run(["run", &folder.write("model.xml", model), "--events", &events, "--until", "0.4", "--trace", "states"])
    };

    let done = with(&[("wait", "0.2")]);
    let warnings = ["changes a Seed after sending it on `out`", "its own float, 0.30000000000000004"];
    for told in warnings.into_iter().chain(["heard the Integer 1\n", "n had 2 pots"]) {
        assert_eq!(done.stderr.matches(told).count(), 1, "`{told}` in: {}", done.stderr);
    }
    let trace = done.ok();
    let inside: Vec<_> = trace.lines().filter(|row| row.contains(",n.pot")).collect();
    let expected = [
        "0.1,n.pot0,(state),<Pot><sigma>0.2</sigma><seed><age>1</age></seed></Pot>",
        "0.3,n.pot0,out,<Seed><age>1</age></Seed>",
        "0.3,n.pot0,(state),<Pot><sigma>INF</sigma><seed><age>2</age></seed></Pot>",
        "0.3,n.pot1,(state),<Pot><sigma>0.2</sigma><seed><age>5</age></seed></Pot>",
    ];
    assert_eq!(inside, expected);
    assert!(trace.contains("0.3,top,out,<Seed><age>1</age></Seed>\n"), "{trace}");

    with(&[("wiat", "1")]).fails_with(&["no constructor takes just the parameters [wiat]; there are (double wait)"]);
}

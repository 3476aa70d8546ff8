//! What a user of `.ma` files sees.

use crate::support::{Folder, Server, run};

/// A drop falls on a pond, and rings spread to the gauge at its edge. Some are lost by chance.
const POND: &str = "#include(pond.inc)
[top]
components : pond drip@Generator
out : level
link : out@drip drop@pond
link : gauge@pond level

[drip]
distribution : constant
value : 1.5
initial : 4
increment : 0

[pond]
type : cell
dim : (4,6)
border : wrapped
defaultDelayTime : 100
neighbors : pond(0,-1) pond(0,0) pond(-1,0)
initialValue : 0
initialCellsValue : Pond.VAL
stateVariables : seen
stateValues : 0
in : drop
out : gauge
link : drop in@pond(0,0)
link : out@pond(3,5) gauge
localTransition : rings

[rings]
rule : { #macro(higher) - 1 } { $seen:=$seen + 1; } 200
       { (0,0) = 0 and #macro(higher) > 1 and random < 0.9 }  % note: 1 is too low to spread
rule : {
[0]!0 } 200 { (0,0) >= 0 }
";

fn pond(folder: &Folder, from: &str, to: &str) -> String {
    folder.write("pond.inc", "#BeginMacro(higher)\r\nmax((0,-1), (-1,0))\r\n#EndMacro\r\n");
    folder.write("pond.val", "A reed: it sways.\r(2,3) = 5 % high\r(3,0)=2");
    folder.write("pond.pal", "[0;1] 0 0 90\n[1;9] 200 220 255");
    folder.write("pond.ma", POND.replace(from, to))
}

fn trace(model: &str, more: &[&str]) -> String {
    let finished = run([&["run", model, "--until", "3", "--seed", "7", "--trace", "states"], more].concat());
    assert!(!finished.stderr.contains("warning"), "{}", finished.stderr);
    finished.ok()
}

#[test]
fn the_trace_is_the_same_wherever_cells_run() {
    let (folder, server) = (Folder::new(), Server::start(&[]));
    let model = pond(&folder, "", "");
    let whole = trace(&model, &[]);
    for row in
        ["0,top,level,0\n0,\"pond(0,0)\",out,0\n", "0,\"pond(2,3)\",out,5\n", "0.1,\"pond(0,0)\",out,4\n", "$seen = 1"]
    {
        assert!(whole.contains(row), "{row} is not in\n{whole}");
    }
    let zones =
        "<Grid><MACHINES><MACHINE><MACHINE_RANK>1</MACHINE_RANK><MACHINE_URI>local:b</MACHINE_URI></MACHINE></MACHINES>
        <MODEL_PARTITIONS><PARTITION machine='1'><ZONE>pond(2,0)..(3,5)</ZONE></PARTITION></MODEL_PARTITIONS></Grid>";
    let (partition, remote) = (folder.write("zones.xml", zones), format!("POND(1,1)..(2,3)={}", server.ddsp()));
    for placement in [
        &["--partition", &partition, "--place", "pond(0,0)..(1,2)=local:c"][..],
        &["--partition", &partition, "--local"],
        &["--place", &remote],
    ] {
        assert_eq!(trace(&model, placement), whole, "{placement:?}");
    }
    let experiment = run([
        "run",
        &model,
        "--until=3",
        "--seed=7",
        "--trace=states",
        "--on",
        &format!("http://{}", server.address()),
    ]);
    assert_eq!(experiment.ok(), whole);

    let unseeded = |more: &[&str]| run([&["run", &model, "--until=3", "--trace=all"], more].concat()).ok();
    assert_eq!(unseeded(&["--partition", &partition, "--baseline"]), unseeded(&[]));
    for (protocol, path) in [("devssoa", "devssoa/Simulator"), ("rise", "cdpp/sim/workspaces/me/DCDpp/pond")] {
        let place = format!("pond(0,0)..(1,5)={protocol}+{}/{path}", server.url);
        assert_eq!(unseeded(&["--place", &place]), unseeded(&[]), "{protocol}");
    }

    // This changes which zones are neighbours.
    let wider = ["--set", "pond.neighbors=(0,-1) (0,0) (-1,0) (2,0)"];
    let strips = ["--place", "pond(1,0)..(1,5)=local:b", "--place", "pond(3,0)..(3,5)=local:b"];
    assert_eq!(trace(&model, &[&wider[..], &strips].concat()), trace(&model, &wider));
}

#[test]
fn a_converted_space_needs_no_other_file() {
    let (folder, elsewhere) = (Folder::new(), Folder::new());
    let model = pond(&folder, "", "");
    for format in ["ddsp", "devsml", "ma"] {
        let converted = elsewhere.write("converted", run(["convert", &model, "--to", format]).ok());
        assert_eq!(trace(&converted, &[]), trace(&model, &[]), "{format}");
    }
}

#[test]
fn an_error_names_its_file_line_and_column() {
    let folder = Folder::new();
    for (from, to, expected) in [
        (
            "and random",
            "and rendom",
            "pond.ma:32:47: `rendom` is not a function or a constant (did you mean `random`?)",
        ),
        ("pond(-1,0)", "pond(-1,x)", "pond.ma:19:42: expected a whole number, but found `x)`"),
        ("dim : (4,6)", "dim : (3,6)", "pond.ma:27:8: (3,5) is outside the space"),
        ("initialCellsValue", "initialMapValue", "pond.val:1:1: expected a number or `?`, but found `A`"),
        ("(4,6)", "(40000,60000)", "pond.ma:16:7: the space has more cells than the limit"),
    ] {
        run(["check", &pond(&folder, from, to)]).fails_with(&[&folder.path(expected)]);
    }
    run(["run", &pond(&folder, "Pond.VAL", "lost.val")]).fails_with(&["pond.ma:21:21: cannot use `lost.val`"]);
    let unlisted = pond(&folder, " pond(-1,0)", "");
    run(["run", &unlisted, "--place", "pond=local:b"])
        .fails_with(&["time 0: pond.inc:2:13: in `pond(0,0)`, `(-1,0)` is not among"]);
    let stuck = pond(&folder, "(0,0) >= 0 }", "(0,0) >= 0 }\nrule : 1 ? { (0,0) = -1 }");
    let failed = run(["run", &stuck, "--set", "drip.initial=-1", "--set", "pond.cellValues="]);
    failed.fails_with(&[
        "time 0.1: pond.ma:35:8: in `pond(0,0)`, this rule's delay is ?",
        "$seen = 0, (0,-1) = 0, (0,0) = -1",
    ]);
}

#[test]
fn a_gateway_refuses_cells_past_its_limit() {
    let (folder, server) = (Folder::new(), Server::configured("[limits]\ncells_mib = 1", &[]));
    let model = pond(&folder, "(4,6)", "(400,600)");
    run(["run", &model, "--until=0", "--place", &format!("pond={}", server.ddsp())])
        .fails_with(&["limit of 1 (cells_mib)"]);
}

#[test]
fn a_warning_about_cells_reaches_the_user_from_a_local_domain() {
    let space = "[top]\ncomponents : it\n[it]\ntype : cell\ndim : (2,2)\nneighbors : (0,0)\ninitialValue : 0\n\
                 localTransition : rules\n[rules]\nrule : 1 100 { (0,0) > ? }\n";
    let folder = Folder::new();
    for placement in ["--local", "--place=it=local:b"] {
        let finished = run(["run", &folder.write("m.ma", space), "--until", "1", placement]);
        assert_eq!(finished.stderr.matches("no rule of `[rules]` is true").count(), 1, "{finished:?}");
    }
}

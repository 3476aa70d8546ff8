//! The published figures, taken from the papers' text and with their gaps filled in.

use std::process::Command;

use crate::check;
use crate::support::{Finished, Folder, run, shared};

/// The listing that starts with `start` and ends at the caption, without line numbers and the `...` of its gaps.
fn figure(paper: &str, start: &str, caption: &str) -> String {
    let papers = std::fs::read_dir(shared("../papers")).unwrap().map(Result::unwrap);
    let file = papers.into_iter().find(|file| file.file_name().to_string_lossy().starts_with(paper)).unwrap();
    let text = std::fs::read_to_string(file.path()).unwrap();
    let above = &text[..text.find(&format!("\n{caption}")).unwrap()];
    let lines = above[above.rfind(start).unwrap()..]
        .lines()
        .map(|line| line.trim_start_matches(|it: char| it.is_ascii_digit()));
    lines.filter(|line| !matches!(line.trim(), "..." | "```")).collect::<Vec<_>>().join("\n")
}

fn uris(arguments: &[&str]) -> Vec<String> {
    let document = run([&["convert", "--to", "ddsp"], arguments].concat()).ok();
    document.split("<URI>").skip(1).map(|rest| rest.split('<').next().unwrap().to_owned()).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn the_devsml_figures_are_read() {
    let folder = Folder::new();
    let lorentz = folder.write("4", figure("002", "<devs>", "Figure 4:"));
    assert_eq!(check(&[&lorentz]), ([1, 4, 2], Vec::new()));

    let efp = figure("002", "<?xml", "Figure 8.");
    assert_eq!(check(&[&folder.write("8", &efp)]).0, [2, 3, 6]);
    assert_eq!(uris(&[&folder.path("8")])[4], "http://192.168.1.3:3158/Simulator.asmx");
    // The figure has no parameters.
    let with = |text: String, port: &str, name: &str, value: u32| {
        let anchor = format!("<inport name=\"{port}\" class=\"Job\"/>");
        let at = text.rfind(&anchor).unwrap();
        format!("{}<parameter name='{name}' value='{value}'/>{}", &text[..at], &text[at..])
    };
    let efp = with(with(with(efp, "stop", "period", 3), "solved", "observation_time", 10), "in", "processing_time", 5);
    let trace = run(["run", &folder.write("8", efp), "--local", "--trace", "all"]).ok();
    assert_eq!(
        trace.lines().filter(|row| row.contains("processor")).collect::<Vec<_>>(),
        ["8,processor,out,1", "14,processor,out,3"]
    );
}

#[test]
#[ignore = "needs ../shared, and Python with lxml"]
fn a_flat_scenario_is_valid_against_the_published_dtd() {
    let folder = Folder::new();
    // The figure has a slip of the pen, and leaves JavaML's elements to JavaML's own DTD.
    let dtd = figure("002", "<!-- DEVS COUPLED", "Figure 3:").replace("<ENTITY", "<!ENTITY")
        + "<!ELEMENT java-source-program ANY>";
    let model = folder.write("m.ma", "[top] components : a@A b@B Link : x in@a out@a in@b out@b y");
    let scenario = folder.write("scenario", run(["convert", &model, "--to", "devsml-scenario"]).ok());
    let validate = "import sys; from lxml import etree; etree.DTD(sys.argv[1]).assertValid(etree.parse(sys.argv[2]))";
    Finished::of(Command::new("python3").args(["-c", validate, &folder.write("dtd", dtd), &scenario])).ok();
}

#[test]
#[ignore = "needs ../shared"]
fn the_structure_figures_are_read() {
    let folder = Folder::new();
    assert_eq!(check(&[&folder.write("20", figure("002", "<MODEL_STRUCTURE", "Figure 20:"))]).0, [3, 0, 1]);
    assert_eq!(check(&[&folder.write("22", figure("002", "<Models>", "Figure 22:"))]).0, [2, 1, 1]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_partition_figures_are_read() {
    let folder = Folder::new();
    let model = folder.write("m.ma", "[top] components : producer@P consumer@C Link : out@producer in@consumer");
    let by_address = folder.write("17", figure("002", "<DCDpp>", "Figure 17:"));
    assert_eq!(
        uris(&[&model, "--partition", &by_address]),
        ["http://10.0.40.8:8080/ddsp", "http://10.0.40.9:8282/ddsp"]
    );

    let by_uri = folder.write("18", figure("002", "<DCDpp>", "Figure 18:").replace("...", "http://host/cdpp/sim"));
    assert_eq!(
        uris(&[&model, "--partition", &by_uri])[0],
        "http://host/cdpp/sim/workspaces/Bob/DCDpp/Producer_Consumer"
    );

    let cells = folder.write(
        "fire.ma",
        "[top] components : fire [fire] type : cell dim : (30,30) neighbors : (1,0) zone : a {} [a] rule : 0 1 {t}",
    );
    let grid =
        folder.write("21", figure("002", "<Grid>", "Figure 21:").replacen("...", "first", 1).replace("...", "second"));
    assert_eq!(uris(&[&cells, "--partition", &grid]), ["http://first/CDppPortType", "http://second/CDppPortType"]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_actordevs_figure_is_read() {
    let folder = Folder::new();
    // The excerpt closes one coupling twice.
    let model =
        folder.write("9", figure("003", "<?xml", "Figure 9:").replace("</coupling>\n</coupling>", "</coupling>"));
    assert_eq!(check(&[&model]).0, [1, 3, 2]);
    assert_eq!(
        uris(&[&model]),
        ["orion:8080", "perseus:8000", "hydra:8000", "perseus:8000"].map(|host| format!("http://{host}/ddsp"))
    );
}

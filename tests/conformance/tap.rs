//! `devsgate tap` between real programs.

use std::io::{BufRead, BufReader, Read};
use std::process::{ChildStdout, Command, Stdio};

use devsgate_conformance::{Report, Verdict};

use crate::axis::{self, AxisDomain};
use crate::peers::python_domain;
use crate::support::{Finished, Folder, Process, Server, Signal, devsgate, run};
use crate::with_verdict;

const MODEL: &str = "examples/python-domain/line.xml";
const PLACE: &str = "http://127.0.0.1:18051/ddsp";
const TRACE: &str = "time,model,port,value\n5,line,done,1\n8,line,done,2\n";

struct Tap {
    process: Process,
    output: BufReader<ChildStdout>,
    url: String,
    folder: Folder,
}

impl Tap {
    fn start(target: &str, arguments: &[&str]) -> Self {
        let folder = Folder::new();
        let mut command = devsgate();
        command.args(["tap", target, "--record", &folder.path("run.jsonl")]).args(arguments);
        let mut process = Process::spawn(command.stdout(Stdio::piped()).stderr(Stdio::null()));
        let (mut output, mut line) = (BufReader::new(process.0.stdout.take().unwrap()), String::new());
        output.read_line(&mut line).unwrap();
        Self { process, output, url: line.trim().strip_prefix("listening on ").unwrap().into(), folder }
    }

    /// Checks that the tap ends with no finding, and gives the report of its recording.
    fn finds_nothing(&mut self) -> Report {
        let (status, mut text) = (self.process.wait(), String::new());
        self.output.read_to_string(&mut text).unwrap();
        assert!(status.success() && text.contains(" 0 failed, 0 with a warning"), "{text}");
        let report =
            serde_json::from_str(&run(["tap", "--replay", &self.folder.path("run.jsonl"), "--json"]).ok()).unwrap();
        let passed = with_verdict(&report, Verdict::Pass);
        assert!(
            ["tap.life-9", "tap.msg-9", "tap.msg-13", "tap.msg-15"].iter().all(|id| passed.contains(id)),
            "{report}"
        );
        report
    }
}

fn gateway_runs(place: &str) -> String {
    run(["run", MODEL, "--until", "10", "--domain", &format!("{PLACE}={place}")]).ok()
}

#[test]
fn two_gateways_speak_plain_ddsp_through_it() {
    let server = Server::start(&[]);
    let mut tap = Tap::start(&server.ddsp(), &[]);
    assert_eq!(gateway_runs(&tap.url), TRACE);
    assert_eq!(gateway_runs(&tap.url.replace("127.0.0.1", "localhost")), TRACE);
    tap.process.signal(Signal::INT);
    tap.finds_nothing();
    assert!(!tap.folder.read("run.jsonl").contains("urn:devsgate:extensions"));

    run(["tap", "--replay", &tap.folder.path("run.jsonl"), "--diagram", &tap.folder.path("run.svg")]).ok();
    assert_eq!(tap.folder.read("run.svg").matches(">Y at 8 from press to line, out = 2<").count(), 2);
}

/// The Head of `inner` is in the tapped domain, and the top model's in a third.
#[test]
fn calls_between_supportive_domains_pass_through_it_too() {
    let (tapped, third, folder) = (Server::start(&[]), Server::start(&[]), Folder::new());
    let mut tap = Tap::start(&tapped.ddsp(), &["--sessions", "1"]);
    let links = |links: &[[&str; 4]]| -> String {
        let end = |model, port| format!("<Component>{model}</Component><Port>{port}</Port>");
        links
            .iter()
            .map(|&[a, out, b, port]| format!("<LINK><FROM>{}</FROM><TO>{}</TO></LINK>", end(a, out), end(b, port)))
            .collect()
    };
    let atomic = |name, uri: &str, parameter| {
        format!(
            "<Model Type='Atomic'><Name>{name}</Name><URI>{uri}</URI><Parameter><Name>{parameter}</Name><Value>2</Value></Parameter></Model>"
        )
    };
    let model = format!(
        "<MODEL_STRUCTURE ver='1.0'><Models><Model Type='Coupled'><Name>top</Name><URI>local:main</URI><Components>
         <Name Class='Generator'>g</Name><Name>inner</Name></Components><LINKS>{}</LINKS></Model>
         <Model Type='Coupled'><Name>inner</Name><Components><Name Class='Delay'>a</Name><Name Class='Delay'>b</Name>
         <Name Class='Delay'>c</Name><Name Class='Delay'>d</Name></Components><LINKS>{}</LINKS></Model>{}</Models></MODEL_STRUCTURE>",
        links(&[["g", "out", "inner", "in"], ["inner", "out", "top", "out"]]),
        links(&[["inner", "in", "a", "in"], ["a", "out", "b", "in"], ["b", "out", "c", "in"], ["c", "out", "d", "in"], ["d", "out", "inner", "out"]]),
        [
            atomic("g", &third.ddsp(), "period"),
            atomic("a", &tap.url, "delay"),
            atomic("b", "local:main", "delay"),
            atomic("c", "local:main", "delay"),
            atomic("d", &third.ddsp(), "delay"),
        ]
        .concat()
    );
    let trace = run(["run", &folder.write("model.xml", model), "--until", "12"]).ok();
    assert_eq!(trace, "time,model,port,value\n10,top,out,1\n12,top,out,2\n");
    assert!(with_verdict(&tap.finds_nothing(), Verdict::Pass).contains(&"tap.msg-17"));
}

#[test]
#[ignore = "needs Python, Java and Apache Axis"]
fn axis_runs_the_python_domain_through_it() {
    let domain = python_domain();
    let mut tap = Tap::start(&domain.ddsp(), &["--sessions", "1"]);
    let mut main: Command = axis::command();
    main.current_dir(crate::support::root()).args(["run", MODEL, "10", &format!("{PLACE}={}", tap.url)]);
    assert_eq!(Finished::of(&mut main).ok(), TRACE);
    tap.finds_nothing();
}

#[test]
#[ignore = "needs Java and Apache Axis"]
fn the_gateway_runs_axis_through_it() {
    let domain = AxisDomain::sending("dime");
    let mut tap = Tap::start(&domain.url, &["--sessions", "1"]);
    assert_eq!(gateway_runs(&tap.url), TRACE);
    tap.finds_nothing();
}

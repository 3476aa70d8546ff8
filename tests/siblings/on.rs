//! `devsgate run --on`.

use crate::common::{Framework, assert_has, atomic, endless, reference};
use crate::support::{Folder, Process, Server, Signal, devsgate, run, wait_for};

#[test]
fn it_gives_the_trace_of_a_run_here() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    assert_eq!(run(["run", "examples/efp/efp.xml", "--on", &server.url]).ok(), reference("efp"));

    let delay = folder.write("delay.xml", atomic("d", "Delay", "delay", "1ns"));
    let events = folder.write("in.csv", "time,port,value\n1,in,=x\n1,in,\"[1, 2]\"\n200d,in,<a>b</a>\n");
    let clock = folder.write("clock.xml", atomic("clock", "Generator", "period", "1"));
    let cases: [&[&str]; 3] = [
        &["run", "examples/efp/efp.xml", "--until", "40", "--trace", "all", "--format", "jsonl"],
        &["run", &delay, "--events", &events],
        &["run", &clock, "--until", "50000"],
    ];
    for arguments in cases {
        let here = run(arguments).ok();
        assert!(here.lines().count() > 3, "{here}");
        assert!(run([arguments, &["--on", &server.ddsp()]].concat()).ok() == here, "{arguments:?}");
    }
}

#[test]
fn a_failure_there_is_one_here() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let model = folder.write("m.xml", atomic("m", "Missing", "delay", "1"));
    run(["run", &model, "--on", &server.url]).fails_with(&[&server.url, "`Missing` is not in this domain's catalogue"]);
}

#[test]
fn the_log_gives_a_failure_as_text_and_only_if_there_is_one() {
    let (server, folder) = (Server::start(&["--log", "info"]), Folder::new());
    run(["run", "examples/efp/efp.xml", "--on", &server.url]).ok();
    let model = folder.write("m.xml", atomic("m", "Missing", "delay", "1"));
    run(["run", &model, "--on", &server.url]).fails_with(&["`Missing`"]);
    assert_has(&server.folder.read("log"), "state=\"done\"\n");
    assert_has(&server.folder.read("log"), "state=\"failed\" failure=\"");
}

#[test]
fn the_projects_types_and_mappings_must_be_registered_there() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let schema = |name: &str| {
        let text = format!(
            "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:t'>\
             <element name='{name}' type='double'/></schema>"
        );
        folder.write(&format!("{name}.xsd"), text)
    };
    let (metres, feet) = (schema("Metres"), schema("Feet"));
    let mapping = folder.write("map.xml", "<Mapping From='Feet' To='Metres'><Field To='.' Scale='0.3048'/></Mapping>");
    folder.write("devsgate.toml", "[registry]\nfiles = ['Metres.xsd', 'Feet.xsd', 'map.xml']");
    let model = folder.write(
        "m.xml",
        "<Models><Model><Name>top</Name><Components><Name Class='Delay'>d</Name></Components>\
         <Ports><Port Type='in' Schema='{urn:t}Feet'>in</Port><Port Type='out' Schema='{urn:t}Metres'>out</Port></Ports>\
         <LINKS><LINK><FROM><Port>in</Port></FROM><TO><Component>d</Component><Port>in</Port></TO></LINK>\
         <LINK><FROM><Component>d</Component><Port>out</Port></FROM><TO><Port>out</Port></TO></LINK></LINKS></Model>\
         <Model><Name>d</Name><Parameter><Name>delay</Name><Value>1</Value></Parameter><Ports>\
         <Port Type='in' Schema='{urn:t}Metres'>in</Port><Port Type='out'>out</Port></Ports></Model></Models>",
    );
    let events = folder.write("in.csv", "time,port,value\n1,in,<Feet xmlns='urn:t'>10</Feet>\n");
    let there = || run(["run", &model, "--events", &events, "--on", &server.url]);
    let advice = format!("devsgate schema register --url {} FILE", server.url);

    let failed = there().fails_with(&["`{urn:t}Feet` is not registered", &advice]);
    assert!(!failed.stderr.contains(".xml:"), "{}", failed.stderr);
    run(["schema", "register", "--url", &server.url, &metres, &feet]).ok();
    there().fails_with(&["the pinned mapping", &advice]);
    run(["schema", "register", "--url", &server.url, &mapping]).ok();
    assert_has(&there().ok(), ">3.048</Metres>");
}

#[test]
fn an_interrupt_stops_the_remote_run_and_a_killed_gateway_is_named() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let (model, clock) = (folder.write("m.xml", endless("local:far")), Framework::at(&server, "clock"));
    let start = |out: &str| {
        let mut command = devsgate();
        command.args(["run", &model, "--on", &clock.uri, "--out", &folder.path(out)]);
        let process = Process::spawn(command.stderr(std::fs::File::create(folder.path("errors")).unwrap()));
        wait_for("a row", || folder.read(out).contains("1.5,top,out,1\n").then_some(process.0.id()));
        process
    };
    let mut client = start("first");
    client.signal(Signal::INT);
    assert_eq!(client.wait().code(), Some(1));
    assert_has(&folder.read("errors"), "stopped at simulated time");
    clock.ends("aborted");

    let mut client = start("second");
    server.process.signal(Signal::KILL);
    assert_eq!(client.wait().code(), Some(1));
    assert_has(&folder.read("errors"), &clock.uri);
}

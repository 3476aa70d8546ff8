//! Peers and clients that share no code with the gateway.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::common::{Framework, example, reference, relocated};
use crate::support::{Finished, Folder, Process, Server, root, run};

pub(crate) fn python(arguments: &[&str]) -> Command {
    let mut command = Command::new("python3");
    command.current_dir(root()).args(arguments).env("no_proxy", "*");
    command
}

fn peer(arguments: &[&str]) -> (Process, String) {
    let (mut process, mut line) = (Process::spawn(python(arguments).stdout(Stdio::piped())), String::new());
    BufReader::new(process.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    (process, line.trim().strip_prefix("listening on ").unwrap().to_owned())
}

#[test]
#[ignore = "needs curl and zip"]
fn the_manuals_curl_commands_give_the_reference_trace() {
    let (one, other, folder) = (Server::start(&[]), Server::start(&[]), Folder::new());
    for file in ["configuration", "frame", "processor"].map(|name| format!("rise/{name}.xml")) {
        folder.write(&format!("examples/{file}"), example(&file, &[&one.url, &other.url]));
    }
    let page = std::fs::read_to_string(root().join("docs/rise.md")).unwrap();
    let block = page.split("```sh\n").nth(1).unwrap().split("```").next().unwrap();
    let script: Vec<_> = block.lines().filter(|line| !line.starts_with("devsgate serve")).collect();
    let script = relocated(&script.join("\n"), &[&one.url, &other.url]);
    let printed = Finished::of(Command::new("bash").args(["-ec", &script]).current_dir(folder.path(""))).ok();
    assert!(printed.ends_with(&reference("processor")), "{printed}");
}

#[test]
#[ignore = "needs Python and HELICS"]
fn models_join_helics_federations() {
    let (mut tests, folder) = (python(&["tests/siblings/peers/test_helics.py"]), Folder::new());
    tests.env("DEVSGATE", env!("CARGO_BIN_EXE_devsgate")).env("DEVSGATE_DATA", folder.path("data"));
    Finished::of(tests.env("PYTHONPATH", root().join("adapters/python"))).ok();
}

#[test]
#[ignore = "needs Python and zeep"]
fn zeep_drives_both_services() {
    let (one, other, folder) = (Server::start(&[]), Server::start(&[]), Folder::new());
    let model = folder.write("efp.xml", example("devssoa/efp.xml", &[&one.url, &other.url]));
    let printed = Finished::of(&mut python(&["examples/devssoa/client.py", &one.url, &model])).ok();
    let expected =
        format!("3.5 ['<Job><id>1</id></Job>']\ninf\n{}# iterations 21; time 105; next inf\n", reference("efp"));
    assert_eq!(printed, expected);
}

#[test]
#[ignore = "needs Python"]
fn a_python_member_replies_in_the_response_or_by_post() {
    for arguments in [&["examples/rise/member.py"][..], &["examples/rise/member.py", "--post"]] {
        let ((_member, url), server) = (peer(arguments), Server::start(&[]));
        let domain = format!("local:processor=rise+{url}/processor");
        assert_eq!(run(["run", "examples/efp/efp.xml", "--domain", &domain]).ok(), reference("efp"));

        // The transducer counts the nine jobs that come back before 100.
        let document = example("rise/configuration.xml", &[&server.url, &url]);
        Framework::of(format!("{url}/cdpp/sim/workspaces/me/RISE/processor")).call("PUT", "", &document).is(201);
        let frame = Framework::of(format!("{}/cdpp/sim/workspaces/me/RISE/frame", server.url));
        let frame = frame.set_up(&document, &example("rise/frame.xml", &[]));
        frame.call("PUT", "/simulation?trace=all", "").is(201);
        crate::common::assert_has(&frame.results(), "100,transducer,out,9\n");
    }
}

#[test]
#[ignore = "needs Python"]
fn a_python_simulator_is_a_component() {
    let ((_simulator, url), folder) = (peer(&["examples/devssoa/simulator.py"]), Folder::new());
    let domain = format!("local:processor={url}/Simulator.asmx");
    assert_eq!(run(["run", "examples/efp/efp.xml", "--domain", &domain]).ok(), reference("efp"));

    // Its sums of doubles are not the nearest ones to the exact times.
    let efp = example("efp/efp.xml", &[]);
    let tenths = folder.write("tenths.xml", efp.replace(">5<", ">0.1<").replace(">10<", ">0.2<"));
    let trace =
        |placement: &[&str]| run([&["run", &tenths, "--until", "9", "--trace", "all"], placement].concat()).ok();
    assert_eq!(trace(&["--domain", &domain]), trace(&["--local"]));

    let two = folder
        .write("two.xml", efp.replace("<Name>generator</Name>", "<Name>generator</Name><URI>local:processor</URI>"));
    run(["run", &two, "--domain", &domain]).fails_with(&[&url, "keeps no session"]);
}

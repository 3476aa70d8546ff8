//! Clients that real stacks generate from the served WSDLs.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{ChildStdout, Command, Stdio};

use devsgate_wsdl::ddsp::literal_wsdl;

use crate::models::{MAIN, generator_and_processor};
use crate::peer::{MAIN_SESSION, Recorder};
use crate::support::{Finished, Folder, Process, Server, root};

/// Where a client takes a document from, and puts the results.
const FILE: &str = "file.xml";

/// A client program, which makes one call for each line of its input.
pub(crate) struct Client {
    process: Process,
    answers: BufReader<ChildStdout>,
    folder: Folder,
}

impl Client {
    pub(crate) fn start(command: &mut Command) -> Self {
        let mut process = Process::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()));
        Self { answers: BufReader::new(process.0.stdout.take().unwrap()), process, folder: Folder::new() }
    }

    fn call(&mut self, operation: &str, session: i32) -> String {
        let line = format!("{operation}\t{session}\t{}\n", self.folder.path(FILE));
        self.process.0.stdin.as_mut().unwrap().write_all(line.as_bytes()).unwrap();
        let mut answer = String::new();
        self.answers.read_line(&mut answer).unwrap();
        answer.trim_end().to_owned()
    }

    fn send(&mut self, session: i32, document: &str) -> String {
        self.folder.write(FILE, document);
        self.call("setDEVSXML", session)
    }
}

fn source(name: &str) -> PathBuf {
    root().join("tests/soap/clients").join(name)
}

/// Plays the main domain while the gateway's processor does one job. `saved` is the client's word for a result file.
pub(crate) fn call_all_seven_operations(mut client: Client, url: &str, saved: &str) {
    let main = Recorder::start();
    let session: i32 = client.call("createSupportiveSession", MAIN_SESSION).parse().unwrap();
    assert!(session > 0);
    assert_eq!(client.send(session, &main.sessions(session, url)), "true");
    assert_eq!(client.send(session, &generator_and_processor(url).replace(MAIN, &main.url)), "true");
    assert_eq!(client.call("isSimRunning", session), "false");
    assert_eq!(client.call("startSimulation", session), "true");
    assert_eq!(client.call("isSimRunning", session), "true");

    for (kind, seconds, source, answers) in [
        ("I", 0, "top", &["D 00:00:00:000 p top 32767:59:59:999 false"][..]),
        ("X", 5, "g", &[]),
        ("*", 5, "top", &["D 00:00:05:000 p top 00:00:10:000 false"]),
        ("@", 15, "top", &["Y 00:00:15:000 p top out né", "D 00:00:15:000 p top 00:00:00:000 false"]),
        ("*", 15, "top", &["D 00:00:15:000 p top 32767:59:59:999 false"]),
    ] {
        let message = format!(
            "<Message><MessageType>{kind}</MessageType><Time>0:0:{seconds}:0</Time><SrcModel>{source}</SrcModel>\
             <DestModel>p</DestModel><Port>in</Port><Value>né</Value></Message>"
        );
        assert_eq!(client.send(session, &message), "true", "{message}");
        answers.iter().for_each(|answer| assert_eq!(main.next_message(), *answer));
    }

    assert_eq!(client.call("StopSimulation", session), "true");
    assert_eq!(client.call("isSimRunning", session), "false");
    assert_eq!(client.call("retrieveResultFile", session), saved);
    assert_eq!(client.folder.read(FILE), "time,model,port,value\n15,p,out,né\n");
    assert_eq!(client.call("deleteSession", session), "true");
    assert_eq!(client.call("deleteSession", session), "false");
    let fault = client.call("retrieveResultFile", session);
    assert!(fault.starts_with("fault: ") && fault.contains(&session.to_string()), "{fault}");
}

#[test]
#[ignore = "needs Python with zeep"]
fn zeep_calls_all_seven_operations() {
    let server = Server::start(&[]);
    let url = server.ddsp();
    let client = Client::start(Command::new("python3").arg(source("zeep_client.py")).arg(format!("{url}?wsdl")));
    call_all_seven_operations(client, &url, "saved");
}

#[test]
#[ignore = "needs Python with zeep"]
fn zeep_calls_all_seven_operations_in_soap_1_2() {
    let server = Server::start(&[]);
    let url = server.ddsp();
    let wsdl = server.folder.write("soap12.wsdl", literal_wsdl(&url).replace("/wsdl/soap/", "/wsdl/soap12/"));
    let client = Client::start(Command::new("python3").arg(source("zeep_client.py")).arg(wsdl));
    call_all_seven_operations(client, &url, "saved");
}

/// Runs a client's script with the document/literal WSDL, and then with the rpc/encoded one.
fn call_all_seven_operations_in_both_styles(interpreter: &str, script: &str) {
    let server = Server::start(&[]);
    let url = server.ddsp();
    for query in ["wsdl", "wsdl=rpc"] {
        let mut command = Command::new(interpreter);
        command.arg(source(script)).arg(format!("{url}?{query}")).env("NODE_PATH", root().join("target/node_modules"));
        call_all_seven_operations(Client::start(&mut command), &url, "saved");
    }
}

#[test]
#[ignore = "needs Python with suds"]
fn suds_calls_all_seven_operations() {
    call_all_seven_operations_in_both_styles("python3", "suds_client.py");
}

#[test]
#[ignore = "needs Node.js, with soap in target/node_modules"]
fn npm_soap_calls_all_seven_operations() {
    call_all_seven_operations_in_both_styles("node", "node_client.cjs");
}

#[test]
#[ignore = "needs PHP with its SOAP extension"]
fn php_calls_all_seven_operations() {
    call_all_seven_operations_in_both_styles("php", "php_client.php");
}

#[test]
#[ignore = "needs Java and JAX-WS"]
fn jax_ws_calls_all_seven_operations_with_mtom() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let url = server.ddsp();
    let (wsdl, classpath) = (format!("{url}?wsdl"), ".:/usr/share/java/jaxws-rt.jar");
    let tool = |name| {
        let mut command = Command::new(name);
        command.current_dir(folder.path(""));
        command
    };
    Finished::of(tool("wsimport").args(["-quiet", "-Xnocompile", &wsdl])).ok();
    // Debian's manifests name optional jars that aren't installed, which -Xlint:path would report.
    let options = ["-Xlint:all,-path", "-Werror", "-cp", classpath, "-d", "."];
    let generated = fs::read_dir(folder.path("ddsp")).unwrap().map(|entry| entry.unwrap().path());
    Finished::of(tool("javac").args(options).args(generated).arg(source("JaxWsClient.java"))).ok();
    let client = Client::start(tool("java").args(["-cp", classpath, "JaxWsClient", &wsdl]));
    call_all_seven_operations(client, &url, "saved from mtom");
}

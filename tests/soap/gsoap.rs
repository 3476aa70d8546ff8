//! A client and a supportive domain that gSOAP generates from each served WSDL.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::clients::{Client, call_all_seven_operations};
use crate::gateway_trace;
use crate::models::{JOBS_UNTIL_45, generator_and_processor};
use crate::support::{Finished, Folder, Process, Server, root};

fn call_and_serve(query: &str) {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let (url, script) = (server.ddsp(), root().join("tests/soap/gsoap/build.sh"));
    Finished::of(Command::new("sh").arg(script).args([folder.path(""), format!("{url}?{query}")])).ok();
    call_all_seven_operations(Client::start(Command::new(folder.path("client")).arg(&url)), &url, "saved");

    let mut domain =
        Process::spawn(Command::new(folder.path("domain")).arg(folder.path("ddsp.wsdl")).stdout(Stdio::piped()));
    let port = BufReader::new(domain.0.stdout.take().unwrap()).lines().next().expect("the domain starts").unwrap();
    let structure = generator_and_processor(&format!("http://127.0.0.1:{port}/ddsp"));
    assert_eq!(gateway_trace(&structure, None, &["--until", "45"]), JOBS_UNTIL_45);
}

#[test]
#[ignore = "needs gSOAP, a C++ compiler and curl"]
fn gsoap_calls_and_serves_in_document_literal() {
    call_and_serve("wsdl");
}

#[test]
#[ignore = "needs gSOAP, a C++ compiler and curl"]
fn gsoap_calls_and_serves_in_rpc_encoded() {
    call_and_serve("wsdl=rpc");
}

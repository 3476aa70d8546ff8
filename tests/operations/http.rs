//! HTTP as RFC 9110 and 9112 lay it down, in both directions.

use std::net::TcpStream;
use std::process::Command;

use crate::by_hand::{Caller, Reply, ScriptedPeer, envelope, exchange_raw, pair, pair_trace, returning};
use crate::support::{Folder, Server, http, run};

#[test]
fn a_bad_request_gets_the_status_of_its_fault() {
    let server = Server::start(&[]);
    let post = |headers: &str, body: &str| {
        format!("POST /ddsp HTTP/1.1\r\nHost: localhost\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len())
    };
    let call = envelope("<isSimRunning><a>1</a></isSimRunning>");
    for (request, status, reason) in [
        (post("Content-Type: text/xml", "<a>"), 400, "faultstring"),
        (post("Content-Type: image/png", &call), 415, "image/png"),
        (post("Content-Type: text/xml\r\nContent-Encoding: br", &call), 415, "br"),
        (
            "POST /ddsp HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n".into(),
            501,
            "chunked",
        ),
        ("GET /health HTTP/1.1\r\n\r\n".into(), 400, "one Host"),
        ("GET /health HTTP/1.1\r\nHost: localhost\r\nHost: localhost\r\n\r\n".into(), 400, "one Host"),
        ("GET http://other.test/health HTTP/1.1\r\nHost: localhost\r\n\r\n".into(), 403, "other.test"),
        ("GET http://localhost/health HTTP/1.1\r\nHost: other.test\r\n\r\n".into(), 200, "ok"),
        ("GET /ddsp HTTP/1.1\r\nHost: localhost\r\n\r\n".into(), 405, "Allow: POST\r\n"),
        ("GET /namespace/?wsdl HTTP/1.1\r\nHost: localhost\r\n\r\n".into(), 200, "registerSchema"),
        ("GET /devssoa/Simulator/?wsdl HTTP/1.1\r\nHost: localhost\r\n\r\n".into(), 200, "deltfcn"),
        (format!("GET /health HTTP/1.1\r\nHost: localhost\r\nA: {}\r\n\r\n", "a".repeat(66_000)), 431, "64 KiB"),
        (format!("GET /health HTTP/1.1\r\nHost: localhost\r\nA: {}\r\n\r\n", "a".repeat(65_000)), 200, "ok"),
    ] {
        let request = request.replacen("\r\n", "\r\nConnection: close\r\n", 1);
        let answer = exchange_raw(server.address(), request.as_bytes());
        assert!(
            answer.starts_with(&format!("HTTP/1.1 {status}")) && answer.contains(reason),
            "{request:.99}: {answer}"
        );
    }
}

#[test]
fn a_peers_folded_header_is_read() {
    let folded = returning("-1").replace("text/xml", "text/xml;\r\n charset=utf-8");
    let peer =
        ScriptedPeer::start(move |it| if it.starts_with("GET") { Reply::Agree } else { Reply::Raw(folded.clone()) });
    run(["run", &Folder::new().write("pair.xml", pair("", "", &peer.url))])
        .fails_with(&["createSupportiveSession", "refused"]);
}

#[test]
fn a_prefix_chooses_the_protocol_before_any_guess() {
    let (peer, folder) = (ScriptedPeer::start(|_| Reply::HangUp), Folder::new());
    let uri = format!("ddsp+{}/SimulatorService", peer.url);
    folder.write("devsgate.toml", format!("[peers.it]\nurl = '{}'\nstyle = 'literal'", peer.url));
    run(["run", &folder.write("pair.xml", pair("", "", &uri))]).fails_with(&["could not be started"]);
    assert!(peer.count("createSupportiveSession") > 0 && peer.count("setModel") == 0, "{:?}", peer.requests());
}

#[test]
fn an_experiments_urls_start_with_the_advertised_one() {
    let server = Server::configured("server.advertise = 'https://gateway.test/lab'", &[]);
    let answer = http().put(format!("{}/cdpp/sim/workspaces/me/DDSP/a", server.url)).send().unwrap();
    assert_eq!(answer.headers()["location"], "https://gateway.test/lab/cdpp/sim/workspaces/me/DDSP/a");
}

#[test]
fn idle_connections_never_take_the_files_that_a_run_needs() {
    let mut command = Command::new("sh");
    command.args(["-c", r#"ulimit -n 128 && exec "$@""#, "sh", env!("CARGO_BIN_EXE_devsgate"), "serve"]);
    let server = Server::of(&mut command);
    let caller = Caller::new(&server.ddsp());
    let session = caller.prepared(&ScriptedPeer::start(|_| Reply::Agree).url);
    let _idle: Vec<_> = (0..150).map(|_| TcpStream::connect(server.address()).unwrap()).collect();
    assert!(exchange_raw(server.address(), b"").contains("only 128 open files"));
    // It opens the result file.
    assert_eq!(caller.call("startSimulation", &[&session]).unwrap(), "true");
}

#[test]
fn a_round_with_more_values_than_one_message_holds_still_crosses() {
    let folder = Folder::new();
    folder.write("devsgate.toml", "limits.body_mib = 1");
    let model = pair("", "", "local:far").replace("<Component>source</Component><Port>out", "<Port>in");
    let events = format!("time,port,value\n2,in,1\n{}", format!("2,in,{}\n", "x".repeat(100_000)).repeat(12));
    let (model, events) = (folder.write("pair.xml", model), folder.write("events.csv", events));
    for options in [&[][..], &["--baseline"]] {
        assert_eq!(run([&["run", &model, "--events", &events, "--until", "5"], options].concat()).ok(), pair_trace(1));
    }
}

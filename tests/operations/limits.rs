//! Past a limit, the refusal names it, and the gateway goes on.

use std::io::Write;
use std::net::TcpStream;

use crate::by_hand::{Caller, Reply, ScriptedPeer, envelope, exchange_raw, pair};
use crate::support::{Server, wait_for};

fn post(server: &Server, headers: &str, body: &[u8]) -> String {
    let head = format!(
        "POST /ddsp HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Type: text/xml\r\n{headers}\r\n"
    );
    exchange_raw(server.address(), &[head.as_bytes(), body].concat())
}

fn sized(server: &Server, headers: &str, body: &[u8]) -> String {
    post(server, &format!("{headers}Content-Length: {}\r\n", body.len()), body)
}

#[test]
fn a_large_body_is_refused_however_it_comes() {
    let server = Server::configured("limits.body_mib = 1", &[]);
    let declared = post(&server, "Content-Length: 99999999999\r\n", b"");
    let chunk = [b"10000\r\n".as_slice(), &[b' '; 0x10000], b"\r\n"].concat();
    let chunked = post(&server, "Transfer-Encoding: chunked\r\n", &chunk.repeat(20));
    for answer in [declared, chunked] {
        assert!(answer.starts_with("HTTP/1.1 413") && answer.contains("limit of 1 MiB (body_mib)"), "{answer}");
    }
    let mut bomb = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    bomb.write_all(&vec![b' '; 4 << 20]).unwrap();
    assert!(
        sized(&server, "Content-Encoding: gzip\r\n", &bomb.finish().unwrap()).contains("over the limit of 1048576")
    );
}

#[test]
fn no_entity_is_expanded_and_nothing_is_fetched() {
    let (server, bait) = (Server::start(&[]), ScriptedPeer::start(|_| Reply::Agree));
    let call = |file: &str| envelope(&format!("<setDEVSXML><a>1</a><b>f</b>{file}</setDEVSXML>"));
    for (body, reason) in [
        (format!("<!DOCTYPE e [<!ENTITY x SYSTEM '{}'>]>{}", bait.url, call("<c>&x;</c>")), "no DTD or entity"),
        (format!("<!DOCTYPE e SYSTEM '{}'>{}", bait.url, call("<c>&x;</c>")), "no other is expanded"),
        (call(&format!("<c href='{}'/>", bait.url)), "attachment"),
        (call(&"<c>".repeat(100_000)), "limit of 256"),
    ] {
        let answer = sized(&server, "", body.as_bytes());
        assert!(answer.contains("faultstring") && answer.contains(reason), "{answer}");
    }
    assert!(bait.requests().is_empty());
}

#[test]
fn sessions_and_models_are_limited() {
    let server = Server::configured("[limits]\nsessions = 2\nmodels = 2", &[]);
    let caller = Caller::new(&server.ddsp());
    let create = || caller.call("createSupportiveSession", &["1"]);
    let (first, _) = (create().unwrap(), create().unwrap());
    assert!(create().unwrap_err().contains("limit of 2 (sessions)"));
    assert!(caller.send(&first, &pair("a", "b", "c")).unwrap_err().contains("limit of 2 (models)"));
    caller.call("deleteSession", &[&first]).unwrap();
    create().unwrap();
}

#[test]
fn an_idle_session_is_freed() {
    let server = Server::configured("limits.idle_session = '500ms'", &[]);
    let caller = Caller::new(&server.ddsp());
    let session = caller.call("createSupportiveSession", &["1"]).unwrap();
    wait_for("the session to be freed", || server.log().contains("(idle_session)").then_some(()));
    assert_eq!(server.metric("sessions{"), 0);
    assert!(caller.call("startSimulation", &[&session]).unwrap_err().contains("(idle_session)"));
}

#[test]
fn a_slow_client_is_cut_off() {
    let server = Server::configured("limits.slow_client = '500ms'", &[]);
    let answer = post(&server, "Content-Length: 100\r\n", b"<e:Envelope");
    assert!(answer.starts_with("HTTP/1.1 408") && answer.contains("(slow_client)"), "{answer}");
    let mut stalled = TcpStream::connect(server.address()).unwrap();
    stalled.set_read_timeout(Some(crate::support::PATIENCE)).unwrap();
    stalled.write_all(b"POST /ddsp HT").unwrap();
    assert_eq!(std::io::Read::read(&mut stalled, &mut [0]).unwrap(), 0);
}

#[test]
fn connections_are_limited() {
    let server = Server::configured("limits.connections = 2", &[]);
    let held = [(); 2].map(|()| TcpStream::connect(server.address()).unwrap());
    assert!(exchange_raw(server.address(), b"").contains("limit of 2 (connections)"));
    drop(held);
    wait_for("room", || {
        exchange_raw(server.address(), b"GET /health HTTP/1.0\r\n\r\n").ends_with("ok\n").then_some(())
    });
}

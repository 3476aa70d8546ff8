//! A peer whose WSDL is slow to come, compressed or missing.

use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::by_hand::{Reply, ScriptedPeer, pair};
use crate::support::{Finished, Folder, run};

const LITERAL: &str = include_str!("../../wsdl/contracts/ddsp-literal.wsdl");

fn answer(status: &str, header: &str, body: &[u8]) -> Reply {
    let head = format!("HTTP/1.1 {status}\r\n{header}\r\nContent-Length: {}\r\n\r\n", body.len());
    Reply::Bytes([head.as_bytes(), body].concat())
}

/// Runs with a peer that refuses every call. `wsdl` answers each GET, by its number. True if the call was rpc/encoded.
fn refused_run(wsdl: impl Fn(usize) -> Reply + Send + Sync + 'static) -> (Finished, bool) {
    let asked = AtomicUsize::new(0);
    let peer = ScriptedPeer::start(move |request| {
        if request.starts_with("GET") {
            wsdl(asked.fetch_add(1, Ordering::Relaxed))
        } else {
            answer("400 Bad Request", "Content-Type: text/plain", b"no")
        }
    });
    let finished = run(["run", &Folder::new().write("pair.xml", pair("", "", &peer.url))]);
    assert_eq!(peer.count("<soap:Body"), 1, "{finished:?}");
    (finished, peer.count("encodingStyle") > 0)
}

#[test]
fn a_wsdl_that_is_unavailable_for_a_moment_is_asked_for_again() {
    for status in ["503 Service Unavailable", "429 Too Many Requests"] {
        let (_, is_encoded) = refused_run(move |number| match number {
            0 => answer(status, "Retry-After: 0", b""),
            _ => answer("200 OK", "Content-Type: text/xml", LITERAL.as_bytes()),
        });
        assert!(!is_encoded, "{status}");
    }
}

#[test]
fn a_compressed_wsdl_is_followed() {
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(LITERAL.as_bytes()).unwrap();
    let packed = packed.finish().unwrap();
    assert!(!refused_run(move |_| answer("200 OK", "Content-Encoding: gzip", &packed)).1);
}

#[test]
fn with_no_wsdl_an_error_says_which_form_was_assumed_and_how_to_override_it() {
    let (finished, is_encoded) = refused_run(|_| answer("404 Not Found", "Content-Type: text/plain", b""));
    assert!(is_encoded);
    finished.fails_with(&["rpc/encoded", "404 Not Found", "`style`", "[peers]"]);
}

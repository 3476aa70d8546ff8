//! The captured requests, sent to a real `devsgate serve`.

use std::io::Read;

use devsgate_wsdl::ddsp::{Answer, Operation, Request, Response};
use devsgate_wsdl::{AttachmentForm, Error};
use flate2::read::GzDecoder;

use crate::corpus::{Case, cases};
use crate::http::{self, Http};
use crate::models::{MAIN, atomic, coupled};
use crate::peer::{Recorder, call, start_session};
use crate::support::Server;

#[test]
#[ignore = "needs ../shared"]
fn every_request_is_answered_in_its_own_form() {
    let server = Server::start(&[]);
    for case in cases() {
        let (name, request) = (&case.name, case.request());
        let (response, mut connection) = http::exchange(&server.ddsp(), &case.raw("request"));
        if case.framing.starts_with("HTTP/1.0") {
            assert_eq!(connection.read(&mut [0]).ok(), Some(0), "{name}: Axis waits for the end of the stream");
        }
        let envelope = response.envelope().unwrap();
        // No captured session is open here, so each call but the first is refused, with the number that was read.
        let reason = match Response::read(request.operation(), &envelope) {
            Err(Error::Fault(fault)) if case.is_cut_off() => {
                assert_eq!(fault.reason, Error::CutOff.to_string(), "{name}");
                continue;
            }
            Err(Error::Fault(fault)) if request.operation() == Operation::RetrieveResultFile => fault.reason,
            Ok(Response { answer, reason, .. }) if !case.is_cut_off() => {
                let (asked, answered) = (case.http("request").envelope().unwrap().form(), envelope.form());
                assert_eq!(answered.with_attachments(asked.attachments), asked, "{name}");
                match answer {
                    Answer::Session(1..) => continue,
                    Answer::Boolean(false) => reason.unwrap_or_default(),
                    other => panic!("{name}: {other:?}"),
                }
            }
            other => panic!("{name}: {other:?}"),
        };
        assert!(reason.contains(&request.session().to_string()), "{name}: {reason}");
    }
}

/// Sends a case's body with an open session's number in place of the captured one. The envelope keeps its length,
/// which DIME records, by giving up the declaration of its default encoding.
fn send_in_session(url: &str, case: &Case, session: i32) -> Http {
    fn replace(body: &mut Vec<u8>, old: &str, new: &str) {
        let normal = |byte: &u8| if *byte == b'\'' { b'"' } else { byte.to_ascii_lowercase() };
        let at = body.windows(old.len()).position(|window| window.iter().map(normal).eq(old.bytes())).unwrap();
        body.splice(at..at + old.len(), new.bytes());
    }
    let request = case.http("request");
    let mut body = request.body.clone();
    if request.header("Content-Encoding") == "gzip" {
        body.clear();
        GzDecoder::new(&request.body[..]).read_to_end(&mut body).unwrap();
    }
    let (old, new, declaration) =
        (format!(">{}<", case.request().session()), format!(">{session:010}<"), "encoding=\"utf-8\"");
    replace(&mut body, &old, &new);
    replace(&mut body, declaration, &" ".repeat(declaration.len() + old.len() - new.len()));
    http::post(url, request.header("Content-Type"), &body)
}

#[test]
#[ignore = "needs ../shared"]
fn every_captured_message_reaches_its_model_and_sets_the_attachment_form() {
    let (server, main) = (Server::start(&[]), Recorder::start());
    let url = server.ddsp();
    let cases = cases();
    let retrieval = cases.iter().find(|case| case.name == "axis-1.4/rpc-mime.retrieveResultFile").unwrap();
    let mut delivered = 0;
    for case in cases.iter().filter(|case| !case.is_cut_off()) {
        let Request::SetDevsXml { file, .. } = case.request() else { continue };
        let model = if String::from_utf8_lossy(&file).contains("Modèle2") { "Modèle2" } else { "Coupled2" };
        let components = vec![atomic("Coupled1", "Delay", "1", MAIN), atomic(model, "Generator", "5", &url)];
        let session = start_session(&main, &url, &coupled("Coupled0", MAIN, components, &[]).document());

        let response = Response::read(Operation::SetDevsXml, &send_in_session(&url, case, session).envelope().unwrap());
        assert_eq!(response.unwrap().answer, Answer::Boolean(!file.is_empty()), "{}", case.name);
        if !file.is_empty() {
            assert_eq!(
                main.next_message(),
                format!("D 00:00:00:000 {model} Coupled0 00:00:05:000 false"),
                "{}",
                case.name
            );
            delivered += 1;
        }
        let results = send_in_session(&url, retrieval, session).envelope().unwrap();
        let expected = case.attachments().unwrap_or(AttachmentForm::Mime);
        assert_eq!(results.returned().unwrap().attachment_form(), Some(expected), "{}", case.name);
        call(&url, &Request::DeleteSession { session });
    }
    assert!(delivered > 35, "{delivered}");
}

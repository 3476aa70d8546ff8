//! The tap's recordings, the conformance kit's own reader of documents, and its saved reports.

use devsgate_conformance::{Recording, Report, sequence_diagram};
use devsgate_protocol::write_structure;
use devsgate_wsdl::ddsp::{self, Answer, Binding, Request, Response};
use devsgate_wsdl::{AttachmentForm, Form, Payload, Style};
use serde_json::json;

use super::machines::{HEAD_PROXY, URIS, ring, script, sessions};
use super::{Target, accepted, assert_xml, lines};

/// The recording of a session whose messages are those of a script.
fn record(messages: &[u8]) -> Vec<u8> {
    let send = |to: usize, file: &[u8]| {
        let (session, file) = (to as i32 + 1, file.to_vec().into());
        (to, Request::SetDevsXml { session, filename: "a.xml".into(), file }, Answer::Boolean(true))
    };
    let opening = [
        (1, Request::CreateSupportiveSession { main_session: 1 }, Answer::Session(2)),
        send(1, sessions().to_xml().as_bytes()),
        send(1, write_structure(&ring()).as_bytes()),
        (1, Request::StartSimulation { session: 2 }, Answer::Boolean(true)),
    ];
    let closing = [
        (1, Request::StopSimulation { session: 2 }, Answer::Boolean(true)),
        (1, Request::RetrieveResultFile { session: 2 }, Answer::File(Some("2,b,out,7".into()))),
        (1, Request::DeleteSession { session: 2 }, Answer::Boolean(true)),
    ];
    let form = Form::new(ddsp::NAMESPACE, Style::Literal).with_attachments(AttachmentForm::Inline);
    let packet = |Payload { status, content_type, body, .. }| {
        let body = json!({"text": String::from_utf8_lossy(&body)});
        json!({"status": status, "headers": [["content-type", content_type]], "body": body})
    };
    let mut out = format!("{}\n", json!({"kind": "devsgate-tap", "format": 1, "target": URIS[1]}));
    let calls = opening.into_iter().chain(script(messages).map(|(to, file)| send(to, file))).chain(closing);
    for (index, (to, request, answer)) in calls.enumerate() {
        let [receiver, sender] = [to, 1 - to].map(|domain| ["main", "supportive"][domain]);
        let exchange = json!({
            "began": 2 * index, "ended": 2 * index + 1, "from": sender, "to": receiver, "url": URIS[to],
            "request": packet(Binding::new(form.clone()).write(&request, &[])),
            "response": packet(Response::from(answer).write(request.operation(), &form, &[])),
        });
        out += &format!("{exchange}\n");
    }
    out.into()
}

fn opening_messages() -> Vec<u8> {
    lines(&(HEAD_PROXY.seeds)()[0]).take(4).collect::<Vec<_>>().join(&b'\n')
}

fn audit(bytes: &[u8]) -> Option<(Recording, Report)> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let recording = accepted(Recording::read(file.path()))?;
    let report = recording.check();
    assert_xml(&sequence_diagram(&recording.arrows()));
    show(&report);
    Some((recording, report))
}

/// A peer's text stays text in each form of a report.
fn show(report: &Report) {
    assert_xml(&report.to_junit(true));
    assert!(!report.to_html().contains("<x/>"));
    accepted::<()>(Err(report));
}

pub(super) const RECORDING: Target =
    Target { seeds: || vec![record(&opening_messages())], run: |bytes| audit(bytes).is_some() };

/// In a recording the documents are in base64, which no mutation gets through. Here they are wrapped afterwards.
pub(super) const MONITOR: Target = Target {
    seeds: HEAD_PROXY.seeds,
    run: |bytes| {
        let (recording, _) = audit(&record(bytes)).unwrap();
        !recording.arrows().iter().any(|arrow| arrow.label.contains("unreadable"))
    },
};

pub(super) const REPORT: Target = Target {
    seeds: || {
        let (_, mut report) = audit(&record(&[&opening_messages()[..], b"\n1<Message/>"].concat())).unwrap();
        report.cases.retain(|case| !case.findings.is_empty());
        (report.started, report.seconds) = (1, 0.5);
        vec![report.to_json().into()]
    },
    run: |bytes| {
        let data = tempfile::tempdir().unwrap();
        std::fs::create_dir(data.path().join("conformance")).unwrap();
        std::fs::write(data.path().join("conformance/1.json"), bytes).unwrap();
        accepted(Report::load(data.path(), "1")).inspect(show).is_some()
    },
};

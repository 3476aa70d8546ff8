//! The captures of real SOAP stacks in `../shared/data/soap`, and what their index says that they mean.

use std::fs;
use std::path::PathBuf;

use devsgate_wsdl::ddsp::{Answer, Binding, Operation, Request, Response};
use devsgate_wsdl::{AttachmentForm, Bytes, Error, Form, Style};

use crate::http::Http;

/// One row of the index.
pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) framing: String,
    request_means: String,
    response_means: String,
}

fn folder() -> PathBuf {
    crate::support::shared("soap")
}

pub(crate) fn cases() -> Vec<Case> {
    let index = fs::read_to_string(folder().join("INDEX.tsv")).unwrap();
    let rows = index.lines().skip(1).map(|row| row.split('\t').map(str::to_owned).collect::<Vec<_>>());
    let cases: Vec<Case> = rows
        .map(|row| {
            let [name, _, framing, request_means, _, response_means] = row.try_into().unwrap();
            Case { name, framing, request_means, response_means }
        })
        .collect();
    assert!(cases.len() > 90, "the index has only {} rows", cases.len());
    cases
}

/// Splits `name(a=1, b=2)` into the name and the values.
fn meaning(text: &str) -> (&str, Vec<&str>) {
    let (name, values) = text.strip_suffix(')').unwrap().split_once('(').unwrap();
    (name, values.split(", ").map(|pair| pair.split_once('=').unwrap().1).collect())
}

/// The file that a value such as `payloads/a.xml (inline base64)` names.
fn payload(value: &str) -> Option<Bytes> {
    (value != "nil").then(|| fs::read(folder().join(value.split(' ').next().unwrap())).unwrap().into())
}

impl Case {
    pub(crate) fn raw(&self, direction: &str) -> Vec<u8> {
        fs::read(folder().join(format!("{}.{direction}", self.name))).unwrap()
    }

    pub(crate) fn http(&self, direction: &str) -> Http {
        Http::read(&mut &self.raw(direction)[..]).unwrap()
    }

    /// Whether the sender's `Content-Length` ends inside the attachment.
    pub(crate) fn is_cut_off(&self) -> bool {
        self.framing.contains("body bytes sent")
    }

    pub(crate) fn request(&self) -> Request {
        let (name, values) = meaning(&self.request_means);
        let session = values[0].parse().unwrap();
        match name {
            "createSupportiveSession" => Request::CreateSupportiveSession { main_session: session },
            "startSimulation" => Request::StartSimulation { session },
            "isSimRunning" => Request::IsSimRunning { session },
            "StopSimulation" => Request::StopSimulation { session },
            "retrieveResultFile" => Request::RetrieveResultFile { session },
            "deleteSession" => Request::DeleteSession { session },
            _ => {
                let filename = if values[1] == "nil" { "" } else { values[1] }.to_owned();
                Request::SetDevsXml { session, filename, file: payload(values[2]).unwrap_or_default() }
            }
        }
    }

    fn answer(&self) -> Answer {
        match meaning(&self.response_means) {
            ("createSupportiveSessionResponse", values) => Answer::Session(values[0].parse().unwrap()),
            ("retrieveResultFileResponse", values) => Answer::File(payload(values[0])),
            (_, values) => Answer::Boolean(values[0].parse().unwrap()),
        }
    }

    /// How the index says that the request's file travelled.
    pub(crate) fn attachments(&self) -> Option<AttachmentForm> {
        // This one has a plain href inside a body that is labelled MTOM.
        let href = self.name.starts_with("node-soap/rpc-href.").then_some(AttachmentForm::Mime);
        let described = format!("{} {}", self.framing, self.request_means);
        let forms = [
            ("SwA", AttachmentForm::Mime),
            ("MTOM", AttachmentForm::Mtom),
            ("DIME", AttachmentForm::Dime),
            ("inline base64", AttachmentForm::Inline),
            ("escaped text", AttachmentForm::Text),
        ];
        href.or(forms.into_iter().find(|(word, _)| described.contains(word)).map(|(_, form)| form))
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_request_reads_as_the_index_says() {
    for case in cases() {
        let read = case.http("request").envelope().and_then(|envelope| Request::read(&envelope));
        let expected = if case.is_cut_off() { Err(Error::CutOff) } else { Ok((case.request(), case.attachments())) };
        assert_eq!(read, expected, "{}", case.name);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_response_reads_as_the_index_says() {
    for case in cases() {
        let operation = case.request().operation();
        let read = case.http("response").envelope().and_then(|envelope| Response::read(operation, &envelope));
        match read {
            Ok(response) => assert_eq!(response.answer, case.answer(), "{}", case.name),
            Err(Error::HtmlPage(_)) => assert_eq!(case.response_means, "HTML error page", "{}", case.name),
            Err(Error::Fault(fault)) => {
                // The index has the code, and then the start of the reason.
                let ["Fault", _, start] = case.response_means.splitn(3, ' ').collect::<Vec<_>>()[..] else {
                    panic!("{} is not a fault", case.name)
                };
                assert!(fault.reason.starts_with(start), "{}: {fault}", case.name);
            }
            Err(error) => panic!("{}: {error}", case.name),
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_wsdl_documents_of_axis_give_its_own_calls() {
    let numbered = ["in0", "in1", "in2"];
    for (file, namespace, style, names) in [
        ("axis-rpc-encoded", "http://ddsp", Style::Encoded, numbered),
        ("axis-rpc-encoded-named", "http://ddsp", Style::Encoded, ["session", "filename", "file"]),
        ("axis-rpc-encoded-nopackage", "http://DefaultNamespace", Style::Encoded, numbered),
        ("axis-wrapped-literal", "http://ddsp", Style::Literal, numbered),
    ] {
        let binding = Binding::from_wsdl(&fs::read(folder().join(format!("wsdl/{file}.wsdl"))).unwrap()).unwrap();
        assert_eq!(binding.form, Form::new(namespace, style).with_attachments(AttachmentForm::Mime), "{file}");
        assert_eq!(binding.parameters(Operation::SetDevsXml), names, "{file}");
    }
}

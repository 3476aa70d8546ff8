use devsgate_wsdl::ddsp::{Answer, Binding, Operation, Request, Response};
use devsgate_wsdl::{AttachmentForm, Form, Style, Value, Version};
use fastrand::Rng;

use crate::{decode, received};

fn every_form() -> Vec<Form> {
    use AttachmentForm::{Dime, Inline, Mime, Mtom, SwaRef, Text};
    let mut forms = Vec::new();
    for version in [Version::Soap11, Version::Soap12] {
        for style in [Style::Encoded, Style::Literal, Style::LiteralUnqualified] {
            let form = Form::new("urn:a&\"b\"", style).with_version(version);
            forms.extend([Inline, Text, Mime, SwaRef, Mtom, Dime].map(|it| form.clone().with_attachments(it)));
        }
    }
    forms
}

/// Bytes made of the pieces that packaging is sensitive to.
fn awkward_file(random: &mut Rng) -> Vec<u8> {
    let pieces: [&[u8]; 10] = [b"\r\n", b"\n", b"--", b"part-", b"\0", b"\xFF", b"<a>", b"cid:", b" ", b"abcd"];
    (0..random.usize(..8)).flat_map(|_| pieces[random.usize(..pieces.len())]).copied().collect()
}

#[test]
fn a_server_reads_every_form_and_answers_in_it() {
    let mut random = Rng::with_seed(1);
    for form in every_form() {
        let binding = Binding::new(form.clone());
        let request = Request::SetDevsXml { session: -5, filename: " é<&\r\n".to_owned(), file: "<a/>".into() };
        let envelope = received(&binding.write(&request, &[]));
        assert_eq!(Request::read(&envelope).unwrap(), (request, Some(form.attachments)));
        assert_eq!(envelope.form().with_attachments(form.attachments), form);

        for _ in 0..20 {
            let response = Response::from(Answer::File(Some(awkward_file(&mut random).into())));
            let envelope = received(&response.write(Operation::RetrieveResultFile, &form, &[]));
            assert_eq!(Response::read(Operation::RetrieveResultFile, &envelope).unwrap(), response, "{form:?}");
        }
    }
}

#[test]
fn every_operation_reads_back() {
    for (request, answer) in [
        (Request::CreateSupportiveSession { main_session: 1 }, Answer::Session(i32::MAX)),
        (Request::StartSimulation { session: 2 }, Answer::Boolean(true)),
        (Request::IsSimRunning { session: 3 }, Answer::Boolean(false)),
        (Request::StopSimulation { session: 4 }, Answer::Boolean(true)),
        (Request::RetrieveResultFile { session: 5 }, Answer::File(None)),
        (Request::DeleteSession { session: 6 }, Answer::Boolean(true)),
    ] {
        let (operation, response) = (request.operation(), Response::from(answer));
        for form in every_form() {
            assert_eq!(
                Request::read(&received(&Binding::new(form.clone()).write(&request, &[]))),
                Ok((request.clone(), None))
            );
            assert_eq!(Response::read(operation, &received(&response.write(operation, &form, &[]))).unwrap(), response);
        }
    }
}

#[test]
fn lists_and_records_read_back_exactly() {
    let doubles = [0.1, -0.0, 1e300, 5e-324, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let files = Value::Record(vec![("first", Value::Binary(b"1")), ("second", Value::Binary(b"2"))]);
    let values = [
        ("doubles", Value::List(doubles.map(Value::Double).to_vec())),
        ("none", Value::List(Vec::new())),
        ("files", files),
    ];
    for form in every_form() {
        let envelope = received(&form.call("op", &values, &[]));
        let [read, none, files] = envelope.parameters(["doubles", "none", "files"]).unwrap();
        let bits: Vec<u64> = read.items().unwrap().iter().map(|item| item.double().unwrap().to_bits()).collect();
        assert_eq!(bits, doubles.map(f64::to_bits));
        assert!(none.items().unwrap().is_empty());
        assert_eq!(files.fields(["first", "second"]).unwrap().map(|file| file.binary().unwrap()), ["1", "2"]);
    }
}

#[test]
fn a_damaged_message_is_read_or_refused_with_one_line() {
    let mut random = Rng::with_seed(2);
    let request = Request::SetDevsXml { session: 1, filename: "f".to_owned(), file: "<a/>".into() };
    let mut refused = 0;
    for form in every_form() {
        let payload = Binding::new(form).write(&request, &[]);
        for _ in 0..60 {
            let mut body = payload.body.clone();
            let at = random.usize(..body.len());
            let replacement = awkward_file(&mut random);
            body.splice(at..random.usize(at..body.len().min(at + 8)), replacement);
            if let Err(error) = decode(&payload.content_type, body).and_then(|envelope| Request::read(&envelope)) {
                assert!(!error.to_string().contains(char::is_control), "{error}");
                refused += 1;
            }
        }
    }
    assert!(refused > 1000, "{refused}");
}

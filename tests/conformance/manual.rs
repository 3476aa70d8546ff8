//! The manual's protocol page says what the kit tests, and its examples are sound.

use devsgate_conformance::{RULES, main_cases, supportive_cases};
use devsgate_protocol::Document;
use devsgate_wsdl::Envelope;
use devsgate_wsdl::ddsp::{Answer, Operation, Request, Response};
use devsgate_xml::Source;

use crate::support::root;

fn page() -> String {
    std::fs::read_to_string(root().join("docs/protocol.md")).unwrap()
}

#[test]
fn it_has_exactly_the_kits_rules_and_each_has_a_case() {
    let page = page();
    let written: Vec<_> =
        page.lines().filter(|line| line.contains("| MUST |") || line.contains("| SHOULD |")).collect();
    let rows: Vec<_> = RULES
        .iter()
        .map(|rule| format!("| {} | {} | {} | {} |", rule.id, rule.level, rule.origin, rule.text))
        .collect();
    written.iter().zip(&rows).for_each(|(written, row)| assert_eq!(written, row));
    assert_eq!(written.len(), rows.len());

    let cases = [supportive_cases(), main_cases()].concat();
    for rule in RULES {
        assert!(cases.iter().any(|case| case.rule == **rule), "{} has no case", rule.id);
    }
}

#[test]
fn its_documents_can_be_read() {
    let page = page();
    let examples: Vec<_> = page.split("```xml\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert_eq!(examples.len(), 3);
    for example in examples {
        Document::read(&Source::new("docs/protocol.md", example)).unwrap();
    }
}

#[test]
fn the_http_examples_are_whole_messages() {
    let page = std::fs::read_to_string(root().join("docs/soap.md")).unwrap();
    let read = |rest: &str| {
        let (head, body) = rest.split("```").next().unwrap().split_once("\n\n").unwrap();
        let header = |name| head.lines().find_map(|line| line.strip_prefix(name)).unwrap();
        let body = body.replace('\n', "\r\n");
        assert_eq!(header("Content-Length: "), body.len().to_string());
        Envelope::decode(header("Content-Type: "), "", body.as_bytes(), 1 << 20).unwrap()
    };
    let examples: Vec<_> = page.split("```http\n").skip(1).map(read).collect();
    let [call, answer, result] = &examples[..] else { panic!("{} examples", examples.len()) };

    let Request::SetDevsXml { file, .. } = Request::read(call).unwrap().0 else { panic!("another operation") };
    Document::read(&Source::decode("docs/soap.md", &file).unwrap()).unwrap();
    assert_eq!(Response::read(Operation::SetDevsXml, answer).unwrap().answer, Answer::Boolean(true));
    let Answer::File(Some(file)) = Response::read(Operation::RetrieveResultFile, result).unwrap().answer else {
        panic!("no file")
    };
    assert!(file.starts_with(b"time,model,port,value"));
}

//! The manual's protocol page says what the kit tests.

use devsgate_conformance::{RULES, main_cases, supportive_cases};
use devsgate_protocol::Document;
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

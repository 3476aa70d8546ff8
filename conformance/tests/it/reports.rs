//! What reports say, and that a peer's text stays text in each.

use devsgate_conformance::{Arrow, Options, Report, sequence_diagram, test_supportive};
use devsgate_wsdl::ddsp::Response;
use devsgate_xml::{Element, parse};

use crate::peer::supportive::Fault;
use crate::peer::wire::{Http, Server};
use crate::supportive::run;

const HOSTILE: &str = "</pre></svg><script>alert(1)</script>]]>&amp;\"'\u{9B}2J\u{202E}\npass     forged";

fn descendants(element: &Element) -> Vec<&Element> {
    std::iter::once(element).chain(element.children().flat_map(descendants)).collect()
}

fn hostile_reports() -> [Report; 2] {
    let in_soap = Server::start(|request| request.answer(|request| Response::refusal(request.operation(), HOSTILE)));
    let in_http = Server::start(|_| Http::response(500, "text/html", format!("<html>\u{1B}[2J\0\u{FFFF}{HOSTILE}")));
    [in_soap, in_http].map(|server| test_supportive(&Options::new(&server.url), |_| {}).unwrap())
}

#[test]
fn a_peers_text_stays_text() {
    for report in hostile_reports() {
        let (terminal, json, junit, html) =
            (report.to_string(), report.to_json(), report.to_junit(false), report.to_html());
        for text in [&terminal, &json, &junit, &html] {
            assert!(!text.contains(|it: char| (it.is_control() && it != '\n') || it == '\u{202E}'), "{text}");
        }
        assert!(!terminal.lines().any(|line| line.starts_with("pass ")), "{terminal}");
        assert_eq!(serde_json::from_str::<Report>(&json).unwrap(), report);
        for page in [parse(&junit).unwrap(), parse(&html).unwrap()] {
            let elements = descendants(&page);
            assert!(!elements.iter().any(|element| element.is("script")));
            assert!(elements.iter().any(|element| element.text().contains("<script>alert(1)</script>")));
        }
    }
}

#[test]
fn a_failure_shows_the_rule_the_exchange_and_both_values() {
    let report = run(Fault::AbsoluteNextChange, |options| options.cases = vec!["MSG-11".into()]);
    let text = report.to_string();
    for line in [
        "MSG-11 (MUST, profile): `NextChange` is the time left",
        "expected:  a NextChange of 2 for * at 5 from top to p\n",
        "actual:    7\n",
        "  kit -> peer: X at 5 from k to p, in = 7\n",
        "> peer -> kit: D at 5 from p to top, next 7\n",
    ] {
        assert!(text.contains(line), "{line} is not in {text}");
    }
    assert!(report.cases[0].findings[0].wire.contains("<NextChange>00:00:07:000</NextChange>"));
    let html = report.to_html();
    assert!(html.contains("<svg") && !html.contains("src=") && !html.contains("<link"));
}

#[test]
fn junit_never_shows_a_warning_or_an_untested_case_as_passed() {
    let report = run(Fault::CountsSessions, |options| {
        options.cases = ["life.create", "LIFE-2", "soap.wsdl"].map(String::from).into()
    });
    for (strict, warning, failures) in [(false, "skipped", "0"), (true, "failure", "1")] {
        let root = parse(&report.to_junit(strict)).unwrap();
        let suite = root.find("testsuite").unwrap();
        let outcomes: Vec<_> = suite.children().map(|case| case.children().next().map(Element::local_name)).collect();
        assert_eq!(outcomes, [None, Some(warning), Some("skipped")]);
        assert_eq!((suite.attribute("tests"), suite.attribute("failures")), (Some("3"), Some(failures)));
    }
}

#[test]
fn reports_are_saved_listed_and_loaded() {
    let data = tempfile::tempdir().unwrap();
    assert!(Report::saved(data.path()).unwrap().is_empty());
    let [mut older, newer] = hostile_reports();
    older.started = 1;
    let path = older.save(data.path()).unwrap();
    newer.save(data.path()).unwrap();
    let names = Report::saved(data.path()).unwrap();
    assert_eq!(names.iter().map(|name| Report::load(data.path(), name).unwrap()).collect::<Vec<_>>(), [newer, older]);

    assert!(Report::load(data.path(), &format!("../conformance/{}", names[0])).is_err());
    std::fs::write(path, r#"{"format": 2}"#).unwrap();
    assert!(Report::load(data.path(), &names[1]).unwrap_err().to_string().contains("format 1"));
}

#[test]
fn a_diagram_has_a_lifeline_for_each_party_and_keeps_text_as_text() {
    let long = "x".repeat(500);
    let svg = sequence_diagram(&[
        Arrow::new("a", HOSTILE, HOSTILE),
        Arrow::new("c", "a", &long),
        Arrow::new("c", "c", "self"),
    ]);
    let root = parse(&svg).unwrap();
    assert_eq!((root.find_all("text").count(), root.find_all("g").count()), (3, 3));
    assert!(
        descendants(&root).iter().all(|element| ["svg", "g", "path", "text", "title"].contains(&element.local_name()))
    );
    assert!(descendants(&root).iter().any(|element| element.is("title") && element.text() == long));
    assert!(parse(&sequence_diagram(&[])).is_ok());
}

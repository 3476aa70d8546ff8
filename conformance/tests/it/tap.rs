//! The tap, between the tests' own main and supportive domains.

use std::collections::BTreeSet;
use std::path::Path;

use devsgate_conformance::{Options, Recording, Tap, Verdict};
use devsgate_protocol::{Session, Sessions};
use devsgate_wsdl::ddsp::{self, Request};

use crate::peer::wire::{Http, Server, call, exchange, send};
use crate::peer::{main, supportive};
use crate::{broken, with_verdict};

/// A generator in the main domain, and two delays in the supportive one.
fn model(main: &str, supportive: &str) -> String {
    let atomic = |name, uri, parameter| {
        format!(
            r#"<Model Type="Atomic"><Name>{name}</Name><URI>{uri}</URI><Parameter><Name>t</Name><Value>{parameter}</Value></Parameter></Model>"#
        )
    };
    let link = |from, to, port| {
        format!(
            "<LINK><FROM><Component>{from}</Component><Port>out</Port></FROM><TO><Component>{to}</Component><Port>{port}</Port></TO></LINK>"
        )
    };
    format!(
        r#"<MODEL_STRUCTURE ver="1.0"><Models><Model Type="Coupled"><Name>top</Name><URI>{main}</URI><Components>
        <Name Class="Generator">g</Name><Name Class="Delay">p</Name><Name Class="Delay">q</Name></Components>
        <LINKS>{}</LINKS></Model>{}</Models></MODEL_STRUCTURE>"#,
        [link("g", "p", "in"), link("p", "q", "in"), link("q", "top", "out")].concat(),
        [atomic("g", main, "3"), atomic("p", supportive, "1"), atomic("q", supportive, "2")].concat()
    )
}

fn record(main_fault: main::Fault, fault: supportive::Fault, file: &Path) -> Option<Vec<String>> {
    let (main, domain) = (main::Main::start(main_fault), supportive::Domain::start(fault));
    let tap = Tap::start(&Options::new(&domain.server.url), file, |_| {}).unwrap();
    let trace = main.run(&model(&main.server.url, &tap.url()));
    assert_eq!(tap.finished_sessions(), Some(1));
    tap.finish().unwrap();
    trace
}

fn recorded(main_fault: main::Fault, fault: supportive::Fault) -> (tempfile::NamedTempFile, Option<Vec<String>>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let trace = record(main_fault, fault, file.path());
    (file, trace)
}

#[test]
fn a_run_passes_through_unchanged_with_its_call_backs() {
    let (file, trace) = recorded(main::Fault::None, supportive::Fault::None);
    assert_eq!(trace.unwrap(), ["1", "2"]);
    let recording = Recording::read(file.path()).unwrap();
    let arrows: Vec<_> = recording.arrows().iter().map(ToString::to_string).collect();
    assert!(arrows.contains(&"main -> supportive: X at 3 from g to p, in = 1".into()), "{arrows:#?}");
    assert!(arrows.contains(&"supportive -> main: Y at 6 from q to top, out = 1".into()), "{arrows:#?}");

    let report = recording.check();
    assert!(broken(&report).is_empty() && report.succeeded(true), "{report}");
    let passed = with_verdict(&report, Verdict::Pass);
    assert!(["tap.life-9", "tap.msg-9", "tap.msg-13", "tap.msg-5"].iter().all(|id| passed.contains(id)), "{report}");
    // Traffic doesn't say what a model should have done.
    assert!(!passed.contains(&"tap.model-4") && !passed.contains(&"tap.msg-11"));
}

#[test]
fn a_breach_is_laid_at_the_right_side() {
    let runs = [
        (main::Fault::None, supportive::Fault::OutputAfterDone, "MSG-13", "supportive"),
        (main::Fault::None, supportive::Fault::ProxyEchoes, "MSG-4", "supportive"),
        (main::Fault::None, supportive::Fault::ProxyFlagFalse, "MSG-6", "supportive"),
        (main::Fault::NoTransitionAfterCollect, supportive::Fault::None, "MSG-14", "main"),
    ];
    for (main_fault, fault, rule, side) in runs {
        let report = Recording::read(recorded(main_fault, fault).0.path()).unwrap().check();
        assert_eq!(broken(&report), BTreeSet::from([rule]), "{report}");
        assert!(report.cases.iter().flat_map(|case| &case.findings).all(|finding| finding.by == side), "{report}");
    }
}

#[test]
fn a_damaged_recording_is_checked_as_far_as_it_goes_or_refused_by_line() {
    let (file, _) = recorded(main::Fault::None, supportive::Fault::None);
    let text = std::fs::read_to_string(file.path()).unwrap();
    let read = |text: &str| std::fs::write(file.path(), text).map(|()| Recording::read(file.path())).unwrap();
    let lines: Vec<_> = text.lines().collect();

    let cut = read(&text[..text.len() - 20]).unwrap().check();
    assert!(cut.notes[0].contains("cut off") && with_verdict(&cut, Verdict::NotRun).contains(&"tap.life-9"), "{cut}");
    for missing in 1..lines.len() {
        let report = read(&[&lines[..missing], &lines[missing + 1..]].concat().join("\n")).unwrap().check();
        assert!(broken(&report).is_empty(), "without line {missing}: {report}");
    }
    assert!(read(&format!("\u{FEFF}{}", lines.join("\r\n\r\n"))).unwrap().check().succeeded(true));

    let error = |text: &str| read(text).err().unwrap().to_string();
    assert!(error(&[lines[0], "{}", lines[1]].join("\n")).contains(":2: this is not a recorded call"));
    assert!(error(&text.replacen("\"format\":1", "\"format\":2", 1)).contains("its format is 2"));
    assert!(error("").contains("not a recording"));
}

#[test]
fn another_file_is_not_written_over() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), "my notes").unwrap();
    assert!(Tap::start(&Options::new("http://127.0.0.1/ddsp"), file.path(), |_| {}).is_err());
    assert_eq!(std::fs::read_to_string(file.path()).unwrap(), "my notes");
}

#[test]
fn the_wsdl_points_at_the_tap_and_announces_nothing() {
    let domain = Server::start(|request| {
        let wsdl = ddsp::literal_wsdl(&format!("http://{}/ddsp", request.header("host")));
        Http::response(200, "text/xml\r\nDevsgate-Extensions: 1", wsdl)
    });
    let file = tempfile::NamedTempFile::new().unwrap();
    let tap = Tap::start(&Options::new(&domain.url), file.path(), |_| {}).unwrap();
    let response = exchange("GET", &format!("{}?wsdl", tap.url()), "", Vec::new()).unwrap();
    assert_eq!(String::from_utf8_lossy(&response.body), ddsp::literal_wsdl(&tap.url()));
    assert_eq!(response.header("devsgate-extensions"), "");
}

#[test]
fn credentials_are_passed_on_but_not_recorded_and_web_pages_are_refused() {
    let domain =
        Server::start(|request| Http::response(200, "text/plain", request.header("authorization").to_uppercase()));
    let file = tempfile::NamedTempFile::new().unwrap();
    let tap = Tap::start(&Options::new(&domain.url), file.path(), |_| {}).unwrap();
    assert_eq!(
        exchange("POST", &tap.url(), "Authorization: Bearer sesame\r\n", b"x".into()).unwrap().body,
        b"BEARER SESAME"
    );
    assert!(
        exchange("POST", &tap.url(), "Origin: http://example.org\r\n", b"x".into()).unwrap().head.contains(" 403 ")
    );
    tap.finish().unwrap();
    assert!(!std::fs::read_to_string(file.path()).unwrap().contains("sesame"));
}

#[test]
fn a_document_gets_no_route_to_another_host() {
    let domain = supportive::Domain::start(supportive::Fault::None);
    let file = tempfile::NamedTempFile::new().unwrap();
    let tap = Tap::start(&Options::new(&domain.server.url), file.path(), |_| {}).unwrap();
    let Some(ddsp::Answer::Session(session)) = call(&tap.url(), &Request::CreateSupportiveSession { main_session: 1 })
    else {
        panic!()
    };
    // Nothing is ever sent to this name: the session is not started.
    let sessions = Sessions::new(Session::new(1, "http://main.invalid/ddsp"), vec![Session::new(session, tap.url())]);
    assert!(!send(&tap.url(), session, sessions.to_xml()));
    tap.finish().unwrap();
    assert!(Recording::read(file.path()).unwrap().arrows()[1].label.contains("--allow main.invalid"));
}

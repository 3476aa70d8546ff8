//! How the kit reaches a peer, and what it does when it can't.

use std::io::Write;
use std::net::TcpListener;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use devsgate_conformance::{Credentials, Options, Report, Verdict, test_supportive};
use devsgate_wsdl::ddsp::{Answer, Request};

use crate::peer::wire::{Http, Server};

fn first_case(url: &str, configure: impl FnOnce(&mut Options)) -> Report {
    let mut options = Options::new(url);
    options.cases = vec!["life.create".into()];
    configure(&mut options);
    test_supportive(&options, |_| {}).unwrap()
}

fn agreeable(request: Request) -> devsgate_wsdl::ddsp::Response {
    let is_create = matches!(request, Request::CreateSupportiveSession { .. });
    if is_create { Answer::Session(fastrand::i32(1..)) } else { Answer::Boolean(true) }.into()
}

#[test]
fn credentials_are_sent_and_kept_out_of_the_report() {
    let (seen, headers) = mpsc::channel();
    let server = Server::start(move |request| {
        seen.send(request.header("authorization").to_owned()).unwrap();
        Http::response(401, "text/plain", "")
    });
    let basic = Credentials::Basic { user: "ann".into(), password: "sesame".into() };
    for (credentials, header) in
        [(basic, "Basic YW5uOnNlc2FtZQ=="), (Credentials::Bearer("sesame".into()), "Bearer sesame")]
    {
        let json = first_case(&server.url, |options| options.credentials = Some(credentials)).to_json();
        assert_eq!(headers.try_iter().collect::<Vec<_>>(), [header, header]);
        assert!(json.contains("other credentials") && !json.contains("sesame") && !json.contains("YW5u"), "{json}");
    }
}

#[test]
fn a_peer_that_never_lets_the_kit_in_is_not_blamed() {
    for status in [401, 403] {
        let server = Server::start(move |_| Http::response(status, "text/plain", ""));
        for cases in [vec![], vec!["proxy".to_owned()]] {
            let report = first_case(&server.url, |options| options.cases = cases);
            let reason = report.incomplete.clone().unwrap_or_default();
            assert!(reason.contains(&format!("HTTP {status}")) && reason.contains("--token"), "{report}");
            assert!(report.cases.iter().all(|case| case.reason.as_ref() == Some(&reason)), "{report}");
        }
    }
}

#[test]
fn only_a_refusal_of_the_first_call_is_put_down_to_credentials() {
    let mut calls = 0;
    let server = Server::start(move |request| {
        calls += 1;
        // The first request is for the WSDL, and the next two are the first case's.
        if matches!(calls, 2 | 3) { request.answer(agreeable) } else { Http::response(403, "text/plain", "") }
    });
    let report = first_case(&server.url, |options| options.cases.push("life.fresh-numbers".into()));
    assert_eq!((report.summary.pass, report.summary.fail, &report.incomplete), (1, 1, &None), "{report}");
}

#[test]
fn a_missing_encoding_style_is_named() {
    let server = Server::start(|request| {
        let mut response = request.answer(agreeable);
        response.body = String::from_utf8_lossy(&response.body).replace("encodingStyle", "other").into();
        response
    });
    let report = first_case(&server.url, |options| options.cases = vec!["SOAP-4".into()]);
    let finding = &report.cases[0].findings[0];
    assert!(finding.expected.contains("encodingStyle=\"http://schemas.xmlsoap.org/soap/encoding/\""), "{report}");
    assert!(finding.actual.contains("no `encodingStyle`"), "{report}");
}

#[test]
fn a_redirect_is_not_followed() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let elsewhere =
        Server::start(move |_| Http::response(200, "text/plain", counter.fetch_add(1, Ordering::SeqCst).to_string()));
    let location = format!("text/plain\r\nLocation: {}", elsewhere.url);
    let server = Server::start(move |_| Http::response(307, &location, ""));
    assert!(first_case(&server.url, |_| {}).cases[0].findings[0].actual.contains("redirect"));
    assert_eq!(calls.load(Ordering::SeqCst), 0);
}

#[test]
fn an_answer_that_never_ends_is_given_up() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/ddsp", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten().take(2) {
            let _ = Http::read(&stream).and_then(|_| Http::response(200, "text/xml", "").write(&stream));
            while stream.write_all(b" ").is_ok() {
                std::thread::sleep(Duration::from_millis(20));
            }
        }
    });
    let report = first_case(&url, |options| options.timeout = Duration::from_millis(300));
    assert!(report.cases[0].findings[0].actual.contains("no answer within 0.3 s"), "{report}");
}

#[test]
fn a_slow_peer_uses_up_the_time_and_its_sessions_are_still_deleted() {
    let (seen, requests) = mpsc::channel();
    let server = Server::start(move |request| {
        std::thread::sleep(Duration::from_millis(250));
        request.answer(|request| {
            seen.send(request.operation().name()).unwrap();
            agreeable(request)
        })
    });
    let mut options = Options::new(&server.url);
    options.timeout = Duration::from_secs(1);
    let report = test_supportive(&options, |_| {}).unwrap();
    let used_up =
        report.cases.iter().filter(|case| case.reason.as_ref().is_some_and(|it| it.contains("6 s were used up")));
    assert!(used_up.count() > 50 && report.cases[0].verdict == Verdict::Pass, "{report}");
    assert!(!report.succeeded(false) && report.incomplete.as_ref().is_some_and(|it| it.contains("--timeout")));
    assert!(report.to_string().lines().last().unwrap().starts_with("INCOMPLETE: "), "{report}");
    assert!(report.to_html().contains("INCOMPLETE: ") && report.to_junit(false).contains("<error "));
    let operations: Vec<_> = requests.try_iter().collect();
    let count = |name| operations.iter().filter(|&&operation| operation == name).count();
    assert!(count("deleteSession") >= count("createSupportiveSession"), "{operations:?}");
}

#[test]
fn a_peer_that_stops_answering_fails_once() {
    let mut calls = 0;
    let server = Server::start(move |request| {
        calls += 1;
        // The WSDL, and the first case's two calls.
        if calls <= 3 { request.answer(agreeable) } else { Http::default() }
    });
    let report = test_supportive(&Options::new(&server.url), |_| {}).unwrap();
    assert_eq!((report.summary.pass, report.summary.fail, report.summary.warning), (1, 1, 0), "{report}");
    assert_eq!(report.cases.last().unwrap().reason.as_deref(), Some("the peer gave no answer in life.fresh-numbers"));
}

#[test]
fn wrong_options_are_named() {
    let error = |url: &str, configure: fn(&mut Options)| {
        let mut options = Options::new(url);
        configure(&mut options);
        test_supportive(&options, |_| {}).unwrap_err().to_string()
    };
    let url = "http://127.0.0.1/ddsp";
    assert!(error(url, |options| options.cases = vec!["proxy.singel".into()]).contains("proxy.single"));
    assert!(error(url, |options| options.classes = [("Procesor".into(), "P".into())].into()).contains("Processor"));
    assert!(error(url, |options| options.ca = Some("Cargo.toml".into())).contains("no PEM certificate"));
    assert!(error(url, |options| options.timeout = Duration::ZERO).contains("timeout"));
    assert!(error("localhost:8080", |_| {}).contains("not an HTTP URL"));
    assert!(!error("http://ann:sesame@127.0.0.1/", |_| {}).contains("sesame"));
    assert!(error("http://peer.invalid/ddsp", |_| {}).contains("--listen"));
}

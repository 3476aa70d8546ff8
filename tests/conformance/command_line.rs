//! Options, exit status and files.

use std::net::{TcpListener, TcpStream};
use std::process::Stdio;

use devsgate_conformance::{Report, Verdict, supportive_cases};

use crate::support::{Finished, Folder, Process, Server, Signal, devsgate, run, wait_for};
use crate::{ANY_MAIN, PATIENT, conform};

#[test]
fn cases_are_listed() {
    assert_eq!(run(["conform", "--role", "supportive", "--list"]).ok().lines().count(), supportive_cases().len());
    let listed = run(["conform", "--role", "main", "--list", "--case", "msg-5", "--json"]).ok();
    assert_eq!(serde_json::from_str::<serde_json::Value>(&listed).unwrap()[0]["id"], "head.no-echo");
}

#[test]
fn wrong_usage_is_status_2() {
    let wrong: [(&[&str], &str); 10] = [
        (&["conform", ANY_MAIN, "--role", "supportive", "--case", "MSG-5"], "`MSG-5` is a rule of the other role"),
        (&["conform", ANY_MAIN, "--role", "main", "--case", "life.create"], "--role supportive"),
        (&["conform", ANY_MAIN, "--role", "main", "--case", "MSG-99"], "no case or rule `MSG-99`"),
        (&["conform", ANY_MAIN], "--role"),
        (&["conform", "127.0.0.1:80", "--role", "main"], "not an HTTP URL"),
        (&["conform", ANY_MAIN, "--role", "main", "--case", "head.rounting"], "head.routing"),
        (&["conform", ANY_MAIN, "--role", "main", "--", "mytool"], "{model}"),
        (&["conform", ANY_MAIN, "--role", "supportive", "--wait", "1"], "--role main"),
        (&["tap", ANY_MAIN, "--user", "ann"], "NAME:PASSWORD"),
        (&["tap", "--replay", "README.md", "--html", "./README.md"], "is the recording"),
    ];
    for (arguments, hint) in wrong {
        let finished = run(arguments);
        assert!(finished.status == Some(2) && finished.stderr.contains(hint), "{arguments:?}: {finished:?}");
    }
}

#[test]
fn a_silent_peer_fails_and_every_report_is_written() {
    let (silent, folder) = (TcpListener::bind("127.0.0.1:0").unwrap(), Folder::new());
    let url = format!("http://{}/ddsp", silent.local_addr().unwrap());
    let (junit, html, data) = (folder.path("junit.xml"), folder.path("report.html"), folder.path("data"));
    let finished = run([
        "conform",
        &url,
        "--role",
        "supportive",
        "--timeout",
        "200ms",
        "--junit",
        &junit,
        "--html",
        &html,
        "--data",
        &data,
    ]);
    assert_eq!(finished.status, Some(1));
    for text in [finished.stdout, folder.read("junit.xml"), folder.read("report.html")] {
        assert!(text.contains("LIFE-1") && text.contains("no answer within 0.2 s"), "{text}");
    }
    let saved = Report::load(data.as_ref(), &Report::saved(data.as_ref()).unwrap()[0]).unwrap();
    assert_eq!((saved.target, saved.summary.fail, saved.summary.pass), (url, 1, 0));
}

#[test]
fn a_fault_of_the_set_up_is_not_held_against_the_peer() {
    let folder = Folder::new();
    let certified = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let other = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let (trusted, untrusted) =
        (folder.write("cert.pem", certified.cert.pem()), folder.write("other.pem", other.cert.pem()));
    let key = folder.write("key.pem", certified.signing_key.serialize_pem());
    let user = run(["credential", "ann"]).ok();
    let server = Server::configured(&format!("[server]\ncertificate = {trusted:?}\nkey = {key:?}\n{user}"), &[]);
    // The near end of a connection is a port that is taken, and on which nothing listens.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let closed = format!("http://{}/ddsp", taken.local_addr().unwrap());

    for (url, ca, advice) in
        [(closed, &trusted, "check the URL"), (server.ddsp(), &untrusted, "--ca"), (server.ddsp(), &trusted, "--token")]
    {
        let (status, report) = conform(&url, "supportive", &["--ca", ca]);
        assert_eq!((status, report.summary.not_run), (Some(1), supportive_cases().len()), "{report}");
        assert!(report.cases.iter().all(|case| case.reason.as_ref().unwrap().contains(advice)), "{report}");
        run(["conform", &url, "--role", "supportive", "--ca", ca]).fails_with(&["nothing was tested: ", advice]);
    }
}

#[test]
fn a_class_that_is_named_must_be_there() {
    let server = Server::start(&[]);
    let (status, report) =
        conform(&server.ddsp(), "supportive", &["--case", "life.start", "--class", "Processor=Lathe"]);
    assert!(status == Some(1) && report.cases[0].findings[0].actual.contains("Lathe"), "{report}");
}

#[test]
fn ctrl_c_leaves_no_session() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let mut command = devsgate();
    command.args(["conform", &server.ddsp(), "--role", "supportive", "--json"]).args(PATIENT).stderr(Stdio::null());
    let mut kit = Process::spawn(command.stdout(std::fs::File::create(folder.path("report")).unwrap()));
    wait_for("a session", || (server.metric("sessions{") > 0).then_some(()));
    kit.signal(Signal::INT);
    assert_eq!(kit.wait().code(), Some(1));
    let report: Report = serde_json::from_str(&folder.read("report")).unwrap();
    assert_eq!((report.summary.fail, report.cases.last().unwrap().verdict), (0, Verdict::NotRun), "{report}");
    assert_eq!(server.metric("sessions{"), 0);
}

#[test]
fn the_user_can_run_the_models() {
    let folder = Folder::new();
    let mut command = devsgate();
    command.args([
        "conform",
        ANY_MAIN,
        "--role",
        "main",
        "--case",
        "root",
        "--case",
        "bits",
        "--models",
        &folder.path("my models"),
    ]);
    let kit = command.args(PATIENT).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait_for("the models", || folder.read("my models/bits.xml").contains("</MODEL_STRUCTURE>").then_some(()));
    for model in ["my models/bits.xml", "my models/root.xml"] {
        run(["run", &folder.path(model), "--until", "10"]).ok();
    }
    let text = Finished::from(kit.wait_with_output().unwrap()).ok();
    assert!(text.contains("21 passed, 0 failed, 0 with a warning, 0 not run"), "{text}");
}

#[test]
fn models_that_nobody_ran_leave_the_test_incomplete() {
    let finished = run(["conform", ANY_MAIN, "--role", "main", "--wait", "10ms"]).fails_with(&["a longer --wait"]);
    assert!(finished.stdout.contains("\nINCOMPLETE: 0 passed"), "{finished:?}");
}

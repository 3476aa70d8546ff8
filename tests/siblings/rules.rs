//! Each limit and access rule, over every way in which a gateway can be given work.

use std::path::Path;

use crate::access::users;
use crate::by_hand::{Caller, Reply, ScriptedPeer};
use crate::common::{assert_has, atomic};
use crate::devssoa::Client;
use crate::storage::files;
use crate::support::{Folder, Server, Signal, http, run, wait_for};

const DDSP: &str = "/ddsp";
const SIMULATOR: &str = "/devssoa/Simulator";
const THEATRE: &str = "/actordevs/Simulator";
const RISE: &str = "/cdpp/sim/workspaces/me/RISE/far";

#[derive(Clone, Copy, Debug)]
enum Way {
    /// As a peer of `devsgate run`, at this path and with these options.
    Peer(&'static str, &'static [&'static str]),
    /// As the main domain of an experiment, with the model at this URI and with these options.
    Experiment(&'static str, &'static [&'static str]),
    /// As a DEVS/SOA Coordinator, with the model at this URI.
    Coordinator(&'static str),
}

const WAYS: [Way; 13] = [
    Way::Peer(DDSP, &[]),
    Way::Peer(DDSP, &["--baseline"]),
    Way::Peer(RISE, &[]),
    Way::Peer(RISE, &["--baseline"]),
    Way::Peer(SIMULATOR, &[]),
    Way::Peer(SIMULATOR, &["--baseline"]),
    Way::Peer(THEATRE, &[]),
    Way::Peer(THEATRE, &["--baseline"]),
    Way::Experiment("", &[]),
    Way::Experiment("local:far", &[]),
    Way::Experiment("local:far", &["--trace", "all"]),
    Way::Coordinator(""),
    Way::Coordinator("local:far"),
];

/// A top model whose one component, at `uri`, has a clock that ticks each second, and also `more`.
fn model(uri: &str, more: &str) -> String {
    let host = if uri.is_empty() { String::new() } else { format!(r#"host="{uri}""#) };
    format!(
        r#"<coupled name="top"><coupled name="far" {host}>{}{}{more}
        <connection atomicFrom="clock" portFrom="out" atomicTo="wire" portTo="in"/>
        <connection atomicFrom="wire" portFrom="out" atomicTo="far" portTo="out"/></coupled>
        <connection atomicFrom="far" portFrom="out" atomicTo="top" portTo="out"/></coupled>"#,
        atomic("clock", "Generator", "period", "1"),
        atomic("wire", "Delay", "delay", "0.5"),
    )
}

/// What one attempt is made with.
#[derive(Default)]
struct Work<'a> {
    token: Option<&'a str>,
    /// More components and links for [`model`].
    more: &'a str,
    /// The configuration of `devsgate run`.
    config: &'a str,
}

impl Way {
    /// Runs the model for a few ticks, and gives the trace or else the error.
    fn attempt(self, server: &Server, work: &Work) -> Result<String, String> {
        let (uri, options, on) = match self {
            Self::Peer(path, options) => (server.url.clone() + path, options, &[][..]),
            Self::Experiment(uri, options) => (uri.to_owned(), options, &["--on", &server.url][..]),
            Self::Coordinator(uri) => {
                let mut client = Client::new(server, "Coordinator", true);
                client.token = work.token.map(str::to_owned);
                let mut call = |operation, parameter: (&str, &str)| {
                    let answer = client.call(operation, &[parameter]);
                    if answer.status == 200 {
                        Ok(answer.text)
                    } else {
                        Err(format!("{} {}", answer.status, answer.text))
                    }
                };
                call("setModel", ("XmlModel", &model(uri, work.more)))?;
                return call("simulate", ("numIterations", "200"));
            }
        };
        let folder = Folder::new();
        let peer = work.token.map(|token| format!("[peers.lab]\nurl = '{}'\ntoken = '{token}'", server.url));
        folder.write("devsgate.toml", format!("{}\n{}", work.config, peer.unwrap_or_default()));
        let file = folder.write("model.xml", model(&uri, work.more));
        let finished = run([&["run", &file, "--until", "3"], options, on].concat());
        if finished.status == Some(0) { Ok(finished.stdout) } else { Err(finished.stderr) }
    }
}

/// Checks that no way gets the work done, and that each gives this reason.
#[track_caller]
fn assert_refused(server: &Server, work: &Work, reason: &str) {
    let outcomes = WAYS.map(|way| (way, way.attempt(server, work)));
    let wrong: Vec<_> = outcomes.iter().filter(|(_, it)| !it.as_ref().is_err_and(|it| it.contains(reason))).collect();
    assert!(wrong.is_empty(), "not refused with `{reason}`: {wrong:#?}");
}

#[test]
fn a_user_who_may_run_is_served_and_nobody_else() {
    let ([ann, reader], config) = users(["ann", "reader"]);
    let server = Server::configured(&config, &[]);
    assert_refused(&server, &Work::default(), "401");
    assert_refused(&server, &Work { token: Some(&reader), ..Work::default() }, "lacks the right `run`");
    for way in WAYS {
        let trace = way.attempt(&server, &Work { token: Some(&ann), ..Work::default() });
        assert!(trace.as_ref().is_ok_and(|trace| trace.contains("2.5,top,out,2")), "{way:?}: {trace:?}");
    }
}

#[test]
fn sessions_are_limited() {
    let server = Server::configured("limits.sessions = 1", &[]);
    Caller::new(&server.ddsp()).call("createSupportiveSession", &["1"]).unwrap();
    assert_refused(&server, &Work::default(), "limit of 1 (sessions)");
}

#[test]
fn models_are_limited() {
    assert_refused(&Server::configured("limits.models = 2", &[]), &Work::default(), "limit of 2 (models)");
}

#[test]
fn a_body_is_limited() {
    let more = atomic("long", "Transform", "map", &format!("1={}", "x".repeat(1 << 20)));
    assert_refused(
        &Server::configured("limits.body_mib = 1", &[]),
        &Work { more: &more, ..Work::default() },
        "body_mib",
    );
}

#[test]
fn rounds_are_limited() {
    let link = |from| format!(r#"<connection atomicFrom="{from}" portFrom="out" atomicTo="loop" portTo="in"/>"#);
    let (more, config) =
        (atomic("loop", "Delay", "delay", "0") + &link("clock") + &link("loop"), "limits.max_rounds = 50");
    assert_refused(&Server::configured(config, &[]), &Work { more: &more, config, ..Work::default() }, "50 rounds");
}

#[test]
fn a_gateway_that_is_shutting_down_takes_no_work() {
    let (server, main) = (Server::configured("limits.drain = '1h'", &[]), ScriptedPeer::start(|_| Reply::Agree));
    let caller = Caller::new(&server.ddsp());
    caller.call("startSimulation", &[&caller.prepared(&main.url)]).unwrap();
    server.process.signal(Signal::TERM);
    wait_for("draining", || {
        (http().get(format!("{}/health", server.url)).send().unwrap().status() == 503).then_some(())
    });
    assert_refused(&server, &Work::default(), "shutting down");
}

#[test]
fn every_file_that_is_kept_for_a_caller_is_limited() {
    let ticking = |name: &str| {
        atomic(name, "Generator", "period", "1")
            + &format!(r#"<connection atomicFrom="{name}" portFrom="out" atomicTo="long" portTo="in"/>"#)
    };
    let more = atomic("long", "Transform", "map", &format!("1={}", "x".repeat(100_000)))
        + r#"<connection atomicFrom="long" portFrom="out" atomicTo="far" portTo="out"/>"#
        + &(0..20).map(|number| ticking(&format!("source{number}"))).collect::<String>();
    for way in WAYS {
        let server = Server::configured("limits.trace_mib = 1", &[]);
        let outcome = way.attempt(&server, &Work { more: &more, ..Work::default() }).map(|trace| trace.len());
        let sizes = files(Path::new(&server.folder.path("data"))).into_iter().map(|it| it.metadata().unwrap().len());
        // The row that crosses the limit is still written.
        assert!(sizes.max().unwrap_or(0) < 1_300_000, "{way:?}");
        // A run goes on if it doesn't need the file, and else it is told.
        assert!(
            outcome.as_ref().map_or_else(|error| error.contains("(trace_mib)"), |&it| it > 1_800_000),
            "{way:?}: {outcome:?}"
        );
    }
}

#[test]
fn a_password_in_a_uri_is_refused_and_never_repeated() {
    let (server, folder) = (Server::start(&["--log", "debug"]), Folder::new());
    for prefix in ["", "ddsp+", "rise+", "devssoa+", "actordevs+"] {
        let model = model(&format!("{prefix}http://me:hunter2@{}/ddsp", server.address()), "");
        let file = folder.write("model.xml", &model);
        let said = [
            run(["run", &file, "--report", &folder.path("report.html")]).stderr,
            run(["run", &file, "--on", &server.url]).stderr,
            Client::new(&server, "Coordinator", true).call("setModel", &[("XmlModel", &model)]).is(500),
        ];
        said.iter().for_each(|error| assert_has(error, "[peers]"));
        let all = said.concat() + &server.log() + &folder.read("report.html");
        assert!(!all.contains("hunter2"), "{all}");
    }
}

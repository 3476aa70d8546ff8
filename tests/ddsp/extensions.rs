//! How many calls a run takes, and that a baseline peer sees nothing of the extensions.

use crate::by_hand::{Reply, ScriptedPeer, message, pair, pair_trace};
use crate::support::{Finished, Folder, Process, Server, devsgate, run, wait_for};

/// Two delays pass a token back and forth.
pub(crate) fn ring(delay: &str, far: &str) -> String {
    let model = |name, uri| {
        format!(
            r#"<Model Type="Atomic" Class="Delay"><Name>{name}</Name><URI>{uri}</URI><Parameter><Name>delay</Name><Value>{delay}</Value></Parameter></Model>"#
        )
    };
    let link = |from, from_port, to, to_port| {
        format!(
            "<LINK><FROM><Component>{from}</Component><Port>{from_port}</Port></FROM><TO><Component>{to}</Component><Port>{to_port}</Port></TO></LINK>"
        )
    };
    let links = [
        link("ring", "in", "near", "in"),
        link("near", "out", "far", "in"),
        link("far", "out", "near", "in"),
        link("far", "out", "ring", "out"),
    ];
    format!(
        "<Models><Model><Name>ring</Name><Components><Name>near</Name><Name>far</Name></Components><LINKS>{}</LINKS></Model>{}{}</Models>",
        links.concat(),
        model("near", ""),
        model("far", far)
    )
}

#[test]
fn a_token_takes_one_call_an_exchange_between_gateways() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let (model, events) =
        (folder.write("ring.xml", ring("1", &server.ddsp())), folder.write("token.csv", "time,port,value\n0,in,7\n"));
    assert_eq!(run(["run", &model, "--until", "1000", "--events", &events]).ok().lines().count(), 1 + 500);
    // One more to start, and one for the result file.
    assert!((500..=503).contains(&server.metric(r#"ddsp_calls_total{operation="exchange"}"#)));
    assert_eq!(server.metric(r#"ddsp_calls_total{operation="setDEVSXML"}"#), 2);
}

#[test]
fn a_domain_with_no_link_to_another_runs_ahead() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let model = folder.write("pair.xml", pair("", &server.ddsp(), &server.ddsp()));
    assert_eq!(run(["run", &model, "--until", "40001"]).ok(), pair_trace(20_000));
    let calls = server.metric(r#"ddsp_calls_total{operation="exchange"}"#);
    assert!(calls < 40, "{calls} calls for 40,000 events");
}

#[test]
fn gateways_use_batches_even_when_another_domain_is_not_one() {
    let calls = |server: &Server, operation| server.metric(&format!(r#"ddsp_calls_total{{operation="{operation}"}}"#));
    let [batched, unbatched] = [&[][..], &["--baseline"]].map(|options| {
        let (gateway, other, folder) = (Server::start(options), Server::start(&["--baseline"]), Folder::new());
        // The Head is with the first model, and the Root sends it all the events of a round at once.
        let model =
            pair("", &gateway.ddsp(), &other.ddsp()).replace("<Component>source</Component><Port>out", "<Port>in");
        let events = folder.write("in.csv", "time,port,value\n".to_owned() + &"2,in,1\n".repeat(100));
        assert_eq!(
            run(["run", &folder.write("pair.xml", model), "--until", "3", "--events", &events]).ok(),
            pair_trace(1)
        );
        assert_eq!(calls(&other, "exchange"), 0);
        calls(&gateway, "exchange") + calls(&gateway, "setDEVSXML")
    });
    assert!(batched < 20 && unbatched > 100, "{batched} calls with batches, and {unbatched} without");
}

#[test]
fn a_zero_delay_loop_across_domains_is_stopped_and_named() {
    let folder = Folder::new();
    let (model, events) =
        (folder.write("ring.xml", ring("0", "local:far")), folder.write("token.csv", "time,port,value\n3,in,7\n"));
    let traces = [&["--local"][..], &[], &["--baseline"]].map(|placement| {
        let failed = run([&["run", &model, "--events", &events, "--max-rounds", "101"], placement].concat());
        failed.fails_with(&["at time 3: a zero-delay loop among `near`, `far`", "101 rounds"]).stdout
    });
    assert_eq!(traces.each_ref().map(|trace| trace.lines().count()), [1 + 50; 3]);
}

/// The calls that a peer gets in a run, but for liveness checks, and with the session, ports and MIME boundary, which vary, named.
fn seen_by_a_baseline_peer(options: &[&str]) -> Vec<String> {
    let (peer, folder) = (ScriptedPeer::start(|_| Reply::Agree), Folder::new());
    let model = folder.write("pair.xml", pair("", "", &peer.url));
    let mut command = devsgate();
    command.args(["run", &model, "--until", "1", "--results", &folder.path("results")]).args(options);
    let mut main = Process::spawn(command.stdout(std::process::Stdio::null()));
    wait_for("`I`", || (peer.count("<MessageType>I<") == 1).then_some(()));
    let (caller, session) = peer.main_domain().unwrap();
    caller.send(&session, &message("D 0 worker top 50")).unwrap();
    assert!(main.wait().success());

    let file = std::fs::read_dir(folder.path("results")).unwrap().next().unwrap().unwrap().path();
    assert_eq!(std::fs::read(file).unwrap(), b"a peer's own\r\nformat");
    let requests =
        peer.requests().into_iter().filter(|request| request.starts_with("POST") && !request.contains("isSimRunning"));
    let port = |url: &str| url.rsplit(':').next().unwrap().split('/').next().unwrap().to_owned();
    let varying = [(session, "SESSION"), (port(&caller.url), "MAIN"), (port(&peer.url), "PEER")];
    let constant = |request: String| {
        let boundary = request.split_once("boundary=\"").and_then(|(_, rest)| rest.split('"').next());
        let request = boundary.map_or_else(|| request.clone(), |boundary| request.replace(boundary, "BOUNDARY"));
        let request = varying.iter().fold(request, |request, (text, name)| request.replace(text, name));
        let is_length = |line: &&str| line.to_lowercase().starts_with("content-length:");
        request.lines().filter(|line| !is_length(line)).collect::<Vec<_>>().join("\n")
    };
    requests.map(constant).collect()
}

#[test]
fn a_baseline_peer_sees_the_same_calls_with_and_without_extensions() {
    let seen = seen_by_a_baseline_peer(&[]);
    assert_eq!(seen.len(), 8, "{seen:#?}");
    assert_eq!(seen, seen_by_a_baseline_peer(&["--baseline"]));
}

#[test]
fn the_wire_log_shows_the_soap_of_a_run() {
    let folder = Folder::new();
    let mut command = devsgate();
    Finished::of(command.args([
        "run",
        "examples/efp/efp.xml",
        "--until",
        "5",
        "--baseline",
        "--wire-log",
        &folder.path("wire"),
    ]))
    .ok();
    let log = folder.read("wire");
    for expected in
        ["sent GET http://127.0.0.1:", "createSupportiveSession", "received POST /ddsp from", "deleteSessionResponse"]
    {
        assert!(log.contains(expected), "no {expected} in {log}");
    }
}

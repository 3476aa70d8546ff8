//! Domains that die, hang, start late or are told to stop.

use std::fs::File;
use std::io::Read;
use std::process::Stdio;

use crate::by_hand::{Caller, Reply, ScriptedPeer, message, pair, pair_trace, returning};
use crate::support::{Finished, Folder, Process, Server, Signal, devsgate, http, run, wait_for};

const MODES: [&[&str]; 2] = [&[], &["--baseline"]];

/// A run that would go on for years.
struct Endless {
    process: Process,
    folder: Folder,
}

impl Endless {
    /// Returns once rows are being written.
    fn start(worker: &str, config: &str, options: &[&str]) -> Self {
        Self::of(&pair("", "", worker), config, options)
    }

    fn of(model: &str, config: &str, options: &[&str]) -> Self {
        let folder = Folder::new();
        folder.write("devsgate.toml", config);
        let mut command = devsgate();
        command.args(["run", &folder.write("pair.xml", model), "--data", &folder.path("data")]).args(options);
        command
            .stdout(File::create(folder.path("trace")).unwrap())
            .stderr(File::create(folder.path("errors")).unwrap());
        let process = Process::spawn(&mut command);
        wait_for("rows", || (folder.read("trace").lines().count() > 3).then_some(()));
        Self { process, folder }
    }

    /// Checks that it fails with each of these in its error, and with its trace whole.
    #[track_caller]
    fn fails_with(mut self, expected: &[&str]) {
        let status = self.process.wait().code();
        let failed = Finished { status, stdout: String::new(), stderr: self.folder.read("errors") };
        failed.fails_with(expected);
        let trace = self.folder.read("trace");
        assert!(trace == pair_trace(trace.lines().count() - 1), "the trace is not whole");
    }
}

fn running_sessions(server: &Server) -> u64 {
    server.metric(r#"sessions{state="running"}"#)
}

#[test]
fn a_killed_domain_is_named_with_its_models_and_the_time() {
    for mode in MODES {
        let server = Server::start(&[]);
        let run = Endless::start(&server.ddsp(), "", mode);
        server.process.signal(Signal::KILL);
        run.fails_with(&[&server.ddsp(), "which runs `worker`", "at simulated time "]);
    }
}

#[test]
fn a_killed_domain_is_named_though_another_supportive_one_noticed_first() {
    let (head, killed) = (Server::start(&[]), Server::start(&[]));
    let run = Endless::of(&pair("", &head.ddsp(), &killed.ddsp()), "", &["--baseline"]);
    killed.process.signal(Signal::KILL);
    run.fails_with(&[&format!("{}, which runs `worker`", killed.ddsp())]);
}

#[test]
fn a_domain_that_falls_silent_is_given_up_on() {
    for mode in MODES {
        let server = Server::start(&[]);
        let run = Endless::start(&server.ddsp(), "limits.silence = 2", mode);
        server.process.signal(Signal::STOP);
        run.fails_with(&[&server.ddsp(), "`worker`", "has not answered for 2.0s"]);
    }
}

#[test]
fn ctrl_c_deletes_remote_sessions() {
    for mode in MODES {
        let server = Server::start(&[]);
        let run = Endless::start(&server.ddsp(), "", mode);
        assert_eq!(running_sessions(&server), 1);
        run.process.signal(Signal::INT);
        run.fails_with(&["the run was stopped at simulated time"]);
        assert_eq!(server.metric("sessions{"), 0);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn child_gateways_end_with_their_run_however_it_ends() {
    for signal in [Signal::INT, Signal::KILL] {
        let run = Endless::start("local:worker", "", &[]);
        let data = run.folder.path("data");
        let processes = || {
            let lines = std::fs::read_dir("/proc")
                .unwrap()
                .flatten()
                .filter_map(|entry| std::fs::read(entry.path().join("cmdline")).ok());
            lines.filter(|line| String::from_utf8_lossy(line).contains(&data)).count()
        };
        assert_eq!(processes(), 2);
        run.process.signal(signal);
        wait_for("both processes to end", || (processes() == 0).then_some(()));
    }
}

#[test]
fn a_session_whose_main_domain_vanished_is_freed_and_its_results_survive_a_restart() {
    for mode in MODES {
        let mut server = Server::configured("limits.silence = 2", &[]);
        Endless::start(&server.ddsp(), "", mode).process.signal(Signal::KILL);
        wait_for("the session to end", || {
            (running_sessions(&server) == 0 && server.log().contains("session failed")).then_some(())
        });
        let log = server.log();
        let session = log.split("session=").nth(1).unwrap().split(' ').next().unwrap();
        server.process.signal(Signal::TERM);
        assert!(server.process.wait().success());

        let restarted = Server::start(&["--data", &server.folder.path("data")]);
        let caller = Caller::new(&restarted.ddsp());
        let results = caller.results(session).unwrap();
        assert!(
            results.starts_with("time,model,port,value\n3,worker,out,1\n") && results.contains("# failed: "),
            "{results}"
        );
        caller.call("deleteSession", &[session]).unwrap();
        assert!(caller.results(session).is_err());
    }
}

#[test]
fn a_domain_may_start_after_the_run_but_not_never() {
    // Another loopback address, so that no other test's server can take the port meanwhile.
    let address = std::net::TcpListener::bind("127.0.0.77:0").unwrap().local_addr().unwrap().to_string();
    let folder = Folder::new();
    let model = folder.write("pair.xml", pair("", "", &format!("http://{address}/ddsp")));
    run(["run", &model, "--config", &folder.write("hasty.toml", "limits.startup_wait = \"600ms\"")]).fails_with(&[
        &address,
        "`worker`",
        "could not be started",
        "startup_wait",
    ]);

    let config = folder.write("patient.toml", "limits.startup_wait = 60");
    let main =
        devsgate().args(["run", &model, "--until", "7", "--config", &config]).stdout(Stdio::piped()).spawn().unwrap();
    std::thread::sleep(std::time::Duration::from_secs(1));
    let _server = Server::start(&["--listen", &address]);
    assert_eq!(Finished::from(main.wait_with_output().unwrap()).ok(), pair_trace(3));
}

#[test]
fn a_call_that_may_have_reached_a_baseline_peer_is_never_sent_again() {
    let peer =
        ScriptedPeer::start(|request| if request.contains("<MessageType>") { Reply::HangUp } else { Reply::Agree });
    let folder = Folder::new();
    run(["run", &folder.write("pair.xml", pair("", "", &peer.url))]).fails_with(&[&peer.url, "may have arrived"]);
    assert_eq!((peer.count("<MessageType>"), peer.count("deleteSession")), (1, 1));
}

#[test]
fn a_peer_that_closes_its_connections_unannounced_is_still_answered() {
    let (server, main) = (Server::start(&[]), ScriptedPeer::start(|_| Reply::AgreeAndClose));
    let caller = Caller::new(&server.ddsp());
    let session = caller.prepared(&main.url);
    caller.call("startSimulation", &[&session]).unwrap();
    for (count, order) in
        (1..).zip(["I 0 top worker".to_owned()].into_iter().chain((1..20).map(|time| format!("* {time} top worker"))))
    {
        caller.send(&session, &message(&order)).unwrap();
        wait_for("a `D`", || (main.count("<MessageType>D<") == count).then_some(()));
    }
}

#[test]
fn a_peer_that_gives_up_is_asked_why_and_its_text_stays_text() {
    // "disk \x1b[2Jon fire", in base64.
    let peer = ScriptedPeer::start(|request| match request {
        _ if request.contains("isSimRunning") => Reply::Raw(returning("false")),
        _ if request.contains("retrieveResultFile") => Reply::Raw(returning("ZGlzayAbWzJKb24gZmlyZQ==")),
        _ => Reply::Agree,
    });
    let folder = Folder::new();
    run(["run", &folder.write("pair.xml", pair("", "", &peer.url))]).fails_with(&[
        &peer.url,
        "`worker`",
        r"disk \u{1b}[2Jon fire",
    ]);
}

#[test]
fn a_domain_that_cannot_call_back_says_so() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let nobody = format!("http://{}", std::net::TcpListener::bind("127.0.0.78:0").unwrap().local_addr().unwrap());
    let model = folder.write("pair.xml", pair("", "", &server.ddsp()));
    run(["run", &model, "--baseline", "--listen", "127.0.0.1:0", "--advertise", &nobody]).fails_with(&[
        "could not call the main domain back at",
        &nobody,
        "--advertise",
    ]);
}

#[test]
fn sigterm_lets_a_running_session_finish_and_takes_no_new_one() {
    let (mut server, main) = (Server::start(&[]), ScriptedPeer::start(|_| Reply::Agree));
    let caller = Caller::new(&server.ddsp());
    let session = caller.prepared(&main.url);
    caller.call("startSimulation", &[&session]).unwrap();
    server.process.signal(Signal::TERM);
    wait_for("draining", || {
        (http().get(format!("{}/health", server.url)).send().unwrap().status() == 503).then_some(())
    });
    assert!(caller.call("createSupportiveSession", &["1"]).unwrap_err().contains("shutting down"));
    caller.send(&session, &message("I 0 top worker")).unwrap();
    wait_for("a `D`", || (main.count("<MessageType>D<") == 1).then_some(()));
    assert_eq!(caller.call("deleteSession", &[&session]).unwrap(), "true");
    assert!(server.process.wait().success());
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_a_clear_error_and_a_closed_pipe_is_none() {
    let folder = Folder::new();
    let model = folder.write("pair.xml", pair("", "", "local:worker"));
    run(["run", &model, "--out", "/dev/full"]).fails_with(&["cannot write the trace", "No space left"]);
    run(["run", &model, "--data", &folder.write("a file", "")]).fails_with(&["cannot create", "a file"]);

    let mut main = devsgate().args(["run", &model]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    main.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let finished = Finished::from(main.wait_with_output().unwrap());
    assert_eq!((finished.status, finished.stderr.as_str()), (Some(0), ""));
}

#[test]
fn logs_can_be_json() {
    let server = Server::start(&["--log-format", "json"]);
    Caller::new(&server.ddsp()).send("404", "<a/>").unwrap_err();
    let entry: serde_json::Value = serde_json::from_str(server.log().lines().next().unwrap()).unwrap();
    assert_eq!(
        (&entry["level"], &entry["session"], &entry["operation"]),
        (&"WARN".into(), &404.into(), &"setDEVSXML".into())
    );
}

#[test]
fn a_slow_domain_is_still_cleaned_up_when_another_fails() {
    for slow_call in ["createSupportiveSession", "startSimulation", "StopSimulation"] {
        let slow = ScriptedPeer::start(move |request| {
            std::thread::sleep(std::time::Duration::from_millis(if request.contains(slow_call) { 1200 } else { 0 }));
            Reply::Agree
        });
        let (refused, answer) =
            if slow_call.starts_with("create") { (slow_call, "-1") } else { ("startSimulation", "false") };
        let failing = ScriptedPeer::start(move |request| {
            std::thread::sleep(std::time::Duration::from_millis(if request.contains(refused) { 500 } else { 0 }));
            if request.contains(refused) { Reply::Raw(returning(answer)) } else { Reply::Agree }
        });
        let folder = Folder::new();
        run(["run", &folder.write("pair.xml", pair("", &slow.url, &failing.url))]).fails_with(&[&failing.url]);
        assert_eq!((slow.count("createSupportiveSession"), slow.count("deleteSession")), (1, 1), "{slow_call}");
    }
}

#[test]
fn a_peer_that_serves_one_connection_at_a_time_is_not_locked_out() {
    let peer = ScriptedPeer::one_at_a_time(|request| {
        // Long enough for a liveness check to queue up behind this call.
        std::thread::sleep(std::time::Duration::from_millis(if request.contains("<MessageType>I<") { 900 } else { 0 }));
        Reply::Agree
    });
    let folder = Folder::new();
    let model = folder.write("pair.xml", pair("", "", &peer.url));
    let mut main = Process::spawn(devsgate().args(["run", &model, "--until", "2"]).stdout(Stdio::null()));
    for (order, answer) in [("I", "D 0 worker top 50"), ("*", "D 2 worker top 1")] {
        wait_for(order, || (peer.count(&format!("<MessageType>{order}<")) == 1).then_some(()));
        let (caller, session) = peer.main_domain().unwrap();
        caller.send(&session, &message(answer)).unwrap();
    }
    assert!(main.wait().success());
}

#[test]
fn a_main_domain_that_never_says_that_it_runs_gets_the_idle_limit() {
    let main =
        ScriptedPeer::start(|request| if request.contains("isSimRunning") { Reply::HangUp } else { Reply::Agree });
    let server = Server::configured("[limits]\nsilence = 2\nidle_session = 6", &[]);
    let caller = Caller::new(&server.ddsp());
    let session = caller.prepared(&main.url);
    caller.call("startSimulation", &[&session]).unwrap();
    wait_for("the session to be freed", || server.log().contains("session failed").then_some(()));
    assert!(server.log().contains("(idle_session)"), "{}", server.log());
}

#[test]
fn models_at_the_main_gateways_own_url_are_simulated() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let model = folder.write("pair.xml", pair("", "", &server.ddsp()));
    assert_eq!(run(["run", &model, "--until", "7", "--on", &server.url]).ok(), pair_trace(3));
}

//! Peers that die, fall silent or lose calls.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::time::Duration;

use devsgate_engine::{Description, Inputs, Model, ModelResult, Outputs, Ports, Time};
use devsgate_wrapper::{Config, Gateway};

use crate::common::{Framework, assert_has, atomic, configuration, endless, reference};
use crate::scripted::Scripted;
use crate::support::{Folder, Process, Server, Signal, devsgate, run, wait_for};

const IMPATIENT: &str = "[limits]\nsilence = 2";
const PATHS: [&str; 4] = ["/ddsp", "/devssoa/Simulator", "/actordevs/Simulator", "/cdpp/sim/workspaces/me/RISE/far"];

/// A run that has got going.
pub(crate) fn start(folder: &Folder, model: &str) -> Process {
    folder.write("devsgate.toml", IMPATIENT);
    let mut command = devsgate();
    command.args(["run", &folder.write("m.xml", model), "--out", &folder.path("trace")]);
    let process = Process::spawn(command.stderr(std::fs::File::create(folder.path("errors")).unwrap()));
    wait_for("a row", || folder.read("trace").contains(",top,out,1\n").then_some(()));
    process
}

#[test]
fn a_killed_or_silent_peer_is_named_even_if_nobody_is_calling_it() {
    let cases = PATHS.into_iter().flat_map(|path| [(path, Signal::KILL), (path, Signal::STOP)]);
    std::thread::scope(|scope| {
        for ((path, signal), is_called) in cases.flat_map(|case| [(case, true), (case, false)]) {
            scope.spawn(move || {
                let (server, folder) = (Server::start(&[]), Folder::new());
                let uri = server.url.clone() + path;
                let bypassed = endless(&uri).replace(r#"atomicTo="far" portTo="in""#, r#"atomicTo="top" portTo="out""#);
                let model = if is_called { endless(&uri) } else { bypassed.replace(r#""1""#, r#""1ms""#) };
                let mut main = start(&folder, &model);
                server.process.signal(signal);
                assert_eq!(main.wait().code(), Some(1));
                [&uri, "`far`", " time "].iter().for_each(|text| assert_has(&folder.read("errors"), text));
                assert!(folder.read("trace").ends_with('\n'));
            });
        }
    });
}

#[test]
fn a_peer_is_freed_when_the_main_domain_is_killed_or_interrupted() {
    for (path, signal) in PATHS.into_iter().flat_map(|path| [(path, Signal::KILL), (path, Signal::INT)]) {
        let limits = if signal == Signal::KILL { IMPATIENT } else { "[limits]\nsilence = '1h'" };
        let (server, folder) = (Server::configured(limits, &[]), Folder::new());
        let main = start(&folder, &endless(&(server.url.clone() + path)));
        assert_eq!(server.metric("sessions{"), 1);
        main.signal(signal);
        wait_for("the session to be freed", || (server.metric("sessions{") == 0).then_some(()));
    }
}

#[test]
fn a_killed_member_fails_the_experiment() {
    let (one, other) = (Server::start(&[]), Server::start(&[]));
    let far = Framework::at(&other, "far").set_up("", &atomic("far", "Delay", "delay", "1"));
    let main = Framework::at(&one, "main");
    let document = configuration("", &main.uri, &[[(&main.uri, "out"), (&far.uri, "in")]]);
    let main = main.set_up(&document, &atomic("clock", "Generator", "period", "1"));
    main.start();
    far.await_rows();
    other.process.signal(Signal::KILL);
    assert_has(&main.ends("failed"), &format!("{} failed at simulated time", far.uri));
}

/// Takes its time over its one input, and then fails if it is told to.
struct Slow(bool);

impl Model for Slow {
    fn ports(&self) -> Ports {
        Ports::new(["in"], ["out"])
    }

    fn time_advance(&self) -> Time {
        Time::INFINITY
    }

    fn output(&mut self, _: &mut Outputs) -> ModelResult {
        Ok(())
    }

    fn internal(&mut self) -> ModelResult {
        Ok(())
    }

    fn external(&mut self, _: Time, _: &Inputs) -> ModelResult {
        std::thread::sleep(Duration::from_secs(3));
        if self.0 { Err("it overheated".into()) } else { Ok(()) }
    }
}

#[test]
fn a_slow_model_is_not_taken_for_dead_and_its_own_failure_is_passed_on() {
    let (data, mut config) = (Folder::new(), Config::default());
    config.limits.silence = Duration::from_secs(2);
    config.catalogue.register("Slow", Description::default(), |setup| setup.parameter("delay").map(Slow));
    let server = Gateway::new(config, data.path("")).unwrap().listen("127.0.0.1:0").unwrap();
    std::thread::scope(|scope| {
        for (path, fails) in PATHS.into_iter().flat_map(|path| [(path, false), (path, true)]) {
            let uri = format!("{}{}", server.url(), path.replace("far", &fails.to_string()));
            scope.spawn(move || {
                let folder = Folder::new();
                folder.write("devsgate.toml", IMPATIENT);
                let model = endless(&uri).replace("Delay", "Slow").replace("0.5", &fails.to_string());
                let finished = run(["run", &folder.write("m.xml", model), "--until", "1"]);
                if fails { drop(finished.fails_with(&[&uri, "at time 1: it overheated"])) } else { drop(finished.ok()) }
            });
        }
    });
}

/// Passes bytes on, but now and then cuts a connection in place of that.
fn lossy_relay(address: String) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let pump = |mut from: TcpStream, mut to: TcpStream, seed: u64| {
        let (mut random, mut bytes) = (fastrand::Rng::with_seed(seed), [0; 1 << 16]);
        while let Ok(length @ 1..) = from.read(&mut bytes) {
            if random.u8(..10) == 0 || to.write_all(&bytes[..length]).is_err() {
                break;
            }
        }
        _ = (from.shutdown(Shutdown::Both), to.shutdown(Shutdown::Both));
    };
    std::thread::spawn(move || {
        for (client, seed) in listener.incoming().flatten().zip(0..) {
            let Ok(server) = TcpStream::connect(&address) else { return };
            let (requests, answers) = (client.try_clone().unwrap(), server.try_clone().unwrap());
            std::thread::spawn(move || pump(requests, server, 2 * seed));
            std::thread::spawn(move || pump(answers, client, 2 * seed + 1));
        }
    });
    url
}

#[test]
fn lost_calls_between_gateways_change_nothing() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let relay = lossy_relay(server.address().to_owned());
    let loses_a_call = |path: &str| {
        let (domain, log) = (format!("local:processor={relay}{path}"), folder.path("wire"));
        assert_eq!(
            run(["run", "examples/efp/efp.xml", "--domain", &domain, "--wire-log", &log]).ok(),
            reference("efp")
        );
        let count = |word| folder.read("wire").lines().filter(|it| it.starts_with("===") && it.contains(word)).count();
        count(" sent ") > count(" received ")
    };
    for path in PATHS {
        assert!([path; 3].map(loses_a_call).contains(&true), "nothing was lost at {path}");
    }
}

#[test]
fn a_call_that_may_have_reached_another_peer_is_not_repeated() {
    let peer = Scripted::start();
    let domain = format!("local:processor={}/Simulator", peer.url);
    std::thread::scope(|scope| {
        let main = scope.spawn(|| run(["run", "examples/efp/efp.xml", "--domain", &domain]));
        let call = peer.expect("POST");
        assert_has(&call.body, "<XmlModel>");
        call.answer(202, "");
        drop(peer.expect("POST"));
        main.join().unwrap().fails_with(&[&peer.url, "`processor`", "the connection broke"]);
    });
    assert!(peer.is_quiet());
}

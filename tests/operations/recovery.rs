//! Runs that outlive their processes.

use std::io::{BufRead, BufReader, Lines};
use std::process::{ChildStdout, Stdio};

use crate::by_hand::{pair, pair_trace};
use crate::support::{Finished, Folder, Process, Server, Signal, devsgate, run};

const ROWS: usize = 90_000;
const CONFIG: &str = "[limits]\nsave_every = '10ms'\n";

/// A run that can get only a little further than its trace has been read.
struct Read {
    process: Process,
    lines: Lines<BufReader<ChildStdout>>,
    trace: String,
}

impl Read {
    fn start(folder: &Folder, options: &[&str]) -> Self {
        let mut command = devsgate();
        command.current_dir(folder.path("")).args(["run", "pair.xml", "--until", &(2 * ROWS + 1).to_string()]);
        command.args(options).stdout(Stdio::piped()).stderr(std::fs::File::create(folder.path("errors")).unwrap());
        let mut process = Process::spawn(&mut command);
        Self { lines: BufReader::new(process.0.stdout.take().unwrap()).lines(), process, trace: String::new() }
    }

    fn read(&mut self, lines: usize) {
        self.trace.extend(self.lines.by_ref().take(lines).map(|line| line.unwrap() + "\n"));
    }

    fn end(mut self, folder: &Folder) -> Finished {
        self.read(usize::MAX);
        Finished { status: self.process.wait().code(), stdout: self.trace, stderr: folder.read("errors") }
    }
}

fn folder(worker: &str, config: &str) -> Folder {
    let folder = Folder::new();
    folder.write("pair.xml", pair("", "", worker));
    folder.write("devsgate.toml", config);
    folder
}

/// The next one has the same port, and a new data folder.
fn replace(mut server: Server, signal: Signal) -> Server {
    server.process.signal(signal);
    server.process.wait();
    Server::configured("limits.drain = 0", &["--listen", server.address()])
}

#[test]
fn a_gateway_is_killed_or_shut_down_and_comes_back() {
    let mut server = Server::start(&[]);
    let folder = folder(&server.ddsp(), CONFIG);
    let mut run = Read::start(&folder, &["--recover"]);
    for signal in [Signal::KILL, Signal::TERM] {
        run.read(ROWS / 4);
        server = replace(server, signal);
    }
    let done = run.end(&folder);
    assert_eq!(done.stderr.matches(&format!("recovering domain {}", server.ddsp())).count(), 2, "{}", done.stderr);
    assert!(done.ok() == pair_trace(ROWS));
    assert_eq!(server.metric("sessions{"), 0);
}

#[test]
fn a_gateway_that_stays_away_ends_the_run() {
    let server = Server::start(&[]);
    let folder = folder(&server.ddsp(), "limits.recover_wait = '300ms'");
    let mut run = Read::start(&folder, &["--recover"]);
    run.read(10);
    server.process.signal(Signal::KILL);
    let done = run.end(&folder).fails_with(&[&server.ddsp(), "did not come back in 300.0ms (recover_wait)"]);
    assert!(done.stdout == pair_trace(done.stdout.lines().count() - 1));
}

#[test]
fn a_killed_main_domain_is_resumed_from_a_checkpoint_that_is_its_own() {
    let folder = folder("local:b", CONFIG);
    let other = |options: &[&str]| {
        Finished::of(devsgate().current_dir(folder.path("")).args(["run", "pair.xml"]).args(options))
    };
    other(&["--resume", "kept"]).fails_with(&["there is no checkpoint in kept"]);
    for (option, rows) in [("--checkpoint", ROWS / 3), ("--resume", 2 * ROWS / 3)] {
        let mut run = Read::start(&folder, &[option, "kept"]);
        run.read(rows);
        other(&["--resume", "kept"]).fails_with(&["another run is using it"]);
        run.process.signal(Signal::KILL);
        run.process.wait();
    }
    let size = |name: &str| std::fs::metadata(folder.path(name)).unwrap().len();
    assert!(size("kept/checkpoint.devsgate") < 1000 && size("kept/trace.devsgate") > 0);
    other(&["--resume", "kept", "--until", "9"]).fails_with(&["the checkpoint in kept is another run's"]);
    other(&["--checkpoint", "kept", "--until", "9"]).fails_with(&["did not reach its end: go on with --resume"]);
    assert!(Read::start(&folder, &["--resume", "kept"]).end(&folder).ok() == pair_trace(ROWS));

    let mut bytes = std::fs::read(folder.path("kept/checkpoint.devsgate")).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    folder.write("kept/checkpoint.devsgate", bytes);
    other(&["--resume", "kept"]).fails_with(&["checkpoint.devsgate", "it is damaged"]);
    folder.write("kept/checkpoint.devsgate", "devsgate checkpoint 2\n");
    other(&["--resume", "kept"]).fails_with(&["it has format 2, and this version reads 1"]);
}

#[test]
fn a_model_that_is_one_leaf_has_the_ports_of_its_class() {
    let folder = Folder::new();
    let leaf = r#"<MODEL_STRUCTURE><Models><Model Type="Atomic" Class="Generator"><Name>clock</Name>
        <Parameter><Name>period</Name><Value>2</Value></Parameter></Model></Models></MODEL_STRUCTURE>"#;
    let (model, events) = (folder.write("leaf.xml", leaf), folder.write("stop.csv", "time,port,value\n5,stop,1\n"));
    let trace = run(["run", &model, "--events", &events, "--recover"]).ok();
    assert_eq!(trace, "time,model,port,value\n2,clock,out,1\n4,clock,out,2\n");
}

#[test]
fn an_option_that_cannot_be_honoured_is_refused_before_the_run() {
    let (server, folder) = (Server::start(&["--baseline"]), Folder::new());
    let classic = pair("", "", "").replace("<Models>", "<COUPLED_SYNC><scheme>Classic</scheme></COUPLED_SYNC><Models>");
    for (model, reason) in [
        (pair("", "", &server.ddsp()), "needs a current gateway in every domain"),
        (pair("", "", &format!("rise+{}/member", server.url)), "since `worker` is placed at a RISE"),
        (classic, "since the model is Classic DEVS"),
    ] {
        for option in ["--recover", "--sync optimistic"] {
            let done =
                run(["run", &folder.write("model.xml", &model), "--until", "9"].into_iter().chain(option.split(' ')));
            assert!(done.fails_with(&[option, reason]).stdout.lines().count() <= 1);
        }
    }
    let both = run(["run", &folder.write("model.xml", pair("", "", "local:b")), "--recover", "--sync=optimistic"]);
    both.fails_with(&["--recover can't be used, since the run is optimistic"]);
}

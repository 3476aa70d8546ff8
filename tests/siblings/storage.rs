//! What a gateway keeps on disk: who can read it, and what is left after a crash.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::access::{by, users};
use crate::common::{Framework, HEADER, assert_has, endless};
use crate::support::{Folder, Process, Server, Signal, devsgate, http, wait_for};

const TRACE: &str = "1.5,top,out,1\n2.5,top,out,2\n";

pub(crate) fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// Leaves an experiment named `study`, in the workspace `me`, that has run with a `local:` domain.
fn completed(data: &str) {
    let server = Server::start(&["--data", data]);
    let study = Framework::at(&server, "study").set_up("", &endless("local:far"));
    study.call("PUT", "/simulation?until=3", "").is(201);
    assert_eq!(study.results(), [HEADER, TRACE].concat());
    assert_eq!(study.status()["time"], "3");
}

#[test]
fn no_other_account_can_read_results() {
    let folder = Folder::new();
    completed(&folder.path("data"));
    let is_private = |folder: &Path| folder.metadata().unwrap().permissions().mode() & 0o077 == 0;
    let data = PathBuf::from(folder.path("data"));
    let kept = files(&data);
    assert!(kept.len() > 2, "{kept:?}");
    for file in kept {
        assert!(file.ancestors().take_while(|&it| it != data).any(is_private), "{file:?}");
    }
}

#[test]
fn experiments_outlast_a_clock_that_was_set_back_and_the_first_user() {
    let folder = Folder::new();
    completed(&folder.path("data"));
    for file in files(Path::new(&folder.path("data"))) {
        std::fs::File::open(file).unwrap().set_modified(SystemTime::now() + Duration::from_secs(3600)).unwrap();
    }
    let ([me, other], config) = users(["me", "other"]);
    let server = Server::configured(&config, &["--data", &folder.path("data")]);
    by(&me, Framework::at(&server, "study")).get("/results").says(200, TRACE);
    by(&other, Framework::at(&server, "study")).get("/results").is(403);
}

#[test]
fn a_trace_that_a_crash_tore_is_served_whole_and_marked() {
    let folder = Folder::new();
    let mut server = Server::start(&["--data", &folder.path("data")]);
    let study = Framework::at(&server, "study").set_up("", &endless(""));
    study.start();
    study.await_rows();
    server.process.signal(Signal::KILL);
    server.process.wait();
    let is_trace = |file: &PathBuf| file.extension().is_some_and(|it| it == "csv");
    let file = files(Path::new(&folder.path("data"))).into_iter().find(is_trace).unwrap();
    std::fs::write(file, [HEADER, TRACE, "312.5,top,out,3"].concat()).unwrap();

    let server = Server::start(&["--data", &folder.path("data")]);
    let study = Framework::at(&server, "study");
    let trace = study.get("/trace").is(200);
    assert!(trace.starts_with(&[HEADER, TRACE, "# failed: "].concat()) && trace.lines().count() == 4, "{trace}");
    assert_eq!(study.status()["rows"], 2);
}

#[test]
fn the_port_of_a_local_domain_serves_nothing_that_is_stored() {
    let folder = Folder::new();
    completed(&folder.path("data"));
    let mut command = devsgate();
    command.args(["run", &folder.write("m.xml", endless("local:far")), "--data", &folder.path("data")]);
    let _run = Process::spawn(command.args(["--wire-log", &folder.path("wire")]).stdout(std::process::Stdio::null()));
    let url = wait_for("a call", || {
        Some(folder.read("wire").split_once("sent GET ")?.1.split_once("/ddsp?wsdl")?.0.to_owned())
    });
    assert_has(&http().get(format!("{url}/ddsp?wsdl")).send().unwrap().text().unwrap(), "createSupportiveSession");
    for path in ["/cdpp/sim/workspaces/me/DDSP/study/results", "/cdpp/sim/workspaces", "/schemas", "/api/sessions"] {
        let status = http().get(format!("{url}{path}")).send().unwrap().status();
        assert!(status.is_client_error(), "{path}: {status}");
    }
}

#[test]
fn an_experiment_that_a_crash_ended_is_resumed() {
    const LAST: usize = 60_000;
    let folder = Folder::new();
    let start = || Server::configured("limits.save_every = '10ms'", &["--data", &folder.path("data")]);
    let mut server = start();
    let study = Framework::at(&server, "study").set_up("", &endless("local:far"));
    study.call("PUT", "/simulation?resume=true", "").says(409, "kept no checkpoint");
    study.call("PUT", &format!("/simulation?checkpoint=true&until={LAST}"), "").is(201);
    let has_rows = |file: &PathBuf| file.ends_with("trace.devsgate") && file.metadata().is_ok_and(|it| it.len() > 0);
    wait_for("a checkpoint", || files(Path::new(&folder.path("data"))).into_iter().find(has_rows));
    server.process.signal(Signal::KILL);
    server.process.wait();

    let server = start();
    let study = Framework::at(&server, "study");
    study.call("PUT", "/simulation?resume=true", "").is(201);
    let rows: String = (1..LAST).map(|job| format!("{job}.5,top,out,{job}\n")).collect();
    assert!(study.results() == [HEADER, &rows].concat());
}

//! The experiment resources.

use crate::common::{Framework, HEADER, assert_has, atomic, endless, example, reference};
use crate::support::{Folder, Server, Signal, http, wait_for};

#[test]
fn an_experiment_is_created_run_read_and_deleted() {
    let server = Server::start(&[]);
    let efp = Framework::at(&server, "my%20efp");
    efp.get("").is(404);
    efp.call("PUT", "", "").is(201);
    efp.call("PUT", "", "").is(200);
    efp.call("PUT", "/simulation", "").says(409, "no model");
    efp.call("POST", "", example("efp/efp.xml", &[])).is(200);
    efp.get("/results").is(404);
    efp.start();
    assert_eq!(efp.results(), reference("efp"));

    let status = efp.status();
    assert_eq!((&status["time"], &status["rows"], &status["framework"]), (&"105".into(), &10.into(), &"my efp".into()));
    assert_has(&http().get(&efp.uri).send().unwrap().text().unwrap(), "<Status>DONE</Status>");
    assert_eq!(efp.get("/trace?from=22&limit=13").is(200), "15,efp,out,1\n");
    assert_eq!(efp.get("/results?format=out").is(200).lines().next(), Some("00:00:15:000 out 1"));
    efp.get("/model?format=devsml").says(200, r#"<atomic name="processor""#);
    let list = |path: &str| Framework::of(format!("{}/cdpp/sim/workspaces{path}", server.url)).get("").is(200);
    assert_has(&list("/me/"), &efp.uri);
    assert_eq!(list("/you"), r#"{"experiments":[]}"#);

    efp.call("PUT", "/simulation?until=25", "").is(201);
    assert_eq!(efp.results(), format!("{HEADER}15,efp,out,1\n25,efp,out,3\n"));
    efp.call("DELETE", "", "").is(200);
    efp.get("/results").is(404);
    assert_eq!(std::fs::read_dir(server.folder.path("data/experiments")).unwrap().count(), 0);
}

#[test]
fn runs_are_kept_with_their_parameters_and_models_up_to_the_limit() {
    let data = Folder::new();
    let start = || Server::configured("[limits]\nexperiment_runs = 3", &["--data", &data.path("")]);
    let server = start();
    let efp = Framework::at(&server, "efp").set_up("", &example("efp/efp.xml", &[]));
    efp.call("PUT", "/simulation?set=procesor.processing_time=4", "").says(400, "did you mean `processor`");
    efp.call("PUT", "/simulation?set=period", "").says(400, "NAME.PARAMETER=VALUE");
    efp.start();
    assert_eq!(efp.results(), reference("efp"));
    efp.call("PUT", "/simulation?until=15&set=processor.processing_time=4", "").is(201);
    let faster = format!("{HEADER}9,efp,out,1\n14,efp,out,2\n");
    assert_eq!(efp.results(), faster);
    efp.call("POST", "?set=", atomic("clock", "Generator", "period", "10")).is(200);
    efp.get("/results").is(404);
    drop(server);

    let server = start();
    let efp = Framework::at(&server, "efp");
    assert_eq!((efp.get("/runs/1/results").is(200), efp.get("/runs/2/results").is(200)), (reference("efp"), faster));
    efp.get("/runs/1").says(200, r#""until":null,"trace":"top","parameters":{}"#);
    efp.get("/runs/2").says(200, r#""until":"15","trace":"top","parameters":{"processor.processing_time":"4"}"#);
    efp.get("/runs/2/model").says(200, "<Name>processing_time</Name><Value>4</Value>");
    for _ in 0..2 {
        efp.start();
        assert_eq!(efp.results(), format!("{HEADER}10,clock,out,1\n"));
    }
    efp.get("/runs/1/results").says(404, "no run 1");
    efp.call("DELETE", "/runs/3", "").is(200);
    let runs: serde_json::Value = serde_json::from_str(&efp.get("/runs").is(200)).unwrap();
    assert_eq!(runs["runs"].as_array().unwrap().iter().map(|it| &it["run"]).collect::<Vec<_>>(), [2, 4]);

    let folder = std::fs::read_dir(data.path("experiments")).unwrap().next().unwrap().unwrap().path();
    let files = std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
    let mut of_runs: Vec<_> = files.filter(|name| name.contains('-')).collect();
    of_runs.sort();
    assert_eq!(of_runs, ["model-2.xml", "model-4.xml", "trace-2.csv", "trace-4.csv"]);
}

#[test]
fn a_run_is_watched_and_aborted() {
    let server = Server::start(&[]);
    let clock = Framework::at(&server, "clock").set_up("", &endless("local:far"));
    clock.start();
    clock.await_rows();
    assert!(clock.get("/trace").is(200).starts_with(&format!("{HEADER}1.5,top,out,1\n")));
    clock.call("PUT", "/simulation", "").is(409);
    clock.call("POST", "", endless("local:far")).is(409);
    clock.call("PUT", "?until=1", "").is(409);
    clock.call("DELETE", "/runs/1", "").is(409);
    clock.call("DELETE", "/simulation", "").is(200);
    assert_has(&clock.ends("aborted"), "stopped at simulated time");
    clock.get("/results").is(404);
    assert!(clock.get("/trace").is(200).lines().last().unwrap().starts_with("# failed: the run was stopped"));
    assert_eq!(server.metric("sessions{"), 0);
}

#[test]
fn wrong_requests_name_their_cause_and_change_nothing() {
    let server = Server::start(&[]);
    let delay = Framework::at(&server, "delay");
    delay.call("PUT", "?untill=1", "").says(400, "did you mean `until`");
    delay.call("PUT", "", "<ConfigFramework>\n<Until>0,1</Until></ConfigFramework>").says(400, ":2:1:");
    delay
        .call("PUT", "", r#"<ConfigFramework><RISE Version="1.0" Type="X"/></ConfigFramework>"#)
        .says(400, "must be `C` or `O`");
    delay.call("PUT", "", "<ConfigFramework><RISE Version=”1.0”/></ConfigFramework>").says(400, "quotes");
    delay.get("").is(404);
    Framework::at(&server, "a%2Fb").call("PUT", "", "").says(400, "is not a name");

    let events = "<XEvents><XEvent><Time>1</Time><Port>in</Port><Value>a</Value></XEvent></XEvents>";
    let document = format!("<ConfigFramework><Untl>1</Untl>{events}</ConfigFramework>");
    let delay = delay.set_up(&document, &atomic("d", "Delay", "delay", "2"));
    assert_has(&delay.status()["warnings"].to_string(), "did you mean `Until`");
    delay.call("POST", "?name=bad.xml", "<coupled>\n<atomic></coupled>").says(400, "bad.xml:2:");
    delay.start();
    assert_eq!(delay.results(), format!("{HEADER}3,d,out,a\n"));

    delay.call("POST", "", atomic("d", "Dealy", "delay", "2")).is(200);
    delay.get("/results").is(404);
    delay.start();
    assert_has(&delay.ends("failed"), "did you mean `Delay`");
}

#[test]
fn results_survive_a_restart_and_an_interrupted_run_shows_as_failed() {
    for (signal, reason) in [(Signal::KILL, "the gateway ended while"), (Signal::TERM, "the gateway was shut down")] {
        let data = Folder::new();
        let start = || Server::configured("[limits]\ndrain = '100ms'", &["--data", &data.path("")]);
        let mut server = start();
        let efp = Framework::at(&server, "efp").set_up("", &example("efp/efp.xml", &[]));
        efp.start();
        efp.ends("done");
        let clock = Framework::at(&server, "clock").set_up("", &endless("local:far"));
        clock.start();
        clock.await_rows();
        server.process.signal(signal);
        server.process.wait();

        let server = start();
        let (efp, clock) = (Framework::at(&server, "efp"), Framework::at(&server, "clock"));
        assert_eq!(efp.results(), reference("efp"));
        assert_has(&clock.ends("failed"), reason);
        clock.get("/trace").says(200, "1.5,top,out,1\n");
        clock.call("PUT", "/simulation?until=2", "").is(201);
        assert_eq!(clock.results(), format!("{HEADER}1.5,top,out,1\n"));
    }
}

#[test]
fn an_experiment_of_a_later_format_is_left_alone() {
    let data = Folder::new();
    data.write("experiments/x/experiment.json", r#"{"format": 99}"#);
    let server = Server::start(&["--data", &data.path("")]);
    Framework::at(&server, "x").get("").is(404);
    wait_for("the warning", || server.log().contains("it has format 99").then_some(()));
    assert_eq!(data.read("experiments/x/experiment.json"), r#"{"format": 99}"#);
}

#[test]
fn a_parameter_that_is_set_counts_towards_the_limits() {
    let server = Server::configured("[limits]\ncells_mib = 1", &[]);
    let model = "[top]\ncomponents : grid\n[grid]\ntype : cell\ndim : (4,4)\ndelay : transport\nborder : wrapped\n\
        neighbors : grid(0,0)\ninitialvalue : 0\nlocaltransition : stay\n[stay]\nrule : 0 100 { t }\n";
    let grid = Framework::at(&server, "grid").set_up("", model);
    grid.call("PUT", "/simulation?set=grid.dim=(1000,1000)", "").says(413, "(cells_mib)");
}

#[test]
fn the_limits_are_named() {
    let server = Server::configured("[limits]\nexperiments = 1\ntrace_mib = 1\nmodels = 2", &[]);
    let clock = Framework::at(&server, "clock").set_up("", &atomic("clock", "Generator", "period", "1"));
    Framework::at(&server, "more").call("PUT", "", "").says(507, "(experiments)");
    clock.call("POST", "", endless("local:far")).says(413, "(models)");
    clock.start();
    assert_has(&clock.ends("failed"), "(trace_mib)");
}

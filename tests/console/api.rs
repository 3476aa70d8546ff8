//! The page's files and the routes under `/api`, with no browser.

use std::path::Path;

use serde_json::{Value, json};

use crate::models::{MARKUP, get, line, run_experiment, user};
use crate::support::{Folder, Server, http, root, run};

fn files_under(folder: &Path) -> Vec<std::path::PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[test]
fn every_file_of_the_page_is_served_under_a_strict_policy() {
    let (server, folder) = (Server::start(&[]), root().join("services/console"));
    for file in files_under(&folder) {
        let path = match file.strip_prefix(&folder).unwrap().to_str().unwrap() {
            "report.js" => continue,
            "index.html" => "/".to_owned(),
            name => format!("/console/{name}"),
        };
        let answer = http().get(format!("{}{path}", server.url)).send().unwrap();
        assert_eq!(answer.status(), 200, "{path}");
        let policy = answer.headers()["content-security-policy"].to_str().unwrap();
        assert!(policy.starts_with("default-src 'none'; script-src 'self';") && !policy.contains("unsafe"), "{policy}");
        assert_eq!(answer.text().unwrap(), std::fs::read_to_string(&file).unwrap());
    }
    for path in ["/console/..%2FCargo.toml", "/api/conformance/..%2Fx", "/api/catalogue/Nothing", "/api/sessions/1"] {
        assert_eq!(http().get(format!("{}{path}", server.url)).send().unwrap().status(), 404, "{path}");
    }
}

#[test]
fn a_session_is_shown_only_to_its_owner_and_never_with_its_number() {
    let [(one, ada), (two, bob), (three, eve)] = [user("ada", "run"), user("bob", "run"), user("eve", "read-schemas")];
    let users = one + &two + &three;
    let server =
        Server::configured(&(users + "[peers.far]\nurl = 'http://127.0.0.1:1'\ntoken = 'hush'\n"), &["--log", "info"]);
    let folder = Folder::new();
    folder.write("devsgate.toml", format!("[peers.server]\nurl = '{}'\ntoken = '{ada}'\n", server.url));
    run(["run", &folder.write("line.xml", line(&server.ddsp())), "--until", "4"]).ok();
    let ask = |token: &str, path: &str| {
        let answer = http().get(format!("{}/api/{path}", server.url)).bearer_auth(token).send().unwrap();
        (answer.status().as_u16(), answer.text().unwrap())
    };

    let log = server.log();
    let number: String = log.split("session=").nth(1).unwrap().chars().take_while(char::is_ascii_digit).collect();
    for path in ["sessions", "sessions/1", "sessions/1/diagram", "peers"] {
        let (status, text) = ask(&ada, path);
        assert!(status == 200 && !text.contains(&number) && !text.contains("hush"), "{path}: {text}");
        assert_eq!(ask(&eve, path).0, 403);
    }
    let session: Value = serde_json::from_str(&ask(&ada, "sessions/1").1).unwrap();
    let (peer, latest) = (&session["peers"][0], session["latest"].as_array().unwrap());
    let sent = latest.iter().filter(|arrow| arrow["from"] == "this gateway").count();
    assert!(sent > 0 && peer["sent"] == sent && peer["received"] == latest.len() - sent, "{session}");

    assert_eq!(ask(&bob, "sessions").1, r#"{"sessions":[]}"#);
    assert_eq!((ask(&bob, "sessions/1").0, ask(&bob, "sessions/1/diagram").0), (404, 404));
    let far =
        json!({ "name": "far", "uri": "http://127.0.0.1:1/", "sessions": 0, "running": 0, "sent": 0, "received": 0 });
    assert_eq!(ask(&bob, "peers").1, json!({ "peers": [far] }).to_string());

    http().put(format!("{}/cdpp/sim/workspaces/ada/DDSP/own", server.url)).bearer_auth(&ada).send().unwrap();
    for view in ["diagram", "parameters", "plots", "events", "runs/1/plots"] {
        assert_eq!(ask(&bob, &format!("experiments/ada/DDSP/own/{view}")).0, 403);
    }
}

#[test]
fn an_experiment_has_a_diagram_plots_and_events() {
    let server = Server::start(&[]);
    run_experiment(&server, line(""), 101);
    let view = |path: &str| get(&server, &format!("/api/experiments/me/DDSP/test/{path}"));
    let diagram = view("diagram?model=clock");
    assert_eq!(diagram["path"], json!(["line", MARKUP, "clock"]));
    assert!(!view("diagram")["svg"].as_str().unwrap().contains("<img"));

    let plots = view("plots?from=10&to=12");
    assert_eq!((&plots["events"], &plots["end"], &plots["complete"]), (&json!(100), &json!(100.5), &json!(true)));
    let spans = json!([[10.5, 10.5, 1, 10.0, 10.0, 10.0, 10.0], [11.5, 11.5, 1, 11.0, 11.0, 11.0, 11.0]]);
    assert_eq!((&plots["series"][0]["spans"], &plots["series"][0]["before"]), (&spans, &json!(9.0)));
    let port = format!("out {MARKUP}");
    let event = json!({ "number": 59, "time": "60.5", "model": "line", "port": port, "value": "60", "cut": false });
    assert_eq!(view("events?from=00:01:00:000&limit=1")["events"], json!([event]));
    let numbers = |page: Value| {
        json!([page["events"].as_array().unwrap().iter().map(|it| &it["number"]).collect::<Vec<_>>(), page["next"]])
    };
    assert_eq!(numbers(view("runs/1/events?filter=LINE.out+7&limit=2")), json!([[6, 16], 26]));
    assert_eq!(numbers(view("events?filter=7&from=90")), json!([[96], null]));

    // The numbers 1 to 100, each held for a second.
    let summary = json!({ "count": 100, "mean": 50.5, "squares": 83325.0, "least": 1.0, "greatest": 100.0, "last": 100.0,
        "first_time": 1.5, "last_time": 100.5, "integral": 4950.0 });
    assert_eq!(plots["series"][0]["summary"], summary);
    assert_eq!(view("parameters")["parameters"][1], json!({ "name": "belt.delay", "value": "0.5", "default": null }));

    for (path, status, cause) in [
        ("runs/2/plots", 404, "no run 2"),
        ("plots?from=soon", 400, "`from`"),
        ("plots?to=inf", 400, "`to` must be finite"),
        ("plots?from=5&to=4", 400, "before"),
        ("plots?cells=0", 400, "from 2 to 2048"),
        ("plots?form=1", 400, "form"),
        ("events?limit=1001", 400, "from 1 to 1000"),
        ("diagram?model=nobody", 404, "nobody"),
    ] {
        let answer = http().get(format!("{}/api/experiments/me/DDSP/test/{path}", server.url)).send().unwrap();
        assert_eq!(answer.status(), status, "{path}");
        assert!(answer.text().unwrap().contains(cause), "{path}");
    }
}

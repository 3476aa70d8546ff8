//! Whose an experiment or a session is, and whom a submitted model may call.

use devsgate_wrapper::new_token;

use crate::by_hand::Caller;
use crate::common::{Framework, HEADER, assert_has, atomic, configuration, endless, reference};
use crate::devssoa::Client;
use crate::support::{Folder, Server, run};

/// The tokens of some users, and their tables. `root` is an administrator, and `reader` may not run anything.
pub(crate) fn users<const N: usize>(names: [&str; N]) -> ([String; N], String) {
    let mut tables = String::new();
    let tokens = names.map(|name| {
        let (token, hash) = new_token();
        tables += &format!("[users.{name}]\ntokens = ['{hash}']\n");
        tables += match name {
            "root" => "rights = ['admin']\n",
            "reader" => "rights = ['read-schemas']\n",
            _ => "",
        };
        token
    });
    (tokens, tables)
}

pub(crate) fn by(token: &str, mut framework: Framework) -> Framework {
    framework.token = Some(token.to_owned());
    framework
}

#[test]
fn an_experiment_is_its_makers() {
    let ([ann, bob], config) = users(["ann", "bob"]);
    let server = Server::configured(&config, &[]);
    let own = by(&ann, Framework::at(&server, "d")).set_up("", &atomic("d", "Delay", "delay", "1"));
    own.start();
    assert_eq!(own.results(), HEADER);
    for method in ["GET", "PUT", "POST", "DELETE"] {
        for resource in
            ["", "/simulation"].into_iter().chain((method == "GET").then_some(READ_ONLY).into_iter().flatten())
        {
            let body = if resource.is_empty() { "" } else { "<RISE><Time>0</Time></RISE>" };
            by(&bob, own.clone()).call(method, resource, body).is(403);
            Framework::at(&server, "d").call(method, resource, body).is(401);
        }
    }
    let workspaces =
        |token: &str, path: &str| by(token, Framework::of(format!("{}/cdpp/sim/workspaces{path}", server.url)));
    workspaces(&ann, "").get("").says(200, &own.uri);
    assert_eq!(workspaces(&bob, "").get("").is(200), r#"{"experiments":[]}"#);
    workspaces(&bob, "/ann/DDSP/squat").call("PUT", "", "").says(403, "another user's");

    let folder = Folder::new();
    let on = |config: &str| {
        run(["run", "examples/efp/efp.xml", "--on", &server.url, "--config", &folder.write("c", config)])
    };
    on("").fails_with(&["401", "[peers]"]);
    assert_eq!(on(&format!("[peers.lab]\nurl = '{}'\ntoken = '{bob}'", server.url)).ok(), reference("efp"));
}

#[test]
fn an_administrator_reaches_what_any_user_made() {
    let ([ann, root], config) = users(["ann", "root"]);
    let server = Server::configured(&config, &[]);
    let own = by(&ann, Framework::at(&server, "d")).set_up("", &atomic("d", "Delay", "delay", "1"));
    by(&root, Framework::of(format!("{}/cdpp/sim/workspaces", server.url))).get("").says(200, &own.uri);
    by(&root, own.clone()).call("DELETE", "", "").is(200);
    own.get("").is(404);

    let [maker, administrator] =
        [&ann, &root].map(|it| Caller { token: Some(it.clone()), ..Caller::new(&server.ddsp()) });
    let session = maker.call("createSupportiveSession", &["1"]).unwrap();
    assert_eq!(administrator.call("deleteSession", &[&session]).unwrap(), "true");
}

const READ_ONLY: [&str; 4] = ["/results", "/trace", "/model", "/configuration"];

#[test]
fn a_peer_may_step_only_the_experiments_that_name_it() {
    let ([ann, lab], tables) = users(["ann", "lab"]);
    let main_server = Server::start(&[]);
    let server = Server::configured(&format!("{tables}[peers.lab]\nurl = '{}'", main_server.url), &[]);
    let (main, own) = (Framework::at(&main_server, "main").uri, by(&ann, Framework::at(&server, "d")));
    let (own, peer) = (own.clone().set_up("", &atomic("d", "Delay", "delay", "1")), by(&lab, own));
    peer.call("PUT", "/simulation", "").is(403);
    own.call("PUT", "", configuration("", &main, &[[(&main, "out"), (&own.uri, "in")]])).is(200);
    peer.call("PUT", "/simulation?until=1", "").is(403);
    peer.start();
    peer.call("POST", "/simulation", "<RISE><Time>0</Time></RISE>").says(200, "<Next>-1</Next>");
    for (method, resource) in [("PUT", ""), ("POST", ""), ("DELETE", ""), ("GET", "/model")] {
        peer.call(method, resource, "").is(403);
    }
}

#[test]
fn a_simulators_model_is_its_makers() {
    let ([ann, bob], config) = users(["ann", "bob"]);
    let server = Server::configured(&config, &[]);
    let (mut own, mut other) = (Client::new(&server, "Simulator", true), Client::new(&server, "Simulator", true));
    other.call("getTN", &[]).is(401);
    (own.token, other.token) = (Some(ann), Some(bob));
    own.start_clock(1);
    other.call("getTN", &[]).says(500, "there is no model");
    other.cookie = own.cookie.clone();
    other.call("getTN", &[]).says(500, "there is no model");
    other.start_clock(2);
    own.call("getTN", &[]).says(200, ">1.0<");
}

/// `0.0.0.0` is not loopback, and yet a wrong call could only reach this test's own gateway.
#[test]
fn a_submitted_model_calls_only_loopback_and_the_configured_peers() {
    const REFUSAL: &str = "calls only loopback and the [peers]";
    let server = Server::start(&[]);
    let elsewhere = server.url.replace("127.0.0.1", "0.0.0.0");
    for (index, path) in ["/ddsp", "/devssoa/Simulator", "/cdpp/sim/workspaces/a/b/c"].into_iter().enumerate() {
        let model = endless(&format!("{elsewhere}{path}"));
        let framework = Framework::at(&server, &index.to_string()).set_up("", &model);
        framework.start();
        assert_has(&framework.ends("failed"), REFUSAL);
        Client::new(&server, "Coordinator", true).call("setModel", &[("XmlModel", &model)]).says(500, REFUSAL);
    }
    let main = Framework::at(&server, "main");
    let document = configuration("", &main.uri, &[[(&main.uri, "out"), (&elsewhere, "in")]]);
    let main = main.set_up(&document, &atomic("d", "Delay", "delay", "1"));
    main.start();
    assert_has(&main.ends("failed"), REFUSAL);
}

//! Classic DEVS and traces of states, across gateways.

use crate::by_hand::pair;
use crate::support::{Folder, Server, run};

/// Jobs come every 2 s and take 2 s, so `select` decides whether the processor is free for the next.
fn tied(first: &str, uri: &str) -> String {
    pair("", "", uri)
        .replace("<Value>1<", "<Value>2<")
        .replace("<Models>", "<COUPLED_SYNC><scheme>Classic</scheme></COUPLED_SYNC><Models>")
        .replace("<LINKS>", &format!("<Select><Name>{first}</Name></Select><LINKS>"))
}

#[test]
fn select_decides_ties_wherever_the_models_run() {
    let folder = Folder::new();
    for (first, rows) in
        [("worker", "4,top,out,1\n6,top,out,2\n8,top,out,3\n"), ("source", "4,top,out,1\n8,top,out,3\n")]
    {
        for uri in ["", "local:b"] {
            let trace = run(["run", &folder.write("m.xml", tied(first, uri)), "--until", "9"]).ok();
            assert_eq!(trace, format!("time,model,port,value\n{rows}"), "{first} at `{uri}`");
        }
    }
}

#[test]
fn a_peer_that_cannot_do_classic_devs_is_refused_before_the_run() {
    let (server, folder) = (Server::start(&["--baseline"]), Folder::new());
    for path in ["/ddsp", "/devssoa/Simulator", "/cdpp/sim/workspaces/me/RISE/far"] {
        let model = folder.write("m.xml", tied("worker", &(server.url.clone() + path)));
        let failed = run(["run", &model, "--until", "9"]).fails_with(&["Classic DEVS", "`worker`"]);
        assert!(failed.stdout.lines().count() <= 1, "{failed:?}");
    }
}

#[test]
fn states_are_traced_in_another_gateway_or_else_the_user_is_told() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let traced = |uri: &str, options: &[&str]| {
        let model = folder.write("m.xml", pair("", "", uri));
        run([&["run", &model, "--until", "5", "--trace", "states"], options].concat())
    };
    let whole = traced("", &[]).ok();
    assert!(whole.contains("2,worker,(state),"), "{whole}");
    assert_eq!(traced(&server.ddsp(), &[]).ok(), whole);
    for finished in [traced(&server.ddsp(), &["--baseline"]), traced(&format!("{}/devssoa/Simulator", server.url), &[])]
    {
        assert!(finished.stderr.contains("no states"), "{finished:?}");
    }
}

#[test]
fn verify_leaves_out_the_states_that_a_peer_does_not_give() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let model = folder.write("m.xml", pair("", "", &format!("{}/devssoa/Simulator", server.url)));
    let verdict = run(["verify", &model, "--until", "5"]).ok();
    assert!(verdict.starts_with("ok: ") && verdict.contains("the peer of `worker` gives no states"), "{verdict}");
}

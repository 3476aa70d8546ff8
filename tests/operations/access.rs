//! Who may call a gateway, and whom it will call.

use std::process::Stdio;

use crate::by_hand::{Caller, Reply, ScriptedPeer, exchange_raw, pair, pair_trace, text_of};
use crate::support::{Finished, Folder, Process, Server, devsgate, http, run, wait_for};

const ROUTES: [&str; 10] = [
    "/",
    "/ddsp?wsdl",
    "/namespace?wsdl",
    "/schemas",
    "/cdpp/sim/workspaces/a/DDSP/b",
    "/devssoa/Simulator?wsdl",
    "/devssoa/Coordinator?wsdl",
    "/health",
    "/metrics",
    "/nothing",
];

/// A user's entry, and the token in it.
fn user(name: &str, rights: &str) -> (String, String) {
    let made = run(["credential", name, "--rights", rights]);
    (made.stdout, made.stderr.trim().strip_prefix("token: ").unwrap().to_owned())
}

fn with_token(server: &Server, token: &str) -> Caller {
    Caller { token: Some(token.to_owned()), ..Caller::new(&server.ddsp()) }
}

/// Writes ca.pem, and a certificate for 127.0.0.1 that it signed, and gives the `[server]` table for that.
fn certificate(folder: &Folder) -> String {
    let mut authority = rcgen::CertificateParams::default();
    authority.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
    authority.distinguished_name.push(rcgen::DnType::CommonName, "test authority");
    let authority = rcgen::CertifiedIssuer::self_signed(authority, rcgen::KeyPair::generate().unwrap()).unwrap();
    let key = rcgen::KeyPair::generate().unwrap();
    let signed = rcgen::CertificateParams::new(["127.0.0.1".to_owned()]).unwrap().signed_by(&key, &authority).unwrap();
    folder.write("ca.pem", authority.pem());
    format!(
        "[server]\ncertificate = {:?}\nkey = {:?}\n",
        folder.write("cert.pem", signed.pem()),
        folder.write("key.pem", key.serialize_pem())
    )
}

#[test]
fn another_address_needs_both_users_and_a_certificate() {
    let folder = Folder::new();
    for config in [String::new(), user("a", "run").0, certificate(&folder)] {
        // Refused before anything is bound.
        run(["serve", "--listen", "0.0.0.0:0", "--config", &folder.write("devsgate.toml", config)])
            .fails_with(&["--insecure"]);
    }
    run(["run", "examples/efp/efp.xml", "--listen", "0.0.0.0:0"]).fails_with(&["--insecure"]);
}

#[test]
fn every_route_needs_credentials_once_there_are_users() {
    let folder = Folder::new();
    let password = std::fs::File::open(folder.write("password", "s3cret: é\n")).unwrap();
    let axis = Finished::of(devsgate().args(["credential", "axis", "--password"]).stdin(password)).ok();
    let (entry, token) = user("lab", "run,read-schemas");
    assert!(!axis.contains("s3cret") && !entry.contains(&token));
    let (server, client) = (Server::configured(&(entry + &axis), &[]), http());
    let get = |route: &str| client.get(format!("{}{route}", server.url));
    for route in ROUTES {
        for refused in [get(route), get(route).bearer_auth("guess")] {
            let response = refused.send().unwrap();
            assert_eq!(response.status(), 401, "{route}");
            assert!(response.headers()["www-authenticate"].to_str().unwrap().starts_with("Basic"));
        }
        for allowed in [
            get(route).bearer_auth(&token),
            get(route).basic_auth("axis", Some("s3cret: é")),
            get(route).basic_auth("lab", Some(&token)),
        ] {
            assert_ne!(allowed.send().unwrap().status(), 401, "{route}");
        }
    }
    for (name, password) in [("axis", "s3cret"), ("lab", "s3cret: é"), ("axis", &token)] {
        assert_eq!(get("/health").basic_auth(name, Some(password)).send().unwrap().status(), 401);
    }
}

#[test]
fn a_session_belongs_to_its_maker_and_to_the_peers_of_its_run() {
    let main = ScriptedPeer::start(|_| Reply::Agree);
    let users = [("maker", "run"), ("peer", "run"), ("stranger", "run"), ("reader", "read-schemas")]
        .map(|(name, rights)| user(name, rights));
    let config: String = users.iter().map(|(entry, _)| entry.as_str()).collect();
    let server = Server::configured(&format!("{config}[peers.peer]\nurl = {:?}\n", main.url), &[]);
    let [maker, peer, stranger, reader] = users.each_ref().map(|(_, token)| with_token(&server, token));
    let session = maker.prepared(&main.url);
    maker.call("startSimulation", &[&session]).unwrap();

    assert_eq!(peer.call("isSimRunning", &[&session]).unwrap(), "true");
    assert!(reader.call("createSupportiveSession", &["1"]).unwrap_err().contains("lacks the right `run`"));
    for operation in ["isSimRunning", "StopSimulation", "retrieveResultFile", "deleteSession"] {
        assert_eq!(stranger.call(operation, &[&session]), Err(format!("unknown session {session}")));
    }
    maker.call("StopSimulation", &[&session]).unwrap();
    assert!(stranger.results(&session).is_err() && maker.results(&session).is_ok());
}

#[test]
fn two_gateways_run_over_tls_with_credentials_both_ways_and_leak_none() {
    let folder = Folder::new();
    let (tls, (main_user, main_token), (lab_user, lab_token)) =
        (certificate(&folder), user("main", "run"), user("lab", "run"));
    let peer = |name, url: &str, token| {
        format!("[peers.{name}]\nurl = {url:?}\ntoken = {token:?}\nca = {:?}\n", folder.path("ca.pem"))
    };
    // Held until the run starts, since each side must know the other's port beforehand.
    let main_address = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let listen = main_address.local_addr().unwrap().to_string();
    let lab = Server::configured(
        &format!("{tls}{main_user}{}", peer("main", &format!("https://{listen}"), &lab_token)),
        &["--log", "debug"],
    );
    assert!(lab.url.starts_with("https://"));
    let model = folder.write("pair.xml", pair("", "local:source", &lab.ddsp()));
    run(["run", &model]).fails_with(&["TLS failed", "`ca`"]);

    folder.write("devsgate.toml", format!("{tls}{lab_user}{}", peer("lab", &lab.url, &main_token)));
    let model_with_callbacks = folder.write("callbacks.xml", pair("", "", &lab.ddsp()));
    drop(main_address);
    for arguments in [[&model, "--log=debug"], [&model_with_callbacks, "--baseline"]] {
        let finished =
            run([&["run", "--until", "7", "--listen", &listen, "--wire-log", &folder.path("wire")][..], &arguments]
                .concat());
        let written = format!("{}{}{}", finished.stderr, folder.read("wire"), lab.log());
        assert_eq!(finished.ok(), pair_trace(3));
        assert!(
            written.contains("authorization: (hidden)")
                && !written.contains(&main_token)
                && !written.contains(&lab_token)
        );
    }
}

#[test]
fn a_password_in_a_uri_is_refused_and_not_repeated() {
    let folder = Folder::new();
    let failed = run(["run", &folder.write("pair.xml", pair("", "", "http://me:hunter2@127.0.0.1:1/ddsp"))])
        .fails_with(&["[peers]"]);
    assert!(!failed.stderr.contains("hunter2"));
}

#[test]
fn serve_refuses_to_call_what_is_neither_loopback_nor_a_configured_peer() {
    let server = Server::start(&[]);
    let caller = Caller::new(&server.ddsp());
    // The name is reserved never to resolve, and the refusal comes before any look-up.
    let session = caller.prepared("http://main.invalid/ddsp");
    let refusal = caller.call("startSimulation", &[&session]).unwrap_err();
    assert!(refusal.contains("calls only loopback and the [peers] of its configuration"), "{refusal}");
    assert_eq!(server.metric("peer_calls_total"), 0);
}

#[test]
fn no_redirect_is_followed() {
    let elsewhere = ScriptedPeer::start(|_| Reply::Agree);
    let redirect =
        format!("HTTP/1.1 307 Temporary Redirect\r\nLocation: {}\r\nContent-Length: 0\r\n\r\n", elsewhere.url);
    let (peer, folder) = (ScriptedPeer::start(move |_| Reply::Raw(redirect.clone())), Folder::new());
    run(["run", &folder.write("pair.xml", pair("", "", &peer.url))]).fails_with(&["no redirect is followed"]);
    assert!(elsewhere.requests().is_empty());
}

#[test]
fn the_configuration_overrides_the_form_of_calls() {
    let (peer, folder) = (ScriptedPeer::start(|_| Reply::HangUp), Folder::new());
    let overrides =
        "namespace = 'urn:theirs'\nstyle = 'literal'\nsoap = '1.2'\nparameters.createSupportiveSession = ['mainId']";
    folder.write("devsgate.toml", format!("[peers.theirs]\nurl = {:?}\n{overrides}", peer.url));
    run(["run", &folder.write("pair.xml", pair("", "", &peer.url))]).fails_with(&["could not be started"]);
    let call = peer.requests().pop().unwrap();
    assert!(["urn:theirs", "mainId>", "application/soap+xml"].iter().all(|part| call.contains(part)), "{call}");
}

#[test]
fn a_foreign_origin_or_host_is_refused_on_every_route() {
    let server = Server::configured("server.hosts = ['gateway.test']", &[]);
    let status = |route: &str, host: &str, origin: &str| {
        let answer =
            exchange_raw(server.address(), format!("GET {route} HTTP/1.0\r\nHost: {host}\r\n{origin}\r\n").as_bytes());
        answer.split(' ').nth(1).unwrap().to_owned()
    };
    let own = server.address();
    for route in ROUTES {
        for (host, origin) in [
            ("other.test", ""),
            ("localhost.other.test:80", ""),
            (own, "Origin: http://other.test\r\n"),
            (own, "Origin: null\r\n"),
        ] {
            assert_eq!(status(route, host, origin), "403", "{route} {host} {origin}");
        }
    }
    for (host, origin) in
        [(own, format!("Origin: {}\r\n", server.url)), ("localhost:1", String::new()), ("Gateway.test", String::new())]
    {
        assert_eq!(status("/health", host, &origin), "200", "{host}");
    }
}

#[test]
fn a_runs_private_port_gives_no_way_to_a_users_session() {
    let ((entry, token), folder) = (user("maker", "run"), Folder::new());
    let (server, watcher) = (Server::configured(&entry, &[]), ScriptedPeer::start(|_| Reply::Agree));
    let maker = with_token(&server, &token);
    let session = maker.call("createSupportiveSession", &["1"]).unwrap();
    // The watcher learns the port of the experiment's `local:` domain from the Sessions document.
    folder.write("devsgate.toml", format!("[peers.lab]\nurl = {:?}\ntoken = {token:?}", server.url));
    let model = folder.write("pair.xml", pair("", "local:source", &watcher.url));
    let _run = Process::spawn(devsgate().args(["run", &model, "--on", &server.url]).stdout(Stdio::null()));
    let sessions =
        wait_for("Sessions", || watcher.requests().into_iter().find(|request| request.contains("<Sessions")));
    let private = Caller::new(text_of(sessions.split("Supportive").nth(1).unwrap(), "URI").unwrap());
    assert_eq!(private.call("deleteSession", &[&session]), Err(format!("unknown session {session}")));
    assert_eq!(maker.call("deleteSession", &[&session]).unwrap(), "true");
}

//! The gateway keeps every rule, in both roles.

use devsgate_conformance::{main_cases, supportive_cases};

use crate::support::{Folder, Server, run};
use crate::{ANY_MAIN, assert_all_pass, conform};

fn as_supportive(arguments: &[&str]) {
    let server = Server::start(arguments);
    let outcome = conform(&server.ddsp(), "supportive", &["--strict"]);
    assert_all_pass(&outcome);
    assert_eq!(outcome.1.cases.len(), supportive_cases().len());
    assert_eq!(server.metric("sessions{"), 0);
}

fn as_main(arguments: &[&str]) {
    let command = ["--strict", "--", env!("CARGO_BIN_EXE_devsgate"), "run", "{model}", "--until", "{until}"];
    let outcome = conform(ANY_MAIN, "main", &[&command, arguments].concat());
    assert_all_pass(&outcome);
    assert_eq!(outcome.1.cases.len(), main_cases().len());
}

#[test]
fn supportive() {
    as_supportive(&[]);
}

#[test]
fn supportive_with_baseline() {
    as_supportive(&["--baseline"]);
}

#[test]
fn main() {
    as_main(&[]);
}

#[test]
fn main_with_baseline() {
    as_main(&["--baseline"]);
}

#[test]
fn behind_tls_and_a_token() {
    let (folder, credential) = (Folder::new(), run(["credential", "kit"]));
    let certified = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let certificate = folder.write("certificate.pem", certified.cert.pem());
    let key = folder.write("key.pem", certified.signing_key.serialize_pem());
    let server = Server::configured(
        &format!("[server]\ncertificate = {certificate:?}\nkey = {key:?}\n{}", credential.stdout),
        &[],
    );
    let token = credential.stderr.trim().trim_start_matches("token: ");
    let attempt = |arguments: &[&str]| {
        conform(&server.ddsp(), "supportive", &[&["--case", "message.output"], arguments].concat())
    };

    assert_all_pass(&attempt(&["--ca", &certificate, "--token", token]));
    let (status, report) = attempt(&["--ca", &certificate]);
    assert!(status == Some(1) && report.to_string().contains("wants credentials"), "{report}");
    let (status, report) = attempt(&["--ca", &certificate, "--token", "stale"]);
    assert!(status == Some(1) && report.to_string().contains("wants other credentials"), "{report}");
}

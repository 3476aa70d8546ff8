//! `/api/sessions` and `/api/peers`
//!
//! Whoever has a session's number can call it, so no number is shown: a session is known here by its serial.

use std::collections::BTreeMap;
use std::time::SystemTime;

use axum::Router;
use axum::extract::{Extension, Path, State};
use axum::routing::get;
use devsgate_conformance::{Arrow, sequence_diagram};
use devsgate_protocol::{DomainId, MAIN};
use serde::Serialize;
use serde_json::{Value, json};

use super::{json, not_found, svg};
use devsgate_engine::FailureKind;
use devsgate_net::Caller;
use devsgate_net::Response;
use devsgate_net::parse_url;
use devsgate_runtime::Host;
use devsgate_runtime::{self as session, Direction, Role, Snapshot};

const HERE: &str = "this gateway";

pub(super) fn routes() -> Router<Host> {
    Router::new()
        .route("/api/sessions", get(list))
        .route("/api/sessions/{id}", get(one))
        .route("/api/sessions/{id}/diagram", get(diagram))
        .route("/api/peers", get(peers))
}

/// Newest first.
fn visible(host: &Host, caller: &Caller) -> Vec<Snapshot> {
    let mut sessions = host.sessions.snapshots();
    sessions.retain(|session| session.admits(caller, &host.settings));
    sessions
}

async fn list(State(host): State<Host>, Extension(caller): Extension<Caller>) -> Response {
    json(&json!({ "sessions": visible(&host, &caller).iter().map(describe).collect::<Vec<_>>() }))
}

async fn one(State(host): State<Host>, Extension(caller): Extension<Caller>, Path(id): Path<u64>) -> Response {
    with_session(&host, &caller, id, |session| {
        let mut answer = describe(session);
        answer["latest"] = json!(arrows(session));
        json(&answer)
    })
}

async fn diagram(State(host): State<Host>, Extension(caller): Extension<Caller>, Path(id): Path<u64>) -> Response {
    with_session(&host, &caller, id, |session| svg(sequence_diagram(&arrows(session))))
}

fn with_session(host: &Host, caller: &Caller, id: u64, answer: impl FnOnce(&Snapshot) -> Response) -> Response {
    let sessions = visible(host, caller);
    sessions.iter().find(|session| session.serial == id).map_or_else(|| not_found("session", &id.to_string()), answer)
}

fn describe(session: &Snapshot) -> Value {
    let peers = exchanges(session).map(|(domain, (sent, received))| {
        json!({ "uri": uri(session, domain), "main": domain == MAIN, "sent": sent, "received": received })
    });
    // To be stopped on purpose is no failure.
    let (state, failure) = match &session.state {
        session::State::Failed(failure) if failure.kind == FailureKind::Stopped => {
            (session::State::Stopped.name(), None)
        }
        session::State::Failed(failure) => (session.state.name(), Some(failure.to_string())),
        state => (state.name(), None),
    };
    json!({
        "id": session.serial,
        "model": session.model,
        "role": if session.role == Role::Main { "main" } else { "supportive" },
        "state": state,
        "failure": failure,
        "owner": session.owner,
        "created": session.created.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_millis() as u64,
        "peers": peers.collect::<Vec<_>>(),
    })
}

/// The domains that a session deals with, and the messages that it has sent to each and received from it.
fn exchanges(session: &Snapshot) -> impl Iterator<Item = (DomainId, (u64, u64))> {
    let counts = |domain| (domain, session.tally.counts.get(domain).copied().unwrap_or_default());
    (0..session.domains.len()).map(counts).filter(|&(domain, counts)| match session.role {
        Role::Main => domain != MAIN,
        Role::Supportive => domain == MAIN || counts != (0, 0),
    })
}

/// A URI comes from another domain's document. One that isn't a plain URL may hold a password.
fn uri(session: &Snapshot, domain: DomainId) -> String {
    let uri = session.domains.get(domain).filter(|uri| parse_url(uri).is_ok());
    uri.cloned().unwrap_or_else(|| format!("domain {domain}"))
}

fn arrows(session: &Snapshot) -> Vec<Arrow> {
    let arrow = |(direction, other, note): &(Direction, DomainId, session::Note)| match direction {
        Direction::Sent => Arrow::new(HERE, uri(session, *other), note.to_string()),
        Direction::Received => Arrow::new(uri(session, *other), HERE, note.to_string()),
    };
    session.tally.latest.iter().map(arrow).collect()
}

#[derive(Default, Serialize)]
struct Peer<'a> {
    /// Its name in the configuration.
    name: Option<&'a str>,
    uri: String,
    sessions: usize,
    running: usize,
    sent: u64,
    received: u64,
}

/// The configured peers, and any other domain that the caller's sessions deal with.
async fn peers(State(host): State<Host>, Extension(caller): Extension<Caller>) -> Response {
    let (config, mut peers) = (&host.settings, BTreeMap::<String, Peer>::new());
    for (name, peer) in &config.peers {
        peers.entry(peer.url().to_string()).or_default().name = Some(name);
    }
    for session in visible(&host, &caller) {
        for (domain, (sent, received)) in exchanges(&session) {
            let uri = uri(&session, domain);
            let configured = parse_url(&uri).ok().and_then(|url| config.peer(&url));
            let peer = peers.entry(configured.map_or(uri, |peer| peer.url().to_string())).or_default();
            peer.sessions += 1;
            peer.running += usize::from(matches!(session.state, session::State::Running));
            (peer.sent, peer.received) = (peer.sent + sent, peer.received + received);
        }
    }
    let mut peers: Vec<_> = peers.into_iter().map(|(uri, peer)| Peer { uri, ..peer }).collect();
    peers.sort_by_key(|peer| (peer.name.is_none(), peer.running == 0));
    json(&json!({ "peers": peers }))
}

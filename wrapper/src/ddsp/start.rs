//! `startSimulation`: from the two documents to a running supportive domain.

use std::sync::Arc;
use std::time::Duration;

use devsgate_engine::Structure;
use devsgate_namespace_registry::Links;
use devsgate_protocol::extension::Part;
use devsgate_protocol::{DomainId, MAIN, Placement, Sessions};
use devsgate_xml::excerpt;
use parking_lot::Mutex;

use super::Peer;
use super::operations::{Call, Refusal};
use crate::http::Reach;
use crate::results;
use crate::session::{Documents, Engine, Fault, Session, State, Station};

/// How long a repeated call waits for the first to finish before it is told to ask again.
pub(super) const PATIENCE: Duration = Duration::from_millis(100);

pub(super) fn start(call: &Call<'_>, session: &Arc<Session>) -> Result<(), Refusal> {
    let mut documents = session.documents.try_lock_for(PATIENCE).ok_or(Refusal::Busy)?;
    match session.state() {
        State::Preparing => {}
        State::Running if call.terms.is_some() => return Ok(()),
        State::Failed(fault) => return Err(fault.to_string().into()),
        _ => return Err("out of phase: the simulation has been started already".to_owned().into()),
    }
    let Documents { sessions: Some(sessions), structure: Some(structure) } = &*documents else {
        let missing = if documents.sessions.is_none() { "Sessions" } else { "MODEL_STRUCTURE" };
        return Err(format!("out of phase: the {missing} document must come before startSimulation").into());
    };
    let built = build(call, session, sessions, structure.clone());
    *documents = Documents::default();
    session.hear();
    built.map_err(|fault| {
        session.fail(fault.clone());
        fault.to_string().into()
    })
}

fn build(call: &Call<'_>, session: &Arc<Session>, sessions: &Sessions, structure: Structure) -> Result<(), Fault> {
    let gateway = call.gateway;
    session.record_to(results::session_file(gateway.data(), session.number))?;
    let placement = Placement::new(&structure);
    let own = own_entry(sessions, session.number, call.base).map_err(Fault::Other)?;
    // A domain that is home to no model gets a number of its own, and then never hears a message.
    let here = placement
        .uris()
        .iter()
        .skip(1)
        .position(|uri| **uri == own.uri)
        .map_or(placement.uris().len(), |index| index + 1);
    if own.uri == *placement.uris()[MAIN] {
        return Err(Fault::Other(
            "this supportive session has the main domain's URI, so their models can't be told apart".to_owned(),
        ));
    }
    let entries = placement.uris().iter().enumerate().map(|(domain, uri)| {
        let entry = if domain == MAIN {
            Some(&sessions.main)
        } else {
            sessions.supportive.iter().find(|entry| entry.uri == **uri)
        };
        entry
            .ok_or_else(|| Fault::Other(format!("the Sessions document has no session for the URI `{}`", excerpt(uri))))
    });
    let entries = entries.collect::<Result<Vec<_>, _>>()?;
    _ = session.model.set(structure.top().name().clone());
    _ = session.domains.set(entries.iter().map(|entry| entry.uri.clone()).collect());

    let gateways = call.terms.as_ref().map_or(&[][..], |terms| &terms.gateways);
    let peer = |domain: DomainId| {
        let peer = Peer::new(gateway, &entries[domain].uri, Reach::Configured)?;
        peer.bind(entries[domain].number, gateways.contains(&domain));
        Ok(peer)
    };
    // One `Peer` for the keeper's calls and the courier's, so that they take turns.
    let main = peer(MAIN);
    *session.main.lock() = main.clone().ok();
    let Links { structure, translations, .. } =
        gateway.plan_types(&structure, Some(&sessions.main.uri)).map_err(Fault::Other)?;
    let mut environment = gateway.environment(translations, &session.stop);
    environment.record = true;

    if call.terms.as_ref().is_some_and(|terms| terms.flat) {
        let part = Part::build(&structure, &placement, here, &environment)?;
        return session.begin(Some(Engine::Flat(Arc::new((structure, Mutex::new(part))))));
    }
    let peers = placement.called_by(&structure, here).into_iter().enumerate().map(|(domain, is_called)| {
        is_called.then(|| if domain == MAIN { main.clone() } else { peer(domain) }).transpose()
    });
    let peers = peers
        .collect::<Result<_, String>>()
        .map_err(|reason| Fault::Other(format!("it cannot call back: {reason}")))?;
    let (station, session) =
        (Station::start(session, (&structure, &placement), here, peers, &environment)?, session.clone());
    let work = move || station.work().unwrap_or_else(|fault| session.fail(fault));
    std::thread::Builder::new().name("models".to_owned()).spawn(work)?;
    Ok(())
}

/// The entry with this session's number; where two share it, the one with this gateway's URI.
fn own_entry<'a>(sessions: &'a Sessions, number: i32, base: &str) -> Result<&'a devsgate_protocol::Session, String> {
    let entries: Vec<_> = sessions.supportive.iter().filter(|entry| entry.number == number).collect();
    let is_own = |uri: &str| uri.strip_prefix(base).is_some_and(|path| matches!(path, "" | "/" | "/ddsp" | "/ddsp/"));
    let own = entries.iter().find(|entry| entries.len() == 1 || is_own(&entry.uri));
    own.copied().ok_or_else(|| {
        format!("several sessions have the number {number}, and none has this gateway's URI, {base}/ddsp")
    })
}

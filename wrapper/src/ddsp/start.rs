//! `startSimulation`: from the two documents to a running supportive domain.

use std::sync::Arc;
use std::time::Instant;

use devsgate_engine::{Detail, Failure, Structure, Time};
use devsgate_namespace_registry::Links;
use devsgate_net::{BaseUrl, Error, Heartbeat};
use devsgate_protocol::extension::LogicalProcess;
use devsgate_protocol::{DomainId, MAIN, Placement, Sessions};
use devsgate_runtime::{Lease, Reach, Session, State, StateSeal};
use devsgate_xml::excerpt;
use parking_lot::Mutex;

use super::call::{BUSY_WAIT, Call, Refusal};
use super::head_proxy::HeadProxyRuntime;
use super::peer::{Liveness, Peer};
use super::sender;
use super::state::{DdspState, Engine};

pub(super) fn start(call: &Call<'_>, session: &Arc<Session>) -> Result<(), Refusal> {
    let state = session.attach::<DdspState>();
    let mut documents = state.documents.try_lock_for(BUSY_WAIT).ok_or(Refusal::Busy)?;
    match session.state() {
        State::Preparing => {}
        State::Running if call.extensions.is_some() => return Ok(()),
        State::Failed(failure) => return Err(failure.to_string().into()),
        _ => return Err("out of phase: the simulation has been started already".to_owned().into()),
    }
    let (Some(sessions), Some(structure)) = &*documents else {
        let missing = if documents.0.is_none() { "Sessions" } else { "MODEL_STRUCTURE" };
        return Err(format!("out of phase: the {missing} document must come before startSimulation").into());
    };
    let built = session.serve(|| build(call, session, sessions, structure));
    *documents = (None, None);
    session.set_lease(Lease::WATCHED);
    built.inspect_err(|failure| session.fail(failure.clone())).map_err(|failure| failure.to_string().into())
}

fn build(call: &Call<'_>, session: &Arc<Session>, sessions: &Sessions, structure: &Structure) -> Result<(), Failure> {
    let (host, extensions) = (call.host, call.extensions.clone().unwrap_or_default());
    host.start_recording(session, extensions.trace > Some(Detail::Top))?;
    let placement = Placement::new(structure);
    let (here, entries) = locate(sessions, &placement, session.number, call.base).map_err(Failure::new)?;
    _ = session.model.set(structure.top().name().clone());
    _ = session.domains.set(entries.iter().map(|entry| entry.uri.clone()).collect());

    let peer = |domain: DomainId| {
        let peer = Peer::new(host, &entries[domain].uri, Reach::Configured)?;
        peer.bind(entries[domain].number, extensions.gateways.contains(&domain).then_some(0));
        Ok::<_, Error>(peer)
    };
    // One `Peer` for the heartbeat's calls and the sender's, so that they take turns.
    let main = peer(MAIN);
    let registry = devsgate_services::main_registry(&host.settings, &sessions.main.uri);
    let seal = StateSeal::new(host, structure, here);
    let Links { structure, translations, warnings, .. } = host.plan_types(structure, Some(registry))?;
    warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    let mut environment = host.environment(translations, &session.stop);
    (environment.record, environment.record_states) = (true, extensions.trace == Some(Detail::States));
    (environment.observe, environment.until) =
        (extensions.trace != Some(Detail::Top), extensions.until.unwrap_or(Time::INFINITY));

    if extensions.flat {
        let process = LogicalProcess::build(&structure, &placement, here, &environment)?;
        let process = process.with_seal(Box::new(seal));
        Engine::Flat(Arc::new((structure, Mutex::new(process)))).begin(session)?;
    } else if structure.is_classic() {
        return Err(Failure::new("Classic DEVS can't run under Heads and Proxies"));
    } else {
        let peers = placement.called_by(&structure, here).into_iter().enumerate().map(|(domain, is_called)| {
            is_called.then(|| if domain == MAIN { main.clone() } else { peer(domain) }).transpose()
        });
        let peers: Vec<_> =
            peers.collect::<Result<_, _>>().map_err(|why| Failure::new(format!("it cannot call back: {why}")))?;
        let runtime = HeadProxyRuntime::build(session, (&structure, &placement), here, &peers, &environment)?;
        sender::start(session, &runtime, here, peers)?;
        let session = session.clone();
        let work = move || runtime.work().unwrap_or_else(|failure| session.fail(failure));
        std::thread::Builder::new().name("models".to_owned()).spawn(work).map_err(Error::exhausted)?;
    }
    main.map_or(Ok(()), |main| Ok(session.watch(keep_alive(session.clone(), main)).map(drop)?))
}

/// Keeps a session that has no messages for as long as its main domain is there. If that is gone, the lease ends it.
async fn keep_alive(session: Arc<Session>, main: Peer) -> Failure {
    let silence = main.timeout();
    let (heartbeat, mut main) = (Heartbeat::new(&session.heard, silence).every(silence / 4), main.hurried(silence / 2));
    loop {
        heartbeat.quiet().await;
        match main.liveness().await {
            Liveness::Certain => session.heard.note(),
            Liveness::Possible => session.set_lease(Lease::Watched { last_inconclusive_probe: Some(Instant::now()) }),
            Liveness::None => {}
        }
    }
}

/// This session's domain, and each domain's entry.
fn locate<'a>(
    sessions: &'a Sessions,
    placement: &Placement,
    number: i32,
    base: &BaseUrl,
) -> Result<(DomainId, Vec<&'a devsgate_protocol::Session>), String> {
    // Where two entries share this session's number, its own has this gateway's URI.
    let numbered: Vec<_> = sessions.supportive.iter().filter(|entry| entry.number == number).collect();
    let is_at =
        |uri: &str, base| uri.strip_prefix(base).is_some_and(|path| matches!(path, "" | "/" | "/ddsp" | "/ddsp/"));
    let own = numbered
        .iter()
        .find(|it| numbered.len() == 1 || is_at(&it.uri, &*base.called) || is_at(&it.uri, base.public()));
    let own = own.ok_or_else(|| {
        format!("several sessions have the number {number}, and none has this gateway's URI, {}/ddsp", base.public())
    })?;
    let uris = placement.uris();
    if own.uri == *uris[MAIN] {
        return Err("this supportive session has the main domain's URI, so their models can't be told apart".to_owned());
    }
    let others = uris[1..].iter().map(|uri| {
        let entry = sessions.supportive.iter().find(|entry| entry.uri == **uri);
        entry.ok_or_else(|| format!("the Sessions document has no session for the URI `{}`", excerpt(uri)))
    });
    // A domain that is home to no model gets a number of its own, and then never hears a message.
    let here = uris.iter().position(|uri| **uri == own.uri).unwrap_or(uris.len());
    Ok((here, std::iter::once(Ok(&sessions.main)).chain(others).collect::<Result<_, _>>()?))
}

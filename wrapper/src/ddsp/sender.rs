//! The thread that sends a session's messages: one call at a time to each domain, and to all domains at once.

use std::sync::Arc;
use std::time::Duration;

use devsgate_engine::{Failure, FailureKind};
use devsgate_net::{CallError, Error};
use devsgate_protocol::extension::Batch;
use devsgate_protocol::{DomainId, MAIN};
use devsgate_runtime::Session;
use futures_util::future::join_all;

use super::head_proxy::{HeadProxyRuntime, Outgoing};
use super::peer::Peer;
use super::state::Engine;

/// A peer that serves one connection at a time can serve nobody else until an idle one is closed.
const IDLE_CONNECTION: Duration = Duration::from_millis(250);

/// Starts a session running on Heads and Proxies, with this thread.
pub(super) fn start(
    session: &Arc<Session>,
    runtime: &Arc<HeadProxyRuntime>,
    here: DomainId,
    peers: Vec<Option<Peer>>,
) -> Result<(), Failure> {
    Engine::HeadProxy(runtime.clone()).begin(session)?;
    let (session, runtime, executor) = (session.clone(), runtime.clone(), devsgate_net::runtime()?);
    let send_all = move || {
        let others = peers.into_iter().enumerate().filter_map(|(domain, peer)| Some((domain, peer?)));
        executor.block_on(join_all(others.map(|(domain, peer)| send(&session, &runtime, here, domain, peer))));
    };
    Ok(std::thread::Builder::new().name("sender".to_owned()).spawn(send_all).map(drop).map_err(Error::exhausted)?)
}

async fn send(session: &Session, runtime: &HeadProxyRuntime, here: DomainId, domain: DomainId, mut peer: Peer) {
    loop {
        let sent = match runtime.next_outgoing(domain) {
            Outgoing::Message(message) => peer.send_document("message.xml", message.to_xml().into()).await,
            Outgoing::Batch(batch) => peer.exchange(here, |out| batch.write(out)).await.and_then(|answer| {
                let taken = Batch::read(&answer).and_then(|answer| runtime.receive_batch(domain, answer));
                taken.map_err(|reason| peer.blame(CallError::refused(format!("it sent {reason}"))))
            }),
            Outgoing::None => {
                if tokio::time::timeout(IDLE_CONNECTION, runtime.has_outgoing[domain].notified()).await.is_err() {
                    peer.release_connection();
                    runtime.has_outgoing[domain].notified().await;
                }
                continue;
            }
            Outgoing::Closed => break,
        };
        if let Err(failure) = sent {
            session.fail(if domain == MAIN { of_calling_back(&failure, peer.uri()) } else { failure });
        }
    }
    // If the main domain can't be told, it finds out by asking.
    if let Some(failure) = session.failure().filter(|_| domain == MAIN) {
        let own = session.domains.get().and_then(|uris| uris.get(here)).map_or("", String::as_str);
        _ = peer.stop(Some(failure.in_domain(own))).await;
    }
}

/// The main domain is the one that reports this, so to it the failure is the caller's.
fn of_calling_back(failure: &Failure, main: &str) -> Failure {
    let advice = "check the main domain's --listen and --advertise, and this one's [peers]";
    let reason = format!("it could not call the main domain back at {main}: {} ({advice})", failure.message);
    Failure::new(reason).with_kind(FailureKind::Abandoned)
}

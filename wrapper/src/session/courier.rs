//! The thread that sends a session's messages: one call at a time to each domain, and to all domains at once.

use std::sync::Arc;
use std::time::Duration;

use devsgate_protocol::extension::Batch;
use devsgate_protocol::{DomainId, MAIN};
use futures_util::future::join_all;

use super::station::Mail;
use super::{Fault, Session, Station};
use crate::ddsp::Peer;
use crate::http::{CallError, Trouble};

/// A peer that serves one connection at a time can serve nobody else until an idle one is closed.
const IDLE_CONNECTION: Duration = Duration::from_millis(250);

pub(super) fn spawn(
    session: Arc<Session>,
    station: Arc<Station>,
    here: DomainId,
    peers: Vec<Option<Peer>>,
) -> std::io::Result<()> {
    let runtime = crate::http::runtime()?;
    let deliver_all = move || {
        let others = peers.into_iter().enumerate().filter_map(|(domain, peer)| Some((domain, peer?)));
        runtime.block_on(join_all(others.map(|(domain, peer)| deliver(&session, &station, here, domain, peer))));
    };
    std::thread::Builder::new().name("courier".to_owned()).spawn(deliver_all).map(drop)
}

async fn deliver(session: &Session, station: &Station, here: DomainId, domain: DomainId, mut peer: Peer) {
    loop {
        let sent = match station.next_mail(domain) {
            Mail::Message(message) => peer.send_document("message.xml", message.to_xml().into()).await,
            Mail::Batch(batch) => send_batch(&mut peer, here, &batch).await.and_then(|answer| {
                station
                    .receive_batch(domain, answer)
                    .map_err(|reason| CallError::new(Trouble::Final, format!("it sent {reason}")))
            }),
            Mail::None => {
                if tokio::time::timeout(IDLE_CONNECTION, station.mail[domain].notified()).await.is_err() {
                    peer.release_connection();
                    station.mail[domain].notified().await;
                }
                continue;
            }
            Mail::Closed => break,
        };
        if let Err(error) = sent {
            session.fail(Fault::Peer { domain, uri: peer.uri().to_owned(), reason: error.message });
        }
    }
    if let Some(fault) = session.fault().filter(|_| domain == MAIN) {
        peer.report_failure(&fault.to_string()).await;
    }
}

async fn send_batch(peer: &mut Peer, here: DomainId, batch: &Batch) -> Result<Batch, CallError> {
    let answer = peer.exchange(here, |out| batch.write(out)).await?;
    Batch::read(&answer).map_err(|problem| CallError::new(Trouble::Final, problem))
}

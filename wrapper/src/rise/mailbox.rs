//! Replies that members POST to the time manager.

use std::collections::HashMap;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use axum::Router;
use axum::extract::State;
use axum::routing::post;
use bytes::Bytes;
use devsgate_engine::Time;
use devsgate_xml::{Element, Source};
use hyper::{StatusCode, Uri};
use parking_lot::Mutex;

use super::message::Reply;
use super::{Address, Posted};
use crate::Gateway;
use crate::experiments::Refusal;
use crate::http::{Response, plain};

pub(super) type Letter = (Source, Element);
type Recipient = (Address, SyncSender<Letter>);

/// By the path of each main domain: its members, and where their replies go.
#[derive(Debug, Default)]
pub(crate) struct Mailboxes(Mutex<HashMap<String, Vec<Recipient>>>);

/// Takes one member's replies, until it is dropped.
pub(super) struct Mailbox {
    gateway: Gateway,
    path: String,
    member: Address,
    pub(super) letters: Receiver<Letter>,
}

impl Mailbox {
    pub(super) fn new(gateway: &Gateway, main: &Address, member: &Address) -> Self {
        let ((sender, letters), path) = (sync_channel(1), main.path().to_owned());
        gateway.mailboxes().0.lock().entry(path.clone()).or_default().push((member.clone(), sender));
        Self { gateway: gateway.clone(), path, member: member.clone(), letters }
    }
}

impl Drop for Mailbox {
    fn drop(&mut self) {
        let mut mailboxes = self.gateway.mailboxes().0.lock();
        let members = mailboxes.entry(self.path.clone()).or_default();
        members.retain(|(member, _)| *member != self.member);
        if members.is_empty() {
            mailboxes.remove(&self.path);
        }
    }
}

impl Mailboxes {
    /// Takes a reply that was POSTed to `path`, which ends in `/simulation`.
    pub(crate) fn deliver(&self, path: &str, posted: Posted) -> Result<Response, Refusal> {
        let (mailboxes, path) = (self.0.lock(), super::address::canonical_path(path));
        let members = path.strip_suffix("/simulation").and_then(|main| mailboxes.get(main));
        let (Some(members), Posted::Reply(source, root)) = (members, posted) else {
            return Err(Refusal(StatusCode::NOT_FOUND, "no simulation here takes this message".to_owned()));
        };
        let sender = root.find("URI").and_then(|uri| Address::parse(&uri.trimmed_text()).ok());
        // A lone member need not know the name by which the main domain calls it.
        let found = members.iter().find(|(member, _)| members.len() == 1 || Some(member) == sender.as_ref());
        let (_, letters) = found.ok_or_else(|| Refusal::invalid("the reply's `<URI>` is not that of a member"))?;
        // A faulty one is delivered too, so that the run ends with its cause.
        let checked = Reply::read(&source, &root, Time::ZERO).map_err(Refusal::invalid);
        _ = letters.try_send((source, root));
        checked.map(|_| plain(StatusCode::OK, "received"))
    }
}

/// For a run's own server, which has no experiments.
pub(crate) fn routes() -> Router<Gateway> {
    let receive = async |State(gateway): State<Gateway>, uri: Uri, body: Bytes| {
        let posted = Posted::read(&body).map_err(Refusal::invalid);
        posted.and_then(|posted| gateway.mailboxes().deliver(uri.path(), posted)).unwrap_or_else(Refusal::into_response)
    };
    Router::new().route("/cdpp/sim/workspaces/devsgate/main/{*run}", post(receive))
}

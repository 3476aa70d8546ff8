//! Replies that members POST to the time manager. Knowing its URI is the right to reply.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use axum::Router;
use axum::extract::State;
use axum::routing::post;
use bytes::Bytes;
use devsgate_engine::{Failure, Time};
use devsgate_net::{Refusal, Response, plain};
use devsgate_protocol::rise::{Address, Posted, Reply, canonical_path};
use devsgate_runtime::{Attachment, Host, Resources, Session};
use devsgate_xml::{Element, Source};
use hyper::{StatusCode, Uri};
use parking_lot::Mutex;

use crate::from_csv;

pub(super) type Posting = (Source, Element);

/// Where a session's members' replies go, each with the main domain that the member knows.
#[derive(Default)]
struct Mailboxes(Mutex<Vec<(Address, Address, SyncSender<Posting>)>>);

impl Attachment for Mailboxes {}

/// Takes one member's replies, in place of any earlier mailbox for it.
pub(super) fn open(
    host: &Resources,
    session: &Arc<Session>,
    main: &Address,
    member: &Address,
) -> Result<Receiver<Posting>, Failure> {
    let ((sender, receiver), mailboxes) = (sync_channel(1), session.attach::<Mailboxes>());
    mailboxes.0.lock().retain(|known| (&known.0, &known.1) != (main, member));
    mailboxes.0.lock().push((main.clone(), member.clone(), sender));
    host.sessions.name(format!("RISE {}/simulation", main.path()), || Ok(session.clone())).map(|_| receiver)
}

/// Takes a reply that was POSTed to `path`, which ends in `/simulation`.
pub fn deliver(host: &Host, path: &str, posted: Posted) -> Result<Response, Refusal> {
    let path = canonical_path(path);
    let mailboxes = host.sessions.named(&format!("RISE {path}")).and_then(|session| session.attached::<Mailboxes>());
    let (Some(mailboxes), Posted::Reply(source, root)) = (mailboxes, posted) else {
        return Err(Refusal::missing("no simulation here takes this message"));
    };
    let mailboxes = mailboxes.0.lock();
    let members: Vec<_> =
        mailboxes.iter().filter(|(main, ..)| path.strip_suffix("/simulation") == Some(main.path())).collect();
    let sender = root.find("URI").and_then(|uri| Address::parse(&uri.trimmed_text()).ok());
    // A lone member need not know the name by which the main domain calls it.
    let found = members.iter().find(|(_, member, _)| members.len() == 1 || Some(member) == sender.as_ref());
    let (.., mailbox) = found.ok_or_else(|| Refusal::invalid("the reply's `<URI>` is not that of a member"))?;
    // A faulty one is delivered too, so that the run ends with its cause.
    let checked = Reply::read(&source, &root, Time::ZERO, from_csv).map_err(Refusal::invalid);
    _ = mailbox.try_send((source, root));
    checked.map(|_| plain(StatusCode::OK, "received"))
}

/// For a run's own port, which has no experiments.
pub fn private_routes() -> Router<Host> {
    let receive = async |State(host): State<Host>, uri: Uri, body: Bytes| {
        let posted = Posted::read(&body).map_err(Refusal::invalid);
        posted.and_then(|posted| deliver(&host, uri.path(), posted)).unwrap_or_else(Refusal::into_response)
    };
    Router::new().route("/cdpp/sim/workspaces/devsgate/main/{*run}", post(receive))
}

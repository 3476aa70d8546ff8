//! A domain's Heads and Proxies at work: the threads that receive, compute and send meet here.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use devsgate_engine::{Environment, ModelId, Structure, Time};
use devsgate_protocol::extension::{Batch, Channel};
use devsgate_protocol::head_proxy::{Answer, Domain, Order, Rejection, Units};
use devsgate_protocol::{Body, DomainId, Message, Placement};
use parking_lot::{Condvar, Mutex, MutexGuard};
use tokio::sync::Notify;

use super::{Direction, Engine, Fault, Role, Session};
use crate::ddsp::Peer;

/// A sender that never waits for `*` or `D` could otherwise fill memory with `X` or `Y`.
const MAX_VALUES_A_ROUND: usize = 2_000_000;

/// Messages are checked under one short lock and models compute under another, so a call never waits for a model.
pub(crate) struct Station {
    session: Weak<Session>,
    desk: Mutex<Desk>,
    /// `None` once closed.
    units: Mutex<Option<Units>>,
    /// There is a job, the Root has an answer, or the station has closed.
    work: Condvar,
    /// For each domain: there is mail for it, or the station has closed.
    pub(super) mail: Vec<Notify>,
}

struct Desk {
    domain: Domain,
    outboxes: Vec<Outbox>,
    values_this_round: usize,
    has_warned: bool,
    closed: bool,
}

impl Desk {
    fn batched(&mut self, domain: DomainId) -> Result<(&mut Channel, &mut usize), String> {
        match self.outboxes.get_mut(domain) {
            Some(Outbox::Batched { channel, answering }) => Ok((channel, answering)),
            _ => Err(format!("domain {domain} has not agreed to use batches")),
        }
    }
}

enum Outbox {
    Plain(VecDeque<Message>),
    Batched {
        channel: Channel,
        /// How many of that domain's calls are being answered. Its mail goes in their responses.
        answering: usize,
    },
}

pub(super) enum Mail {
    Message(Message),
    Batch(Batch),
    None,
    Closed,
}

impl Station {
    /// Builds the models of domain `here`, and starts the session and the thread that sends its messages. `peers` has
    /// an entry for each domain: `None` for this one, and for those that it never calls.
    pub(crate) fn start(
        session: &Arc<Session>,
        (structure, placement): (&Structure, &Placement),
        here: DomainId,
        peers: Vec<Option<Peer>>,
        environment: &Environment,
    ) -> Result<Arc<Self>, Fault> {
        let units = Units::build(structure, placement, here, environment)?;
        let outbox = |peer: &Option<Peer>| match peer.as_ref().is_some_and(Peer::is_extended) {
            true => Outbox::Batched { channel: Channel::default(), answering: 0 },
            false => Outbox::Plain(VecDeque::new()),
        };
        let domain = Domain::new(structure, placement, &units, environment.translations.clone());
        let station = Arc::new(Self {
            session: Arc::downgrade(session),
            desk: Mutex::new(Desk {
                domain,
                outboxes: peers.iter().map(outbox).collect(),
                values_this_round: 0,
                has_warned: false,
                closed: false,
            }),
            units: Mutex::new(Some(units)),
            work: Condvar::new(),
            mail: peers.iter().map(|_| Notify::new()).collect(),
        });
        session.begin(Some(Engine::HeadProxy(station.clone())))?;
        super::courier::spawn(session.clone(), station.clone(), here, peers)?;
        Ok(station)
    }

    /// Takes a message from `setDEVSXML`. The error is the reason to give its sender.
    pub(crate) fn receive(&self, message: &Message) -> Result<(), String> {
        let taken = self.take(&mut self.desk.lock(), message);
        self.work.notify_one();
        taken.map_err(|rejection| self.rejected(message, rejection))
    }

    /// Takes a batch that came in a request, does the work that it causes, and gives the batch for the response.
    pub(crate) fn answer_batch(&self, from: DomainId, batch: Batch) -> Result<Batch, String> {
        *self.desk.lock().batched(from)?.1 += 1;
        let taken = self.take_batch(from, batch).and_then(|()| {
            let done = self.do_jobs(&mut self.desk.lock());
            done.inspect_err(|fault| self.fail(fault.clone())).map_err(|fault| fault.to_string())
        });
        self.wake_root();
        let mut desk = self.desk.lock();
        let (channel, answering) = desk.batched(from)?;
        *answering -= 1;
        taken.map(|()| channel.batch())
    }

    /// Takes a batch that came in a response.
    pub(super) fn receive_batch(&self, from: DomainId, batch: Batch) -> Result<(), String> {
        let taken = self.take_batch(from, batch);
        self.work.notify_one();
        taken
    }

    /// In the main domain: gives the top model an order, and works until it has answered.
    pub(crate) fn perform(&self, order: Order) -> Result<Answer, Fault> {
        let mut desk = self.desk.lock();
        desk.domain.order(order)?;
        self.post(&mut desk);
        loop {
            self.do_jobs(&mut desk)?;
            match desk.domain.poll_answer() {
                Some(answer) => return Ok(answer),
                None if desk.closed => return Err(Fault::Interrupted),
                None => self.work.wait(&mut desk),
            }
        }
    }

    /// In a supportive domain: works until the station closes.
    pub(crate) fn work(&self) -> Result<(), Fault> {
        let mut desk = self.desk.lock();
        loop {
            self.do_jobs(&mut desk)?;
            if desk.closed {
                return Ok(());
            }
            self.work.wait(&mut desk);
        }
    }

    pub(super) fn next_mail(&self, to: DomainId) -> Mail {
        let mut desk = self.desk.lock();
        if desk.closed {
            return Mail::Closed;
        }
        match &mut desk.outboxes[to] {
            Outbox::Plain(queue) => queue.pop_front().map_or(Mail::None, Mail::Message),
            Outbox::Batched { channel, answering: 0 } if channel.has_unsent() => Mail::Batch(channel.batch()),
            Outbox::Batched { .. } => Mail::None,
        }
    }

    /// The models that keep a zero-delay loop at `time` going, as far as this domain has seen.
    pub(crate) fn looping(&self, time: Time) -> Vec<ModelId> {
        let mut models: Vec<ModelId> = self.desk.lock().domain.looping(time).collect();
        models.extend(self.units.lock().iter().flat_map(|units| units.looping(time)));
        models.sort_unstable();
        models.dedup();
        models
    }

    /// How many transitions this domain's models have made.
    pub(crate) fn transitions(&self) -> u64 {
        self.units.lock().as_ref().map_or(0, Units::transitions)
    }

    pub(super) fn close(&self) {
        self.desk.lock().closed = true;
        self.work.notify_all();
        self.mail.iter().for_each(Notify::notify_one);
        drop(self.units.try_lock().and_then(|mut units| units.take()));
    }

    fn wake_root(&self) {
        if self.session.upgrade().is_some_and(|session| session.role == Role::Main) {
            self.work.notify_one();
        }
    }

    fn take_batch(&self, from: DomainId, batch: Batch) -> Result<(), String> {
        let mut desk = self.desk.lock();
        for message in desk.batched(from)?.0.accept(batch)? {
            if let Err(rejection) = self.take(&mut desk, &message) {
                drop(desk);
                // The channel has counted the message as received, so the run can't go on without it.
                let reason = self.rejected(&message, rejection);
                self.fail(Fault::Other(reason.clone()));
                return Err(reason);
            }
        }
        Ok(())
    }

    fn take(&self, desk: &mut Desk, message: &Message) -> Result<(), Rejection> {
        let is_value = matches!(message.body, Body::Input { .. } | Body::Output { .. });
        if is_value && desk.values_this_round >= MAX_VALUES_A_ROUND {
            return Err(format!("{message}: more values in one round than the limit of {MAX_VALUES_A_ROUND}").into());
        }
        desk.domain.receive(message)?;
        if !desk.has_warned
            && let Some(warning) = desk.domain.suspicion(message)
        {
            desk.has_warned = true;
            tracing::warn!("{warning}");
        }
        desk.values_this_round = if is_value { desk.values_this_round + 1 } else { 0 };
        if let Some(session) = self.session.upgrade() {
            session.traffic.note(Direction::Received, desk.domain.sender(message).unwrap_or_default(), message.into());
        }
        self.post(desk);
        Ok(())
    }

    /// A refused order leaves the session as it was, since its sender is in charge. A refused answer would leave a Head
    /// waiting for ever, or lose a value, so it ends the run.
    fn rejected(&self, message: &Message, rejection: Rejection) -> String {
        let reason = rejection.to_string();
        match rejection {
            Rejection::Failed(failure) => self.fail(failure.into()),
            _ => {
                let is_answer = matches!(message.body, Body::Output { .. } | Body::Done { .. });
                let desk = self.desk.lock();
                let answered = desk.domain.sender(message).filter(|_| is_answer && desk.domain.is_waiting());
                drop(desk);
                if let Some((domain, session)) = answered.zip(self.session.upgrade()) {
                    let uri = session.domains.get().and_then(|uris| uris.get(domain)).cloned().unwrap_or_default();
                    session.fail(Fault::Peer { domain, uri, reason: format!("it sent {reason}") });
                }
            }
        }
        reason
    }

    fn fail(&self, fault: Fault) {
        self.session.upgrade().inspect(|session| session.fail(fault));
    }

    /// Sorts the domain's new messages into the outboxes.
    fn post(&self, desk: &mut Desk) {
        let session = self.session.upgrade();
        while let Some((to, message)) = desk.domain.poll_message() {
            session.iter().for_each(|session| session.traffic.note(Direction::Sent, to, (&message).into()));
            match &mut desk.outboxes[to] {
                Outbox::Plain(queue) => queue.push_back(message),
                Outbox::Batched { channel, .. } => channel.push(message),
            }
            if !matches!(desk.outboxes[to], Outbox::Batched { answering: 1.., .. }) {
                self.mail[to].notify_one();
            }
        }
    }

    fn do_jobs(&self, desk: &mut MutexGuard<'_, Desk>) -> Result<(), Fault> {
        while let Some(job) = desk.domain.poll_job().filter(|_| !desk.closed) {
            let model = job.model;
            let answer = MutexGuard::unlocked(desk, || {
                let mut units = self.units.lock();
                let (units, session) = units.as_mut().zip(self.session.upgrade()).ok_or(Fault::Interrupted)?;
                let answer = units.run(job);
                session.record(units.drain_records())?;
                Ok::<_, Fault>(answer?)
            })?;
            desk.domain.complete(model, answer)?;
            self.post(desk);
        }
        Ok(())
    }
}

//! A domain's Heads and Proxies at work: the threads that receive, compute and send meet here.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use devsgate_engine::{Environment, Failure, FailureKind, ModelId, Structure, Time};
use devsgate_protocol::extension::{Batch, Channel};
use devsgate_protocol::head_proxy::{Answer, Domain, Order, Rejection, Units};
use devsgate_protocol::{Body, DomainId, Message, Placement};
use devsgate_runtime::{Direction, Role, Session};
use parking_lot::{Condvar, Mutex, MutexGuard};
use tokio::sync::Notify;

use super::peer::Peer;

/// A sender that never waits for `*` or `D` could otherwise fill memory with `X` or `Y`.
const MAX_VALUES_A_ROUND: usize = 2_000_000;

/// Messages are checked under one short lock and models compute under another, so a call never waits for a model.
pub(super) struct HeadProxyRuntime {
    session: Weak<Session>,
    coordinators: Mutex<Coordinators>,
    /// `None` once closed.
    units: Mutex<Option<Units>>,
    /// There is a job, the Root has an answer, or the runtime has closed.
    work: Condvar,
    /// For each domain: there is something to send it, or the runtime has closed.
    pub(super) has_outgoing: Vec<Notify>,
}

struct Coordinators {
    domain: Domain,
    outboxes: Vec<Outbox>,
    values_this_round: usize,
    has_warned: bool,
    closed: bool,
}

impl Coordinators {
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
        /// How many of that domain's calls are being answered. What it is sent goes in their responses.
        answering: usize,
    },
}

pub(super) enum Outgoing {
    Message(Message),
    Batch(Batch),
    None,
    Closed,
}

impl HeadProxyRuntime {
    /// Builds the models of domain `here`. `peers` has an entry for each domain: `None` for this one, and for those that
    /// it never calls.
    pub(super) fn build(
        session: &Arc<Session>,
        (structure, placement): (&Structure, &Placement),
        here: DomainId,
        peers: &[Option<Peer>],
        environment: &Environment,
    ) -> Result<Arc<Self>, Failure> {
        let units = Units::build(structure, placement, here, environment)?;
        let outbox = |peer: &Option<Peer>| match peer.as_ref().and_then(Peer::level) {
            Some(_) => Outbox::Batched { channel: Channel::default(), answering: 0 },
            None => Outbox::Plain(VecDeque::new()),
        };
        let domain = Domain::new(structure, placement, &units, environment.translations.clone());
        Ok(Arc::new(Self {
            session: Arc::downgrade(session),
            coordinators: Mutex::new(Coordinators {
                domain,
                outboxes: peers.iter().map(outbox).collect(),
                values_this_round: 0,
                has_warned: false,
                closed: false,
            }),
            units: Mutex::new(Some(units)),
            work: Condvar::new(),
            has_outgoing: peers.iter().map(|_| Notify::new()).collect(),
        }))
    }

    /// Takes a message from `setDEVSXML`. The error is the reason to give its sender.
    pub(super) fn receive(&self, message: &Message) -> Result<(), String> {
        let taken = self.take(&mut self.coordinators.lock(), message);
        self.work.notify_one();
        taken.map_err(|rejection| self.rejected(message, rejection))
    }

    /// Takes a batch that came in a request, does the work that it causes, and gives the batch for the response.
    pub(super) fn answer_batch(&self, from: DomainId, batch: Batch) -> Result<Batch, String> {
        *self.coordinators.lock().batched(from)?.1 += 1;
        let taken = self.take_batch(from, batch).and_then(|()| {
            let done = self.do_jobs(&mut self.coordinators.lock());
            done.inspect_err(|failure| self.fail(failure.clone())).map_err(|failure| failure.to_string())
        });
        self.wake_root();
        let mut coordinators = self.coordinators.lock();
        let (channel, answering) = coordinators.batched(from)?;
        *answering -= 1;
        let answer = taken.map(|()| channel.batch());
        if channel.has_unsent() {
            self.has_outgoing[from].notify_one();
        }
        answer
    }

    /// Takes a batch that came in a response.
    pub(super) fn receive_batch(&self, from: DomainId, batch: Batch) -> Result<(), String> {
        let taken = self.take_batch(from, batch);
        self.work.notify_one();
        taken
    }

    /// In the main domain: gives the top model an order, and works until it has answered.
    pub(super) fn perform(&self, order: Order) -> Result<Answer, Failure> {
        let mut coordinators = self.coordinators.lock();
        coordinators.domain.order(order)?;
        self.post(&mut coordinators);
        loop {
            self.do_jobs(&mut coordinators)?;
            match coordinators.domain.poll_answer() {
                Some(answer) => return Ok(answer),
                None if coordinators.closed => return Err(Failure::stopped()),
                None => self.work.wait(&mut coordinators),
            }
        }
    }

    /// In a supportive domain: works until the runtime closes.
    pub(super) fn work(&self) -> Result<(), Failure> {
        let mut coordinators = self.coordinators.lock();
        loop {
            self.do_jobs(&mut coordinators)?;
            if coordinators.closed {
                return Ok(());
            }
            self.work.wait(&mut coordinators);
        }
    }

    pub(super) fn next_outgoing(&self, to: DomainId) -> Outgoing {
        let mut coordinators = self.coordinators.lock();
        if coordinators.closed {
            return Outgoing::Closed;
        }
        match &mut coordinators.outboxes[to] {
            Outbox::Plain(queue) => queue.pop_front().map_or(Outgoing::None, Outgoing::Message),
            Outbox::Batched { channel, answering: 0 } if channel.has_unsent() => Outgoing::Batch(channel.batch()),
            Outbox::Batched { .. } => Outgoing::None,
        }
    }

    /// The models that keep a zero-delay loop at `time` going, as far as this domain has seen.
    pub(super) fn looping(&self, time: Time) -> Vec<ModelId> {
        let mut models: Vec<ModelId> = self.coordinators.lock().domain.looping(time).collect();
        models.extend(self.units.lock().iter().flat_map(|units| units.looping(time)));
        models.sort_unstable();
        models.dedup();
        models
    }

    /// How many transitions this domain's models have made.
    pub(super) fn transitions(&self) -> u64 {
        self.units.lock().as_ref().map_or(0, Units::transitions)
    }

    pub(super) fn close(&self) {
        self.coordinators.lock().closed = true;
        self.work.notify_all();
        self.has_outgoing.iter().for_each(Notify::notify_one);
        drop(self.units.try_lock().and_then(|mut units| units.take()));
    }

    fn wake_root(&self) {
        if self.session.upgrade().is_some_and(|session| session.role == Role::Main) {
            self.work.notify_one();
        }
    }

    fn take_batch(&self, from: DomainId, batch: Batch) -> Result<(), String> {
        let mut coordinators = self.coordinators.lock();
        for message in coordinators.batched(from)?.0.accept(batch)? {
            if let Err(rejection) = self.take(&mut coordinators, &message) {
                drop(coordinators);
                // The channel has counted the message as received, so the run can't go on without it.
                let reason = self.rejected(&message, rejection);
                self.fail(Failure::new(reason.clone()));
                return Err(reason);
            }
        }
        Ok(())
    }

    fn take(&self, coordinators: &mut Coordinators, message: &Message) -> Result<(), Rejection> {
        let is_value = matches!(message.body, Body::Input { .. } | Body::Output { .. });
        if is_value && coordinators.values_this_round >= MAX_VALUES_A_ROUND {
            return Err(format!("{message}: more values in one round than the limit of {MAX_VALUES_A_ROUND}").into());
        }
        coordinators.domain.receive(message)?;
        if !coordinators.has_warned
            && let Some(warning) = coordinators.domain.suspicion(message)
        {
            coordinators.has_warned = true;
            tracing::warn!("{warning}");
        }
        coordinators.values_this_round = if is_value { coordinators.values_this_round + 1 } else { 0 };
        if let Some(session) = self.session.upgrade() {
            session.traffic.note(
                Direction::Received,
                coordinators.domain.sender(message).unwrap_or_default(),
                message.into(),
            );
        }
        self.post(coordinators);
        Ok(())
    }

    /// A refused order leaves the session as it was, since its sender is in charge. A refused answer would leave a Head
    /// waiting for ever, or lose a value, so it ends the run.
    fn rejected(&self, message: &Message, rejection: Rejection) -> String {
        let reason = rejection.to_string();
        match rejection {
            Rejection::Failed(failure) => self.fail(failure),
            _ => {
                let is_answer = matches!(message.body, Body::Output { .. } | Body::Done { .. });
                let coordinators = self.coordinators.lock();
                let answered =
                    coordinators.domain.sender(message).filter(|_| is_answer && coordinators.domain.is_waiting());
                drop(coordinators);
                if let Some((domain, session)) = answered.zip(self.session.upgrade()) {
                    let uri = session.domains.get().and_then(|uris| uris.get(domain)).cloned().unwrap_or_default();
                    session.fail(
                        Failure::new(format!("it sent {reason}")).with_kind(FailureKind::Refused).in_domain(&uri),
                    );
                }
            }
        }
        reason
    }

    fn fail(&self, failure: Failure) {
        self.session.upgrade().inspect(|session| session.fail(failure));
    }

    /// Sorts the domain's new messages into the outboxes.
    fn post(&self, coordinators: &mut Coordinators) {
        let session = self.session.upgrade();
        while let Some((to, message)) = coordinators.domain.poll_message() {
            session.iter().for_each(|session| session.traffic.note(Direction::Sent, to, (&message).into()));
            match &mut coordinators.outboxes[to] {
                Outbox::Plain(queue) => queue.push_back(message),
                Outbox::Batched { channel, .. } => channel.push(message),
            }
            if !matches!(coordinators.outboxes[to], Outbox::Batched { answering: 1.., .. }) {
                self.has_outgoing[to].notify_one();
            }
        }
    }

    fn do_jobs(&self, coordinators: &mut MutexGuard<'_, Coordinators>) -> Result<(), Failure> {
        while let Some(job) = coordinators.domain.poll_job().filter(|_| !coordinators.closed) {
            let model = job.model;
            let answer = MutexGuard::unlocked(coordinators, || {
                let mut units = self.units.lock();
                let (units, session) = units.as_mut().zip(self.session.upgrade()).ok_or_else(Failure::stopped)?;
                let answer = units.run(job);
                session.record(units.drain_records())?;
                answer
            })?;
            coordinators.domain.complete(model, answer)?;
            self.post(coordinators);
        }
        Ok(())
    }
}

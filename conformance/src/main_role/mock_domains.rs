//! The kit's supportive domains for one scenario.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use devsgate_engine::Time;
use devsgate_wsdl::ddsp::{Answer, Binding, Request, Response};
use parking_lot::{Condvar, Mutex};

use super::scenarios::{PeerQuirk, Scenario};
use crate::call::{Document, Entry};
use crate::http::{Client, Packet};
use crate::log::{Log, binding_for, fetch_wsdl, fresh_number};
use crate::message::{Kind, Message};
use crate::player::Player;

const SLOWNESS: Duration = Duration::from_millis(30);

struct Domain {
    number: i32,
    player: Player,
    main: Option<Entry>,
    /// Takes what the domain has to say, while it runs. `None` in it is a failure.
    outbox: Option<Sender<Option<Message>>>,
    is_calling: bool,
    is_deleted: bool,
}

#[derive(Default)]
struct State {
    domains: BTreeMap<String, Domain>,
    /// The peer's first and latest call.
    contact: Option<(Instant, Instant)>,
    /// The kit waited in vain for the answer to its own call, while the peer's next call waited for the kit.
    deadlocked: bool,
    /// Why the kit won't call the main domain.
    barred: Option<String>,
}

pub(super) struct MockDomains {
    pub(super) scenario: Scenario,
    pub(super) log: Log,
    client: Arc<Client>,
    timeout: Duration,
    binding: OnceLock<Binding>,
    state: Mutex<State>,
    changed: Condvar,
}

impl MockDomains {
    pub(super) fn new(scenario: Scenario, client: Arc<Client>, timeout: Duration) -> Self {
        let (log, binding, state, changed) = Default::default();
        Self { scenario, log, client, timeout, binding, state, changed }
    }

    pub(super) fn contact(&self) -> Option<(Instant, Instant)> {
        self.state.lock().contact
    }

    /// Whether the peer has deleted all that it made.
    pub(super) fn is_cleared(&self) -> bool {
        let state = self.state.lock();
        !state.domains.is_empty() && state.domains.values().all(|domain| domain.is_deleted)
    }

    pub(super) fn is_deadlocked(&self) -> bool {
        self.state.lock().deadlocked
    }

    pub(super) fn barred(&self) -> Option<String> {
        self.state.lock().barred.clone()
    }

    /// Ends the domains' threads.
    pub(super) fn close(&self) {
        self.state.lock().domains.values_mut().for_each(|domain| domain.outbox = None);
    }

    pub(super) fn handle(self: &Arc<Self>, place: &str, url: &str, packet: Packet) -> Packet {
        let now = Instant::now();
        self.state.lock().contact.get_or_insert((now, now)).1 = now;
        self.log.serve(&name(place), url, packet, |request| {
            let operation = request.operation();
            self.pause(place);
            self.perform(place, request).map_or_else(|reason| Response::refusal(operation, reason), Response::from)
        })
    }

    fn pause(&self, place: &str) {
        match self.scenario.quirk {
            PeerQuirk::Slow if place == "a" => std::thread::sleep(SLOWNESS),
            PeerQuirk::OneAtATime => {
                let is_calling = |state: &mut State| state.domains.get(place).is_some_and(|domain| domain.is_calling);
                let mut state = self.state.lock();
                // Shorter than the kit's own call may take, which would otherwise end the wait.
                state.deadlocked |= self.changed.wait_while_for(&mut state, is_calling, self.timeout / 2).timed_out();
            }
            _ => {}
        }
    }

    fn perform(self: &Arc<Self>, place: &str, request: Request) -> Result<Answer, String> {
        let mut state = self.state.lock();
        if let Request::CreateSupportiveSession { .. } = request {
            return self.create(&mut state, place);
        }
        let domain =
            state.domains.get_mut(place).filter(|domain| domain.number == request.session() && !domain.is_deleted);
        let domain = domain.ok_or("there is no such session here")?;
        match request {
            Request::SetDevsXml { file, .. } => match Document::read(&file).map_err(|violation| violation.actual)? {
                Document::Sessions(entries) => domain.main = entries.into_iter().find(|entry| entry.is_main),
                Document::Structure(_) => {}
                Document::Message(message) => {
                    let outbox = domain.outbox.as_ref().ok_or("the session is not running")?;
                    if self.scenario.quirk == PeerQuirk::Failure && message.kind == Kind::Collect {
                        let _ = outbox.send(None);
                    } else {
                        domain.player.answer(&message).into_iter().for_each(|answer| drop(outbox.send(Some(answer))));
                    }
                }
            },
            Request::StartSimulation { .. } if domain.outbox.is_none() => {
                let main = domain.main.clone().ok_or("there has been no Sessions document with a Main entry")?;
                if let Err(reason) = self.client.permit(&main.uri) {
                    state.barred = Some(reason.clone());
                    return Err(reason);
                }
                let (outbox, queue) = channel();
                domain.outbox = Some(outbox);
                let (mocks, place) = (self.clone(), place.to_owned());
                std::thread::spawn(move || mocks.speak(&place, &main, &queue));
            }
            Request::IsSimRunning { .. } => return Ok(Answer::Boolean(domain.outbox.is_some())),
            Request::RetrieveResultFile { .. } => {
                let failed = self.scenario.quirk == PeerQuirk::Failure;
                let text = if failed { "The conformance kit fails here on purpose.\n" } else { "" };
                return Ok(Answer::File(Some(text.into())));
            }
            Request::StopSimulation { .. } => domain.outbox = None,
            Request::DeleteSession { .. } => (domain.outbox, domain.is_deleted) = (None, true),
            _ => {}
        }
        Ok(Answer::Boolean(true))
    }

    fn create(&self, state: &mut State, place: &str) -> Result<Answer, String> {
        if state.domains.contains_key(place) {
            return Err("this model has been run already; start the kit again to repeat it".into());
        }
        if self.scenario.quirk == PeerQuirk::NoSecondSession && !state.domains.is_empty() {
            return Err("the conformance kit refuses this session on purpose".into());
        }
        let mut player = Player::new(&self.scenario.plan, place);
        if self.scenario.quirk == PeerQuirk::OddCollectAnswer {
            player.collect_answer = Time::from_secs(7);
        }
        let number = fresh_number();
        state.domains.insert(
            place.into(),
            Domain { number, player, main: None, outbox: None, is_calling: false, is_deleted: false },
        );
        Ok(Answer::Session(number))
    }

    /// Sends one domain's messages to the main domain, one at a time.
    fn speak(&self, place: &str, main: &Entry, queue: &Receiver<Option<Message>>) {
        let update = |change: &dyn Fn(&mut Domain)| {
            self.state.lock().domains.get_mut(place).map(change);
            self.changed.notify_all();
        };
        for message in queue {
            let binding =
                self.binding.get_or_init(|| binding_for(fetch_wsdl(&self.client, &main.uri, self.timeout).as_deref()));
            let request = match &message {
                Some(message) => {
                    let file = self.scenario.spelling.write(message).into();
                    Request::SetDevsXml { session: main.number, filename: "message.xml".into(), file }
                }
                None => {
                    update(&|domain| domain.outbox = None);
                    Request::StopSimulation { session: main.number }
                }
            };
            if self.scenario.quirk == PeerQuirk::Slow && place == "a" {
                std::thread::sleep(SLOWNESS);
            }
            update(&|domain| domain.is_calling = true);
            let reply = self.log.post(
                &self.client,
                &name(place),
                &main.uri,
                Packet::request(binding.write(&request, &[])),
                self.timeout,
            );
            update(&|domain| domain.is_calling = false);
            if !reply.is(true) {
                return update(&|domain| domain.outbox = None);
            }
        }
    }
}

fn name(place: &str) -> String {
    format!("kit {place}")
}

//! The Simulator service: a theatre, and its calls to the others.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_engine::{Failure, Translations};
use devsgate_formats::ModelFile;
use devsgate_protocol::actordevs::{Call, Coupling, Outgoing, Returned, Theatre};
use devsgate_protocol::{Hosted, Rejection};
use devsgate_runtime::{Attachment, Host, Reach, Session};
use devsgate_wsdl::{Envelope, Error, Payload, Value};
use devsgate_xml::{Source, excerpt};
use parking_lot::Mutex;

use super::client::Peer;
use super::wire::{self, CONTENT, ROWS_PORT};
use crate::to_csv;

/// What a session holds. No lock but an acquaintance's own is held during a call, since the callee may be calling here.
#[derive(Default)]
pub(super) struct Simulator {
    theatre: Mutex<Option<Theatre>>,
    /// With this simulator's name there.
    coordinator: Mutex<Option<(Arc<Acquaintance>, String)>>,
    others: Mutex<HashMap<String, Arc<Acquaintance>>>,
    /// How much it has been sent since its last transition, its models and couplings included.
    bytes: Mutex<usize>,
}

impl Attachment for Simulator {
    /// A peer holds its session, and so would keep this for ever.
    fn close(&self) {
        drop(self.theatre.try_lock().map(|mut theatre| theatre.take()));
        drop((self.coordinator.lock().take(), std::mem::take(&mut *self.others.lock())));
    }
}

/// A service that is greeted when it is first called.
struct Acquaintance {
    name: String,
    url: String,
    peer: Mutex<Option<Peer>>,
}

impl Acquaintance {
    fn new(host: &Host, name: String, url: String) -> Result<Arc<Self>, String> {
        host.settings.target(&url, Reach::Configured).map_err(|error| error.to_string())?;
        Ok(Arc::new(Self { name, url, peer: None.into() }))
    }

    fn with<T>(
        &self,
        host: &Host,
        session: &Arc<Session>,
        call: impl FnOnce(&mut Peer) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let mut known = self.peer.lock();
        let peer =
            known.take().map_or_else(|| Peer::greet(host, (&self.name, &self.url), Reach::Configured, session), Ok)?;
        call(known.insert(peer)).map_err(|failure| failure.in_domain(&self.name))
    }
}

impl Simulator {
    pub(super) fn knows(&self, simulator: &str) -> bool {
        self.others.lock().contains_key(simulator)
    }

    pub(super) fn set_simulators(&self, host: &Host, simulators: Vec<wire::Pair>) -> Result<(), String> {
        let others = simulators.into_iter().map(|(name, url)| Ok((name.clone(), Acquaintance::new(host, name, url)?)));
        *self.others.lock() = others.collect::<Result<_, String>>()?;
        Ok(())
    }

    /// Carries out any operation but `setSimulators`, whose request had `size` bytes.
    pub(super) fn perform(
        &self,
        host: &Host,
        session: &Arc<Session>,
        envelope: &Envelope,
        size: usize,
    ) -> Result<Payload, Rejection> {
        let respond = |value: Value<'_>| envelope.form().respond(envelope.operation(), value, &[]);
        if envelope.operation() == "setCoordinator" {
            let texts = envelope
                .parameters(["endpoint", "simulator"])
                .and_then(|[url, name]| Ok((url.string()?, name.string()?)));
            let (url, name) = texts.map_err(|error| error.to_string())?;
            let address = url.split('?').next().unwrap_or_default().to_owned();
            *self.coordinator.lock() = Some((Acquaintance::new(host, address, url.into_owned())?, name.into_owned()));
            return Ok(respond(Value::Absent));
        }
        let call = read(envelope).map_err(|error| error.to_string())?;
        let (returned, outgoing) = self.answer(host, session, call, size)?;
        self.send(host, session, outgoing)?;
        Ok(match returned {
            Returned::Nothing => respond(Value::Absent),
            Returned::Time(time) => respond(Value::Text(&time.to_string())),
            Returned::Outputs(bag, rows) => {
                let mut contents = wire::to_contents(&bag);
                contents.extend((!rows.is_empty()).then(|| (ROWS_PORT.to_owned(), to_csv(&rows))));
                respond(wire::write_pairs(CONTENT, &contents))
            }
        })
    }

    fn answer(
        &self,
        host: &Host,
        session: &Session,
        call: Call,
        size: usize,
    ) -> Result<(Returned, Outgoing), Rejection> {
        let mut locked = self.theatre.lock();
        let theatre = locked.get_or_insert_with(|| {
            // Every translation is the main domain's.
            let mut environment = host.environment(Translations::default(), &session.stop);
            environment.record = true;
            let host = Arc::clone(host);
            Theatre::new(Box::new(move |model| {
                host.settings.admit(model).map_err(Failure::new)?;
                Hosted::build(model, &environment)
            }))
        });
        let limits = &host.settings.limits;
        match &call {
            Call::AddCoupling(Coupling { simulator, .. }) if !simulator.is_empty() && !self.knows(simulator) => {
                return Err(format!("setSimulators has given no simulator `{}`", excerpt(simulator)).into());
            }
            Call::SendMessages | Call::PutContent(_) if self.coordinator.lock().is_none() => {
                return Err("setCoordinator must come first".to_owned().into());
            }
            _ => {}
        }
        let held = match call {
            Call::AddModel(_) | Call::AddCoupling(_) | Call::PutContent(_) => *self.bytes.lock() + size,
            Call::ApplyDeltFunc(_) => 0,
            _ => *self.bytes.lock(),
        };
        if held > limits.http().body_bytes() {
            let limit = limits.body_mib;
            return Err(format!("its set-up, or one round's input, is over the limit of {limit} MiB (body_mib)").into());
        }
        let begins = matches!(call, Call::NextTn);
        let answer = theatre.answer(call)?;
        *self.bytes.lock() = held;
        if begins && let Err(failure) = session.begin() {
            *locked = None;
            return Err(failure.into());
        }
        Ok(answer)
    }

    fn send(&self, host: &Host, session: &Arc<Session>, Outgoing { messages, check }: Outgoing) -> Result<(), Failure> {
        let (Some(check), Some((coordinator, own_name))) = (check, self.coordinator.lock().clone()) else {
            return Ok(());
        };
        for (name, bag) in messages {
            let other = self.others.lock().get(&name).cloned().ok_or_else(Failure::stopped)?;
            other.with(host, session, |peer| peer.call(Call::PutContent(bag), Some(&own_name)))?;
        }
        let check = [("check", wire::write_check(&own_name, check))];
        coordinator.with(host, session, |peer| peer.invoke("sendMessagesEnd", &check)).map(drop).map_err(|failure| {
            Failure::new(format!(
                "{failure}; check the coordinator's --listen and --advertise, and this gateway's [peers]"
            ))
        })
    }
}

fn read(envelope: &Envelope) -> Result<Call, Error> {
    Ok(match envelope.operation() {
        "addModel" => {
            let file = ModelFile::parse(&Source::new("XmlModel", envelope.parameters(["XmlModel"])?[0].string()?));
            let model = file.and_then(|file| file.runnable().cloned());
            Call::AddModel(model.map_err(|errors| Error::Malformed(errors.to_string()))?.without_places())
        }
        "addCoupling" => {
            let [source, destination, simulator] = envelope.parameters(["source", "destination", "simulator"])?;
            let (source, destination) = (source.string()?.into_owned(), destination.string()?.into_owned());
            Call::AddCoupling(Coupling { source, destination, simulator: wire::read_optional(&simulator)? })
        }
        "nextTN" => Call::NextTn,
        "computeInputOutput" => {
            let [time, traced] = envelope.parameters(["t", "traced"])?;
            let is_traced = traced.optional().map_or(Ok(false), |traced| traced.boolean())?;
            Call::ComputeInputOutput { time: wire::read_time(&time)?, is_traced }
        }
        "sendMessages" => Call::SendMessages,
        "putContentOnSimulator" => {
            let [contents, _] = envelope.parameters(["content", "simulator"])?;
            Call::PutContent(wire::to_bag(wire::read_pairs(CONTENT, &contents)?)?)
        }
        _ => Call::ApplyDeltFunc(wire::read_time(&envelope.parameters(["t"])?[0])?),
    })
}

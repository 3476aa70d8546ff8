//! Calls to one peer from blocking code, and the watch that tells a slow peer from a dead one.
//!
//! A thread of its own makes the calls, so that a caller can give up at any moment, and may be inside a runtime.

use std::cell::Cell;
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use bytes::Bytes;
use devsgate_engine::StopFlag;
use hyper::header::{CONNECTION, CONTENT_TYPE, HeaderName, HeaderValue};
use hyper::{HeaderMap, Method, Response};
use parking_lot::Mutex;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::sleep;

use super::{SEQUENCE, STEPS, STEPS_VERSION, is_extended};
use crate::Gateway;
use crate::http::{CallError, Client, Effort, HURRIED, Target, Tries, Trouble, complaint};

/// How often a waiting caller looks at its stop flag.
const TICK: Duration = Duration::from_millis(20);
/// A peer that has been quiet for this long is asked whether it is there.
const PROBE_INTERVAL: Duration = Duration::from_millis(400);
/// How often a peer may hang up on the first call before it is taken to have no GET.
const GREETINGS: u32 = 8;

/// Told, once, why the peer is taken for dead.
pub(crate) type Alarm = Box<dyn FnOnce(&str) + Send>;
type Answer = Result<Response<Bytes>, CallError>;

/// A request to the peer's URL, or to one below it.
#[derive(Clone)]
pub(crate) struct Ask {
    method: Method,
    suffix: String,
    headers: HeaderMap,
    body: Bytes,
}

impl Ask {
    pub(crate) fn new(method: Method, suffix: &str) -> Self {
        Self { method, suffix: suffix.to_owned(), headers: HeaderMap::new(), body: Bytes::new() }
    }

    /// Empty text adds no header.
    pub(crate) fn with_header(mut self, name: HeaderName, text: &str) -> Self {
        let value = HeaderValue::try_from(text).ok().filter(|value| !value.is_empty());
        self.headers.extend(value.map(|value| (name, value)));
        self
    }

    pub(crate) fn with_body(self, content_type: &str, body: impl Into<Bytes>) -> Self {
        Self { body: body.into(), ..self.with_header(CONTENT_TYPE, content_type) }
    }
}

struct Order(Ask, Effort, SyncSender<Answer>);

#[derive(Default)]
struct Watch {
    probe: Mutex<Option<Ask>>,
    death: OnceLock<String>,
}

pub(crate) struct Line {
    gateway: Gateway,
    orders: UnboundedSender<Order>,
    watch: Arc<Watch>,
    stop: StopFlag,
    is_extended: bool,
    sequence: u64,
}

impl Line {
    pub(crate) fn open(gateway: &Gateway, target: Target, stop: &StopFlag, alarm: Alarm) -> Result<Self, String> {
        let client = Client::new(target, gateway.config().limits.body_bytes(), gateway.wire_log().cloned());
        let ((orders, taken), watch) = (unbounded_channel(), Arc::<Watch>::default());
        let worker = Worker { gateway: gateway.clone(), watch: watch.clone(), heard: Cell::new(Instant::now()) };
        let spawned = crate::http::runtime().and_then(|runtime| {
            std::thread::Builder::new().name("line".to_owned()).spawn(move || {
                if let Some(reason) = runtime.block_on(worker.work(client, taken)) {
                    alarm(&reason);
                }
            })
        });
        spawned.map_err(|error| format!("the system is out of threads or files: {error}"))?;
        Ok(Self { gateway: gateway.clone(), orders, watch, stop: stop.clone(), is_extended: false, sequence: 0 })
    }

    pub(crate) fn gateway(&self) -> &Gateway {
        &self.gateway
    }

    /// Whether the peer is a gateway, and both use the extensions.
    pub(crate) fn is_extended(&self) -> bool {
        self.is_extended
    }

    /// The first call, a GET, which waits for the peer to listen. `None` if it always hangs up, as one with no GET may.
    pub(crate) fn greet(&mut self, suffix: &str) -> Result<Option<Response<Bytes>>, String> {
        let limits = &self.gateway.config().limits;
        let effort = Effort::new(false, limits.silence).listening_within(limits.startup_wait);
        // One lost answer must not make a gateway pass for another kind of peer.
        let is_lost = |answer: &Answer| answer.as_ref().is_err_and(|error| error.trouble == Trouble::Lost);
        let greet = || self.send(Ask::new(Method::GET, suffix), effort, true);
        match (1..GREETINGS).map(|_| greet()).find(|answer| !is_lost(answer)).unwrap_or_else(greet) {
            Ok(response) => {
                self.is_extended = is_extended(&self.gateway, response.headers());
                Ok(Some(response))
            }
            Err(CallError { trouble: Trouble::Lost, .. }) => Ok(None),
            Err(error) if error.trouble == Trouble::Unreachable => {
                Err(format!("{error}, for {:.1?} (startup_wait): is it running?", limits.startup_wait))
            }
            Err(error) => Err(error.message),
        }
    }

    /// From now on, sends `probe` whenever the peer has been quiet. A gateway must answer it with success.
    pub(crate) fn watch(&self, probe: Ask) {
        *self.watch.probe.lock() = Some(self.dressed(probe));
    }

    /// A call that may take as long as the peer shows life. A gateway gets it again if it is lost.
    pub(crate) fn call(&mut self, ask: Ask) -> Result<Response<Bytes>, String> {
        let limits = &self.gateway.config().limits;
        let is_watched = self.watch.probe.lock().is_some();
        let patience = match (is_watched, self.is_extended) {
            (true, true) => Duration::MAX,
            (true, false) => limits.step_wait,
            (false, _) => limits.silence,
        };
        self.sequence += 1;
        let ask = if self.is_extended { ask.with_header(SEQUENCE, &self.sequence.to_string()) } else { ask };
        let effort = Effort::new(self.is_extended, limits.silence).answered_within(patience);
        self.send(ask, effort, true).map_err(|error| match error.trouble {
            Trouble::Silent if is_watched => format!("{error} (step_wait)"),
            Trouble::Silent => format!("{error} (silence)"),
            _ => error.message,
        })
    }

    /// A call that cleans up, and so is made even though the run has been stopped.
    pub(crate) fn take_leave(&mut self, ask: Ask, is_hurried: bool) -> Result<Response<Bytes>, String> {
        *self.watch.probe.lock() = None;
        let silence = self.gateway.config().limits.silence;
        let patience = if is_hurried { HURRIED.min(silence) } else { silence };
        self.send(ask, Effort::new(self.is_extended, patience), false).map_err(|error| error.message)
    }

    /// Why there is no point in waiting for the peer, if there isn't.
    pub(crate) fn check(&self) -> Result<(), String> {
        match self.watch.death.get() {
            Some(reason) => Err(reason.clone()),
            None if self.stop.is_raised() => Err("the run was stopped".to_owned()),
            None => Ok(()),
        }
    }

    /// Any other peer gets a connection for each call, so that a stale one can't lose a call.
    fn dressed(&self, ask: Ask) -> Ask {
        if self.is_extended { ask.with_header(STEPS, STEPS_VERSION) } else { ask.with_header(CONNECTION, "close") }
    }

    fn send(&self, ask: Ask, effort: Effort, heeds_stop: bool) -> Answer {
        let ended = |reason: String| CallError::new(Trouble::Final, reason);
        let (answer, answered) = sync_channel(1);
        _ = self.orders.send(Order(self.dressed(ask), effort, answer));
        loop {
            match answered.recv_timeout(TICK) {
                Ok(answer) => return answer,
                Err(RecvTimeoutError::Timeout) if heeds_stop => self.check().map_err(ended)?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(ended(self.check().err().unwrap_or_default())),
            }
        }
    }
}

struct Worker {
    gateway: Gateway,
    watch: Arc<Watch>,
    heard: Cell<Instant>,
}

impl Worker {
    /// Works until the line is dropped, or gives the reason why the peer is taken for dead.
    async fn work(&self, client: Client, orders: UnboundedReceiver<Order>) -> Option<String> {
        let prober = client.clone();
        tokio::select! {
            () = self.serve(client, orders) => None,
            reason = self.keep_watch(prober) => Some(reason),
        }
    }

    async fn serve(&self, mut client: Client, mut orders: UnboundedReceiver<Order>) {
        let mut next = orders.recv().await;
        while let Some(Order(ask, effort, answer)) = next {
            next = tokio::select! {
                outcome = self.perform(&mut client, &ask, effort) => {
                    _ = answer.send(outcome);
                    orders.recv().await
                }
                // The caller has given up on this one.
                next = orders.recv() => next,
            };
        }
    }

    async fn perform(&self, client: &mut Client, ask: &Ask, effort: Effort) -> Answer {
        let mut tries = Tries::new(effort);
        self.gateway.metrics().calls_made.count();
        loop {
            match self.request(client, ask, tries.patience()).await {
                Ok(response) => return Ok(response),
                Err(error) => tries.after(error).await?,
            }
            self.gateway.metrics().retries.count();
        }
    }

    async fn request(&self, client: &mut Client, ask: &Ask, patience: Duration) -> Answer {
        let answer = client.request(ask.method.clone(), &ask.suffix, ask.headers.clone(), &ask.body, patience).await?;
        if ask.headers.contains_key(CONNECTION) {
            client.disconnect();
        }
        self.heard.set(Instant::now());
        Ok(answer)
    }

    async fn keep_watch(&self, mut client: Client) -> String {
        let silence = self.gateway.config().limits.silence;
        let (interval, mut refusals) = (PROBE_INTERVAL.min(silence / 8), 0);
        let reason = loop {
            sleep(interval).await;
            let probe = self.watch.probe.lock().clone();
            let Some(probe) = probe.filter(|_| self.heard.get().elapsed() >= interval) else { continue };
            let left = silence.saturating_sub(self.heard.get().elapsed());
            let answer = self.request(&mut client, &probe, left.clamp(interval, silence / 2)).await;
            let is_refused = answer.as_ref().is_err_and(|error| error.trouble == Trouble::Unreachable);
            refusals = if is_refused { refusals + 1 } else { 0 };
            match answer {
                _ if self.watch.probe.lock().is_none() => {}
                Ok(response) if probe.headers.contains_key(STEPS) && response.status().is_client_error() => {
                    break complaint(&response);
                }
                Err(error) if refusals > 1 => break error.message,
                _ if self.heard.get().elapsed() >= silence => {
                    break format!("it has not answered for {silence:.1?} (silence)");
                }
                _ => {}
            }
        };
        self.watch.death.get_or_init(|| reason).clone()
    }
}

//! The kit's end of a conversation: it calls, answers, and keeps every exchange.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use devsgate_wsdl::ddsp::{self, Binding, Request, Response};
use devsgate_wsdl::{Envelope, Fault, Form};
use hyper::Method;
use parking_lot::Mutex;

use crate::call::{Call, Exchange, Reply};
use crate::http::{Client, Incoming, MAX_BODY_BYTES, Packet, normal};

/// The name of the domain under test, in arrows and findings.
pub(crate) const PEER: &str = "peer";
/// No case comes near these; they bound what a peer that never stops can make the kit hold.
const MAX_CALLS: usize = 5000;
const MAX_BYTES: usize = 256 << 20;

/// Gives exchanges their order.
#[derive(Default)]
pub(crate) struct Clock(AtomicU64);

impl Clock {
    /// Stamps an exchange whose response comes from `respond`, and leaves out its credentials.
    pub(crate) fn time(
        &self,
        [from, to, url]: [&str; 3],
        mut request: Packet,
        respond: impl FnOnce(&Packet) -> Result<Packet, String>,
    ) -> Exchange {
        const SECRET: &[&str] = &["authorization", "proxy-authorization", "cookie", "set-cookie"];
        let began = self.0.fetch_add(1, Ordering::SeqCst);
        let outcome = respond(&request);
        let ended = self.0.fetch_add(1, Ordering::SeqCst);
        let (mut response, error) = outcome.map_or_else(|error| (None, Some(error)), |response| (Some(response), None));
        response.iter_mut().chain([&mut request]).for_each(|packet| packet.remove_headers(SECRET));
        Exchange { began, ended, from: from.into(), to: to.into(), url: normal(url), request, response, error }
    }
}

#[derive(Default)]
pub(crate) struct Log {
    clock: Clock,
    begun: AtomicUsize,
    ended: AtomicUsize,
    /// The calls, and their size.
    calls: Mutex<(Vec<Call>, usize)>,
}

impl Log {
    /// Calls the peer at `url`, as the kit's domain `from`.
    pub(crate) fn post(&self, client: &Client, from: &str, url: &str, request: Packet, limit: Duration) -> Reply {
        self.begun.fetch_add(1, Ordering::SeqCst);
        let send = |request: &Packet| client.send(Method::POST, url, request, Some(limit));
        let call = Call::read(self.clock.time([from, PEER, url], request, send));
        let reply = call.reply.clone();
        self.keep(call);
        reply
    }

    /// Answers the peer's call to the kit's domain `to`, which is at `url`.
    pub(crate) fn serve(&self, to: &str, url: &str, request: Packet, act: impl FnOnce(Request) -> Response) -> Packet {
        self.begun.fetch_add(1, Ordering::SeqCst);
        let exchange = self.clock.time([PEER, to, url], request, |request| Ok(answer(request, act)));
        let response = exchange.response.clone().unwrap_or_default();
        self.keep(Call::read(exchange));
        response
    }

    fn keep(&self, call: Call) {
        let (calls, bytes) = &mut *self.calls.lock();
        *bytes += call.exchange.request.body.len() + call.exchange.response.as_ref().map_or(0, |it| it.body.len());
        if calls.len() < MAX_CALLS && *bytes < MAX_BYTES {
            calls.push(call);
        }
        self.ended.fetch_add(1, Ordering::SeqCst);
    }

    /// How many calls have begun.
    pub(crate) fn begun(&self) -> usize {
        self.begun.load(Ordering::SeqCst)
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.ended.load(Ordering::SeqCst) < self.begun()
    }

    /// Waits for the calls that are under way, since the monitor would miss them.
    pub(crate) fn settle(&self, limit: Duration) {
        let end = Instant::now() + limit;
        while self.is_busy() && Instant::now() < end {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    /// The forms in which the peer has sent documents.
    pub(crate) fn forms_from_peer(&self) -> Vec<Form> {
        let (calls, _) = &*self.calls.lock();
        let with_documents = calls.iter().filter(|call| call.exchange.from == PEER && call.document.is_some());
        with_documents.filter_map(|call| call.form.clone()).collect()
    }

    pub(crate) fn is_full(&self) -> bool {
        let (calls, bytes) = &*self.calls.lock();
        calls.len() >= MAX_CALLS || *bytes >= MAX_BYTES
    }

    /// The calls so far, in the order in which they began.
    pub(crate) fn take(&self) -> Vec<Call> {
        let mut calls = std::mem::take(&mut self.calls.lock().0);
        calls.sort_by_key(|call| call.exchange.began);
        calls
    }
}

/// Reads a call in any form, and answers in kind.
pub(crate) fn answer(packet: &Packet, act: impl FnOnce(Request) -> Response) -> Packet {
    let header = |name| packet.header(name).unwrap_or_default();
    let envelope =
        Envelope::read_request(header("content-type"), header("content-encoding"), &packet.body, MAX_BODY_BYTES);
    Packet::response(match envelope {
        Ok(envelope) => match Request::read(&envelope) {
            Ok((request, _)) => {
                let operation = request.operation();
                act(request).write(operation, &envelope.form(), &[])
            }
            Err(error) => Fault::from(error).write(envelope.version()),
        },
        Err(rejection) => rejection.respond(),
    })
}

/// The answer to a request that is not a POST: one of the two WSDL documents, for an endpoint at `url`.
pub(crate) fn describe(incoming: &Incoming, url: &str) -> Packet {
    let wsdl = match incoming.query.as_deref().map(str::to_ascii_lowercase).as_deref() {
        Some("wsdl") => ddsp::literal_wsdl(url),
        Some("wsdl=rpc") => ddsp::rpc_wsdl(url),
        _ => return Packet::text(404, "this is a DDSP endpoint of the conformance kit; see ?wsdl"),
    };
    Packet::with_body(200, "text/xml; charset=utf-8", wsdl)
}

/// A peer's WSDL, if it serves one. Many servers answer any GET with a page, and that is not one.
pub(crate) fn fetch_wsdl(client: &Client, url: &str, limit: Duration) -> Option<Vec<u8>> {
    let address = format!("{url}{}wsdl", if url.contains('?') { '&' } else { '?' });
    let response = client.send(Method::GET, &address, &Packet::default(), Some(limit)).ok()?;
    let is_wsdl = String::from_utf8_lossy(&response.body).contains("schemas.xmlsoap.org/wsdl/");
    (response.status == Some(200) && is_wsdl).then_some(response.body)
}

/// How to call a peer: as its WSDL says, or else in the original form.
pub(crate) fn binding_for(wsdl: Option<&[u8]>) -> Binding {
    wsdl.and_then(|wsdl| Binding::from_wsdl(wsdl).ok()).unwrap_or_default()
}

/// A session number of the kit's. It is large, to keep clear of a peer that counts from one.
pub(crate) fn fresh_number() -> i32 {
    fastrand::i32(1 << 30..i32::MAX)
}

//! A relay in front of one supportive domain, which records what passes to it and from it.

mod recording;
mod rewrite;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use devsgate_wsdl::ddsp::{Answer, Request};
use devsgate_wsdl::{Fault, Version};
use hyper::Method;
use parking_lot::Mutex;

use crate::call::Call;
use crate::http::{Client, Incoming, Listener, Packet, Server, normal};
use crate::log::Clock;
use crate::{Arrow, Error, Options};
use recording::Recorder;
pub use recording::Recording;
use rewrite::Routes;

/// The headers of one connection, which a relay doesn't pass on.
const HOP: &[&str] =
    &["connection", "keep-alive", "host", "content-length", "transfer-encoding", "expect", "te", "upgrade"];
/// The header by which a gateway's WSDL announces extensions. A caller that doesn't see it uses none.
const ANNOUNCEMENT: &str = "devsgate-extensions";
const OWN_PATH: &str = "/ddsp";
const SUPPORTIVE: &str = "supportive";

/// A running relay. Give the main domain [`url`](Self::url) in place of the supportive domain's.
///
/// The tap rewrites the URIs in the set-up documents, so that the supportive domain's own calls pass through it too.
/// It takes out any announcement of devsgate's extensions, so the two sides speak plain DDSP.
pub struct Tap {
    server: Server,
    relay: Arc<Relay>,
}

struct Relay {
    client: Client,
    routes: Routes,
    clock: Clock,
    recorder: Mutex<Recorder>,
    /// Sessions made and deleted.
    sessions: [AtomicUsize; 2],
    on_call: Box<dyn Fn(&Arrow) + Send + Sync>,
}

impl Tap {
    /// Starts to relay for the domain at `options.url`, and to record in `file`, which must not hold anything but an
    /// earlier recording. `on_call` hears of each call once it is answered.
    pub fn start(
        options: &Options,
        file: &Path,
        on_call: impl Fn(&Arrow) + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let (client, listener) = (Client::new(options)?, Listener::bind(options)?);
        let relay = Arc::new(Relay {
            client,
            routes: Routes::new(&listener.base, &options.url),
            clock: Clock::default(),
            recorder: Mutex::new(Recorder::create(file, &options.url)?),
            sessions: Default::default(),
            on_call: Box::new(on_call),
        });
        let handler = relay.clone();
        Ok(Self { server: listener.serve(move |incoming| handler.handle(incoming))?, relay })
    }

    /// The URL that stands for the supportive domain.
    pub fn url(&self) -> String {
        self.relay.routes.own_url()
    }

    /// How many sessions have been deleted, if none is left open.
    pub fn finished_sessions(&self) -> Option<usize> {
        let [made, deleted] = self.relay.sessions.each_ref().map(|count| count.load(Ordering::SeqCst));
        (deleted >= made).then_some(deleted)
    }

    /// Stops relaying. The error tells that the recording is not whole.
    pub fn finish(self) -> Result<(), Error> {
        drop(self.server);
        self.relay.recorder.lock().finish()
    }
}

impl Relay {
    fn handle(&self, incoming: Incoming) -> Packet {
        let Some((name, uri)) = self.routes.destination(&incoming.path) else {
            return Packet::text(404, &format!("the tap's endpoint is {}", self.routes.own_url()));
        };
        if incoming.method != Method::POST {
            return self.describe(incoming, &uri);
        }
        let is_inbound = incoming.path == OWN_PATH;
        let url = if is_inbound { normal(&self.routes.own_url()) } else { uri.clone() };
        let version = Version::of_content_type(incoming.packet.header("content-type").unwrap_or_default());
        let mut passed_back = None;
        let (from, to) =
            if is_inbound { (self.routes.caller(&incoming.packet), SUPPORTIVE) } else { (SUPPORTIVE.into(), &*name) };
        let exchange = self.clock.time([&from, to, &url], incoming.packet, |request| {
            let mut passed = if is_inbound { self.routes.request(request, &self.client)? } else { request.clone() };
            passed.remove_headers(HOP);
            // The tap sets no time limit; that is for the caller.
            let response = self.client.send(Method::POST, &uri, &passed, None)?;
            passed_back = Some(response.clone());
            Ok(response)
        });
        let call = Call::read(exchange);
        self.recorder.lock().write(&call.exchange);
        (self.on_call)(&call.arrow());
        self.count(&call);
        let mut response = passed_back.unwrap_or_else(|| {
            Packet::response(
                Fault::server(format!("the tap could not pass the call on to {uri}: {}", call.reply)).write(version),
            )
        });
        response.remove_headers(HOP);
        response
    }

    fn count(&self, call: &Call) {
        let index = match (&call.request, call.reply.answer()) {
            (_, Some(Answer::Session(1..))) => 0,
            (Ok(Request::DeleteSession { .. }), Some(Answer::Boolean(true))) => 1,
            _ => return,
        };
        self.sessions[index].fetch_add(1, Ordering::SeqCst);
    }

    /// Passes on a request for a WSDL, and puts the tap's address in it, so that a generated client calls the tap.
    fn describe(&self, mut incoming: Incoming, uri: &str) -> Packet {
        if incoming.method != Method::GET {
            return Packet::text(405, "the tap passes on GET and POST");
        }
        let address = incoming.query.map_or_else(|| uri.into(), |query| format!("{uri}?{query}"));
        incoming.packet.remove_headers(&[HOP, &["accept-encoding"]].concat());
        match self.client.send(Method::GET, &address, &incoming.packet, None) {
            Ok(mut response) => {
                response.remove_headers(&[HOP, &[ANNOUNCEMENT]].concat());
                self.routes.readdress(&mut response, &incoming.path);
                response
            }
            Err(problem) => Packet::text(502, &format!("the tap got {problem}")),
        }
    }
}

//! HTTP, and framed messages on TCP, in both directions: one server, one client, one way to repeat a call, and one heartbeat. It knows no gateway and
//! no simulation protocol.
//!
//! This crate serves devsgate's own, and may change in any release. Programs use the `devsgate` crate.
#![expect(missing_docs, reason = "only devsgate's own crates use it")]

mod access;
mod background;
mod client;
mod error;
mod framing;
mod heartbeat;
mod last_heard;
mod message;
mod server;
mod soap;
pub mod tls;
mod wire_log;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

pub use access::{Authenticator, Caller, Right, User, hash_password, new_token, random_bytes, random_name};
pub use background::{Background, runtime};
pub use client::{
    CREDENTIALS_IN_URI, Call, CallError, Client, FrameClient, HURRIED, RetryPolicy, Target, TransportError,
    is_loopback, parse_url,
};
pub use error::Error;
pub use framing::Framing;
pub use heartbeat::Heartbeat;
pub use last_heard::LastHeard;
pub use message::{Refusal, Request, Response, complaint, header, only, plain, respond};
pub use server::{BaseUrl, Conversation, FrameSite, Handler, Listener, Service, Site};
pub use soap::soap;
pub use wire_log::WireLog;

/// What all the servers and clients of one process share.
#[derive(Debug)]
pub struct Network {
    pub limits: HttpLimits,
    pub wire_log: Option<WireLog>,
    pub counters: Counters,
    pub background: Background,
}

/// The limits that HTTP itself enforces. Each has the name of its key in the configuration.
#[derive(Clone, Copy, Debug)]
pub struct HttpLimits {
    pub body_mib: usize,
    pub queued_mib: usize,
    pub connections: usize,
    pub slow_client: Duration,
    pub silence: Duration,
}

impl HttpLimits {
    pub fn body_bytes(&self) -> usize {
        self.body_mib.saturating_mul(1 << 20)
    }
}

#[derive(Debug, Default)]
pub struct Counters {
    /// By the first digit of the status.
    pub requests: [Counter; 5],
    pub calls_made: Counter,
    pub retries: Counter,
}

#[derive(Debug, Default)]
pub struct Counter(AtomicU64);

impl Counter {
    /// Adds one, and gives the new count.
    pub fn count(&self) -> u64 {
        self.0.fetch_add(1, Relaxed) + 1
    }

    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// A connection, with or without TLS.
trait Socket: tokio::io::AsyncRead + tokio::io::AsyncWrite + Unpin + Send + Sync {}

impl<S: tokio::io::AsyncRead + tokio::io::AsyncWrite + Unpin + Send + Sync> Socket for S {}

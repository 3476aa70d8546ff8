//! How many messages a session has had, and the latest of them.

use std::collections::VecDeque;
use std::fmt;

use devsgate_engine::Time;
use devsgate_protocol::{Body, DomainId, Message};
use parking_lot::Mutex;

const LATEST: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Sent,
    Received,
}

/// What was said. It is put into words only when someone looks.
#[derive(Clone, Debug)]
pub enum Note {
    /// Without its value, which may be large.
    Message {
        symbol: &'static str,
        time: Time,
        port: Option<std::sync::Arc<str>>,
    },
    Advance {
        values: usize,
    },
    Report {
        values: usize,
        time: Time,
    },
}

impl From<&Message> for Note {
    fn from(message: &Message) -> Self {
        let port = match &message.body {
            Body::Input { port, .. } | Body::Output { port, .. } => Some(port.clone()),
            _ => None,
        };
        Self::Message { symbol: message.body.symbol(), time: message.time, port }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Message { symbol, time, port: Some(port) } => write!(f, "{symbol} on {port} at {time}"),
            Self::Message { symbol, time, port: None } => write!(f, "{symbol} at {time}"),
            Self::Advance { values } => write!(f, "advance, values: {values}"),
            Self::Report { values, time } => write!(f, "report at {time}, values: {values}"),
        }
    }
}

#[derive(Debug, Default)]
pub struct Traffic(Mutex<Tally>);

#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// For each domain: how many were sent to it, and how many came from it.
    pub counts: Vec<(u64, u64)>,
    /// Oldest first, each with the other domain.
    pub latest: VecDeque<(Direction, DomainId, Note)>,
}

impl Traffic {
    pub fn note(&self, direction: Direction, other: DomainId, note: Note) {
        let tally = &mut *self.0.lock();
        if tally.counts.len() <= other {
            tally.counts.resize(other + 1, (0, 0));
        }
        let (sent, received) = &mut tally.counts[other];
        *(if direction == Direction::Sent { sent } else { received }) += 1;
        if tally.latest.len() == LATEST {
            tally.latest.pop_front();
        }
        tally.latest.push_back((direction, other, note));
    }

    pub fn tally(&self) -> Tally {
        self.0.lock().clone()
    }
}

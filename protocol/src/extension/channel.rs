//! Messages between two gateways, exactly once and in order, over calls that may be lost or repeated.

use std::collections::VecDeque;

use super::size;
use crate::{Body, Message};

/// One domain's end of the traffic with one other.
///
/// Every batch, whether it goes in a request or in a response, starts at the first message that is not yet
/// acknowledged. So batches may be lost, repeated or overtaken, and the receiver never sees a gap.
#[derive(Debug, Default)]
pub struct Channel {
    unacknowledged: VecDeque<Message>,
    /// How many messages came before those.
    acknowledged: u64,
    /// How many of the unacknowledged have never been in a batch.
    unsent: usize,
    received: u64,
}

/// Messages in one direction, and an acknowledgement of those in the other.
#[derive(Clone, Debug, PartialEq)]
pub struct Batch {
    /// How many messages the sender sent before these.
    pub(super) first: u64,
    /// How many messages it has received.
    pub(super) received: u64,
    pub(super) messages: Vec<Message>,
}

impl Channel {
    /// Queues a message.
    pub fn push(&mut self, message: Message) {
        self.unacknowledged.push_back(message);
        self.unsent += 1;
    }

    /// Whether a message has never been in a batch.
    pub fn has_unsent(&self) -> bool {
        self.unsent > 0
    }

    /// The batch for a request or a response. If a request fails, the caller must make it again. Messages that don't
    /// fit stay [unsent](Self::has_unsent).
    pub fn batch(&mut self) -> Batch {
        let count = size::fitting(self.unacknowledged.iter().map(|message| match &message.body {
            Body::Input { value, .. } | Body::Output { value, .. } => 2 * size::OVERHEAD + size::of(value),
            _ => 2 * size::OVERHEAD,
        }));
        self.unsent = self.unsent.min(self.unacknowledged.len() - count);
        Batch {
            first: self.acknowledged,
            received: self.received,
            messages: self.unacknowledged.iter().take(count).cloned().collect(),
        }
    }

    /// Takes a batch from the other end, and gives the messages in it that are new.
    pub fn accept(&mut self, mut batch: Batch) -> Result<Vec<Message>, String> {
        let newly_acknowledged = batch.received.saturating_sub(self.acknowledged);
        if batch.first > self.received || newly_acknowledged > (self.unacknowledged.len() - self.unsent) as u64 {
            return Err("out of phase: the batch skips messages, or acknowledges some that were never sent".to_owned());
        }
        self.unacknowledged.drain(..newly_acknowledged as usize);
        self.acknowledged += newly_acknowledged;
        batch.messages.drain(..(self.received - batch.first).min(batch.messages.len() as u64) as usize);
        self.received += batch.messages.len() as u64;
        Ok(batch.messages)
    }
}

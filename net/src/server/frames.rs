//! Serving one connection of a framed protocol, under the limits that HTTP has.

use std::io;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use tokio::io::AsyncWriteExt;
use tokio::time::timeout;

use super::intake::Intake;
use super::{Shared, connection};
use crate::framing::Frames;
use crate::{Framing, Refusal, Socket};

/// Answers each message of one connection, or says why that must close. It may block, and runs outside any runtime.
pub type Conversation = Box<dyn FnMut(&[u8]) -> Result<Vec<u8>, String>>;

pub struct FrameSite {
    pub framing: Framing,
    /// Begins a conversation, given the address that the connection was made to.
    pub accept: Box<dyn Fn(SocketAddr) -> Conversation + Send + Sync>,
    /// The last message on a connection that is closed for being idle.
    pub farewell: Vec<u8>,
    /// The last message on a connection whose message is refused.
    pub refusal: Vec<u8>,
}

pub(super) fn serve(
    stream: std::net::TcpStream,
    has_been_admitted: &AtomicBool,
    site: &FrameSite,
    shared: &Shared,
) -> io::Result<()> {
    let (mut conversation, remote) = ((site.accept)(stream.local_addr()?), stream.peer_addr()?);
    let (runtime, log) = (crate::runtime().map_err(io::Error::other)?, shared.network.wire_log.as_ref());
    let mut socket = runtime.block_on(connection::open(stream, None, shared))?;
    let refusal = loop {
        let (message, _intake) = match runtime.block_on(read(&mut socket, site.framing, shared)) {
            Ok(Some(admitted)) => admitted,
            Ok(None) => break None,
            Err(Refusal(_, reason)) => break Some(reason),
        };
        has_been_admitted.store(true, Relaxed);
        log.inspect(|log| log.record_bytes(format_args!("received from {remote}"), &message));
        match conversation(&message) {
            Ok(answer) => {
                log.inspect(|log| log.record_bytes(format_args!("sent to {remote}"), &answer));
                runtime.block_on(socket.write_all(&answer))?;
            }
            Err(reason) => break Some(reason),
        }
    };
    refusal.iter().for_each(|reason| tracing::warn!(%remote, reason, "refused a message"));
    runtime.block_on(connection::close(socket, if refusal.is_some() { &site.refusal } else { &site.farewell }));
    Ok(())
}

/// `None` if the client closes the connection, or leaves it idle.
async fn read(
    socket: &mut Box<dyn Socket>,
    framing: Framing,
    shared: &Shared,
) -> Result<Option<(Vec<u8>, Intake)>, Refusal> {
    let mut frames = Frames::new(framing);
    let Ok(Ok(length)) = timeout(shared.network.limits.slow_client, frames.read(socket)).await else { return Ok(None) };
    let mut intake = Intake::new(shared);
    intake.add(length)?;
    while let missing @ 1.. = frames.missing().map_err(Refusal::invalid)? {
        intake.expect(missing as u64)?;
        let length = intake.in_time(frames.read(socket)).await?;
        intake.add(length.map_err(|error| Refusal::invalid(format!("the message is unreadable: {error}")))?)?;
    }
    Ok(Some((frames.bytes, intake)))
}

//! Taking connections, as far as there is room.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::{Service, Shared, connection, frames};

/// A connection takes five open files. Together they get three quarters of all, so that runs never lack any.
const OPEN_FILES_A_CONNECTION: u64 = 7;
/// A connection that has had no request admitted in this long gives way to a new one.
const GRACE: Duration = Duration::from_secs(2);

pub(super) struct Accepted {
    pub(super) stream: TcpStream,
    has_been_admitted: AtomicBool,
    since: Instant,
}

/// Takes a connection off the list when its thread ends, however it does.
struct Listed(Arc<Shared>, u64);

impl Drop for Listed {
    fn drop(&mut self) {
        self.0.connections.remove(&self.1);
    }
}

pub(super) fn accept(listener: &TcpListener, shared: &Arc<Shared>, open_files: u64) {
    let configured = shared.network.limits.connections;
    let limit = configured.min((open_files / OPEN_FILES_A_CONNECTION).try_into().unwrap_or(usize::MAX));
    let cause = if limit < configured { format!(", with only {open_files} open files allowed") } else { String::new() };
    let reason = format!("more connections than the limit of {limit} (connections{cause})");
    let (mut warned, mut refusing) = (None::<Instant>, None);
    for (id, stream) in (0..).zip(listener.incoming()).take_while(|_| !shared.is_closing.load(Relaxed)) {
        let outcome = stream.and_then(|stream| {
            if shared.connections.len() < limit {
                return serve(id, stream, shared);
            }
            if warned.is_none_or(|at| at.elapsed() > Duration::from_secs(10)) {
                tracing::warn!("{reason}");
                warned = Some(Instant::now());
            }
            if evict(shared) { serve(id, stream, shared) } else { refuse(stream, &reason, shared, &mut refusing) }
        });
        if let Err(error) = outcome {
            tracing::warn!("cannot take a connection: {error}");
            // Most likely out of files or threads, which takes a moment to mend.
            thread::sleep(Duration::from_millis(50));
        }
    }
}

fn serve(id: u64, stream: TcpStream, shared: &Arc<Shared>) -> io::Result<()> {
    let accepted =
        Arc::new(Accepted { stream: stream.try_clone()?, has_been_admitted: false.into(), since: Instant::now() });
    shared.connections.insert(id, accepted.clone());
    let listed = Listed(shared.clone(), id);
    let serve = move || {
        let (listed, has_been_admitted) = (listed, &accepted.has_been_admitted);
        let outcome = match &listed.0.service {
            Service::Http(site) => connection::serve(stream, has_been_admitted, site, &listed.0),
            Service::Frames(site) => frames::serve(stream, has_been_admitted, site, &listed.0),
        };
        if let Err(error) = outcome {
            tracing::debug!("a connection failed: {error}");
        }
    };
    thread::Builder::new().name("connection".to_owned()).spawn(serve).map(drop)
}

/// Closes the oldest idle connection that has shown no right to be here, if there is one.
fn evict(shared: &Shared) -> bool {
    let is_idle = |it: &Accepted| !it.has_been_admitted.load(Relaxed) && it.since.elapsed() > GRACE;
    let oldest = shared.connections.iter().filter(|entry| is_idle(entry)).map(|entry| *entry.key()).min();
    oldest.and_then(|id| shared.connections.remove(&id)).map(|(_, idle)| idle.stream.shutdown(Shutdown::Both)).is_some()
}

/// A TLS handshake takes a thread, so while one client is being told, any other is only closed.
fn refuse(
    mut stream: TcpStream,
    reason: &str,
    shared: &Shared,
    refusing: &mut Option<JoinHandle<()>>,
) -> io::Result<()> {
    let Service::Http(site) = &shared.service else { return Ok(()) };
    let answer = connection::last_answer("503 Service Unavailable", reason);
    let Some(tls) = site.tls.clone() else {
        _ = (stream.write_all(answer.as_bytes()), stream.shutdown(Shutdown::Write));
        return Ok(());
    };
    if refusing.as_ref().is_none_or(JoinHandle::is_finished) {
        stream.set_read_timeout(Some(GRACE))?;
        let mut stream =
            rustls::StreamOwned::new(rustls::ServerConnection::new(tls).map_err(io::Error::other)?, stream);
        let tell = move || _ = stream.read(&mut [0; 8192]).and_then(|_| stream.write_all(answer.as_bytes()));
        *refusing = Some(thread::Builder::new().spawn(tell)?);
    }
    Ok(())
}
